// `cdktf-databricks-neo4j/testing`: a rehearsal for a team's own tests, under any test runner.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Question } from "../cli/rehearse/answers";
import { Rehearsal, type RunOptions } from "../cli/rehearse/rehearsal";
import { currentProject } from "../clients/terraform/project";
import { synthesise } from "../clients/terraform/synth";
import { readStack } from "../inputs/synthesised";
import { InputError } from "../model/errors";
import { suggestion } from "../model/props/wording";
import type { Report } from "../model/report";
import { tablesFrom } from "./rows";

export type { Check, CheckStatus, Counts, Report } from "../model/report";
export type { RunOptions };

export interface RehearseOptions {
  /** A folder of stacks that are synthesised already. @default the app in the working directory is synthesised */
  readonly out?: string;
  /** A folder of CSV and Parquet files: the first tables. @default rows made up from the graph models */
  readonly tables?: string;
  /** The code page of CSV files that are not Unicode, such as "windows-1252". */
  readonly encoding?: string;
  /** What stands for NULL in the CSV files, besides an empty cell. */
  readonly nullMarkers?: readonly string[];
  /** "5", "2026" or an exact version. @default "5" */
  readonly neo4jVersion?: string;
}

/** A stack's jobs on a throwaway Neo4j and Spark, which end with this process at the latest. */
export interface LocalStack {
  /** Makes or replaces a source table. It is named as a sample file would be: `orders`, or `raw.orders`. */
  setTable(name: string, rows: readonly object[]): Promise<void>;
  /** Runs one job or pipeline, and no other. A job that fails gives its report too. */
  run(job: string, options?: RunOptions): Promise<Report>;
  cypher<Row = Record<string, unknown>>(query: string, parameters?: Record<string, unknown>): Promise<Row[]>;
  /** Spark SQL. A bare name is a label, a relationship type, or a table in the stack's schema. */
  sql<Row = Record<string, unknown>>(query: string): Promise<Row[]>;
  /** Goes back to an empty graph and the first tables. */
  reset(): Promise<void>;
  close(): Promise<void>;
}

const OPTIONS: Record<keyof RehearseOptions, true> = {
  out: true,
  tables: true,
  encoding: true,
  nullMarkers: true,
  neo4jVersion: true,
};

/** Starts the servers for one stack. That takes about a minute, so let one rehearsal serve a whole test file. */
export async function rehearse(stack = "dev", options: RehearseOptions = {}): Promise<LocalStack> {
  checkOptions("rehearse", options, Object.keys(OPTIONS));
  // Not cdktf.out, since test files run side by side.
  const folder = mkdtempSync(join(tmpdir(), "databricks-neo4j-test-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  process.once("exit", remove);
  const synthesised = readStack(options.out ?? (await synthesiseInto(folder, stack)), stack);
  const rehearsal = await Rehearsal.start(synthesised, { ...options, fillsGraph: false, log: () => {} });

  async function rows<Row>(question: Question): Promise<Row[]> {
    const { columns, rows } = await rehearsal.ask(question);
    return rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]])) as Row);
  }
  return {
    setTable: (name, content) => rehearsal.setTables((scratch) => tablesFrom(synthesised, name, content, scratch)),
    async run(job, given = {}) {
      checkOptions("run", given, ["dryRun", "allowDeletes"]);
      return rehearsal.run(job, given);
    },
    cypher: (query, parameters) => rows({ language: "cypher", query, parameters }),
    sql: (query) => rows({ language: "sql", query }),
    reset: () => rehearsal.reset(),
    async close() {
      await rehearsal.stop();
      process.off("exit", remove);
      remove();
    },
  };
}

async function synthesiseInto(folder: string, stack: string): Promise<string> {
  const { cwd, env } = currentProject();
  const { signal } = new AbortController();
  const project = { cwd, env: { ...env, CDKTF_OUTDIR: folder } };
  return (await synthesise(project, { asked: signal, forced: signal }, stack)).outDir;
}

function checkOptions(maker: string, options: object, known: readonly string[]): void {
  const stranger = Object.keys(options).find((name) => !known.includes(name));
  if (stranger) throw new InputError(`${maker} has no option "${stranger}"; ${suggestion(stranger, known)}`);
}
