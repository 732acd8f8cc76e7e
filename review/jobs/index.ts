import type { KindName } from "../../model/jobs";
import type { JobSpec } from "../../model/jobs/spec";
import { actionOf, type Json, type Plan, type PlannedResource, textAt } from "../../model/terraform/plan";
import type { AccessObjects } from "../access/objects";
import type { Documents } from "../content";
import { type Exposed, exposuresOf, trace } from "../exposure";
import type { Mask } from "../mask";
import type { Effect, Exposure, JobEffect, Unexamined } from "../types";
import { deployerOf } from "../workspace";
import { brokenQueries, examineOptions, examineRename, handoversOf, outlineOf } from "./across";
import { ENVELOPE, type Fields, unknownFields } from "./fields";
import { REVIEWS } from "./kinds";
import { isHiddenSpec, type Pair, pairsOf, specFilesOf } from "./pairs";
import { Findings, unlessMalformed } from "./spec";

const FIELDS = new Map<unknown, Fields>(
  Object.entries(REVIEWS).map(([kind, { fields }]) => [kind, { ...ENVELOPE, settings: fields }]),
);

const MALFORMED = "The job's spec is not as the constructs write it.";
const PUBLISHED = "someone can read more there than before.";
const UNFILLED = "this job no longer writes what they read, so they fail, or keep values that nothing updates.";
const RENAMED =
  "The job is renamed. It keeps its id and history, its marks in the graph, its tables and its checkpoints.";

/** A job whose spec is new, changed or removed. All its text is masked. */
export interface ChangedJob extends Pick<Findings, "grants" | "replacedViews"> {
  readonly job: string;
  readonly jobName: string;
  readonly nextRun: readonly JobEffect[];
  readonly outline?: string;
  /** In place of what the change would mean for any other file. */
  readonly effect?: Effect;
  /** The file only goes with its job, or gives way to another. */
  readonly isMinor?: boolean;
}

export interface JobsReview {
  /** By the change of the file that holds the spec. */
  readonly jobs: ReadonlyMap<PlannedResource, ChangedJob>;
  readonly exposures: readonly Exposure[];
  readonly handovers: ReadonlyMap<string, readonly string[]>;
  readonly unexamined: readonly Unexamined[];
}

/** What the jobs will delete, drop, grant or publish when they next run, which Terraform knows nothing of. */
export function reviewJobs(plan: Plan, objects: AccessObjects, documents: Documents, mask: Mask): JobsReview {
  const resources = plan.resource_changes ?? [];
  const unexamined: Unexamined[] = [];
  const skip = ({ address, type }: PlannedResource, reason: string, names?: readonly string[]) =>
    unexamined.push({
      address: mask.text(address),
      type,
      about: "effects",
      reason,
      names: names?.map((name) => mask.text(name)),
    });
  for (const file of resources) {
    if (isHiddenSpec(file) && /^(create|update|replace|delete)$/.test(actionOf(file.change) ?? "")) {
      skip(file, "It may be a job's spec, and the plan does not show its content.");
    }
  }

  const files = specFilesOf(plan, documents);
  const { traced, background } = trace({
    before: files.flatMap(({ before }) => before ?? []),
    after: files.flatMap(({ after }) => after ?? []),
  });
  const exposed = exposuresOf(plan, objects, traced, background);
  const exposedBy = new Map<JobSpec | undefined, Exposed[]>();
  for (const one of exposed) exposedBy.set(one.spec, [...(exposedBy.get(one.spec) ?? []), one]);
  const tracedSpecs = new Set(traced.after.map(({ spec }) => spec));
  const broken = brokenQueries(traced);

  const pairs = pairsOf(files);
  const removed = pairs.flatMap(({ before, after }) => (before && !after ? before : []));
  const deletedJobs = new Set(
    resources.flatMap(({ type, change }) =>
      type === "databricks_job" && !change.after ? textAt(change.before, "name") : [],
    ),
  );
  const jobs = new Map<PlannedResource, ChangedJob>();
  for (const pair of pairs) {
    const { file, before, after, formerFile } = pair;
    const findings = (before !== after && examine(pair, removed, skip)) || new Findings();
    const isUntraced = before !== after && after && !tracedSpecs.has(after);
    if (isUntraced && unexamined.at(-1)?.address !== mask.text(file.address)) skip(file, MALFORMED);
    for (const table of (after && before && broken.get(before)) || []) findings.may("break", "tables", table, UNFILLED);
    for (const { object, possible } of before === after ? [] : (exposedBy.get(after) ?? [])) {
      findings[possible ? "may" : "add"]("publish", "data", object, PUBLISHED);
    }
    const { job, deployment } = (after ?? before) as JobSpec;
    const jobName = `${deployment}-${before?.job ?? job}`;
    const isEdited = before && after && !/^(no-op|forget)$/.test(actionOf(file.change) ?? "");
    const goesWithJob = !after && deletedJobs.has(jobName);
    const consequence = before === after ? "They are uploaded again." : before?.job === job ? undefined : RENAMED;
    const nextRun = findings.effects.map((effect) => ({
      ...effect,
      objects: [...new Set(effect.objects)].map((object) => mask.names(String(object))),
    }));
    // A file whose job is renamed without `formerly` has two pairs: one job goes, and another comes.
    const other = jobs.get(file);
    const changed: ChangedJob = {
      job: mask.text(job),
      jobName: mask.text(jobName),
      grants: findings.grants,
      replacedViews: findings.replacedViews,
      outline: after && !before ? unlessMalformed(() => mask.names(outlineOf(after))) : undefined,
      effect:
        goesWithJob || isEdited ? { destructive: false, consequence: isEdited ? consequence : undefined } : undefined,
      isMinor: goesWithJob,
      ...other,
      nextRun: [...(other?.nextRun ?? []), ...nextRun],
    };
    jobs.set(file, changed);
    // At the same path, the deletion may come after the upload, so it stays a destroy.
    const pathOf = (values: Json | undefined) => textAt(values, "path");
    if (formerFile && !formerFile.change.after && pathOf(formerFile.change.before) !== pathOf(file.change.after)) {
      jobs.set(formerFile, {
        ...changed,
        grants: { before: [], after: [] },
        nextRun: [],
        effect: { destructive: false },
        isMinor: true,
      });
    }
  }

  const masked = (texts: readonly string[]) => texts.map((text) => mask.names(text));
  const handovers = [...handoversOf(resources, files, deployerOf(plan))];
  return {
    jobs,
    exposures: exposed.map(({ spec, ...exposure }) => ({
      job: mask.text(spec.job),
      ...exposure,
      object: mask.names(exposure.object),
      principals: masked(exposure.principals).sort(),
      othersIn: exposure.othersIn && mask.names(exposure.othersIn),
      columns: masked(exposure.columns),
    })),
    handovers: new Map(handovers.map(([address, statements]) => [address, masked(statements)])),
    unexamined,
  };
}

type Skip = (file: PlannedResource, reason: string, names?: readonly string[]) => unknown;

/** Undefined for a spec that the review cannot read, which it tells `skip` of. */
function examine({ file, before, after }: Pair, removed: readonly JobSpec[], skip: Skip): Findings | undefined {
  const specs = [before, after].filter((spec) => spec !== undefined);
  const { kind } = specs[0] as JobSpec;
  const fields = FIELDS.get(kind);
  const stranger = specs.find((spec) => fields === undefined || spec.kind !== kind || spec.version !== 1);
  if (fields === undefined || stranger !== undefined) {
    const names = [`kind ${stranger?.kind}`, `version ${stranger?.version}`];
    skip(file, "The review cannot tell what this sort of job spec will do.", names);
    return undefined;
  }
  const findings = unlessMalformed(() => {
    const found = new Findings();
    REVIEWS[kind as KindName].examine(before as never, after as never, found);
    if (after && before) examineOptions(before, after, found);
    else if (after && removed.length > 0) examineRename(removed, after, found);
    return found;
  });
  const unknown = [...new Set(specs.flatMap((spec) => unknownFields(spec as unknown as Json, fields)))];
  if (unknown.length > 0) skip(file, "The review does not know what these fields make the job do.", unknown);
  else if (findings === undefined) skip(file, MALFORMED);
  for (const { reason, names } of findings?.unexamined ?? []) skip(file, reason, names);
  return findings;
}
