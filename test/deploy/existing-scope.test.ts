import { expect, test } from "vitest";
import { UNSET_PASSWORD } from "../../model/settings";
import { describeDeploy, PASSWORD } from "../support/deployment";
import { expectSettled, filesHolding, holdsSecret, jobsRunIn, sharedDev } from "../support/deployment-checks";
import { type Executor, type FakeWorkspace, passing } from "../support/fake-workspace";
import { secretValue } from "../support/fake-workspace/secrets";

const BOTH_JOBS = ["neo4j_dev-credentials", "neo4j_dev-validate"];

/** Does what ALTER CONNECTION … secret() does for the credentials job, and lets no other pass without a login. */
function databricksSql(workspace: FakeWorkspace): Executor {
  return (execution) => {
    const { kind, neo4j, connection, settings } = execution.spec;
    if (kind === "credentials") {
      const secret = (key: string) => secretValue(workspace.store, neo4j.auth.scope, key);
      const login = { user: secret(neo4j.auth.usernameKey), password: secret(neo4j.auth.passwordKey) };
      const options = { ...settings.options, ...login };
      workspace.call(`PATCH /api/2.1/unity-catalog/connections/${connection.name}`, { options });
    }
    const { options } = workspace.store.connections.get(connection.name);
    return options.password !== UNSET_PASSWORD
      ? passing(execution)
      : { result: "FAILED", error: "The connection has no login" };
  };
}

describeDeploy("a dev whose login is in an existing Key Vault scope", () => {
  let firstJobs: string[];
  let firstOutput: string;

  const deployed = sharedDev(async (dev) => {
    const { workspace } = dev;
    workspace.seed.scope("vault", { "neo4j-user": "reader", "neo4j-pass": PASSWORD }, { keyVault: true });
    workspace.executor = databricksSql(workspace);
    // NEO4J_PASSWORD stays set, as it would for someone who has just moved to this mode.
    Object.assign(dev.env, {
      EXISTING_SECRET_SCOPE: "vault",
      SECRET_USERNAME_KEY: "neo4j-user",
      SECRET_PASSWORD_KEY: "neo4j-pass",
    });
    dev.useDriver("6.14.0");
    const { json } = await dev.plan();
    await dev.applyPlan();
    firstJobs = jobsRunIn(workspace);
    firstOutput = dev.log + JSON.stringify([json, workspace.requests]);
  });
  const options = () => deployed().workspace.store.connections.get("neo4j_dev").options;

  test("the connection gets its login before validation, and Terraform never sees the password", async () => {
    expect(firstJobs).toEqual(BOTH_JOBS);
    expect(options()).toMatchObject({ user: "reader", password: PASSWORD });
    expect(holdsSecret(firstOutput, PASSWORD)).toBe(false);

    // A refresh, with the login set, and Terraform's most talkative log.
    const dev = deployed();
    dev.env.TF_LOG = "debug";
    const { json, changes } = await dev.plan();
    expect(changes).toEqual([]);
    expect(dev.log).toContain("GET /api/2.1/unity-catalog/connections/neo4j_dev");
    expect(holdsSecret(dev.log + JSON.stringify(json), PASSWORD)).toBe(false);
    expect(filesHolding(dev.folder, "neo4j-pass")).toContain(".state/dev.tfstate");
    expect(filesHolding(dev.folder, PASSWORD)).toEqual([]);
  });

  test.each([
    ["an update", { NEO4J_URI: "neo4j+s://moved.graph.example" }],
    ["a replacement", { CONNECTION_COMMENT: "The fleet graph" }],
  ])("%s of the connection wipes the login, which is set again before validation", async (_, settings) => {
    const dev = deployed();
    Object.assign(dev.env, settings);
    await dev.deploy();

    expect(jobsRunIn(dev.workspace)).toEqual(BOTH_JOBS);
    expect(options().password).toBe(PASSWORD);
    await expectSettled(dev);
  });

  test("so does the undoing of drift, where no setting has changed", async () => {
    const dev = deployed();
    const before = { ...options() };
    options().url = "jdbc:neo4j://elsewhere.example";
    await dev.deploy();

    expect(jobsRunIn(dev.workspace)).toEqual(BOTH_JOBS);
    expect(options()).toEqual(before);
  });

  test("the login is set even with validation turned off", async () => {
    const dev = deployed();
    dev.env.VALIDATE_ON_DEPLOY = "false";
    dev.useDriver("6.15.0");
    await dev.deploy();

    expect(jobsRunIn(dev.workspace)).toEqual(["neo4j_dev-credentials"]);
    expect(options().password).toBe(PASSWORD);
    await expectSettled(dev);
  });

  test("a destroy leaves the scope as it was", async () => {
    const dev = deployed();
    const before = structuredClone(dev.workspace.store.scopes.get("vault"));
    await dev.synth();
    await dev.destroy();
    expect(dev.workspace.store.connections.size).toBe(0);
    expect(dev.workspace.store.scopes.get("vault")).toEqual(before);
  });
});
