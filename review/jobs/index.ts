import { InputError } from "../../model/errors";
import type { KindName } from "../../model/jobs";
import type { JobSpec } from "../../model/jobs/spec";
import {
  actionOf,
  child,
  isObject,
  type JsonObject,
  listOf,
  type Plan,
  type PlannedResource,
  textAt,
} from "../../model/terraform/plan";
import type { Documents } from "../content";
import type { Mask } from "../mask";
import type { JobEffect, Unexamined } from "../types";
import { ENVELOPE, type Fields, unknownFields } from "./fields";
import { REVIEWS } from "./kinds";
import { type Examiner, Findings } from "./spec";

const SPEC_FILE = "databricks_workspace_file";
const CONTENT = "content_base64";

const FIELDS = new Map<unknown, Fields>(
  Object.entries(REVIEWS).map(([kind, { fields }]) => [kind, { ...ENVELOPE, settings: fields }]),
);

/** A job whose spec is new, changed or removed. `job` and `nextRun` are masked. */
export interface ChangedJob extends Pick<Findings, "grants" | "replacedViews"> {
  readonly job: string;
  readonly nextRun: readonly JobEffect[];
}

export interface JobsReview {
  /** By the change of the file that holds the spec. */
  readonly jobs: ReadonlyMap<PlannedResource, ChangedJob>;
  readonly unexamined: readonly Unexamined[];
}

interface Pair {
  readonly file: PlannedResource;
  before?: JsonObject;
  readonly after?: JsonObject;
}

/** What the jobs will delete, drop, grant or publish when they next run, which Terraform knows nothing of. */
export function reviewJobs(plan: Plan, documents: Documents, mask: Mask): JobsReview {
  const jobs = new Map<PlannedResource, ChangedJob>();
  const unexamined: Unexamined[] = [];
  const skip = ({ address, type }: PlannedResource, reason: string, names?: readonly string[]) =>
    unexamined.push({
      address: mask.text(address),
      type,
      about: "effects",
      reason,
      names: names?.map((name) => mask.text(name)),
    });

  const files = (plan.resource_changes ?? []).filter(
    ({ type, change }) => type === SPEC_FILE && /^(create|update|replace|delete)$/.test(actionOf(change) ?? ""),
  );
  const readable = files.filter((file) => {
    if (!isHiddenSpec(file)) return true;
    skip(file, "It may be a job's spec, and the plan does not show its content.");
    return false;
  });
  let open: Set<string> | undefined;
  for (const { file, before, after } of pairsOf(readable, plan.resource_drift ?? [], documents)) {
    if (before === after) continue;
    const specs = [before, after].filter((spec) => spec !== undefined);
    const { kind, job } = specs[0] as unknown as JobSpec;
    const fields = FIELDS.get(kind);
    const stranger = specs.find((spec) => fields === undefined || spec.kind !== kind || spec.version !== 1);
    if (fields === undefined || stranger !== undefined) {
      const names = [`kind ${stranger?.kind}`, `version ${stranger?.version}`];
      skip(file, "The review cannot tell what this sort of job spec will do.", names);
      continue;
    }
    const findings = examine(REVIEWS[kind as KindName].examine, before, after);
    const unknown = [...new Set(specs.flatMap((spec) => unknownFields(spec, fields)))];
    if (unknown.length > 0) skip(file, "The review does not know what these fields make the job do.", unknown);
    else if (findings === undefined) skip(file, "The job's spec is not as the constructs write it.");
    if (findings === undefined) continue;
    for (const { reason, names } of findings.unexamined) skip(file, reason, names);
    for (const table of findings.newTables) {
      open ??= openToReaders(plan.resource_changes ?? []);
      const [catalog = "", schema] = table.split(".");
      if (open.has(catalog) || open.has(`${catalog}.${schema}`)) {
        findings.add("publish", "data", table, "whoever has SELECT on the whole schema can read a new table in it.");
      }
    }
    const nextRun = findings.effects.map((effect) => ({
      ...effect,
      objects: effect.objects.map((object) => mask.text(String(object))),
    }));
    // A file whose job is renamed has two pairs: one job goes, and another comes.
    const other = jobs.get(file);
    jobs.set(file, {
      job: other?.job ?? mask.text(job),
      nextRun: [...(other?.nextRun ?? []), ...nextRun],
      grants: other?.grants ?? findings.grants,
      replacedViews: other?.replacedViews ?? findings.replacedViews,
    });
  }
  return { jobs, unexamined };
}

/** Undefined where a spec lacks a field, or has a value of the wrong type. */
function examine(examiner: Examiner<never>, before?: JsonObject, after?: JsonObject): Findings | undefined {
  const findings = new Findings();
  try {
    examiner(before as never, after as never, findings);
    return findings;
  } catch (error) {
    if (error instanceof TypeError || error instanceof InputError) return undefined;
    throw error;
  }
}

/** The catalogs and schemas on which the plan gives someone SELECT, or leaves it. */
function openToReaders(resources: readonly PlannedResource[]): Set<string> {
  const open = new Set<string>();
  for (const { type, change } of resources) {
    if (type !== "databricks_grant" && type !== "databricks_grants") continue;
    const privileges = [change.after, ...listOf(child(change.after, "grant"))].map((one) => child(one, "privileges"));
    const object = textAt(change.after, "schema") ?? textAt(change.after, "catalog");
    if (object !== undefined && /\b(select|all.privileges)\b/i.test(privileges.join())) open.add(object.toLowerCase());
  }
  return open;
}

function isHiddenSpec({ change }: PlannedResource): boolean {
  const marks = [change.after_unknown, change.before_sensitive, change.after_sensitive];
  return (
    marks.some((mark) => mark === true || child(mark, CONTENT) === true) &&
    [change.before, change.after].some((values) => /\/specs\/[^/]+\.json$/.test(textAt(values, "path") ?? ""))
  );
}

/**
 * Each job's old and new spec, with the new jobs first. What a job owns goes by its name and its integration's, so
 * the two are paired by those, even where the file has another address or was deleted by hand.
 */
function pairsOf(files: readonly PlannedResource[], drift: readonly PlannedResource[], documents: Documents): Pair[] {
  const specIn = ({ change }: PlannedResource, side: "before" | "after") => {
    const marks = change[`${side}_sensitive`];
    if (marks === true || child(marks, CONTENT) === true) return undefined;
    const value = documents.in(textAt(change[side], CONTENT) ?? "", CONTENT)?.value;
    return isObject(value) && ["job", "kind", "deployment"].every((key) => textAt(value, key)) ? value : undefined;
  };
  const ownerOf = (spec: JsonObject) => `${spec.deployment}/${spec.job}`;
  const vanished = new Map(
    drift.filter(({ change }) => actionOf(change) === "delete").map((file) => [file.address, file]),
  );

  const pairs: Pair[] = [];
  const removed: Pair[] = [];
  const added = new Map<string, Pair>();
  for (const file of files) {
    const [before, after] = [specIn(vanished.get(file.address) ?? file, "before"), specIn(file, "after")];
    const sameJob = before !== undefined && after !== undefined && ownerOf(before) === ownerOf(after);
    if (before !== undefined && !sameJob) removed.push({ file, before });
    if (after === undefined) continue;
    const pair = { file, after, before: sameJob ? before : undefined };
    pairs.push(pair);
    if (!sameJob) added.set(ownerOf(after), pair);
  }
  for (const pair of removed) {
    const successor = added.get(ownerOf(pair.before as JsonObject));
    if (successor === undefined) pairs.push(pair);
    else successor.before = pair.before;
  }
  return pairs;
}
