// Runs generated versions of a stack, looks at what each audience can really read, and reviews every pair of them.
// REVIEW_VERSIONS and REVIEW_SEED make a longer or another run.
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
import { reviewOfJobs } from "../support/plans";
import { testApp } from "../support/synth";

const VERSIONS = Number(process.env.REVIEW_VERSIONS ?? 4);
const timeout = (10 + VERSIONS) * 90_000;
const SEED = Number(process.env.REVIEW_SEED ?? 1);

/** Every cell says which column and row it is, so that it can be found wherever a job puts it. */
const CELL = /\b([a-z]+)@\d+\b/g;
const rowOf = (n, ...columns) => ({ n, ...Object.fromEntries(columns.map((name) => [name, `${name}@${n}`])) });
const numbers = Array.from({ length: 30 }, (_, n) => n);
const person = (n) => rowOf(n, "code", "name", "ssn", "phone", "salary");
const call = (n, from, to) => ({ ...rowOf(n, "topic", "length"), caller: `code@${from}`, callee: `code@${to}` });
// Each filter keeps some rows and leaves out others, among the good rows and among the bad.
const tables = {
  people: [...numbers.map(person), ...[30, 31, 32, 33, 34, 35].map((n) => ({ ...person(n), code: null }))],
  calls: [...numbers.map((n) => call(n, n, (n + 6) % 30)), call(99, 99, 0)],
};

/** What can vary. A version takes one value of each. */
const CHOICES = {
  columns: [
    { properties: ["n", "name"] },
    { properties: ["n", "name", "ssn"] },
    { properties: { n: "n", name: "phone" } },
    {},
    { exclude: ["ssn"] },
  ],
  where: [undefined, "n % 2 = 0", "n % 2 = 0 AND n % 3 = 0", "n % 3 = 0"],
  callColumns: [[], ["topic"]],
  exported: [undefined, ["name"], ["name", "note"], []],
  exportWhere: [undefined, "n.n < 18", "n.n >= 12"],
  exportTable: ["graph_person", "folk", "open.folk"],
  quarantineTable: ["kept.bad", "bad", "rejects"],
  only: [undefined, ["Person"], ["CALLED"]],
  query: [
    "RETURN p.code AS code",
    "RETURN p.code AS code, p.name AS name",
    "RETURN p.code AS code, coalesce(p.ssn, '') AS s",
  ],
  readers: [[], ["ann"]],
  batchSize: [100, 7],
};

function versions() {
  let state = SEED;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return Math.floor(state / 7) % limit;
  };
  const names = Object.keys(CHOICES);
  const picks = Object.fromEntries(names.map((name) => [name, below(CHOICES[name].length)]));
  return Array.from({ length: VERSIONS }, () => {
    const name = names[below(names.length)];
    picks[name] = (picks[name] + 1 + below(CHOICES[name].length - 1)) % CHOICES[name].length;
    return Object.fromEntries(names.map((each) => [each, CHOICES[each][picks[each]]]));
  });
}

function build(app, version) {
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
  const graph = defineGraph({
    nodes: { Person: { table: "people", key: "code", where: version.where, ...version.columns } },
    relationships: [
      {
        type: "CALLED",
        table: "calls",
        from: { Person: "caller" },
        to: { Person: "callee" },
        properties: version.callColumns,
      },
    ],
  });
  const { quarantineTable, batchSize, only, readers } = version;
  new ImportJob(stack, "load", { neo4j, graph, quarantineTable, batchSize });
  const table = only?.[0] === "CALLED" ? {} : { table: version.exportTable, properties: version.exported };
  new ExportJob(stack, "gold", {
    neo4j,
    graph,
    only,
    allowEmpty: true,
    nodes: { Person: { ...table, where: version.exportWhere } },
  });
  const asked = { cypher: `MATCH (p:Person) ${version.query}`, allowEmpty: true, mayBeAbsent: ["ssn"] };
  new FederatedViews(stack, "views", { neo4j, schema: "reports", readers, tables: { asked } });
  return stack;
}

const GRAPH = "graph.example:7687/neo4j";

/** The cells that each audience can read once the jobs have run on an empty graph. */
async function readableAfterRun(rehearsal, version): Promise<Map<string, Set<string>>> {
  const run = async (key) => {
    const report = await rehearsal.run(key);
    expect(hasFailed(report), JSON.stringify([version, report])).toBe(false);
  };
  const cellsIn = (rows) => new Set(JSON.stringify(rows).match(CELL));
  await run("load");
  const inGraph = await rehearsal.cypher(
    "MATCH (n:Person) RETURN properties(n) AS cells UNION ALL MATCH (a)-[r:CALLED]->() RETURN r {.*, link: 'link@' + toString(a.n)} AS cells",
  );
  // An application keeps something of its own on these nodes.
  await rehearsal.cypher("MATCH (n:Person) SET n.note = 'note@' + toString(n.n), n.flag = 'flag@' + toString(n.n)");
  await run("gold");
  await run("views");

  const readable = new Map([[GRAPH, cellsIn(inGraph)]]);
  const made = [version.quarantineTable, "reports.asked"];
  if (version.only?.[0] !== "CALLED") made.push(version.exportTable);
  if (version.only?.[0] !== "Person") made.push("graph_called");
  const names = made.map((name) => (name.includes(".") ? `main.${name}` : `main.shop.${name}`));
  const contents = await rehearsal.sql(...names.map((name) => `SELECT to_json(struct(*)) AS cells FROM ${name}`));
  for (const [index, name] of names.entries()) {
    const schema = name.slice(0, name.lastIndexOf("."));
    // A relationship is news by itself, even between nodes that were known.
    const links = name.endsWith("graph_called")
      ? contents[index].map(({ cells }) => `link@${/code@(\d+)/.exec(cells)[1]}`)
      : [];
    for (const audience of [schema, ...(schema === "main.reports" ? version.readers : [])]) {
      readable.set(audience, new Set([...(readable.get(audience) ?? []), ...cellsIn(contents[index]), ...links]));
    }
  }
  return readable;
}

const columnsOf = (cells) => new Set([...cells].map((cell) => cell.split("@")[0]));

test("the review names every gain between two versions, and calls no harmless edit one", { timeout }, () => {
  const all = versions();
  return rehearseExample({ build: (app) => build(app, all[0]), tables }, async (rehearsal) => {
    const ran = [];
    for (const version of all) {
      const { app } = testApp();
      build(app, version);
      app.synth();
      const stack = readStack(app.outdir, "dev");
      if (ran.length > 0) {
        await rehearsal.update(stack);
        await rehearsal.reset();
      }
      ran.push({
        version,
        specs: stack.jobs.map(({ spec }) => spec),
        readable: await readableAfterRun(rehearsal, version),
      });
    }

    const tally = { pairs: 0, gains: 0, harmless: 0, unsure: 0 };
    for (const [before, after] of ran.flatMap((one) =>
      ran.filter((other) => other !== one).map((other) => [one, other]),
    )) {
      const review = reviewOfJobs(before.specs, after.specs);
      let [hasGain, isUnsure] = [false, review.unexamined.length > 0];
      for (const [audience, cells] of after.readable) {
        const earlier = before.readable.get(audience) ?? new Set();
        const gained = [...cells].filter((cell) => !earlier.has(cell));
        const said = review.exposures.filter(
          ({ othersIn, principals }) => othersIn === audience || principals.includes(audience),
        );
        const context = JSON.stringify({
          audience,
          gained: gained.slice(0, 8),
          said,
          before: before.version,
          after: after.version,
        });
        for (const column of columnsOf(gained)) {
          const isNamed = ({ columns, allColumns, query, moreRows }) =>
            query ||
            allColumns ||
            columns.some((one) =>
              new RegExp(`\\b(${/code|link/.test(column) ? "code|calle[er]" : column})\\b`).test(one),
            ) ||
            (moreRows && columnsOf(earlier).has(column));
          expect.soft(said.some(isNamed), `${column} is missed: ${context}`).toBe(true);
        }
        if (gained.length === 0)
          expect
            .soft(
              said.filter(({ possible }) => !possible),
              context,
            )
            .toEqual([]);
        hasGain ||= gained.length > 0;
        isUnsure ||= gained.length === 0 && said.length > 0;
      }
      tally.pairs++;
      tally[hasGain ? "gains" : "harmless"]++;
      tally.unsure += Number(isUnsure);
    }
    console.log(`REVIEW_SEED=${SEED} REVIEW_VERSIONS=${VERSIONS}`, tally);
    expect([tally.gains > 0, tally.harmless > 0]).toEqual([true, true]);
    expect(tally.unsure).toBeLessThan(tally.pairs / 5);
  });
});
