// The guards that Terraform itself enforces. Nothing here goes through the package's own commands.
import { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { TerraformStack } from "cdktf";
import { expect, onTestFinished, test } from "vitest";
import { addBackend } from "../../stacks/backend";
import {
  type Define,
  type Deployment,
  describeDeploy,
  PASSWORD,
  settingsFor,
  standardStack,
} from "../support/deployment";
import {
  accessIn,
  deploymentForTest,
  expectSettled,
  sharedDev,
  workspaceInUse,
  writesTo,
} from "../support/deployment-checks";
import { fillingOf, fillStack, WRITER, withStream } from "../support/deployment-contents";

/** Plain cdktf must fail on today's synthesis. Gives its output on one line, without the frame around each error. */
async function failureOf(deployment: Deployment, command: "deploy" | "destroy"): Promise<string> {
  await deployment.synth();
  deployment.workspace.forget();
  const { code, output } = await deployment.cdktf(command, "--skip-synth");
  expect(code, output).not.toBe(0);
  return output.replace(new RegExp(`^${deployment.stack} |│`, "gm"), "").replace(/\s+/g, " ");
}

async function expectRefused(deployment: Deployment, message: string | RegExp): Promise<void> {
  expect(await failureOf(deployment, "deploy")).toMatch(message);
  expect(writesTo(deployment.workspace)).toEqual([]);
}

const put = ({ workspace }: Deployment, path: string) =>
  workspace.call(`PUT /api/2.0/fs/files/Volumes/${path}`, Buffer.from("x"));

describeDeploy("what others put in dev's objects", () => {
  const deployed = sharedDev(async (dev) => {
    Object.assign(dev.env, WRITER, { VALIDATE_ON_DEPLOY: "false" });
    dev.define = withStream;
    await dev.deploy();
    dev.workspace.seed.table("main.neo4j_dev.made_by_a_job", "neo4j_dev/metadata");
    put(dev, "main/neo4j_dev/neo4j_dev_state/load/offsets/0");
  });

  test("stops cdktf destroy before it deletes anything, and FORCE_DESTROY lets it all go in one step", async () => {
    const dev = deployed();
    const { seed } = dev.workspace;
    fillStack(dev.workspace, "neo4j_dev");
    seed.table("main.neo4j_dev.of_another_stack", "neo4j_prod/metadata");
    seed.volume("main.neo4j_dev.photos");
    put(dev, "main/neo4j_dev/drivers/notes.txt");

    const output = await failureOf(dev, "destroy");
    expect(writesTo(dev.workspace)).toEqual([]);
    expect(output).toContain("3 tables or volumes that the stack did not make: flights, of_another_stack, photos.");
    expect(output).toContain("1 file or folder that the stack did not make: notes.txt.");
    expect(output).toMatch(/scope neo4j_dev_writer cannot be deleted while it holds 1 secret .*?: theirs\./);

    dev.env.FORCE_DESTROY = "true";
    await dev.synth();
    await dev.destroy();
    expect(fillingOf(dev.workspace)).toEqual(["table main.sales.orders"]);
    expect([...dev.workspace.store.scopes.keys(), ...dev.workspace.store.volumes.keys()]).toEqual([]);
  });

  test("does not include its jobs' tables and checkpoints, which go with it and not with a part of it", async () => {
    const dev = deployed();
    await dev.synth();
    const writer = Object.keys(dev.configuration.resource.databricks_secret_scope).find((id) => id.includes("writer"));
    expect((await dev.terraform("destroy", "-auto-approve", `-target=databricks_secret_scope.${writer}`)).code).toBe(0);
    expect(fillingOf(dev.workspace)).toContain("table main.neo4j_dev.made_by_a_job");

    await dev.destroy();
    expect(fillingOf(dev.workspace)).toEqual(["table main.sales.orders"]);
    expect(dev.workspace.store.schemas.has("main.neo4j_dev")).toBe(false);
  });

  test("stops a deploy that would delete their scope or overwrite their secret, but not a hand-over", async () => {
    const dev = deployed();
    fillStack(dev.workspace, "neo4j_dev");
    const theirs = fillingOf(dev.workspace);
    const settings = { ...dev.env };

    dev.env = { ...settings, NEO4J_WRITER_USERNAME: undefined, NEO4J_WRITER_PASSWORD: undefined };
    await expectRefused(dev, "The secret scope neo4j_dev_writer cannot be deleted while it holds 1 secret");
    dev.env = { ...settings, SECRET_PASSWORD_KEY: "theirs" };
    expect(await failureOf(dev, "deploy")).toContain(
      "The secret neo4j_dev/theirs exists, and the stack did not make it",
    );
    expect(dev.workspace.store.scopes.get("neo4j_dev").secrets.theirs.value).toBe("not the stack's");

    dev.env = settings;
    await dev.deploy();
    dev.env = { ...settings, EXISTING_WRITER_SECRET_SCOPE: "neo4j_dev_writer", ADOPT_EXISTING: "true" };
    await dev.deploy();
    expect(fillingOf(dev.workspace)).toEqual(theirs);
    expect(dev.workspace.store.scopes.get("neo4j_dev_writer").secrets.password.value).toBe(
      WRITER.NEO4J_WRITER_PASSWORD,
    );
  });

  test("stops a deploy whose new grants would replace what was shared by hand", async () => {
    const dev = deployed();
    const { seed, store } = dev.workspace;
    const [job] = [...store.jobs].find(([, { settings }]) => settings.name === "neo4j_dev-validate");
    seed.share(`jobs/${job}`, "engineers", "CAN_MANAGE_RUN");
    seed.grant("schema", "main.neo4j_dev", { analysts: ["SELECT"] });
    const theirs = accessIn(dev.workspace);

    dev.env.QUERY_GROUP = "analysts";
    const output = await failureOf(dev, "deploy");
    expect(output).toContain(`engineers loses CAN_MANAGE_RUN on the job ${job}`);
    expect(output).toContain("analysts loses SELECT on the schema main.neo4j_dev");
    expect(accessIn(dev.workspace)).toEqual(expect.arrayContaining(theirs));
    expect(accessIn(dev.workspace)).toContain("analysts: USE_CONNECTION on connection neo4j_dev");
  });

  test("a destroy under another address is refused, and the state keeps all that it held", async () => {
    const dev = deployed();
    const other = await workspaceInUse({ id: 42 });
    onTestFinished(() => other.stop());
    const before = dev.state().resources;
    Object.assign(dev.env, { DATABRICKS_HOST: other.url, DATABRICKS_TOKEN: other.token });
    const output = await failureOf(dev, "destroy");
    expect(output).toContain(`was deployed to ${dev.workspace.url} and is now set to ${other.url}`);
    expect(dev.state().resources).toEqual(before);
  });
});

describeDeploy("a deployed prod", () => {
  const deployed = sharedDev(async (prod) => {
    Object.assign(prod.env, { PROD_QUERY_GROUP: "analysts", PROD_VALIDATE_ON_DEPLOY: "false" });
    await prod.deploy();
  }, "prod");
  const withNothing: Define = (app, { settings }) => {
    const stack = new TerraformStack(app, "prod");
    addBackend(stack, "prod", undefined);
    new DatabricksProvider(stack, "databricks", { host: settings.databricksHost });
    stack.addOverride("terraform.required_providers.databricks.version", "1.128.0");
  };

  test("cannot leave the code until it was deployed without protection", async () => {
    const prod = deployed();
    prod.define = withNothing;
    await expectRefused(prod, /Provider configuration not present.*deploy_once_with_deletionProtection_false/);

    Object.assign(prod, { define: standardStack, env: { ...prod.env, PROD_DELETION_PROTECTION: "false" } });
    await prod.deploy();
    prod.define = withNothing;
    await prod.deploy();
    expect(prod.workspace.store.schemas.has("main.neo4j_prod")).toBe(false);
  });

  test("gives its group the connection and a folder, and the login only with SHARE_LOGIN", async () => {
    const prod = deployed();
    const cluster = () => [...prod.workspace.store.clusters.values()][0];
    const held = () => accessIn(prod.workspace).filter((line) => line.startsWith("analysts: "));
    expect(held()).toContain("analysts: USE_CONNECTION on connection neo4j_prod");
    expect(held()).toContain("analysts: CAN_MANAGE on directory /Applications/neo4j_prod_notebooks");
    expect(held().filter((line) => line.includes(" on scope "))).toEqual([]);
    expect(cluster().settings.kind).toBe("CLASSIC_PREVIEW");
    expect(JSON.stringify(cluster().settings)).not.toContain("secrets/");

    prod.env.PROD_SHARE_LOGIN = "true";
    await prod.deploy();
    expect(held()).toContain("analysts: READ on scope neo4j_prod");
    expect(JSON.stringify(cluster().settings)).toContain("{{secrets/neo4j_prod/password}}");
  });

  test("goes without its connection and back, and keeps its tables, secrets and jobs", async () => {
    const prod = deployed();
    const { store, seed } = prod.workspace;
    seed.table("main.neo4j_prod.flights");
    const kept = () => [[...store.tables.keys()], [...store.jobs.keys()], store.scopes.get("neo4j_prod").secrets];
    const before = structuredClone(kept());

    prod.env.PROD_JDBC_CONNECTION = "false";
    await prod.deploy();
    expect([...store.connections.keys(), ...store.volumes.keys(), ...store.volumeFiles.keys()]).toEqual([]);
    expect(kept()).toEqual(before);
    await expectSettled(prod);

    prod.env.PROD_JDBC_CONNECTION = undefined;
    await prod.deploy();
    expect(store.connections.get("neo4j_prod").options.password).toBe(PASSWORD);
    expect(kept()).toEqual(before);
    await expectSettled(prod);
  });
});

describeDeploy("a folder of the group's that exists", () => {
  test("is not taken over", async () => {
    const prod = await deploymentForTest({ stack: "prod", define: standardStack });
    const { workspace } = prod;
    Object.assign(prod.env, settingsFor(workspace, "prod"), {
      PROD_QUERY_GROUP: "analysts",
      PROD_VALIDATE_ON_DEPLOY: "false",
    });
    const path = "/Applications/neo4j_prod_notebooks";
    workspace.seed.directory(path);
    workspace.seed.share(`directories/${workspace.store.objects.get(path).object_id}`, "engineers", "CAN_EDIT");

    expect(await failureOf(prod, "deploy")).toContain(`The folder ${path} exists`);
    expect(accessIn(workspace).filter((line) => line.endsWith(path))).toEqual([
      `engineers: CAN_EDIT on directory ${path}`,
    ]);
  });
});

describeDeploy("a first deploy that failed halfway", () => {
  test("is guarded already, and can be destroyed, also twice", async () => {
    const dev = await deploymentForTest({ define: standardStack });
    const { workspace } = dev;
    const before = workspace.inventory();
    workspace.inject({ route: "POST /api/2.1/unity-catalog/connections", fault: 403 });
    expect((await dev.tryDeploy()).code).toBe(1);

    const secret = { scope: "neo4j_dev", key: "theirs" };
    workspace.call("POST /api/2.0/secrets/put", { ...secret, string_value: "x" });
    expect(await failureOf(dev, "destroy")).toContain("1 secret that the stack did not make: theirs");
    workspace.call("POST /api/2.0/secrets/delete", secret);
    await dev.destroy();
    await dev.destroy();
    expect(workspace.inventory()).toEqual(before);
  });
});
