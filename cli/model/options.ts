import type { Command } from "commander";

/** The option of every command that reads sample files. */
export const NULL_MARKER = [
  "--null <text>",
  "read this text in a CSV file as NULL, as an empty cell is; may be repeated",
  (marker: string, earlier: string[] = []) => [...earlier, marker],
] as const;

/** Goes wherever NULL_MARKER does. */
export const ENCODING = [
  "--encoding <name>",
  "the encoding of CSV files that have no byte-order mark and are not UTF-8, such as windows-1252",
] as const;

export function register(program: Command): void {
  program
    .command("model")
    .description("propose a graph model, and print it as TypeScript")
    .option("--tables <dir>", "from the CSV and Parquet files in this folder")
    .option("--schema <catalog.schema>", "from the tables and declared keys of a Unity Catalog schema")
    .option("--graph", "from a running Neo4j, for an export")
    .option("--importer <file>", "from a model that Neo4j's Data Importer saved")
    .option(...NULL_MARKER)
    .option(...ENCODING)
    .option("--stack <name>", "the stack to draw, or whose settings name the workspace or Neo4j", "dev")
    .option("--settings <file>", "read this settings file")
    .option("--json", "print the object that defineGraph takes")
    .option("--mermaid", "print a diagram of the proposal, or with no source of the stack's own model")
    .option("--out <dir>", "with --mermaid: read the stack from this synthesised folder, and do not run the app")
    .action(async (options) => {
      process.exitCode = await (require("./command") as typeof import("./command")).model(options);
    });
}
