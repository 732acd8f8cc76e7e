import type { Construct } from "constructs";
import { at, InputError, wholeNumber } from "../../model/errors";
import { type GraphModel, specOfGraph } from "../../model/graph/model";
import { METADATA, type MetadataSettings, ROWS_FORMAT } from "../../model/jobs/metadata";
import { targetSchema } from "../../model/target-schema";
import type { Need } from "../environment";
import { checkedProps } from "../props";
import { Neo4jJob, type Neo4jJobProps } from "./job";

export interface MetadataSyncJobProps extends Neo4jJobProps {
  /** Keep a commented Delta table for each label and relationship type. @default true */
  readonly tables?: boolean;
  /** `schema` or `catalog.schema` for those tables, which must exist. @default the integration's */
  readonly schema?: string;
  /** Copy the graph's values into those tables. It reads the whole graph on each run. @default false */
  readonly includeRows?: boolean;
  /** Keep an External Metadata entry for each. **Every user of the account can browse these.** @default false */
  readonly externalMetadata?: boolean;
  /** The only labels to show, with the relationships between them. @default all */
  readonly labels?: readonly string[];
  /** The only relationship types to show. @default all */
  readonly relationshipTypes?: readonly string[];
  /** Names of labels, relationship types and properties never to show, in any case. @default none */
  readonly exclude?: readonly string[];
  /** How many nodes of a label, or relationships of a type, to look at. @default "all" */
  readonly sampleSize?: number | "all";
  /** A model, such as an EnrichJob's `graph`, whose descriptions the tables and entries get. @default none */
  readonly graph?: GraphModel;
}

/** Discovers the graph's labels, relationship types and properties, and makes them browsable in Catalog Explorer. */
export class MetadataSyncJob extends Neo4jJob {
  constructor(scope: Construct, id: string, props: MetadataSyncJobProps) {
    props = checkedProps("MetadataSyncJob", scope, id, props);
    const settings = at(`${scope.node.path}/${id}`, () => settingsOf(props));
    const needs: Need[] = [];
    if (settings.tables) {
      needs.push({
        privileges: ["CREATE_TABLE"],
        type: "SCHEMA",
        name: [settings.tables.catalog, settings.tables.schema],
      });
    }
    if (settings.externalMetadata) {
      needs.push({ privileges: ["CREATE_EXTERNAL_METADATA"], type: "METASTORE", name: [] });
    }
    super(scope, id, props, {
      kind: METADATA,
      description: "Shows the Neo4j graph's structure in Catalog Explorer",
      settings,
      needs,
    });
  }
}

function settingsOf(props: MetadataSyncJobProps): MetadataSettings {
  const { tables = true, includeRows, externalMetadata, labels, relationshipTypes, exclude, graph } = props;
  const { sampleSize = "all" } = props;
  if (!tables && !externalMetadata) throw new InputError("it would do nothing; set tables or externalMetadata");
  if (!tables && (includeRows || props.schema !== undefined)) {
    throw new InputError("includeRows and schema are about the tables; remove them, or remove tables: false");
  }
  if (includeRows && sampleSize !== "all") {
    throw new InputError(`sampleSize is ${sampleSize}, and includeRows copies every row; remove one of them`);
  }
  const { catalogName, schemaName } = targetSchema(props.schema, props.neo4j.schema);
  return {
    rowsFormat: includeRows ? ROWS_FORMAT : undefined,
    tables: tables ? { catalog: catalogName, schema: schemaName, includeRows } : undefined,
    externalMetadata,
    labels,
    relationshipTypes,
    exclude,
    sampleSize: sampleSize === "all" ? undefined : wholeNumber("sampleSize", sampleSize, 1, Number.MAX_SAFE_INTEGER),
    graph: graph && specOfGraph(graph),
  };
}
