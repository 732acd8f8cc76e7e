import { expect, test } from "vitest";
import { ImportJob } from "../../../constructs/jobs/import";
import { defineGraph } from "../../../model/graph";
import { examineImport } from "../../../review/jobs/import";
import { Findings } from "../../../review/jobs/spec";
import { specOf } from "../../support/job-specs";

const shop = ({ label = "Customer", customer = {}, bought = {}, nodes = {}, relationships = undefined } = {}) =>
  defineGraph({
    nodes: {
      [label]: { table: "customers", key: "id", properties: ["name"], ...customer },
      Product: { table: "products", key: "sku" },
      ...nodes,
    },
    relationships: relationships ?? [
      { type: "BOUGHT", table: "orders", from: { [label]: "customer" }, to: { Product: "sku" }, ...bought },
    ],
  });

function effects(before, after) {
  const findings = new Findings();
  examineImport(before, after, findings);
  return findings.effects.map(
    ({ possible, action, what, objects }) => `${possible ? "may " : ""}${action} ${what} ${objects.join(" ")}`,
  );
}

const edited = (before, edits) => effects(specOf(ImportJob, before), specOf(ImportJob, { ...before, ...edits }));

const NAME = "(Customer)-[BOUGHT]->(Product)";
const CUSTOMERS = "may delete nodes Customer";
const BOUGHT = `may delete relationships ${NAME}`;
const EVERYTHING = ["may delete nodes Customer Product", BOUGHT];
const CLIENTS = "track deletes Client (Client)-[BOUGHT]->(Product)";

test.each([
  ["a where", true, { customer: { where: "a" } }, [CUSTOMERS, BOUGHT]],
  ["a where", undefined, { customer: { where: "a" } }, [`may refuse to run Customer ${NAME}`]],
  ["a where", false, { customer: { where: "a" } }, []],
  ["another table", true, { customer: { table: "t" } }, [CUSTOMERS]],
  ["another table", undefined, { customer: { table: "t" } }, ["rewrite nodes Customer"]],
  ["a query", true, { customer: { table: undefined, sql: "SELECT * FROM customers" } }, [CUSTOMERS]],
  ["the same table by its full name", true, { customer: { table: "main.fleet.Customers" } }, []],
  ["another key", true, { customer: { key: "email" } }, [CUSTOMERS, BOUGHT, "drop constraints Customer"]],
  ["a relationship's end", true, { bought: { from: { Customer: "payer" } } }, [BOUGHT]],
  ["one more property", true, { customer: { properties: ["name", "age"] } }, []],
  ["another type", true, { customer: { properties: { name: { type: "integer" } } } }, []],
  ["another column", true, { customer: { properties: { name: "nick" } } }, ["rewrite nodes Customer"]],
  ["one property less", false, { customer: { properties: ["age"] } }, ["delete properties Customer.name"]],
  ["every column", false, { customer: { properties: undefined } }, []],
  ["an excluded column", false, { bought: { exclude: ["ssn"] } }, [`delete properties ${NAME}.ssn`]],
  ["a list of columns", false, { bought: { properties: ["n"] } }, [`may delete properties ${NAME}`]],
  ["a new label", true, { nodes: { Shop: { table: "shops", key: "id" } } }, ["track deletes Shop"]],
  ["no relationship", undefined, { relationships: [] }, [`refuse to run ${NAME}`]],
  ["no relationship", false, { relationships: [] }, [`abandon relationships ${NAME}`]],
  ["another label", true, { label: "Client" }, [CLIENTS, "delete nodes Customer", `delete relationships ${NAME}`]],
  [
    "a renamed label",
    true,
    { label: "Client", customer: { formerly: "Customer" } },
    ["rename labels Customer to Client"],
  ],
  ["an existing label", true, { nodes: { Customer: { existing: true, key: "id" } } }, ["abandon nodes Customer"]],
])("an import with %s, and deletes %s", (_, deletes, model, expected) => {
  expect(edited({ graph: shop(), deletes, quarantineTable: "bad" }, { graph: shop(model) })).toEqual(expected);
});

test.each([
  [{ deletes: undefined }, { deletes: true }, EVERYTHING],
  [{ deletes: false }, { deletes: undefined }, [BOUGHT]],
  [{}, { deletes: false }, []],
  [{}, { quarantineTable: "bad" }, []],
  [{ quarantineTable: "bad" }, { quarantineTable: undefined }, ["stop keeping bad rows main.fleet.bad"]],
  [{ quarantineTable: "bad", maxBadRows: 1 }, { maxBadRows: undefined }, ["stop checking maxBadRows"]],
  [{}, { verifyHours: false }, ["stop checking values"]],
  [{ maxDeletes: 10 }, { maxDeletes: 11 }, EVERYTHING],
  [{ maxDeletes: "10%" }, { maxDeletes: undefined }, EVERYTHING],
  [{ maxDeletes: "10%" }, { maxDeletes: 5 }, EVERYTHING],
  [{ maxDeletes: "10%" }, { maxDeletes: "5%" }, []],
  [{}, { maxDeletes: 10 }, []],
  [{}, { maxDeletes: "100%" }, EVERYTHING],
])("an import from %j to %j", (before, edits, expected) => {
  expect(edited({ graph: shop(), deletes: true, ...before }, edits)).toEqual(expected);
});

test("an extra label and an index that leave the model go", () => {
  const before = { graph: shop({ customer: { labels: ["Person"], indexes: [{ on: "name" }] } }) };
  expect(edited(before, { graph: shop() })).toEqual([
    "delete labels Person on Customer",
    "drop indexes Customer_name_range",
  ]);
});

test("a foreign key whose node becomes existing loses its filter and gains every column", () => {
  const relationships = [{ type: "LIKES", table: "customers", from: { Customer: "id" }, to: { Product: "sku" } }];
  const before = { graph: shop({ customer: { where: "active" }, relationships }) };
  const graph = shop({ nodes: { Customer: { existing: true, key: "id" } }, relationships });
  const rewritten = "rewrite relationships (Customer)-[LIKES]->(Product)";
  expect(edited(before, { graph })).toEqual(["abandon nodes Customer", rewritten, rewritten]);
});

test("an import follows the integration's schema and database", () => {
  const spec = specOf(ImportJob, { graph: shop(), deletes: true });
  expect(effects(spec, { ...spec, schema: { catalog: "main", name: "other" } })).toEqual(EVERYTHING);
  expect(effects(spec, { ...spec, neo4j: { ...spec.neo4j, database: "live" } })).toEqual([
    "switch databases neo4j+s://abcd1234.databases.neo4j.io:7687/live",
  ]);
});

test("an upgrade says what the next run rewrites, and deletes nothing", () => {
  const spec = specOf(ImportJob, { graph: shop() });
  const old = { ...spec, settings: { graph: spec.settings.graph, incremental: true, deletes: false } };
  expect(effects(old, spec)).toEqual([`migrate stored data Customer Product ${NAME}`]);
});
