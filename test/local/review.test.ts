import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { TerraformStack } from "cdktf";
import { expect, test } from "vitest";
import { Neo4jCluster } from "../../constructs/cluster";
import { ExportJob } from "../../constructs/jobs/export";
import { FederatedViews } from "../../constructs/jobs/federated-views";
import { JobFiles } from "../../constructs/jobs/files";
import { ImportJob } from "../../constructs/jobs/import";
import { Neo4jSchema } from "../../constructs/schema";
import { Neo4jSecrets } from "../../constructs/secrets";
import { rehearseExample } from "../../examples/support/rehearse-example";
import { readStack } from "../../inputs/synthesised";
import { Neo4jEndpoint } from "../../model/endpoint";
import { defineGraph } from "../../model/graph";
import { hasFailed } from "../../model/report";
import { reviewOf, specChange } from "../support/plans";
import { testApp } from "../support/synth";

const items = [
  { id: 1, sku: "a", size: "10", current: "yes" },
  { id: 2, sku: "b", size: "large", current: "yes" },
  { id: 3, sku: "b", size: "30", current: "no" },
];

/** Each label is one edit, which the data is made to expose if it can lose anything. */
function build(app, edited: boolean) {
  const stack = new TerraformStack(app, "dev");
  new DatabricksProvider(stack, "databricks");
  const secrets = Neo4jSecrets.fromExistingScope(stack, "login", { scopeName: "login" });
  const neo4j = {
    name: "shop",
    endpoint: Neo4jEndpoint.parse("neo4j+s://graph.example"),
    secrets,
    writerSecrets: secrets,
    schema: Neo4jSchema.fromExistingSchema(stack, "schema", { catalogName: "main", schemaName: "shop" }),
    cluster: Neo4jCluster.fromClusterId(stack, "cluster", "unused"),
    jobFiles: new JobFiles(stack, "files", { name: "shop" }),
  };
  const node = (before, after) => ({ table: "items", key: "id", ...(edited ? after : before) });
  const current = { where: "current = 'yes'" };

  const graph = defineGraph({
    nodes: {
      Filtered: node({}, current),
      Described: node({}, { description: "An item" }),
      Typed: node({ properties: ["size"] }, { properties: { size: { type: "integer" } } }),
      Unfiltered: node({ key: "sku", ...current }, { key: "sku" }),
    },
    relationships: [{ type: "SAME", table: "items", from: { Described: "id" }, to: { Filtered: "id" } }],
  });
  new ImportJob(stack, "load", { neo4j, graph, deletes: true, quarantineTable: "bad", batchSize: edited ? 1 : 10 });
  new ExportJob(stack, "export", {
    neo4j,
    graph: defineGraph({ nodes: { Described: { table: "items", key: "id" } } }),
    nodes: { Described: edited ? { where: "n.id = 1" } : {} },
    queries: edited ? {} : { abandoned: "RETURN 1 AS one" },
  });
  const table = { cypher: "RETURN 1 AS one" };
  new FederatedViews(stack, "views", { neo4j, tables: edited ? { kept: table } : { kept: table, removed: table } });
  return stack;
}

/** Runs every job, and then counts what each label, relationship and table holds. */
async function countsAfterRun(rehearsal): Promise<Map<string, number>> {
  for (const key of ["load", "export", "views"]) {
    const report = await rehearsal.run(key);
    expect(hasFailed(report), JSON.stringify(report)).toBe(false);
  }
  const inGraph = await rehearsal.cypher(
    "MATCH (n) RETURN labels(n)[0] AS name, count(*) AS size UNION MATCH (a)-[r]->(b) " +
      "RETURN '(' + labels(a)[0] + ')-[' + type(r) + ']->(' + labels(b)[0] + ')' AS name, count(*) AS size",
  );
  const [tables] = await rehearsal.sql("SHOW TABLES");
  const inTables = await rehearsal.sql(
    ...tables.map(({ tableName }) => `SELECT 'main.shop.${tableName}' AS name, COUNT(*) AS size FROM ${tableName}`),
  );
  return new Map([...inGraph, ...inTables.flat()].map(({ name, size }) => [name, Number(size)]));
}

test("the review names exactly what the edited jobs then delete and drop", () =>
  rehearseExample({ build: (app) => build(app, false), tables: { items } }, async (rehearsal) => {
    const { app } = testApp();
    build(app, true);
    app.synth();
    const edited = readStack(app.outdir, "dev");
    const review = reviewOf(
      rehearsal.stack.jobs.map(({ key, spec }) =>
        specChange(spec, edited.jobs.find((job) => job.key === key).spec, key),
      ),
    );
    const named = review.changes
      .flatMap(({ nextRun = [] }) => nextRun)
      .flatMap(({ destructive, objects }) => (destructive ? objects : []));

    const before = await countsAfterRun(rehearsal);
    Object.assign(rehearsal.stack, edited);
    const after = await countsAfterRun(rehearsal);

    const shrunk = [...before].filter(([name, size]) => (after.get(name) ?? 0) < size).map(([name]) => name);
    expect(shrunk).toHaveLength(4);
    expect(named.sort()).toEqual(shrunk.sort());
  }));
