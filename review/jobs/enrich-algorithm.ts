import type { AlgorithmSettings } from "../../model/algorithms";
import { type Classified, known } from "./fields";

const NODE = known("label", "key");

export const ALGORITHM_FIELDS: Classified<AlgorithmSettings> = {
  ...known("name", "labels", "types", "orientation", "undirectedTypes", "weight", "nodeProperties"),
  ...known("configuration", "sessionMemory", "graphName"),
  sourceNodes: NODE,
  targetNodes: NODE,
  projection: known("nodes", "relationships"),
};
