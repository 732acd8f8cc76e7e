import { expect, test } from "vitest";
import { reviewPlan } from "../../review/review";
import { describeDeploy, standardStack } from "../support/deployment";
import { accessIn, deploymentForTest, writesTo } from "../support/deployment-checks";
import { guardedPlan } from "../support/deployment-guarded";
import { refuseClusters } from "../support/fake-workspace/clusters";

describeDeploy("the guards, from a first plan to a destroy", () => {
  test("sharing done by hand stops a deploy that would wipe it, and a table made by hand stops a destroy", async () => {
    const dev = await deploymentForTest({ define: standardStack });
    const { workspace } = dev;
    dev.useDriver("6.14.0");
    const empty = workspace.inventory();

    // A first plan records its own time, which must not make an approved review stale.
    const [first, second] = [await guardedPlan(dev), await guardedPlan(dev)];
    while (second.json.timestamp === first.json.timestamp) Object.assign(second, await guardedPlan(dev));
    const [reviewed, applied] = [first, second].map(({ plan, inspection }) => reviewPlan(plan, undefined, inspection));
    expect(applied.fingerprint).toBe(reviewed.fingerprint);
    await dev.applyPlan();

    const [job] = [...workspace.store.jobs].find(([, { settings }]) => settings.name === "neo4j_dev-validate");
    workspace.seed.share(`jobs/${job}`, "engineers", "CAN_MANAGE_RUN");
    workspace.seed.table("main.neo4j_dev.flights");
    workspace.forget();
    dev.env.QUERY_GROUP = "analysts";
    const stopped = await dev.cli("deploy", "dev", "--yes");
    expect(stopped.code, stopped.output).toBe(2);
    expect(stopped.output).toContain("engineers loses CAN_MANAGE_RUN on the job neo4j_dev-validate");
    expect(stopped.output).toContain("--allow-destroy");
    expect(writesTo(workspace)).toEqual([]);
    expect(accessIn(workspace)).toContain("engineers: CAN_MANAGE_RUN on job neo4j_dev-validate");

    const refused = await dev.cli("destroy", "dev", "--yes");
    expect(refused.code, refused.output).toBe(1);
    expect(refused.output).toMatch(/that the stack did not make: flights.*FORCE_DESTROY/s);
    expect(writesTo(workspace)).toEqual([]);

    dev.env.FORCE_DESTROY = "true";
    const destroyed = await dev.cli("destroy", "dev", "--yes");
    expect(destroyed.code, destroyed.output).toBe(0);
    expect(destroyed.output).toContain("that the stack did not make: flights");
    expect(workspace.inventory()).toEqual(empty);
  });

  test("a workspace with no classic compute is refused, and one that cannot be read is named as not checked", async () => {
    const dev = await deploymentForTest({ define: standardStack });
    dev.useDriver("6.14.0");
    refuseClusters(dev.workspace);
    dev.workspace.inject({ route: "GET /api/2.0/secrets/scopes/list", fault: 403 });
    expect(await guardedPlan(dev)).toMatchObject({
      refusals: [expect.stringContaining("COMPUTE=serverless")],
      unchecked: [expect.stringContaining("whether the secret scope neo4j_dev exists already")],
    });
  });
});
