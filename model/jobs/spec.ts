import { fullTableName, tableNameParts } from "../names";
import type { SchemaName } from "../target-schema";

/** How a job logs in to Neo4j. It names secrets and never holds one. */
export type AuthSpec =
  | { readonly type: "basic"; readonly scope: string; readonly usernameKey: string; readonly passwordKey: string }
  | { readonly type: "bearer" | "kerberos"; readonly scope: string; readonly key: string }
  | { readonly type: "none" };

/** The Unity Catalog connection, as jobs see it. */
export interface ConnectionSpec {
  readonly name: string;
  readonly jdbcUrl: string;
  /** The connection's `externalOptionsAllowList`. */
  readonly allowedOptions: readonly string[];
  /** The driver's paths under `/Volumes`. */
  readonly jars: readonly string[];
  /** Absent when the JARs' names and manifests state no version. */
  readonly driverVersion?: string;
  /** The class that the connection names as its driver. Absent for the vendor's own. */
  readonly driver?: string;
  /** False where validation only warns of a connection that cannot answer. Absent means true. */
  readonly required?: boolean;
}

/** The JSON file that drives one job. */
export interface JobSpec<Settings = unknown> {
  readonly version: 1;
  /** What `run` and `rehearse --job` call the job. */
  readonly job: string;
  /** The job's earlier ids. What it marked or made under one of them is still its own. */
  readonly formerly?: readonly string[];
  /** The Python package that does the work: `databricks_neo4j.<kind>.job`. */
  readonly kind: string;
  /** The integration's name. It marks what the job owns. */
  readonly deployment: string;
  /** Absent on classic compute. */
  readonly compute?: "serverless";
  /** On serverless compute: a folder under `/Volumes` for what a run would otherwise cache. */
  readonly scratch?: string;
  readonly neo4j: { readonly uri: string; readonly database: string; readonly auth: AuthSpec };
  readonly connection?: ConnectionSpec;
  /** Where a table name with fewer than three parts belongs. */
  readonly schema?: { readonly catalog: string; readonly name: string };
  /** The catalog of a source that is named as `schema.table`. Absent means that of `schema`. */
  readonly sourceCatalog?: string;
  /** Each run is recorded in the table `neo4j_runs` of `schema`. */
  readonly runHistory?: boolean;
  readonly settings: Settings;
}

/** Where a job's short table names lie. */
export interface Home extends SchemaName {
  /** The job's id and its earlier ids, for a kind that names its tables after the job. */
  readonly jobIds?: readonly string[];
  readonly sourceCatalog?: string;
}

export function homeOf({ schema, sourceCatalog, job, formerly = [] }: JobSpec): Home {
  return {
    catalogName: schema?.catalog ?? "",
    schemaName: schema?.name ?? "",
    sourceCatalog,
    jobIds: [job, ...formerly],
  };
}

/** All three parts of the name of a table that a job reads: `schema.table` lies in the source catalog. */
export function sourceTableName(what: string, name: string, home: Home): [string, string, string] {
  const inSource = tableNameParts(what, name).length === 2 && home.sourceCatalog !== undefined;
  return fullTableName(what, name, inSource ? { catalogName: home.sourceCatalog, schemaName: "" } : home);
}
