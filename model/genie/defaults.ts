import {
  allRows,
  type GraphEnd,
  type GraphModel,
  type GraphNode,
  type GraphRelationship,
  type GraphRows,
  keyColumns,
} from "../graph/model";
import { tableNames } from "../graph/sources";
import { sqlName } from "../sql";
import type { FilteredJoin, GenieExample, Layer, TableResolver } from "./content";

/** Genie does best with few examples, and the page has room for few questions. */
const MOST_EXAMPLES = 5;

/** What a graph model says about its source tables, for Genie. `fullName` resolves the names in the model. */
export function contentOfGraph(graph: GraphModel, fullName: TableResolver): Layer {
  const facts = [
    ...graph.nodes.map((node) => ({ rows: node, text: describeNode(node) })),
    ...graph.relationships.map((rows) => ({ rows, text: describeRelationship(rows) })),
    ...(graph.existingNodes ?? []).flatMap(({ label, set }) =>
      set ? { rows: set, text: describeSet(label, set) } : [],
    ),
  ];
  const tables = Object.fromEntries(
    [...new Set(facts.flatMap(({ rows }) => tableNames(rows)).map(fullName))].map((name) => {
      const own = facts.filter(({ rows }) => rows.sql === undefined && fullName(rows.table) === name);
      const description = own.flatMap(({ rows, text }) => [rows.description ?? [], text].flat()).join(" ");
      return [name, { description: description || undefined, hidden: hiddenColumns(name, graph, fullName) }];
    }),
  );
  const examples = [
    ...graph.nodes.flatMap((node) => countExample(node, fullName) ?? []).slice(0, 1),
    ...graph.relationships.flatMap((relationship) => degreeExample(relationship, graph, fullName) ?? []),
  ].slice(0, MOST_EXAMPLES);
  return {
    tables,
    instructions: [
      "These tables hold a graph. Follow a relationship by joining on its columns.",
      ...facts.map(({ rows, text }) => instruction(rows, text, fullName)),
      ...describeDerived(graph),
    ],
    joins: graph.relationships.flatMap((relationship) => joinsOf(relationship, graph, fullName)),
    sampleQuestions: examples.map(({ question }) => question),
    examples,
  };
}

const pattern = ({ from, type, to }: GraphRelationship) => `(${from.label})-[${type}]->(${to.label})`;
const names = (columns: readonly string[]) => columns.map((column) => sqlName(column)).join(", ");
const eachRow = ({ where }: GraphRows) => (where ? `Each row where ${where}` : "Each row");
const has = (columns: readonly string[] | undefined, name: string) =>
  columns?.some((column) => column.toLowerCase() === name.toLowerCase()) ?? false;
const values = (rows: GraphRows, columns: readonly string[]) =>
  columns.map((column) => `${has(rows.each, column) ? "each item of " : ""}${sqlName(column)}`).join(", ");

function describeNode(node: GraphNode): string {
  const key = values(node, keyColumns(node));
  if (!node.distinct) return `${eachRow(node)} is one ${node.label}, identified by ${key}.`;
  return `Each distinct value of ${key}${node.where ? ` where ${node.where}` : ""} is one ${node.label}.`;
}

function describeRelationship(rows: GraphRelationship): string {
  const [from, to] = [rows.from, rows.to].map(({ columns }) => values(rows, columns));
  return `${eachRow(rows)} links ${pattern(rows)}, from ${from} to ${to}.`;
}

function describeSet(label: string, rows: GraphRows): string {
  return `${eachRow(rows)} holds properties of one ${label}, identified by ${names(keyColumns(rows))}.`;
}

function describeDerived({ derived }: GraphModel): string[] {
  const { properties = [], relationships = [] } = derived ?? {};
  return [
    ...properties.map(({ label, name, description }) => [`The property ${name} of ${label}`, description]),
    ...relationships.map(({ from, type, to, description }) => [`(${from})-[${type}]->(${to})`, description]),
  ].map(([what, text = ""]) =>
    `${what} is computed in the graph, so only tables made from the graph have it. ${text}`.trim(),
  );
}

/** The tables that a `sql` or a `where` names by fewer than three parts. A warehouse would not find them. */
function shortNames(rows: GraphRows, fullName: TableResolver): string[] {
  const mentioned = tableNames(rows).slice(rows.sql === undefined ? 1 : 0);
  return [...new Set(mentioned.filter((name) => name.replaceAll("`", "") !== fullName(name)))];
}

function instruction(rows: GraphRows, text: string, fullName: TableResolver): string {
  const spelt = shortNames(rows, fullName).map((name) => ` Write ${name} as ${fullName(name)}.`);
  if (rows.sql === undefined) return `${fullName(rows.table)}: ${text}${spelt.join("")}`;
  return `The result of (${rows.sql}\n): ${[rows.description ?? [], text].flat().join(" ")}${spelt.join("")}`;
}

/** The columns of a table that the model excludes, and that no other part of it copies from there. */
function hiddenColumns(table: string, graph: GraphModel, fullName: TableResolver): string[] {
  const readers = allRows(graph).filter((rows) => rows.sql === undefined && fullName(rows.table) === table);
  const copies = (rows: GraphRows | GraphRelationship, column: string) => {
    const ends = "from" in rows ? [...rows.from.columns, ...rows.to.columns] : [];
    const points = rows.points?.flatMap(({ x, y }) => [x, y]) ?? [];
    const named = [...rows.properties.map((property) => property.column), ...points, ...ends];
    return has(named, column) || (rows.allColumns && !has(rows.exclude, column));
  };
  const excluded = readers.flatMap(({ exclude = [] }) => exclude);
  return excluded.filter((column) => !readers.some((rows) => copies(rows, column)));
}

/** The node at an end, unless the row is itself that node, as with a foreign key. */
function otherNode(rows: GraphRelationship, end: GraphEnd, graph: GraphModel, fullName: TableResolver) {
  const node = graph.nodes.find(({ label }) => label === end.label);
  if (!node) return undefined;
  const source = ({ sql, table }: GraphRows) => sql ?? fullName(table);
  const sameRow =
    source(node) === source(rows) &&
    keyColumns(node).every((column, index) => has(end.columns.slice(index, index + 1), column));
  return sameRow && (node.where === undefined || node.where === rows.where) ? undefined : { node, sameRow };
}

function joinsOf(relationship: GraphRelationship, graph: GraphModel, fullName: TableResolver): FilteredJoin[] {
  return (["from", "to"] as const).flatMap((side) => {
    const end = relationship[side];
    const { node, sameRow } = otherNode(relationship, end, graph, fullName) ?? {};
    // A query is no table of the space, and a distinct node's table has many rows for it and no column about it.
    if (!node || sameRow || node.distinct || node.sql !== undefined || relationship.sql !== undefined) return [];
    return {
      left: fullName(relationship.table),
      right: fullName(node.table),
      on: Object.fromEntries(keyColumns(node).map((column, index) => [end.columns[index] ?? column, column])),
      arrays: end.columns.filter((column) => has(relationship.each, column)),
      leftWhere: relationship.where,
      rightWhere: node.where,
      description: `The ${end.label} at the ${side === "from" ? "start" : "end"} of ${pattern(relationship)}.`,
    };
  });
}

/** A FROM clause that gives the rows which count, or nothing where the model's SQL would not run on a warehouse. */
function source(rows: GraphRows, fullName: TableResolver, more: readonly string[] = []): string | undefined {
  if (rows.each?.length || shortNames(rows, fullName).length > 0) return undefined;
  const from = rows.sql === undefined ? sqlName(...fullName(rows.table).split(".")) : `(${rows.sql}\n)`;
  const own = rows.where && more.length > 0 ? `(${rows.where}\n)` : rows.where;
  const conditions = [...(own ? [own] : []), ...more];
  return `FROM ${from}${conditions.length > 0 ? `\nWHERE ${conditions.join("\nAND ")}` : ""}`;
}

function countExample(node: GraphNode, fullName: TableResolver): GenieExample | undefined {
  const from = source(node, fullName);
  const counted = node.distinct ? `DISTINCT ${names(keyColumns(node))}` : "*";
  if (from === undefined) return undefined;
  return { question: `How many ${node.label} records are there?`, sql: `SELECT COUNT(${counted}) AS records\n${from}` };
}

function degreeExample(rows: GraphRelationship, graph: GraphModel, fullName: TableResolver): GenieExample | undefined {
  // The graph has no relationship to a node that a filter leaves out.
  const conditions: string[] = [];
  for (const end of [rows.from, rows.to]) {
    const { node } = otherNode(rows, end, graph, fullName) ?? {};
    if (node?.where === undefined) continue;
    const nodes = source(node, fullName);
    if (nodes === undefined) return undefined;
    conditions.push(`(${names(end.columns)}) IN (SELECT ${names(keyColumns(node))} ${nodes}\n)`);
  }
  const from = source(rows, fullName, conditions);
  if (from === undefined) return undefined;
  const columns = names(rows.from.columns);
  return {
    question: `Which ${rows.from.label} records have the most ${rows.type} links to ${rows.to.label}?`,
    sql: [
      `SELECT ${columns}, COUNT(*) AS link_count`,
      from,
      `GROUP BY ${columns}`,
      `ORDER BY link_count DESC, ${columns}`,
      "LIMIT 10",
    ].join("\n"),
  };
}
