import { progress } from "../../clients/terminal";
import { currentProject } from "../../clients/terraform/project";
import { withPlan } from "../../deploy/plan";
import { InputError } from "../../model/errors";
import { destroys, hasChanges } from "../../review/review";
import { printPlan } from "../plan/command";
import type { ReviewOptions } from "../review/options";
import { consents } from "./consent";

export interface DeployOptions extends Pick<ReviewOptions, "failOn"> {
  readonly fingerprint?: string;
  readonly yes?: boolean;
  readonly allowDestroy?: boolean;
}

export function deploy(stack: string, { yes, allowDestroy, failOn, fingerprint }: DeployOptions): Promise<number> {
  return withPlan(stack, currentProject(), async (saved) => {
    const isStopped = printPlan(saved, { failOn }) !== 0;
    const isAnother = fingerprint !== undefined && fingerprint !== saved.review.fingerprint;
    if (isAnother) {
      progress(
        `--fingerprint: this is not the plan ${fingerprint}. The code, a setting or the workspace has changed since ` +
          "that review. If the plan above is right, run again with its fingerprint.",
      );
    }
    if (isStopped || isAnother || saved.refusals.length > 0) {
      progress("Nothing was changed.");
      return 1;
    }
    if (!hasChanges(saved.review)) {
      // This changes no resource. It saves what the plan has read, and prints the outputs.
      await saved.apply();
      return 0;
    }

    const needsLeave = destroys(saved.review) && !allowDestroy;
    if (yes && needsLeave) {
      throw new InputError(`Nothing was changed. ${saved.review.verdict} If that is meant, add --allow-destroy`);
    }
    const question = needsLeave
      ? { text: `This plan destroys part of ${stack}.`, answer: stack, flags: "--yes --allow-destroy" }
      : { text: `Apply this plan to ${stack}?`, answer: "yes", flags: "--yes" };
    if (!yes && !(await consents(question, saved.signal))) return 1;
    await saved.apply();
    return 0;
  });
}
