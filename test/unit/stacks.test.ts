import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { readStack, refusalOf } from "../../inputs/synthesised";
import { packagePath } from "../../model/package-root";
import type { StackSettings } from "../../model/settings";
import { stackSummary } from "../../scripts/stack-summary";
import { DevStack } from "../../stacks/dev-stack";
import { ProdStack } from "../../stacks/prod-stack";
import { writeSecretVariables } from "../../stacks/secret-variables";
import { ENDPOINT, RUN_AS, testApp, testDriver } from "../support/synth";

const CANARY = "canary-${x}-%{y}-7f3a";
const COMPLETE = {
  endpoint: ENDPOINT,
  username: "reader",
  password: CANARY,
  writerUsername: "loader",
  writerPassword: `${CANARY}-writer`,
  databricksHost: "https://dbc-1234.cloud.databricks.com",
  catalog: "main",
  queryGroup: "analysts",
  problems: [],
};
const PROD = {
  runAs: RUN_AS,
  notifyEmails: ["ops@example.com"],
  stateBackend: { type: "s3", bucket: "states", prefix: "graph", region: "eu-west-1" },
} as const;

function synthBoth(dev: Partial<StackSettings> = {}, prod: Partial<StackSettings> = {}) {
  const { app, folder } = testApp();
  const driver = testDriver(folder);
  new DevStack(app, { settings: { ...COMPLETE, stack: "dev", ...dev }, driver });
  new ProdStack(app, { settings: { ...COMPLETE, ...PROD, stack: "prod", ...prod }, driver });
  app.synth();
  return { dev: readStack(app.outdir, "dev"), prod: readStack(app.outdir, "prod"), folder };
}

/** With specs decoded, and without what any edit of the Python code would change. */
function readable(config: object): string {
  return JSON.stringify(
    config,
    (key, value) => {
      if (key === "//") return undefined;
      if (key !== "content_base64") return value;
      const text = Buffer.from(value, "base64").toString();
      return text.startsWith("{") ? JSON.parse(text) : "(code)";
    },
    2,
  ).replace(/[0-9a-f]{64}/g, "(hash)");
}

const addresses = (config: Record<string, Record<string, object>>) =>
  Object.entries(config.resource).flatMap(([type, resources]) => Object.keys(resources).map((id) => `${type}.${id}`));

test("both stacks match their snapshots, and are the same in another folder", async () => {
  const [first, second] = [synthBoth(), synthBoth()];
  for (const name of ["dev", "prod"] as const) {
    expect(refusalOf(first[name])).toBeUndefined();
    expect(second[name].config).toEqual(first[name].config);
    expect(JSON.stringify(first[name].config)).not.toContain(packagePath());
    await expect(`${readable(first[name].config)}\n`).toMatchFileSnapshot(`__snapshots__/${name}.tf.json.snap`);
  }
});

// Not a snapshot, which `vitest -u` would rewrite: an id that changes destroys a user's resource.
test("no logical id that was released has changed", () => {
  const { dev, prod } = synthBoth({ existingSecretScope: "vault" }, { shareLogin: true });
  const pinned = readFileSync(join(__dirname, "../fixtures/logical-ids.txt"), "utf8").trim().split("\n");
  expect(pinned.length).toBeGreaterThan(30);
  // Terraform forgets what a `removed` block names, and deletes nothing.
  const known = [dev, prod].flatMap(({ config }) => [...addresses(config), ...config.removed.map(({ from }) => from)]);
  expect(pinned.filter((address) => !known.includes(address))).toEqual([]);
});

test("dev and prod have no name in common", () => {
  const { dev, prod } = synthBoth();
  const names = ({ config }: typeof dev) => [
    ...["secret_scope", "schema", "connection", "job"].flatMap((type) =>
      Object.values<{ name: string }>(config.resource[`databricks_${type}`]).map(({ name }) => name),
    ),
    ...Object.values<{ cluster_name: string }>(config.resource.databricks_cluster).map(
      (cluster) => cluster.cluster_name,
    ),
  ];
  expect(names(dev)).toContain("neo4j_dev");
  expect(names(dev).filter((name) => names(prod).includes(name))).toEqual([]);
});

test("an unfinished prod synthesises, refuses to plan, and leaves dev alone", () => {
  const { dev, prod } = synthBoth(
    {},
    { runAs: undefined, stateBackend: undefined, problems: [".env.prod line 2: ${bad}"] },
  );
  expect(refusalOf(dev)).toBeUndefined();
  expect(refusalOf(prod)).toMatch(/\.env\.prod line 2: \$\{bad\}\n- set RUN_AS in \.env\.prod.*remote-state/s);
  expect(prod.config.provider.databricks[0].host).toBe("${var.settings}");
});

test("a third stack from ProdStack has its own names, and never plans with an example value", () => {
  const synth = (settings: Partial<StackSettings>) => {
    const { app, folder } = testApp();
    new ProdStack(app, {
      settings: { ...COMPLETE, ...PROD, stack: "staging", ...settings },
      driver: testDriver(folder),
    });
    app.synth();
    return readStack(app.outdir, "staging");
  };
  expect(refusalOf(synth({ runAs: undefined, notifyEmails: undefined }))).toContain(
    "set RUN_AS, NOTIFY_EMAILS in .env.staging, or as variables that start with STAGING_",
  );
  const complete = synth({});
  expect(refusalOf(complete)).toBeUndefined();
  expect(complete.jobs.map((job) => job.jobName)).toContain("neo4j_staging-validate");
  expect(complete.config.terraform.backend.s3.key).toBe("graph/staging/terraform.tfstate");
});

test.each([
  [undefined, { local: { path: "../../../.state/dev.tfstate" } }],
  [{ type: "gcs", bucket: "b", prefix: "" }, { gcs: { bucket: "b", prefix: "dev" } }],
  [
    { type: "azurerm", storageAccount: "a", container: "c", prefix: "p" },
    {
      azurerm: {
        storage_account_name: "a",
        container_name: "c",
        key: "p/dev/terraform.tfstate",
        use_azuread_auth: true,
      },
    },
  ],
  [
    { type: "azurerm", storageAccount: "a", container: "c", prefix: "", resourceGroup: "g" },
    {
      azurerm: {
        storage_account_name: "a",
        container_name: "c",
        key: "dev/terraform.tfstate",
        resource_group_name: "g",
      },
    },
  ],
  [
    { type: "azurerm", storageAccount: "a", container: "c", prefix: "", signedIn: true },
    { azurerm: { storage_account_name: "a", container_name: "c", key: "dev/terraform.tfstate" } },
  ],
] as const)("the backend for %j", (stateBackend, expected) => {
  expect(synthBoth({ stateBackend }).dev.config.terraform.backend).toEqual(expected);
});

test("passwords reach Terraform in one private file, which goes when they do", () => {
  const { dev } = synthBoth();
  const file = join(dev.dir, "secrets.auto.tfvars.json");
  expect(JSON.parse(readFileSync(file, "utf8"))).toEqual({
    dev_neo4j_password: CANARY,
    dev_neo4j_writer_password: `${CANARY}-writer`,
  });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(statSync(join(dev.dir, dev.config.terraform.backend.local.path, "..")).mode & 0o777).toBe(0o700);

  const holders = readdirSync(dev.dir, { recursive: true, encoding: "utf8" }).filter(
    (name) => statSync(join(dev.dir, name)).isFile() && readFileSync(join(dev.dir, name)).includes('7f3a"'),
  );
  expect(holders).toEqual(["secrets.auto.tfvars.json"]);
  expect([...dev.files.values()].filter((bytes) => bytes.includes("canary-"))).toEqual([]);

  writeSecretVariables(dev.dir, { stack: "dev", problems: [] });
  expect(existsSync(file)).toBe(false);
});

test("the app runs with no JARs to be had and a broken prod, and the summary says what to set", () => {
  const { folder } = testApp();
  writeFileSync(join(folder, ".env.prod"), "NEO4J_URI=https://console.neo4j.io\nNEO4J_JDBC_JARS=absent.jar\n");
  execFileSync(process.execPath, ["--import", pathToFileURL(require.resolve("tsx")).href, packagePath("main.ts")], {
    cwd: folder,
    env: { CDKTF_OUTDIR: "cdktf.out", HOME: folder },
  });
  const [dev, prod] = ["dev", "prod"].map((name) => readStack(join(folder, "cdktf.out"), name));
  expect(dev.driverJars).toEqual([expect.stringContaining("databricks-neo4j-guard")]);
  expect(stackSummary(dev)).toMatch(
    /connection neo4j_dev: jdbc:.*set NEO4J_URI, NEO4J_USERNAME, DATABRICKS_HOST, UC_CATALOG in \.env\.dev/s,
  );
  expect(stackSummary(prod)).toMatch(/1 to 4 workers.*\.env\.prod line 1.*is a web page.*absent\.jar/s);
  // Prod has no streaming job, so it makes no volume for checkpoints.
  expect(stackSummary(prod)).not.toContain("neo4j_prod_state");
});
