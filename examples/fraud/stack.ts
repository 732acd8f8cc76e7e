import type { App } from "cdktf";
import {
  DevStack,
  defineGraph,
  EnrichJob,
  ExportJob,
  GenieSpace,
  ImportJob,
  Pipeline,
  type StackInputs,
} from "../../index";

export const STACK = "fraud";

const bank = defineGraph({
  nodes: {
    Account: { table: "accounts", key: "id", exclude: ["ssn"], description: "A customer's account" },
    Device: { table: "logins", key: "device_id", distinct: true },
  },
  relationships: [
    { type: "USED", table: "logins", from: { Account: "account_id" }, to: { Device: "device_id" }, allColumns: false },
    { type: "PAID", table: "transfers", key: "transfer_id", from: { Account: "payer" }, to: { Account: "payee" } },
  ],
});

/** Finds groups of accounts that share devices and pass money among themselves, and puts them in a gold table. */
export function fraudStack(app: App, inputs: StackInputs): DevStack {
  const stack = new DevStack(app, inputs);
  const { neo4j } = stack;
  const load = new ImportJob(stack, "load", { neo4j, graph: bank, deletes: true });

  const rings = new EnrichJob(stack, "rings", {
    neo4j,
    graph: bank,
    steps: [
      {
        relationship: "SHARES_DEVICE",
        from: "Account",
        to: "Account",
        description: "Both accounts logged in from one device, other than a public terminal",
        cypher: `MATCH (d:Device) WHERE COUNT { (d)<-[:USED]-() } <= $publicAbove
                 MATCH (source:Account)-[:USED]->(d)<-[:USED]-(target:Account) WHERE source.id < target.id
                 RETURN source, target, count(d) AS devices`,
        parameters: { publicAbove: 10 },
      },
      {
        algorithm: "wcc",
        relationships: ["SHARES_DEVICE"],
        property: "ring",
        description: "The group of accounts that shared devices connect, named after its first member",
      },
      {
        algorithm: "pageRank",
        relationships: ["PAID"],
        weight: "amount",
        property: "influence",
        description: "How much of the money that moves between accounts ends up passing through this one",
      },
      {
        label: "Account",
        properties: ["ring_size", "suspect"],
        description: "A ring is suspect if it has four or more accounts, and most of what they pay stays within it",
        cypher: `MATCH (a:Account) OPTIONAL MATCH (a)-[p:PAID]->(b:Account)
                 WITH a.ring AS ring, collect(DISTINCT a) AS members, sum(p.amount) AS paid,
                      sum(CASE WHEN b.ring = a.ring THEN p.amount END) AS within
                 UNWIND members AS node
                 RETURN node, size(members) AS ring_size, size(members) >= 4 AND 2 * within > paid AS suspect`,
      },
      {
        check: "no-giant-ring",
        cypher: "MATCH (a:Account) WHERE a.ring_size > $most RETURN a.id",
        parameters: { most: 100 },
      },
    ],
  });

  const gold = new ExportJob(stack, "gold", { neo4j, graph: rings.graph, only: ["Account"], tablePrefix: "gold_" });
  new Pipeline(stack, "nightly", { neo4j, steps: [load, rings, gold] });
  new GenieSpace(stack, "ask", { neo4j, title: "Fraud rings", exports: [gold] });
  return stack;
}
