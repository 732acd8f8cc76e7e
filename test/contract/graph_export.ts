import { defineGraph, ExportJob } from "../../index";

const graph = defineGraph({
  nodes: { Account: { table: "accounts", key: "id" }, Bank: { table: "banks", key: "id" } },
  relationships: [{ type: "AT", table: "accounts", from: { Account: "id" }, to: { Bank: "bank" } }],
});

/** Jobs that, together, set every field of the settings. */
export function declareJobs(stack, neo4j) {
  const mixed = {
    nodes: { Account: { properties: "age" }, Bank: {} },
    relationships: { AT: {}, OWES: { orientation: "UNDIRECTED" } },
  };
  const ends = { sourceNodes: [{ label: "Account", key: 1 }], targetNodes: [{ label: "Bank", key: 2 }] };
  return [
    new ExportJob(stack, "batch", {
      neo4j,
      graph,
      only: ["Account", "AT"],
      nodes: { Account: { where: "n.open", properties: ["open"], asText: ["id"] }, Bank: { where: "n.listed" } },
      queries: { one: "RETURN 1 AS one" },
      allowEmpty: true,
      mayBeAbsent: ["listed"],
      partitions: 2,
    }),
    new ExportJob(stack, "algorithms", {
      neo4j,
      graph,
      only: [],
      algorithms: {
        ranks: { algorithm: "pageRank", configuration: { maxIterations: 5 }, projection: mixed, sessionMemory: "2GB" },
        ways: { algorithm: "shortestPath.dijkstra", weight: "fee", ...ends },
        groups: { algorithm: "wcc", graphName: "mine" },
        near: { algorithm: "knn", configuration: { nodeProperties: ["age"] } },
        once: { algorithm: "degree", projection: { nodes: "*", relationships: { AT: { aggregation: "SINGLE" } } } },
      },
    }),
    new ExportJob(stack, "stream", {
      neo4j,
      graph,
      tablePrefix: "live_",
      nodes: { Bank: { cursor: "changed" } },
      streaming: { cursor: "at", mode: "continuous", overlapSeconds: 5, pollSeconds: 5 },
      verifyHours: 2,
    }),
  ];
}
