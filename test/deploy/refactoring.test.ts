import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Construct } from "constructs";
import { expect, test } from "vitest";
import * as api from "../../index";
import { bareIntegration, bareStack, seedLogin } from "../support/bare-app";
import { Deployment, describeDeploy, standardStack } from "../support/deployment";
import { deploymentForTest, expectRefused, expectSettled, writesTo } from "../support/deployment-checks";
import { guardedPlan } from "../support/deployment-guarded";
import { addEveryConstruct } from "../support/every-construct";
import type { FakeWorkspace } from "../support/fake-workspace";
import { LOCK_FILE, onMaven, recordingPath, WORKSPACE } from "../support/releases";

const graph = api.defineGraph({ nodes: { Order: { table: "main.sales.orders", key: "id" } } });
const jobIds = ({ store }: FakeWorkspace) =>
  [...store.jobs].map(([id, { settings }]) => `${settings.name} ${id}`).sort();
const under = (scope: Construct, path: string[]) =>
  path.reduce((parent, id) => parent.node.tryFindChild(id) ?? new Construct(parent, id), scope);

/** A deployment whose import `id` lies under the constructs `path`, with a gate beside it. */
async function shop() {
  const deployment = await deploymentForTest();
  seedLogin(deployment.workspace);
  const declare = (path: string[], id = "load", options = {}) => {
    deployment.define = (app) => {
      const stack = bareStack(app, deployment);
      const neo4j = bareIntegration(stack, "neo4j", { workspaceFolder: "/Shared" });
      const job = new api.ImportJob(under(stack, path), id, { neo4j, graph, schedule: "0 0 2 * * ?", ...options });
      job.grantView("analysts");
      new api.DeployGate(under(stack, path), "loaded", { job });
    };
    deployment.workspace.forget();
  };
  return { deployment, workspace: deployment.workspace, declare };
}

describeDeploy("a change of the app's code", () => {
  test("a job survives a lost reply, moves with no write, is renamed in place, and is mended", async () => {
    const { deployment, workspace, declare } = await shop();
    declare([]);
    workspace.inject({ route: "POST /api/2.2/jobs/create", fault: "lost-reply", times: 2 });
    expect((await deployment.tryDeploy()).code).toBe(1);
    const ids = jobIds(workspace);
    expect(ids).toHaveLength(2);
    await deployment.deploy();
    expect(jobIds(workspace)).toEqual(ids);

    for (const path of [["team", "sales"], ["finance"]]) {
      declare(path);
      await deployment.deploy();
      expect(writesTo(workspace)).toEqual([]);
    }

    declare([], "orders", { formerly: "load" });
    await deployment.deploy();
    expect(jobIds(workspace)).toEqual(ids.map((each) => each.replace("load", "orders")));
    const specs = [...workspace.store.objects.keys()].filter((path) => path.endsWith(".json")).sort();
    expect(specs).toEqual(["/Shared/shop_jobs/specs/orders.json", "/Shared/shop_jobs/specs/validate.json"]);

    const job = [...workspace.store.jobs.values()].find(({ settings }) => settings.name === "shop-orders");
    const file = () => workspace.store.objects.get(specs[0]);
    const before = structuredClone([job.settings, file().content]);
    job.settings.schedule = undefined;
    file().content = btoa("{}");
    await guardedPlan(deployment);
    await deployment.applyPlan();
    expect([{ ...job.settings, format: before[0].format }, file().content]).toEqual(before);
    await expectSettled(deployment);
  });

  test("another stack's job names and folder are refused before a write", async () => {
    const { deployment, workspace, declare } = await shop();
    declare([]);
    await deployment.deploy();

    workspace.seed.job("shop-report");
    declare([], "report");
    await expectRefused(deployment, /has a job called shop-report \(id \d+\) that this stack did not make/);
    declare([], "report", { formerly: "load" });
    await expectRefused(deployment, /has a job called shop-report/);

    const second = new Deployment(workspace, { env: deployment.env });
    second.define = (app) =>
      bareIntegration(bareStack(app, second), "neo4j", { schema: "other", workspaceFolder: "/Shared" });
    try {
      await expectRefused(second, /The job shop-validate exists, and this state does not hold it.*DEPLOYMENT_NAME/);
      // As if the first stack's jobs were hidden from whoever deploys the second.
      workspace.store.jobs.clear();
      expect((await guardedPlan(second)).refusals).toEqual([
        expect.stringContaining("The folder /Shared/shop_jobs holds"),
      ]);
    } finally {
      second.remove();
    }
  });

  test("every job of a stack that 0.2.0 deployed can move in the deploy that upgrades it", async () => {
    const { ImportJob, ExportJob, FederatedViews, Pipeline, DeployGate, GenieSpace } = api;
    const moved = Object.fromEntries(
      Object.entries({ ImportJob, ExportJob, FederatedViews, Pipeline, DeployGate, GenieSpace }).map(([name, made]) => [
        name,
        new Proxy(made, {
          construct: (target, [stack, ...rest]) => Reflect.construct(target, [under(stack, ["team", name]), ...rest]),
        }),
      ]),
    );
    const deployment = await onMaven({
      define: (app, inputs) => addEveryConstruct({ ...api, ...moved }, standardStack(app, inputs)),
    });
    const { workspace } = deployment;
    const recorded = (name: string, folder = "everything-serverless") =>
      readFileSync(recordingPath("0.2.0", folder, name), "utf8").replaceAll(WORKSPACE, workspace.url);
    Object.assign(deployment.env, JSON.parse(recorded("settings.json")));
    workspace.restore(JSON.parse(recorded("workspace.json")));
    writeFileSync(join(deployment.folder, LOCK_FILE), recorded("jars.json", "."));
    mkdirSync(join(deployment.folder, ".state"));
    writeFileSync(join(deployment.folder, ".state/dev.tfstate"), recorded("state.json"));
    const identities = () => [
      jobIds(workspace),
      [...workspace.store.table("genieSpaces").keys()],
      [...workspace.store.warehouses.keys()],
    ];
    const before = identities();

    await deployment.deploy();
    expect(identities()).toEqual(before);
    await expectSettled(deployment);
  });
});
