import { InputError } from "../../model/errors";
import type { JobSpec } from "../../model/jobs/spec";
import { fullTableName } from "../../model/names";
import type { JobEffect } from "../types";

/** A privilege that a job grants when it runs. */
export interface JobGrant {
  readonly principal: string;
  readonly privilege: string;
  readonly objectType: string;
  readonly object: string;
}

/** What a job will do because its spec changed. Names are not masked yet. */
export class Findings {
  readonly effects: (JobEffect & { objects: string[] })[] = [];
  /** What the old spec granted and the job now answers for, and what the new one grants. */
  readonly grants: Record<"before" | "after", JobGrant[]> = { before: [], after: [] };
  /** Views that are replaced, which removes the grants that others made on them. */
  readonly replacedViews: string[] = [];
  /** What the job will run that the review cannot follow. */
  readonly unexamined: { readonly reason: string; readonly names: string[] }[] = [];

  /** Notes what the next run will do. Objects with the same fate for the same reason share one effect. */
  add(action: JobEffect["action"], what: JobEffect["what"], object: string, reason: string): void {
    this.note({ action, what, reason }, object);
  }

  /** Notes what the next run does only if the data is so, such as deleting rows that a new filter leaves out. */
  may(action: JobEffect["action"], what: JobEffect["what"], object: string, reason: string): void {
    this.note({ action, what, reason, possible: true }, object);
  }

  /** Notes a part of the job, such as a user's own write statement, whose effects the review cannot tell. */
  skip(name: string, reason: string): void {
    const same = this.unexamined.find((one) => one.reason === reason);
    if (same !== undefined) same.names.push(name);
    else this.unexamined.push({ reason, names: [name] });
  }

  private note(effect: Omit<JobEffect, "objects" | "destructive">, object: string): void {
    const keys = ["action", "what", "reason", "possible"] as const;
    const same = this.effects.find((one) => keys.every((key) => one[key] === effect[key]));
    if (same !== undefined) same.objects.push(object);
    else this.effects.push({ ...effect, objects: [object], destructive: /^(delete|drop)$/.test(effect.action) });
  }
}

/** Compares the two specs of one job. A new job has no `before`, and a removed one no `after`. */
export type Examiner<Settings> = (
  before: JobSpec<Settings> | undefined,
  after: JobSpec<Settings> | undefined,
  findings: Findings,
) => void;

/** Undefined where the spec that `read` looks at lacks a field, or has a value of the wrong type. */
export function unlessMalformed<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof TypeError || error instanceof InputError) return undefined;
    throw error;
  }
}

export const ABANDONED = "they stay as they are, with their grants, and nothing keeps them up to date.";
export const MAY_BE_EMPTIED = "with allowEmpty, a result with no rows now replaces a full table.";
export const FEWER_PROPERTIES = "properties that were copied are now left out.";
export const ANOTHER_QUERY = "their rows and columns now come from another query, whose result a plan cannot show.";

/** The name as the job resolves it. */
export function tableIn({ schema }: JobSpec, name: string): string {
  const home = { catalogName: schema?.catalog ?? "", schemaName: schema?.name ?? "" };
  return fullTableName("a table", name, home).join(".");
}

/** Whether the second list leaves out something that the first has. A list that is absent has everything. */
export function narrows(before: readonly string[] | undefined, after: readonly string[] | undefined): boolean {
  return after !== undefined && (before === undefined || before.some((name) => !after.includes(name)));
}

export function differ(before: unknown, after: unknown): boolean {
  return JSON.stringify(before) !== JSON.stringify(after);
}

/** Notes that a job which copies data now does so to or from another graph. */
export function checkDatabase(before: JobSpec | undefined, after: JobSpec | undefined, findings: Findings): void {
  const [old, planned] = [before, after].map((spec) => spec?.neo4j && `${spec.neo4j.uri}/${spec.neo4j.database}`);
  if (old !== undefined && planned !== undefined && old !== planned) {
    findings.add("switch", "databases", planned, "what it writes follows the graph that is there.");
  }
}
