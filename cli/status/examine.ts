import type { Workspace } from "../../clients/databricks/client";
import { type DeployedJob, deployedAs, isPaused, notFound, type Runnable } from "../../clients/databricks/deployed-job";
import { isDryRun, type ListedRun, newestRun, sourcesOf } from "../../clients/databricks/run-list";
import { hasEnded, type Run, reportOf, reportOfPipeline } from "../../clients/databricks/run-report";
import type { SynthesisedStack } from "../../inputs/synthesised";
import { type Check, type Counts, hasFailed, totalsOf } from "../../model/report";
import { lastDue } from "../../model/schedule";

/** How late a scheduled run may start before its job is overdue. */
const GRACE_MS = 15 * 60_000;
/** Databricks keeps runs for 60 days, so a run that was due before that proves nothing by being absent. */
const KEPT_MS = 59 * 86_400_000;

/** What `status --json` prints for one job. Times are in ISO 8601. */
export interface JobStatus {
  readonly job: string;
  /** Its name in the workspace. */
  readonly name: string;
  /** Why the job could not be examined. */
  readonly missing?: string;
  readonly startedBy?: "schedule" | "table update" | "stream" | "hand";
  readonly paused: boolean;
  readonly overdue: boolean;
  /** When the schedule last asked for a run. */
  readonly dueAt?: string;
  readonly runningSince?: string;
  /** The last run that has ended, alone or in a pipeline. Dry runs do not count. */
  readonly lastRun?: LastRun;
}

export interface LastRun {
  /** A stream is "stopped" when a deploy or a pause cancels it. */
  readonly status: "passed" | "warning" | "failed" | "stopped";
  readonly startedAt: string;
  readonly endedAt: string;
  readonly pipeline?: string;
  readonly url?: string;
  readonly counts: Omit<Counts, "sourceVersion">;
  /** The checks that failed or warned. */
  readonly problems: readonly Check[];
}

export function isHealthy({ missing, overdue, lastRun }: JobStatus): boolean {
  return missing === undefined && !overdue && lastRun?.status !== "failed";
}

export async function statusOf(
  workspace: Workspace,
  stack: SynthesisedStack,
  job: Runnable,
  now: number,
): Promise<JobStatus> {
  const names = { job: job.key, name: job.jobName };
  const found = await deployedAs(workspace, job);
  const [deployed] = found;
  if (!deployed || found.length > 1) {
    return { ...names, missing: notFound(workspace, stack, job, found), paused: false, overdue: false };
  }

  const sources = await sourcesOf(workspace, stack, job, deployed.job_id);
  const newest = await newestRun(workspace, sources, (run) => !isDryRun(run));
  const running = newest && !hasEnded(newest) ? newest : undefined;
  const { schedule, trigger, continuous } = deployed.settings;
  // A stream that has run for a while has got over whatever ended its last run.
  const isSteady = continuous !== undefined && (running?.start_time ?? now) < now - GRACE_MS;
  const ended = running
    ? await newestRun(workspace, isSteady ? [] : sources, (run) => !isDryRun(run) && hasEnded(run))
    : newest;

  const paused = isPaused(deployed);
  const dueAt = paused ? undefined : dueTime(deployed, now);
  // Databricks starts a stream's next run soon after one ends.
  const idleSince = ended ? endOf(ended) : (deployed.created_time ?? 0);
  const streamIsDown = continuous !== undefined && !paused && !running && idleSince < now - GRACE_MS;
  return {
    ...names,
    startedBy: schedule ? "schedule" : trigger ? "table update" : continuous ? "stream" : "hand",
    paused,
    overdue: streamIsDown || (dueAt !== undefined && (newest?.start_time ?? 0) < dueAt),
    dueAt: dueAt === undefined ? undefined : iso(dueAt),
    runningSince: running && iso(running.start_time),
    lastRun: ended && (await lastRunOf(workspace, job, ended, continuous !== undefined)),
  };
}

function dueTime({ settings: { schedule }, created_time: created = 0 }: DeployedJob, now: number): number | undefined {
  const since = Math.max(created, now - KEPT_MS);
  return schedule && lastDue(schedule.quartz_cron_expression, schedule.timezone_id, since, now - GRACE_MS);
}

async function lastRunOf(workspace: Workspace, job: Runnable, run: ListedRun, isStream: boolean): Promise<LastRun> {
  const place = {
    startedAt: iso(run.start_time),
    endedAt: iso(endOf(run)),
    pipeline: run.pipeline,
    url: run.run_page_url,
  };
  if (isStream && run.state?.result_state === "CANCELED")
    return { status: "stopped", ...place, counts: {}, problems: [] };

  // A pipeline may have had other steps then, and a job another id.
  const keys = [...new Set(run.tasks?.map((task) => task.task_key ?? ""))];
  const report =
    "order" in job
      ? await reportOfPipeline(
          workspace,
          run,
          job.key,
          job.order.filter(({ key }) => keys.includes(key)),
          0,
        )
      : await reportOf(workspace, run, job.key, 0);
  const problems = report.checks.filter(({ status }) => status === "failed" || status === "warning");
  const status = hasFailed(report) ? "failed" : problems.length > 0 ? "warning" : "passed";
  return { status, ...place, counts: totalsOf(report), problems };
}

/** Databricks gives 0 for an end that it does not know. */
function endOf(run: Run): number {
  return run.end_time || run.start_time || 0;
}

function iso(time = 0): string {
  return new Date(time).toISOString();
}
