import type { Command } from "commander";
import { ENCODING, NULL_MARKER } from "../model/options";

export function register(program: Command): void {
  program
    .command("init")
    .description("write a small project of your own, with dev and prod stacks, a test and the workflows")
    .argument("[dir]", "the project's folder", ".")
    .option("--from <file>", "take dev's settings from this settings file, or from Aura's credentials file")
    .option("--tables <dir>", "propose a graph model from these CSV and Parquet files, and add its import")
    .option(...NULL_MARKER)
    .option(...ENCODING)
    .option("--package <spec>", "where npm finds this package (default: where this copy came from)")
    .option("--no-install", "do not run npm install")
    .action((dir, options) => (require("./command") as typeof import("./command")).init(dir, options));
}
