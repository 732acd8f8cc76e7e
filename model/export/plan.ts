import { at, InputError, wholeNumber } from "../errors";
import { allRows, type GraphModel, specOfGraph } from "../graph/model";
import { sourceTables } from "../graph/sources";
import type { Home } from "../jobs/spec";
import { fullTableName } from "../names";
import { nearest } from "../nearest";
import { type SchemaName, targetSchema } from "../target-schema";
import { type AlgorithmExport, exportedAlgorithm, followsFilters } from "./algorithm";
import type { ElementExport, ExportDefinition, ExportStreaming, QueryExport } from "./definition";

/** One entry of the spec's `tables`, before its name is resolved. `what` names it in errors. */
interface Entry {
  readonly what: string;
  readonly table: string;
  readonly [setting: string]: unknown;
}

/** Properties that start so are the marks of imports and enrichments. */
const MARK = /^_(import|derived):/;

/** The settings of an export's spec, and the tables that it writes, by all their parts. */
export function planExport(definition: ExportDefinition, graph: GraphModel | undefined, home: Home) {
  const { queries = {}, algorithms = {}, allowEmpty, mayBeAbsent, partitions, streaming, verifyHours } = definition;
  if (typeof verifyHours === "number" && !(verifyHours >= 0 && Number.isFinite(verifyHours))) {
    throw new InputError(`verifyHours is ${verifyHours}; give 0 or more, or false for never`);
  }
  if (streaming && Object.keys({ ...queries, ...algorithms }).length > 0) {
    throw new InputError(
      "queries and algorithms have no key to merge a stream by; give them an ExportJob of their own",
    );
  }
  const declared = declaredIn(graph);
  checkOnly(definition, declared);
  const choices = [definition.nodes, definition.relationships].flatMap((byName) => Object.values(byName ?? {}));
  const hides = choices.some((choice) => choice && choice.where !== undefined);
  const entries: Entry[] = [
    ...elements(definition, "label", declared.label),
    ...elements(definition, "type", declared.type),
    ...Object.entries(queries).map(([table, query]) => at(`the query ${table}`, () => queryEntry(table, query))),
    ...Object.entries(algorithms).map(([table, algorithm]) =>
      at(`the algorithm ${table}`, () => algorithmEntry(table, algorithm, graph, hides)),
    ),
  ];
  if (entries.length === 0) throw new InputError("there is nothing to export; give graph, queries or algorithms");

  const target = targetSchema(definition.schema, home);
  const sources = sourceTables(graph ? allRows(graph) : [], home);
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
    filters: filtersOf(definition.nodes, (label) => entries.some((entry) => entry.label === label)),
    typeFilters: filtersOf(definition.relationships, (type) => entries.some((entry) => entry.type === type)),
    allowEmpty,
    mayBeAbsent,
    partitions: optionalNumber("partitions", partitions, 1, 1024),
    verifyHours,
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

/** A label or a type of the model. A type is declared once for each pair of labels. */
interface Declared {
  readonly name: string;
  readonly description?: string;
  /** An application owns these nodes, so they get a table only when the export names them. */
  readonly existing?: boolean;
}

function declaredIn(graph: GraphModel | undefined): Record<"label" | "type", Declared[]> {
  const { nodes = [], existingNodes = [], relationships = [], derived } = graph ?? {};
  return {
    label: [
      ...nodes.map(({ label, description }) => ({ name: label, description })),
      ...existingNodes.map(({ label, description }) => ({ name: label, description, existing: true })),
    ],
    type: [...relationships, ...(derived?.relationships ?? [])].map(({ type, description }) => ({
      name: type,
      description,
    })),
  };
}

function checkOnly(
  { only = [], nodes, relationships }: ExportDefinition,
  declared: ReturnType<typeof declaredIn>,
): void {
  const names = [...declared.label, ...declared.type].map(({ name }) => name);
  for (const name of only) {
    if (!names.includes(name)) throw stranger("only", name, "label or type", names);
    if (nodes?.[name] === false || relationships?.[name] === false) {
      throw new InputError(`only has "${name}", which is also set to false; remove one of them`);
    }
  }
}

function stranger(prop: string, name: string, kind: string, names: readonly string[]): InputError {
  const near = nearest(name, names);
  const choices = names.length > 0 ? `use one of ${[...new Set(names)].join(", ")}` : "declare it in graph";
  return new InputError(
    `${prop} has "${name}", which is no ${kind} of the model; ${choices}${near ? ` (the nearest is "${near}")` : ""}`,
  );
}

function elements(definition: ExportDefinition, kind: "label" | "type", declared: readonly Declared[]): Entry[] {
  const prop = kind === "label" ? "nodes" : "relationships";
  const choices = new Map(Object.entries(definition[prop] ?? {}));
  const names = [...new Set(declared.map(({ name }) => name))];
  for (const name of choices.keys()) if (!names.includes(name)) throw stranger(prop, name, kind, names);

  return names.flatMap((name) => {
    const choice = choices.get(name) ?? {};
    if (choice === false) return [];
    const what = `the ${kind} ${name}`;
    const same = declared.filter((each) => each.name === name);
    const wanted = definition.only?.includes(name) ?? (choices.has(name) || !same[0]?.existing);
    at(what, () => (wanted ? checkElement(name, choice, definition.streaming !== undefined) : checkFilter(choice)));
    if (!wanted) return [];
    const description = same.find((each) => each.description)?.description;
    const comment = choice.comment ?? description ?? `The ${name} ${prop} of the Neo4j graph`;
    const table = choice.table ?? `${definition.tablePrefix ?? "graph_"}${snakeCase(name)}`;
    return [{ what, ...choice, table, [kind]: name, comment }];
  });
}

function checkElement(name: string, choice: ElementExport, streaming: boolean): void {
  if (choice.table === undefined && snakeCase(name) === "") {
    throw new InputError("its name has no Latin letter or digit to name a table with; set table");
  }
  if (choice.where !== undefined) checkText("where", choice.where, "a Cypher condition");
  const mark = choice.properties?.find((property) => MARK.test(property));
  if (mark !== undefined) throw new InputError(`"${mark}" is one of the jobs' own marks; remove it from properties`);
  if (choice.cursor !== undefined) checkText("cursor", choice.cursor, "a property's name");
  if (choice.cursor !== undefined && !streaming)
    throw new InputError("cursor does nothing without streaming; set both");
}

/** A label or type that `only` leaves out has no table, but its filter still holds for the others. */
function checkFilter({ where, ...rest }: ElementExport): void {
  if (where !== undefined) checkText("where", where, "a Cypher condition");
  const [idle] = Object.entries(rest).find(([, value]) => value !== undefined) ?? [];
  if (idle !== undefined)
    throw new InputError(`it gets no table, so ${idle} does nothing; add it to only, or remove ${idle}`);
}

function queryEntry(table: string, query: string | QueryExport): Entry {
  const long = typeof query === "string" ? { cypher: query } : query;
  checkText("cypher", long.cypher, "a Cypher query");
  return { what: `the query ${table}`, ...long, table, comment: long.comment ?? "The result of a Cypher query" };
}

function algorithmEntry(table: string, definition: AlgorithmExport, graph: GraphModel | undefined, hides: boolean) {
  const algorithm = exportedAlgorithm(definition, graph);
  if (hides && !followsFilters(algorithm)) {
    throw new InputError(
      "the export's where cannot filter a graphName, or a projection with options of GDS's own; " +
        "simplify the projection, or give the algorithm an ExportJob of its own",
    );
  }
  const comment = definition.comment ?? `The result of gds.${algorithm.name}.stream`;
  return { what: `the algorithm ${table}`, table, algorithm, asText: definition.asText, comment };
}

/** The `where` of each label or type that gets no table. */
function filtersOf(choices: ExportDefinition["nodes"], hasTable: (name: string) => boolean) {
  return Object.fromEntries(
    Object.entries(choices ?? {}).flatMap(([name, choice]) =>
      choice && choice.where !== undefined && !hasTable(name) ? [[name, choice.where]] : [],
    ),
  );
}

function streamingSettings({ cursor, mode, overlapSeconds, pollSeconds }: ExportStreaming) {
  checkText("cursor", cursor, "the property that every write sets");
  return {
    cursor,
    continuous: mode === "continuous",
    overlapSeconds: optionalNumber("overlapSeconds", overlapSeconds, 0, 31_536_000),
    pollSeconds: optionalNumber("pollSeconds", pollSeconds, 1),
  };
}

function optionalNumber(what: string, value: number | undefined, least: number, most?: number): number | undefined {
  return value === undefined ? undefined : wholeNumber(what, value, least, most);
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
