import { inflateSync } from "node:zlib";

export type CheckStatus = "passed" | "failed" | "warning" | "skipped" | "unsupported";

export interface Check {
  readonly id: string;
  readonly status: CheckStatus;
  readonly detail: string;
  readonly seconds: number;
  /** From the table of diagnoses, when the error is a known one. */
  readonly cause?: string;
  readonly fix?: string;
  readonly counts?: Counts;
  /** What the check refused to delete. `run --allow-deletes` lets one run delete this much. */
  readonly refusedDeletes?: Readonly<Record<string, number>>;
}

/** What a check did to one label, type or table. In a dry run it is what the check would do. */
export interface Counts {
  /** The Delta version of the source that it read. */
  readonly sourceVersion?: number;
  readonly created?: number;
  readonly updated?: number;
  readonly deleted?: number;
  readonly bad?: number;
}

/** What every job ends in. */
export interface Report {
  readonly job: string;
  readonly checks: readonly Check[];
}

// Databricks masks a secret's value wherever it is printed, and a user called "neo4j" is such a value.
// So a job prints its report packed: zlib, then base64.
const REPORT_LINE = /^##report:v1:([A-Za-z0-9+/=]+)\s*$/gm;

/** The last report in a task's log, unless there is none or it is damaged. */
export function reportInLog(log: string): Report | undefined {
  const packed = [...log.matchAll(REPORT_LINE)].at(-1)?.[1];
  if (packed === undefined) return undefined;
  try {
    return JSON.parse(inflateSync(Buffer.from(packed, "base64")).toString("utf8")) as Report;
  } catch {
    return undefined;
  }
}

/** One step of a pipeline's run. It has no report if it never started. */
export interface StepResult {
  readonly step: string;
  readonly report?: Report;
}

/** The steps' reports as one, in which a check's id starts with its step. */
export function pipelineReport(job: string, results: readonly StepResult[]): Report {
  const failed = results.find(({ report }) => report && hasFailed(report));
  const checks = results.flatMap(({ step, report }): Check[] => {
    if (report) return report.checks.map((check) => ({ ...check, id: `${step}/${check.id}` }));
    return failed
      ? [{ id: step, status: "skipped", detail: `not run, because the step ${failed.step} failed`, seconds: 0 }]
      : [{ id: step, status: "failed", detail: "the step did not run, though none before it failed", seconds: 0 }];
  });
  return { job, checks };
}

export function hasFailed(report: Report): boolean {
  return report.checks.some((check) => check.status === "failed");
}
