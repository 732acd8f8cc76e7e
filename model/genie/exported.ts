// An export's tables hold a graph too, so they are described as the source tables of a model would be.
import { allNodes, type GraphModel, type GraphNode, type GraphRelationship, keyColumns } from "../graph/model";
import type { ExportSettings } from "../jobs/export";
import { sqlString } from "../sql";
import type { Layer, TableResolver } from "./content";
import { contentOfGraph } from "./defaults";

/** What Genie is told of the tables that an export fills. */
export function contentOfExport(
  { tables, graph = { nodes: [], relationships: [] } }: ExportSettings,
  fullName: TableResolver,
): Layer {
  const plain = { key: [], properties: [], allColumns: true };
  const nodes = tables.flatMap(({ table, label, comment }): GraphNode[] => {
    if (label === undefined) return [];
    const key = keyOf(graph, label).map(cleanName);
    const properties = key.map((name) => ({ name, column: name }));
    return [{ ...plain, table, label, extraLabels: [], key, properties, description: sentence(comment) }];
  });
  const relationships = tables.flatMap(({ table, type, comment }): GraphRelationship[] => {
    const pairs = type === undefined ? [] : endsOf(graph, type);
    return pairs.map(({ type, from, to }, index) => ({
      ...plain,
      table,
      type,
      from: { label: from.label, columns: from.columns.map(cleanName) },
      to: { label: to.label, columns: to.columns.map(cleanName) },
      where:
        pairs.length > 1
          ? `source_label = ${sqlString(from.label)} AND target_label = ${sqlString(to.label)}`
          : undefined,
      foreignKey: false,
      description: index === 0 ? sentence(comment) : undefined,
    }));
  });
  const content = nodes.length + relationships.length > 0 ? contentOfGraph({ nodes, relationships }, fullName) : {};

  const described = tables.map(({ table, label, properties, comment }) => {
    const derived = (graph.derived?.properties ?? []).filter(
      (each) => each.label === label && each.description && (properties?.includes(each.name) ?? true),
    );
    const columns = Object.fromEntries(derived.map(({ name, description = "" }) => [cleanName(name), description]));
    return [fullName(table), { description: comment, ...content.tables?.[fullName(table)], columns }];
  });
  return { ...content, tables: Object.fromEntries(described) };
}

function keyOf(graph: GraphModel, label: string): string[] {
  return allNodes(graph).flatMap((node) => (node.label === label ? keyColumns(node) : []));
}

/** Names the ends of a derived type as graph_export/model_source.py does. */
function endsOf(graph: GraphModel, type: string): Pick<GraphRelationship, "type" | "from" | "to">[] {
  const derived = graph.derived?.relationships.filter((pair) => pair.type === type) ?? [];
  const end = (side: "from" | "to", label: string) => {
    const infix = derived.some((other) => other[side] !== label) ? `${label}_` : "";
    return {
      label,
      columns: keyOf(graph, label).map((key) => `${side === "from" ? "source" : "target"}_${infix}${key}`),
    };
  };
  return [
    ...graph.relationships.filter((pair) => pair.type === type),
    ...derived.map(({ from, to }) => ({ type, from: end("from", from), to: end("to", to) })),
  ];
}

/** The column's name in an exported table, as tables/names.py gives it. */
function cleanName(name: string): string {
  const composed = name.normalize("NFC");
  const clean = composed.replace(/[^\p{L}\p{N}_]+/gu, "_");
  return clean === composed ? clean : clean.replace(/^_+|_+$/g, "");
}

function sentence(text: string | undefined): string | undefined {
  return text?.replace(/(?<![.!?])$/, ".");
}
