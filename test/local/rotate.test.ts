import { Readable } from "node:stream";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { rotate } from "../../cli/rotate/command";
import { Neo4jIntegration } from "../../constructs/integration";
import { Neo4jJob } from "../../constructs/jobs/job";
import { Neo4jSecrets } from "../../constructs/secrets";
import { Neo4jEndpoint } from "../../model/endpoint";
import { IMPORT } from "../../model/jobs/import";
import { commandSession, seedJobs, synthFor } from "../support/commands";
import { jobsRunIn } from "../support/deployment-checks";
import { passing } from "../support/fake-workspace";
import { secretValue } from "../support/fake-workspace/secrets";
import { type LocalRuntime, START_TIMEOUT, startLocalNeo4j } from "../support/local-neo4j";
import { testIntegration, testStack } from "../support/synth";

// It would end the test runner.
vi.mock("../../clients/neo4j", async (original) => ({ ...(await original<object>()), exitDespiteOpenSockets() {} }));

const PASSWORD = "new-canary #ä$'\"\\ password";

let local: LocalRuntime;
beforeAll(async () => {
  local = await startLocalNeo4j({ password: PASSWORD });
}, START_TIMEOUT);
afterAll(() => local?.stop());

class StreamJob extends Neo4jJob {
  constructor(neo4j: Neo4jIntegration) {
    const settings = { graph: { nodes: [], relationships: [] } };
    super(neo4j, "stream", { neo4j }, { kind: IMPORT, settings, continuous: true });
  }
}

async function deployed({ uri = local.server.uri, keyVault = false } = {}) {
  const { fake, printed } = await commandSession();
  const { app, stack, driver } = testStack();
  const existing = (scopeName: string) => {
    fake.seed.scope(scopeName, { username: local.server.username, password: "old" }, { keyVault });
    return Neo4jSecrets.fromExistingScope(stack, scopeName, { scopeName });
  };
  const neo4j = new Neo4jIntegration(stack, "neo4j", {
    name: "fleet",
    endpoint: Neo4jEndpoint.parse(uri),
    credentials: existing("reader"),
    writerCredentials: existing("writer"),
    catalog: "main",
    workspaceFolder: "/Shared",
    driver,
  });
  new StreamJob(neo4j);
  const out = synthFor(fake, app);
  seedJobs(fake, out);
  return {
    fake,
    printed,
    stored: () => ["reader", "writer"].map((scope) => secretValue(fake.store, scope, "password")),
    rotateTo: (password: string, options = {}) =>
      rotate("test", { out, ...options }, Readable.from([Buffer.from(`${password}\n`)])),
  };
}

test("a password that Neo4j accepts is stored, applied and validated", async () => {
  const { fake, printed, stored, rotateTo } = await deployed();
  const spark_conf = { "neo4j.authentication.basic.password": "{{secrets/reader/password}}" };
  for (const [name, state, settings] of [
    ["stale", "RUNNING", { spark_conf }],
    ["stopped", "TERMINATED", { spark_conf }],
    ["unrelated", "RUNNING", {}],
  ] as const) {
    fake.store.clusters.set(name, { cluster_id: name, state, settings: { cluster_name: name, ...settings } });
  }
  expect(await rotateTo(PASSWORD)).toBe(0);
  expect(stored()).toEqual([PASSWORD, "old"]);
  expect(jobsRunIn(fake)).toEqual(["fleet-credentials", "fleet-validate"]);
  expect(printed.stdout.match(/Restart the \w+ \w+/g)).toEqual(["Restart the cluster stale"]);
  expect(JSON.stringify(printed)).not.toContain("canary");
  expect(fake.violations).toEqual([]);
});

test.each([
  ["Neo4j refuses", () => ({}), /refused the new password.*space or a quote/s],
  [
    "cannot be tried",
    () => ({ uri: local.server.uri.replace("://", "+s://") }),
    /could not be tried.*put-secret reader password/s,
  ],
])("a password that %s changes nothing", async (_, options, message) => {
  const { fake, printed, stored, rotateTo } = await deployed(options());
  expect(await rotateTo(`"${PASSWORD}"`)).toBe(1);
  expect(printed.stderr).toMatch(message);
  expect([stored(), jobsRunIn(fake)]).toEqual([["old", "old"], []]);
});

test("a failed job stops the rotation, masks the password and says how to finish", async () => {
  const { fake, printed, rotateTo } = await deployed();
  fake.executor = () => ({ result: "FAILED", error: `cannot set ${PASSWORD}` });
  expect(await rotateTo(PASSWORD)).toBe(1);
  expect(printed.stdout).toContain("cannot set [REDACTED]");
  expect(printed.stderr).toContain("To finish it, run: databricks-neo4j rotate test --refresh");
  fake.executor = passing;
  expect(await rotateTo("", { refresh: true })).toBe(0);
  expect(jobsRunIn(fake)).toEqual(["fleet-credentials", "fleet-credentials", "fleet-validate"]);
});

test("the writer's password leaves the connection alone, and its user can come from the settings", async () => {
  const { fake, printed, stored, rotateTo } = await deployed();
  fake.inject({ route: "GET /api/2.0/secrets/get", fault: 400, times: 2 });
  await expect(rotateTo(PASSWORD, { writer: true })).rejects.toThrow("set NEO4J_WRITER_USERNAME for test");
  vi.stubEnv("TEST_NEO4J_WRITER_USERNAME", local.server.username);
  expect(await rotateTo(PASSWORD, { writer: true })).toBe(0);
  expect([stored(), jobsRunIn(fake)]).toEqual([["old", PASSWORD], []]);
  expect(printed.stdout).toContain("Restart the run of the continuous job fleet-stream");
});

test("a Key Vault scope is set in the vault, and then refreshed", async () => {
  const { fake, rotateTo } = await deployed({ keyVault: true });
  await expect(rotateTo(PASSWORD)).rejects.toThrow(/secret set --vault-name reader --name password .*--refresh$/s);
  expect(await rotateTo("", { refresh: true })).toBe(0);
  expect(jobsRunIn(fake)).toEqual(["fleet-credentials", "fleet-validate"]);
});

test("a scope that the stack owns is rotated by a deploy", async () => {
  const { fake } = await commandSession();
  const out = synthFor(fake, testIntegration().app);
  await expect(rotate("test", { out })).rejects.toThrow(/owns the scope fleet.*npx databricks-neo4j deploy test/);
  await expect(rotate("test", { out, writer: true })).rejects.toThrow("leave out --writer");
  expect(fake.requests).toEqual([]);
});
