import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { DevStack, defineGraph, ImportJob, Neo4jCluster, ProdStack, ValidationJob } from "../../../index";
import { packagePath } from "../../../model/package-root";
import { SERVERLESS_ENVIRONMENT, SQL_PARSER } from "../../../model/runtimes";
import { RUN_AS, synth, testApp, testIntegration } from "../../support/synth";

const graph = defineGraph({ nodes: { Product: { table: "products", key: "sku" } } });
const expectations = [{ name: "some", sparkSql: "SELECT COUNT(*) FROM Product", min: 1 }];
const warningsOf = (stack) => stack.node.metadata.filter(({ type }) => /warn/.test(type)).map(({ data }) => data);

test("serverless compute has no cluster, and its jobs have a pinned environment and the same settings", () => {
  const [serverless, classic] = (["serverless", "classic"] as const).map((compute) => {
    const { stack, neo4j } = testIntegration({ compute, jobDefaults: { runAs: RUN_AS, jobCompute: true } });
    new ImportJob(stack, "load", { neo4j, graph, streaming: {} });
    return synth(stack);
  });
  expect(JSON.stringify(serverless.config)).not.toMatch(/databricks_cluster|new_cluster|maven|create clusters/);
  expect(serverless.job("load")).toMatchObject({
    environment: [{ environment_key: "neo4j", spec: { dependencies: ["neo4j==6.4.1", "neo4j-rust-ext==6.4.1.0"] } }],
    task: [{ environment_key: "neo4j", disable_auto_optimization: true }],
  });
  const scratch = "/Volumes/main/fleet/fleet_scratch";
  expect(serverless.spec("load")).toEqual({ ...classic.spec("load"), compute: "serverless", scratch });
});

test("what serverless compute cannot do names the other way", () => {
  const { stack, neo4j } = testIntegration({ compute: "serverless" });
  expect(() => new ImportJob(stack, "load", { neo4j, graph, streaming: { mode: "continuous" } })).toThrow(
    /cannot run a continuous stream; use the mode "until-caught-up".*compute: "classic"/,
  );
  expect(() => neo4j.cluster.clusterId).toThrow('use compute: "classic"');
  expect(() => testIntegration({ compute: "serverless", cluster: { nodeType: "m5.large" } })).toThrow("remove cluster");
  expect(() => testIntegration({ compute: "Serverless" as never })).toThrow('did you mean "serverless"');
});

test("the SQL parser is installed only for a job that needs it, and where the next plan leaves it", () => {
  const places = (props, onOthersCluster = false) => {
    const { stack, neo4j } = testIntegration(props);
    const cluster = onOthersCluster ? Neo4jCluster.fromClusterId(stack, "theirs", "0101-abc") : neo4j.cluster;
    new ValidationJob(stack, "nightly", { neo4j: { ...neo4j, cluster }, expectations });
    const { all } = synth(stack);
    const holders = [...all("databricks_job"), ...all("databricks_cluster")];
    return holders.filter((each) => JSON.stringify(each).includes(SQL_PARSER)).map((each) => each.name ?? "cluster");
  };
  expect(places({})).toEqual(["cluster"]);
  expect(places({}, true)).toEqual(["fleet-nightly"]);
  expect(places({ jobDefaults: { jobCompute: true } })).toEqual(["fleet-nightly"]);
  expect(places({ compute: "serverless" })).toEqual(["fleet-nightly"]);
});

test("an expectation's own tables are among what its job's principal needs", () => {
  const sparkSql = "SELECT COUNT(*) FROM Product p JOIN Sales.orders o USING (sku)";
  const validation = { runAs: RUN_AS, expectations: [{ name: "sold", sparkSql, min: 1 }] };
  expect(synth(testIntegration({ validation }).stack).manualGrants.filter((line) => line.includes("SELECT"))).toEqual([
    `GRANT SELECT ON TABLE \`main\`.\`sales\`.\`orders\` TO \`${RUN_AS}\`;`,
  ]);
});

test("jobs install the versions that the tests run on", () => {
  const pinned = readFileSync(packagePath("pyproject.toml"), "utf8");
  for (const pin of [SQL_PARSER, ...SERVERLESS_ENVIRONMENT.packages]) expect(pinned).toContain(`"${pin}"`);
});

test("spotWorkers reaches a deployed cluster, keeps the driver on demand, and is only for AWS", () => {
  const cluster = (options) => synth(testIntegration({ cluster: options }).stack).one("databricks_cluster");
  const spot = cluster({ spotWorkers: true });
  expect(spot.aws_attributes).toEqual({ first_on_demand: 1, availability: "SPOT_WITH_FALLBACK" });
  expect([spot, cluster({})].map(({ lifecycle }) => lifecycle.ignore_changes)).toEqual([undefined, undefined]);
  expect(cluster({ cloud: "azure" }).aws_attributes).toBeUndefined();
});

test("a job under a cluster policy ignores both what the policy sets and the alerts that it lacks", () => {
  const jobDefaults = { runAs: RUN_AS, jobCompute: true };
  const { stack } = testIntegration({ cluster: { policyId: "P1" }, jobDefaults });
  expect(synth(stack).job("validate").lifecycle.ignore_changes).toEqual(
    expect.arrayContaining(["task[0].new_cluster[0].apply_policy_default_values", "email_notifications"]),
  );
});

test("SPARK_VERSION reaches all compute, and a setting that has no effect is a warning", () => {
  const settings = { stack: "prod", problems: [], sparkVersion: "18.x-scala2.13", queryGroup: "analysts" };
  const prod = new ProdStack(testApp().app, { settings });
  const { one, job } = synth(prod);
  expect([one("databricks_cluster"), job("validate").task[0].new_cluster]).toMatchObject(
    Array(2).fill({ spark_version: "18.x-scala2.13" }),
  );
  expect(warningsOf(prod)).toEqual([]);
  expect(warningsOf(new DevStack(testApp().app, { settings: { ...settings, compute: "serverless" } }))).toEqual([
    "SPARK_VERSION has no effect with COMPUTE=serverless; remove one of them",
  ]);
});

test("turning the gate off keeps the metadata sync", () => {
  const settings = { stack: "dev", problems: [], validateOnDeploy: false };
  expect(synth(new DevStack(testApp().app, { settings })).job("metadata")?.name).toBe("neo4j_dev-metadata");
});
