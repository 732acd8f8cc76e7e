// Finds the jobs' specs in a plan, and which old one each new one follows.
import type { JobSpec } from "../../model/jobs/spec";
import { actionOf, child, isObject, listOf, type Plan, type PlannedResource, textAt } from "../../model/terraform/plan";
import type { Side } from "../access/holdings";
import type { Documents } from "../content";

export const SPEC_FILE = "databricks_workspace_file";
const CONTENT = "content_base64";

/** A workspace file, with the spec that it holds on each side. Only a spec's job, kind and deployment are checked. */
export interface SpecFile extends Partial<Record<Side, JobSpec>> {
  readonly file: PlannedResource;
}

/** One job. A new one has no `before`, and a removed one no `after`. */
export interface Pair extends SpecFile {
  /** The file that held `before`, where that is another. */
  formerFile?: PlannedResource;
}

/** Every file that holds a spec on either side, changed or not. One that was deleted by hand keeps its last spec. */
export function specFilesOf(plan: Plan, documents: Documents): SpecFile[] {
  const specIn = ({ change }: PlannedResource, side: Side) => {
    const marks = change[`${side}_sensitive`];
    if (marks === true || child(marks, CONTENT) === true) return undefined;
    const value = documents.in(textAt(change[side], CONTENT) ?? "", CONTENT)?.value;
    const isSpec = isObject(value) && ["job", "kind", "deployment"].every((key) => textAt(value, key));
    return isSpec ? (value as unknown as JobSpec) : undefined;
  };
  const vanished = new Map(
    plan.resource_drift?.filter(({ change }) => actionOf(change) === "delete").map((file) => [file.address, file]),
  );
  return (plan.resource_changes ?? []).flatMap((file) => {
    if (file.type !== SPEC_FILE || isHiddenSpec(file)) return [];
    const before = specIn(vanished.get(file.address) ?? file, "before");
    // A file that Terraform forgets stays in force.
    const after = actionOf(file.change) === "forget" ? before : specIn(file, "after");
    return before || after ? { file, before, after } : [];
  });
}

export function isHiddenSpec({ type, change }: PlannedResource): boolean {
  const marks = [change.after_unknown, change.before_sensitive, change.after_sensitive];
  return (
    type === SPEC_FILE &&
    marks.some((mark) => mark === true || child(mark, CONTENT) === true) &&
    [change.before, change.after].some((values) => /\/specs\/[^/]+\.json$/.test(textAt(values, "path") ?? ""))
  );
}

/**
 * Each job's old and new spec, with the removed jobs last. What a job owns goes by its id and its integration's name,
 * so the two are paired by those and by `formerly`, even where the file has another address.
 */
export function pairsOf(files: readonly SpecFile[]): Pair[] {
  const earlier = new Map<string, SpecFile[]>();
  for (const one of files) {
    const key = one.before && `${one.before.deployment}/${one.before.job}`;
    if (key !== undefined) earlier.set(key, [...(earlier.get(key) ?? []), one]);
  }
  const pairs = files.filter(({ after }) => after !== undefined).map(({ file, after }): Pair => ({ file, after }));
  // A job's own id comes first, so that `formerly` cannot take the past of a job that still exists.
  for (const idsOf of [({ job }: JobSpec) => [job], ({ formerly }: JobSpec) => listOf(formerly)]) {
    for (const pair of pairs) {
      for (const id of pair.after && !pair.before ? idsOf(pair.after) : []) {
        const old = earlier.get(`${pair.after?.deployment}/${id}`)?.shift();
        if (old === undefined) continue;
        Object.assign(pair, { before: old.before, formerFile: old.file === pair.file ? undefined : old.file });
        break;
      }
    }
  }
  return [...pairs, ...[...earlier.values()].flat().map(({ file, before }) => ({ file, before }))];
}
