// The entry `cdktf-databricks-neo4j/testing`, as a team's own test would use it.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { App, TerraformStack } from "cdktf";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import {
  defineGraph,
  FederatedViews,
  ImportJob,
  JobFiles,
  Neo4jCluster,
  Neo4jEndpoint,
  Neo4jSchema,
  Neo4jSecrets,
  Pipeline,
} from "../../index";
import { type LocalStack, rehearse } from "../../testing";

const folder = mkdtempSync(join(tmpdir(), "testing "));
let local: LocalStack;

function environment(stack, name: string) {
  return {
    name,
    endpoint: Neo4jEndpoint.parse(`neo4j://${name}.invalid`),
    secrets: Neo4jSecrets.none(),
    writerSecrets: Neo4jSecrets.none(),
    schema: Neo4jSchema.fromExistingSchema(stack, `${name}-schema`, { catalogName: "main", schemaName: name }),
    cluster: Neo4jCluster.fromClusterId(stack, `${name}-cluster`, "unused"),
    jobFiles: new JobFiles(stack, `${name}-files`, { name }),
  };
}

beforeAll(async () => {
  const app = new App({ outdir: join(folder, "out") });
  const stack = new TerraformStack(app, "dev");
  new DatabricksProvider(stack, "databricks");
  const [neo4j, other] = [environment(stack, "bank"), environment(stack, "zoo")];
  const graphOf = (table: string) => defineGraph({ nodes: { Account: { table, key: "id" } } });
  const load = new ImportJob(stack, "load", { neo4j, graph: graphOf("accounts"), deletes: true });
  const count = { total: { cypher: "MATCH (a:Account) RETURN count(a) AS accounts" } };
  const views = new FederatedViews(stack, "views", { neo4j, tables: count });
  new Pipeline(stack, "nightly", { neo4j, steps: [load, { id: "mine", jobId: "42" }, views] });
  new ImportJob(stack, "other", { neo4j: other, graph: graphOf("keepers") });
  app.synth();
  writeFileSync(
    join(folder, "accounts.csv"),
    Buffer.from("id,town,opened,balance\n1,K\xf6ln,2024-03-14,1.5\n", "latin1"),
  );
  writeFileSync(join(folder, "keepers.csv"), "id\n100\n101\n");
  local = await rehearse("dev", { out: app.outdir, tables: folder, encoding: "windows-1252" });
});
beforeEach(() => local.reset());
afterAll(async () => {
  await local?.close();
  rmSync(folder, { recursive: true });
});

const failuresIn = (report) => report.checks.filter(({ status }) => status === "failed");
const accounts = () => local.cypher("MATCH (a:Account) RETURN a.id AS id, a.town AS town ORDER BY id");

test("two nights, with an update and a delete, and each integration on a graph of its own", async () => {
  const row = { opened: "2024-04-01", balance: 2 };
  await local.setTable("accounts", [
    { id: 1, town: "Ayr", ...row },
    { id: 2, town: "Oslo", ...row },
    { id: 3, town: null, ...row },
  ]);
  expect(await local.sql("SELECT DISTINCT typeof(opened) AS opened, typeof(balance) AS balance FROM accounts")).toEqual(
    [{ opened: "date", balance: "double" }],
  );
  expect(failuresIn(await local.run("other"))).toEqual([]);
  const first = await local.run("nightly");
  expect(failuresIn(first)).toEqual([]);
  expect(first.checks).toContainEqual(expect.objectContaining({ id: "mine", status: "skipped" }));
  expect(await local.sql("SELECT * FROM total")).toEqual([{ accounts: 3 }]);

  await local.sql("UPDATE accounts SET town = 'Bergen' WHERE id = 2");
  await local.sql("DELETE FROM accounts WHERE id = 3");
  expect(failuresIn(await local.run("load"))).toEqual([]);
  expect(await accounts()).toEqual([
    { id: 1, town: "Ayr" },
    { id: 2, town: "Bergen" },
  ]);
});

test("a reset gives an empty graph and the first tables, and a failed job gives its report", async () => {
  expect(await accounts()).toEqual([]);
  await expect(local.sql("SELECT * FROM total")).rejects.toThrow("total");
  expect(failuresIn(await local.run("load"))).toEqual([]);
  expect(await local.cypher("MATCH (a:Account {id: $id}) RETURN a.town AS town", { id: 1 })).toEqual([
    { town: "Köln" },
  ]);

  await local.setTable("accounts", []);
  expect(failuresIn(await local.run("load"))).not.toEqual([]);
  expect(await accounts()).toHaveLength(1);
  expect(failuresIn(await local.run("load", { allowDeletes: true }))).toEqual([]);
  expect(await accounts()).toEqual([]);
});

test("a mistake in a call names its cause", async () => {
  await expect(local.run("lode")).rejects.toThrow('has no job "lode"');
  await expect(local.run("load", { dryrun: true })).rejects.toThrow('did you mean "dryRun"?');
  await expect(local.setTable("accounts", [1])).rejects.toThrow("row 1 of accounts is no object");
});
