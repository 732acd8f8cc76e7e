import { defineGraph, EnrichJob } from "../../index";

const graph = defineGraph({
  nodes: { Account: { table: "accounts", key: "id" } },
  relationships: [{ type: "PAID", table: "payments", from: { Account: "payer" }, to: { Account: "payee" } }],
});

/** Jobs that, together, set every field of the settings. */
export function declareJobs(stack, neo4j) {
  const ends = { sourceNodes: [{ label: "Account", key: 1 }], targetNodes: [{ label: "Account", key: 2 }] };
  const first = new EnrichJob(stack, "first", {
    neo4j,
    graph,
    allowEmpty: true,
    maxDeletes: 5,
    steps: [
      { algorithm: "fastRP", property: "embedding", orientation: "REVERSE", sessionMemory: "2GB", description: "Near" },
      { algorithm: "knn", relationship: "LIKE", configuration: { nodeProperties: ["embedding"] } },
      { algorithm: "shortestPath.dijkstra", relationships: ["PAID"], weight: "amount", relationship: "TO", ...ends },
      {
        check: "small",
        severity: "warning",
        cypher: "MATCH (a)--() WHERE size(keys(a)) > $most AND a.closed IS NULL RETURN a",
        parameters: { most: 9 },
        mayBeAbsent: ["closed"],
      },
    ],
  });
  return [first, new EnrichJob(stack, "second", { neo4j, graph: first.graph, maxDeletes: "10%", steps: [] })];
}
