import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeDeploy, settingsFor } from "../support/deployment";
import { accessIn, deploymentForTest, expectSettled } from "../support/deployment-checks";
import { specOf } from "../support/fake-workspace/job-needs";

// Each part would be an error or another value if Terraform read it as a template.
const TEXT = '${1+1}%{if}$${a}%%{b}"\\$';
// The same for a Unity Catalog name, where the provider cannot take a %.
const NAME = '${1+1}$${a}"$';

describeDeploy("template syntax in a user's text stays text through a real apply", () => {
  test("in every prop of the library that takes text", async () => {
    const deployment = await deploymentForTest({ app: join(__dirname, "apps/odd-text.ts") });
    const { workspace } = deployment;
    const { store } = workspace;
    Object.assign(deployment.env, { TEXT, NAME, TF_VAR_password: TEXT });
    workspace.seed.group(`g${TEXT}`);
    workspace.seed.policy(TEXT);
    const before = workspace.inventory();
    await deployment.deploy();

    const jars = `/Volumes/c${NAME}/s${NAME}/v${NAME}/`;
    expect(store.catalogs.get(`c${NAME}`).storage_root).toBe(`s3://bucket/${TEXT}`);
    expect(store.connections.get(`n${NAME}`)).toMatchObject({
      comment: TEXT,
      options: { user: TEXT, password: TEXT },
      environment_settings: { java_dependencies: Array(3).fill(expect.stringContaining(jars)) },
    });
    expect(store.scopes.get("odd").secrets).toMatchObject({ username: { value: TEXT }, password: { value: TEXT } });
    const compute = {
      node_type_id: TEXT,
      policy_id: TEXT,
      custom_tags: { [TEXT]: TEXT },
      spark_conf: { [`spark.${TEXT}`]: TEXT },
    };
    expect([...store.clusters.values()]).toMatchObject([{ settings: { ...compute, single_user_name: `g${TEXT}` } }]);
    const [{ settings: job }] = store.jobs.values();
    expect(job).toMatchObject({
      tags: { [TEXT]: TEXT },
      tasks: [{ new_cluster: compute, spark_python_task: { python_file: `/Workspace/f${TEXT}/odd_jobs/run.py` } }],
    });
    expect(specOf(store, job.tasks[0]).settings.expectations).toMatchObject([{ cypher: `RETURN '${TEXT}'` }]);
    expect(accessIn(workspace)).toEqual(
      expect.arrayContaining([`g${TEXT}: USE_CONNECTION on connection n${NAME}`, `g${TEXT}: READ on scope odd`]),
    );
    await expectSettled(deployment);

    // This stack made its catalog, whose rename the provider starts by deleting what it holds.
    const deployed = workspace.dump();
    deployment.env.NAME = "other";
    expect((await deployment.tryDeploy()).output.replace(/\s+/g, " ")).toContain(`was deployed as c${NAME}`);
    expect(workspace.dump()).toEqual(deployed);

    deployment.env.NAME = NAME;
    await deployment.synth();
    await deployment.destroy();
    expect(workspace.inventory().filter((thing) => !before.includes(thing))).toEqual([`objects /f${TEXT}`]);
  });

  test("in a settings file, the password included, and in outputs and refusals", async () => {
    const dev = await deploymentForTest();
    const { workspace } = dev;
    const { NEO4J_URI, DATABRICKS_HOST } = settingsFor(workspace);
    dev.env = { NEO4J_JDBC_JARS: dev.env.NEO4J_JDBC_JARS };
    workspace.seed.catalog(`c${NAME}`);
    workspace.seed.group(`g${TEXT}`);
    const settings = {
      NEO4J_URI,
      DATABRICKS_HOST,
      NEO4J_USERNAME: `u${TEXT}`,
      NEO4J_PASSWORD: `p${TEXT}`,
      UC_CATALOG: `c${NAME}`,
      UC_SCHEMA: `s${NAME}`,
      CONNECTION_NAME: `n${NAME}`,
      QUERY_GROUP: `g${TEXT}`,
    };
    const save = (values: object) => {
      const lines = Object.entries(values).map(([name, value]) => `${name}='${value}'\n`);
      writeFileSync(join(dev.folder, ".env.dev"), lines.join(""));
    };
    save(settings);
    await dev.deploy();

    expect(workspace.store.connections.get(`n${NAME}`).options).toMatchObject({
      user: `u${TEXT}`,
      password: `p${TEXT}`,
    });
    expect(dev.outputs()).toMatchObject({
      connection_name: `n${NAME}`,
      schema_name: `c${NAME}.s${NAME}`,
      manual_grants: `GRANT USE CATALOG ON CATALOG \`c${NAME}\` TO \`g${TEXT}\`;`,
    });
    await expectSettled(dev);

    save({ ...settings, UC_SCHEMA: `t${NAME}` });
    expect((await dev.tryPlan()).output).toContain(`c${NAME}.t${NAME}`);
    save({ ...settings, VALIDATE_ON_DEPLOY: "${1+1}%{if}" });
    expect((await dev.tryPlan()).output).toMatch(/Invalid value for variable.*\$\{1\+1\}%\{if\}/s);
  });

  // The provider puts names into URLs as they are, so it would take this schema for main.sales.
  test("a name that would mean another object in a URL is refused", async () => {
    const dev = await deploymentForTest({ env: { UC_SCHEMA: "sales#dev" } });
    const { code, output } = await dev.tryDeploy();

    expect(code).toBe(1);
    expect(output).toContain("sales#dev");
    expect(dev.workspace.requests).toEqual([]);
  });
});
