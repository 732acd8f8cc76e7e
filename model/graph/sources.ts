import { distinctTables, type TableName } from "../jobs/kind";
import { type Home, sourceTableName } from "../jobs/spec";
import { SQL_PARSER } from "../runtimes";
import { sqlName } from "../sql";
import { viewQuery } from "../views/sql";
import type { GraphRows } from "./model";

type Source = Pick<GraphRows, "table" | "sql" | "where">;

// graph/model_sql.py makes the same test before it imports the parser.
const MAY_QUERY = /\b(select|table)\b/i;

/** The tables that a node or a relationship reads, named as in the model: in `table`, `sql` or a subquery of `where`. */
export function tableNames({ table, sql, where }: Source): string[] {
  const queries = [sql, where !== undefined && MAY_QUERY.test(where) ? `SELECT 1 WHERE (${where}\n)` : undefined];
  const named = queries.flatMap((query) => (query === undefined ? [] : viewQuery(query).reads));
  const written = named.map((parts) => parts.map((part) => (/^\w+$/.test(part) ? part : sqlName(part))).join("."));
  return sql === undefined ? [table, ...written] : written;
}

/** The full names of all tables that these nodes and relationships read, once each. */
export function sourceTables(sources: readonly Source[], home: Home): TableName[] {
  return distinctTables(sources.flatMap(tableNames).map((name) => sourceTableName("the source table", name, home)));
}

/** The PyPI packages that a job needs to read these sources. It parses a query to pin each of its tables. */
export function sourcePackages(sources: readonly Source[]): string[] {
  return sources.some(({ sql, where = "" }) => sql !== undefined || MAY_QUERY.test(where)) ? [SQL_PARSER] : [];
}

/** Whether two parts of a model read the same table, or the same query. Spark ignores the case of a table's name. */
export function isSameSource(one: Source, other: Source): boolean {
  const plain = ({ table }: Source) => table.replaceAll("`", "").toLowerCase();
  return one.sql === other.sql && plain(one) === plain(other);
}
