// A job's earlier runs, as the Jobs API lists them.
import { pipelinesOf } from "../../inputs/pipelines";
import type { SynthesisedStack } from "../../inputs/synthesised";
import type { Workspace } from "./client";
import { deployedAs, type Runnable } from "./deployed-job";
import { RUNS, type Run, readRun, runOfStep } from "./run-report";

/** Where a job's runs are: in its own Databricks job, or in that of a pipeline of which it is the task `step`. */
export interface RunSource {
  readonly jobId: number;
  readonly step?: string;
  /** The pipeline's key. */
  readonly pipeline?: string;
}

export interface ListedRun extends Run {
  readonly pipeline?: string;
}

export function isDryRun({ job_parameters: parameters = [] }: Run): boolean {
  return parameters.some(({ name, value }) => name === "dry_run" && value === "true");
}

/** The sources of a job's runs: its own, and each deployed pipeline that has it as a step. */
export async function sourcesOf(
  workspace: Workspace,
  stack: SynthesisedStack,
  job: Runnable,
  jobId: number,
): Promise<RunSource[]> {
  const sources: RunSource[] = [{ jobId }];
  for (const pipeline of pipelinesOf(stack).filter(({ steps }) => steps.some((step) => step === job))) {
    for (const { job_id } of await deployedAs(workspace, pipeline)) {
      sources.push({ jobId: job_id, step: job.key, pipeline: pipeline.key });
    }
  }
  return sources;
}

/** The newest run of all the sources that `wanted` takes. */
export async function newestRun(
  workspace: Workspace,
  sources: readonly RunSource[],
  wanted: (run: Run) => boolean,
): Promise<ListedRun | undefined> {
  let newest: ListedRun | undefined;
  for (const source of sources) {
    for await (const run of runsOf(workspace, source)) {
      if (newest && (run.start_time ?? 0) <= (newest.start_time ?? 0)) break;
      if (!wanted(run)) continue;
      newest = { ...run, pipeline: source.pipeline };
      break;
    }
  }
  return newest;
}

/** Newest first, and a page at a time, since a job can have thousands. A run that Databricks skipped did nothing. */
async function* runsOf(workspace: Workspace, { jobId, step }: RunSource): AsyncGenerator<Run> {
  let pageToken: string | undefined;
  do {
    const query = { job_id: jobId, expand_tasks: true, page_token: pageToken };
    const page = await workspace.get<{ runs?: (Run & { has_more?: boolean })[]; next_page_token?: string }>(
      `${RUNS}/list`,
      query,
    );
    for (const listed of page.runs ?? []) {
      if (listed.state?.life_cycle_state === "SKIPPED") continue;
      // The list gives at most 100 of a run's tasks.
      const whole = listed.has_more ? await readRun(workspace, listed.run_id) : listed;
      const run = step === undefined ? whole : runOfStep(whole, step);
      if (run) yield run;
    }
    pageToken = page.next_page_token;
  } while (pageToken);
}
