import type { Command } from "commander";
import { OUT } from "../../clients/terminal/options";

export function register(program: Command): void {
  program
    .command("status")
    .description("show each job's last run, and whether it is paused or overdue")
    .argument("<stack>")
    .option(...OUT)
    .option("--json", "print it as JSON")
    .action(async (stack, options) => {
      process.exitCode = await (require("./command") as typeof import("./command")).status(stack, options);
    });
}
