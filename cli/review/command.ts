import { dirname } from "node:path";
import { paint, progress } from "../../clients/terminal";
import { InputError } from "../../model/errors";
import { reviewBetween } from "../../review/between";
import { risksIn } from "../../review/gate";
import { constructPathsIn, readPlan } from "../../review/read-plan";
import { renderMarkdown } from "../../review/render/markdown";
import { renderText } from "../../review/render/text";
import { reviewPlan } from "../../review/review";
import type { Review } from "../../review/types";
import type { ReviewCommandOptions, ReviewOptions } from "./options";

export async function review(path: string, options: ReviewCommandOptions, newPath?: string): Promise<number> {
  const { between, stack } = options;
  if (!between && newPath === undefined && stack === undefined) {
    return printReview(reviewPlan(readPlan(path), constructPathsIn(dirname(path))), options);
  }
  if (!between || newPath === undefined || stack === undefined) {
    throw new InputError(
      'give one plan file, or compare two synthesised folders with "--between OLD NEW --stack STACK"',
    );
  }
  return printReview(reviewBetween(path, newPath, stack), options);
}

/** Prints a review, and returns the exit status. */
export function printReview(review: Review, { format = "text", failOn = [] }: ReviewOptions): number {
  const render = {
    text: () => renderText(review, paint),
    markdown: () => renderMarkdown(review),
    json: () => `${JSON.stringify(review, null, process.stdout.isTTY ? 2 : 0)}\n`,
  };
  process.stdout.write(render[format]());

  const matched = risksIn(review, failOn);
  for (const [risk, how] of matched) progress(`--fail-on ${risk}: ${how}`);
  return matched.length > 0 ? 1 : 0;
}
