import { expect, test } from "vitest";
import { describeDeploy, PASSWORD, settingsFor, standardStack } from "../support/deployment";
import { accessIn, deploymentForTest, writesTo } from "../support/deployment-checks";

describeDeploy("changes made by hand that the provider does not read back", () => {
  test("are reported by plan, and mended by the deploy that has its fingerprint, which leaves others' access", async () => {
    const prod = await deploymentForTest({ stack: "prod", define: standardStack });
    const { workspace } = prod;
    const { store } = workspace;
    Object.assign(prod.env, settingsFor(workspace, "prod"));
    prod.useDriver("6.14.0");
    await prod.deploy();

    const [, spec] = [...store.objects].find(([path]) => path.endsWith("specs/metadata.json"));
    const specPath = spec.path;
    const deployedSpec = spec.content;
    spec.content = btoa(JSON.stringify({ ...JSON.parse(atob(spec.content)), deployment: "by_hand" }));
    const validation = [...store.jobs.values()].find(({ settings }) => settings.name === "neo4j_prod-validate");
    const { schedule } = validation.settings;
    delete validation.settings.schedule;
    const password = () => JSON.stringify(store.scopes.get("neo4j_prod"));
    workspace.call("POST /api/2.0/secrets/put", { scope: "neo4j_prod", key: "password", string_value: "by-hand-1" });
    workspace.seed.grant("connection", "neo4j_prod", { "account users": ["USE_CONNECTION"] });
    const [cluster] = store.clusters.values();
    cluster.settings.spark_env_vars = { ...cluster.settings.spark_env_vars, TEAM_KEY: "by-hand-2" };
    prod.env.PROD_NODE_TYPE = "m5.2xlarge";
    workspace.forget();

    const planned = await prod.cli("plan", "prod", "--format", "json");
    expect([planned.code, writesTo(workspace)], planned.output).toEqual([0, []]);
    expect(planned.output).not.toMatch(new RegExp(`by-hand-|${PASSWORD}`));
    const review = JSON.parse(planned.stdout);
    const drift = review.drift.map(({ name, attributes }) => `${name} ${attributes[0].path}`);
    expect(drift.sort()).toEqual([
      `${specPath} content.deployment`,
      expect.stringMatching(/^neo4j_prod-validate schedule\./),
      "neo4j_prod/password value",
    ]);
    expect([review.otherAccess, review.warnings, review.unexamined]).toEqual([
      [{ principal: "account users", privilege: "USE_CONNECTION", objectType: "connection", object: "neo4j_prod" }],
      [],
      [],
    ]);
    expect(review.losses.map(({ text }) => text)).toEqual([expect.stringContaining("loses the variable TEAM_KEY")]);
    expect(review.verdict).toMatch(/^Wipes 1 cluster setting made by hand;/);

    const deploy = (...flags) => prod.cli("deploy", "prod", "--yes", "--allow-destroy", ...flags);
    const stopped = await deploy("--fail-on", "destroy", "--fingerprint", "0".repeat(64));
    expect([stopped.code, writesTo(workspace)], stopped.output).toEqual([1, []]);
    expect(stopped.output).toMatch(/--fail-on destroy: .*--fingerprint: this is not the plan/s);

    const deployed = await deploy("--fail-on", "access", "--fingerprint", review.fingerprint);
    expect(deployed.code, deployed.output).toBe(0);
    expect([store.objects.get(specPath).content, validation.settings.schedule]).toEqual([deployedSpec, schedule]);
    expect(password()).toContain(PASSWORD);
    expect(accessIn(workspace)).toContain("account users: USE_CONNECTION on connection neo4j_prod");
    const after = await prod.cli("plan", "prod");
    expect(after.stdout).toMatch(/^Nothing to apply\. 1 principal holds access that the stack did not give\./);
  });
});
