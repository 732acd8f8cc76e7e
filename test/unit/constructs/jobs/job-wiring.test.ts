// What follows from several jobs together: their addresses, their loops, and who may write the run history.
import { Construct } from "constructs";
import { expect, test } from "vitest";
import {
  DeployGate,
  defineGraph,
  ExportJob,
  FederatedViews,
  ImportJob,
  MetadataSyncJob,
  Pipeline,
} from "../../../../index";
import { bareIntegration } from "../../../support/bare-app";
import { RUN_AS, synth, testIntegration } from "../../../support/synth";

const graphOf = (label: string, table: string) => defineGraph({ nodes: { [label]: { table, key: "id" } } });
const graph = graphOf("Account", "accounts");
const NIGHTLY = "0 0 2 * * ?";

test("a job's addresses do not depend on its parents, and each earlier address has one move", () => {
  const addresses = (...parents: string[]) => {
    const { stack, neo4j } = testIntegration();
    const crm = bareIntegration(stack, "crm");
    const scope = parents.reduce<Construct>((parent, id) => new Construct(parent, id), stack);
    new ImportJob(scope, "load", { neo4j, graph }).grantView("analysts");
    new ImportJob(new Construct(scope, "other"), "load", { neo4j: crm, graph, formerly: "old" });
    const { resource, moved } = synth(stack).config;
    const declared = Object.keys(resource).flatMap((type) => Object.keys(resource[type]).map((id) => `${type}.${id}`));
    for (const end of ["from", "to"]) expect(new Set(moved.map((move) => move[end])).size).toBe(moved.length);
    expect(moved.filter(({ from }) => declared.includes(from))).toEqual([]);
    return { declared, from: moved.map(({ from }) => from) };
  };
  const [top, nested] = [addresses(), addresses("team", "sales")];
  expect(nested.declared).toEqual(top.declared);
  // Where 0.2.0 put a job called load at the top of a stack.
  expect(top.declared).toContain("databricks_job.load_job_AE5ECB0A");
  expect(nested.from).toContainEqual(expect.stringMatching(/^databricks_job\.team_sales_load_job_/));
});

test("an import of a label from its own export is refused, also through a view, and `set` is not", () => {
  const { stack, neo4j } = testIntegration();
  new ImportJob(stack, "load", { neo4j, graph });
  new ExportJob(stack, "gold", { neo4j, graph });
  new FederatedViews(stack, "views", { neo4j, views: { scores: { sql: "SELECT id, 1 AS score FROM graph_account" } } });
  for (const table of ["graph_account", "scores"]) {
    expect(() => new ImportJob(stack, `from-${table}`, { neo4j, graph: graphOf("Account", table) })).toThrow(
      /"load" imports the label Account, .* existing: true, .* set: /,
    );
  }
  new ImportJob(stack, "other-label", { neo4j, graph: graphOf("Score", "scores") });
  new ImportJob(stack, "other-source", { neo4j, graph: graphOf("Account", "more_accounts") });
  const set = { table: "scores", properties: ["score"] };
  new ImportJob(stack, "set", {
    neo4j,
    graph: defineGraph({ nodes: { Account: { existing: true, key: "id", set } } }),
  });
});

test("a pipeline that would start itself, read too early or overlap a stream is refused", () => {
  const { stack, neo4j } = testIntegration({ runHistory: true });
  const load = new ImportJob(stack, "load", { neo4j, graph, quarantineTable: "bad_rows" });
  const gold = new ExportJob(stack, "gold", { neo4j, graph });
  const describe = new MetadataSyncJob(stack, "describe", { neo4j });
  const copies = new ImportJob(stack, "copies", {
    neo4j,
    graph: graphOf("Copy", "graph_account"),
    quarantineTable: "bad_copies",
  });
  const changes = new ExportJob(stack, "changes", {
    neo4j,
    graph,
    tablePrefix: "live_",
    streaming: { cursor: "at" },
    schedule: NIGHTLY,
  });
  const pipeline = (props: object, id = "nightly") =>
    new Pipeline(stack, id, { neo4j, steps: [load, describe], ...props });

  for (const table of ["bad_rows", "neo4j_runs", "describe_node_account"]) {
    expect(() => pipeline({ onTableUpdate: [table] })).toThrow(`a step writes main.fleet.${table}`);
  }
  expect(() => pipeline({ steps: [copies, gold] })).toThrow('which the later step "gold" makes; put "gold" first');
  expect(() => pipeline({ steps: [changes], schedule: NIGHTLY })).toThrow("also started by its own schedule");
  pipeline({ steps: [copies], onTableUpdate: true }, "first");
  expect(() => pipeline({ steps: [gold], onTableUpdate: ["bad_copies"] })).toThrow('it starts the pipeline "first"');
});

test("the history costs no grant unless it is on, and MODIFY only where two principals share it", () => {
  const privileges = (runHistory: boolean, runAs = RUN_AS) => {
    const { stack, neo4j } = testIntegration({ runHistory, jobDefaults: { runAs: RUN_AS } });
    new ImportJob(stack, "load", { neo4j, graph: graphOf("Account", "raw.bank.accounts"), runAs });
    return synth(stack).grants(RUN_AS)["main.fleet"];
  };
  expect(privileges(false)).toEqual(["USE_SCHEMA"]);
  expect(privileges(true)).toEqual(["CREATE_TABLE", "USE_SCHEMA"]);
  expect(privileges(true, "etl@example.com")).toEqual(["CREATE_TABLE", "MODIFY", "SELECT", "USE_SCHEMA"]);
});

test("a paused step pauses its pipeline, and a gate leaves out only a paused job that writes", () => {
  const { stack, neo4j } = testIntegration({ validation: { paused: true } });
  const load = new ImportJob(stack, "load", { neo4j, graph, paused: true });
  const gold = new ExportJob(stack, "gold", { neo4j, graph, schedule: { cron: NIGHTLY, paused: true } });
  for (const job of [gold, new Pipeline(stack, "nightly", { neo4j, steps: [load], schedule: NIGHTLY })]) {
    new DeployGate(stack, `after-${job.key}`, { job });
  }
  const { all } = synth(stack);
  expect(all("databricks_job").flatMap(({ schedule }) => schedule?.pause_status ?? [])).toEqual(["PAUSED", "PAUSED"]);
  const gates = all("null_resource").flatMap(({ triggers }) =>
    triggers.gate ? [[triggers.gate, triggers.paused]] : [],
  );
  expect(Object.fromEntries(gates)).toEqual({ gold: "true", nightly: "true", validate: undefined });
});
