import { dirname } from "node:path";
import { paint, progress } from "../../clients/terminal";
import { constructPathsIn, readPlan } from "../../review/read-plan";
import { renderMarkdown } from "../../review/render/markdown";
import { renderText } from "../../review/render/text";
import { destroys, reviewPlan } from "../../review/review";
import type { Review } from "../../review/types";
import { count, publishes } from "../../review/verdict";
import type { ReviewOptions } from "./options";

export async function review(planFile: string, options: ReviewOptions): Promise<number> {
  return printReview(reviewPlan(readPlan(planFile), constructPathsIn(dirname(planFile))), options);
}

/** Prints a review, and returns the exit status. */
export function printReview(review: Review, { format = "text", failOn = [] }: ReviewOptions): number {
  const render = {
    text: () => renderText(review, paint),
    markdown: () => renderMarkdown(review),
    json: () => `${JSON.stringify(review, null, process.stdout.isTTY ? 2 : 0)}\n`,
  };
  process.stdout.write(render[format]());

  const { changes, access, accessAtRisk, deferred, unexamined } = review;
  const destroyed = changes.filter(({ destructive, destroysLater }) => destructive && !destroysLater).length;
  const matches = {
    destroy: destroyed > 0 ? `the plan destroys ${count(destroyed, "resource")}` : destroys(review) && review.verdict,
    access:
      access.length > 0
        ? `the plan grants or revokes ${count(access.length, "privilege")}`
        : changes.some(publishes) && "a job will publish more than it did",
    unexamined:
      unexamined.length + deferred.length + accessAtRisk.length > 0 && "the review cannot tell all that the plan does",
  };
  const matched = failOn.filter((kind) => matches[kind]);
  for (const kind of matched) progress(`--fail-on ${kind}: ${matches[kind]}`);
  return matched.length > 0 ? 1 : 0;
}
