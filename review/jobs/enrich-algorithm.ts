import type { AlgorithmSettings } from "../../model/algorithms";
import type { Step } from "../../model/jobs/enrich";
import { type Classified, known } from "./fields";

const NODE = known("label", "key");

export const STEP_ALGORITHM_FIELDS: Classified<NonNullable<Step["algorithm"]>> = {
  ...known("name", "labels", "types", "orientation", "weight", "nodeProperties", "configuration", "sessionMemory"),
  sourceNodes: NODE,
  targetNodes: NODE,
};

/** An export's algorithm can also describe its projection in GDS's own terms. */
export const ALGORITHM_FIELDS: Classified<AlgorithmSettings> = {
  ...STEP_ALGORITHM_FIELDS,
  ...known("undirectedTypes", "graphName"),
  projection: known("nodes", "relationships"),
};
