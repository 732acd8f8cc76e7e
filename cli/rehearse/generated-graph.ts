// Nodes and relationships that a rehearsal's jobs expect, and that no import makes.
import { cypherName } from "../../model/cypher";
import type { PropertyType } from "../../model/graph/definition";
import { type GraphModel, type GraphRows, keyColumns } from "../../model/graph/model";
import { sqlName } from "../../model/sql";
import { keyTypes, ROWS } from "./generated-rows";

const SQL_TYPES: Readonly<Record<PropertyType, string>> = {
  string: "STRING",
  integer: "BIGINT",
  float: "DOUBLE",
  boolean: "BOOLEAN",
  date: "DATE",
  datetime: "TIMESTAMP",
  localdatetime: "TIMESTAMP_NTZ",
};

/**
 * The nodes that a user's application owns are not in a rehearsal's graph. For each source that points at one, this
 * gives a query of the keys that it names. `cypher` makes a node for each of `$rows`.
 */
export function generatedExistingNodes(graph: GraphModel, label: string, tableOf: (table: string) => string) {
  const { key = [], set } = graph.existingNodes?.find((node) => node.label === label) ?? {};
  const types = keyTypes(graph, label);
  const properties = key.map((name, index) => `${cypherName(name)}: row[${index}]`);
  const cypher = `UNWIND $rows AS row CREATE (:${cypherName(label)} {${properties.join(", ")}})`;
  const ends = graph.relationships.flatMap((rows) =>
    [rows.from, rows.to]
      .filter((end) => end.label === label)
      .map(({ columns }) => ({ rows: rows as GraphRows, columns })),
  );
  const queries = [...ends, ...(set ? [{ rows: set, columns: keyColumns(set) }] : [])].map(({ rows, columns }) => {
    const parts = columns.map((column, index) => {
      const [type, name] = [types[index], sqlName(column)];
      if (rows.each?.includes(column))
        return `explode(${type ? `try_cast(${name} AS ARRAY<${SQL_TYPES[type]}>)` : name})`;
      return type ? `try_cast(${name} AS ${SQL_TYPES[type]})` : name;
    });
    const source = rows.sql === undefined ? tableOf(rows.table) : `(${rows.sql}\n)`;
    const list = parts.map((part, index) => `${part} AS c${index}`).join(", ");
    return `SELECT ${list} FROM ${source}${rows.where ? ` WHERE ${rows.where}\n` : ""}`;
  });
  return { queries, cypher };
}

const CYPHER_VALUES: Readonly<Record<PropertyType, string>> = {
  string: "'value ' + id",
  integer: "id",
  float: "id + 0.5",
  boolean: "id % 2 = 0",
  date: "date({year: 2024, month: 1, day: id})",
  datetime: "datetime({year: 2024, month: 1, day: id})",
  localdatetime: "localdatetime({year: 2024, month: 1, day: id})",
};

/** Cypher that makes up the labels of a model that the graph lacks, and the relationships among those. */
export function generatedGraph(graph: GraphModel, present: ReadonlySet<string>): string | undefined {
  const nodes = graph.nodes.filter((node) => !present.has(node.label));
  const variable = (label: string) => nodes.findIndex((node) => node.label === label);
  const map = (rows: GraphRows) => {
    const entries = rows.properties.map(({ name, type }) => {
      return `${cypherName(name)}: ${CYPHER_VALUES[type ?? (rows.key.includes(name) ? "integer" : "string")]}`;
    });
    return `{${entries.join(", ")}}`;
  };
  const patterns = [
    ...nodes.map((node, at) => `(n${at}:${[node.label, ...node.extraLabels].map(cypherName).join(":")} ${map(node)})`),
    ...graph.relationships
      .filter(({ from, to }) => variable(from.label) >= 0 && variable(to.label) >= 0)
      .map((r) => `(n${variable(r.from.label)})-[:${cypherName(r.type)} ${map(r)}]->(n${variable(r.to.label)})`),
  ];
  return nodes.length > 0 ? `UNWIND range(1, ${ROWS}) AS id CREATE ${patterns.join(", ")}` : undefined;
}

/** For a stack that brings no data: text, numbers, gaps and a quote, so that every query pattern has something to find. */
export const DEFAULT_GRAPH = `
  UNWIND range(0, 5) AS id
  CREATE (:Library {library_id: id, name: 'Library ' + id, town: ['Ayr', 'Leeds', "King's Lynn"][id % 3], seats: 20 + id})
  WITH count(*) AS libraries
  UNWIND range(0, 119) AS id
  MATCH (library:Library {library_id: id % libraries})
  CREATE (:Book {
    book_id: id, title: 'Book ' + id, genre: ['poetry', 'history', "children's", 'science', 'history'][id % 5],
    pages: 90 + id * 7 % 400, price: 4.5 + id % 17, series: CASE WHEN id % 4 = 0 THEN 'Series ' + id % 3 END
  })-[:HELD_AT {copies: 1 + id % 3}]->(library)`;
