import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ValidationJob } from "../../../../constructs/jobs/validation";
import { packagePath } from "../../../../model/package-root";
import { RUNGS } from "../../../../model/validation";
import { RUN_AS, synth, testIntegration } from "../../../support/synth";

test("by default the job climbs every rung through the connection", () => {
  const spec = synth(testIntegration().stack).spec("validate");
  expect(spec).toMatchObject({ kind: "validate", connection: { name: "fleet" } });
  expect(spec.settings).toEqual({});
  expect(spec.connection.allowedOptions).toEqual(
    expect.arrayContaining(["query", "dbtable", "customSchema", "pushDownPredicate"]),
  );
});

test("settings reach the spec as text, and the job's own options do not", () => {
  const expectations = [{ name: "odd", cypher: "RETURN '${var.x} %{if}'", equals: null }];
  const sample = { label: "Livre ancien.`é", groupProperty: "genre" };
  const { stack } = testIntegration({
    validation: { skip: ["schema", "connector"], sample, expectations, concurrency: 2, schedule: "0 0 6 * * ?" },
  });
  const result = synth(stack);
  expect(result.spec("validate").settings).toEqual({
    skip: ["connector", "schema"],
    sample,
    expectations,
    concurrency: 2,
  });
  expect(result.job("validate").schedule.quartz_cron_expression).toBe("0 0 6 * * ?");
});

test("an error names the construct", () => {
  const { stack, neo4j } = testIntegration();
  expect(() => new ValidationJob(stack, "nightly", { neo4j, concurrency: 0 })).toThrow(
    "test/nightly: concurrency is 0",
  );
});

test("with no connection, SQL expectations read through the login and get their tables", () => {
  const sql = `SELECT count(*) FROM Airport JOIN lake."raw towns" USING (town) WHERE code <> 'a\\'`;
  const validation = { expectations: [{ name: "towns", sql, min: 1 }], skip: ["connection", "remote_query"] };
  const { stack } = testIntegration({ connection: false, validation: { ...validation, runAs: RUN_AS } });
  const { spec, manualGrants } = synth(stack);
  expect(spec("validate").connection).toBeUndefined();
  expect(spec("validate").settings.expectations).toEqual(validation.expectations);
  expect(manualGrants.join("\n")).toContain("GRANT SELECT ON TABLE `main`.`lake`.`raw towns`");
});

const one = { name: "one", cypher: "RETURN 1" };

test.each([
  [{ skip: ["jbdc"] }, /jbdc.*jdbc/],
  [{ skip: ["connection", "remote_query"] }, "cannot pass unless a query goes through the connection"],
  [{ sample: { lable: "A" } }, "sample.lable is not a prop"],
  [{ sample: { label: " " } }, 'sample.label is " "'],
  [{ sample: { groupProperty: "a" } }, "add sample.label"],
  [{ sample: { relationship: { from: "A", type: "R" } } }, "sample.relationship.to"],
  [{ expectations: [one] }, "needs one answer"],
  [{ expectations: [{ ...one, equals: 1, min: 0 }] }, "needs one answer"],
  [{ expectations: [{ ...one, equals: 1, sql: "SELECT 1" }] }, "needs one query"],
  [{ expectations: [{ ...one, min: 1, maximum: 2 }] }, "maximum is not a prop"],
  [{ expectations: [{ ...one, min: 2, max: 1 }] }, "min 2 above max 1"],
  [{ expectations: [{ ...one, max: Number.POSITIVE_INFINITY }] }, "needs a finite number"],
  [{ expectations: [{ ...one, min: "1" }] }, "expectations[0].min"],
  [{ expectations: [{ ...one, equals: [1] }] }, "expectations[0].equals"],
  [{ expectations: [{ ...one, name: "a b", equals: 1 }] }, 'is called "a b"'],
  [{ expectations: [1, 2].map((equals) => ({ ...one, equals })) }, 'two expectations are called "one"'],
  [{ expectations: [{ ...one, equals: 1 }], skip: ["driver"] }, "would never run"],
  [
    { expectations: [{ name: "s", sql: "SELECT 1", min: 0 }], skip: ["driver", "jdbc", "connection"] },
    "would never run",
  ],
])("%j is refused at synth", (settings, message) => {
  const { stack, neo4j } = testIntegration();
  expect(() => new ValidationJob(stack, "nightly", { neo4j, ...settings })).toThrow(message);
});

test("the manual's tables have the job's rungs and patterns, in order", () => {
  const read = (path: string) => readFileSync(packagePath(path), "utf8");
  const names = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, name]) => name);
  const table = (heading: string) =>
    names(read("docs/validation.md").split(`## ${heading}\n`)[1]?.split("\n## ")[0] ?? "", /^\| `(\w+)` /gm);

  const climbed = [...names(read("jobs/databricks_neo4j/validate/job.py"), /^ {4}"(\w+)": \(/gm), "patterns"];
  expect(table("The ladder")).toEqual(climbed);
  expect(RUNGS).toEqual(climbed.filter((name) => name !== "sample" && name !== "transfer"));
  const patterns = names(read("jobs/databricks_neo4j/validate/patterns.py"), /(?:Pattern|_counted)\(\s*"(\w+)"/g);
  expect(table("Query patterns").sort()).toEqual([...patterns, "dbtable"].sort());
});
