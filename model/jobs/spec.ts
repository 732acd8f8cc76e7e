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
}

/** The JSON file that drives one job. */
export interface JobSpec<Settings = unknown> {
  readonly version: 1;
  /** What `run` and `rehearse --job` call the job. */
  readonly job: string;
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
  readonly settings: Settings;
}
