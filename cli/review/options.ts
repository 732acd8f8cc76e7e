import { type Command, InvalidArgumentError, Option } from "commander";
import { parseRisks, RISKS, type Risk } from "../../review/risks";

export interface ReviewOptions {
  /** @default "text" */
  readonly format?: "markdown" | "text" | "json";
  readonly failOn?: readonly Risk[];
}

export interface ReviewCommandOptions extends ReviewOptions {
  readonly between?: boolean;
  readonly stack?: string;
}

export function withReviewOptions(command: Command): Command {
  return withFailOn(
    command.addOption(new Option("--format <format>", "how to print the review").choices(["markdown", "text", "json"])),
  );
}

export function withFailOn(command: Command): Command {
  return command.option(
    "--fail-on <kind>",
    `exit 1 on such a change: ${RISKS.join(", ")}, or several with commas`,
    addKinds,
  );
}

/** Not a variadic option, which would swallow a file that is named after it. */
function addKinds(value: string, earlier: readonly Risk[] = []): Risk[] {
  const risks = parseRisks(value);
  if (risks === undefined) throw new InvalidArgumentError(`Allowed choices are ${RISKS.join(", ")}.`);
  return [...new Set([...earlier, ...risks])];
}

export function register(program: Command): void {
  withReviewOptions(program.command("review"))
    .description("explain a plan: what it destroys, who gains access, what restarts")
    .argument("<plan>", 'the output of "terraform show -json"; with --between, the old synthesised folder')
    .argument("[new]", "with --between, the new synthesised folder")
    .option("--between", "compare the jobs of two synthesised folders, such as cdktf.out; it needs no workspace")
    .option("--stack <stack>", "with --between, the stack to compare")
    .action(async (first, second, options) => {
      process.exitCode = await (require("./command") as typeof import("./command")).review(first, options, second);
    });
}
