import { at, InputError, wholeNumber } from "../errors";
import { checkFields, checkNames, checkSwitches } from "../fields";
import { allNodes, type GraphModel, RESERVED_PREFIX, specOfGraph, tablesOf } from "../graph/model";
import { fullTableName } from "../names";
import { type SchemaName, targetSchema } from "../target-schema";
import type {
  AlgorithmExport,
  ElementExport,
  ExportDefinition,
  ExportedTable,
  ExportStreaming,
  QueryExport,
} from "./definition";
import { sessionProjection } from "./session";

/** One entry of the spec's `tables`, before its name is resolved. `what` names it in errors. */
interface Entry {
  readonly what: string;
  readonly table: string;
  readonly [setting: string]: unknown;
}

const TABLE_FIELDS = ["comment", "asText"];

/** The settings of an export's spec, and the tables that it writes, by all their parts. */
export function planExport(definition: ExportDefinition, graph: GraphModel | undefined, home: SchemaName) {
  const { queries = {}, algorithms = {}, allowEmpty = false, partitions = 1, streaming } = definition;
  checkSwitches({ allowEmpty });
  if (streaming && Object.keys({ ...queries, ...algorithms }).length > 0) {
    throw new InputError(
      "queries and algorithms have no key to merge a stream by; give them an ExportJob of their own",
    );
  }
  const entries = [
    ...elements(definition, "label", graph?.nodes.map((node) => [node.label, node.description]) ?? []),
    ...elements(definition, "type", graph?.relationships.map((pair) => [pair.type, pair.description]) ?? []),
    ...Object.entries(queries).map(([table, query]) => at(`the query ${table}`, () => queryEntry(table, query))),
    ...Object.entries(algorithms).map(([table, algorithm]) =>
      at(`the algorithm ${table}`, () => algorithmEntry(table, algorithm, graph)),
    ),
  ];
  if (entries.length === 0) throw new InputError("there is nothing to export; give graph, queries or algorithms");

  const target = targetSchema(definition.schema, home);
  const sources = (graph ? tablesOf(graph) : []).map((table) => fullTableName("the source table", table, home));
  const users = new Map(sources.map((parts) => [parts.join("."), "a source table of the model"]));
  const targets = entries.map(({ what, table }) => {
    const parts = fullTableName(`the table of ${what}`, table, target);
    const user = users.get(parts.join("."));
    if (user !== undefined) {
      throw new InputError(
        `${what} would replace ${parts.join(".")}, which is ${user}; set table, tablePrefix or schema`,
      );
    }
    users.set(parts.join("."), `the table of ${what}`);
    return parts;
  });

  const settings = {
    graph: graph && specOfGraph(graph),
    tables: entries.map(({ what: _, ...entry }, index) => ({ ...entry, table: specName(targets[index] ?? [], home) })),
    allowEmpty,
    partitions: wholeNumber("partitions", partitions, 1, 1024),
    streaming: streaming && at("streaming", () => streamingSettings(streaming)),
  };
  return { settings, targets };
}

/** `FlightLeg` and `FLIGHT_LEG` give `flight_leg`. */
function snakeCase(name: string): string {
  return name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "_")
    .replace(/^_|_$/g, "");
}

function elements(
  definition: ExportDefinition,
  kind: "label" | "type",
  declared: readonly (readonly [name: string, description?: string])[],
): Entry[] {
  const prop = kind === "label" ? "nodes" : "relationships";
  const choices = new Map(Object.entries(definition[prop] ?? {}));
  const names = [...new Set(declared.map(([name]) => name))];
  const stranger = [...choices.keys()].find((name) => !names.includes(name));
  if (stranger !== undefined) {
    const fix = names.length > 0 ? `use one of ${names.join(", ")}` : "declare it in graph";
    throw new InputError(`${prop} has "${stranger}", which is no ${kind} of the model; ${fix}`);
  }

  return names.flatMap((name) => {
    const choice = choices.get(name) ?? {};
    if (choice === false) return [];
    const what = `the ${kind} ${name}`;
    at(what, () => checkElement(name, choice, definition.streaming !== undefined));
    const description = declared.find(([other, text]) => other === name && text)?.[1];
    const comment = choice.comment ?? description ?? `The ${name} ${prop} of the Neo4j graph`;
    const table = choice.table ?? `${definition.tablePrefix ?? "graph_"}${snakeCase(name)}`;
    return [{ what, ...choice, table, [kind]: name, comment }];
  });
}

function checkElement(name: string, choice: ElementExport, streaming: boolean): void {
  checkTable(choice, ["table", "where", "properties", "cursor"]);
  if (choice.table === undefined && snakeCase(name) === "") {
    throw new InputError("its name has no Latin letter or digit to name a table with; set table");
  }
  if (choice.where !== undefined) checkText("where", choice.where, "a Cypher condition");
  checkNames("properties", choice.properties);
  const mark = choice.properties?.find((property) => property.startsWith(RESERVED_PREFIX));
  if (mark !== undefined) throw new InputError(`"${mark}" is one of the import's own marks; remove it from properties`);
  if (choice.cursor !== undefined) checkText("cursor", choice.cursor, "a property's name");
  if (choice.cursor !== undefined && !streaming)
    throw new InputError("cursor does nothing without streaming; set both");
}

function queryEntry(table: string, query: string | QueryExport): Entry {
  const long = typeof query === "string" ? { cypher: query } : query;
  checkTable(long, ["cypher"]);
  checkText("cypher", long.cypher, "a Cypher query");
  return { what: `the query ${table}`, ...long, table, comment: long.comment ?? "The result of a Cypher query" };
}

function algorithmEntry(table: string, definition: AlgorithmExport, graph: GraphModel | undefined): Entry {
  checkTable(definition, ["algorithm", "configuration", "graphName", "projection", "sessionMemory"]);
  const { configuration = {}, graphName } = definition;
  const algorithm = String(definition.algorithm).replace(/^gds\.|\.stream$/g, "");
  if (/\.(write|mutate|stats|estimate|train)$/.test(algorithm)) {
    throw new InputError(`"${definition.algorithm}" is not stream mode, the only one that gives rows; remove the mode`);
  }
  if (typeof definition.algorithm !== "string" || !/^[a-z]\w*(\.[a-z]\w*)*$/i.test(algorithm)) {
    throw new InputError(`${JSON.stringify(definition.algorithm)} is no algorithm; write it like "pageRank"`);
  }
  JSON.stringify(configuration, (key, value) => {
    if (typeof value === "number" && !Number.isFinite(value)) throw new InputError(`${key} is ${value}; give a number`);
    return value;
  });
  if (graphName !== undefined) {
    checkText("graphName", graphName, "a projection's name");
    if (definition.projection) throw new InputError("graphName names a projection that exists; remove projection");
  }
  const projection = graphName === undefined ? (definition.projection ?? projectionOf(graph)) : undefined;
  if (projection) {
    checkFields(projection, ["nodes", "relationships"]);
    if (!projection.nodes || !projection.relationships)
      throw new InputError("projection needs nodes and relationships");
  }
  const { sessionMemory, ...rest } = definition;
  if (sessionMemory !== undefined && !projection) {
    throw new InputError("graphName names a projection that is in a session already; remove sessionMemory");
  }
  const session = sessionMemory === undefined ? undefined : projection && sessionProjection(sessionMemory, projection);
  const comment = definition.comment ?? `The result of gds.${algorithm}.stream`;
  return { what: `the algorithm ${table}`, ...rest, table, algorithm, configuration, projection, session, comment };
}

function projectionOf(graph: GraphModel | undefined) {
  if (!graph) throw new InputError("there is no graph to project; give graph, graphName or projection");
  const types = [...new Set(graph.relationships.map(({ type }) => type))];
  return { nodes: allNodes(graph).map(({ label }) => label), relationships: types.length > 0 ? types : "*" };
}

function streamingSettings(streaming: ExportStreaming) {
  checkFields(streaming, ["cursor", "mode", "overlapSeconds", "pollSeconds"]);
  const { cursor, mode = "until-caught-up", overlapSeconds = 60, pollSeconds = 10 } = streaming;
  checkText("cursor", cursor, "the property that every write sets");
  if (mode !== "until-caught-up" && mode !== "continuous") {
    throw new InputError(`mode is ${JSON.stringify(mode)}; use "until-caught-up" or "continuous"`);
  }
  return {
    cursor,
    continuous: mode === "continuous",
    overlapSeconds: wholeNumber("overlapSeconds", overlapSeconds, 0, 31_536_000),
    pollSeconds: wholeNumber("pollSeconds", pollSeconds, 1),
  };
}

function checkTable(table: ExportedTable, fields: readonly string[]): void {
  checkFields(table, [...fields, ...TABLE_FIELDS]);
  checkNames("asText", table.asText);
}

function checkText(what: string, value: unknown, expected: string): void {
  if (typeof value !== "string" || value.trim() === "") {
    throw new InputError(`${what} is ${JSON.stringify(value)}; give ${expected}`);
  }
}

/** As short as the job can resolve, since reports show it. */
function specName(parts: readonly string[], home: SchemaName): string {
  const atHome = parts[0] === home.catalogName && parts[1] === home.schemaName;
  return parts
    .slice(atHome ? 2 : 0)
    .map((part) => (part.includes("`") ? `\`${part.replaceAll("`", "``")}\`` : part))
    .join(".");
}
