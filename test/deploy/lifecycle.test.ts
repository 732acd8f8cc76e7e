import { afterAll, beforeAll, expect, test } from "vitest";
import { Deployment, describeDeploy, PASSWORD, settingsFor } from "../support/deployment";
import {
  accessIn,
  CATALOG_GRANTS,
  expectSettled,
  filesHolding,
  holdsSecret,
  jobsRunIn,
  workspaceInUse,
} from "../support/deployment-checks";
import { type FakeWorkspace, SERVICE_PRINCIPAL } from "../support/fake-workspace";

// One story, in order: prod arrives, dev joins it, dev leaves.
describeDeploy("dev and prod in one workspace, through the cdktf CLI", () => {
  let workspace: FakeWorkspace;
  let dev: Deployment;
  let prod: Deployment;
  let withProdAlone: unknown;

  const contents = () => ({ ...workspace.dump(), generations: undefined, runs: undefined });
  const cdktf = async (deployment: Deployment, command: "deploy" | "destroy") => {
    const { code, output } = await deployment.cdktf(command);
    expect(code, output).toBe(0);
  };

  beforeAll(async () => {
    workspace = await workspaceInUse();
    const env = {
      ...settingsFor(workspace, "dev"),
      ...settingsFor(workspace, "prod"),
      QUERY_GROUP: "engineers",
      PROD_QUERY_GROUP: "analysts",
    };
    dev = new Deployment(workspace, { env });
    prod = new Deployment(workspace, { env, stack: "prod", folder: dev.folder });
    await cdktf(prod, "deploy");
    withProdAlone = contents();
    await cdktf(dev, "deploy");
  });

  afterAll(async () => {
    await workspace.stop();
    dev.remove();
    prod.remove();
  });

  test.each(["dev", "prod"])("%s has a connection on its own JARs, login and address", (stack) => {
    const { options, environment_settings } = workspace.store.connections.get(`neo4j_${stack}`);
    expect(options).toMatchObject({ user: "reader", password: PASSWORD });
    expect(options.url).toMatch(new RegExp(`^jdbc:neo4j\\+s://${stack}\\.graph\\.example`));
    expect(environment_settings.java_dependencies).toEqual([
      expect.stringContaining(`/Volumes/main/neo4j_${stack}/drivers/neo4j-jdbc-full-bundle-`),
      expect.stringContaining(`/Volumes/main/neo4j_${stack}/drivers/neo4j-jdbc-translator-sparkcleaner-`),
      expect.stringContaining(`/Volumes/main/neo4j_${stack}/drivers/databricks-neo4j-guard-`),
    ]);
    expect(workspace.store.scopes.get(`neo4j_${stack}`).secrets.password.value).toBe(PASSWORD);
  });

  test("each deploy ended in its own validation", () => {
    expect(jobsRunIn(workspace)).toEqual(["neo4j_prod-validate", "neo4j_dev-validate"]);
  });

  test("prod's jobs run as the service principal, on their own compute, and it holds what they need", () => {
    const jobs = [...workspace.store.jobs.values()].filter(({ settings }) => settings.name.startsWith("neo4j_prod"));
    expect(jobs.length).toBeGreaterThan(0);
    for (const { settings } of jobs) {
      expect(settings.run_as).toEqual({ service_principal_name: SERVICE_PRINCIPAL });
      expect(settings.tasks[0].existing_cluster_id).toBeUndefined();
    }
    expect(workspace.missingPrivileges()).toEqual([]);
  });

  test("each group can query its own stack's connection and not the other's", () => {
    expect(
      accessIn(workspace).filter((line) => / on connection /.test(line) && !line.includes(SERVICE_PRINCIPAL)),
    ).toEqual([
      "analysts: USE_CONNECTION on connection neo4j_prod",
      "engineers: USE_CONNECTION on connection neo4j_dev",
    ]);
    expect(prod.outputs().manual_grants).toContain("GRANT USE CATALOG ON CATALOG `main` TO `analysts`;");
  });

  test("the second plan of each is empty", async () => {
    await expectSettled(dev);
    await expectSettled(prod);
  });

  test("the password is in Terraform's variables files, and nowhere else", () => {
    expect(filesHolding(dev.folder, PASSWORD)).toEqual([
      "cdktf.out/stacks/dev/secrets.auto.tfvars.json",
      "cdktf.out/stacks/prod/secrets.auto.tfvars.json",
    ]);
    expect(holdsSecret(dev.log + prod.log + JSON.stringify([dev.outputs(), prod.outputs()]), PASSWORD)).toBe(false);
    const tables = Object.entries(workspace.dump()).filter(([, rows]) => holdsSecret(JSON.stringify(rows), PASSWORD));
    expect(tables.map(([name]) => name)).toEqual(["scopes", "connections"]);
  });

  test("prod refuses a destroy before it deletes anything", async () => {
    const before = contents();
    const { code, output } = await prod.terraform("destroy", "-auto-approve", "-input=false", "-no-color");
    expect(code).toBe(1);
    expect(output).toMatch(/instance cannot be destroyed/i);
    expect(contents()).toEqual(before);
  });

  test("dev's destroy leaves nothing of dev, and prod and the catalog's privileges as they were", async () => {
    workspace.seed.table("main.neo4j_dev.made_by_a_job", "neo4j_dev/metadata");
    await cdktf(dev, "destroy");

    expect(contents()).toEqual(withProdAlone);
    expect(workspace.store.grants.get("catalog main")).toEqual(CATALOG_GRANTS);
    expect([...workspace.store.tables.keys()]).toEqual(["main.sales.orders"]);
    expect(workspace.violations).toEqual([]);
  });
});
