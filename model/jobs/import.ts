import { type GraphModel, type GraphRows, tablesOf } from "../graph/model";
import { type GraphPart, type JobKind, tablesIn } from "./kind";

export interface ImportSettings {
  readonly graph: GraphModel;
  readonly incremental?: boolean;
  readonly deletes?: boolean;
  readonly maxDeletes?: { readonly count?: number; readonly percent?: number };
  readonly quarantineTable?: string;
  readonly batchSize?: number;
  readonly partitions?: number;
  readonly streaming?: { readonly checkpoints: string; readonly continuous: boolean };
}

export const IMPORT: JobKind<ImportSettings, "graph_import"> = {
  name: "graph_import",
  login: "writer",
  reads: ({ graph }, home) => ({
    tables: tablesIn(home, "the source table", tablesOf(graph)),
    graph: (graph.existingNodes ?? []).map(({ label, key }) => ({ of: "label", name: label, properties: key })),
  }),
  writes: ({ graph, quarantineTable }, home) => ({
    tables: tablesIn(home, "quarantineTable", quarantineTable === undefined ? [] : [quarantineTable]),
    graph: [
      ...graph.nodes.flatMap((node) => [node.label, ...node.extraLabels].map((name) => partOf("label", name, node))),
      ...graph.relationships.map((relationship) => partOf("type", relationship.type, relationship)),
    ],
  }),
};

function partOf(of: GraphPart["of"], name: string, { allColumns, properties, points = [] }: GraphRows): GraphPart {
  return { of, name, properties: allColumns ? "all" : [...properties, ...points].map((each) => each.name) };
}
