import type { AlgorithmExport, ElementExport, QueryExport } from "../export/definition";
import type { sessionProjection } from "../export/session";
import { type GraphModel, tablesOf } from "../graph/model";
import { type GraphPart, type JobKind, tablesIn } from "./kind";

/** One table that an export fills. It has a `label`, a `type`, a `cypher` or an `algorithm`. */
export interface ExportTable
  extends ElementExport,
    Partial<QueryExport>,
    Partial<Omit<AlgorithmExport, "sessionMemory">> {
  readonly table: string;
  readonly label?: string;
  readonly type?: string;
  readonly session?: ReturnType<typeof sessionProjection>;
}

export interface ExportSettings {
  readonly graph?: GraphModel;
  readonly tables: readonly ExportTable[];
  readonly allowEmpty?: boolean;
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
  reads: ({ graph, tables }, home) => ({
    // It reads the names and types of their columns, and no row.
    tables: tablesIn(home, "the source table", graph ? sourcesOf(tables, graph) : []),
    graph: tables.every(({ label, type }) => label ?? type) ? tables.map(partOf) : "any",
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

/** The source tables of what is exported. The job needs no access to the rest. */
function sourcesOf(tables: readonly ExportTable[], graph: GraphModel): string[] {
  const nodes = graph.nodes.filter(({ label }) => tables.some((table) => table.label === label));
  const relationships = graph.relationships.filter(({ type }) => tables.some((table) => table.type === type));
  return tablesOf({ nodes, relationships });
}

function partOf({ label, type = "", properties }: ExportTable): GraphPart {
  return { of: label === undefined ? "type" : "label", name: label ?? type, properties: properties ?? "all" };
}
