import { describe, expect, test } from "vitest";
import { ExportJob } from "../../../constructs/jobs/export";
import { FederatedViews } from "../../../constructs/jobs/federated-views";
import { ImportJob } from "../../../constructs/jobs/import";
import { defineGraph } from "../../../model/graph";
import { renderMarkdown } from "../../../review/render/markdown";
import { renderText } from "../../../review/render/text";
import { destroys } from "../../../review/review";
import { specOf } from "../../support/job-specs";
import {
  change,
  created,
  deleted,
  everyFormat,
  replaced,
  reviewOf,
  reviewOfJobs,
  specChange,
  unchanged,
  updated,
} from "../../support/plans";

const people = (person = {}) =>
  defineGraph({ nodes: { Person: { table: "people", key: "id", properties: ["cost"], ...person } } });
const load = (props = {}) => specOf(ImportJob, { graph: people(), deletes: true, ...props });
const task = (digit) => [
  {
    task_key: "job",
    spark_python_task: [{ parameters: ["code.zip", "/Workspace/jobs/specs/job.json", `sha256=${digit.repeat(64)}`] }],
  },
];
const JOB = "databricks_job.job";
const job = { name: "fleet-job", task: task("a") };
const nightly = (pause_status = "UNPAUSED", cron = "0 0 2 * * ?") => ({
  schedule: [{ quartz_cron_expression: cron, pause_status }],
});
const mail = (...on_failure) => ({ email_notifications: [{ on_failure }] });

describe("a job and its spec", () => {
  const edit = (digit) => [
    specChange(load(), load({ batchSize: 5 })),
    replaced("null_resource.job_spec-content_0123ABCD", { triggers: { sha256: "a" } }, { triggers: { sha256: digit } }),
    updated(JOB, job, { task: task(digit) }),
  ];

  test("are one change, with no marker or digest in the text, and both in the JSON and the fingerprint", () => {
    const review = reviewOf(edit("b"));
    expect(renderText(review).replace(review.fingerprint, "HASH")).toBe(
      "Destroys nothing; access is unchanged. 1 to update.\n\n" +
        "Other changes\n  Update the settings of job job\n    + batchSize = 5\n\nFingerprint: HASH\n",
    );
    expect([review.changes.length, review.summary]).toEqual([3, { create: 0, update: 1, replace: 2, delete: 0 }]);
    expect(reviewOf(edit("c")).fingerprint).not.toBe(review.fingerprint);
  });

  test("are one thing to create or delete", () => {
    expect(reviewOf([specChange(undefined, load()), created(JOB, job)]).verdict).toMatch(/\. 1 to create\.$/);
    expect(reviewOf([specChange(load(), undefined), deleted(JOB, job)]).verdict).toMatch(
      /^Destroys 1 job;.* 1 to delete\.$/,
    );
  });

  test("a spec that goes from under a job that stays is a destroy", () => {
    expect(destroys(reviewOf([specChange(load(), undefined), unchanged(JOB, job)]))).toBe(true);
  });

  test("500 labels take a screen or two, when new and when all are edited", () => {
    const many = (description) => ({
      graph: defineGraph({
        nodes: Object.fromEntries(
          Array.from({ length: 500 }, (_, n) => [`L${n}`, { table: `t${n}`, key: "id", description }]),
        ),
      }),
    });
    for (const before of [undefined, load(many("old"))]) {
      const lines = renderText(reviewOf([specChange(before, load(many("new")))])).split("\n");
      expect(lines.length).toBeLessThan(100);
      expect(Math.max(...lines.map(({ length }) => length))).toBeLessThan(600);
    }
  });
});

test.each([
  [mail("a@x.io"), mail(), "removes an alert from 1 job", "Nobody is told"],
  [mail("a@x.io", "b@x.io"), mail("B@x.io"), "removes an alert from 1 job", "One of its alerts"],
  [
    { webhook_notifications: [{ on_failure: [{ id: "1" }] }] },
    { webhook_notifications: [] },
    "removes an alert",
    "Nobody",
  ],
  [nightly(), nightly("PAUSED"), "pauses 1 job", "It is paused"],
  [nightly("PAUSED"), nightly(), "resumes 1 job;", "It is resumed"],
  [nightly(), nightly("UNPAUSED", "0 0 3 * * ?"), "changes what starts 1 job", "0 0 3"],
  [nightly(), { schedule: [] }, "changes what starts 1 job", "no longer starts by itself"],
])("a job that goes from %j to %j is not green or folded away", (before, after, clause, sentence) => {
  const review = reviewOf([updated(JOB, { ...job, ...before }, after)]);
  expect(review.verdict).toContain(clause);
  expect(renderMarkdown(review)).toMatch(/^🟡/);
  expect(renderMarkdown(review).split("<details>")[0]).toContain(sentence);
});

test("one more address to tell is an ordinary change", () => {
  expect(renderMarkdown(reviewOf([updated(JOB, { ...job, ...mail("a@x.io") }, mail("a@x.io", "b@x.io"))]))).toMatch(
    /^🟢/,
  );
});

test("a deploy that would undo a pause by hand says so", () => {
  const resource_drift = [updated(JOB, { ...job, ...nightly() }, nightly("PAUSED"))];
  const review = reviewOf([updated(JOB, { ...job, ...nightly("PAUSED") }, nightly())], { resource_drift });
  expect(review.verdict).toContain("resumes 1 job that someone paused by hand");
  expect(renderText(review)).toContain("set paused or PAUSED");
});

test("an own step is not examined when it is new or changes, and not each time that its job does", () => {
  const own = (notebook_path, digit = "a") => ({
    task: [...task(digit), { task_key: "mine", notebook_task: [{ notebook_path }] }],
  });
  const named = (resource) => reviewOf([resource]).unexamined.flatMap(({ names }) => names);
  expect(named(updated(JOB, job, own("/a")))).toEqual(["mine"]);
  expect(named(updated(JOB, { ...job, ...own("/a") }, own("/b")))).toEqual(["mine"]);
  expect(named(updated(JOB, { ...job, ...own("/a") }, own("/a", "b")))).toEqual([]);
});

describe("a renamed job", () => {
  test("without formerly leaves its marks behind, and is not said to delete", () => {
    const text = renderText(reviewOfJobs([load()], [{ ...load(), job: "new" }]));
    expect(text).toMatch(/It will abandon marks \(job\): .* never deletes it.* set formerly/);
    expect(text).not.toContain("track deletes");
  });

  test("without formerly cannot replace its old tables", () => {
    const gold = specOf(ExportJob, { graph: people() });
    expect(renderText(reviewOfJobs([gold], [{ ...gold, job: "new" }]))).toContain(
      "refuse to run (main.fleet.graph_person)",
    );
  });

  test("with formerly is the same job, at either address", () => {
    const renamed = { ...load(), job: "new", formerly: ["job"] };
    for (const review of [reviewOfJobs([load()], [renamed]), reviewOf([specChange(load(), renamed)])]) {
      expect(review.verdict).toMatch(/^Destroys nothing; access is unchanged\. 1 to/);
      expect(renderText(review)).toContain("The job is renamed. It keeps its id and history");
    }
  });
});

test.each([
  [{}, { properties: { price: "cost" } }, ["main.fleet.costs reads cost"]],
  [{ properties: undefined }, { properties: { price: "cost" }, allColumns: true }, ["main.fleet.costs reads cost"]],
  [{ properties: ["cost", "age"] }, {}, []],
])("a model that goes from %j to %j names the tables that read what it loses", (before, after, expected) => {
  const tables = {
    costs: { cypher: "MATCH (p:Person) RETURN p.cost AS c" },
    other: { cypher: "MATCH (s:Shop) RETURN s.cost AS c" },
  };
  const views = { ...specOf(FederatedViews, { tables }), job: "views" };
  const { changes } = reviewOfJobs([load({ graph: people(before) }), views], [load({ graph: people(after) }), views]);
  expect(changes[0].nextRun?.find(({ action }) => action === "break")?.objects ?? []).toEqual(expected);
});

test("another identity comes with the statements that hand it the job's tables", () => {
  const spec = specOf(FederatedViews, { tables: { t: { label: "A" } }, views: { v: { sql: "SELECT * FROM t" } } });
  const file = specChange(spec, spec);
  const as = (user_name) => ({ run_as: [{ user_name }] });
  const review = reviewOf([
    unchanged(file.address, file.change.before),
    updated(JOB, { ...job, ...as("a@x.io") }, as("b@x.io")),
  ]);
  expect(renderText(review)).toContain(
    "ALTER TABLE `main`.`fleet`.`t` OWNER TO `b@x.io`;\n    ALTER VIEW `main`.`fleet`.`v` OWNER TO `b@x.io`;",
  );
});

test("a connection that loses its guard gives its users access", () => {
  const driven = (driver) => ({ name: "fleet", options: { driver } });
  const review = reviewOf([
    updated("databricks_connection.c", driven("databricksneo4j.GuardedDriver"), driven("org.neo4j.jdbc.Neo4jDriver")),
  ]);
  expect(renderText(review)).toMatch(/whoever can use it +gains +WRITE_TO_NEO4J +on connection fleet/);
});

describe("the stack's markers", () => {
  const PUT = "null_resource.secrets_put-password_0123ABCD";
  const put = (edits = {}) => ({
    triggers: { password_of: "fleet/password", username: "Reader_1", fingerprint: "0123456789abcdef", ...edits },
  });

  test.each([
    [
      put({ fingerprint: "fedcba9876543210" }),
      {},
      "Destroys nothing; changes 1 password; access is unchanged. 1 to update.",
    ],
    [
      put({ fingerprint: null }),
      { after_unknown: { triggers: { fingerprint: true } } },
      "Destroys nothing; access is unchanged. 1 to update.",
    ],
  ])("say whether a password changes, and never show its hash", (after, marks, verdict) => {
    const review = reviewOf([replaced(PUT, put(), after, marks)]);
    expect(review.verdict).toBe(verdict);
    expect(renderText(review)).toContain("Update password fleet/password");
    expect(everyFormat(review).join()).not.toMatch(/0123456789abcdef|fedcba9876543210/);
  });

  test("do not call a password changed when the last deploy could not see it", () => {
    const review = reviewOf([replaced(PUT, put({ fingerprint: "2026-01-01T00:00:00Z" }), put())]);
    expect(review.verdict).toBe("Destroys nothing; access is unchanged. 1 to update.");
  });

  test("tell a stack that is upgraded to rotate once", () => {
    const secret = { scope: "fleet", key: "password", string_value: "Old-Secret-1" };
    const review = reviewOf([created(PUT, put()), change("databricks_secret.password", ["forget"], secret, null)]);
    expect([destroys(review), renderText(review)]).toEqual([false, expect.stringContaining("rotate it once")]);
  });

  test("say who gets which Neo4j user", () => {
    const user = unchanged("databricks_secret.secrets_username_0123ABCD", {
      scope: "fleet",
      key: "username",
      string_value: "Reader_1",
    });
    const acl = created("databricks_secret_acl.a", { scope: "fleet", principal: "analysts", permission: "READ" });
    expect(renderText(reviewOf([unchanged(PUT, put()), user, acl]))).toMatch(
      /analysts +gains +READ +on secret scope fleet, and so the login of the Neo4j user Reader_1/,
    );
  });

  test("name what loses its protection, unless that is handed over", () => {
    const lifted = deleted("null_resource.schema_0123ABCD_protection", {
      triggers: { protected: "schema main.fleet" },
    });
    const review = reviewOf([lifted]);
    expect(review.verdict).toBe(
      "Destroys nothing; lifts the deletion protection of 1 object; access is unchanged. 1 to update.",
    );
    expect(renderText(review)).toContain("deletion protection schema main.fleet");
    expect(reviewOf([lifted, change("databricks_schema.schema_0123ABCD", ["forget"], {}, null)]).verdict).not.toContain(
      "lifts",
    );
  });
});
