import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../model/errors";
import type { Report } from "../../model/report";
import type { RunParameters } from "../../model/run-parameters";
import type { Workspace } from "./client";
import {
  hasEnded,
  lastAttempt,
  RUNS,
  type Run,
  readRun,
  reportOf,
  reportOfPipeline,
  type StepOfRun,
} from "./run-report";

const HEARTBEAT_MS = 60_000;
const CANCEL_RETRY_SECONDS = 30;

export interface RunOptions {
  readonly jobId: number;
  /** What messages call the job. */
  readonly key: string;
  /** For a pipeline: its tasks, in the order that they run. */
  readonly steps?: readonly StepOfRun[] | undefined;
  readonly parameters?: RunParameters | undefined;
  /** Counted from the start, so it includes the queue and the cluster's start. None if absent or 0. */
  readonly timeoutSeconds?: number | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly progress: (line: string) => void;
}

/**
 * Runs a job to its end. Every failure of the run is a failed check in the report.
 * A run that is no longer waited for is cancelled, so that it stops costing money.
 */
export async function runJob(workspace: Workspace, options: RunOptions): Promise<Report> {
  const { key, timeoutSeconds, signal } = options;
  const started = Date.now();
  const progress = (text: string) => options.progress(workspace.redact(`${key} [${clock(started)}] ${text}`));

  signal?.throwIfAborted();
  // An interruption waits for this reply: without the run's id there is nothing to cancel.
  const { run_id: runId } = await workspace.limited({ signal: undefined }).post<{ run_id: number }>(
    "/api/2.2/jobs/run-now",
    // The token makes a retry after a lost reply return the same run. The queue waits for a scheduled run to end.
    {
      job_id: options.jobId,
      idempotency_token: randomUUID(),
      queue: { enabled: true },
      job_parameters: options.parameters,
    },
  );

  const waiting = new AbortController();
  const stop = () => waiting.abort();
  const timer = timeoutSeconds ? setTimeout(stop, Math.min(timeoutSeconds * 1000, 2 ** 31 - 1)) : undefined;
  signal?.addEventListener("abort", stop);
  if (signal?.aborted) stop();
  let run: Run;
  try {
    run = await follow(workspace.limited({ signal: waiting.signal }), runId, waiting.signal, progress);
  } catch (error) {
    const outOfTime = waiting.signal.aborted;
    const outcome = await cancel(workspace, runId);
    if (signal?.aborted) throw new Error(`${key}: interrupted; ${outcome}`);
    if (!outOfTime) throw new Error(`${key}: ${messageOf(error)}\n${outcome}`);
    const detail = `no result within the time limit of ${timeoutSeconds} s; ${outcome}`;
    const fix = "see on the run's page what it waited for, or raise the time limit";
    return { job: key, checks: [{ id: "run", status: "failed", detail, fix, seconds: timeoutSeconds ?? 0 }] };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", stop);
  }
  const [reader, seconds] = [workspace.limited({ signal }), (Date.now() - started) / 1000];
  return options.steps
    ? reportOfPipeline(reader, run, key, options.steps, seconds)
    : reportOf(reader, run, key, seconds);
}

async function follow(workspace: Workspace, runId: number, signal: AbortSignal, progress: (text: string) => void) {
  let shown = { text: "", at: 0 };
  for (let poll = 0; ; poll++) {
    const run = await readRun(workspace, runId);
    if (poll === 0) progress(`started ${run.run_page_url ?? `run ${runId}`}`);
    if (hasEnded(run)) return run;
    const text = activityOf(run);
    if (text !== shown.text || Date.now() - shown.at > HEARTBEAT_MS) {
      progress(text);
      shown = { text, at: Date.now() };
    }
    await sleep(Math.min(100 * 1.5 ** poll, 5000), undefined, { signal });
  }
}

/** A run counts as running while its task still waits for a cluster, so the task's state says more. */
function activityOf(run: Run): string {
  const isPipeline = new Set(run.tasks?.map((task) => task.task_key)).size > 1;
  const active = run.tasks?.find(({ state }) => ["PENDING", "RUNNING"].includes(state?.life_cycle_state ?? ""));
  const task = isPipeline ? active : lastAttempt(run);
  const state = run.state?.life_cycle_state === "RUNNING" ? (task?.state ?? run.state) : run.state;
  const name = (state?.life_cycle_state ?? "running").toLowerCase().replaceAll("_", " ");
  const attempt = task?.attempt_number ? ` (attempt ${task.attempt_number + 1})` : "";
  const reason = state?.queue_reason || state?.state_message;
  const step = isPipeline && task ? `${task.task_key}: ` : "";
  return `${step}${name}${attempt}${reason ? `: ${reason}` : ""}`;
}

async function cancel(workspace: Workspace, runId: number): Promise<string> {
  try {
    const limits = { signal: undefined, retrySeconds: CANCEL_RETRY_SECONDS };
    await workspace.limited(limits).post(`${RUNS}/cancel`, { run_id: runId });
    return `run ${runId} is cancelled`;
  } catch (error) {
    return `run ${runId} could not be cancelled (${messageOf(error)}); cancel it in ${workspace.host}`;
  }
}

function clock(since: number): string {
  const seconds = Math.floor((Date.now() - since) / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
