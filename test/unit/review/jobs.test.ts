import { describe, expect, test } from "vitest";
import { CredentialsJob } from "../../../constructs/jobs/credentials";
import { ExportJob } from "../../../constructs/jobs/export";
import { FederatedViews } from "../../../constructs/jobs/federated-views";
import { ImportJob } from "../../../constructs/jobs/import";
import { MetadataSyncJob } from "../../../constructs/jobs/metadata-sync";
import { ValidationJob } from "../../../constructs/jobs/validation";
import { defineGraph } from "../../../model/graph";
import { renderMarkdown } from "../../../review/render/markdown";
import { renderText } from "../../../review/render/text";
import { destroys } from "../../../review/review";
import { isExposure } from "../../../review/verdict";
import { specOf } from "../../support/job-specs";
import { change, deleted, everyFormat, reviewOf, specChange } from "../../support/plans";

const HARMLESS = "Destroys nothing; access is unchanged. 1 to update.";

const shop = ({ customer = {}, bought = {}, nodes = {}, relationships = [] } = {}) =>
  defineGraph({
    nodes: {
      Customer: { table: "customers", key: "id", properties: ["name"], ...customer },
      Product: { table: "products", key: "sku" },
      ...nodes,
    },
    relationships: [
      { type: "BOUGHT", table: "orders", from: { Customer: "customer" }, to: { Product: "sku" }, ...bought },
      ...relationships,
    ],
  });

/** The review of a job whose props change from `before` by `edits`. */
const edited = (Job, before, edits) =>
  reviewOf([specChange(specOf(Job, before), specOf(Job, { ...before, ...edits }))]);

/** What the review says that jobs will do. A "!" marks what `--fail-on destroy` matches. */
const effects = (review) =>
  review.changes
    .flatMap(({ nextRun = [] }) => nextRun)
    .filter((effect) => !isExposure(effect))
    .map(
      ({ destructive, action, what, objects }) => `${destructive ? "! " : ""}${action} ${what} ${objects.join(" ")}`,
    );

const rows = (review) => review.access.map((row) => `${row.principal} ${row.change} ${row.privilege} ${row.object}`);

function expectEffects(review, expected) {
  expect(effects(review)).toEqual(expected);
  const destructive = expected.some((effect) => effect.startsWith("!"));
  expect([destroys(review), review.verdict.includes("Destroys nothing")]).toEqual([destructive, !destructive]);
  expect(review.unexamined ?? []).toEqual([]);
}

const CUSTOMERS = "! delete nodes Customer";
const BOUGHT = "! delete relationships (Customer)-[BOUGHT]->(Product)";
const EVERYTHING = ["! delete nodes Customer Product", BOUGHT];

describe("an import", () => {
  const deleting = () => ({ graph: shop(), deletes: true });

  test("that gains a where says so in the verdict, and names the label", () => {
    const review = edited(ImportJob, deleting(), { graph: shop({ customer: { where: "active" } }) });
    expect(review.verdict).toBe("1 job may delete nodes and delete relationships; access is unchanged. 1 to update.");
    expect(renderMarkdown(review)).toMatch(/^🔴/);
    expect(renderText(review)).toMatch(/When jobs next run\n {2}Job job\n {4}It may delete nodes \(Customer\): /);
    expect(renderText(review)).toContain('.where = "active"');
  });

  test("whose existing node gets another key deletes its relationships, and never the node", () => {
    const by = (key) => shop({ nodes: { Customer: { existing: true, key } } });
    expectEffects(edited(ImportJob, { graph: by("id"), deletes: true }, { graph: by("email") }), [BOUGHT]);
  });

  test("drops an index that leaves the model", () => {
    const indexed = { graph: shop({ customer: { indexes: [{ on: "name" }] } }) };
    expectEffects(edited(ImportJob, indexed, { graph: shop() }), ["! drop indexes Customer_name_range"]);
    expectEffects(edited(ImportJob, { graph: shop() }, indexed), []);
    const text = {
      graph: shop({ customer: { indexes: [{ on: "name", kind: "text", name: "Customer_name_range" }] } }),
    };
    expectEffects(edited(ImportJob, indexed, text), ["rewrite indexes Customer_name_range"]);
  });

  test("that is new deletes nothing yet, and says that it will", () => {
    expectEffects(reviewOf([specChange(undefined, specOf(ImportJob, deleting()))]), [
      "track deletes Customer Product (Customer)-[BOUGHT]->(Product)",
    ]);
  });

  test("follows the integration's schema and database", () => {
    const spec = specOf(ImportJob, deleting());
    expectEffects(reviewOf([specChange(spec, { ...spec, schema: { catalog: "main", name: "other" } })]), EVERYTHING);
    expectEffects(reviewOf([specChange(spec, { ...spec, neo4j: { ...spec.neo4j, database: "live" } })]), [
      "switch databases neo4j+s://abcd1234.databases.neo4j.io:7687/live",
    ]);
  });

  test("is the same job at another address, and after its spec was deleted by hand", () => {
    const before = specOf(ImportJob, deleting());
    const after = specOf(ImportJob, { ...deleting(), graph: shop({ customer: { where: "active" } }) });
    const [gone, made] = [specChange(before, undefined), specChange(undefined, after)];
    expect(effects(reviewOf([specChange(before, undefined, "old"), made]))).toEqual([CUSTOMERS, BOUGHT]);
    expect(effects(reviewOf([made], { resource_drift: [gone] }))).toEqual([CUSTOMERS, BOUGHT]);
  });

  test("has another fingerprint once the same edit would delete", () => {
    const [keeping, losing] = [false, true].map(
      (deletes) =>
        edited(ImportJob, { graph: shop(), deletes }, { graph: shop({ bought: { where: "a" } }) }).fingerprint,
    );
    expect(keeping).not.toBe(losing);
  });
});

describe("federated views", () => {
  const tables = { a: { label: "A", properties: ["x", "y"] }, b: { sparkSql: "SELECT 1 FROM B" } };
  const views = { v: { sql: "SELECT * FROM a" } };

  test.each([
    [{ tables: { a: tables.a } }, ["! drop tables main.fleet.b"]],
    [{ views: {} }, ["! drop views main.fleet.v"]],
    [{ tables: { a: tables.a }, views: { ...views, b: views.v } }, ["! drop tables main.fleet.b"]],
    [{ tables: { ...tables, a: { label: "A", properties: ["x"] } } }, ["! drop columns main.fleet.a"]],
    [{ tables: { ...tables, b: { sparkSql: "SELECT 2 FROM B" } } }, ["rewrite tables main.fleet.b"]],
    [{ tables: { ...tables, b: { ...tables.b, allowEmpty: true } } }, ["! delete rows main.fleet.b"]],
    [{ tables: { ...tables, b: { ...tables.b, comment: "c", maxRows: 9 }, c: { cypher: "RETURN 1" } } }, []],
    [{ schema: "other" }, ["abandon tables main.fleet.a main.fleet.b", "abandon views main.fleet.v"]],
  ])("edited by %j", (edits, expected) => {
    expectEffects(edited(FederatedViews, { tables, views }, edits), expected);
  });

  test("readers are in the table of access, for a new job too", () => {
    const props = { tables: { a: tables.a }, schema: "other.s", readers: ["ann"] };
    const review = edited(FederatedViews, props, { readers: ["bob"] });
    expect(rows(review)).toEqual(["bob gained SELECT other.s.a", "ann lost SELECT other.s.a"]);
    expect(review.verdict).toContain("1 principal gains access and 1 principal loses it");
    expect(renderMarkdown(review)).toContain("| **gains** | `bob` | `SELECT` | table `other.s.a`, when `job` runs |");
    expect(rows(edited(FederatedViews, props, { tables }))).toEqual(["ann gained SELECT other.s.b"]);
    expect(rows(reviewOf([specChange(undefined, specOf(FederatedViews, props))]))).toEqual([
      "ann gained SELECT other.s.a",
    ]);
  });

  test("readers keep what a removed or moved job leaves behind", () => {
    const props = { tables: { a: tables.a }, readers: ["ann"] };
    expect(rows(edited(FederatedViews, props, { schema: "other" }))).toEqual(["ann gained SELECT main.other.a"]);
    const removed = reviewOf([specChange(specOf(FederatedViews, props), undefined)]);
    expect([rows(removed), effects(removed)]).toEqual([[], ["abandon tables main.fleet.a"]]);
  });

  test("another query under the same readers publishes its result", () => {
    const review = edited(
      FederatedViews,
      { tables, readers: ["ann"] },
      { tables: { ...tables, a: { label: "A", properties: ["x", "y", "ssn"] } } },
    );
    expect(effects(review)).toEqual(["rewrite tables main.fleet.a"]);
    expect(review.verdict).not.toContain("access is unchanged");
  });

  test("a replaced view loses the grants that were made by hand", () => {
    const review = edited(FederatedViews, { tables, views }, { views: { v: { ...views.v, comment: "c" } } });
    expect(review.verdict).not.toContain("access is unchanged");
    expect(review.accessAtRisk).toEqual([{ objectType: "view", object: "main.fleet.v" }]);
  });
});

describe("an export", () => {
  const queries = { q: "RETURN 1" };
  const CUSTOMER = "main.fleet.graph_customer";

  test.each([
    [
      { nodes: { Customer: { where: "n.active" } } },
      [`! delete rows ${CUSTOMER}`, "! delete rows main.fleet.graph_bought"],
    ],
    [{ nodes: { Customer: { properties: ["name"] } } }, [`! drop columns ${CUSTOMER}`]],
    [{ nodes: { Customer: false } }, [`abandon tables ${CUSTOMER}`]],
    [{ queries: { q: "RETURN 2" } }, ["rewrite tables main.fleet.q"]],
    [{ partitions: 4, nodes: { Customer: { comment: "c" } }, queries: { ...queries, r: "RETURN 3" } }, []],
    [{ allowEmpty: true }, [`! delete rows ${CUSTOMER} main.fleet.graph_product main.fleet.graph_bought main.fleet.q`]],
  ])("edited by %j", (edits, expected) => {
    expectEffects(edited(ExportJob, { graph: shop(), queries }, edits), expected);
  });

  test("loses the rows of a pair of labels that leaves the model", () => {
    const pair = { type: "BOUGHT", table: "bundles", from: { Product: "a" }, to: { Product: "b" } };
    expectEffects(edited(ExportJob, { graph: shop({ relationships: [pair] }) }, { graph: shop() }), [
      "! delete rows main.fleet.graph_bought",
    ]);
  });
});

describe("a metadata sync", () => {
  const [TABLES, ENTRIES] = ["main.fleet.job_*", "fleet_job_*"];

  test.each([
    [{}, { externalMetadata: true }, [`publish metadata ${ENTRIES}`]],
    [{}, { includeRows: true }, []],
    [{ includeRows: true }, { includeRows: false }, [`! delete rows ${TABLES}`]],
    [{}, { labels: ["A"] }, [`! drop tables ${TABLES}`]],
    [{ relationshipTypes: ["R", "S"] }, { relationshipTypes: ["R"] }, [`! drop tables ${TABLES}`]],
    [{ externalMetadata: true }, { exclude: ["A"] }, [`! drop tables ${TABLES}`, `! delete metadata ${ENTRIES}`]],
    [{ externalMetadata: true, exclude: ["ssn"] }, { exclude: [] }, [`publish metadata ${ENTRIES}`]],
    [{ includeRows: true, labels: ["A"] }, { labels: undefined }, []],
    [{ externalMetadata: true }, { externalMetadata: false }, [`abandon metadata ${ENTRIES}`]],
    [{ labels: ["A"] }, { labels: ["A", "B"], sampleSize: 5 }, []],
  ])("from %j to %j", (before, edits, expected) => {
    expectEffects(edited(MetadataSyncJob, before, edits), expected);
  });

  test("External Metadata is in the table of access, for a new job too", () => {
    const row = `account users gained BROWSE ${ENTRIES}`;
    expect(rows(edited(MetadataSyncJob, {}, { externalMetadata: true }))).toEqual([row]);
    expect(rows(reviewOf([specChange(undefined, specOf(MetadataSyncJob, { externalMetadata: true }))]))).toEqual([row]);
  });
});

describe("any job", () => {
  test("with every prop set has no field that the review does not know", () => {
    const graph = shop({
      customer: {
        labels: ["Person"],
        description: "d",
        where: "a",
        properties: { age: { type: "integer" }, home: { type: "point", x: "x", y: "y" }, bio: "bio", near: "near" },
        indexes: [
          { kind: "fulltext", on: "bio", analyzer: "english" },
          { kind: "vector", on: "near", dimensions: 3 },
        ],
      },
      nodes: { Product: { existing: true, key: "sku" } },
    });
    const described = { comment: "c", columns: { a: "a" } };
    const specs = [
      specOf(ImportJob, { graph, deletes: true, maxDeletes: 1, quarantineTable: "bad", streaming: {}, partitions: 1 }),
      specOf(ExportJob, { graph, streaming: { cursor: "at" }, nodes: { Customer: { cursor: "c", asText: ["a"] } } }),
      specOf(ExportJob, {
        graph,
        algorithms: { a: { algorithm: "wcc", sessionMemory: "2GB" }, b: { algorithm: "wcc", graphName: "g" } },
      }),
      specOf(FederatedViews, {
        tables: { t: { sql: "SELECT 1 FROM A", ...described } },
        views: { v: { remoteQuery: "SELECT 1 FROM A", ...described } },
      }),
      specOf(ValidationJob, { sample: { label: "A" } }),
      specOf(CredentialsJob, {}),
    ];
    expect(reviewOf(specs.map((spec, index) => specChange(undefined, spec, `s${index}`))).unexamined).toEqual([]);
  });

  test("stays quiet about what only changes how it runs", () => {
    const tuning = { batchSize: 10, partitions: 2, streaming: {} };
    expect(edited(ImportJob, { graph: shop(), deletes: true }, tuning).verdict).toBe(HARMLESS);
    const expectations = [{ name: "n", sparkSql: "SELECT 1 FROM A", min: 1 }];
    expect(edited(ValidationJob, {}, { concurrency: 1, skip: ["jdbc"], expectations }).verdict).toBe(HARMLESS);
    const spec = specOf(ImportJob, { graph: shop(), deletes: true });
    const review = reviewOf([specChange(spec, { ...spec, compute: "serverless", scratch: "/Volumes/c/s/v" })]);
    expect([review.verdict, renderMarkdown(review).split(" ")[0]]).toEqual([HARMLESS, "🟢"]);
  });

  test.each([
    ["a setting", (spec) => ({ ...spec, settings: { ...spec.settings, purge: true } }), "settings.purge"],
    ["a field", (spec) => ({ ...spec, after: "DROP" }), "after"],
    ["a node's field", (spec) => JSON.parse(JSON.stringify(spec).replace('"key"', '"ttl":1,"key"')), "graph.nodes.ttl"],
    ["a kind", (spec) => ({ ...spec, kind: "purge" }), "kind"],
    ["a version", (spec) => ({ ...spec, version: 2 }), "version"],
    ["a type of value", (spec) => ({ ...spec, settings: { ...spec.settings, graph: { nodes: 1 } } }), "graph.nodes"],
  ])("with %s that the review does not know is not examined", (_, edit, field) => {
    const spec = specOf(ImportJob, { graph: shop() });
    for (const before of [spec, undefined]) {
      const review = reviewOf([specChange(before, edit(spec))]);
      expect(review.verdict).toMatch(/^No destroy was found;.* 1 change is not examined\./);
      expect(renderText(review)).toContain(field);
    }
  });

  test("whose spec is unknown or sensitive is not examined, and not shown", () => {
    const { before, after } = specChange(
      specOf(FederatedViews, { tables: { hidden_table: { label: "A" } } }),
      specOf(FederatedViews, { tables: { other: { label: "A" } } }),
    ).change;
    const file = (values, marks) => change("databricks_workspace_file.f", ["update"], before, values, marks);
    const sensitive = reviewOf([
      file(after, { before_sensitive: { content_base64: true }, after_sensitive: { content_base64: true } }),
    ]);
    expect(sensitive.verdict).toContain("1 change is not examined");
    expect(everyFormat(sensitive).join()).not.toContain("hidden_table");
    expect(reviewOf([file({ path: after.path }, { after_unknown: { content_base64: true } })]).verdict).toContain(
      "1 change is not examined",
    );
  });

  test("keeps a secret out of what it names", () => {
    const spec = (tables) => specOf(FederatedViews, { tables, readers: ["Hunter2Hunter2"] });
    const before = specOf(ImportJob, { graph: shop({ customer: { table: "Hunter2Hunter2" } }), deletes: true });
    const review = reviewOf([
      specChange(undefined, spec({ a: { label: "A" } })),
      specChange(undefined, { ...before, job: "Hunter2Hunter2", Hunter2Hunter2: 1 }, "other"),
      deleted("a_b.c", { password: "Hunter2Hunter2" }),
    ]);
    expect(everyFormat(review).join().toLowerCase()).not.toContain("hunter2");
  });
});
