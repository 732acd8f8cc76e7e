// What an enrichment's step and an export's table have in common when they run Graph Data Science.
import { InputError } from "../errors";
import type { JsonValue } from "../export/definition";
import { allNodes, type GraphModel } from "../graph/model";
import { nearest } from "../nearest";
import { ALGORITHMS, algorithmName, type Traits } from "./catalog";

/** Which way an algorithm follows relationships. */
export type Orientation = "NATURAL" | "REVERSE" | "UNDIRECTED";

/** One node of the graph. */
export interface NodeByKey {
  readonly label: string;
  /** A value for each part of the label's key. Write a date, or an integer past 2^53, as text. */
  readonly key: string | number | boolean | readonly (string | number | boolean)[];
}

export interface AlgorithmOptions {
  /** Such as `pageRank`. Write one that this release does not know in full, as `gds.NAME.stream`. */
  readonly algorithm: string;
  /** @default "UNDIRECTED" for most communities and embeddings, and otherwise "NATURAL" */
  readonly orientation?: Orientation;
  /** A numeric property that every relationship has. @default each counts as 1 */
  readonly weight?: string;
  /** Where paths start, or what a PageRank is personalised for. @default none */
  readonly sourceNodes?: readonly NodeByKey[];
  /** Where paths end. @default none */
  readonly targetNodes?: readonly NodeByKey[];
  /** The algorithm's own options. @default GDS's, with a seed, and with enough iterations to converge */
  readonly configuration?: Readonly<Record<string, JsonValue>>;
  /**
   * Project the graph into a new Aura Graph Analytics session with this much memory, such as "2GB". Aura bills for it.
   * @default the server's own GDS library runs the algorithm
   */
  readonly sessionMemory?: string;
}

/** An algorithm as a job's spec holds it. */
export interface AlgorithmSettings extends Omit<AlgorithmOptions, "algorithm">, Scope {
  readonly name: string;
  /** The properties of nodes that `configuration` names. */
  readonly nodeProperties?: readonly string[];
}

/** The part of the graph that an algorithm runs on. Without `labels` or `types`, it takes all of them. */
export interface Scope {
  readonly labels?: readonly string[];
  readonly types?: readonly string[];
  /** Types that are undirected, whatever `orientation` says. */
  readonly undirectedTypes?: readonly string[];
  /** A projection that exists already. */
  readonly graphName?: string;
  /** The arguments of a native projection, where they have options that the fields above cannot hold. */
  readonly projection?: { readonly nodes: JsonValue; readonly relationships: JsonValue };
}

const NODE_PROPERTY_OPTIONS = /^(node|feature)Properties$|^(seed|node|nodeWeight|community|prize|l\w+tude)Property$/;

/** Checks what does not depend on the job's kind. */
export function algorithmSettings(options: AlgorithmOptions, scope: Scope, graph?: GraphModel): AlgorithmSettings {
  const { orientation, sourceNodes, targetNodes, sessionMemory } = options;
  const name = algorithmName(options.algorithm);
  const traits = ALGORITHMS.get(name);
  const { relationshipWeightProperty, ...configuration } = options.configuration ?? {};
  const weight = options.weight ?? (relationshipWeightProperty as string | undefined) ?? undefined;
  checkNumbers("configuration", configuration);
  if (weight !== undefined && (typeof weight !== "string" || weight !== (relationshipWeightProperty ?? weight))) {
    throw new InputError("give weight the name of one property, and remove configuration.relationshipWeightProperty");
  }
  const byId = Object.keys(configuration).find((key) => /^(source|target)Nodes?$/.test(key));
  if (byId !== undefined) {
    const prop = `${byId.replace(/s$/, "")}s`;
    throw new InputError(
      `configuration.${byId} takes Neo4j's internal ids, which change; give ${prop}: [{ label, key }] beside it`,
    );
  }
  if (sessionMemory !== undefined && !/^[1-9]\d*GB$/.test(sessionMemory)) {
    throw new InputError(`sessionMemory is "${sessionMemory}"; give a size that Aura offers, such as "2GB"`);
  }
  if (traits?.onlyUndirected && orientation !== undefined && orientation !== "UNDIRECTED") {
    throw new InputError(`${name} runs only on an undirected graph, and its orientation is ${orientation}; remove it`);
  }
  if (traits) checkEnds(name, traits, options);
  for (const node of [...(sourceNodes ?? []), ...(targetNodes ?? [])]) checkNode(node, scope, graph);

  const named = Object.entries(configuration).flatMap(([key, value]) =>
    NODE_PROPERTY_OPTIONS.test(key) ? namesIn(value) : [],
  );
  return {
    name,
    ...scope,
    orientation,
    weight,
    sourceNodes,
    targetNodes,
    nodeProperties: named.length > 0 ? [...new Set(named)] : undefined,
    configuration: Object.keys(configuration).length > 0 ? configuration : undefined,
    sessionMemory,
  };
}

/** Refuses a name that is not among the known ones, and offers the nearest. */
export function checkKnown(what: string, name: string, known: readonly string[], otherwise: string): void {
  if (known.includes(name)) return;
  const near = nearest(name, known);
  const choices = known.length > 0 ? `use one of ${[...new Set(known)].join(", ")}, or ${otherwise}` : otherwise;
  throw new InputError(`"${name}" is no ${what} of the model; ${near ? `did you mean "${near}"?` : choices}`);
}

export function checkLabel(label: string, graph: GraphModel): void {
  const labels = allNodes(graph).map((node) => node.label);
  checkKnown("label", label, labels, "declare it in defineGraph, with existing: true if no table holds it");
}

/** JSON would turn NaN and Infinity into null. */
export function checkNumbers(what: string, values: unknown): void {
  JSON.stringify(values, (key, value) => {
    if (typeof value !== "number" || Number.isFinite(value)) return value;
    throw new InputError(`in ${what}, ${key} is ${value}; give a finite number`);
  });
}

/** A name, a list of names, or options by name, as GDS takes them. */
export function namesIn(value: JsonValue): string[] {
  if (typeof value === "string") return [value];
  return Array.isArray(value) ? value.flatMap(namesIn) : Object.keys(value ?? {});
}

function checkEnds(name: string, { sources, targets }: Traits, { sourceNodes, targetNodes }: AlgorithmOptions): void {
  const needsTargets = targets !== undefined && !/^[bd]fs$/.test(name);
  for (const [prop, nodes, taken, needed] of [
    ["sourceNodes", sourceNodes, sources !== undefined, sources === "each"],
    ["targetNodes", targetNodes, targets !== undefined, needsTargets],
  ] as const) {
    if (nodes && !taken) throw new InputError(`${name} takes no ${prop}; remove them`);
    if (nodes ? nodes.length === 0 : needed) {
      throw new InputError(`${name} has no ${prop}; give at least one, as in [{ label: "Account", key: 1 }]`);
    }
  }
}

function checkNode({ label, key }: NodeByKey, { labels }: Scope, graph: GraphModel | undefined): void {
  if (graph === undefined) throw new InputError(`the key of ${label} is not known; give the job a graph`);
  checkLabel(label, graph);
  if (labels && !labels.includes(label)) {
    throw new InputError(`a source or target node is a ${label}, and the algorithm runs on ${labels.join(", ")}`);
  }
  const parts = allNodes(graph).find((node) => node.label === label)?.key ?? [];
  if ([key].flat().length !== parts.length) {
    throw new InputError(
      `${label} has the key (${parts.join(", ")}), and ${JSON.stringify(key)} was given; give a value for each part`,
    );
  }
}
