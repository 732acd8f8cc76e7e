import { Annotations } from "cdktf";
import { expect, test, vi } from "vitest";
import { pinned } from "../../../cli/rehearse/python-environment";
import { Neo4jCluster, type Neo4jClusterOptions } from "../../../constructs/cluster";
import { Neo4jSecrets } from "../../../constructs/secrets";
import { ENDPOINT, synth, testIntegration, testStack } from "../../support/synth";

const SANDBOX = "spark.databricks.safespark.jdbcSandbox";

function alone(options: Neo4jClusterOptions, host?: string) {
  const { stack } = testStack(host);
  const cluster = new Neo4jCluster(stack, "cluster", {
    clusterName: "c",
    endpoint: ENDPOINT,
    secrets: Neo4jSecrets.none(),
    ...options,
  });
  return { cluster, resource: synth(stack).one("databricks_cluster") };
}

test("the default is one dedicated node with the sandbox limits, the connector and both drivers", () => {
  const cluster = synth(testIntegration().stack).one("databricks_cluster");
  expect(cluster).toMatchObject({
    spark_version: "17.3.x-scala2.13",
    data_security_mode: "SINGLE_USER",
    single_user_name: "${data.databricks_current_user.neo4j-deployer.user_name}",
    num_workers: 0,
    autotermination_minutes: 30,
    custom_tags: { ResourceClass: "SingleNode" },
  });
  expect(cluster.spark_conf).toEqual({
    [`${SANDBOX}.jvm.maxMetaspace.mib`]: "128",
    [`${SANDBOX}.jvm.xmx.mib`]: "300",
    [`${SANDBOX}.size.default.mib`]: "512",
    "spark.databricks.cluster.profile": "singleNode",
    "spark.master": "local[*]",
    "neo4j.url": "neo4j+s://abcd1234.databases.neo4j.io:7687",
    "neo4j.database": "neo4j",
    "neo4j.authentication.type": "basic",
    "neo4j.authentication.basic.username": "{{secrets/fleet/username}}",
    "neo4j.authentication.basic.password": "{{secrets/fleet/password}}",
  });
  expect(cluster.library).toEqual([
    { maven: { coordinates: "org.neo4j.connectors:spark:6.0.0-s_2.13" } },
    { pypi: { package: "neo4j==6.4.1" } },
    { jar: "/Volumes/main/fleet/drivers/neo4j-jdbc-full-bundle-6.14.0.jar" },
    { jar: "/Volumes/main/fleet/drivers/neo4j-jdbc-translator-sparkcleaner-6.14.0.jar" },
    { jar: "/Volumes/main/fleet/drivers/databricks-neo4j-guard-1.0.0.jar" },
  ]);
});

test("the cluster gets the Python driver that the jobs are tested on", () => {
  expect(pinned("dependencies")).toContain(alone({}).resource.library[1].pypi.package);
});

test("an autoscaling cluster has nothing of a single node", () => {
  const { resource } = alone({ autoscale: { minWorkers: 2, maxWorkers: 5 }, policyId: "P1" });
  expect(resource).toMatchObject({ autoscale: { min_workers: 2, max_workers: 5 }, policy_id: "P1" });
  expect(JSON.stringify(resource)).not.toMatch(/singleNode|num_workers|spark\.master/i);
});

test("the exposed settings suit a cluster with workers", () => {
  const { sparkConf } = alone({}).cluster;
  expect(sparkConf).toMatchObject({ [`${SANDBOX}.jvm.xmx.mib`]: "300", "neo4j.database": "neo4j" });
  expect(sparkConf).not.toHaveProperty(["spark.master"]);
});

test.each([
  ["https://dbc-1.cloud.databricks.com", "i3.xlarge"],
  ["https://adb-1.2.azuredatabricks.net", "Standard_D4ds_v5"],
  ["https://1.2.gcp.databricks.com", "n1-standard-4"],
  ["https://lakehouse.example.com", expect.stringContaining("databricks_current_config")],
])("the node type for %s", (host, nodeType) => {
  expect(alone({}, host).resource.node_type_id).toEqual(nodeType);
});

test.each([
  ["18.x-scala2.13", "org.neo4j.connectors:spark:6.0.0-s_2.13"],
  ["17.3.x-cpu-ml-scala2.13", "org.neo4j.connectors:spark:6.0.0-s_2.13"],
  ["16.4.x-scala2.13", "org.neo4j:neo4j-connector-apache-spark_2.13:5.4.3_for_spark_3"],
  ["14.3.x-scala2.12", "org.neo4j:neo4j-connector-apache-spark_2.12:5.4.3_for_spark_3"],
])("the connector for %s", (sparkVersion, coordinates) => {
  expect(alone({ sparkVersion }).resource.library[0]).toEqual({ maven: { coordinates } });
});

test("a runtime newer than any known gets a warning", () => {
  const addWarning = vi.spyOn(Annotations.prototype, "addWarning");
  alone({ sparkVersion: "21.x-scala2.13" });
  expect(addWarning).toHaveBeenCalledWith(expect.stringContaining("newer than this release knows"));
  addWarning.mockRestore();
});

test.each<[Neo4jClusterOptions, string]>([
  [{ connector: "org.neo4j:neo4j-connector-apache-spark:5.3.10" }, "names no Scala version"],
  [{ connector: "org.neo4j:neo4j-connector-apache-spark_2.13:5.3.10" }, "does not end in _for_spark_3"],
  [{ connector: "org.neo4j:neo4j-connector-apache-spark_2.12:5.4.3_for_spark_3" }, "is for Scala 2.12"],
  [{ connector: "org.neo4j.connectors:spark:6.0.0-s_2.13", sparkVersion: "16.4.x-scala2.13" }, "is for Spark 4"],
  [{ sparkVersion: "13.3.x-scala2.12" }, "older than 14.3"],
  [{ sparkVersion: "17.3.x-scala2.12" }, "does not exist"],
  [{ sparkVersion: "17.3 LTS" }, "is no runtime name"],
  [{ sparkConf: { [`${SANDBOX}.jvm.maxMetaspace.mib`]: "64" } }, "at least 128"],
  [{ sparkConf: { [`${SANDBOX}.jvm.xmx.mib`]: "1g" } }, "at least 300"],
  [{ sparkConf: { [`${SANDBOX}.jvm.maxmetaspace.mib`]: "256" } }, "which Spark would ignore"],
  [{ sparkConf: { "neo4j.authentication.basic.password": "x" } }, "comes from the endpoint and the secrets"],
  [{ autoscale: { minWorkers: 3, maxWorkers: 2 } }, "maxWorkers is 2"],
  [{ autoTerminationMinutes: 0 }, "from 10 to 10000"],
  [{ dedicatedTo: "analysts " }, "is no principal"],
])("%j is refused", (options, reason) => {
  expect(() => alone(options)).toThrow(reason);
});

test("a runtime too old for the connection is refused", () => {
  expect(() => testIntegration({ cluster: { sparkVersion: "16.4.x-scala2.13" } })).toThrow(
    "too old for a JDBC connection",
  );
});

test("limits can be raised by a setting, and lowered on purpose", () => {
  const { resource } = alone({
    sandboxLimits: { metaspace: 96 },
    sparkConf: { [`${SANDBOX}.size.default.mib`]: "1024" },
  });
  expect(resource.spark_conf).toMatchObject({
    [`${SANDBOX}.jvm.maxMetaspace.mib`]: "96",
    [`${SANDBOX}.size.default.mib`]: "1024",
  });
});

test("a group's cluster lets the group start it and read its JARs", () => {
  const { one, grants } = synth(testIntegration({ cluster: { dedicatedTo: "analysts" } }).stack);
  expect(one("databricks_cluster").single_user_name).toBe("analysts");
  expect(one("databricks_permissions").access_control).toEqual([
    { group_name: "analysts", permission_level: "CAN_RESTART" },
  ]);
  expect(grants("analysts")).toEqual({ "main.fleet": ["USE_SCHEMA"], "main.fleet.drivers": ["READ_VOLUME"] });
});
