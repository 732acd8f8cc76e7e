import { NullProvider } from "@cdktf/provider-null/lib/provider";
import { expect, test } from "vitest";
import { Neo4jCluster } from "../../../constructs/cluster";
import { Neo4jConnection } from "../../../constructs/connection";
import { DriverVolume } from "../../../constructs/driver-volume";
import { Neo4jIntegration } from "../../../constructs/integration";
import { Neo4jSchema } from "../../../constructs/schema";
import { Neo4jSecrets } from "../../../constructs/secrets";
import { ENDPOINT, RUN_AS, synth, testIntegration, testStack } from "../../support/synth";

const EXISTING = { catalogName: "main", schemaName: "shared" };

test("the connection names the JARs, the translated URL and the allow list", () => {
  const connection = synth(testIntegration().stack).one("databricks_connection");
  expect(connection).toMatchObject({
    name: "fleet",
    connection_type: "JDBC",
    options: {
      url: "jdbc:neo4j+s://abcd1234.databases.neo4j.io:7687/neo4j?enableSQLTranslation=true&timeout=30000",
      driver: "databricksneo4j.GuardedDriver",
      user: "reader",
      password: "__unset__",
      externalOptionsAllowList:
        "dbtable,query,customSchema,pushDownPredicate,partitionColumn,lowerBound,upperBound,numPartitions,fetchSize",
    },
  });
  expect(connection.environment_settings.java_dependencies).toEqual([
    "/Volumes/main/fleet/drivers/neo4j-jdbc-full-bundle-6.14.0.jar",
    "/Volumes/main/fleet/drivers/neo4j-jdbc-translator-sparkcleaner-6.14.0.jar",
    "/Volumes/main/fleet/drivers/databricks-neo4j-guard-1.0.0.jar",
  ]);
});

test.each(["url", "Host", "PORT", "sessionInitStatement", "query,url"])("readers may not be allowed %s", (option) => {
  expect(() => testIntegration({ connection: { allowOptions: [option] } })).toThrow(`allowOptions has "${option}"`);
});

test("grantQuery grants once on the stack's objects and names the catalog", () => {
  const { stack, neo4j } = testIntegration();
  neo4j.grantQuery("analysts");
  neo4j.grantQuery("analysts");
  const { grants, manualGrants, all } = synth(stack);
  expect(grants("analysts")).toEqual({
    fleet: ["USE_CONNECTION"],
    "main.fleet": ["USE_SCHEMA"],
    "main.fleet.drivers": ["READ_VOLUME"],
  });
  expect(manualGrants).toEqual(["GRANT USE CATALOG ON CATALOG `main` TO `analysts`;"]);
  expect(all("databricks_secret_acl")).toEqual([]);
});

test("a catalog is made only when asked for, and then granted on", () => {
  expect(synth(testIntegration().stack).all("databricks_catalog")).toEqual([]);
  const { stack, neo4j } = testIntegration({ catalog: "Graphs", createCatalog: true });
  neo4j.grantQuery("analysts");
  const { one, grants, manualGrants } = synth(stack);
  expect(one("databricks_catalog").name).toBe("graphs");
  expect(grants("analysts").graphs).toEqual(["USE_CATALOG"]);
  expect(manualGrants).toEqual([]);
});

test("parts work alone on things that exist, and grant on none of them", () => {
  const { stack, password, driver } = testStack();
  const schema = Neo4jSchema.fromExistingSchema(stack, "schema", EXISTING);
  new Neo4jConnection(stack, "connection", {
    connectionName: "graph",
    endpoint: ENDPOINT,
    secrets: new Neo4jSecrets(stack, "secrets", { scopeName: "graph", credentials: { username: "u", password } }),
    driver: DriverVolume.fromExistingVolume(stack, "driver", { schema, driver, volumeName: "jars" }),
  }).grantQuery("analysts");
  const { all, grants, manualGrants } = synth(stack);
  expect([...all("databricks_schema"), ...all("databricks_volume")]).toEqual([]);
  expect(grants("analysts")).toEqual({ graph: ["USE_CONNECTION"] });
  expect(manualGrants).toEqual([
    "GRANT READ VOLUME ON VOLUME `main`.`shared`.`jars` TO `analysts`;",
    "GRANT USE CATALOG ON CATALOG `main` TO `analysts`;",
    "GRANT USE SCHEMA ON SCHEMA `main`.`shared` TO `analysts`;",
  ]);
});

test("with an existing scope the connection has no login, and a job sets it before validation", () => {
  const { stack, driver } = testStack();
  const credentials = Neo4jSecrets.fromExistingScope(stack, "vault", { scopeName: "vault" });
  const cluster = Neo4jCluster.fromClusterId(stack, "cluster", "0101-abc");
  new Neo4jIntegration(stack, "neo4j", {
    name: "fleet",
    endpoint: ENDPOINT,
    credentials,
    catalog: "main",
    driver,
    cluster,
  });
  const { one, job, config } = synth(stack);
  expect(one("databricks_connection").options).toMatchObject({ user: "__unset__", password: "__unset__" });
  expect(job("credentials").task[0].existing_cluster_id).toBe("0101-abc");

  const gates = Object.entries<{ triggers: { gate?: string }; depends_on: string[] }>(config.resource.null_resource);
  const gate = (key: string) => gates.find(([, resource]) => resource.triggers.gate === key);
  expect(gate("validate")?.[1].depends_on).toContain(`null_resource.${gate("credentials")?.[0]}`);
});

test("a connection whose login nothing would set is refused", () => {
  const { stack, driver } = testStack();
  new Neo4jConnection(stack, "connection", {
    connectionName: "graph",
    endpoint: ENDPOINT,
    secrets: Neo4jSecrets.fromExistingScope(stack, "vault", { scopeName: "vault" }),
    driver: new DriverVolume(stack, "driver", { schema: Neo4jSchema.fromExistingSchema(stack, "s", EXISTING), driver }),
  });
  expect(() => synth(stack)).toThrow("add a CredentialsJob");
});

test("the writer's login cannot share the readers' scope", () => {
  const { stack, password, driver } = testStack();
  const login = { username: "u", password, scopeName: "one" };
  const props = {
    name: "fleet",
    endpoint: ENDPOINT,
    catalog: "main",
    driver,
    credentials: login,
    writerCredentials: login,
  };
  expect(() => new Neo4jIntegration(stack, "neo4j", props)).toThrow("give the writer its own");
});

test("what is adopted is imported and protected, and its schema is left alone", () => {
  const { config, all, one } = synth(testIntegration({ adopt: true, forceDestroy: true }).stack);
  expect(config.import.filter(({ to }) => !to.startsWith("databricks_job.")).map(({ id }) => id)).toEqual([
    "fleet",
    "main.fleet.drivers",
    "current|fleet",
  ]);
  expect(all("databricks_schema")).toEqual([]);
  for (const type of ["secret_scope", "volume", "connection"])
    expect(one(`databricks_${type}`).lifecycle.prevent_destroy).toBe(true);
});

test("providers get versions that work, unless the stack has chosen", () => {
  const versions = (stack: Parameters<typeof synth>[0]) => synth(stack).config.terraform.required_providers;
  expect(versions(testIntegration().stack)).toMatchObject({
    databricks: { version: ">= 1.118.0, < 2.0.0" },
    null: { version: "~> 3.2" },
  });

  const { stack, password } = testStack();
  stack.addOverride("terraform.required_providers.databricks.version", "1.120.0");
  new Neo4jSecrets(stack, "secrets", { scopeName: "graph", credentials: { username: "u", password } });
  expect(versions(stack).databricks.version).toBe("1.120.0");
});

test("a null provider declared later is the only one", () => {
  const { stack } = testIntegration();
  new NullProvider(stack, "null");
  expect(synth(stack).config.provider.null.filter(({ alias }) => !alias)).toHaveLength(1);
});

test.each([
  { catalog: "a%b" },
  { schema: "sales#dev" },
  { volumeName: "a?b" },
  { connection: { connectionName: "a#b" } },
])("%j is refused, since the provider would cut the name short in a URL", (props) => {
  expect(() => testIntegration(props)).toThrow("would lead the Terraform provider to another object");
});

test("MANAGE on the connection goes to a service principal on request, and never to a group", () => {
  const { stack, neo4j } = testIntegration({ jobDefaults: { runAs: RUN_AS } });
  neo4j.connection.grantManage(RUN_AS);
  expect(synth(stack).grants(RUN_AS).fleet).toEqual(["MANAGE", "USE_CONNECTION"]);
  expect(() => neo4j.connection.grantManage("analysts")).toThrow("would let all of the group analysts alter or drop");
});

test("with no connection it needs no driver, and what was adopted is handed back and not deleted", () => {
  const { stack, neo4j } = testIntegration({ connection: false, driver: undefined, adopt: true });
  neo4j.grantQuery("analysts");
  const { all, config, spec } = synth(stack);
  expect(["connection", "volume", "file"].flatMap((type) => all(`databricks_${type}`))).toEqual([]);
  expect(spec("validate").connection).toBeUndefined();
  expect(() => neo4j.connection).toThrow("has no connection, since connection is false");

  const adopted = synth(testIntegration({ adopt: true }).stack).config.resource;
  const addresses = ["databricks_connection", "databricks_volume", "databricks_file"].flatMap((type) =>
    Object.keys(adopted[type]).map((id) => `${type}.${id}`),
  );
  expect(config.removed.map(({ from }) => from)).toEqual(expect.arrayContaining(addresses));
});
