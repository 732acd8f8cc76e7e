import { diagnose } from "../../model/diagnoses";
import { messageOf } from "../../model/errors";
import { type Check, hasFailed, pipelineReport, type Report, reportInLog, type StepResult } from "../../model/report";
import { type Workspace, WorkspaceError } from "./client";

export const RUNS = "/api/2.2/jobs/runs";
const LOG_LINES = 12;
/** How Databricks ends a task that it never started. */
const NEVER_STARTED = ["UPSTREAM_FAILED", "UPSTREAM_CANCELED", "EXCLUDED", "DISABLED"];

interface RunState {
  readonly life_cycle_state?: string;
  readonly result_state?: string;
  readonly state_message?: string;
  readonly queue_reason?: string;
}

export interface RunTask {
  readonly run_id: number;
  readonly start_time?: number;
  readonly end_time?: number;
  readonly task_key?: string;
  readonly attempt_number?: number;
  readonly state?: RunState;
}

export interface Run {
  readonly run_id: number;
  /** In milliseconds since 1970. */
  readonly start_time?: number;
  readonly end_time?: number;
  readonly job_parameters?: readonly { readonly name: string; readonly value?: string; readonly default?: string }[];
  readonly run_page_url?: string;
  readonly state?: RunState;
  /** One entry for each attempt. */
  readonly tasks?: readonly RunTask[];
  readonly next_page_token?: string;
}

interface RunOutput {
  readonly logs?: string;
  readonly error?: string;
  readonly error_trace?: string;
}

export async function readRun(workspace: Workspace, runId: number): Promise<Run> {
  const query = { run_id: runId };
  const run = await workspace.get<Run>(`${RUNS}/get`, query);
  return run.next_page_token ? { ...run, tasks: await workspace.list<RunTask>(`${RUNS}/get`, "tasks", query) } : run;
}

/** A state that this version does not know counts as running. */
export function hasEnded(run: Pick<Run, "state">): boolean {
  return ["TERMINATED", "SKIPPED", "INTERNAL_ERROR"].includes(run.state?.life_cycle_state ?? "");
}

export function lastAttempt(run: Run): RunTask | undefined {
  return [...(run.tasks ?? [])].sort((a, b) => (a.attempt_number ?? 0) - (b.attempt_number ?? 0)).at(-1);
}

/** A pipeline's run, cut down to the attempts at one step. Undefined if that step has not started. */
export function runOfStep(run: Run, step: string): Run | undefined {
  const tasks = run.tasks?.filter((task) => task.task_key === step);
  const { state, start_time, end_time } = lastAttempt({ ...run, tasks }) ?? {};
  const waits = state?.life_cycle_state === "BLOCKED" || NEVER_STARTED.includes(state?.result_state ?? "");
  return !state || waits ? undefined : { ...run, tasks, state, start_time: start_time || run.start_time, end_time };
}

/** What an ended run reported. It passes only if the run succeeded and its report says so too. */
export async function reportOf(workspace: Workspace, run: Run, key: string, seconds: number): Promise<Report> {
  const output = await readOutput(workspace, run);
  const found = [output.logs, output.error, output.error_trace].map((text) => reportInLog(text ?? "")).find(Boolean);
  const report = Array.isArray(found?.checks) && found.checks.length > 0 ? found : undefined;
  const explained = report && (hasFailed(report) || run.state?.result_state === "SUCCESS");
  const checks = [
    ...(report?.checks ?? []),
    ...(explained ? [] : [{ id: "run", status: "failed" as const, ...explain(run, output, !report), seconds }]),
  ];
  return { job: key, ...report, checks: checks.map((check) => redacted(workspace, check)) };
}

/** One task of a pipeline. */
export interface StepOfRun {
  readonly key: string;
  /** It runs the team's own notebook or job, which prints no report. */
  readonly own?: unknown;
}

/** The same for a pipeline. It passes only if each of its steps ran and passed, and the run succeeded. */
export async function reportOfPipeline(
  workspace: Workspace,
  run: Run,
  key: string,
  steps: readonly StepOfRun[],
  seconds: number,
): Promise<Report> {
  const results: StepResult[] = [];
  for (const { key: step, own } of steps) {
    const attempts = runOfStep(run, step);
    const report = attempts && (own ? reportOfOwn(attempts, step) : await reportOf(workspace, attempts, step, 0));
    results.push({ step, report });
  }
  const { checks } = pipelineReport(key, results);
  const explained = run.state?.result_state === "SUCCESS" || results.some(({ report }) => report && hasFailed(report));
  if (explained) return { job: key, checks };
  const noReport = results.every(({ report }) => !report);
  const ending = { id: "run", status: "failed" as const, ...explain({ ...run, tasks: [] }, {}, noReport), seconds };
  return { job: key, checks: [redacted(workspace, ending), ...checks] };
}

function reportOfOwn(run: Run, key: string): Report {
  const seconds = Math.max((run.end_time ?? 0) - (run.start_time ?? 0), 0) / 1000;
  const result = run.state?.result_state ?? run.state?.life_cycle_state;
  if (result === "SUCCESS") {
    return { job: key, checks: [{ id: "run", status: "passed", detail: "Databricks says it succeeded", seconds }] };
  }
  // Not its error, which may quote data to whoever reads a CI log.
  const fix = `read its output at ${run.run_page_url ?? "the run's page"}`;
  return { job: key, checks: [{ id: "run", status: "failed", detail: `it ended as ${result}`, fix, seconds }] };
}

async function readOutput(workspace: Workspace, run: Run): Promise<RunOutput> {
  const task = lastAttempt(run);
  if (!task) return {};
  let output: RunOutput;
  try {
    output = await workspace.get<RunOutput>(`${RUNS}/get-output`, { run_id: task.run_id });
  } catch (error) {
    if (!(error instanceof WorkspaceError)) throw error;
    return { error: `its output could not be read: ${messageOf(error)}` };
  }
  // Masked before it is cut, or half of a secret could remain. The packed report must stay whole.
  const masked = (text?: string) => text?.replace(/^(?!##report:).+/gm, (line) => workspace.redact(line));
  return { ...output, logs: masked(output.logs), error: masked(output.error) };
}

function explain(run: Run, output: RunOutput, noReport: boolean): Pick<Check, "detail" | "cause" | "fix"> {
  const result = run.state?.result_state ?? run.state?.life_cycle_state;
  const error = output.error?.replace(/^##report:.*/gm, "");
  const said = new Set([lastAttempt(run)?.state?.state_message, run.state?.state_message, error]);
  const reasons = [...said].flatMap((text) => text?.trim() || []);
  const log = (output.logs ?? "").split(/\r?\n/).filter((line) => line.trim() && !line.startsWith("##report:"));
  const tail = log.slice(-LOG_LINES).map((line) => `| ${line.slice(0, 240)}`);
  const headline =
    result === "SUCCESS"
      ? "the run succeeded but its log holds no report, so nothing is proved"
      : `the run ended as ${result} ${noReport ? "with no report" : "after its report"}`;
  const detail = [headline, ...reasons.map((text) => text.slice(0, 1200)), ...(noReport ? tail : [])].join("\n");

  const page = run.run_page_url ?? "the run's page";
  if (result === "SUCCESS" && !output.error) {
    return { detail, fix: `deploy again, in case the job was changed in the workspace; its log is at ${page}` };
  }
  // What Databricks says comes first: a log also holds errors that the job got over.
  const known = diagnose(reasons.join("\n")) ?? diagnose([output.error_trace, ...tail].join("\n"));
  return known
    ? { detail, cause: known.cause, fix: known.fix }
    : { detail, fix: `read the run's output and its cluster's event log at ${page}` };
}

function redacted(workspace: Workspace, check: Check): Check {
  const { detail, cause, fix } = check;
  return {
    ...check,
    detail: workspace.redact(detail),
    ...(cause && { cause: workspace.redact(cause) }),
    ...(fix && { fix: workspace.redact(fix) }),
  };
}
