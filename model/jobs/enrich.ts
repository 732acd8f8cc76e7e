import type { AlgorithmSettings } from "../algorithms";
import type { JsonValue } from "../export/definition";
import type { GraphModel } from "../graph/model";
import type { GraphPart, JobKind } from "./kind";
import type { Limit } from "./limit";

/** A step as the spec holds it. It has either `cypher` or `algorithm`. */
export interface Step {
  readonly kind: "properties" | "relationship" | "check" | "write";
  /** The relationship's type, or the name of the check or the write. For properties, what the report calls them. */
  readonly name: string;
  readonly description?: string;
  /** The labels that get the properties, or at which the relationships start. */
  readonly labels?: readonly string[];
  /** The labels at which the relationships end. */
  readonly targets?: readonly string[];
  /** For a relationship, those that synth can tell. The query's columns decide. */
  readonly properties?: readonly string[];
  readonly cypher?: string;
  readonly parameters?: Readonly<Record<string, JsonValue>>;
  readonly algorithm?: Omit<AlgorithmSettings, "undirectedTypes" | "graphName" | "projection">;
  readonly severity?: "error" | "warning";
  readonly mayBeAbsent?: readonly string[];
  /** The types and properties that this job derives, and that the step may read by name. */
  readonly mayRead?: readonly string[];
  /** The query can match a relationship whose type it does not name. */
  readonly anyType?: boolean;
  /** The query can read a property that it does not name. */
  readonly anyProperty?: boolean;
}

export interface EnrichSettings {
  /** The model that the job starts from, without what it derives itself. */
  readonly graph: GraphModel;
  readonly steps: readonly Step[];
  readonly allowEmpty?: boolean;
  readonly maxDeletes?: Limit;
}

export const ENRICH: JobKind<EnrichSettings, "graph_enrich"> = {
  name: "graph_enrich",
  login: "writer",
  reads: ({ steps }) => ({
    tables: [],
    graph: steps.some(({ cypher }) => cypher !== undefined) ? "any" : steps.flatMap(projectedBy),
  }),
  writes: ({ steps }) => ({
    tables: [],
    graph: steps.some(({ kind }) => kind === "write") ? "any" : steps.flatMap(derivedBy),
  }),
};

/** What a step derives. A check and a write derive nothing. */
export function derivedBy({ kind, name, labels = [], properties = [] }: Step): GraphPart[] {
  if (kind === "relationship") return [{ of: "type", name, properties }];
  return labels.map((label) => ({ of: "label", name: label, properties }));
}

function projectedBy({ algorithm }: Step): GraphPart[] {
  const { labels = [], types = [], nodeProperties = [], weight } = algorithm ?? {};
  return [
    ...labels.map((name) => ({ of: "label" as const, name, properties: nodeProperties })),
    ...types.map((name) => ({ of: "type" as const, name, properties: weight === undefined ? [] : [weight] })),
  ];
}
