import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../model/package-root";
import { Deployment, describeDeploy, settingsFor } from "../support/deployment";
import { FakeWorkspace, SERVICE_PRINCIPAL } from "../support/fake-workspace";
import { refuseClusters } from "../support/fake-workspace/clusters";
import { passing } from "../support/fake-workspace/runs";

describeDeploy("the fraud example", () => {
  test.each(["classic", "serverless"])("deploys its pipeline on %s compute, plans empty and runs", async (COMPUTE) => {
    const workspace = await FakeWorkspace.start();
    if (COMPUTE === "serverless") refuseClusters(workspace);
    onTestFinished(() => workspace.stop());
    workspace.seed.catalog("main", { [SERVICE_PRINCIPAL]: ["USE_CATALOG"] });
    // The fake refuses a Genie space whose table is missing, and only the export makes it.
    const ran: string[] = [];
    workspace.executor = (execution) => {
      const { job, deployment } = execution.spec;
      if (job === "gold" && !ran.includes(job))
        workspace.seed.table("main.neo4j_fraud.gold_account", `${deployment}/gold`);
      ran.push(job);
      return passing(execution);
    };
    const settings = Object.entries({ ...settingsFor(workspace, "dev"), RUN_AS: SERVICE_PRINCIPAL, COMPUTE });
    const deployment = new Deployment(workspace, {
      stack: "fraud",
      app: packagePath("examples", "fraud", "main.ts"),
      env: Object.fromEntries(settings.map(([name, value]) => [`FRAUD_${name}`, value])),
    });
    onTestFinished(() => deployment.remove());

    await deployment.deploy();
    expect(ran.filter((job) => ["load", "rings", "gold"].includes(job))).toEqual(["load", "rings", "gold"]);

    const { code, stdout } = await deployment.cli("run", "fraud", "nightly", "--json");
    expect([code, JSON.parse(stdout).checks.map(({ id }) => id)]).toEqual([
      0,
      ["load/scripted", "rings/scripted", "gold/scripted"],
    ]);
    expect(await deployment.pendingChanges()).toEqual([]);
    expect(workspace.missingPrivileges()).toEqual([]);
    expect(workspace.violations).toEqual([]);
  });
});
