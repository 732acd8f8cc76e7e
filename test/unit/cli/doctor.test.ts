import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { App, Testing } from "cdktf";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { readSettings } from "../../../inputs/settings";
import { packagePath } from "../../../model/package-root";
import { DevStack } from "../../../stacks/dev-stack";
import { ProdStack } from "../../../stacks/prod-stack";
import { examineWith } from "../../support/doctor";
import { DEPLOYER, FakeWorkspace, SERVICE_PRINCIPAL } from "../../support/fake-workspace";
import { refuseClusters } from "../../support/fake-workspace/clusters";
import { scratchFolder } from "../../support/scratch-folder";

const AURA =
  "# Wait\nNEO4J_URI=neo4j+s://00123456.databases.neo4j.io\nNEO4J_USERNAME=00123456\nNEO4J_PASSWORD=canary\n";

/** A folder for PATH, with a `terraform` that reports this version. */
function terraformOf(version) {
  const folder = scratchFolder({ terraform: `#!/bin/sh\necho "Terraform v${version}"\n` });
  chmodSync(join(folder, "terraform"), 0o755);
  return folder;
}

describe("offline", () => {
  const offline = (env, options = {}) => examineWith(env, { offline: true, ...options });

  test("the command prints JSON and exits 0 for Aura's file, and 2 for an ambiguous one", () => {
    const cwd = scratchFolder({ "aura.txt": AURA, "bad.txt": `${AURA}NEO4J_WRITER_PASSWORD="canary` });
    const command = ["--import", pathToFileURL(require.resolve("tsx")).href, packagePath("cli", "main.ts"), "doctor"];
    const run = (file) =>
      spawnSync(process.execPath, [...command, "--offline", "--json", "--settings", file], {
        cwd,
        env: { PATH: terraformOf("1.11.4") },
        encoding: "utf8",
      });
    const [good, bad] = [run("aura.txt"), run("bad.txt")];

    expect([good.status, bad.status]).toEqual([0, 2]);
    expect(JSON.parse(good.stdout)).toMatchObject({
      jdbcUrl: expect.stringMatching(/^jdbc:neo4j\+s:\/\/00123456.databases.neo4j.io:7687\/neo4j\?/),
      username: "00123456",
    });
    expect(bad.stderr).toContain("bad.txt line 5: NEO4J_WRITER_PASSWORD opens a quote");
    expect([good.stdout, good.stderr, bad.stdout, bad.stderr].join()).not.toContain("canary");
  });

  test("missing tools and settings are named, and what was not tried is skipped", async () => {
    const { by } = await offline({
      DATABRICKS_NEO4J_PYTHON: "",
      NEO4J_WRITER_USERNAME: "loader",
      UC_CATALOG: "my-catalog",
      QUERY_GROUP: "a`b",
    });
    expect(by["tools.terraform"]).toMatchObject({ status: "failed", detail: expect.stringContaining("not on PATH") });
    expect(by["tools.rehearsal"]).toMatchObject({ status: "warning", detail: expect.stringMatching(/Java.*Python/s) });
    expect(by["settings.required"]).toMatchObject({
      status: "failed",
      detail:
        "dev cannot be deployed without NEO4J_URI, NEO4J_USERNAME, DATABRICKS_HOST, NEO4J_PASSWORD, NEO4J_WRITER_PASSWORD",
    });
    expect(by["driver.jars"]).toMatchObject({ status: "failed", detail: expect.stringContaining("is no JAR") });
    expect(["neo4j.login", "workspace.user", "workspace.grants"].map((id) => by[id].status)).toEqual(
      Array(3).fill("skipped"),
    );
    expect(by["workspace.grants"].detail).toContain("GRANT USE CATALOG ON CATALOG `my-catalog` TO `a``b`;");
  });

  test.each(["dev", "prod"])("%s's grants are among those that its stack names", async (stack) => {
    const file = `UC_CATALOG=c\nQUERY_GROUP=g\nRUN_AS=${SERVICE_PRINCIPAL}\nADOPT_EXISTING=1\nEXISTING_SECRET_SCOPE=s`;
    const files = { [`.env.${stack}`]: file };
    const { grants } = await offline({}, { stack, files });
    const settings = readSettings(stack, { cwd: scratchFolder(files), env: {} });
    const built = new (stack === "dev" ? DevStack : ProdStack)(Testing.app({ outdir: scratchFolder() }), { settings });
    expect(grants).toHaveLength(5);
    expect(JSON.parse(Testing.synth(built)).output.manual_grants.value.split("\n")).toEqual(
      expect.arrayContaining(grants),
    );
  });

  test("Terraform must have ephemeral variables", async () => {
    expect((await offline({ PATH: terraformOf("1.10.0") })).by["tools.terraform"].status).toBe("passed");
    expect((await offline({ PATH: terraformOf("1.9.8") })).by["tools.terraform"]).toMatchObject({
      detail: "Terraform v1.9.8 is too old",
      fix: expect.stringContaining("1.10 or later"),
    });
  });

  test("a token in a settings file is pointed out and not shown", async () => {
    const examination = await offline({}, { files: { ".env": `${AURA}DATABRICKS_TOKEN=canary` } });
    expect(examination.by["settings.advice"].detail).toMatch(/^.env line 5: DATABRICKS_TOKEN is never read/);
    expect(JSON.stringify(examination)).not.toContain("canary");
  });

  test("prod takes its password from Terraform's variable, and is held to its policies", async () => {
    const file = `NEO4J_URI=neo4j://graph\nNEO4J_USER=a\nDATABRICKS_HOST=w.example\nUC_CATALOG=c\nRUN_AS=${SERVICE_PRINCIPAL}\nNOTIFY_EMAILS=a@x.io`;
    const env = { TF_VAR_prod_neo4j_password: "p", PROD_POLICY_EXCEPTIONS: "remote-state: a trial" };
    const { by } = await offline(env, { stack: "prod", files: { ".env.prod": file } });
    expect(by["settings.required"].status).toBe("passed");
    expect(by["settings.policies"]).toMatchObject({
      status: "failed",
      detail: "the plan would be refused by verified-tls",
    });
  });

  test("a third stack follows the rules of the class that built it, and is not guessed at", async () => {
    const files = { ".env.staging": `${AURA}DATABRICKS_HOST=w.example\nUC_CATALOG=c` };
    const builtFrom = async (Stack) => {
      const app = new App({ outdir: scratchFolder() });
      if (Stack) new Stack(app, { settings: { stack: "staging", problems: [] } });
      app.synth();
      return (await offline({}, { stack: "staging", files, out: app.outdir })).by;
    };
    const [prod, dev, unknown] = [await builtFrom(ProdStack), await builtFrom(DevStack), await builtFrom(undefined)];
    expect(prod["settings.required"].detail).toBe("staging cannot be deployed without RUN_AS, NOTIFY_EMAILS");
    expect(prod["settings.policies"].detail).toBe("the plan would be refused by remote-state");
    expect([dev["settings.required"].status, dev["settings.policies"]]).toEqual(["passed", undefined]);
    expect(unknown["settings.policies"]).toMatchObject({ status: "skipped", detail: expect.stringContaining("synth") });
  });

  test("a sign-in that the provisioners lack fails, even with the gate off", async () => {
    const env = {
      DATABRICKS_HOST: "http://127.0.0.1:9",
      DATABRICKS_USERNAME: "someone",
      DATABRICKS_PASSWORD: "canary",
    };
    const [on, off] = [await offline(env), await offline({ ...env, VALIDATE_ON_DEPLOY: "false" })];
    expect(on.by["workspace.sign_in"]).toMatchObject({
      status: "failed",
      detail: expect.stringContaining("basic"),
    });
    expect(off.by["workspace.sign_in"].status).toBe("failed");
    expect(JSON.stringify(on)).not.toContain("canary");
  });
});

describe("the workspace", () => {
  let workspace: FakeWorkspace;
  beforeAll(async () => {
    workspace = await FakeWorkspace.start();
    workspace.seed.catalog("main", { analysts: ["USE_CATALOG"] });
    workspace.store.catalogs.get("main").owner = "someone@example.com";
    workspace.seed.catalog("mine");
    workspace.seed.scope("vault", { user: "ann", password: "canary" });
  });
  afterAll(() => workspace.stop());
  const ask = (env, options = {}) =>
    examineWith(
      { DATABRICKS_HOST: workspace.url, DATABRICKS_TOKEN: workspace.token, UC_CATALOG: "main", ...env },
      options,
    );

  test("is not contacted with --offline", async () => {
    const before = workspace.requests.length;
    expect((await ask({}, { offline: true })).by["workspace.sign_in"].status).toBe("passed");
    expect(workspace.requests).toHaveLength(before);
  });

  test("gives the user, the catalog and only the grants that are missing, by reading alone", async () => {
    const examination = await ask({ QUERY_GROUP: "analysts", RUN_AS: SERVICE_PRINCIPAL });
    const { by, grants } = examination;
    expect(by["workspace.user"]).toMatchObject({ status: "passed", detail: DEPLOYER });
    expect(by["workspace.catalog"].status).toBe("passed");
    expect(by["workspace.grants"].status).toBe("warning");
    expect(grants).toEqual([
      `GRANT USE CATALOG ON CATALOG \`main\` TO \`${SERVICE_PRINCIPAL}\`;`,
      `GRANT CREATE SCHEMA ON CATALOG \`main\` TO \`${DEPLOYER}\`;`,
      `GRANT CREATE CONNECTION ON METASTORE TO \`${DEPLOYER}\`;`,
    ]);
    expect(workspace.requests.filter(({ method }) => method !== "GET")).toEqual([]);
    expect(workspace.violations).toEqual([]);
    expect(JSON.stringify(examination)).not.toContain(workspace.token);
  });

  test("a catalog's owner needs no grant on it, and a scope's reader none on that", async () => {
    const env = { UC_CATALOG: "mine", EXISTING_SECRET_SCOPE: "vault", RUN_AS: SERVICE_PRINCIPAL };
    const read = `-- Give "${SERVICE_PRINCIPAL}" READ on the secret scope vault.`;
    const { grants } = await ask(env);
    expect(grants).toContain(read);
    expect(grants.filter((grant) => grant.includes(DEPLOYER))).toEqual([expect.stringContaining("METASTORE")]);

    workspace.call("POST /api/2.0/secrets/acls/put", {
      scope: "vault",
      principal: SERVICE_PRINCIPAL,
      permission: "READ",
    });
    expect((await ask(env)).grants).not.toContain(read);
  });

  test("with only serverless compute fails a stack that has a cluster, and one that does not tell is no pass", async () => {
    const compute = async (env = {}) => (await ask(env)).by["workspace.compute"];
    expect((await compute()).status).toBe("passed");
    workspace.inject({ route: /list-zones$/, fault: 400 });
    expect((await compute()).status).toBe("skipped");

    const free = await FakeWorkspace.start();
    onTestFinished(() => free.stop());
    refuseClusters(free);
    expect(await compute({ DATABRICKS_HOST: free.url })).toMatchObject({
      status: "failed",
      fix: "set COMPUTE=serverless in .env.dev",
    });
    expect((await compute({ DATABRICKS_HOST: free.url, COMPUTE: "serverless" })).status).toBe("skipped");
  });

  test("a missing catalog fails with its fix", async () => {
    const { by } = await ask({ UC_CATALOG: "mian" });
    expect(by["workspace.catalog"]).toMatchObject({ status: "failed", fix: expect.stringContaining("UC_CATALOG") });
  });

  test.each([
    ["a wrong token", "dapi-wrong", "workspace.user"],
    ["no credentials", "", "workspace.sign_in"],
  ])("%s fails once, and the rest is skipped", async (_, token, id) => {
    const { checks, by } = await ask({ DATABRICKS_TOKEN: token });
    expect(checks.filter((check) => /^workspace/.test(check.id) && check.status === "failed")).toEqual([by[id]]);
    expect(by["workspace.catalog"].status).toBe("skipped");
  });

  test("an existing scope must hold both keys", async () => {
    const secrets = async (env) => (await ask({ EXISTING_SECRET_SCOPE: "vault", ...env })).by["workspace.secrets"];
    expect(await secrets({})).toMatchObject({ status: "failed", detail: "vault has no key username" });
    expect(await secrets({ SECRET_USERNAME_KEY: "user" })).toMatchObject({ status: "passed" });
    expect(await secrets({ EXISTING_SECRET_SCOPE: "none" })).toMatchObject({
      fix: expect.stringContaining("create the scope"),
    });
  });
});
