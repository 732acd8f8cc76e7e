import { fullTableName } from "../names";
import type { Home } from "./spec";

/** A table or view by its catalog, schema and name, in lower case. */
export type TableName = readonly string[];

/** A label or a relationship type, and the properties of it that a job touches. */
export interface GraphPart {
  readonly of: "label" | "type";
  readonly name: string;
  /** "all" where the job takes whatever is there, so that only a run can list them. */
  readonly properties: readonly string[] | "all";
}

/** What a job reads, or what it writes. */
export interface Data {
  readonly tables: readonly TableName[];
  /** Tables that only a run can name. The last part of each is how their names start. */
  readonly tablePrefixes?: readonly TableName[];
  /** "any" where the user's own query, or a look at the whole graph, decides. */
  readonly graph: readonly GraphPart[] | "any";
}

export const NOTHING: Data = { tables: [], graph: [] };

/**
 * One kind of job. Grants, a pipeline's checks, the rehearsal's order and the review all follow from `reads` and
 * `writes`. `home` is the schema in which a short table name lies.
 */
export interface JobKind<Settings, Name extends string = string> {
  /** The Python package under `databricks_neo4j` that does the work. */
  readonly name: Name;
  readonly login: "reader" | "writer";
  reads(settings: Settings, home: Home): Data;
  writes(settings: Settings, home: Home): Data;
}

/** Resolves table names as the user wrote them, and keeps each table once. */
export function tablesIn(home: Home, what: string, names: readonly string[]): TableName[] {
  return distinctTables(names.map((name) => fullTableName(what, name, home)));
}

export function distinctTables(tables: readonly TableName[]): TableName[] {
  return [...new Map(tables.map((parts) => [parts.join("."), parts])).values()];
}

/** Whether a job that reads `read` can see something of `written`. */
export function overlaps(written: Data, read: Data): boolean {
  const names = new Set(written.tables.map((parts) => parts.join(".")));
  if (read.tables.some((parts) => names.has(parts.join(".")))) return true;
  const prefixes = (written.tablePrefixes ?? []).map((parts) => parts.join("."));
  if (read.tables.some((parts) => prefixes.some((prefix) => parts.join(".").startsWith(prefix)))) return true;
  const [one, other] = [written.graph, read.graph];
  if (one === "any" || other === "any") return one.length > 0 && other.length > 0;
  return one.some((part) => other.some(({ of, name }) => of === part.of && name === part.name));
}
