import { TerraformVariable } from "cdktf";
import type { Construct } from "constructs";
import { expect, test } from "vitest";
import type { JobOptions } from "../../../../constructs/environment";
import { Neo4jIntegration } from "../../../../constructs/integration";
import { DeployGate } from "../../../../constructs/jobs/deploy-gate";
import { type JobDefinition, Neo4jJob, type Neo4jJobProps } from "../../../../constructs/jobs/job";
import { NOTHING } from "../../../../model/jobs/kind";
import { ENDPOINT, RUN_AS, synth, testIntegration, testStack } from "../../../support/synth";

const READER = { name: "probe", login: "reader", reads: () => NOTHING, writes: () => NOTHING } as const;
const WRITER = { ...READER, login: "writer" } as const;

class ProbeJob extends Neo4jJob {
  constructor(scope: Construct, props: Neo4jJobProps, definition: Partial<JobDefinition> = {}, id = "probe") {
    super(scope, id, props, { kind: READER, settings: {}, ...definition });
  }
}

test("a job takes a schedule, retries, a time limit, notifications and grants", () => {
  const { stack, neo4j } = testIntegration();
  const schedule = { cron: "0 0 2 * * ?", timeZone: "Europe/Berlin" };
  const probe = new ProbeJob(stack, {
    neo4j,
    schedule,
    retries: 2,
    timeoutMinutes: 10,
    notifyEmails: ["ops@example.com"],
  });
  probe.grantRun("engineers");
  probe.grantView("engineers");
  probe.grantView("ops@example.com");
  const { job, one } = synth(stack);
  expect(job("probe")).toMatchObject({
    name: "fleet-probe",
    schedule: { quartz_cron_expression: "0 0 2 * * ?", timezone_id: "Europe/Berlin", pause_status: "UNPAUSED" },
    email_notifications: { on_failure: ["ops@example.com"] },
    task: [
      { max_retries: 2, timeout_seconds: 600, existing_cluster_id: expect.stringContaining("databricks_cluster.") },
    ],
  });
  expect(one("databricks_permissions").access_control).toEqual([
    { group_name: "engineers", permission_level: "CAN_MANAGE_RUN" },
    { user_name: "ops@example.com", permission_level: expect.stringContaining('? "IS_OWNER" : "CAN_VIEW"') },
  ]);
});

test("a service principal gets its own compute, with no Neo4j login in its settings, and what the job needs", () => {
  const { stack, neo4j } = testIntegration();
  const needs = [
    { privileges: ["SELECT"], type: "TABLE", name: ["raw", "erp", "orders"] },
    { privileges: ["CREATE_TABLE"], type: "SCHEMA", name: ["main", "fleet"] },
  ] as const;
  new ProbeJob(stack, { neo4j, runAs: RUN_AS }, { needs, usesState: true, usesConnection: true });
  const { job, grants, manualGrants } = synth(stack);
  expect(job("probe").run_as).toEqual({ service_principal_name: RUN_AS });
  expect(job("probe").task[0].library).toHaveLength(neo4j.cluster.jobCompute.libraries.length);
  expect(Object.keys(job("probe").task[0].new_cluster.spark_conf).filter((key) => key.startsWith("neo4j."))).toEqual(
    [],
  );
  expect(grants(RUN_AS)).toEqual({
    fleet: ["USE_CONNECTION"],
    "main.fleet": ["CREATE_TABLE", "USE_SCHEMA"],
    "main.fleet.drivers": ["READ_VOLUME"],
    "main.fleet.fleet_state": ["READ_VOLUME", "WRITE_VOLUME"],
  });
  expect(manualGrants).toEqual([
    `-- Give "${RUN_AS}" the entitlement to create clusters.`,
    `GRANT SELECT ON TABLE \`raw\`.\`erp\`.\`orders\` TO \`${RUN_AS}\`;`,
    `GRANT USE CATALOG ON CATALOG \`main\` TO \`${RUN_AS}\`;`,
    `GRANT USE CATALOG ON CATALOG \`raw\` TO \`${RUN_AS}\`;`,
    `GRANT USE SCHEMA ON SCHEMA \`raw\`.\`erp\` TO \`${RUN_AS}\`;`,
  ]);
});

test("a job that writes uses the writer's scope, which the connection never sees", () => {
  const { stack, password, driver } = testStack();
  const writer = new TerraformVariable(stack, "writer", { sensitive: true }).stringValue;
  const neo4j = new Neo4jIntegration(stack, "neo4j", {
    name: "fleet",
    endpoint: ENDPOINT,
    credentials: { username: "reader", password },
    writerCredentials: { username: "loader", password: writer },
    catalog: "main",
    driver,
  });
  new ProbeJob(stack, { neo4j }, { kind: WRITER });
  const { spec, one } = synth(stack);
  expect([spec("probe").neo4j.auth.scope, spec("validate").neo4j.auth.scope]).toEqual(["fleet_writer", "fleet"]);
  expect(JSON.stringify([one("databricks_connection"), one("databricks_cluster")])).not.toMatch(/writer|loader/);
});

test("text in a spec stays text, and a token is refused", () => {
  const { stack, neo4j, password } = testIntegration();
  new ProbeJob(stack, { neo4j }, { settings: { query: "${a} %{b}" } });
  expect(synth(stack).spec("probe").settings).toEqual({ query: "${a} %{b}" });
  expect(() => new ProbeJob(stack, { neo4j }, { settings: { password } }, "other")).toThrow("is a Terraform reference");
});

test.each<[JobOptions, Partial<JobDefinition>, string]>([
  [{ schedule: "0 2 * * *" }, {}, "6 or 7 fields"],
  [{ schedule: "0 0 2 * * *" }, {}, "needs a ?"],
  [{ schedule: { cron: "0 0 2 * * ?", timeZone: "Mars/Olympus" } }, {}, "is unknown"],
  [{ schedule: "0 0 24 * * ?" }, {}, 'schedule "0 0 24 * * ?" has 24 as its hour, which takes 0 to 23'],
  [{ schedule: "0 0 2 ? * 0" }, {}, "has 0 as its day of the week, which takes 1 to 7, or SUN to SAT"],
  [{ tags: Object.fromEntries(Array.from({ length: 26 }, (_, n) => [`t${n}`, "x"])) }, {}, "tags gives the job 26"],
  [{ notifyDestinations: ["a", "b", "c", "d"] }, {}, "has 4 ids, and Databricks allows 3"],
  [{ notifyDestinations: ["https://hooks.example/secret"] }, {}, "notifyDestinations[0] is no id"],
  [{ warnAfterMinutes: 0 }, {}, "warnAfterMinutes is 0"],
  [{ warnAfterMinutes: 5 }, { continuous: true }, "remove warnAfterMinutes"],
  [{ formerly: "probe" }, {}, "the job's own id"],
  [{ formerly: ["old", "validate"] }, {}, 'the jobs "validate" and "probe" both claim the id "validate"'],
  [{ formerly: "team/old" }, {}, "which is no job's id"],
  [{ retries: -1 }, {}, "retries is -1"],
  [{ notifyEmails: ["ops"] }, {}, 'notifyEmails has "ops"'],
  [{ runAs: "deploy-bot" }, {}, "neither a service principal"],
  [{ runAs: RUN_AS, jobCompute: false }, {}, "dedicated to whoever deploys"],
  [{ retries: 1 }, { continuous: true }, "a continuous job"],
])("%j is refused", (options, definition, reason) => {
  const { stack, neo4j } = testIntegration();
  expect(() => new ProbeJob(stack, { neo4j, ...options }, definition)).toThrow(reason);
});

test("a group's cluster gets the reader's login only on request, and never the writer's", () => {
  const closed = testIntegration({ cluster: { dedicatedTo: "analysts" } });
  expect(() => new ProbeJob(closed.stack, { neo4j: closed.neo4j, jobCompute: false })).toThrow("shareLogin: true");

  const { stack, neo4j } = testIntegration({ cluster: { dedicatedTo: "analysts", shareLogin: true } });
  new ProbeJob(stack, { neo4j, jobCompute: false }, {}, "reads");
  expect(() => new ProbeJob(stack, { neo4j, jobCompute: false }, { kind: WRITER })).toThrow(
    "could read the writer's login",
  );
});

test("two jobs cannot share a key", () => {
  const { stack, neo4j } = testIntegration();
  expect(() => new ProbeJob(stack, { neo4j }, {}, "validate")).toThrow("give it another id");
});

test("the gate starts Node with no shell, against the pinned workspace", () => {
  const gate = synth(testIntegration({ validation: { timeoutMinutes: 20 } }).stack)
    .all("null_resource")
    .find((resource) => resource.triggers.gate);
  expect(gate.provisioner).toEqual([
    {
      "local-exec": {
        interpreter: ["node"],
        command: "assets/neo4j-provisioner-gate/bundle/gate.cjs",
        when: "create",
        environment: {
          WORKSPACE_HOST: "https://dbc-1234.cloud.databricks.com",
          WORKSPACE_PROFILE: "",
          JOB_ID: expect.stringMatching(/^\$\{databricks_job\.\w+\.id\}$/),
          JOB_KEY: "validate",
          WARNING_FILE: "gate-warnings/${self.id}",
          TIMEOUT_SECONDS: "1800",
        },
      },
    },
  ]);
});

test("the gate can be turned off, and cannot wait for a continuous job", () => {
  const { stack, neo4j } = testIntegration({ validateOnDeploy: false });
  expect(JSON.stringify(synth(stack).config)).not.toContain("gate.cjs");
  const job = new ProbeJob(stack, { neo4j }, { continuous: true });
  expect(() => new DeployGate(stack, "gate", { job })).toThrow("never ends");
});
