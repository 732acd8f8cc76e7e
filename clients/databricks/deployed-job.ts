import type { SynthesisedPipeline } from "../../inputs/pipelines";
import type { Block, SynthesisedJob, SynthesisedStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import type { Report } from "../../model/report";
import type { RunParameters } from "../../model/run-parameters";
import { printable, progress } from "../terminal";
import type { Workspace } from "./client";
import { runJob } from "./run-job";
import { literalEnd } from "./stack";

/** Room for the queue and a cluster's start, which the job's own limit may not cover. */
const WAITING_SECONDS = 1800;

export type Runnable = SynthesisedJob | SynthesisedPipeline;

interface Pausable {
  readonly pause_status?: string;
}

/** A job as the workspace has it, which may not be what the code says today. */
export interface DeployedJob {
  readonly job_id: number;
  readonly created_time?: number;
  readonly settings: {
    readonly name?: string;
    readonly schedule?: Pausable & { readonly quartz_cron_expression: string; readonly timezone_id: string };
    readonly trigger?: Pausable;
    readonly continuous?: Pausable;
    readonly tasks?: readonly {
      readonly task_key: string;
      readonly depends_on?: readonly { readonly task_key: string }[];
      readonly spark_python_task?: { readonly parameters?: readonly string[] };
    }[];
  };
}

/** The workspace's jobs that have this one's name and run its specs. There should be exactly one. */
export async function deployedAs(workspace: Workspace, job: Runnable): Promise<DeployedJob[]> {
  const query = { name: job.jobName, expand_tasks: true };
  const listed = await workspace.list<DeployedJob>("/api/2.2/jobs/list", "jobs", query);
  // Names are not unique, and a stranger's job must not be run.
  const specPaths = ("steps" in job ? job.steps : [job]).map(({ parameters }) => literalEnd(parameters[1] ?? ""));
  return listed.filter(
    ({ settings }) =>
      settings?.name === job.jobName &&
      settings.tasks?.some((task) => specPaths.some((path) => task.spark_python_task?.parameters?.[1]?.endsWith(path))),
  );
}

/** Why `deployedAs` did not find exactly one job, and what to do. */
export function notFound(workspace: Workspace, stack: SynthesisedStack, job: Runnable, found: DeployedJob[]): string {
  return found.length === 0
    ? `${workspace.host} shows you no job "${job.jobName}" of this stack; run "npx databricks-neo4j deploy ${stack.name}", or ask its owner for access`
    : `${workspace.host} has ${found.length} jobs "${job.jobName}" (ids ${found.map((each) => each.job_id).join(", ")}); delete or rename those that the stack did not make`;
}

/** A stack's job in the workspace. It is found by name, so that no access to the state is needed. */
export async function findJob(workspace: Workspace, stack: SynthesisedStack, job: Runnable): Promise<DeployedJob> {
  const found = await deployedAs(workspace, job);
  if (found.length === 1 && found[0]) return found[0];
  throw new InputError(notFound(workspace, stack, job, found));
}

export async function findJobId(workspace: Workspace, stack: SynthesisedStack, job: Runnable): Promise<number> {
  return (await findJob(workspace, stack, job)).job_id;
}

export function isPaused({ settings: { schedule, trigger, continuous } }: DeployedJob): boolean {
  return (schedule ?? trigger ?? continuous)?.pause_status === "PAUSED";
}

/** The arguments of a deployed job's task, or none if it has no such task. */
export function argumentsOf({ settings }: DeployedJob, key: string): readonly string[] {
  return settings.tasks?.find((task) => task.task_key === key)?.spark_python_task?.parameters ?? [];
}

/** Runs a stack's job with progress on standard error, for as long as its own time limit and retries allow. */
export function runDeployedJob(
  workspace: Workspace,
  job: Runnable,
  jobId: number,
  signal: AbortSignal,
  parameters?: RunParameters,
): Promise<Report> {
  const tasks: Block[] = job.resource.task ?? [];
  const limit: number =
    job.resource.timeout_seconds ||
    tasks.reduce((sum, task) => sum + (task.timeout_seconds ?? 0) * ((task.max_retries ?? 0) + 1), 0);
  return runJob(workspace, {
    jobId,
    key: job.key,
    steps: "steps" in job ? job.order : undefined,
    parameters,
    timeoutSeconds: limit > 0 ? limit + WAITING_SECONDS : undefined,
    signal,
    progress: (line) => progress(printable(line)),
  });
}
