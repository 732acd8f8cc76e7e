import { isList, isObject, type Json } from "../../model/terraform/plan";

/** The fields of an object, or of each object in a list. `true` stands for a value that is known as a whole. */
export interface Fields {
  readonly [name: string]: true | Fields;
}

const known = (names: string): Fields => Object.fromEntries(names.split(" ").map((name) => [name, true]));

const KEYED = { ...known("key description"), properties: known("name column type") };
const ROWS = {
  ...KEYED,
  ...known("table allColumns where"),
  points: known("name crs x y"),
  indexes: known("name kind on analyzer dimensions similarity"),
};
const END = known("label columns");
const GRAPH = {
  nodes: { ...ROWS, ...known("label extraLabels") },
  existingNodes: { ...KEYED, label: true },
  relationships: { ...ROWS, ...known("type foreignKey"), from: END, to: END },
} as const;

/**
 * Every field of a spec that the review understands: its examiner reads it, or it is known to lose and expose nothing.
 * A field that is missing here makes its job "not examined", so add one only after deciding which of the two it is.
 */
export const SETTINGS = {
  graph_import: {
    ...known("deletes quarantineTable incremental batchSize partitions"),
    graph: GRAPH,
    maxDeletes: known("count percent"),
    streaming: known("checkpoints continuous"),
  },
  graph_export: {
    ...known("allowEmpty partitions"),
    graph: GRAPH,
    tables: known(
      "table label type where properties cursor comment asText cypher algorithm configuration graphName projection session",
    ),
    streaming: known("cursor continuous overlapSeconds pollSeconds checkpoints"),
  },
  views: {
    ...known("schema reads readers"),
    tables: known("name sparkSql maxRows label properties sql cypher allowEmpty comment columns"),
    views: known("name sql remoteQuery after comment columns"),
  },
  metadata: {
    ...known("externalMetadata labels relationshipTypes exclude sampleSize"),
    tables: known("catalog schema includeRows"),
  },
  validate: known("skip sample expectations concurrency"),
  // Its options repeat the connection's, whose own change is reviewed.
  credentials: known("options"),
} satisfies Record<string, Fields>;

export const ENVELOPE: Fields = {
  ...known("version job kind deployment compute scratch"),
  neo4j: known("uri database auth"),
  connection: known("name jdbcUrl allowedOptions jars driverVersion"),
  schema: known("catalog name"),
};

/** The paths of what `fields` does not list. */
export function unknownFields(value: Json | undefined, fields: Fields, path = ""): string[] {
  if (value === undefined || value === null) return [];
  if (isList(value)) return value.flatMap((element) => unknownFields(element, fields, path));
  if (!isObject(value)) return [path];
  const found: string[] = [];
  for (const name in value) {
    const inner = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (inner === true) continue;
    const innerPath = path === "" ? name : `${path}.${name}`;
    found.push(...(inner === undefined ? [innerPath] : unknownFields(value[name], inner, innerPath)));
  }
  return found;
}
