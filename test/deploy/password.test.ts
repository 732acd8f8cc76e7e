import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Workspace } from "../../clients/databricks/client";
import { editedSecrets } from "../../deploy/guards/secrets";
import { type Deployment, describeDeploy, PASSWORD } from "../support/deployment";
import {
  deploymentForTest,
  expectRefused,
  expectSettled,
  filesHolding,
  holdsSecret,
  jobsRunIn,
  sharedDev,
  workspaceInUse,
  writesTo,
} from "../support/deployment-checks";
import { WRITER } from "../support/deployment-contents";

const NEXT = 'canary-next "pä$s" ${x}';
const VARIABLES = ["cdktf.out/stacks/dev/secrets.auto.tfvars.json"];

const secretOf = ({ workspace }: Deployment, scope: string, key = "password") =>
  workspace.store.scopes.get(scope).secrets[key]?.value;

describeDeploy("the password of a deployed dev", () => {
  const deployed = sharedDev((dev) => {
    Object.assign(dev.env, WRITER);
    return dev.deploy();
  });
  const connection = () => deployed().workspace.store.connections.get("neo4j_dev");

  test("arrives with a rotation, after two failed ones, and is never in a state, a plan or a log", async () => {
    const dev = deployed();
    expect([secretOf(dev, "neo4j_dev"), connection().options.password]).toEqual([PASSWORD, PASSWORD]);
    expect(secretOf(dev, "neo4j_dev_writer")).toBe(WRITER.NEO4J_WRITER_PASSWORD);

    dev.env.NEO4J_PASSWORD = NEXT;
    for (const route of ["POST /api/2.0/secrets/put", "PATCH /api/2.1/unity-catalog/connections/neo4j_dev"]) {
      dev.workspace.inject({ route, fault: 403 });
      expect((await dev.tryDeploy()).code).toBe(1);
      // Queries go on with the old login.
      expect(connection().options.password).toBe(PASSWORD);
    }
    await dev.plan();
    await dev.applyPlan();
    expect(secretOf(dev, "neo4j_dev")).toBe(NEXT);
    expect(connection().options).toMatchObject({ user: "reader", password: NEXT });
    expect(connection().environment_settings.java_dependencies).not.toEqual([]);
    expect(jobsRunIn(dev.workspace)).toEqual(["neo4j_dev-validate"]);
    await expectSettled(dev);

    await dev.destroy();
    expect(filesHolding(dev.folder, PASSWORD)).toEqual([]);
    for (const secret of ["canary-next", WRITER.NEO4J_WRITER_PASSWORD]) {
      expect(filesHolding(dev.folder, secret)).toEqual(VARIABLES);
      expect(holdsSecret(dev.log, secret)).toBe(false);
    }
  });

  test.each(["cdktf", "databricks-neo4j"])("stays out of every file that %s writes", async (command) => {
    const dev = deployed();
    const run = (action: "deploy" | "destroy") =>
      command === "cdktf" ? dev.cdktf(action) : dev.cli(action, "dev", "--yes");
    const expectNoLeak = () => {
      expect([filesHolding(dev.folder, PASSWORD), filesHolding(dev.folder, "canary-next")]).toEqual([[], VARIABLES]);
      expect([holdsSecret(dev.log, PASSWORD), holdsSecret(dev.log, "canary-next")]).toEqual([false, false]);
    };
    dev.env.NEO4J_PASSWORD = NEXT;
    dev.workspace.inject({ route: "POST /api/2.0/secrets/put", fault: 403 });
    expect((await run("deploy")).code).not.toBe(0);
    expect(secretOf(dev, "neo4j_dev")).toBe(PASSWORD);
    expectNoLeak();

    const mended = await run("deploy");
    expect(mended.code, mended.output).toBe(0);
    expect([secretOf(dev, "neo4j_dev"), connection().options.password]).toEqual([NEXT, NEXT]);
    expectNoLeak();

    const destroyed = await run("destroy");
    expect(destroyed.code, destroyed.output).toBe(0);
    expect([...dev.workspace.store.scopes.keys()]).toEqual([]);
    expectNoLeak();
  });

  test("is set again after an update of the connection, and moves with its key", async () => {
    const dev = deployed();
    Object.assign(dev.env, { NEO4J_URI: "neo4j+s://other.graph.example", SECRET_PASSWORD_KEY: "pw" });
    await dev.deploy();
    expect(connection().options).toMatchObject({ url: expect.stringContaining("other.graph"), password: PASSWORD });
    expect([secretOf(dev, "neo4j_dev"), secretOf(dev, "neo4j_dev", "pw")]).toEqual([undefined, PASSWORD]);
  });

  test("is found when it was overwritten by hand, and replacing what is named puts it back", async () => {
    const dev = deployed();
    const workspace = await Workspace.signIn({ host: dev.workspace.url }, { env: dev.environment });
    expect(await editedSecrets(dev.state(), workspace)).toEqual([]);
    dev.workspace.call("POST /api/2.0/secrets/put", { scope: "neo4j_dev", key: "username", string_value: "admin" });
    dev.workspace.call("POST /api/2.0/secrets/put", { scope: "neo4j_dev_writer", key: "password", string_value: "x" });

    const edited = await editedSecrets(dev.state(), workspace);
    expect(edited.map(({ object }) => object)).toEqual(["neo4j_dev/username", "neo4j_dev_writer/password"]);
    await dev.plan(...edited.map(({ address }) => `-replace=${address}`));
    await dev.applyPlan();
    expect(secretOf(dev, "neo4j_dev", "username")).toBe("reader");
    expect(secretOf(dev, "neo4j_dev_writer")).toBe(WRITER.NEO4J_WRITER_PASSWORD);
    expect(await editedSecrets(dev.state(), workspace)).toEqual([]);
  });

  test("that Terraform gets from elsewhere than the app saw is refused, not left undelivered", async () => {
    const { code, output } = await deployed().tryPlan("-var=dev_neo4j_password=another");
    expect(code).toBe(1);
    expect(output.replace(/\s+/g, " ")).toContain("another value for dev_neo4j_password than the app saw");
  });
});

describeDeploy("a stack of the user's own", () => {
  const ownStack = async () => {
    const own = await deploymentForTest({ stack: "fleet", app: join(__dirname, "apps/own-stack.ts") });
    own.env = { FLEET_HOST: own.workspace.url, TF_VAR_neo4j_password: PASSWORD };
    return own;
  };

  test("gets its password from both commands, keeps it in no file, and plans empty where the app sees it", async () => {
    const own = await ownStack();
    const first = await own.cli("deploy", "fleet", "--yes");
    expect(first.code, first.output).toBe(0);
    expect(secretOf(own, "fleet")).toBe(PASSWORD);
    // The check of the kind of sign-in has something to go by.
    expect(own.state().resources.find(({ name }) => name === "neo4j-sign-in").instances[0].attributes.auth_type).toBe(
      "pat",
    );
    await expectSettled(own);

    // The cdktf CLI hides the variable from the app.
    own.env.TF_VAR_neo4j_password = NEXT;
    const second = await own.cdktf("deploy");
    expect(second.code, second.output).toBe(0);
    expect(secretOf(own, "fleet")).toBe(NEXT);
    for (const secret of [PASSWORD, "canary-next"]) {
      expect(filesHolding(own.folder, secret)).toEqual([]);
      expect(holdsSecret(own.log, secret)).toBe(false);
    }
  });

  test("is refused at plan if the provisioners could not sign in as Terraform does", async () => {
    const own = await ownStack();
    Object.assign(own.env, { FLEET_TOKEN: own.workspace.token, DATABRICKS_TOKEN: undefined });
    await expectRefused(own, "token is given only in its block");
  });

  test("is refused at plan if Terraform signs in in a way that the provisioners lack", async () => {
    const own = await ownStack();
    const { tokens, token } = own.workspace;
    tokens.set(btoa("someone:secret"), tokens.get(token));
    Object.assign(own.env, { DATABRICKS_USERNAME: "someone", DATABRICKS_PASSWORD: "secret" });
    own.env.DATABRICKS_TOKEN = undefined;
    await expectRefused(own, /signs in to Databricks with basic, .* Use one of: pat, /);
  });

  test("never gets another workspace's token: cdktf refuses, and plan signs in with the stack's profile", async () => {
    const own = await ownStack();
    const other = await workspaceInUse({ id: 42 });
    own.workspace.stopped.addEventListener("abort", () => void other.stop());
    const profiles = join(own.folder, "databrickscfg");
    writeFileSync(profiles, `[fleet]\nhost = ${own.workspace.url}\ntoken = ${own.workspace.token}\n`);
    Object.assign(own.env, { DATABRICKS_HOST: other.url, DATABRICKS_TOKEN: "token-of-the-other-workspace" });

    const refused = await own.cdktf("diff");
    expect(refused.code).not.toBe(0);
    expect(refused.output).toContain("DATABRICKS_TOKEN in the environment belongs to");
    expect(own.workspace.requests).toEqual([]);

    Object.assign(own.env, { DATABRICKS_CONFIG_FILE: profiles, DATABRICKS_CONFIG_PROFILE: "fleet" });
    const planned = await own.cli("plan", "fleet");
    expect(planned.code, planned.output).toBe(0);
    expect(own.workspace.requests.filter(({ status }) => status === 401 || status === 403)).toEqual([]);
    expect([...writesTo(own.workspace), ...other.requests]).toEqual([]);
  });
});
