import { DEFAULT_JDBC_VERSION } from "./driver-jars";
import { InputError } from "./errors";

export const JDBC_DRIVER_CLASS = "org.neo4j.jdbc.Neo4jDriver";

/** Stands in front of that class. It only reads, and refuses a statement that it cannot answer rightly. */
export const GUARD_DRIVER_CLASS = "databricksneo4j.GuardedDriver";

/** The warning for a guard in front of a driver that it has not been tested on. */
export function untestedDriver(version: string | undefined): string | undefined {
  if (version === DEFAULT_JDBC_VERSION) return undefined;
  return (
    `the guard is tested only on JDBC driver ${DEFAULT_JDBC_VERSION}, and this one ` +
    `${version === undefined ? "states no version" : `is ${version}`}; use ${DEFAULT_JDBC_VERSION} if validation fails`
  );
}

/** What a reader may set on a query. `pushDownPredicate` is there because the reader always turns it off. */
export const DEFAULT_ALLOWED_OPTIONS: readonly string[] = [
  "dbtable",
  "query",
  "customSchema",
  "pushDownPredicate",
  "partitionColumn",
  "lowerBound",
  "upperBound",
  "numPartitions",
  "fetchSize",
];

/** Options that no reader may set, in lower case, with what a reader could do with each. */
export const DANGEROUS_OPTIONS: Readonly<Record<string, string>> = {
  url: "send the connection's password to another server",
  host: "send the connection's password to another server",
  port: "send the connection's password to another server",
  driver: "hand the connection's password to another class",
  sessioninitstatement: "write to the graph",
  preparequery: "write to the graph",
};

/** The defaults and a user's additions, each once. */
export function allowedOptions(more: readonly string[] = []): string[] {
  const all = new Map(DEFAULT_ALLOWED_OPTIONS.map((option) => [option.toLowerCase(), option]));
  for (const option of more) {
    if (!/^[\w.-]+$/.test(option)) {
      throw new InputError(`allowOptions has ${JSON.stringify(option)}; give one option's name an entry`);
    }
    const key = option.toLowerCase();
    if (Object.hasOwn(DANGEROUS_OPTIONS, key)) {
      throw new InputError(`allowOptions has "${option}", which lets any reader ${DANGEROUS_OPTIONS[key]}; remove it`);
    }
    if (!all.has(key)) all.set(key, option);
  }
  return [...all.values()];
}
