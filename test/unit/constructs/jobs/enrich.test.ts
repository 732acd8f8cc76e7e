import { describe, expect, test } from "vitest";
import { EnrichJob } from "../../../../constructs/jobs/enrich";
import type { EnrichStep } from "../../../../model/enrich/definition";
import { planSteps } from "../../../../model/enrich/plan";
import { type AlgorithmExport, exportedAlgorithm } from "../../../../model/export/algorithm";
import { defineGraph } from "../../../../model/graph";
import { examineEnrich } from "../../../../review/jobs/enrich";
import { Findings } from "../../../../review/jobs/spec";
import { synth, testIntegration } from "../../../support/synth";

const graph = defineGraph({
  nodes: { Account: { table: "accounts", key: "id" }, Device: { table: "devices", key: "id", properties: ["risk"] } },
  relationships: [{ type: "USED", table: "logins", from: { Account: "account" }, to: { Device: "device" } }],
});
const SHARES = {
  relationship: "SHARES",
  from: "Account",
  to: "Account",
  description: "One device",
  cypher: `MATCH (source:Account)-[:USED]->(d)<-[:USED]-(target:Account)
           RETURN DISTINCT source, target, count(d) AS devices ORDER BY devices`,
};
const RING = { algorithm: "wcc", relationships: ["SHARES"], property: "ring" };
const check = (cypher: string) => ({ check: "c", cypher });
const plan = (...steps: object[]) => planSteps(steps as EnrichStep[], graph);

test("a job's graph has what its steps derive, and its spec has the model that it starts from", () => {
  const { stack, neo4j } = testIntegration();
  const similar = { algorithm: "nodeSimilarity", relationships: ["USED"], relationship: "LIKE", description: "Alike" };
  const job = new EnrichJob(stack, "rings", { neo4j, graph, steps: [SHARES, RING, similar], maxDeletes: "10%" });

  expect(job.graph.derived).toEqual({
    properties: [{ label: "Account", name: "ring", description: expect.stringContaining("wcc") }],
    relationships: [
      { type: "SHARES", from: "Account", to: "Account", properties: ["devices"], description: "One device" },
      { type: "LIKE", from: "Account", to: "Account", properties: ["similarity"], description: "Alike" },
    ],
  });
  const { kind, settings } = synth(stack).spec("rings");
  expect([kind, settings.graph.derived, settings.maxDeletes]).toEqual(["graph_enrich", undefined, { percent: 10 }]);
  expect(settings.steps[1].algorithm).toEqual({ name: "wcc", labels: ["Account"], types: ["SHARES"] });
});

describe("a step that comes before SHARES and ring are derived", () => {
  test.each([
    "MATCH ()-[:SHARES]->() RETURN 1",
    "MATCH ()<-[r:USED|`SHARES`*1..2]-() RETURN 1",
    "MATCH ()-[r]->() WHERE type(r) = 'SHARES' RETURN 1",
    "MATCH (a:Account) RETURN a.ring",
    "MATCH (a:Account) RETURN a.`r\\u0069ng`",
    "MATCH (a:Account) RETURN a {.id, .ring}",
    "MATCH (:Account {id: 1, ring: 2}) RETURN 1",
    "MATCH (a:Account) WITH collect(a) AS all UNWIND all AS each RETURN each.ring",
  ])("is refused if it names one: %s", (cypher) => {
    expect(() => plan(check(cypher), SHARES, RING)).toThrow(/^steps\[0\]: it reads \w+, which a later step derives/);
    expect(() => plan(SHARES, RING, check(cypher))).not.toThrow();
  });

  test.each([
    ["MATCH (a)-[:USED]->(d) /* -[:SHARES]- */ RETURN 'a.ring' AS ring, [1][0], a.id - -1 // a.ring", {}],
    ["MATCH (a)--(b) RETURN 1", { anyType: true }],
    ["MATCH (a)<\u2014\u2014(b) RETURN 1", { anyType: true }],
    ["MATCH (a)-[r*1..3 {x: 1}]->(b) RETURN 1", { anyType: true }],
    ["MATCH (a)-[:!USED]->(b) RETURN 1", { anyType: true }],
    ["MATCH (a) RETURN a {.*}", { anyProperty: true }],
    ["MATCH (a) RETURN a['ri' + 'ng']", { anyProperty: true }],
    ["MATCH (a) RETURN apoc.node.degree(a)", { anyType: true, anyProperty: true }],
    ["MATCH (a) RETURN apoc.text.clean(a.id), date.truncate('day')", {}],
    ["MATCH (d:Device) RETURN d.ring", { mayRead: ["ring"] }],
    ["UNWIND [{ring: 1}] AS row RETURN row.ring", { mayRead: ["ring"] }],
  ])("has them hidden if it could reach them in another way: %s", (cypher, expected) => {
    const [{ mayRead, anyType, anyProperty } = {}] = plan(check(cypher), SHARES, RING);
    expect({ mayRead, anyType, anyProperty }).toEqual(expected);
  });
});

const FROM_ONE = { sourceNodes: [{ label: "Account", key: 1 }] };

test.each([
  [[{ ...SHARES, cypher: "MATCH (source)-[:SHARES]->(target) RETURN source, target" }], "this step itself derives"],
  [[RING, SHARES], "it reads SHARES, which a later step derives"],
  [[{ write: "w", cypher: "MATCH (a)-[r]-() DELETE r" }, SHARES], "can reach SHARES without naming it"],
  [[SHARES, SHARES], "(Account)-[SHARES]->(Account) is derived twice"],
  [[{ ...SHARES, relationship: "USED" }], "the model imports USED"],
  [[{ algorithm: "degree", property: "risk" }], "Device has the property risk already"],
  [[{ algorithm: "degree", property: "_derived:x" }], "cannot be a name"],
  [[{ algorithm: "pagerank", property: "p" }], 'did you mean "pageRank"?'],
  [[{ algorithm: "dijkstra", property: "p" }], 'did you mean "allShortestPaths.dijkstra"?'],
  [[{ algorithm: "brandNew", property: "p" }], '"gds.NAME.stream"'],
  [[{ algorithm: "wcc", nodes: ["Acount"], property: "p" }], 'did you mean "Account"?'],
  [[{ algorithm: "wcc", relationships: ["USD"], property: "p" }], 'did you mean "USED"?'],
  [[{ algorithm: "wcc", nodes: ["Account"], relationships: ["USED"], property: "p" }], "give it both ends"],
  [[{ algorithm: "wcc", relationship: "R" }], "give it property in place of relationship"],
  [[{ algorithm: "wcc" }], "either property or relationship"],
  [[{ algorithm: "leiden", orientation: "NATURAL", property: "p" }], "only on an undirected graph"],
  [[{ algorithm: "wcc", property: "p", ...FROM_ONE }], "wcc takes no sourceNodes"],
  [[{ algorithm: "shortestPath.dijkstra", property: "p", ...FROM_ONE }], "has no targetNodes"],
  [[{ algorithm: "pageRank", property: "p", configuration: { sourceNodes: [1] } }], "internal ids"],
  [[{ algorithm: "pageRank", property: "p", sourceNodes: [{ label: "Account", key: [1, 2] }] }], "has the key (id)"],
  [[check("RETURN $most")], "give its value in parameters"],
  [[{ ...check("RETURN 1"), from: "Account" }], "a step with check takes no from"],
  [[{ label: "Account", cypher: "RETURN 1" }], "a step with label needs properties"],
])("%j is refused", (steps, message) => {
  expect(() => plan(...steps)).toThrow(message);
});

test.each<[Partial<AlgorithmExport>, object]>([
  [{}, { labels: ["Account", "Device"], types: ["USED"] }],
  [{ projection: { nodes: "*", relationships: "*" } }, {}],
  [
    { projection: { nodes: "Account", relationships: { OWES: { orientation: "UNDIRECTED", properties: "sum" } } } },
    { labels: ["Account"], types: ["OWES"], orientation: "UNDIRECTED" },
  ],
  [
    { projection: { nodes: "*", relationships: { USED: {}, OWES: { orientation: "UNDIRECTED" } } } },
    { types: ["USED", "OWES"], orientation: "NATURAL", undirectedTypes: ["OWES"] },
  ],
  [
    { configuration: { nodeLabels: ["Account"], relationshipWeightProperty: "sum" } },
    { labels: ["Account"], types: ["USED"], weight: "sum" },
  ],
  [
    { projection: { nodes: "*", relationships: { USED: { aggregation: "SINGLE" } } } },
    { projection: { nodes: "*", relationships: { USED: { aggregation: "SINGLE" } } } },
  ],
])("an export's algorithm %j runs on %j", (definition, scope) => {
  expect(exportedAlgorithm({ algorithm: "degree", ...definition }, graph)).toEqual({ name: "degree", ...scope });
});

describe("the review", () => {
  function reviewed(before: object[] | undefined, after: object[] | undefined) {
    const findings = new Findings();
    const [old, planned] = [before, after].map((steps) => steps && { settings: { graph, steps: plan(...steps) } });
    examineEnrich(old as never, planned as never, findings);
    const effects = findings.effects.map(
      ({ possible, action, what, objects }) => `${possible ? "may" : "will"} ${action} ${what}: ${objects}`,
    );
    return { effects, findings };
  }

  test("explains each new step, and does not examine a write", () => {
    const { effects, findings } = reviewed(undefined, [
      SHARES,
      RING,
      check("RETURN 1"),
      { write: "w", cypher: "CREATE ()" },
    ]);
    expect(effects).toEqual([
      "will derive relationships: (Account)-[SHARES]->(Account)",
      "will derive properties: Account.ring",
      "will run checks: c",
    ]);
    expect(findings.unexamined.map(({ names }) => names)).toEqual([["w"]]);
  });

  test("says what a removed or changed step loses, and nothing of a new description", () => {
    expect(reviewed([SHARES, RING, check("RETURN 1")], [SHARES]).effects).toEqual([
      "will delete properties: Account.ring",
      "will stop checking: c",
    ]);
    expect(reviewed([SHARES, RING], [{ ...SHARES, cypher: `${SHARES.cypher} LIMIT 1` }, RING]).effects).toEqual([
      "may delete relationships: (Account)-[SHARES]->(Account)",
      "may rewrite properties: Account.ring",
    ]);
    expect(reviewed([SHARES, RING], [{ ...SHARES, description: "Other" }, RING]).effects).toEqual([]);
  });

  test("says how to clean up before a job is removed", () => {
    const { effects, findings } = reviewed([SHARES], undefined);
    expect(effects).toEqual(["will abandon relationships: (Account)-[SHARES]->(Account)"]);
    expect(findings.effects[0]?.reason).toContain("steps: []");
  });
});
