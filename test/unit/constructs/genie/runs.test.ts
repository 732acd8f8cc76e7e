import { Construct } from "constructs";
import { expect, test } from "vitest";
import { DeployGate, defineGraph, ExportJob, FederatedViews, GenieSpace, ImportJob, Pipeline } from "../../../../index";
import { synth, testIntegration, testStack } from "../../../support/synth";

const model = (label: string, table: string) => defineGraph({ nodes: { [label]: { table, key: "id" } } });

/** For each job that a deploy runs, the runs that it waits for. */
function runs(declare: (parts) => void): Record<string, string[]> {
  const { stack, neo4j } = testIntegration();
  const views = new FederatedViews(stack, "views", { neo4j, tables: { all: { cypher: "MATCH (n) RETURN n.id" } } });
  const space = new GenieSpace(stack, "ask", { neo4j, title: "Ask", views });
  const load = (id: string, label: string, table: string) =>
    new ImportJob(stack, id, { neo4j, graph: model(label, table) });
  declare({ stack, neo4j, views, space, load });
  const gates = Object.entries(synth(stack).config.resource.null_resource).filter(
    ([, { triggers }]) => triggers?.gate && !["validate", "credentials"].includes(triggers.gate),
  );
  const jobAt = new Map(gates.map(([id, { triggers }]) => [`null_resource.${id}`, triggers.gate]));
  const waits = gates.map(([, { triggers, depends_on = [] }]) => [
    triggers.gate,
    depends_on.flatMap((address) => jobAt.get(address) ?? []).sort(),
  ]);
  expect(new Set(waits.map(([job]) => job)).size).toBe(gates.length);
  return Object.fromEntries(waits);
}

test("the views run after all that feeds them, though it is declared later, and before what they feed", () => {
  const order = runs(({ stack, neo4j, load }) => {
    load("people", "Person", "people");
    new ExportJob(stack, "scores", { neo4j, queries: { scores: "MATCH (n) RETURN n.id AS id" } });
    load("back", "Score", "scores");
    load("from-views", "Copy", "all");
    new ExportJob(stack, "unrelated", { neo4j, queries: { other: "RETURN 1" } });
  });
  expect(order).toEqual({ views: ["back", "people"], back: ["scores"], scores: ["people"], people: [] });
});

test("a gate that the app has is used, also on a pipeline, and one that it holds back stays there", () => {
  const order = runs(({ stack, neo4j, space, load }) => {
    new DeployGate(stack, "own", { job: load("a", "A", "a") });
    new DeployGate(stack, "whole", { job: new Pipeline(stack, "nightly", { neo4j, steps: [load("b", "B", "b")] }) });
    new DeployGate(stack, "late", { job: load("c", "C", "c") }).runAfter(space);
  });
  expect(order).toEqual({ views: ["a", "nightly"], a: [], nightly: [], c: [] });
});

test("a space under another construct has the same resources", () => {
  const { driver } = testStack();
  const resources = (wrap: boolean) => {
    const { stack, neo4j } = testIntegration({ driver });
    const scope = wrap ? new Construct(stack, "team") : stack;
    new GenieSpace(scope, "ask", { neo4j, title: "Ask", tables: { orders: {} } }).grantAsk("analysts");
    return synth(stack).config.resource;
  };
  expect(resources(true)).toEqual(resources(false));
});
