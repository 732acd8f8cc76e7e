import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { JobSpec } from "../../model/jobs/spec";
import { Worker } from "./worker";

export type Row = Record<string, unknown>;

export interface RuntimeOptions {
  /** Maven coordinates to try before the one that is known to run locally. */
  readonly connectors?: readonly string[];
  /** The JDBC driver. Without it, what needs it is skipped. */
  readonly jars?: readonly string[];
  /** Start Spark beside Neo4j, and not on first use. */
  readonly spark?: boolean;
  /** Give Spark no connector, as on serverless compute. */
  readonly serverless?: boolean;
  /** "5", "2026" or an exact version. @default "5" */
  readonly neo4jVersion?: string;
  /** @default a random one */
  readonly password?: string;
  /** Neo4j gets the plugins that these jobs need. */
  readonly specs?: readonly JobSpec[];
  /** Serve Neo4j Browser. */
  readonly browser?: boolean;
  /** A Maven mirror. @default the environment's MAVEN_REPOSITORY_URL, or none */
  readonly repositoryUrl?: string;
  /** Stops the servers, also while they start. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (text: string) => void;
}

/** A `spark_python_task`, with the workspace files that it names. */
export interface Task {
  readonly pythonFile: string;
  readonly parameters: readonly string[];
  readonly files: ReadonlyMap<string, Uint8Array>;
  /** By scope, then key. */
  readonly secrets: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** Use the local Neo4j whatever the spec says, with the `username` and `password` of the scope `local`. */
  readonly redirect: boolean;
}

export interface TaskResult {
  readonly log: string;
  /** Present when the task failed. */
  readonly error?: string;
}

/** A file with a line `{"cells": […]}` for each row. Spark casts each cell's text to its column's type. */
interface Cells {
  readonly path: string;
  readonly columns: readonly { readonly name: string; readonly type: string }[];
}

/** A file with a JSON object on each line. `times` are the columns whose text is a timestamp. */
interface JsonRows {
  readonly path: string;
  readonly columns: readonly string[];
  readonly times: readonly string[];
}

/** A Delta table to make or replace from a CSV file's cells, a test's rows, Parquet files, or the rows of a query. */
export interface TableSource {
  readonly name: readonly [catalog: string, schema: string, table: string];
  readonly source:
    | { readonly cells: Cells }
    | { readonly json: JsonRows }
    | { readonly parquet: string }
    | { readonly sql: string };
}

/** The rows of a user's query. A value that JSON cannot hold exactly is text. */
export interface Answer {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly unknown[])[];
  readonly truncated: boolean;
  readonly warnings?: readonly string[];
}

export interface Server {
  readonly uri: string;
  readonly port: number;
  readonly username: string;
  readonly password: string;
  readonly database: string;
  /** The address of Neo4j Browser, where it is served. */
  readonly browser_url?: string | null;
  /** Removed with the server. */
  readonly folder: string;
  readonly versions: { readonly neo4j: string; readonly spark: string | null; readonly connector: string | null };
}

/** A throwaway Neo4j and Spark on loopback. */
export class LocalRuntime {
  private constructor(
    private readonly worker: Worker,
    readonly server: Server,
    private readonly graph = "",
  ) {}

  static async start(options: RuntimeOptions = {}): Promise<LocalRuntime> {
    const {
      connectors = [],
      jars = [],
      spark = false,
      serverless,
      neo4jVersion,
      password,
      specs = [],
      browser = false,
      onProgress = () => {},
    } = options;
    const worker = new Worker(onProgress, {
      ...process.env,
      MAVEN_REPOSITORY_URL: options.repositoryUrl ?? process.env.MAVEN_REPOSITORY_URL,
    });
    options.signal?.addEventListener("abort", () => void worker.stop());
    try {
      options.signal?.throwIfAborted();
      const request = { connectors, jars, spark, serverless, neo4j_version: neo4jVersion, password, specs, browser };
      return new LocalRuntime(worker, await worker.call("start", request));
    } catch (error) {
      await worker.stop();
      throw error;
    }
  }

  /** The same Spark, with one more Neo4j server. */
  async withGraph(graph: string): Promise<LocalRuntime> {
    const added = await this.worker.call<Partial<Server>>("add_graph", {}, graph);
    return new LocalRuntime(this.worker, { ...this.server, ...added }, graph);
  }

  /** Whether Neo4j was started with the plugins that these jobs need. */
  hasPluginsFor(specs: readonly JobSpec[]): Promise<boolean> {
    return this.call("has_plugins_for", { specs });
  }

  /** Empties every graph and volume, and drops every table. */
  clear(): Promise<void> {
    return this.call("clear", {});
  }

  dropTables(names: readonly TableSource["name"][]): Promise<void> {
    return this.call("drop_tables", { names });
  }

  runTask(task: Task): Promise<TaskResult> {
    return this.call("task", this.withLocalFiles(task));
  }

  loadTables(tables: readonly TableSource[]): Promise<void> {
    return this.call("load_tables", { tables });
  }

  /** Runs `cypher` with the different rows of all `queries` as `$rows`. Rows that hold a NULL are left out. */
  makeNodes(queries: readonly string[], schema: readonly string[], cypher: string): Promise<void> {
    return this.call("make_nodes", { queries, schema, cypher });
  }

  tablesExist(names: readonly TableSource["name"][]): Promise<boolean[]> {
    return this.call("tables_exist", { names });
  }

  /** Each query's rows, as Spark writes them in JSON. The queries run side by side. */
  sql(queries: readonly string[], schema: readonly [catalog: string, schema: string]): Promise<Row[][]> {
    return this.call("sql", { queries, schema });
  }

  cypher(query: string, parameters: Row = {}): Promise<Row[]> {
    return this.call("cypher", { query, parameters });
  }

  /** Spark SQL over the tables and the graph. The graph is read with the code and the spec of `task`. */
  askSql(
    query: string,
    schema: readonly [catalog: string, schema: string],
    task: Task,
    limit?: number,
  ): Promise<Answer> {
    return this.call("ask_sql", { query, limit: limit ?? null, schema, task: this.withLocalFiles(task) });
  }

  askCypher(query: string, limit?: number, parameters: Row = {}): Promise<Answer> {
    return this.call("ask_cypher", { query, limit: limit ?? null, parameters });
  }

  /** A Spark Connect address on loopback, with its token. */
  sparkAddress(): Promise<string> {
    return this.call("spark_address", {});
  }

  /** Resolves when `signal` aborts, and rejects if the servers end first. */
  until(signal: AbortSignal): Promise<void> {
    return this.worker.until(signal);
  }

  get isUp(): boolean {
    return !this.worker.ended;
  }

  stop(): Promise<void> {
    return this.worker.stop();
  }

  private call<Result>(method: string, args: object): Promise<Result> {
    return this.worker.call(method, args, this.graph);
  }

  private withLocalFiles({ pythonFile, parameters, files, secrets, redirect }: Task): object {
    const local = (path: string) => {
      const content = files.get(path);
      if (!content) return path;
      // A folder for each content, because Python remembers a zip's index by its path.
      const folder = join(this.server.folder, createHash("sha256").update(content).digest("hex").slice(0, 16));
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, basename(path)), content);
      return join(folder, basename(path));
    };
    return { python_file: local(pythonFile), parameters: parameters.map(local), secrets, redirect };
  }
}
