import type { GraphModel } from "../../model/graph/model";
import { type Classified, known } from "./fields";

const KEYED = { ...known("key", "description"), properties: known("name", "column", "type") };
const ROWS = {
  ...KEYED,
  ...known("table", "allColumns", "where"),
  points: known("name", "crs", "x", "y"),
  indexes: known("name", "kind", "on", "analyzer", "dimensions", "similarity"),
};
const END = known("label", "columns");

export const GRAPH_FIELDS: Classified<GraphModel> = {
  nodes: { ...ROWS, ...known("label", "extraLabels") },
  existingNodes: { ...KEYED, label: true },
  relationships: { ...ROWS, ...known("type", "foreignKey"), from: END, to: END },
};
