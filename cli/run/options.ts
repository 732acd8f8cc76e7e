import type { Command } from "commander";
import { OUT } from "../../clients/terminal/options";

export function register(program: Command): void {
  program
    .command("run")
    .description("run a deployed job and print its report")
    .argument("<stack>")
    .argument("<job>")
    .option(...OUT)
    .option("--dry-run", "count what an import or an enrichment would create, update and delete, and write nothing")
    .option("--allow-deletes", "let this one run delete what the job's last run refused to, and no more")
    .option("--json", "print the report as JSON")
    .action(async (stack, job, options) => {
      process.exitCode = await (require("./command") as typeof import("./command")).run(stack, job, options);
    });
}
