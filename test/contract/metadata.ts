import { defineGraph, MetadataSyncJob } from "../../index";

/** Jobs that, together, set every field of the settings. */
export function declareJobs(stack, neo4j) {
  const choice = { labels: ["Account"], relationshipTypes: ["OWNS"], exclude: ["ssn"] };
  const graph = defineGraph({ nodes: { Account: { table: "accounts", key: "id" } } });
  return [
    new MetadataSyncJob(stack, "sample", { neo4j, ...choice, externalMetadata: true, sampleSize: 100 }),
    new MetadataSyncJob(stack, "rows", { neo4j, schema: "main.rows", includeRows: true, graph }),
  ];
}
