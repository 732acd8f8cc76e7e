import { nameOf } from "../model/terraform/names";
import { actionOf, child, type Json, listOf, type PlannedResource, textAt } from "../model/terraform/plan";
import { kindOf, rankOf } from "../model/terraform/resource-types";
import { causeOf } from "./causes";
import { reviewableValues } from "./connection";
import type { Differ } from "./diff";
import { effectOf, newJarsIn } from "./effects";
import type { ChangedJob } from "./jobs";
import type { Mask } from "./mask";
import { ownEffect, Surroundings } from "./own-effects";
import { isDigestOfSpec, isLoginRevision, ownStep } from "./own-steps";
import { type AttributeChange, type Change, type Effect, type Resource, UNKNOWN } from "./types";

export interface ChangeSources {
  readonly mask: Mask;
  readonly differ: Differ;
  readonly constructPaths: ReadonlyMap<string, string>;
  /** Consequences that only the review of access can tell, by address. */
  readonly notes: ReadonlyMap<string, string>;
  readonly jobs: ReadonlyMap<PlannedResource, ChangedJob>;
  /** The statements that give a job's tables to its new identity, by the job's address. Already masked. */
  readonly handovers: ReadonlyMap<string, readonly string[]>;
  /** What a resource that was changed by hand held at the last apply, by address. */
  readonly drifted: ReadonlyMap<string, Json | undefined>;
}

const GRAPH_DATA = /^(nodes|relationships|properties|labels)$/;

/** What happens to each resource, with the gravest first. */
export function changesOf(resources: readonly PlannedResource[], sources: ChangeSources): Change[] {
  const { mask, differ, constructPaths, notes, jobs, handovers, drifted } = sources;
  const newJars = newJarsIn(resources);
  const around = new Surroundings(resources);
  const destroysAll = resources.every(({ mode, change }) => mode === "data" || actionOf(change) === "delete");
  const changes: Change[] = [];
  for (const resource of resources) {
    const action = actionFor(resource);
    if (action === undefined) continue;
    const { type, address, change: values } = resource;
    const hasValues = action === "create" || action === "update" || action === "replace";
    let attributes = hasValues ? differ.attributes(reviewableValues(resource)) : [];
    if (action !== "create" && type.startsWith("databricks_")) attributes = attributes.filter(isMoreThanAnUnsetDefault);
    const job = jobs.get(resource);
    const { before, after } = values;
    const step = ownStep(resource);
    const told = step && ownEffect(resource, step, action, around);
    const subject = { resource, action, before, after, attributes, newJars, around, applied: drifted.get(address) };
    const effect: Effect = step ? (told ?? { destructive: false }) : (job?.effect ?? effectOf(subject));
    const paths = resource.action_reason === "replace_by_triggers" ? [] : listOf(values.replace_paths);
    const forcedBy = paths.length > 0 ? [...new Set(paths.map((path) => differ.path(listOf(path))))] : undefined;
    const shown = identify(resource, mask);
    const nextRun = job?.nextRun.length ? job.nextRun : undefined;
    const lost = nextRun?.filter(({ destructive }) => destructive) ?? [];
    changes.push({
      address: shown.address,
      type: shown.type,
      kind: shown.kind,
      name: shown.name,
      constructPath:
        constructPaths.size > 0 ? mask.optional(constructPaths.get(address.replace(/\[.*/s, ""))) : undefined,
      action,
      movedFrom: mask.optional(movedFrom(resource)),
      importId: values.importing ? mask.text(importIdOf(values.importing)) : undefined,
      cause: action === "replace" || action === "delete" ? causeOf(resource, destroysAll) : undefined,
      forcedBy,
      destructive: effect.destructive || lost.length > 0,
      // A job's tables are copies that it can make again, while the graph may hold what no table does.
      losesData: lost.some(({ what, possible }) => !possible && GRAPH_DATA.test(what)) || effect.losesData,
      restarts: effect.restarts,
      consequence: effect.consequence ?? notes.get(address),
      attributes: attributes.some(isNoise) ? attributes.filter((one) => !isNoise(one)) : attributes,
      job: job?.job,
      nextRun,
      destroysLater: (lost.length > 0 && !effect.destructive) || undefined,
      notices: effect.notices,
      jobName: job?.jobName,
      outline: job?.outline,
      statements: handovers.get(address),
      bookkeeping:
        (step !== undefined && told === undefined) ||
        (action === "update" &&
          type === "databricks_job" &&
          attributes.length > 0 &&
          attributes.every(isDigestOfSpec)) ||
        (nextRun === undefined && job?.isMinor) ||
        undefined,
    });
  }
  return changes.sort((a, b) => gravity(a) - gravity(b) || (a.type === b.type ? 0 : rankOf(a.type) - rankOf(b.type)));
}

/** The provider reads an unset flag or number back as false or 0, and a replacement plans it as unset again. */
function isMoreThanAnUnsetDefault({ before, after }: AttributeChange): boolean {
  return after !== undefined || Boolean(before);
}

/** The provider plans a file's `md5` as the word "different". Its old value could be used to test a guessed secret. */
function isNoise(attribute: AttributeChange): boolean {
  return (attribute.path === "md5" && attribute.after === "different") || isLoginRevision(attribute);
}

function actionFor(resource: PlannedResource): Change["action"] | undefined {
  const action = actionOf(resource.change);
  if (action === "read" || resource.mode === "data") return undefined;
  if (action !== "no-op") return action;
  if (resource.change.importing) return "import";
  return movedFrom(resource) === undefined ? undefined : "move";
}

function importIdOf(importing: Json): string {
  const identity = child(importing, "identity");
  return textAt(importing, "id") ?? (identity ? JSON.stringify(identity) : UNKNOWN);
}

function movedFrom({ previous_address: previous, address }: PlannedResource): string | undefined {
  return typeof previous === "string" && previous !== address ? previous : undefined;
}

/** A resource goes by the name that it has now, since that is the one that its users know. */
export function identify(resource: PlannedResource, mask: Mask): Resource {
  const { address, type, change } = resource;
  const values = change.before ?? change.after;
  const step = ownStep(resource);
  const name = step?.name ? textAt(values, "triggers", step.name) : nameOf(type, values);
  return {
    address: mask.text(address),
    type: mask.text(type),
    kind: step?.noun ?? kindOf(type).noun,
    name: mask.optional(name),
  };
}

function gravity(change: Change): number {
  if (change.destructive) return change.losesData ? 0 : 1;
  return change.restarts ? 2 : 3;
}
