import { allRows, type GraphModel, type GraphRows } from "../graph/model";
import { sourceTables } from "../graph/sources";
import { type GraphPart, type JobKind, tablesIn } from "./kind";
import type { Limit } from "./limit";

/** The format of the marks and the state that this release's import writes. graph_import/settings.py has it too. */
export const IMPORT_FORMAT = 3;

export interface ImportSettings {
  readonly graph: GraphModel;
  /** Absent in the specs of releases before 0.3.0. */
  readonly format?: number;
  readonly incremental?: boolean;
  /** Absent is a third choice, between true and false. */
  readonly deletes?: boolean;
  readonly maxDeletes?: Limit;
  readonly quarantineTable?: string;
  /** A limit with no `reason` is for all bad rows together. */
  readonly maxBadRows?: readonly (Limit & { readonly reason?: string })[];
  readonly verifyHours?: number | false;
  readonly batchSize?: number;
  readonly partitions?: number;
  readonly streaming?: { readonly checkpoints: string; readonly continuous: boolean };
}

export const IMPORT: JobKind<ImportSettings, "graph_import"> = {
  name: "graph_import",
  login: "writer",
  reads: ({ graph }, home) => ({
    tables: sourceTables(allRows(graph), home),
    graph: (graph.existingNodes ?? []).map(({ label, key }) => ({ of: "label", name: label, properties: key })),
  }),
  writes: ({ graph, quarantineTable }, home) => ({
    tables: tablesIn(home, "quarantineTable", quarantineTable === undefined ? [] : [quarantineTable]),
    graph: [
      ...graph.nodes.flatMap((node) => [node.label, ...node.extraLabels].map((name) => partOf("label", name, node))),
      ...(graph.existingNodes ?? []).flatMap(({ label, set }) => (set ? partOf("label", label, set) : [])),
      ...graph.relationships.map((relationship) => partOf("type", relationship.type, relationship)),
    ],
  }),
};

function partOf(of: GraphPart["of"], name: string, { allColumns, properties, points = [] }: GraphRows): GraphPart {
  return { of, name, properties: allColumns ? "all" : [...properties, ...points].map((each) => each.name) };
}
