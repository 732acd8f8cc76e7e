import type { AlgorithmOptions } from "../algorithms";
import type { JsonValue } from "../export/definition";

interface DescribedStep {
  /** For the review, and for readers of what the step derives, Genie among them. @default none */
  readonly description?: string;
  /** Labels, types and properties that the step names, and that the graph need not have yet. @default none */
  readonly mayBeAbsent?: readonly string[];
}

interface CypherStep extends DescribedStep {
  readonly cypher: string;
  /** The values of the query's `$names`. @default none */
  readonly parameters?: Readonly<Record<string, JsonValue>>;
}

/** Derives relationships. Its query returns `source`, `target`, and a column for each property. */
export interface RelationshipStep extends CypherStep {
  /** The type to give them. */
  readonly relationship: string;
  /** The label of `source`. */
  readonly from: string;
  /** The label of `target`. */
  readonly to: string;
}

/** Derives properties of nodes. Its query returns `node`, and a column for each of `properties`. */
export interface PropertiesStep extends CypherStep {
  readonly label: string;
  readonly properties: readonly string[];
}

/** Runs Graph Data Science. Give it either `property` or `relationship`. */
export interface AlgorithmStep extends DescribedStep, AlgorithmOptions {
  /** The labels to run on. @default those at the ends of `relationships`, or else all of the model's */
  readonly nodes?: readonly string[];
  /** The types to run on. @default all between `nodes` that the model has, or that an earlier step derives */
  readonly relationships?: readonly string[];
  /** The property to give each node: its score, community, embedding, or distance from the nearest source. */
  readonly property?: string;
  /** The type of the relationship to give each similar pair, or the two ends of each path. */
  readonly relationship?: string;
}

/** Its query must return no rows. */
export interface CheckStep extends CypherStep {
  /** The check's name. */
  readonly check: string;
  /** With "warning" the job goes on. @default "error" */
  readonly severity?: "error" | "warning";
}

/** Runs your own statement. The job owns none of its effects, and a review cannot examine them. */
export interface WriteStep extends Omit<CypherStep, "mayBeAbsent"> {
  /** The step's name. */
  readonly write: string;
}

export type EnrichStep = RelationshipStep | PropertiesStep | AlgorithmStep | CheckStep | WriteStep;
