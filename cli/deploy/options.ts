import { type Command, InvalidArgumentError } from "commander";
import { parseFingerprint } from "../../review/risks";
import { withFailOn } from "../review/options";

function fingerprint(text: string): string {
  const parsed = parseFingerprint(text);
  if (parsed === undefined) throw new InvalidArgumentError("Give all 64 hexadecimal digits from the end of a review.");
  return parsed;
}

export function register(program: Command): void {
  withFailOn(program.command("deploy"))
    .description("plan a stack, show the review, ask, and apply that plan")
    .argument("<stack>")
    .option("--yes", "do not ask; needed where there is no terminal")
    .option("--allow-destroy", "apply a plan that destroys something")
    .option("--fingerprint <hash>", "apply only a plan with this fingerprint, which ends a review", fingerprint)
    .action(async (stack, options) => {
      process.exitCode = await (require("./command") as typeof import("./command")).deploy(stack, options);
    });
}
