import { isDeepStrictEqual } from "node:util";
import { paint, printable, progress } from "../../clients/terminal";
import { jobOrPipelineOf } from "../../inputs/pipelines";
import { openSamples } from "../../inputs/samples";
import type { SynthesisedJob, SynthesisedStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { settingsOf } from "../../model/jobs";
import { IMPORT } from "../../model/jobs/import";
import { VIEWS } from "../../model/jobs/views";
import { type Check, type Report, reportInLog } from "../../model/report";
import type { Question } from "./answers";
import { graphOf, inOrder, stepsOf } from "./order";
import { rehearsePipeline } from "./pipelines";
import type { Answer, LocalRuntime, Row, TableSource, Task } from "./runtime";
import type { TableName } from "./sample-tables";
import { needsOf, startServers } from "./servers";
import { type SourceTable, sourceTables, stackHome, tablesReadBy } from "./source-tables";
import { fillGraph, makeExistingNodes } from "./stand-ins";
import { requireTools } from "./tools";

type Log = (line: string) => void;

export interface RehearsalOptions {
  /** A folder of CSV and Parquet files: the source tables. @default rows made up from the graph models */
  readonly tables?: string;
  /** What stands for NULL in the CSV files, besides an empty cell. */
  readonly nullMarkers?: readonly string[];
  /** The code page of CSV files that are not Unicode. */
  readonly encoding?: string;
  /** "5", "2026" or an exact version. @default "5" */
  readonly neo4jVersion?: string;
  /** Questions go to the graph of this job or pipeline. @default the first job's */
  readonly job?: string;
  /** Serve Neo4j Browser. @default false */
  readonly browser?: boolean;
  /** Make up nodes for a job that reads labels which no import has filled. @default true */
  readonly fillsGraph?: boolean;
  /** Stops the servers, also while they start or run a job. */
  readonly signal?: AbortSignal;
  /** @default standard error */
  readonly log?: Log;
}

export interface RunOptions {
  /** Report what an import or an enrichment would do, and write nothing. @default false */
  readonly dryRun?: boolean;
  /** Let this run delete what the job's last run refused to. @default false */
  readonly allowDeletes?: boolean;
}

/** One synthesised stack on a throwaway Neo4j and Spark. Call `stop` when done; ending the process does as well. */
export class Rehearsal {
  /** Whether any data had to be made up. */
  generated = false;
  /** Each graph by `graphOf`. The first one answers questions. */
  private readonly graphs = new Map<string, LocalRuntime>();
  private readonly imported = new Map<LocalRuntime, string[]>();
  /** What each job's last run refused to delete. */
  private readonly refused = new Map<string, object>();
  private loaded: readonly SourceTable[] = [];

  private constructor(
    public stack: SynthesisedStack,
    private readonly runtime: LocalRuntime,
    /** Whether the JDBC driver is there. Without it, what needs it is skipped. */
    readonly hasJdbc: boolean,
    private readonly options: RehearsalOptions & { readonly log: Log },
  ) {
    this.graphs.set(graphOf(this.askedJobs()[0] as SynthesisedJob), runtime);
  }

  static async start(stack: SynthesisedStack, given: RehearsalOptions = {}): Promise<Rehearsal> {
    const log = given.log ?? ((line) => progress(paint("dim", printable(line), process.stderr)));
    const options = { ...given, log };
    const tables = await readTables(stack, options);
    requireTools();
    const { runtime, hasJdbc } = await startServers(stack, options, log);
    try {
      const rehearsal = new Rehearsal(stack, runtime, hasJdbc, options);
      await rehearsal.load(tables);
      return rehearsal;
    } catch (error) {
      await runtime.stop();
      throw error;
    }
  }

  /** Takes up an edited stack and reads the sample files again, on the same graph. Returns the tables that changed. */
  async update(stack: SynthesisedStack): Promise<TableName[]> {
    const tables = await readTables(stack, this.options);
    this.stack = stack;
    const asked = graphOf(this.askedJobs()[0] as SynthesisedJob);
    // The stack's address was edited, and questions still go to the first graph.
    if (!this.graphs.has(asked)) this.graphs.set(asked, this.runtime);
    return this.load(tables);
  }

  /** Goes back to an empty graph and the source tables alone. */
  async reset(): Promise<void> {
    const tables = this.loaded;
    await this.runtime.clear();
    this.imported.clear();
    this.refused.clear();
    this.loaded = [];
    await this.load(tables);
  }

  /** Runs one job or pipeline from the stack's own files. It can be run again. */
  run(key: string, options: RunOptions = {}): Promise<Report> {
    const job = jobOrPipelineOf(this.stack, key);
    return "steps" in job ? rehearsePipeline(job, (step) => this.runJob(step, options)) : this.runJob(job, options);
  }

  private async runJob(job: SynthesisedJob, { dryRun, allowDeletes }: RunOptions): Promise<Report> {
    const { log, fillsGraph = true } = this.options;
    const model = settingsOf(IMPORT, job.spec)?.graph;
    // The other kinds can do without a table, or say themselves what it stops.
    const lacking = model || settingsOf(VIEWS, job.spec) ? await this.missing(tablesReadBy(job)) : [];
    if (lacking.length > 0) {
      const files = lacking.map((name) => `${name[2]}.csv`).join(", ");
      return oneCheck(job, "skipped", `it needs sample rows: pass --tables with a folder that holds ${files}`);
    }
    const runtime = this.graphs.get(graphOf(job)) ?? (await this.runtime.withGraph(graphOf(job)));
    this.graphs.set(graphOf(job), runtime);
    const imported = [...(this.imported.get(runtime) ?? []), ...(model?.nodes.map(({ label }) => label) ?? [])];
    this.imported.set(runtime, imported);
    if (model && !dryRun) await makeExistingNodes(job, runtime, log);
    else if (!model && fillsGraph && (await fillGraph(job, runtime, imported, log))) this.generated = true;

    log(`Running ${job.key}`);
    const allowed = JSON.stringify({ [job.key]: this.refused.get(job.jobName) });
    const more = [...(dryRun ? ["dry_run=true"] : []), ...(allowDeletes ? [`allow_deletes=${allowed}`] : [])];
    const result = await runtime.runTask(this.taskOf(job, runtime, more));
    const report = reportInLog(result.log) ?? oneCheck(job, "failed", result.error ?? "the job printed no report");
    this.refused.set(job.jobName, Object.assign({}, ...report.checks.map((check) => check.refusedDeletes)));
    return report;
  }

  /** Each query's rows. Short table names are in the stack's schema. */
  sql(...queries: string[]): Promise<Row[][]> {
    return this.runtime.sql(queries, stackHome(this.stack));
  }

  cypher(query: string, parameters?: Row): Promise<Row[]> {
    return this.runtime.cypher(query, parameters);
  }

  /** A user's query. In SQL, a bare name is a label, a relationship type, or a table in the stack's schema. */
  ask({ language, query, parameters }: Question, limit?: number): Promise<Answer> {
    if (language === "cypher") return this.runtime.askCypher(query, limit, parameters);
    const jobs = this.askedJobs();
    const job = jobs.find(({ spec }) => spec.connection && spec.schema) ?? (jobs[0] as SynthesisedJob);
    return this.runtime.askSql(query, stackHome(this.stack), this.taskOf(job, this.runtime), limit);
  }

  /** Makes or replaces tables. `sources` gets a folder for the files that they need. */
  async setTables(sources: (scratch: string) => readonly TableSource[]): Promise<void> {
    await this.runtime.loadTables(sources(this.runtime.server.folder));
  }

  /** Where a client of the user's finds the servers and the tables. */
  async addresses() {
    const graphs = [...new Set(this.graphs.values())].map(({ server }) => server);
    return { graphs, spark: await this.runtime.sparkAddress(), schema: stackHome(this.stack) };
  }

  /** Whether the servers are up, and have all that an edited stack needs. */
  async canServe(stack: SynthesisedStack): Promise<boolean> {
    if (!this.runtime.isUp || !isDeepStrictEqual(needsOf(this.stack), needsOf(stack))) return false;
    return this.runtime.hasPluginsFor(stack.jobs.map(({ spec }) => spec));
  }

  /** Resolves when `signal` aborts, and rejects if the servers end first. */
  until(signal: AbortSignal): Promise<void> {
    return this.runtime.until(signal);
  }

  stop(): Promise<void> {
    return this.runtime.stop();
  }

  /** The jobs of the graph that questions go to. */
  private askedJobs(): SynthesisedJob[] {
    const runnables = inOrder(this.stack, this.options.job);
    const [first] = (this.options.job === undefined ? runnables : runnables.slice(-1)).flatMap(stepsOf);
    return this.stack.jobs.filter((job) => !first || graphOf(job) === graphOf(first));
  }

  private taskOf(job: SynthesisedJob, { server }: LocalRuntime, more: readonly string[] = []): Task {
    const secrets = { local: { username: server.username, password: server.password } };
    return { ...job, parameters: [...job.parameters, ...more], files: this.stack.files, secrets, redirect: true };
  }

  private async load(tables: readonly SourceTable[]): Promise<TableName[]> {
    const among = (list: readonly SourceTable[], { name }: SourceTable) =>
      list.find((other) => other.name.join(".") === name.join("."));
    const changed = tables.filter((table) => among(this.loaded, table)?.digest !== table.digest);
    const gone = this.loaded.filter((table) => !among(tables, table));
    if (changed.length > 0) {
      this.generated ||= this.options.tables === undefined;
      this.options.log(
        this.options.tables ? "Loading the source tables" : "Making up source tables from the graph model",
      );
      const sources: TableSource[] = [];
      for (const { name, source } of changed) sources.push({ name, source: await source(this.runtime.server.folder) });
      await this.runtime.loadTables(sources);
    }
    await this.runtime.dropTables(gone.map(({ name }) => name));
    this.loaded = tables;
    return [...changed, ...gone].map(({ name }) => name);
  }

  private async missing(tables: readonly TableName[]): Promise<TableName[]> {
    const exists = tables.length > 0 ? await this.runtime.tablesExist(tables) : [];
    return tables.filter((_, index) => !exists[index]);
  }
}

/** Every message about a sample file comes from here, before a server is asked for anything. */
async function readTables(stack: SynthesisedStack, options: RehearsalOptions & { log: Log }): Promise<SourceTable[]> {
  if (stack.jobs.length === 0) throw new InputError(`stack "${stack.name}" has no job to rehearse`);
  return sourceTables(stack, options.tables === undefined ? [] : await openSamples(options.tables, options));
}

function oneCheck(job: SynthesisedJob, status: Check["status"], detail: string): Report {
  return { job: job.key, checks: [{ id: "job", status, detail, seconds: 0 }] };
}
