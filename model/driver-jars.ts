export const DEFAULT_JDBC_VERSION = "6.14.0";

/** The two Maven artifacts, both in the group `org.neo4j`. */
export const JDBC_ARTIFACTS = ["neo4j-jdbc-full-bundle", "neo4j-jdbc-translator-sparkcleaner"] as const;

/** The guard's JAR, in the package's folder `guard`. It is uploaded beside the driver. */
export const GUARD_JAR = "databricks-neo4j-guard-1.0.0.jar";

/** One JAR on this computer. */
export interface DriverJar {
  /** Its name in the volume. */
  readonly fileName: string;
  /** Absolute. */
  readonly path: string;
  readonly sha256: string;
}

/** The Neo4j JDBC driver, ready to upload. `resolveDriverJars` makes one. */
export interface DriverJars {
  /** Absent when local files state none. */
  readonly version?: string;
  readonly files: readonly DriverJar[];
}
