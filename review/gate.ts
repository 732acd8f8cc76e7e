// The kinds of change that `--fail-on` and the workflows' labels can stop.
import { destroys } from "./review";
import { RISKS, type Risk } from "./risks";
import type { Review } from "./types";
import { count, publishes } from "./verdict";

/** Each of `risks` that a review shows, with a clause that says how. */
export function risksIn(review: Review, risks: readonly Risk[] = RISKS): [Risk, string][] {
  const { changes, access, accessAtRisk, deferred, unexamined, exposures } = review;
  const destroyed = changes.filter(({ destructive, destroysLater }) => destructive && !destroysLater).length;
  const matches: Record<Risk, string | false> = {
    destroy: destroyed > 0 ? `the plan destroys ${count(destroyed, "resource")}` : destroys(review) && review.verdict,
    access:
      access.length > 0
        ? `the plan grants or revokes ${count(access.length, "privilege")}`
        : (exposures.length > 0 || changes.some(publishes)) && "a job will publish more than it did",
    unexamined:
      unexamined.length + deferred.length + accessAtRisk.length > 0 && "the review cannot tell all that the plan does",
  };
  return risks.flatMap((risk): [Risk, string][] => (matches[risk] ? [[risk, matches[risk]]] : []));
}
