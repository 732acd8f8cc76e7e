import { algorithmSettings, checkKnown, checkLabel } from "../algorithms";
import { ALGORITHMS, algorithmName } from "../algorithms/catalog";
import { InputError } from "../errors";
import { allNodes, type GraphModel } from "../graph/model";
import type { Step } from "../jobs/enrich";
import type { AlgorithmStep } from "./definition";

interface Link {
  readonly type: string;
  readonly from: string;
  readonly to: string;
}

/** Options that would choose another part of the graph, or another place for the result, behind the job's back. */
const OUR_OPTIONS: Readonly<Record<string, string>> = {
  nodeLabels: "nodes",
  relationshipTypes: "relationships",
  writeProperty: "property",
  mutateProperty: "property",
  writeRelationshipType: "relationship",
};

/** `graph` has what the earlier steps derive. */
export function algorithmStep(step: AlgorithmStep, graph: GraphModel): Step {
  const { property, relationship, description, mayBeAbsent } = step;
  const name = algorithmName(step.algorithm);
  checkResult(name, step);
  for (const key of Object.keys(step.configuration ?? {})) {
    if (Object.hasOwn(OUR_OPTIONS, key)) {
      throw new InputError(`configuration has ${key}; remove it, and set the step's own ${OUR_OPTIONS[key]}`);
    }
  }
  const { labels, links } = scopeOf(name, step, graph);
  const algorithm = algorithmSettings(step, { labels, types: distinct(links.map(({ type }) => type)) }, graph);
  const common = { description, mayBeAbsent, algorithm };
  if (property !== undefined) return { kind: "properties", name: property, labels, properties: [property], ...common };

  const traits = ALGORITHMS.get(name);
  const sides = { NATURAL: ["from"], REVERSE: ["to"], UNDIRECTED: ["from", "to"] } as const;
  // Node similarity compares only the nodes that have neighbours.
  const compared = name.startsWith("nodeSimilarity")
    ? distinct(links.flatMap((link) => sides[step.orientation ?? "NATURAL"].map((side) => link[side])))
    : labels;
  const [from, to] = [step.sourceNodes, step.targetNodes].map((nodes) =>
    nodes ? distinct(nodes.map(({ label }) => label)) : compared,
  );
  const properties = [...(traits?.measure ? [traits.measure] : []), ...(traits?.sources === "each" ? ["path"] : [])];
  return { kind: "relationship", name: relationship ?? "", labels: from, targets: to, properties, ...common };
}

function checkResult(name: string, { property, relationship }: AlgorithmStep): void {
  if ((property === undefined) === (relationship === undefined)) {
    throw new InputError("give it either property or relationship, as the name of its result");
  }
  const traits = ALGORITHMS.get(name);
  if (traits === undefined) return;
  if (!traits.value && !traits.pair) {
    throw new InputError(
      `${name} gives neither one value for each node nor one for each pair; run it in an ExportJob's algorithms`,
    );
  }
  if (relationship !== undefined && !traits.pair) {
    throw new InputError(`${name} gives a value for each node; give it property in place of relationship`);
  }
  if (property !== undefined && !traits.value && traits.sources !== "each") {
    throw new InputError(`${name} gives pairs of nodes; give it relationship in place of property`);
  }
}

function scopeOf(name: string, { nodes, relationships, mayBeAbsent = [] }: AlgorithmStep, graph: GraphModel) {
  const all = allNodes(graph).map(({ label }) => label);
  const declared: Link[] = [
    ...graph.relationships.map(({ type, from, to }) => ({ type, from: from.label, to: to.label })),
    ...(graph.derived?.relationships ?? []),
  ];
  const types = declared.map(({ type }) => type);
  if (nodes?.length === 0) throw new InputError("nodes is empty; give at least one label, or leave it out");
  for (const label of nodes ?? []) checkLabel(label, graph);
  const named = relationships?.flatMap((type): Link[] => {
    if (types.includes(type) || !mayBeAbsent.includes(type)) {
      checkKnown("relationship type", type, types, "list it in mayBeAbsent if something else writes it");
      return declared.filter((link) => link.type === type);
    }
    return (nodes ?? all).flatMap((from) => (nodes ?? all).map((to) => ({ type, from, to })));
  });
  const labels = distinct(nodes ?? (named?.length ? named.flatMap(({ from, to }) => [from, to]) : all));
  if (ALGORITHMS.get(name)?.nodesOnly) return { labels, links: [] };

  const links = (named ?? declared).filter(({ from, to }) => labels.includes(from) && labels.includes(to));
  const outside = named?.find(({ type }) => !links.some((link) => link.type === type));
  if (outside !== undefined) {
    throw new InputError(
      `${outside.type} joins ${outside.from} to ${outside.to}, and nodes has only ${labels.join(", ")}; give it both ends`,
    );
  }
  if (links.length === 0) {
    throw new InputError(`no relationship joins the nodes of ${labels.join(", ")}; give it relationships to run on`);
  }
  return { labels, links };
}

/** Sorted, so that the order in which a user lists names changes nothing. */
function distinct(names: readonly string[]): string[] {
  return [...new Set(names)].sort();
}
