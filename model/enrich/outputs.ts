import { ALGORITHMS } from "../algorithms/catalog";
import type { DerivedProperty, DerivedRelationship, GraphModel } from "../graph/model";
import type { EnrichSettings, Step } from "../jobs/enrich";

/** The job's model, with what its steps derive. */
export function derivedGraph({ graph, steps }: Pick<EnrichSettings, "graph" | "steps">): GraphModel {
  const properties = [...(graph.derived?.properties ?? []), ...steps.flatMap(propertiesOf)];
  const relationships = [...(graph.derived?.relationships ?? []), ...steps.flatMap(relationshipsOf)];
  return properties.length + relationships.length > 0 ? { ...graph, derived: { properties, relationships } } : graph;
}

export function propertiesOf(step: Step): DerivedProperty[] {
  const { kind, labels = [], properties = [] } = step;
  if (kind !== "properties") return [];
  return labels.flatMap((label) => properties.map((name) => ({ label, name, ...described(step) })));
}

export function relationshipsOf(step: Step): DerivedRelationship[] {
  const { kind, name: type, labels = [], targets = [], properties = [] } = step;
  if (kind !== "relationship") return [];
  return labels.flatMap((from) => targets.map((to) => ({ type, from, to, properties, ...described(step) })));
}

function described({ description, algorithm }: Step): { description?: string } {
  if (description !== undefined) return { description };
  if (algorithm === undefined) return {};
  const what = ALGORITHMS.get(algorithm.name)?.community
    ? "The community, named after its first member,"
    : "The result";
  return { description: `${what} that the graph algorithm ${algorithm.name} gives` };
}
