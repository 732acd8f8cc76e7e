import type { GraphModel } from "../../model/graph/model";
import { type Classified, known } from "./fields";

const KEYED = { ...known("key", "description"), properties: known("name", "column", "type") };
const ROWS = {
  ...KEYED,
  ...known("table", "sql", "each", "exclude", "allColumns", "where"),
  points: known("name", "crs", "x", "y"),
  indexes: known("name", "kind", "on", "analyzer", "dimensions", "similarity"),
};
const END = known("label", "columns");

export const GRAPH_FIELDS: Classified<GraphModel> = {
  nodes: { ...ROWS, ...known("label", "extraLabels", "distinct", "formerly") },
  existingNodes: { ...KEYED, label: true, set: ROWS },
  relationships: { ...ROWS, ...known("type", "foreignKey"), from: END, to: END },
  derived: {
    properties: known("label", "name", "description"),
    relationships: known("type", "from", "to", "properties", "description"),
  },
};
