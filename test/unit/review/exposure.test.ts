import { describe, expect, test } from "vitest";
import { EnrichJob } from "../../../constructs/jobs/enrich";
import { ExportJob } from "../../../constructs/jobs/export";
import { FederatedViews } from "../../../constructs/jobs/federated-views";
import { ImportJob } from "../../../constructs/jobs/import";
import { MetadataSyncJob } from "../../../constructs/jobs/metadata-sync";
import { defineGraph } from "../../../model/graph";
import { conditionsOf } from "../../../review/exposure/queries";
import { renderText } from "../../../review/render/text";
import { specOf } from "../../support/job-specs";
import { created, reviewOfJobs, unchanged } from "../../support/plans";

const shop = (customer = {}, bought = {}) =>
  defineGraph({
    nodes: {
      Customer: { table: "customers", key: "id", properties: ["name"], ...customer },
      Product: { table: "products", key: "sku", properties: [] },
    },
    relationships: [
      {
        type: "BOUGHT",
        table: "orders",
        from: { Customer: "buyer" },
        to: { Product: "sku" },
        properties: [],
        ...bought,
      },
    ],
  });
const named = (job, spec) => ({ ...spec, job });
const load = (customer?, props?) => named("load", specOf(ImportJob, { graph: shop(customer), ...props }));
const gold = (customer = {}, props?) =>
  named("gold", specOf(ExportJob, { graph: shop(), nodes: { Customer: customer }, ...props }));
const views = (props) => named("views", specOf(FederatedViews, props));
const all = { properties: undefined };

/** Each gain as "object: what", with a "?" where it is only possible. */
const gains = (before, after, others?) =>
  reviewOfJobs(before, after, others).exposures.map(({ object, columns, allColumns, moreRows, query, possible }) => {
    const what = [...columns, allColumns && "all", moreRows && "rows", query && "query"].filter(Boolean);
    return `${object.replace("main.fleet.", "")}: ${what.join(" ")}${possible ? "?" : ""}`;
  });

describe("an import", () => {
  test.each([
    ["gains a column", {}, { properties: ["name", "ssn"] }, ["Customer: ssn"]],
    ["fills a property from another column", {}, { properties: { name: "ssn" } }, ["Customer: name (from ssn)"]],
    ["takes all columns", {}, all, ["Customer: all"]],
    ["stops excluding one", { ...all, exclude: ["ssn"] }, all, ["Customer: ssn"]],
    ["loses its filter", { where: "a = 1" }, {}, ["Customer: rows", "BOUGHT: rows"]],
    ["gets another filter", { where: "a = 1" }, { where: "a < 5" }, ["Customer: rows?", "BOUGHT: rows?"]],
    ["widens its filter with OR", { where: "a" }, { where: "a AND b OR c" }, ["Customer: rows?", "BOUGHT: rows?"]],
    ["reads another table", {}, { table: "staff" }, ["Customer: id name"]],
    ["reads a query", {}, { table: undefined, sql: "SELECT * FROM customers" }, ["Customer: query?"]],
    ["renames a property", {}, { properties: { title: "name" } }, []],
    ["names a column that it had", all, { properties: ["name", "ssn"] }, []],
    ["excludes a column", all, { ...all, exclude: ["ssn"] }, []],
    ["narrows its filter", { where: "a = 1" }, { where: "(b OR c) and a=1" }, []],
    ["spells its table out", {}, { table: "main.fleet.CUSTOMERS", description: "d", labels: ["Person"] }, []],
  ])("that %s", (_, before, after, expected) => {
    expect(gains([load(before)], [load(after)])).toEqual(expected);
  });

  test("shows its mapped columns in a new quarantine table, and nothing when that is renamed", () => {
    const quarantining = (quarantineTable) => [load({}, { quarantineTable })];
    expect(gains([load()], quarantining("open.bad"))).toEqual(["main.open.bad: buyer id name sku"]);
    expect(gains(quarantining("bad"), quarantining("worse"))).toEqual([]);
  });
});

describe("an export", () => {
  test.each([
    ["gains a column", { properties: ["name"] }, { properties: ["name", "ssn"] }, ["graph_customer: ssn"]],
    ["loses its filter", { where: "n.ok" }, {}, ["graph_customer: rows", "graph_bought: rows"]],
    ["moves to another schema", {}, { table: "theirs.customers" }, ["main.theirs.customers: id name all"]],
    ["renames a table", {}, { table: "clients" }, []],
    ["narrows", {}, { properties: [], where: "n.ok" }, []],
  ])("that %s", (_, before, after, expected) => {
    expect(gains([load(), gold(before)], [load(), gold(after)])).toEqual(expected);
  });

  test("hides what its model excludes, and follows the filter of a label that it leaves out", () => {
    const hiding = gold({}, { graph: shop({ ...all, exclude: ["ssn"] }) });
    expect(gains([load(all), hiding], [load(all), gold()])).toEqual(["graph_customer: ssn"]);
    const links = (customer) => [load(), gold(customer, { only: ["BOUGHT"] })];
    expect(gains(links({ where: "n.ok" }), links({}))).toEqual(["graph_bought: rows"]);
  });

  test("that is unchanged passes on what an import adds, unless it lists its properties", () => {
    const more = load({ properties: ["name", "ssn"] });
    expect(gains([load(), gold()], [more, gold()])).toEqual(["Customer: ssn", "graph_customer: ssn"]);
    const listing = gold({ properties: ["name"] });
    expect(gains([load(), listing], [more, listing])).toEqual(["Customer: ssn"]);
  });
});

test.each([
  ["MATCH (c:Customer) RETURN c.name AS name, count(c) AS n", false],
  ["MATCH (p:Product) RETURN p", false],
  ["MATCH (c:Customer) RETURN c.ssn AS s", true],
  ["MATCH (c:Customer) RETURN c['ssn'] AS s", true],
  ["MATCH (c:Customer) RETURN c", true],
  ["MATCH (c:Customer) RETURN c {.*} AS m", true],
  ["MATCH (c:Customer) WITH c AS d RETURN d", true],
  ["MATCH (:Product)<--(x) RETURN properties(x) AS m", true],
])("an import's new column may reach the unchanged query %s: %s", (cypher, reaches) => {
  const job = views({ tables: { t: { cypher } }, views: { v: { sql: "SELECT s FROM t" } } });
  expect(gains([load(), job], [load({ properties: ["name", "ssn"] }), job])).toEqual([
    "Customer: ssn",
    ...(reaches ? ["t: ssn?", "v: ssn?"] : []),
  ]);
});

describe("an enrichment", () => {
  const enrich = (...steps) => named("enrich", specOf(EnrichJob, { graph: shop(), steps }));
  const step = (name, value) => ({
    label: "Customer",
    properties: [name],
    cypher: `MATCH (node:Customer) RETURN node, ${value} AS ${name}`,
  });

  test("shows what it derives to the graph's readers, and through an export that takes it", () => {
    const [before, after] = [enrich(step("a", "1")), enrich(step("a", "1"), step("b", "2"))];
    expect(gains([load(), before, gold()], [load(), after, gold()])).toEqual([
      "Customer: query?",
      "graph_customer: query?",
    ]);
    const listing = gold({ properties: ["name"] });
    expect(gains([load(), before, listing], [load(), after, listing])).toEqual(["Customer: query?"]);
  });

  test("passes an import's new column on to an export that lists only what is derived from it", () => {
    const others = [enrich(step("tax", "node.name")), gold({ properties: ["tax"] })];
    expect(gains([load(), ...others], [load({ properties: { name: "ssn" } }), ...others])).toContain(
      "graph_customer: name (from ssn)?",
    );
  });

  test("of many steps on one label is traced without doubling at each", () => {
    const steps = Array.from({ length: 40 }, (_, n) => step(`p${n + 1}`, `node.${n ? `p${n}` : "name"}`));
    expect(gains([load(), enrich(...steps)], [load({ description: "d" }), enrich(...steps)])).toEqual([]);
  });
});

test("a query is news when its words change, and not its spaces", () => {
  const asking = (sparkSql) => [views({ tables: { t: { sparkSql } } })];
  expect(gains(asking("SELECT a FROM A"), asking("SELECT a, b FROM A"))).toEqual(["t: query?"]);
  expect(gains(asking("SELECT a, b FROM A"), asking("SELECT a,b\n  FROM A"))).toEqual([]);
});

test("a metadata sync shows values only with includeRows", () => {
  const sync = (props) => [load(all), named("sync", specOf(MetadataSyncJob, props))];
  expect(gains(sync({ exclude: ["ssn"] }), sync({}))).toEqual([]);
  expect(gains(sync({ includeRows: true, exclude: ["ssn"] }), sync({ includeRows: true }))).toEqual(["sync_*: ssn"]);
  expect(gains(sync({ includeRows: true }), sync({ includeRows: true, labels: ["Other"] }))).toEqual([]);
});

test("readers are those of the graph's connection and login, and of the table's schema", () => {
  const grant = (name, on, privilege) =>
    unchanged(`databricks_grant.${name}`, { ...on, principal: name, privileges: [privilege] });
  const others = [
    unchanged("databricks_connection.c", {
      name: "fleet",
      options: { url: "jdbc:neo4j+s://abcd1234.databases.neo4j.io:7687/neo4j?a=1" },
    }),
    grant("askers", { foreign_connection: "fleet" }, "USE_CONNECTION"),
    grant("strangers", { foreign_connection: "other" }, "USE_CONNECTION"),
    unchanged("databricks_secret_acl.a", { scope: load().neo4j.auth.scope, principal: "coders", permission: "READ" }),
    grant("analysts", { schema: "main.fleet" }, "SELECT"),
    grant("browsers", { schema: "main.fleet" }, "USE_SCHEMA"),
  ];
  const review = reviewOfJobs([load(), gold()], [load({ properties: ["name", "ssn"] }), gold()], others);
  expect(review.verdict).toBe("Destroys nothing; more data becomes readable in 2 places. 1 to update.");
  expect(renderText(review)).toContain(
    "Who can newly read what\n" +
      "  Label Customer, when load runs\n" +
      "    New to askers, coders and whoever else can read the graph abcd1234.databases.neo4j.io:7687/neo4j: the property ssn.\n" +
      "  Table main.fleet.graph_customer, when gold runs\n" +
      "    New to analysts and whoever else can read the schema main.fleet: the column ssn.\n",
  );
});

test("a new reader of a schema is told with what the unchanged jobs keep there", () => {
  const jobs = [views({ tables: { t: { label: "A", properties: ["x"] } } })];
  const grant = created("databricks_grant.g", { schema: "main.fleet", principal: "interns", privileges: ["SELECT"] });
  expect(reviewOfJobs(jobs, jobs, [grant]).exposures).toEqual([
    { job: "views", objectType: "table", object: "main.fleet.t", principals: ["interns"], columns: ["x"] },
  ]);
});

test.each([
  ["a AND b BETWEEN 1 AND 2 AND c", ["a", "b BETWEEN 1 AND 2", "c"]],
  ["(a AND b) AND (c OR d)", ["a", "b", "c OR d"]],
  ["a AND b OR c", ["a AND b OR c"]],
  ["a = ' AND ' AND CASE WHEN b AND c THEN d END", ["a = ' AND '", "CASE WHEN b AND c THEN d END"]],
  ["NOT (a AND b)", ["NOT ( a AND b )"]],
])("the conditions of %s", (filter, expected) => {
  expect(conditionsOf(filter)).toEqual(expected);
});
