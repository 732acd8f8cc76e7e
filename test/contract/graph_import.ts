import { defineGraph, ImportJob } from "../../index";

/** Jobs that, together, set every field of the settings. */
export function declareJobs(stack, neo4j) {
  const graph = defineGraph({ nodes: { Account: { table: "accounts", key: "id" } } });
  const shared = { neo4j, graph, deletes: true, quarantineTable: "held" };
  return [
    new ImportJob(stack, "whole", { ...shared, incremental: false, maxDeletes: 5, maxBadRows: { orphan: "1%" } }),
    new ImportJob(stack, "stream", { ...shared, streaming: {}, maxDeletes: "5%", maxBadRows: 3 }),
    new ImportJob(stack, "tuned", { ...shared, verifyHours: 0, batchSize: 100, partitions: 2 }),
  ];
}
