import type { TableName } from "./jobs/kind";
import type { SchemaName } from "./target-schema";

/** The table to which each run appends with `runHistory`. history.py writes it. */
export function historyTable({ catalogName, schemaName }: SchemaName): TableName {
  return [catalogName, schemaName, "neo4j_runs"];
}
