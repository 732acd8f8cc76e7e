import { actionOf, type Plan, type PlannedResource } from "../model/terraform/plan";
import { reviewableValues } from "./connection";
import type { Differ } from "./diff";
import type { AttributeChange, Change, Drift, Resource } from "./types";

/** What a server changes by itself. It is shown beside real drift, where it tells who and when, and never alone. */
const BOOKKEEPING =
  /^(state|health|etag|(updated|modified)_(at|by)|modification_time|last_updated_timestamp|num_(active_sessions|clusters))\b/;

/** What was changed outside Terraform, leaving out what a refresh reports without anyone having changed it. */
export function driftOf(
  plan: Plan,
  changes: readonly Change[],
  differ: Differ,
  identify: (resource: PlannedResource) => Resource,
): Drift[] {
  if (plan.resource_drift === undefined) return [];
  const planned = new Map(changes.map((change) => [change.address, change]));
  return plan.resource_drift.flatMap((drifted) => {
    const deleted = actionOf(drifted.change) === "delete";
    const attributes = deleted ? [] : differ.attributes(reviewableValues(drifted)).filter(isMoreThanADefault);
    if (!deleted && attributes.every(({ path }) => BOOKKEEPING.test(path))) return [];
    const resource = identify(drifted);
    const change = planned.get(resource.address);
    const touched = new Set(change?.attributes.map(({ path }) => topLevel(path)));
    const overwritten =
      change?.action === "create" ||
      change?.action === "replace" ||
      attributes.some(({ path }) => touched.has(topLevel(path)));
    return [{ ...resource, deleted, overwritten, attributes }];
  });
}

/** The first refresh turns an unset flag or number into false or 0, as it turns null into an empty list. */
function isMoreThanADefault({ before, after }: AttributeChange): boolean {
  return Boolean(before) || Boolean(after);
}

function topLevel(path: string): string {
  return path.split(/[.[]/, 1)[0] as string;
}
