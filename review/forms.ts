import {
  actionOf,
  child,
  isEmpty,
  type Json,
  listOf,
  type Plan,
  type PlannedResource,
  textAt,
} from "../model/terraform/plan";
import type { Differ } from "./diff";
import type { Mask } from "./mask";
import type { Unexamined } from "./types";

/** The parts of a plan that the review reads, or that ask for nothing to be done. */
const KNOWN_PARTS = new Set([
  ...["format_version", "terraform_version", "timestamp", "applyable", "complete", "errored", "checks"],
  ...["variables", "configuration", "prior_state", "planned_values", "relevant_attributes"],
  ...["resource_changes", "resource_drift", "output_changes", "deferred_changes"],
  ...["action_invocations", "deferred_action_invocations"],
]);

export interface Forms {
  /** Changes whose actions `actionOf` knows. */
  readonly resources: readonly PlannedResource[];
  readonly deferred: readonly PlannedResource[];
  readonly unexamined: readonly Unexamined[];
}

/** Sorts what a plan holds into plain changes, and all else, which is listed so that nothing passes unseen. */
export function formsOf(plan: Plan, differ: Differ, mask: Mask): Forms {
  const unexamined: Unexamined[] = [];
  const list = (address: string, type: string, reason: string, more: Partial<Unexamined> = {}) =>
    unexamined.push({ address: mask.text(address), type: mask.text(type), about: "effects", reason, ...more });

  const plain = (resource: PlannedResource): PlannedResource | PlannedResource[] => {
    const { address, type, change } = resource;
    if (actionOf(change) !== undefined) return resource;
    const { actions } = change;
    const as = (edits: object) => ({ ...resource, change: { ...change, ...edits } });
    if (actions.toSorted().join() === "create,forget") {
      return [
        as({ actions: ["forget"], after: null, importing: undefined, replace_paths: undefined }),
        as({ actions: ["create"], before: null, replace_paths: undefined }),
      ];
    }
    const names = actions.map((action) => mask.text(action));
    list(address, type, "The review does not know this list of actions.", { names });
    // Terraform promises that every list of actions which deletes an object has this word in it.
    return actions.includes("delete") ? as({ actions: ["delete"], after: null }) : [];
  };
  const resources = (plan.resource_changes ?? []).flatMap(plain);
  const deferred = deferredIn(plan).flatMap(plain);

  for (const action of actionsIn(plan)) {
    const attributes = differ.attributes({
      before: null,
      after: child(action, "config_values"),
      after_unknown: child(action, "config_unknown"),
      after_sensitive: child(action, "config_sensitive"),
    });
    const reason = "A provider runs this action, and a plan does not say what it does.";
    list(textAt(action, "address") ?? "action", textAt(action, "type") ?? "action", reason, { attributes });
  }
  for (const [part, value] of Object.entries(plan)) {
    if (!KNOWN_PARTS.has(part) && !isEmpty(value as Json)) {
      list(part, "plan", "The review does not know this part of a plan; upgrade cdktf-databricks-neo4j.");
    }
  }
  return { resources, deferred, unexamined };
}

export function deferredIn(plan: Plan): PlannedResource[] {
  return (plan.deferred_changes ?? []).map(({ resource_change }) => resource_change);
}

/** The providers' actions that this plan invokes, or defers. */
export function actionsIn(plan: Plan): (Json | undefined)[] {
  const deferred = listOf(plan.deferred_action_invocations).map((one) => child(one, "action_invocation"));
  return [...listOf(plan.action_invocations), ...deferred];
}
