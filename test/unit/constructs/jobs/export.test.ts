import { expect, test } from "vitest";
import { ExportJob, type ExportJobProps } from "../../../../constructs/jobs/export";
import type { JsonValue } from "../../../../model/export/definition";
import { defineGraph } from "../../../../model/graph";
import { RUN_AS, synth, testIntegration } from "../../../support/synth";

const graph = defineGraph({
  nodes: {
    Aircraft: { table: "aircraft", key: "id", description: "One airframe" },
    APIKey: { table: "raw.ops.keys", key: "id" },
    Gerät: { table: "devices", key: "id" },
  },
  relationships: [
    { type: "HAS_PART", table: "parts", from: { Aircraft: "a" }, to: { Gerät: "b" } },
    { type: "HAS_PART", table: "subparts", from: { Gerät: "a" }, to: { Gerät: "b" } },
  ],
});

function exportJob(props: Partial<ExportJobProps>) {
  const { stack, neo4j } = testIntegration();
  const job = new ExportJob(stack, "export", { neo4j, graph, ...props });
  const result = synth(stack);
  return { ...result, tables: job.tables, settings: result.spec("export").settings };
}

test("a model gives a table for each label and for each type", () => {
  const { settings, tables, spec } = exportJob({});
  expect(settings.tables).toEqual([
    { table: "graph_aircraft", label: "Aircraft", comment: "One airframe" },
    { table: "graph_api_key", label: "APIKey", comment: "The APIKey nodes of the Neo4j graph" },
    { table: "graph_gerat", label: "Gerät", comment: "The Gerät nodes of the Neo4j graph" },
    { table: "graph_has_part", type: "HAS_PART", comment: "The HAS_PART relationships of the Neo4j graph" },
  ]);
  expect(tables[0]).toBe("main.fleet.graph_aircraft");
  expect(spec("export").kind).toBe("graph_export");
});

function inSession(relationships: JsonValue) {
  const projection = { nodes: { Aircraft: { properties: "age" } }, relationships };
  return { algorithms: { rank: { algorithm: "pageRank", sessionMemory: "2GB", projection } } };
}

test("relationships to existing nodes are exported with those nodes' keys", () => {
  const { settings } = exportJob({
    graph: defineGraph({
      nodes: { User: { key: "id", existing: true }, Product: { table: "products", key: "sku" } },
      relationships: [{ type: "BOUGHT", table: "orders", from: { User: "user_id" }, to: { Product: "sku" } }],
    }),
  });
  expect(settings.graph.existingNodes).toMatchObject([{ label: "User", key: ["id"] }]);
  expect(settings.tables).toMatchObject([{ label: "Product" }, { type: "BOUGHT" }]);
});

test("choices, queries and algorithms reach the spec, and the principal is told what else it needs", () => {
  const { settings, grants, manualGrants } = exportJob({
    runAs: RUN_AS,
    schema: "out",
    tablePrefix: "",
    nodes: { Aircraft: { where: "n.age > 30", properties: ["age"], asText: ["age"] }, APIKey: false, Gerät: false },
    relationships: { HAS_PART: false },
    queries: { "fleet.Top": "RETURN 1" },
    algorithms: { rank: { algorithm: "gds.pageRank.stream", configuration: { maxIterations: 5 } } },
  });
  expect(settings.tables).toMatchObject([
    { table: "main.out.aircraft", where: "n.age > 30", properties: ["age"], asText: ["age"] },
    { table: "top", cypher: "RETURN 1" },
    {
      table: "main.out.rank",
      algorithm: {
        name: "pageRank",
        configuration: { maxIterations: 5 },
        labels: ["Aircraft", "APIKey", "Gerät"],
        types: ["HAS_PART"],
      },
    },
  ]);
  expect(grants(RUN_AS)["main.fleet"]).toEqual(expect.arrayContaining(["CREATE_TABLE", "SELECT"]));
  expect(manualGrants.join("\n")).toMatch(/GRANT .*CREATE TABLE.* ON SCHEMA `main`.`out`/);
  expect(manualGrants.join("\n")).not.toContain("`keys`");
});

test("only picks among imported, existing and derived parts, and a label that it leaves out keeps its filter", () => {
  const shop = defineGraph({
    nodes: { User: { key: "id", existing: true }, Product: { table: "ops.products", key: "sku" } },
  });
  const derived = { properties: [], relationships: [{ type: "LIKE", from: "Product", to: "Product", properties: [] }] };
  const { settings, manualGrants } = exportJob({
    runAs: RUN_AS,
    graph: { ...shop, derived },
    only: ["User", "LIKE"],
    nodes: { Product: { where: "n.listed" } },
  });
  expect(settings.tables).toMatchObject([{ label: "User" }, { type: "LIKE", table: "graph_like" }]);
  expect(settings.filters).toEqual({ Product: "n.listed" });
  expect(manualGrants.join("\n")).toContain("GRANT SELECT ON TABLE `main`.`ops`.`products`");
});

test("a continuous stream is a continuous job with its checkpoints in the state volume", () => {
  const { settings, job } = exportJob({ streaming: { cursor: "updated", mode: "continuous" } });
  expect(settings.streaming).toEqual({
    cursor: "updated",
    continuous: true,
    checkpoints: "/Volumes/main/fleet/fleet_state/export",
  });
  expect(job("export").continuous).toEqual({ pause_status: "UNPAUSED" });
});

test.each<[object, string]>([
  [{ tablePrefix: "" }, "the label Aircraft would replace main.fleet.aircraft, which is a source table of the model"],
  [{ queries: { "RAW.`ops`.Keys": "RETURN 1" } }, "would replace raw.ops.keys, which is a source table of the model"],
  [{ queries: { graph_gerat: "RETURN 1" } }, "which is the table of the label Gerät"],
  [{ nodes: { Aircarft: {} } }, 'nodes has "Aircarft", which is no label of the model; use one of Aircraft, APIKey'],
  [{ nodes: { Aircraft: { wehre: "true" } } }, "wehre"],
  [{ nodes: { Aircraft: { properties: ["_derived:rings"] } } }, "is one of the jobs' own marks"],
  [{ only: ["Aircarft"] }, '(the nearest is "Aircraft")'],
  [{ only: [] }, "there is nothing to export"],
  [{ only: ["Aircraft"], nodes: { Aircraft: false } }, "which is also set to false"],
  [{ only: ["HAS_PART"], nodes: { Aircraft: { table: "t" } } }, "it gets no table, so table does nothing"],
  [{ verifyHours: -1 }, "verifyHours is -1"],
  [{ nodes: { Aircraft: { cursor: "at" } } }, "cursor does nothing without streaming"],
  [{ graph: defineGraph({ nodes: { 顧客: { table: "c", key: "id" } } }) }, "no Latin letter or digit"],
  [{ graph: undefined }, "there is nothing to export"],
  [{ schema: "a.b.c" }, 'schema "a.b.c" names a table'],
  [{ partitions: 0 }, "partitions is 0"],
  [{ queries: { q: " " } }, 'the query q: cypher is " "'],
  [{ algorithms: { a: { algorithm: "pageRank.write" } } }, '"pageRank.write" is not stream mode'],
  [{ algorithms: { a: { algorithm: "x() //" } } }, '"x() //" is no algorithm'],
  [{ algorithms: { a: { algorithm: "wcc", configuration: { threshold: Number.NaN } } } }, "threshold is NaN"],
  [
    { algorithms: { a: { algorithm: "wcc", graphName: "g", projection: { nodes: "A", relationships: "B" } } } },
    "remove projection",
  ],
  [{ graph: undefined, algorithms: { a: { algorithm: "wcc" } } }, "there is no graph to project"],
  [{ algorithms: { a: { algorithm: "wcc", sessionMemory: "2" } } }, 'sessionMemory is "2"'],
  [{ algorithms: { a: { algorithm: "wcc", graphName: "g", sessionMemory: "2GB" } } }, "remove sessionMemory"],
  [inSession({ R: { aggregation: "SUM" } }), "with sessionMemory, projection takes only names"],
  [{ algorithms: { a: { algorithm: "pagerank" } } }, 'did you mean "pageRank"?'],
  [{ algorithms: { a: { algorithm: "wcc", projection: { nodes: "Aircaft", relationships: "*" } } } }, '"Aircraft"?'],
  [
    { nodes: { Aircraft: { where: "n.open" } }, algorithms: { a: { algorithm: "wcc", graphName: "g" } } },
    "the export's where cannot filter a graphName",
  ],
  [{ streaming: {} }, "cursor"],
  [{ streaming: { cursor: "at" }, queries: { q: "RETURN 1" } }, "have no key to merge a stream by"],
])("%j is refused at synth", (props, message) => {
  const { stack, neo4j } = testIntegration();
  expect(() => new ExportJob(stack, "export", { neo4j, graph, ...props })).toThrow(message);
});

test("a refusal names the construct", () => {
  expect(() => exportJob({ tablePrefix: "" })).toThrow(/^test\/export: the label Aircraft would replace/);
});
