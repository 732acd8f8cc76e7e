import {
  type AlgorithmOptions,
  type AlgorithmSettings,
  algorithmSettings,
  checkKnown,
  checkLabel,
  namesIn,
  type Orientation,
  type Scope,
} from "../algorithms";
import { ALGORITHMS } from "../algorithms/catalog";
import { InputError } from "../errors";
import { allNodes, type GraphModel } from "../graph/model";
import { nearest } from "../nearest";
import type { ExportedTable, JsonValue } from "./definition";

/** A Graph Data Science algorithm, whose rows fill a table. */
export interface AlgorithmExport extends ExportedTable, AlgorithmOptions {
  /** A projection that the job's login has made already. @default one made for the run */
  readonly graphName?: string;
  /** The arguments of `gds.graph.project` for that one. @default the model's labels and relationship types */
  readonly projection?: { readonly nodes: JsonValue; readonly relationships: JsonValue };
}

type Projection = NonNullable<AlgorithmExport["projection"]>;
type Options = Readonly<Record<string, JsonValue>>;

/** The `algorithm` of a table in the spec. */
export function exportedAlgorithm(definition: AlgorithmExport, graph: GraphModel | undefined): AlgorithmSettings {
  const { graphName, projection } = definition;
  if (graphName !== undefined) {
    if (graphName.trim() === "") throw new InputError("graphName is blank; give a projection's name");
    const extra = (["projection", "orientation", "sessionMemory"] as const).find((prop) => definition[prop]);
    if (extra)
      throw new InputError(`graphName names a projection that exists, and has its own settings; remove ${extra}`);
    return algorithmSettings(definition, { graphName }, graph);
  }
  const { nodes, relationships } = projection ?? projectionOf(graph);
  const [byLabel, byType] = [entries(nodes), entries(relationships)];
  if (!isPlain(byLabel, ["properties"]) || !isPlain(byType, ["properties", "orientation"])) {
    return nativeAlgorithm(definition, { nodes, relationships }, graph);
  }

  const { nodeLabels, relationshipTypes, ...configuration } = definition.configuration ?? {};
  const [labels, types] = [chosen(byLabel, nodeLabels), chosen(byType, relationshipTypes)];
  if (graph) checkNames(labels ?? [], types ?? [], graph);
  const stated = byType
    .filter(([type]) => type === "*" || !types || types.includes(type))
    .map(([type, options]) => [type, (options as Options).orientation as Orientation | undefined] as const);
  const undirected = stated.filter(([, orientation]) => orientation === "UNDIRECTED").map(([type]) => type);
  const [first, ...others] = new Set(stated.filter(([type]) => !undirected.includes(type)).map(([, each]) => each));
  if (new Set([first, ...others].map((each) => each ?? "NATURAL")).size > 1) {
    return nativeAlgorithm(definition, { nodes, relationships }, graph);
  }
  const isMixed = undirected.length > 0 && undirected.length < stated.length;
  const orientation = isMixed ? (first ?? "NATURAL") : undirected.length > 0 ? "UNDIRECTED" : (first ?? others[0]);
  if (definition.orientation && orientation) {
    throw new InputError("orientation is set in projection too; keep one of the two");
  }
  const scope: Scope = { labels, types, undirectedTypes: isMixed ? undirected : undefined };
  const options = { ...definition, configuration, orientation: definition.orientation ?? orientation };
  const settings = algorithmSettings(options, scope, graph);
  if (ALGORITHMS.has(settings.name)) return settings;
  // Which options of a newer algorithm name properties is not known, so it gets all that the projection lists.
  const listed = byLabel.flatMap(([, each]) => namesIn((each as Options).properties ?? []));
  const nodeProperties = [...new Set([...(settings.nodeProperties ?? []), ...listed])];
  return { ...settings, nodeProperties: nodeProperties.length > 0 ? nodeProperties : undefined };
}

/** Whether the job writes the projection's Cypher itself, and so can apply an export's `where` to it. */
export function followsFilters({ graphName, projection }: AlgorithmSettings): boolean {
  return graphName === undefined && projection === undefined;
}

function nativeAlgorithm(definition: AlgorithmExport, projection: Projection, graph: GraphModel | undefined) {
  const extra = (["orientation", "sessionMemory"] as const).find((prop) => definition[prop]);
  if (extra !== undefined) {
    throw new InputError(
      `with ${extra}, projection takes only names, lists of properties and orientations that agree; ` +
        "simplify it, or project the graph yourself and give its graphName",
    );
  }
  return algorithmSettings(definition, { projection }, graph);
}

function projectionOf(graph: GraphModel | undefined): Projection {
  if (!graph) throw new InputError("there is no graph to project; give graph, graphName or projection");
  const types = typesOf(graph);
  return { nodes: allNodes(graph).map(({ label }) => label), relationships: types.length > 0 ? types : "*" };
}

function typesOf({ relationships, derived }: GraphModel): string[] {
  return [...new Set([...relationships, ...(derived?.relationships ?? [])].map(({ type }) => type))];
}

function entries(value: JsonValue): [name: string, options: JsonValue][] {
  if (typeof value === "string") return [[value, {}]];
  if (typeof value !== "object" || value === null || Object.keys(value).length === 0) {
    throw new InputError(`projection has ${JSON.stringify(value)}; give a name, a list of names, or options by name`);
  }
  return Array.isArray(value) ? value.flatMap(entries) : Object.entries(value);
}

function isPlain(projected: ReturnType<typeof entries>, allowed: readonly string[]): boolean {
  return projected.every(([, options]) => {
    if (typeof options !== "object" || options === null) return false;
    const { properties = [], orientation = "NATURAL" } = options as Options;
    return (
      Object.keys(options).every((key) => allowed.includes(key)) &&
      [properties].flat().every((each) => typeof each === "string") &&
      /^(NATURAL|REVERSE|UNDIRECTED)$/.test(String(orientation))
    );
  });
}

/** The names that the algorithm's own filter leaves, or undefined for all. */
function chosen(projected: ReturnType<typeof entries>, filter: JsonValue | undefined): string[] | undefined {
  return [namesIn(filter ?? "*"), projected.map(([name]) => name)].find((names) => !names.includes("*"));
}

function checkNames(labels: readonly string[], types: readonly string[], graph: GraphModel): void {
  const extraLabels = graph.nodes.flatMap((node) => node.extraLabels);
  for (const label of labels) if (!extraLabels.includes(label)) checkLabel(label, graph);
  // A model cannot declare an application's own type, so the job checks those that look like no typing mistake.
  const known = typesOf(graph);
  for (const type of types) if (nearest(type, known)) checkKnown("relationship type", type, known, "declare it");
}
