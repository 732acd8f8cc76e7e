// `npm run review -- STACK`: the plan command, except that only --fail-on makes a plan's review exit 1.
import { Command } from "commander";
import { printPlan } from "../cli/plan/command";
import { type ReviewOptions, withReviewOptions } from "../cli/review/options";
import { exitWith } from "../clients/terminal/exit";
import { currentProject } from "../clients/terraform/project";
import { PATIENT, withPlan } from "../deploy/plan";

const command = withReviewOptions(new Command("npm run review --"))
  .description("Plan a stack and explain the plan, as the pull request workflow does. Nothing is applied.")
  .argument("[stack]", "the stack to plan", "dev")
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();

exitWith(() =>
  withPlan(command.processedArgs[0], { ...currentProject(), lockTimeout: PATIENT }, async (saved) =>
    printPlan(saved, command.opts<ReviewOptions>()),
  ),
);
