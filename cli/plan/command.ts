import { paint, printable, progress } from "../../clients/terminal";
import { currentProject } from "../../clients/terraform/project";
import { type SavedPlan, withPlan } from "../../deploy/plan";
import { printReview } from "../review/command";
import type { ReviewOptions } from "../review/options";

/** Exits 1 when `--fail-on` matches, or when `deploy` would refuse the plan. */
export function plan(stack: string, options: ReviewOptions): Promise<number> {
  return withPlan(stack, currentProject(), async (saved) => {
    return printPlan(saved, options) || Number(saved.refusals.length > 0);
  });
}

/** Prints the review, and below it what the guards refuse. Returns the status that `--fail-on` asks for. */
export function printPlan({ review, refusals }: SavedPlan, options: ReviewOptions = {}): number {
  const status = printReview(review, options);
  for (const refusal of refusals) progress(`${paint("red", "refused", process.stderr)}: ${printable(refusal)}`);
  return status;
}
