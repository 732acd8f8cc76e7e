import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { proposeFromGraph } from "../../cli/model/graph";
import { proposeFromTables } from "../../cli/model/tables";
import { pythonEnvironment } from "../../cli/rehearse/python-environment";
import { generateFleet } from "../../examples/aircraft/data";
import { tables as financial } from "../../examples/financial/data";
import { saveTables } from "../../examples/support/rehearse-example";
import { defineGraph, ImportJob, Neo4jEndpoint } from "../../index";
import { packagePath } from "../../model/package-root";
import { DevStack } from "../../stacks/dev-stack";
import { structureOf } from "../support/proposals";
import { scratchFolder } from "../support/scratch-folder";
import { shopTables } from "../support/shop-tables";
import { testApp } from "../support/synth";

const python = (code: string, ...args: string[]) =>
  execFileSync(pythonEnvironment(), ["-c", code, ...args], { encoding: "utf8" });
const quietly = { log: () => {} };

test("Parquet from pyarrow gives the model that the same rows give as CSV", async () => {
  const [csv, parquet] = [scratchFolder(), scratchFolder()];
  saveTables(csv, shopTables());
  python(
    `import sys, pathlib, itertools, pyarrow as pa, pyarrow.csv as c, pyarrow.parquet as p
for file, codec in zip(sorted(pathlib.Path(sys.argv[1]).iterdir()), itertools.cycle(["snappy", "zstd", "gzip"])):
    table, name = c.read_csv(file), f"{sys.argv[2]}/{file.stem}"
    if file.stem == "products": p.write_to_dataset(table, name, ["category_id"])
    else: p.write_table(table, f"{name}.parquet", compression=codec, row_group_size=50)
p.write_table(pa.table({"at": pa.array([1000, 2000], pa.timestamp("ns")), "v": [[1.0], None]}), f"{sys.argv[2]}/ticks.parquet")`,
    csv,
    parquet,
  );
  const expected = structureOf(await proposeFromTables(csv, quietly));
  expect(expected.references).toHaveLength(11);
  expect(structureOf(await proposeFromTables(parquet, quietly))).toEqual({
    ...expected,
    keys: { ...expected.keys, ticks: "at" },
  });

  writeFileSync(join(parquet, "products", "odd.parquet"), readFileSync(join(parquet, "tags.parquet")));
  await expect(proposeFromTables(parquet, quietly)).rejects.toThrow(/odd.parquet has other columns than/);
  await expect(proposeFromTables(scratchFolder({ "a.parquet": "PAR1 and no more" }))).rejects.toThrow(
    "is not a whole Parquet file",
  );
});

/** `rehearse --keep` of an import of the folder's proposal, once it has printed its addresses. */
async function kept(folder: string, graphs: Record<string, object>, ...args: string[]) {
  const { app } = testApp();
  const stack = new DevStack(app, {
    settings: { stack: "dev", endpoint: Neo4jEndpoint.parse("neo4j://127.0.0.1:1"), problems: [] },
  });
  const { neo4j } = stack;
  for (const [name, definition] of Object.entries(graphs)) {
    new ImportJob(stack, name, { neo4j, graph: defineGraph(definition as never) });
  }
  app.synth();
  const command = [
    "cli/main.ts",
    "rehearse",
    "dev",
    "--out",
    app.outdir,
    "--tables",
    folder,
    "--keep",
    "--json",
    ...args,
  ];
  const child = spawn(process.execPath, ["--import", "tsx", ...command], { cwd: packagePath() });
  onTestFinished(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const done = once(child, "close");
  const isUp = () => child.exitCode !== null || output.stderr.includes("until Ctrl-C");
  await expect.poll(isUp, { timeout: 18 * 60_000, interval: 200 }).toBe(true);
  expect(child.exitCode, output.stderr).toBeNull();
  return { child, done, stderr: output.stderr, reports: JSON.parse(output.stdout) };
}

test("a proposal imports unedited, answers queries, stays up, and is found again in the graph", async () => {
  const folder = scratchFolder();
  const shop = shopTables();
  saveTables(folder, shop);
  renameSync(join(folder, "order_lines.csv"), join(folder, "order-lines.csv"));
  const { definition } = await proposeFromTables(folder, quietly);
  writeFileSync(join(folder, "wish-list.csv"), "user;product\nu1;1\nu2;1\nNULL;2\n");
  const nodes = { ...definition.nodes, User: { key: "login", existing: true } };
  const wishes = {
    type: "WANTS",
    table: "wish-list",
    from: { User: "user" },
    to: { Product: "product" },
    where: "`user` IS NOT NULL",
  };

  const queries = [
    ["--cypher", "MATCH (n) WHERE NOT n:_ImportState RETURN count(n) AS nodes, COUNT { ()-[:WANTS]->() } AS wishes"],
    ["--sql", "SELECT sum(quantity) FROM order_lines"],
    ["--sql", "SELECT count(*) FROM Tag JOIN product_tags ON Tag.id = tag_id"],
    ["--cypher", "MATCH (t:Tag {id: 1}) RETURN t, duration('P1D') AS d, 9007199254740993 AS big"],
    ["--cypher", "MATCH (n:Tga) RETURN n"],
    ["--sql", "SELECT nope FROM tags"],
    ["--cypher", "CREATE TEXT INDEX tag_names FOR (t:Tag) ON (t.name)"],
    [
      "--cypher",
      `MATCH (e:Employee {id: 1}), (t:Tag {id: 1}) SET e:Boss
       CREATE (e)-[:SAW {visit: 1}]->(t), (e)-[:SAW {visit: 2}]->(t), (:Note {x: 1}), (:Note {x: 1}),
              (:\`A \`\`b\`:Extra {code: 'x', w: 0.5}), (:\`A \`\`b\`:Extra {code: 'y', w: 1.5})`,
    ],
  ];
  const graph = { nodes, relationships: [...definition.relationships, wishes] };
  const { child, done, stderr, reports } = await kept(
    folder,
    { import: graph },
    "--job",
    "import",
    "--null",
    "NULL",
    ...queries.flat(),
  );

  const [imported, counts, sum, joined, tag, misspelt, wrong] = reports;
  const { product_tags, ...nodeTables } = shop;
  // The application's nodes have no index here.
  expect(imported.checks.filter(({ status }) => status !== "passed")).toMatchObject([
    { id: "existing", status: "warning" },
  ]);
  expect(counts.rows).toEqual([[Object.values(nodeTables).flat().length + 2, 2]]);
  expect(sum.rows).toEqual([[shop.order_lines.reduce((all, line) => all + line.quantity, 0)]]);
  expect(joined.rows, stderr).toEqual([[product_tags.length]]);
  expect(tag.rows).toEqual([[{ labels: ["Tag"], properties: { id: 1, name: "Tag 1" } }, "P1D", "9007199254740993"]]);
  expect(misspelt).toMatchObject({ rows: [], warnings: [expect.stringContaining("Tga")] });
  expect(wrong.checks).toMatchObject([{ status: "failed", detail: expect.stringMatching(/^[^\n]*`nope`[^\n]*$/) }]);

  const [, spark = "", schema] = /^Spark +(sc:\/\/localhost:\S+) {2}tables in (\S+)/m.exec(stderr) ?? [];
  const count =
    "import sys; from pyspark.sql import SparkSession as S; print(S.builder.remote(sys.argv[1]).create().table(sys.argv[2]).count())";
  expect(python(count, spark, `${schema}.tags`).trim()).toBe("6");

  const [, uri = "", username, password] =
    /^Neo4j +(neo4j:\/\/127\.0\.0\.1:\d+) {2}user (\S+) {2}password (\S+)/m.exec(stderr) ?? [];
  const settings = { stack: "dev", endpoint: Neo4jEndpoint.parse(uri), username, password, problems: [] };
  const found = await proposeFromGraph(settings);
  const shape = (model: object) => {
    const { nodes, existingNodes = [], relationships } = defineGraph(model as never);
    const keys = [...nodes, ...existingNodes].map(({ label, key }) => `${label} ${key}`);
    return [...keys, ...relationships.map(({ from, type, to, key }) => `${from.label} ${type} ${to.label} ${key}`)];
  };
  expect(shape(found.definition).sort()).toEqual([...shape(graph), "A `b code", "Employee SAW Tag visit"].sort());
  expect(found.definition.nodes).toMatchObject({
    "A `b": { labels: ["Extra"] },
    Tag: { indexes: [{ kind: "text", on: "name", name: "tag_names" }] },
  });
  expect(found.doubts).toEqual([expect.stringMatching(/^The label Boss/), expect.stringMatching(/^Note is left out/)]);
  await expect(proposeFromGraph({ ...settings, password: "wrong" })).rejects.toThrow(/unauthorized|authentication/i);

  child.kill("SIGINT");
  // One of the queries was wrong.
  expect(await done).toEqual([2, null]);
});

// The two examples import these rows under their own models already, so this is left to a long run.
test.runIf(process.env.MODEL_RUNS)("the proposals for the financial and aircraft tables import unedited", async () => {
  const fleet = generateFleet();
  const sensor_readings = fleet.sensor_readings.filter(({ read_at }) => read_at < "2024-07-02");
  const tables = { ...financial, ...fleet, sensor_readings };
  const folder = scratchFolder();
  saveTables(folder, tables);
  expect(readdirSync(folder)).toHaveLength(16);
  const { definition } = await proposeFromTables(folder, quietly);
  const cypher = "MATCH (n) WHERE NOT n:_ImportState RETURN count(n)";
  const sql = "SELECT count(*) FROM Bank JOIN accounts ON Bank.bank_id = accounts.bank_id";
  const { reports, stderr } = await kept(
    folder,
    { import: definition },
    "--job",
    "import",
    "--cypher",
    cypher,
    "--sql",
    sql,
  );
  expect(definition.relationships).toHaveLength(17);
  expect(reports[0].checks.filter(({ status }) => status !== "passed")).toEqual([]);
  expect(reports[1].rows).toEqual([[Object.values(tables).flat().length]]);
  expect(reports[2].rows, stderr).toEqual([[123]]);
});
