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
  /** The job wrote nothing, and its checks say what it would do. */
  readonly dryRun?: true;
  readonly checks: readonly Check[];
}

// Databricks masks a secret's value wherever it is printed, and a user called "neo4j" is such a value.
// So a job prints its report packed: zlib, then base64.
const REPORT_LINE = /^##report:v1:([A-Za-z0-9+/=]+)/gm;

/** The last report in a task's log or error, unless there is none or it is damaged. */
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
  /** Why the step was left out on purpose. */
  readonly skipped?: string;
}

/** The steps' reports as one, in which a check's id starts with its step. */
export function pipelineReport(job: string, results: readonly StepResult[]): Report {
  const failed = results.find(({ report }) => report && hasFailed(report));
  const checks = results.flatMap(({ step, report, skipped }): Check[] => {
    if (skipped !== undefined) return [{ id: step, status: "skipped", detail: skipped, seconds: 0 }];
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

/** The sums of what a report's checks created, updated, deleted and found bad. A figure that none gives is absent. */
export function totalsOf({ checks }: Report): Omit<Counts, "sourceVersion"> {
  return Object.fromEntries(
    (["created", "updated", "deleted", "bad"] as const).flatMap((name) => {
      const figures = checks.flatMap(({ counts }) => counts?.[name] ?? []);
      return figures.length > 0 ? [[name, figures.reduce((sum, figure) => sum + figure)]] : [];
    }),
  );
}

/** Such as "3 created, 0 updated, 1 deleted". Empty if there is no figure. */
export function describeTotals(totals: Omit<Counts, "sourceVersion">): string {
  return Object.entries(totals)
    .map(([name, figure]) => `${figure.toLocaleString("en")} ${name}`)
    .join(", ");
}
