// Source tables for a rehearsal that has no sample files.

import type { PropertyType } from "../../model/graph/definition";
import { allNodes, allRows, type GraphModel, type GraphRows, keyColumns } from "../../model/graph/model";
import { sourceTables } from "../../model/graph/sources";
import type { Home } from "../../model/jobs/spec";
import { sqlName } from "../../model/sql";

export const ROWS = 12;

/** Row `id`'s value. Every key and foreign key comes from the same number, so each relationship finds its nodes. */
const SQL_VALUES: Readonly<Record<PropertyType, string>> = {
  string: "concat('value ', id)",
  integer: "id",
  float: "id + 0.5D",
  boolean: "id % 2 = 0",
  date: "make_date(2024, 1, id)",
  datetime: "make_timestamp(2024, 1, id, 12, 0, 0)",
  localdatetime: "make_timestamp_ntz(2024, 1, id, 12, 0, 0)",
};
const NOT_NULL = /^\s*(?:(\w+)|`([^`]+)`)\s+IS\s+NOT\s+NULL\s*$/i;

/** A query of made-up rows for each table, by its full name. None where a `where` or a `sql` needs real values. */
export function generatedRows(models: readonly { graph: GraphModel; home: Home }[]): Map<string, string | undefined> {
  const graphs = models.map(({ graph }) => graph);
  const reads = new Map(
    models.flatMap(({ graph, home }) =>
      allRows(graph).map((rows) => [rows, sourceTables([rows], home).map((parts) => parts.join("."))] as const),
    ),
  );
  const tables = new Map<string, Map<string, [column: string, value: string]>>();
  const filtered = new Set<string>();
  const addValue = (rows: GraphRows, column: string, value: string) => {
    const [table = ""] = reads.get(rows) ?? [];
    const columns = tables.get(table) ?? new Map();
    const cell = rows.each?.includes(column) ? `array(${value})` : value;
    if (!columns.has(column.toLowerCase())) columns.set(column.toLowerCase(), [column, cell]);
    tables.set(table, columns);
  };
  const add = (rows: GraphRows, column: string, type: PropertyType) => addValue(rows, column, SQL_VALUES[type]);

  // Keys first: a column keeps the first type that it is given.
  for (const graph of graphs) {
    const ends = [
      ...graph.nodes.map((node) => ({ rows: node, label: node.label, columns: keyColumns(node) })),
      ...(graph.existingNodes ?? []).flatMap(({ label, set }) =>
        set ? { rows: set, label, columns: keyColumns(set) } : [],
      ),
      ...graph.relationships.flatMap((rows) => [rows.from, rows.to].map((end) => ({ rows, ...end }))),
    ];
    for (const { rows, label, columns } of ends) {
      for (const [index, column] of columns.entries()) add(rows, column, keyTypes(graph, label)[index] ?? "integer");
    }
  }
  for (const [rows, names] of reads) {
    const needsRealValues = () => names.map((name) => filtered.add(name));
    if (rows.sql !== undefined) needsRealValues();
    const { indexes = [], points = [] } = rows;
    const columnOf = (name: string) => rows.properties.find((property) => property.name === name)?.column ?? name;
    for (const { on, dimensions } of indexes.filter(({ kind }) => kind === "vector")) {
      addValue(rows, columnOf(on[0] ?? ""), `transform(sequence(1, ${dimensions}), part -> id + part / 2D)`);
    }
    for (const column of points.flatMap(({ x, y }) => [x, y])) add(rows, column, "float");
    for (const { column, type } of rows.properties) add(rows, column, type ?? "string");
    const indexed = indexes.flatMap(({ on }) => on).filter((name) => !points.some((point) => point.name === name));
    for (const name of indexed) add(rows, columnOf(name), "string");
    for (const column of rows.exclude ?? []) add(rows, column, "string");
    for (const condition of rows.where?.split(/\s+AND\s+/i) ?? []) {
      const [, plain, quoted] = NOT_NULL.exec(condition) ?? [];
      const column = plain ?? quoted;
      if (column) add(rows, column, "string");
      else needsRealValues();
    }
  }

  return new Map(
    [...tables].map(([table, columns]) => {
      const list = [...columns.values()].map(([column, value]) => `${value} AS ${sqlName(column)}`);
      const query = `SELECT ${list.join(", ")} FROM (SELECT explode(sequence(1, ${ROWS})) AS id)`;
      return [table, filtered.has(table) ? undefined : query];
    }),
  );
}

export function keyTypes(graph: GraphModel, label: string): (PropertyType | undefined)[] {
  const node = allNodes(graph).find((candidate) => candidate.label === label);
  return node?.key.map((name) => node.properties.find((property) => property.name === name)?.type) ?? [];
}
