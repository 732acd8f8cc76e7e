import { at as within } from "../errors";
import { tableNameParts } from "../names";
import { viewQuery } from "../views/sql";
import { checkName, distinctNames, refuse, repeated } from "./checks";
import type { Names, RowsDefinition, SourceDefinition } from "./definition";
import { indexesOf } from "./indexes";
import type { GraphEnd, GraphRows } from "./model";
import { propertiesOf } from "./properties";
import { tableNames } from "./sources";

export function sourceOf(
  at: string,
  { table, sql, where }: SourceDefinition,
): Pick<GraphRows, "table" | "sql" | "where"> {
  if (table !== undefined && sql !== undefined) refuse(at, "has both table and sql; keep one");
  if (table === undefined && sql === undefined) refuse(at, "has no source; give a table, or a query as sql");
  if (table !== undefined) checkName(at, "table", table);
  for (const [field, text, wanted] of [
    ["sql", sql, "query"],
    ["where", where, "condition"],
  ]) {
    if (text?.trim() === "") {
      refuse(at, `${field} is ${JSON.stringify(text)}; give a Spark SQL ${wanted}, or leave it out`);
    }
  }
  return within(`defineGraph: ${at}`, () => {
    const source = {
      table: table ?? "",
      ...(sql !== undefined && { sql: viewQuery(sql).sql }),
      ...(where !== undefined && { where }),
    };
    for (const name of tableNames(source)) tableNameParts("the table", name);
    return source;
  });
}

/** `token` is the label or the relationship type. */
export function rowsOf(
  at: string,
  token: string,
  definition: SourceDefinition & RowsDefinition & { readonly key?: Names },
  allByDefault: boolean,
  ends: readonly GraphEnd[] = [],
): GraphRows {
  const { description, allColumns = allByDefault && definition.properties === undefined } = definition;
  const { where, ...source } = sourceOf(at, definition);
  const exclude = distinctNames(at, "excluded column", definition.exclude ?? []);
  const rows = {
    ...source,
    ...propertiesOf(at, definition),
    allColumns,
    ...(exclude.length > 0 && { exclude }),
    ...(where !== undefined && { where }),
    ...(description !== undefined && { description }),
  };
  const used = exclude.find((column) => mentions(rows, ends, column));
  if (used !== undefined) refuse(at, `the column "${used}" is both excluded and used; remove it from one of the two`);
  return { ...rows, ...indexesOf(at, token, definition.indexes, rows) };
}

/** Whether a property, a point or an end reads the column. Spark ignores the case of its name. */
export function mentions({ properties, points = [] }: GraphRows, ends: readonly GraphEnd[], column: string): boolean {
  return columnsOf({ properties, points }, ends).includes(column.toLowerCase());
}

/** Refuses an array that is read item by item and also in another way, since each row then holds only one item. */
export function checkEach(at: string, rows: GraphRows, ends: readonly GraphEnd[] = []): void {
  const each = (rows.each ?? []).map((column) => column.toLowerCase());
  const twice = repeated(columnsOf(rows, ends).filter((column) => each.includes(column)));
  if (twice !== undefined) {
    refuse(at, `the array "${twice}" is read with each and also a second time; use sql to give it a second name`);
  }
}

function columnsOf({ properties, points = [] }: Pick<GraphRows, "properties" | "points">, ends: readonly GraphEnd[]) {
  return [
    ...properties.map(({ column }) => column),
    ...points.flatMap(({ x, y }) => [x, y]),
    ...ends.flatMap(({ columns }) => columns),
  ].map((column) => column.toLowerCase());
}
