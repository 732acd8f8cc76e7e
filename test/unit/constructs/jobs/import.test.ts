import { expect, test } from "vitest";
import { Neo4jIntegration } from "../../../../constructs/integration";
import { ImportJob, type ImportJobProps } from "../../../../constructs/jobs/import";
import { defineGraph } from "../../../../model/graph";
import { ENDPOINT, RUN_AS, synth, testIntegration, testStack } from "../../../support/synth";

const graph = defineGraph({
  nodes: {
    Aircraft: { table: "lake.ops.aircraft", key: "tail", where: "note <> '${var.password}'" },
    Flight: { table: "flights", key: "id" },
  },
  relationships: [{ type: "OPERATES", table: "flights", from: { Aircraft: "tail" }, to: { Flight: "id" } }],
});

function synthesised(props: Partial<ImportJobProps> = {}) {
  const { stack, neo4j } = testIntegration();
  new ImportJob(stack, "load", { neo4j, graph, ...props });
  return synth(stack);
}

test("by default its spec leaves every choice to the job, and holds the model as it was written", () => {
  const spec = synthesised().spec("load");

  expect(spec.kind).toBe("graph_import");
  expect(spec.settings).toEqual({ graph: JSON.parse(JSON.stringify(graph)), format: 3 });
});

test.each([
  [0, { count: 0 }],
  [500, { count: 500 }],
  ["2.5%", { percent: 2.5 }],
] as const)("the limit on deletes %j reaches the spec", (maxDeletes, limit) => {
  expect(synthesised({ deletes: true, maxDeletes }).spec("load").settings.maxDeletes).toEqual(limit);
});

test.each([
  ["1%", [{ percent: 1 }]],
  [
    { conflicting_duplicate: 0, orphan: "1%" },
    [
      { reason: "conflicting_duplicate", count: 0 },
      { reason: "orphan", percent: 1 },
    ],
  ],
] as const)("the limit on bad rows %j reaches the spec", (maxBadRows, limits) => {
  expect(synthesised({ quarantineTable: "held", maxBadRows }).spec("load").settings.maxBadRows).toEqual(limits);
});

test("it uses the writer's login", () => {
  const { stack, password, driver } = testStack();
  const neo4j = new Neo4jIntegration(stack, "neo4j", {
    name: "fleet",
    endpoint: ENDPOINT,
    credentials: { username: "reader", password },
    writerCredentials: { username: "loader", password },
    catalog: "main",
    driver,
  });
  new ImportJob(stack, "load", { neo4j, graph });

  expect(synth(stack).spec("load").neo4j.auth.scope).toBe("fleet_writer");
});

test("its principal may read the sources and create the quarantine table", () => {
  const result = synthesised({ runAs: RUN_AS, quarantineTable: "held", deletes: true, batchSize: 50, partitions: 4 });

  expect(result.spec("load").settings).toMatchObject({
    quarantineTable: "held",
    deletes: true,
    batchSize: 50,
    partitions: 4,
  });
  expect(result.grants(RUN_AS)["main.fleet"]).toEqual(expect.arrayContaining(["SELECT", "CREATE_TABLE"]));
  expect(result.manualGrants).toContainEqual(expect.stringMatching(/^GRANT SELECT ON TABLE .*lake.*ops.*aircraft/));
});

test.each([
  [undefined, false],
  ["continuous", true],
] as const)("a stream in the mode %s keeps its checkpoints in the state volume", (mode, continuous) => {
  const result = synthesised({ runAs: RUN_AS, streaming: { mode } });

  const checkpoints = "/Volumes/main/fleet/fleet_state/load";
  expect(result.spec("load").settings.streaming).toEqual({ checkpoints, continuous });
  expect("continuous" in result.job("load")).toBe(continuous);
  expect(result.grants(RUN_AS)["main.fleet.fleet_state"]).toContain("WRITE_VOLUME");
});

test.each([
  [{ graph: { nodes: {} } }, "graph is an object; give the result of defineGraph"],
  [{ quarantineTable: "main.fleet.FLIGHTS" }, "quarantineTable main.fleet.flights is a source table"],
  [{ deletes: "false" }, 'deletes is "false"; give true or false'],
  [{ maxDeletes: 5, deletes: false }, "maxDeletes does nothing with deletes: false"],
  [{ maxBadRows: 5 }, "maxBadRows needs a quarantineTable"],
  [{ quarantineTable: "q", maxBadRows: { orphan: -1 } }, "maxBadRows.orphan is -1; give a count"],
  [{ quarantineTable: "q", maxBadRows: { orphans: 1 } }, "maxBadRows"],
  [{ verifyHours: -1 }, "verifyHours is -1; give 0 or more"],
  [{ deletes: true, maxDeletes: 0.1 }, "maxDeletes is 0.1; give a count such as 500, or a share"],
  [{ deletes: true, maxDeletes: "120%" }, 'maxDeletes is "120%"'],
  [{ graph: defineGraph({ nodes: { User: { key: "id", existing: true } } }) }, "the graph has only existing nodes"],
  [{ batchSize: 0 }, "batchSize is 0"],
  [{ partitions: 33 }, "partitions is 33"],
  [{ streaming: { mode: "forever" } }, 'streaming.mode is "forever"'],
  [{ streaming: {}, incremental: false }, "with incremental: false a stream would rewrite the graph"],
])("%j is refused", (props, message) => {
  expect(() => synthesised(props as never)).toThrow(`test/load: ${message}`);
});
