import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { affectedBy, definitionOf } from "../../../cli/rehearse/affected";
import { generatedGraph } from "../../../cli/rehearse/generated-graph";
import { generatedRows } from "../../../cli/rehearse/generated-rows";
import { inOrder } from "../../../cli/rehearse/order";
import { pinned, pythonEnvironment } from "../../../cli/rehearse/python-environment";
import { sampleTables } from "../../../cli/rehearse/sample-tables";
import { javaProblem, requireTools } from "../../../cli/rehearse/tools";
import { defineGraph, ExportJob, FederatedViews, ImportJob, Pipeline } from "../../../index";
import { sampleFiles } from "../../../inputs/samples/files";
import { readStack } from "../../../inputs/synthesised";
import { testApp, testIntegration } from "../../support/synth";

const home = { catalogName: "main", schemaName: "fleet" };

function folderOf(files: Record<string, string>): string {
  const folder = join(testApp().folder, "files");
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { mode: 0o755 });
  }
  return folder;
}

test("a missing Java and a missing Python are named together", () => {
  expect(() => requireTools({ PATH: folderOf({}) })).toThrow(
    /^Java 17 .* there is none on PATH.*\nPython 3.10 or later is needed/,
  );
});

test.each([
  ["1.8.0_392", "is Java 8"],
  ["25", "is Java 25"],
  ["21.0.2", undefined],
])("Java %s", (version, problem) => {
  const home = folderOf({ "bin/java": `#!/bin/sh\necho 'openjdk version "${version}"' >&2` });
  expect(javaProblem({ JAVA_HOME: home })).toEqual(problem && expect.stringContaining(`(${home}) ${problem}`));
});

test("a Python that was named and cannot serve is refused, with the pins", () => {
  const python = join(folderOf({ python: "#!/bin/sh\necho pyspark" }), "python");
  expect(() => pythonEnvironment({ env: { DATABRICKS_NEO4J_PYTHON: python } })).toThrow(/lacks pyspark;.* pyspark==4/);
  expect(pinned("dev").map((pin) => pin.split("==")[0])).toEqual([
    "hypothesis",
    "import-linter",
    "mypy",
    "networkx",
    "pytest",
    "ruff",
  ]);
});

test("jobs run after those that feed them, and --job brings only those", () => {
  const { app, stack, neo4j } = testIntegration();
  const graph = defineGraph({ nodes: { A: { table: "a", key: "id" } } });
  new FederatedViews(stack, "a-second", { neo4j, views: { two: { sql: "SELECT * FROM one" } } });
  new FederatedViews(stack, "b-first", { neo4j, tables: { one: { label: "A" } } });
  new ExportJob(stack, "c-export", { neo4j, graph });
  new ImportJob(stack, "z-import", { neo4j, graph });
  app.synth();
  const keys = (key?: string) => inOrder(readStack(app.outdir, "test"), key).map((job) => job.key);
  expect(keys()).toEqual(["z-import", "c-export", "b-first", "a-second", "validate"]);
  expect(keys("validate")).toEqual(["z-import", "validate"]);
  expect(keys("z-import")).toEqual(["z-import"]);
  expect(() => keys("nope")).toThrow('has no job "nope"');
});

/** A table goes into the graph, out through a view, and in again under another label. */
function roundTrip({ pipeline = false, where = "id > 0" } = {}) {
  const { app, stack, neo4j } = testIntegration();
  const first = new ImportJob(stack, "first", {
    neo4j,
    graph: defineGraph({ nodes: { A: { table: "a", key: "id" } } }),
  });
  const views = new FederatedViews(stack, "views", { neo4j, tables: { best: { label: "A" } } });
  const graph = defineGraph({ nodes: { B: { table: "best", key: "id", where } } });
  const again = new ImportJob(stack, "again", { neo4j, graph });
  if (pipeline) new Pipeline(stack, "nightly", { neo4j, steps: [first, views, again] });
  app.synth();
  return readStack(app.outdir, "test");
}

const keysOf = (jobs) => jobs.map((job) => job.key);

test("an import runs after the job that makes its table, and in a pipeline only in its place", () => {
  expect(keysOf(inOrder(roundTrip(), "again"))).toEqual(["first", "views", "again"]);
  expect(keysOf(inOrder(roundTrip({ pipeline: true }), "nightly"))).toEqual(["nightly"]);
  expect(keysOf(inOrder(roundTrip({ pipeline: true })))).toEqual(["nightly", "validate"]);
});

test("an edit affects its own job, the readers of a changed table, and all that those feed", () => {
  const stack = roundTrip();
  const settled = new Map(inOrder(stack).map((job) => [job.jobName, definitionOf(job)]));
  const affected = (edited, ...tables) => keysOf(affectedBy(edited, undefined, settled, tables));
  expect(affected(stack)).toEqual([]);
  expect(affected(stack, ["main", "fleet", "unread"])).toEqual([]);
  expect(affected(stack, ["main", "fleet", "a"])).toEqual(["first", "views", "again", "validate"]);
  expect(affected(roundTrip({ where: "id > 1" }))).toEqual(["again", "validate"]);
});

test("a file stands for the table whose name it ends", () => {
  const names = [
    "Aircraft.CSV",
    "raw.parts.snappy.parquet",
    "flights/part-0.parquet",
    "order-lines.csv",
    "Stock (2).csv",
    "notes.xlsx",
    ".DS_Store",
  ];
  const folder = folderOf(Object.fromEntries(names.map((name) => [name, ""])));
  const ignored: string[] = [];
  const files = sampleFiles(folder, (message) => ignored.push(message));
  const wanted = [
    ["lake", "silver", "aircraft"],
    ["lake", "silver", "order-lines"],
  ] as const;
  expect(
    sampleTables(files, wanted, ["main", "fleet"]).map(({ name, file }) => [name.join("."), file.path, file.format]),
  ).toEqual([
    ["lake.silver.aircraft", join(folder, "Aircraft.CSV"), "csv"],
    ["main.fleet.stock", join(folder, "Stock (2).csv"), "csv"],
    ["main.fleet.flights", join(folder, "flights"), "parquet"],
    ["lake.silver.order-lines", join(folder, "order-lines.csv"), "csv"],
    ["main.raw.parts", join(folder, "raw.parts.snappy.parquet"), "parquet"],
  ]);
  expect(ignored).toEqual([`Ignoring ${join(folder, "notes.xlsx")}: it is not CSV or Parquet`]);
});

test.each([
  [{ "a.csv": "", "a.parquet": "" }, "would both be the table a"],
  [{ "a.csv": "", "fleet.a.csv": "" }, "would both be the table main.fleet.a"],
  [{ "a.b.c.d.csv": "" }, "has 4 parts"],
  [{ "a/_delta_log/0.json": "" }, "is a Delta table"],
  [{ "a.md": "" }, "holds no .csv"],
])("--tables refuses %j", (files, message) => {
  const load = () =>
    sampleTables(
      sampleFiles(folderOf(files), () => {}),
      [],
      ["main", "fleet"],
    );
  expect(load).toThrow(message);
});

test("made-up rows have the columns of a point, and embeddings of the declared length", () => {
  const properties = { place: { type: "point", x: "east", y: "north" } } as const;
  const indexes = [
    { kind: "vector", on: "gist", dimensions: 3 },
    { on: "name" },
    { kind: "point", on: "place" },
  ] as const;
  const graph = defineGraph({ nodes: { A: { table: "a", key: "id", properties, indexes, allColumns: true } } });
  expect(generatedRows([{ graph, home }]).get("main.fleet.a")).toMatch(
    /^SELECT id AS `id`, transform\(sequence\(1, 3\), .*\) AS `gist`, id \+ 0.5D AS `east`, id \+ 0.5D AS `north`, concat\('value ', id\) AS `name` FROM/,
  );
});

test("rows are made up unless a filter needs real values, and only absent labels are made", () => {
  const graph = defineGraph({
    nodes: {
      A: { table: "a", key: "id", properties: { id: { column: "A id", type: "string" } } },
      B: { table: "b", key: "id", where: "size > 3" },
    },
    relationships: [{ type: "R", table: "r", from: { A: "x" }, to: { B: "y" }, where: "y IS NOT NULL" }],
  });
  const rows = generatedRows([{ graph, home }]);
  expect(rows.get("main.fleet.r")).toMatch(/^SELECT concat\('value ', id\) AS `x`, id AS `y` FROM/);
  expect(rows.get("main.fleet.b")).toBeUndefined();
  expect(generatedGraph(graph, new Set(["A"]))).toBe("UNWIND range(1, 12) AS id CREATE (n0:`B` {`id`: id})");
});
