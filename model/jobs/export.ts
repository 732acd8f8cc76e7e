import type { AlgorithmSettings } from "../algorithms";
import type { ElementExport, QueryExport } from "../export/definition";
import { allNodes, type GraphModel, type GraphRows } from "../graph/model";
import { sourceTables } from "../graph/sources";
import { type GraphPart, type JobKind, tablesIn } from "./kind";

/** One table that an export fills. It has a `label`, a `type`, a `cypher` or an `algorithm`. */
export interface ExportTable extends ElementExport, Partial<QueryExport> {
  readonly table: string;
  readonly label?: string;
  readonly type?: string;
  readonly algorithm?: AlgorithmSettings;
}

export interface ExportSettings {
  readonly graph?: GraphModel;
  readonly tables: readonly ExportTable[];
  /** By label, the `where` of each one that has no table. Before 0.3.0 it was absent, and no filter followed a node. */
  readonly filters?: Readonly<Record<string, string>>;
  /** The same by relationship type. It holds for algorithms. */
  readonly typeFilters?: Readonly<Record<string, string>>;
  readonly allowEmpty?: boolean;
  readonly mayBeAbsent?: readonly string[];
  readonly verifyHours?: number | false;
  readonly partitions?: number;
  readonly streaming?: {
    readonly cursor: string;
    readonly continuous: boolean;
    readonly overlapSeconds?: number;
    readonly pollSeconds?: number;
    readonly checkpoints: string;
  };
}

export const EXPORT: JobKind<ExportSettings, "graph_export"> = {
  name: "graph_export",
  login: "reader",
  reads: (settings, home) => ({
    // It reads the names and types of their columns, and no row.
    tables: sourceTables(sourcesOf(settings), home),
    graph: settings.tables.every(({ label, type }) => label ?? type) ? partsOf(settings) : "any",
  }),
  writes: ({ tables }, home) => ({
    tables: tablesIn(
      home,
      "the table",
      tables.map(({ table }) => table),
    ),
    graph: [],
  }),
};

/** The pairs of labels that a relationship type joins, whether the model imports or derives it. */
export function pairsOf(type: string | undefined, graph: GraphModel | undefined): [from: string, to: string][] {
  const imported = (graph?.relationships ?? []).map(({ type, from, to }) => ({ type, from: from.label, to: to.label }));
  const pairs = [...imported, ...(graph?.derived?.relationships ?? [])];
  return pairs.filter((pair) => pair.type === type).map(({ from, to }) => [from, to]);
}

/** The `where` that the nodes of a label must meet, in its own table and at the ends of relationships. */
export function filterOf({ tables, filters = {} }: ExportSettings, label: string): string | undefined {
  return Object.hasOwn(filters, label) ? filters[label] : tables.find((table) => table.label === label)?.where;
}

/** The sources that name and type the exported columns, or vouch for the names in a filter. It needs no others. */
function sourcesOf(settings: ExportSettings): GraphRows[] {
  const { graph, tables } = settings;
  if (graph === undefined) return [];
  const labels = tables.flatMap(({ label, type, where, algorithm }) => {
    if (algorithm) return allNodes(graph).flatMap((node) => (filterOf(settings, node.label) ? node.label : []));
    const isDerived = graph.derived?.relationships.some((pair) => pair.type === type);
    const ends = pairsOf(type, graph).flat();
    return label ?? ends.filter((end) => isDerived || where !== undefined || filterOf(settings, end) !== undefined);
  });
  return [
    ...graph.nodes.filter(({ label }) => labels.includes(label)),
    ...(graph.existingNodes ?? []).flatMap(({ label, set }) => (set && labels.includes(label) ? set : [])),
    ...graph.relationships.filter(({ type }) =>
      tables.some((table) => table.type === type || (table.algorithm && settings.typeFilters?.[type])),
    ),
  ].map((rows) => ({ ...rows, where: undefined }));
}

function partsOf({ tables, filters = {} }: ExportSettings): GraphPart[] {
  return [
    ...tables.map(({ label, type = "", properties }): GraphPart => {
      return { of: label === undefined ? "type" : "label", name: label ?? type, properties: properties ?? "all" };
    }),
    ...Object.keys(filters).map((name): GraphPart => ({ of: "label", name, properties: "all" })),
  ];
}
