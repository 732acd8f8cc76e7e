import type { Command } from "commander";
import { OUT } from "../../clients/terminal/options";
import { ENCODING, NULL_MARKER } from "../model/options";
import type { Question } from "./answers";

export function register(program: Command): void {
  // One list for both options, so that the queries run in the order given.
  const questions: Question[] = [];
  const ask = (language: Question["language"]) => (query: string) => questions.push({ language, query });
  program
    .command("rehearse")
    .description("run a synthesised stack's jobs on a throwaway local Neo4j and Spark")
    .argument("[stack]", "the stack to rehearse", "dev")
    .option(...OUT)
    .option("--job <name>", "run this job or pipeline alone")
    .option("--tables <dir>", "load the CSV and Parquet files in this folder as the source tables")
    .option(...NULL_MARKER)
    .option(...ENCODING)
    .option("--sql <query>", "then print the rows of this Spark SQL over the tables and the graph", ask("sql"))
    .option("--cypher <query>", "then print the rows of this Cypher", ask("cypher"))
    .option("--keep", "then keep Neo4j and Spark up until Ctrl-C, and print their addresses")
    .option("--watch", "keep them up, and run the affected jobs again when the app or a sample file changes")
    .option("--neo4j-version <version>", "5 (the default) or 2026, which needs Java 21 or later")
    .option("--json", "print an array of reports")
    .action(async (stack, options, command) => {
      const { rehearse } = require("./command") as typeof import("./command");
      const synthesised = command.getOptionValueSource("out") === "cli";
      process.exitCode = await rehearse(stack, { ...options, questions, synthesised });
    });
}
