import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { DIAGNOSES } from "../../model/diagnoses";
import { examineWith } from "../support/doctor";
import { type LocalRuntime, START_TIMEOUT, startLocalNeo4j } from "../support/local-neo4j";

const PASSWORD = "canary#$='${x}";

let local: LocalRuntime;
beforeAll(async () => {
  local = await startLocalNeo4j({ password: PASSWORD });
}, START_TIMEOUT);
afterAll(() => local?.stop());

/** The address goes into the file, since a login is sent only to the address beside it. */
async function examine({ NEO4J_URI: uri = local.server.uri, ...env }) {
  const { username } = local.server;
  const file = `NEO4J_URI=${uri}\r\nNEO4J_USERNAME=${username}\r\nNEO4J_PASSWORD=${PASSWORD}\r\n`;
  const examination = await examineWith(env, { files: { ".env.dev": Buffer.from(`\uFEFF${file}`, "utf16le") } });
  expect(JSON.stringify(examination)).not.toContain("canary");
  return examination.by;
}

function diagnosed(id) {
  const { cause, fix } = DIAGNOSES.find((diagnosis) => diagnosis.id === id);
  return { status: "failed", cause, fix };
}

test.each(["neo4j", "bolt"])("a real login over %s:// passes", async (scheme) => {
  const by = await examine({ NEO4J_URI: `${scheme}://127.0.0.1:${local.server.port}` });
  expect(by["neo4j.login"]).toMatchObject({ status: "passed", detail: expect.stringMatching(/on Neo4j\/5\./) });
});

test("the writer's wrong password fails its own check alone", async () => {
  const by = await examine({ NEO4J_WRITER_USERNAME: "loader", TF_VAR_dev_neo4j_writer_password: "canary-wrong" });
  expect(by["neo4j.login"].status).toBe("passed");
  expect(by["neo4j.writer_login"]).toMatchObject(diagnosed("wrong-password"));
});

test.each([
  ["wrong-password", () => ({ NEO4J_PASSWORD: "canary-wrong" })],
  ["wrong-database", () => ({ NEO4J_DATABASE: "nope" })],
  ["tls-not-offered", () => ({ NEO4J_URI: `neo4j+s://localhost:${local.server.port}` })],
])("%s is diagnosed", async (id, env) => {
  expect((await examine(env()))["neo4j.login"]).toMatchObject(diagnosed(id));
});

test("a web server's port, and that port once closed, are told apart", async () => {
  const server = createServer();
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const env = { NEO4J_URI: `neo4j://127.0.0.1:${server.address().port}` };
  expect((await examine(env))["neo4j.login"]).toMatchObject(diagnosed("not-bolt"));
  await once(server.close(), "close");
  expect((await examine(env))["neo4j.login"]).toMatchObject(diagnosed("port-closed"));
});
