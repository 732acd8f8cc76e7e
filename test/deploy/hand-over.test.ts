import { rmSync } from "node:fs";
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { TerraformStack, TerraformVariable } from "cdktf";
import { expect, onTestFinished, test } from "vitest";
import { DriverVolume } from "../../constructs/driver-volume";
import { Neo4jIntegration } from "../../constructs/integration";
import { Neo4jSchema } from "../../constructs/schema";
import { Neo4jSecrets } from "../../constructs/secrets";
import { requireDatabricksProvider } from "../../constructs/terraform/providers";
import { addBackend } from "../../stacks/backend";
import { type Define, describeDeploy, PASSWORD, standardStack } from "../support/deployment";
import {
  accessIn,
  deploymentForTest,
  expectRefused,
  expectSettled,
  runCommandsIn,
  sharedDev,
  workspaceInUse,
  writesTo,
} from "../support/deployment-checks";
import { fillingOf, fillStack, WRITER, withStream } from "../support/deployment-contents";
import { guardedPlan } from "../support/deployment-guarded";
import { SERVICE_PRINCIPAL } from "../support/fake-workspace";

const deletions = (writes: string[]) =>
  writes.filter((write) => /^DELETE |secrets\/(scopes\/|acls\/)?delete/.test(write));

describeDeploy("a dev that holds tables, checkpoints, secrets and grants, under plain Terraform", () => {
  let filling: string[];
  const deployed = sharedDev(async (dev) => {
    Object.assign(dev.env, WRITER, { QUERY_GROUP: "analysts", RUN_AS: SERVICE_PRINCIPAL, VALIDATE_ON_DEPLOY: "false" });
    dev.define = withStream;
    dev.useDriver("6.14.0");
    await dev.deploy();
    fillStack(dev.workspace, "neo4j_dev");
    filling = fillingOf(dev.workspace);
    expect(filling).toHaveLength(7);
  });

  test("ADOPT_EXISTING hands the schema over, and taking it back is refused until it is imported", async () => {
    const dev = deployed();
    const access = accessIn(dev.workspace);
    dev.env.ADOPT_EXISTING = "true";
    await dev.deploy();
    expect(deletions(writesTo(dev.workspace))).toEqual([]);
    expect([fillingOf(dev.workspace), accessIn(dev.workspace)]).toEqual([filling, access]);
    await expectSettled(dev);

    dev.env.ADOPT_EXISTING = undefined;
    const refusal = await expectRefused(dev, /schema main\.neo4j_dev exists, and this state does not hold it/);
    await runCommandsIn(dev, refusal, /"terraform ((?:apply|import) [^"]+)"/g);
    expect(await guardedPlan(dev)).toMatchObject({ refusals: [], losses: [] });
    await dev.applyPlan();
    expect([fillingOf(dev.workspace), accessIn(dev.workspace)]).toEqual([filling, access]);
  });

  test("scopes that are named as existing stay, with their secrets and readers", async () => {
    const dev = deployed();
    const scopes = structuredClone([...dev.workspace.store.scopes]);
    Object.assign(dev.env, {
      EXISTING_SECRET_SCOPE: "neo4j_dev",
      EXISTING_WRITER_SECRET_SCOPE: "neo4j_dev_writer",
      DELETION_PROTECTION: "true",
    });
    await dev.deploy();
    expect([...dev.workspace.store.scopes]).toEqual(scopes);
    expect(JSON.stringify(dev.state())).not.toContain(PASSWORD);
    await expectSettled(dev);

    // Terraform alone cannot ask whether a scope exists.
    Object.assign(dev.env, { EXISTING_SECRET_SCOPE: undefined, EXISTING_WRITER_SECRET_SCOPE: undefined });
    expect((await guardedPlan(dev)).refusals).toEqual([
      expect.stringMatching(/secret scope neo4j_dev exists.*terraform import/s),
      expect.stringMatching(/secret scope neo4j_dev_writer exists/),
    ]);
  });

  test("a new name for the scope is refused", async () => {
    deployed().env.SECRET_SCOPE = "other";
    await expectRefused(deployed(), "scope was deployed as neo4j_dev and is now set to other");
  });

  test("a protected volume of checkpoints outlives the last streaming job", async () => {
    const dev = deployed();
    dev.env.DELETION_PROTECTION = "true";
    dev.define = standardStack;
    await expectRefused(dev, /databricks_volume\.neo4j_files_state_volume\S+ has lifecycle\.prevent_destroy/);
  });

  test("a new id for the integration is refused", async () => {
    const dev = deployed();
    dev.define = (app, { settings, driver }) => {
      const stack = new TerraformStack(app, "dev");
      addBackend(stack, "dev", undefined);
      new DatabricksProvider(stack, "databricks", { host: settings.databricksHost });
      const password = new TerraformVariable(stack, "dev_neo4j_password", { sensitive: true }).stringValue;
      const credentials = { username: "reader", password };
      const props = { name: "neo4j_dev", catalog: "main", endpoint: settings.endpoint, credentials, driver };
      new Neo4jIntegration(stack, "graph", { ...props, deletionProtection: true });
    };
    await expectRefused(dev, /this state does not hold it.*set the old id again/);
  });

  test("a second clone with no state stops before it writes", async () => {
    const dev = deployed();
    rmSync(dev.stateFile);
    await expectRefused(dev, /this state does not hold it.*STATE_BACKEND/);
    dev.env.ADOPT_EXISTING = "true";
    await expectRefused(dev, /job neo4j_dev-validate exists, and this state does not hold it.*STATE_BACKEND/);
  });

  test("another workspace is refused, even one that reports the same id", async () => {
    const dev = deployed();
    const other = await workspaceInUse();
    onTestFinished(() => other.stop());
    dev.env.DATABRICKS_HOST = other.url;
    await expectRefused(dev, `was deployed to ${dev.workspace.url} and is now set to ${other.url}`);
    await expect(guardedPlan(dev, "destroy")).rejects.toThrow("was deployed to");
    expect(writesTo(other)).toEqual([]);
  });

  test.each([
    ["QUERY_GROUP", "analyst"],
    ["RUN_AS", "9d8c7b6a-5f4e-4d3c-8b2a-1f0e9d8c7b6a"],
  ])("a %s that does not exist fails before the old one loses access", async (setting, value) => {
    deployed().env[setting] = value;
    await expectRefused(deployed(), new RegExp(`cannot find .*${value}`));
  });

  test("the guard names what a deletion or a new grant would take that the plan does not show", async () => {
    const dev = deployed();
    const { seed, store } = dev.workspace;
    seed.grant("schema", "main.neo4j_dev", { engineers: ["SELECT", "USE_SCHEMA"] });
    dev.workspace.call("POST /api/2.0/secrets/put", { scope: "neo4j_dev", key: "taken", string_value: "theirs" });
    dev.define = standardStack;
    Object.assign(dev.env, {
      NEO4J_WRITER_USERNAME: undefined,
      NEO4J_WRITER_PASSWORD: undefined,
      CONNECTION_COMMENT: "A comment replaces it",
      QUERY_GROUP: "engineers",
      SECRET_USERNAME_KEY: "taken",
    });
    const [loadJob] = [...store.jobs].find(([, job]) => job.settings.name === "neo4j_dev-load");
    seed.share(`jobs/${loadJob}`, "auditors", "CAN_VIEW");
    expect((await guardedPlan(dev)).refusals).toEqual([
      expect.stringMatching(/scope neo4j_dev_writer cannot be deleted while it holds 1 secret.*FORCE_DESTROY/),
      expect.stringContaining("The secret neo4j_dev/taken exists, and the stack did not make it"),
    ]);
    dev.env.FORCE_DESTROY = "true";
    const { losses, refusals, unchecked } = await guardedPlan(dev);

    expect([refusals, unchecked, writesTo(dev.workspace)]).toEqual([[], [], []]);
    expect(losses.map(({ text }) => text).sort()).toEqual([
      "Deleting the secret scope neo4j_dev_writer deletes 1 secret that the stack did not make: theirs.",
      "Deleting the volume main.neo4j_dev.neo4j_dev_state deletes 1 file or folder that the stack's jobs made: load.",
      "The secret neo4j_dev/taken, which the stack did not make, is overwritten.",
      "auditors loses CAN_VIEW on the job neo4j_dev-load, which the stack did not give.",
      "auditors loses USE_CONNECTION on the connection neo4j_dev, which the stack did not give.",
      "engineers loses SELECT on the schema main.neo4j_dev, which the stack did not give.",
    ]);
  });
});

describeDeploy("parts in an app of one's own", () => {
  /** A schema, a volume and a scope, made by the stack or referred to. */
  const parts =
    (made: boolean, { id = "", deletionProtection = false } = {}): Define =>
    (app, { settings, driver }) => {
      const stack = new TerraformStack(app, "dev");
      new DatabricksProvider(stack, "databricks", { host: settings.databricksHost });
      const password = new TerraformVariable(stack, "password", { sensitive: true, default: "x" }).stringValue;
      const names = { catalogName: "fleet", schemaName: "graph" };
      const schema = made
        ? new Neo4jSchema(stack, `schema${id}`, { ...names, createCatalog: true, deletionProtection })
        : Neo4jSchema.fromExistingSchema(stack, `schema${id}`, names);
      const volume = made
        ? new DriverVolume(stack, "driver", { schema, driver })
        : DriverVolume.fromExistingVolume(stack, "driver", { schema, driver });
      const secrets = made
        ? new Neo4jSecrets(stack, `login${id}`, { scopeName: "login", credentials: { bearerToken: password } })
        : Neo4jSecrets.fromExistingScope(stack, `login${id}`, { scopeName: "login", authentication: "bearer" });
      volume.grantRead("analysts");
      secrets.grantRead("analysts");
    };
  const empty: Define = (app, { settings }) => {
    const stack = new TerraformStack(app, "dev");
    new DatabricksProvider(stack, "databricks", { host: settings.databricksHost });
    requireDatabricksProvider(stack);
  };

  test("protection outlives their code, and fromExisting… under the same id hands them over", async () => {
    const dev = await deploymentForTest({ define: parts(true, { deletionProtection: true }) });
    dev.useDriver("6.14.0");
    await dev.deploy();

    dev.define = empty;
    const refusal = await expectRefused(dev, "Provider configuration not present");
    for (const id of ["schema_catalog", "schema", "driver_volume"])
      expect(refusal).toMatch(new RegExp(`removing__${id}_[0-9A-F]{8}`));

    dev.define = parts(true);
    await dev.deploy();
    dev.define = parts(false, { id: "-renamed" });
    expect((await guardedPlan(dev)).refusals).toContainEqual(
      expect.stringMatching(/deletes the secret scope login, which the stack still uses/),
    );

    dev.define = parts(true, { id: "-renamed" });
    await expectRefused(dev, /catalog fleet exists, and this state does not hold it.*construct/);

    dev.define = parts(true, { deletionProtection: true });
    await dev.deploy();
    const before = dev.workspace.dump();
    dev.define = parts(false);
    expect(await guardedPlan(dev)).toMatchObject({ refusals: [], losses: [] });
    await dev.applyPlan();
    expect(dev.workspace.dump()).toEqual(before);
    await expectSettled(dev);
  });
});
