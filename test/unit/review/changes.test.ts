import { describe, expect, test } from "vitest";
import { renderText } from "../../../review/render/text";
import {
  base64Json,
  change,
  connection,
  created,
  deleted,
  replaced,
  reviewOf,
  SENSITIVE_OPTIONS,
  unchanged,
  updated,
} from "../../support/plans";

const schema = { catalog_name: "main", name: "fleet", force_destroy: true };
const cluster = { cluster_name: "shared", num_workers: 1, spark_conf: { "a.b": "1" }, library: [{ jar: "a.jar" }] };
const jar = (name) => ({ path: `/Volumes/main/fleet/drivers/${name}.jar` });
const secret = { scope: "fleet", key: "password", string_value: "old-Secret-1" };

describe("the verdict", () => {
  test("of a plan that does nothing, or only reads", () => {
    const read = change("data.databricks_current_user.me", ["read"], null, {}, { resource: { mode: "data" } });
    expect(reviewOf([unchanged("databricks_schema.s", schema), read])).toMatchObject({
      verdict: "No changes.",
      changes: [],
    });
  });

  test("says what is destroyed, what restarts and who gains access, and the gravest change comes first", () => {
    const review = reviewOf([
      created("databricks_grant.g", { catalog: "main", principal: "analysts", privileges: ["USE_CATALOG"] }),
      updated("databricks_cluster.c", cluster, { spark_conf: { "a.b": "2" } }),
      replaced("databricks_connection.c", connection(), { comment: "new" }, SENSITIVE_OPTIONS),
      deleted("aws_s3_bucket.b", { bucket: "logs" }),
      deleted("databricks_schema.s", schema),
    ]);
    expect(review.verdict).toBe(
      "Destroys 1 schema and 1 other resource; destroys and recreates 1 connection; data is lost; restarts 1 cluster; " +
        "1 principal gains access; access given by hand may be lost on 2 objects; 1 change is not examined for access. " +
        "1 to create, 1 to update, 1 to replace, 2 to delete.",
    );
    expect(review.summary).toEqual({ create: 1, update: 1, replace: 1, delete: 2 });
    expect(review.changes.map(({ kind }) => kind)).toEqual(["schema", "connection", "resource", "cluster", "grant"]);
    expect(review.changes[1]).toMatchObject({ cause: "an attribute cannot change in place", forcedBy: ["comment"] });
  });

  test("warns of a partial plan and of failed checks", () => {
    expect(reviewOf([], { complete: false, checks: [{ status: "fail" }, { status: "pass" }] }).warnings).toEqual([
      expect.stringContaining("partial"),
      "1 check in the Terraform code failed.",
    ]);
  });
});

test.each([
  ["a secret's new value", false, [replaced("databricks_secret.s", secret, { string_value: "new-Secret-2" })]],
  ["a secret's new key", true, [replaced("databricks_secret.s", secret, { key: "pw" })]],
  [
    "a spec's new content",
    false,
    [replaced("databricks_workspace_file.f", { path: "/a" }, { content_base64: "e30=" })],
  ],
  ["a spec's new path", true, [replaced("databricks_workspace_file.f", { path: "/a" }, { path: "/b" })]],
  ["a secret's removal", true, [deleted("databricks_secret.s", secret)]],
  ["a JAR's upgrade", false, [replaced("databricks_file.j", jar("driver-6.13.0"), jar("driver-6.14.0"))]],
  [
    "a JAR's upgrade at another address",
    false,
    [deleted("databricks_file.a", jar("driver-6.13.0")), created("databricks_file.b", jar("driver-6.14.0"))],
  ],
  [
    "a JAR's removal beside another's upload",
    true,
    [deleted("databricks_file.a", jar("driver-6.13.0")), created("databricks_file.b", jar("other-1.0"))],
  ],
  [
    "a gate's run",
    false,
    [
      replaced(
        "null_resource.gate_run_0A1B2C3D",
        { triggers: { gate: "validate", inputs: "1" } },
        { triggers: { gate: "validate", inputs: "2" } },
      ),
    ],
  ],
  ["a gate's removal", true, [deleted("null_resource.gate_run_0A1B2C3D", { triggers: { gate: "validate" } })]],
  [
    "someone else's null_resource",
    true,
    [replaced("null_resource.n", { triggers: { gate: "1" } }, { triggers: { gate: "2" } })],
  ],
  [
    "a revoked grant",
    false,
    [deleted("databricks_grant.g", { catalog: "main", principal: "a", privileges: ["BROWSE"] })],
  ],
  [
    "a replacement that creates first",
    true,
    [change("aws_instance.i", ["create", "delete"], { ami: "1" }, { ami: "2" })],
  ],
  [
    "the scratch volume's removal",
    false,
    [deleted("databricks_volume.neo4j_files_scratch_volume_0A1B2C3D", { name: "fleet_scratch" })],
  ],
  ["another volume of that name", true, [deleted("databricks_volume.mine", { name: "fleet_scratch" })]],
  [
    "a column that leaves a table",
    true,
    [updated("databricks_sql_table.t", { column: [{ name: "a" }, { name: "b" }] }, { column: [{ name: "a" }] })],
  ],
  [
    "a new column",
    false,
    [updated("databricks_sql_table.t", { column: [{ name: "a" }] }, { column: [{ name: "a" }, { name: "b" }] })],
  ],
  ["a resource that is forgotten", false, [change("databricks_schema.s", ["forget"], schema, null)]],
])("%s counts as a destroy: %s", (_, destructive, resources) => {
  expect(reviewOf(resources).changes.some((one) => one.destructive)).toBe(destructive);
});

test.each([
  [deleted("databricks_schema.s", schema), true, /tables.*lost/],
  [deleted("databricks_schema.s", { ...schema, force_destroy: false }), undefined, /only if it is empty/],
  [replaced("databricks_schema.s", schema, { name: "other", force_destroy: false }), true, /tables.*lost/],
  [deleted("databricks_volume.v", { volume_type: "MANAGED" }), true, /files in it are lost/],
  [deleted("databricks_volume.v", { volume_type: "EXTERNAL" }), undefined, /stay in cloud storage/],
  [deleted("databricks_sql_table.t", { table_type: "VIEW" }), undefined, /this view/],
])("data is called lost only when it is (%#)", (resource, losesData, consequence) => {
  const [found] = reviewOf([resource]).changes;
  expect([found.destructive, found.losesData]).toEqual([true, losesData]);
  expect(found.consequence).toMatch(consequence);
});

test.each([
  [{ spark_conf: { "a.b": "2" } }, true],
  [{ num_workers: 4 }, undefined],
  [{ library: [{ jar: "b.jar" }] }, undefined],
  [{ num_workers: 4, cluster_name: "other" }, true],
])("a cluster's change of %j restarts it: %s", (edits, restarts) => {
  expect(reviewOf([updated("databricks_cluster.c", cluster, edits)]).changes[0].restarts).toBe(restarts);
});

test("a pipeline says when its trigger or the order of its steps changes", () => {
  const step = (task_key, ...after) => ({ task_key, depends_on: after.map((key) => ({ task_key: key })) });
  const consequence = (edits) =>
    reviewOf([updated("databricks_job.j", { task: [step("a"), step("b", "a")] }, edits)]).changes[0].consequence;
  expect(consequence({ task: [step("a", "b"), step("b")] })).toBe("Its steps, or their order, change.");
  expect(consequence({ trigger: [{ table_update: [{ table_names: ["c.s.t"] }] }] })).toBe("What starts it changes.");
  expect(consequence({ task: [{ ...step("a"), timeout_seconds: 60 }, step("b", "a")] })).toBeUndefined();
});

test("a connection shows its old and new address and driver, and only that its password changed", () => {
  const after = connection({ url: "jdbc:neo4j+s://new.example.com:7687/neo4j", password: "new-Secret-2" }, "6.14.0");
  expect(renderText(reviewOf([updated("databricks_connection.c", connection(), after, SENSITIVE_OPTIONS)]))).toContain(
    [
      "  Update connection fleet (databricks_connection.c)",
      "    Queries go to the new address. Queries load the new driver. Its login changes.",
      '    - address = "jdbc:neo4j+s://old.example.com:7687/neo4j?enableSQLTranslation=true"',
      '    + address = "jdbc:neo4j+s://new.example.com:7687/neo4j"',
      "    ! password changed (sensitive)",
      '    - driver = "/Volumes/main/fleet/drivers/neo4j-jdbc-6.13.0.jar"',
      '    + driver = "/Volumes/main/fleet/drivers/neo4j-jdbc-6.14.0.jar"',
    ].join("\n"),
  );
});

describe("attributes", () => {
  const attributes = (before, after, extra?) =>
    reviewOf([change("a_b.c", ["update"], before, after, extra)]).changes[0].attributes;

  test("a job's spec shows what changed inside it", () => {
    const spec = (where) => ({
      content_base64: base64Json({ job: "load", settings: { nodes: [{ label: "A", where }] } }),
    });
    expect(attributes(spec("year > 2020"), spec("year > 2024"))).toEqual([
      { path: "content.settings.nodes.where", before: "year > 2020", after: "year > 2024" },
    ]);
  });

  test("other content, and JSON that only changes its layout, is shown as a hash", () => {
    for (const texts of [
      ["print(1)", "print(2)"],
      ['{"a":1}', '{"a": 1}'],
    ]) {
      const [found] = attributes(...texts.map((text) => ({ content_base64: btoa(text) })));
      expect(found.after).toMatch(/^\(content \w{16}\)$/);
      expect(found.before).not.toBe(found.after);
    }
  });

  test("one block added to a set is one change, and a new order is seen", () => {
    const [a, b, c] = [{ n: "a" }, { n: "b" }, { n: "c" }];
    expect(attributes({ set: [a, c] }, { set: [a, b, c] })).toEqual([{ path: "set[1].n", after: "b" }]);
    expect(attributes({ list: [a, b] }, { list: [b, a] })).toHaveLength(2);
  });

  test("unknown values, changed types and keys that JavaScript also has", () => {
    expect(
      attributes({ id: "1", v: "text", constructor: "x" }, { v: { k: 0 } }, { after_unknown: { id: true } }),
    ).toEqual([
      { path: "v", before: "text" },
      { path: "v.k", after: 0 },
      { path: "id", before: "1", after: "(known after apply)" },
      { path: "constructor", before: "x" },
    ]);
  });

  test("two long values are shown from where they differ", () => {
    const text = renderText(
      reviewOf([updated("a_b.c", { sql: `${"x".repeat(900)} old` }, { sql: `${"x".repeat(900)} new` })]),
    );
    expect(text).toMatch(/- sql = …x+ old"\n +\+ sql = …x+ new"/);
  });
});

test("moves and imports are shown and counted, alone or with a change", () => {
  const review = reviewOf([
    unchanged("databricks_schema.new", schema, { resource: { previous_address: "databricks_schema.old" } }),
    updated("databricks_volume.v", { comment: "a" }, { comment: "b" }, { importing: { id: "main.fleet.drivers" } }),
  ]);
  expect(review.verdict).toBe("Destroys nothing; access is unchanged. 1 to update, 1 to import, 1 to move.");
  expect(renderText(review)).toMatch(/Moved from databricks_schema\.old\.[\s\S]*Imported from main\.fleet\.drivers\./);
});

test("the rest is listed under its construct's path", () => {
  const paths = new Map([
    ["a_b.one", "dev/graph/one"],
    ["a_b.two", "dev/jobs/two"],
    ["a_b.three", "dev/graph/three"],
  ]);
  const review = reviewOf(
    ["one", "two", "three[0]", "other"].map((name) => created(`a_b.${name}`, {})),
    {},
    paths,
  );
  expect(
    renderText(review)
      .match(/\[dev\S+|a_b\S+/g)
      .join(" "),
  ).toBe("a_b.other [dev/graph] a_b.one a_b.three[0] [dev/jobs] a_b.two");
});

describe("drift", () => {
  test("leaves out null against empty, and a cluster that stopped by itself", () => {
    const resource_drift = [
      updated(
        "a_b.c",
        { tags: null, list: null, text: null, flag: null },
        { tags: {}, list: [], text: "", flag: false },
      ),
      updated("databricks_cluster.c", { state: "RUNNING" }, { state: "TERMINATED" }),
    ];
    expect(reviewOf([], { resource_drift })).toMatchObject({ verdict: "No changes.", drift: [] });
  });

  test("says whether the plan undoes it", () => {
    const review = reviewOf([updated("a_b.undone", { size: 9 }, { size: 1 }), created("a_b.gone", {})], {
      resource_drift: [
        updated("a_b.undone", { size: 1 }, { size: 9 }),
        updated("a_b.kept", { on: true }, { on: false }),
        deleted("a_b.gone", {}),
      ],
    });
    expect(review.drift).toMatchObject([
      { address: "a_b.undone", overwritten: true, attributes: [{ path: "size", before: 1, after: 9 }] },
      { address: "a_b.kept", overwritten: false },
      { address: "a_b.gone", deleted: true, overwritten: true },
    ]);
  });
});

test("an output that is not known yet is listed once, and a sensitive one shows only that it changed", () => {
  const output_changes = {
    id: { actions: ["create"], before: null, after_unknown: true },
    key: { actions: ["update"], before: "a", after: "b", after_sensitive: true },
    same: { actions: ["no-op"], before: "c", after: "c" },
  };
  expect(reviewOf([], { output_changes })).toMatchObject({
    verdict: "No changes to resources: only outputs change.",
    outputs: [
      { path: "id", after: "(known after apply)" },
      { path: "key", before: "(sensitive)", after: "(sensitive)" },
    ],
  });
});

test("a file whose source was edited is reported in words, and its checksum is not shown", () => {
  const [found] = reviewOf([updated("databricks_workspace_file.f", { md5: "0cc175b9" }, { md5: "different" })]).changes;
  expect(found).toMatchObject({ attributes: [], consequence: expect.stringContaining("differs from its source file") });
});
