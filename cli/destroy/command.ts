import { progress } from "../../clients/terminal";
import { currentProject } from "../../clients/terraform/project";
import { withPlan } from "../../deploy/plan";
import { hasChanges } from "../../review/review";
import { consents } from "../deploy/consent";
import { printPlan } from "../plan/command";

export function destroy(stack: string, { yes }: { readonly yes?: boolean }): Promise<number> {
  return withPlan(stack, { ...currentProject(), action: "destroy" }, async (saved) => {
    printPlan(saved);
    if (saved.refusals.length > 0) {
      progress("Nothing was changed.");
      return 1;
    }
    if (!hasChanges(saved.review)) {
      progress(`The state of ${stack} holds nothing. If it was deployed from another folder, destroy it from there.`);
      return 0;
    }
    const question = { text: `This removes ${stack}.`, answer: stack, flags: "--yes" };
    if (!yes && !(await consents(question, saved.signal))) return 1;
    await saved.apply();
    return 0;
  });
}
