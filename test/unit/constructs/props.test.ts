// Apps written in JavaScript, or run by tsx, reach the constructs with no type check.
import { Aspects, Testing } from "cdktf";
import { describe, expect, test } from "vitest";
import * as api from "../../../index";
import { InputError } from "../../../model/errors";
import { synth, testApp, testIntegration, testStack } from "../../support/synth";

const graph = api.defineGraph({ nodes: { User: { table: "users", key: "id" } } });

function warnings(stack) {
  return stack.node
    .findAll()
    .flatMap(({ node }) => node.metadata.filter(({ type }) => type === "@cdktf/warn").map(({ data }) => data))
    .filter((message) => !message.includes("writerCredentials, or"));
}

function refusal(make) {
  try {
    make();
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
  throw new Error("it was accepted");
}

describe("an unknown prop is an error that names the nearest", () => {
  test.each([
    [{ deleteProtection: true }, "deleteProtection", "deletionProtection"],
    [{ validation: { shedule: "0 0 6 * * ?" } }, "validation.shedule", "schedule"],
    [{ cluster: { node_type: "m5.large" } }, "cluster.node_type", "nodeType"],
    [{ cluster: { sandboxLimits: { heep: 512 } } }, "cluster.sandboxLimits.heep", "heap"],
    [{ jobDefaults: { notifyEmail: ["a@example.com"] } }, "jobDefaults.notifyEmail", "notifyEmails"],
  ])("%j", (props, path, near) => {
    expect(refusal(() => testIntegration(props))).toBe(`test/neo4j: ${path} is not a prop; did you mean "${near}"?`);
  });

  test.each([
    [api.ImportJob, { graph, deletes: true, maxDelete: "10%" }, 'maxDelete is not a prop; did you mean "maxDeletes"?'],
    [api.ImportJob, { graph, dryRun: true }, "dryRun is not a prop; use one of batchSize, "],
    [api.ImportJob, { graph, retries: "3" }, 'retries is "3"; give a number'],
    [api.ImportJob, { graph, deletes: 1 }, "deletes is a number; give true or false"],
    [api.ImportJob, { graph, streaming: { mode: "continous" } }, 'is "continous"; did you mean "continuous"?'],
    [api.MetadataSyncJob, { exlude: ["ssn"] }, 'exlude is not a prop; did you mean "exclude"?'],
  ])("on a job: %#", (Job, props, message) => {
    const { stack, neo4j } = testIntegration();
    expect(refusal(() => new Job(stack, "job", { neo4j, ...props }))).toContain(message);
  });

  test("on the policies", () => {
    const { stack } = testStack();
    const synthesise = () => {
      Aspects.of(stack).add(new api.Neo4jPolicies({ exeptions: [], report: () => {} }));
      Testing.synth(stack);
    };
    expect(refusal(synthesise)).toContain('did you mean "exceptions"?');
  });

  test("on resolveDriverJars", async () => {
    const options = { verison: "6.10.0", offline: true, cacheDir: testApp().folder };
    await expect(api.resolveDriverJars(options)).rejects.toThrow('verison is not a prop; did you mean "version"?');
  });

  test("on Neo4jEndpoint.parse", () => {
    const parse = () => api.Neo4jEndpoint.parse("neo4j://localhost", { databse: "sales" });
    expect(refusal(parse)).toMatch(/"databse".*"database"/);
  });
});

test("right props give no warning", () => {
  const { stack, neo4j } = testIntegration({ tags: { team: "data", unset: undefined }, cluster: { nodeType: "m5" } });
  new api.ImportJob(stack, "load", { neo4j: { ...neo4j }, graph, schedule: { cron: "0 0 6 * * ?" }, other: undefined });
  expect(warnings(stack)).toEqual([]);
});

test("an address given as text is parsed", () => {
  const { stack } = testIntegration({ endpoint: "neo4j://host" });
  expect(synth(stack).one("databricks_connection").options.url).toMatch(/^jdbc:neo4j:\/\/host:7687\/neo4j\?/);
  expect(synth(stack).spec("validate").neo4j.uri).toBe("neo4j://host:7687");
});

test("null means not set, except where it is a value", () => {
  const expectations = [{ name: "none", cypher: "RETURN null", equals: null }];
  const { stack } = testIntegration({ schema: null, cluster: null, validation: { schedule: null, expectations } });
  const result = synth(stack);
  expect(result.one("databricks_schema").name).toBe("fleet");
  expect(result.job("validate").schedule).toBeUndefined();
  expect(result.spec("validate").settings.expectations[0]).toHaveProperty("equals", null);
});

test.each([
  [{ driver: Promise.resolve() }, "driver is a promise; put await before the call that gives it"],
  [{ tags: { cost_centre: 4711 } }, "tags.cost_centre is a number; give text"],
  [{ validation: false }, "validation is false; give an object"],
  [{ driver: undefined }, "driver is missing; give the result of await resolveDriverJars()"],
  [{ driver: api.resolveDriverJars }, "driver is a function; give the result of await resolveDriverJars()"],
  [{ driver: ["a.jar"] }, "driver is a list; give the result of await resolveDriverJars()"],
  [{ catalog: undefined, catalogue: "main" }, 'catalog is missing; rename "catalogue" to "catalog"'],
  [{ endpoint: { uri: "neo4j://host" } }, "endpoint is an object; give an address such as"],
  [{ endpoint: "https://console.neo4j.io" }, "is a web page"],
  [{ deletionProtection: "false" }, 'deletionProtection is "false"; give true or false'],
  [{ credentials: { username: "reader" } }, "credentials.password is missing; give text"],
  [{ cluster: { clusterId: "0123-abc" } }, "Neo4jCluster.fromClusterId"],
  [{ jobDefaults: { notifyEmails: "a@example.com" } }, 'jobDefaults.notifyEmails is "a@example.com"; give a list'],
  [{ jobDefaults: { notifyEmails: [undefined] } }, "jobDefaults.notifyEmails[0] is undefined; give text"],
  [{ tags: new Map([["team", "data"]]) }, "tags is an instance of Map; give an object"],
])("props that cannot work get the cause and the fix: %#", (props, message) => {
  expect(refusal(() => testIntegration(props))).toContain(message);
});

test("misplaced text is not quoted, since it may be a password", () => {
  expect(refusal(() => testIntegration({ credentials: "reader:hunter2" }))).toMatch(
    /^test\/neo4j: credentials is text; give an object with password, username, or a Neo4jSecrets[^:]*$/,
  );
});

test("a graph's definition in place of the graph names defineGraph", () => {
  const { stack, neo4j } = testIntegration();
  const definition = { nodes: { User: { table: "users", key: "id" } }, relationships: [] };
  expect(refusal(() => new api.ImportJob(stack, "load", { neo4j, graph: definition }))).toContain("defineGraph");
});

test("a stack whose inputs were not awaited says so", async () => {
  const { app, folder } = testApp();
  const inputs = api.readStackInputs("dev", { cwd: folder, env: {} });
  expect(refusal(() => new api.DevStack(app, inputs))).toContain("is a promise; put await");
  await inputs;
});

const constructs = Object.entries(api).filter(([name, value]) => value.isConstruct && !name.endsWith("Stack"));

test.each(constructs)("%s checks its three arguments", (name, Maker) => {
  const { stack } = testStack();
  expect(refusal(() => new Maker(stack, "it"))).toMatch(/^test\/it: \w+ is missing; give /);
  expect(refusal(() => new Maker(stack, {}))).toContain(`${name}: the second argument is an object`);
  expect(refusal(() => new Maker("it", {}))).toContain(`${name}: the first argument is text`);
});
