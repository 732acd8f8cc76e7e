import { expect, test } from "vitest";
import { model } from "../../../../cli/model/command";
import { EnrichJob } from "../../../../constructs/jobs/enrich";
import { defineGraph } from "../../../../model/graph";
import { commandSession } from "../../../support/commands";
import { scratchFolder } from "../../../support/scratch-folder";
import { testIntegration } from "../../../support/synth";

test("--mermaid draws a stack's own model with what it derives, or else a proposal", async () => {
  const { printed } = await commandSession();
  const { app, stack, neo4j } = testIntegration();
  const graph = defineGraph({ nodes: { User: { table: "users", key: "id" } } });
  const cypher = "MATCH (source:User), (target:User) RETURN source, target";
  new EnrichJob(stack, "alike", { neo4j, graph, steps: [{ relationship: "LIKE", from: "User", to: "User", cypher }] });
  app.synth();

  await model({ mermaid: true, stack: "test", out: app.outdir });
  await model({ mermaid: true, stack: "test", tables: scratchFolder({ "tags.csv": "id\n1\n" }) });
  expect(printed.stdout).toBe(
    'flowchart LR\n  n0["User<br/>key: id"]\n  n0 -.->|"LIKE"| n0\nflowchart LR\n  n0["Tag<br/>key: id"]\n',
  );
});
