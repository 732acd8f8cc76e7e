import { homedir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { inspectSettings, readDriverSettings, readSettings } from "../../../../inputs/settings";
import { readStackInputs } from "../../../../inputs/stack-inputs";
import { scratchFolder } from "../../../support/scratch-folder";

const read = (stack, env, files = {}) => readSettings(stack, { cwd: scratchFolder(files), env });

describe("precedence", () => {
  const env = { DEV_UC_CATALOG: "a", UC_CATALOG: "b", UC_SCHEMA: "b", PROD_UC_CATALOG: "p" };
  const files = {
    ".env.dev": "UC_CATALOG=c\nUC_SCHEMA=c\nUC_VOLUME=c",
    ".env": "UC_CATALOG=d\nUC_SCHEMA=d\nUC_VOLUME=d\nQUERY_GROUP=d",
    ".env.prod": "UC_CATALOG=q\nUC_VOLUME=q",
  };

  test("dev takes its variable, a plain one, .env.dev, then .env", () => {
    expect(read("dev", env, files)).toMatchObject({ catalog: "a", schema: "b", volume: "c", queryGroup: "d" });
  });

  test("prod takes its variable, then .env.prod, and nothing of dev's", () => {
    expect(read("prod", env, files)).toEqual({ stack: "prod", catalog: "p", volume: "q", problems: [] });
  });

  test("one stack's broken file is no problem of the other", () => {
    expect(read("dev", {}, { ".env.prod": "???" }).problems).toEqual([]);
    expect(read("prod", { NEO4J_URI: "?" }, { ".env": "???", ".env.dev": "???" }).problems).toEqual([]);
  });

  test("a file named on the command line comes first, and must exist", () => {
    const cwd = scratchFolder({ ...files, "given.txt": "UC_CATALOG=given" });
    expect(readSettings("dev", { cwd, env, file: "given.txt" })).toMatchObject({ catalog: "given", schema: "b" });
    expect(readSettings("dev", { cwd, env, file: "no.txt" }).problems).toEqual([
      "no.txt does not exist; check the path",
    ]);
  });

  test("an empty variable is unset", () => {
    expect(read("dev", { DEV_UC_CATALOG: "", UC_CATALOG: " ", NEO4J_PASSWORD: "" }, files)).toMatchObject({
      catalog: "c",
    });
    expect(read("prod", { PROD_RUN_AS: "", PROD_NEO4J_PASSWORD: "" })).toEqual({ stack: "prod", problems: [] });
  });

  test("a refused value does not fall back to a weaker one", () => {
    const settings = read("dev", { UC_CATALOG: "a.b" }, files);
    expect(settings.catalog).toBeUndefined();
    expect(settings.problems).toEqual([expect.stringMatching(/^the variable UC_CATALOG "a.b"/)]);
  });

  test("an alias in a stronger layer beats the name in a weaker one", () => {
    const settings = read(
      "dev",
      { NEO4J_HOST: "new.example", NEO4J_USER: "new" },
      { ".env": "NEO4J_URI=old.example\nNEO4J_USERNAME=old" },
    );
    expect(settings).toMatchObject({ endpoint: { host: "new.example" }, username: "new", problems: [] });
  });

  test.each([
    [{ NEO4J_URI: "jdbc:neo4j://h/strong" }, "NEO4J_DATABASE=weak", "strong"],
    [{ NEO4J_URI: "h/strong" }, "NEO4J_DATABASE=weak", "strong"],
    [{ NEO4J_DATABASE: "strong" }, "NEO4J_URI=jdbc:neo4j://h/weak", "strong"],
    [{ NEO4J_URI: "neo4j://h/" }, "NEO4J_DATABASE=weak", "weak"],
    [{ NEO4J_DATABASE: "no good" }, "NEO4J_URI=neo4j://h", undefined],
  ])("the database of %j over %s is %s", (variables, file, database) => {
    expect(read("dev", variables, { ".env": file }).endpoint?.database).toBe(database);
  });

  test("a profile does not follow its host's override to another workspace", () => {
    const file = { ".env": "DATABRICKS_HOST=https://old.example\nDATABRICKS_CONFIG_PROFILE=old" };
    expect(read("dev", { DATABRICKS_HOST: "new.example" }, file).databricksProfile).toBeUndefined();
    expect(read("dev", { DATABRICKS_HOST: "old.example/" }, file).databricksProfile).toBe("old");
    expect(read("dev", { DATABRICKS_CONFIG_PROFILE: "me" }, file).databricksHost).toBe("https://old.example");
  });

  test("a password beside an existing scope is warned of", () => {
    const env = { NEO4J_PASSWORD: "p", EXISTING_SECRET_SCOPE: "s" };
    expect(inspectSettings("dev", { cwd: scratchFolder(), env }).warnings).toEqual([
      "the variable NEO4J_PASSWORD is not deployed, since the variable EXISTING_SECRET_SCOPE is set",
    ]);
  });

  test("a password left behind by its user, and lines with no effect, are warned of", () => {
    const cwd = scratchFolder({
      ".env": "NEO4J_USER=old\nNEO4J_PASSWORD=canary\nDATABRICKS_TOKEN=canary\nPROD_UC_CATALOG=p\nNEO4J_PORT=1",
    });
    const { settings, warnings, origins } = inspectSettings("dev", { cwd, env: { NEO4J_USERNAME: "new" } });
    expect(settings).toEqual({ stack: "dev", username: "new", password: "canary", problems: [] });
    expect(origins.NEO4J_USERNAME).toBe("the variable NEO4J_USERNAME");
    expect(warnings).toEqual([
      expect.stringMatching(/^.env line 3: DATABRICKS_TOKEN is never read/),
      expect.stringMatching(/^.env line 4: .* move it to .env.prod/),
      expect.stringMatching(/^.env line 5: NEO4J_PORT is no setting/),
      expect.stringMatching(/^.env line 2: NEO4J_PASSWORD .* still applies/),
    ]);
    expect(warnings.join()).not.toContain("canary");
  });
});

test.each([
  [
    "DATABRICKS_HOST",
    "ADB-1.2.azuredatabricks.net/browse?o=1#x",
    { databricksHost: "https://adb-1.2.azuredatabricks.net" },
  ],
  ["DATABRICKS_HOST", "http://127.0.0.1:8080/", { databricksHost: "http://127.0.0.1:8080" }],
  ["NEO4J_PASSWORD", ' "a" \n', { password: ' "a" ' }],
  ["UC_CATALOG", '"`My-Catalog`"', { catalog: "my-catalog" }],
  ["NOTIFY_EMAILS", '"Lee, Ann" <a@x.io>; Bo <b@x.io>,a@x.io c@x.io', { notifyEmails: ["a@x.io", "b@x.io", "c@x.io"] }],
  [
    "POLICY_EXCEPTIONS",
    "remote-state: a trial; ends in May; verified-tls: see: ticket 7;",
    {
      policyExceptions: [
        { rule: "remote-state", reason: "a trial; ends in May" },
        { rule: "verified-tls", reason: "see: ticket 7" },
      ],
    },
  ],
  ["VALIDATE_ON_DEPLOY", "OFF", { validateOnDeploy: false }],
  ["CONNECTION_COMMENT", "${a} %{b}", { connectionComment: "${a} %{b}" }],
  ["WORKSPACE_FOLDER", "/Workspace/Projects/graph/", { workspaceFolder: "/Projects/graph" }],
  ["DATABRICKS_PROVIDER_VERSION", ">= 1.118.0, < 2", { providerVersion: ">= 1.118.0, < 2" }],
  ["STATE_BACKEND", "gs://b", { stateBackend: { type: "gcs", bucket: "b", prefix: "" } }],
  [
    "STATE_BACKEND",
    "s3://b/x/y/?region=eu-west-1",
    { stateBackend: { type: "s3", bucket: "b", prefix: "x/y", region: "eu-west-1" } },
  ],
  [
    "STATE_BACKEND",
    "azurerm://a/c/x?resource_group=G",
    { stateBackend: { type: "azurerm", storageAccount: "a", container: "c", prefix: "x", resourceGroup: "G" } },
  ],
])("%s=%s", (name, value, expected) => {
  expect(read("dev", { [name]: value })).toEqual({ stack: "dev", ...expected, problems: [] });
});

describe("driver settings", () => {
  test("serve both stacks from .env and plain variables, and one stack can go ahead", () => {
    const cwd = scratchFolder({ ".env": "NEO4J_JDBC_VERSION=6.10.3", ".env.dev": "NEO4J_JDBC_VERSION=v6.14.0" });
    const env = { NEO4J_JDBC_JARS: "a.jar, '~/b c.jar'," };
    expect(readDriverSettings({ cwd, env, stack: "prod" })).toEqual({
      version: "6.10.3",
      jars: [join(cwd, "a.jar"), join(homedir(), "b c.jar")],
      lockFile: join(cwd, "neo4j-jars.lock.json"),
    });
    expect(readDriverSettings({ cwd, env }).version).toBe("6.14.0");
  });

  test.each([
    ["NEO4J_JDBC_VERSION=../6", '.env line 1: NEO4J_JDBC_VERSION "../6" is not a released version'],
    ["MAVEN_REPOSITORY_URL=https://ann:1/canary@host", /^.env line 1: MAVEN_REPOSITORY_URL is not an http(?!.*canary)/],
  ])("%s is refused", (line, message) => {
    expect(() => readDriverSettings({ cwd: scratchFolder({ ".env": line }), env: {} })).toThrow(message);
  });
});

describe("a login goes only to the server that it was set up for", () => {
  const files = { ".env.dev": "NEO4J_URI=neo4j+s://dev.example\nNEO4J_USERNAME=reader\nNEO4J_PASSWORD=for-dev" };

  test.each(["neo4j+s://other.example", "neo4j://dev.example", "neo4j+s://dev.example:7688"])(
    "%s in the shell does not get the file's password",
    (NEO4J_URI) => {
      const settings = read("dev", { NEO4J_URI }, files);
      expect(settings.password).toBeUndefined();
      expect(settings.problems).toEqual([
        expect.stringMatching(
          /^\.env\.dev line 3: NEO4J_PASSWORD was set up for neo4j\+s:\/\/dev\.example.*the variable NEO4J_URI/,
        ),
      ]);
    },
  );

  test.each([
    [{ NEO4J_URI: "bolt+s://DEV.example:7687" }, files, "for-dev"],
    [{ NEO4J_URI: "neo4j+s://other.example", NEO4J_PASSWORD: "for-other" }, files, "for-other"],
    [{ NEO4J_PASSWORD: "from-ci" }, files, "from-ci"],
    [{ NEO4J_URI: "neo4j+s://other.example" }, { ".env.dev": "NEO4J_PASSWORD=alone" }, "alone"],
  ])("%j is no such case", (env, files, password) => {
    expect(read("dev", env, files)).toMatchObject({ password, problems: [] });
  });

  test("prod refuses to plan while the shell names another workspace's profile", async () => {
    const cwd = scratchFolder({ cfg: "[dev]\nhost = https://dev.example\ntoken = for-dev\n" });
    const shell = {
      DATABRICKS_CONFIG_FILE: join(cwd, "cfg"),
      DATABRICKS_CONFIG_PROFILE: "dev",
      PROD_JDBC_CONNECTION: "false",
    };
    const problems = async (host) =>
      (await readStackInputs("prod", { cwd, env: { ...shell, PROD_DATABRICKS_HOST: host } })).settings.problems;
    expect(await problems("prod.example")).toEqual([
      expect.stringContaining('profile "dev" is for https://dev.example'),
    ]);
    expect(await problems("dev.example")).toEqual([]);
  });
});

test("a project's defaults apply where a setting is unset, and no driver is read without a connection", async () => {
  const defaults = { project: "shop", runHistory: true, optionalConnectionOnServerless: true };
  const inputs = (env) => readStackInputs("dev", { cwd: scratchFolder(), env, defaults });
  expect((await inputs({})).settings).toMatchObject({
    deploymentName: "shop_dev",
    runHistory: true,
    jdbcConnection: undefined,
  });
  expect((await inputs({ COMPUTE: "serverless" })).settings.jdbcConnection).toBe("optional");
  const set = { COMPUTE: "serverless", JDBC_CONNECTION: "false", RUN_HISTORY: "no", DEPLOYMENT_NAME: "mine" };
  expect(await inputs({ ...set, NEO4J_JDBC_JARS: "missing.jar" })).toMatchObject({
    settings: { deploymentName: "mine", runHistory: false, jdbcConnection: false, problems: [] },
    driver: undefined,
  });
});
