import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../model/package-root";
import { Deployment, describeDeploy, settingsFor } from "../support/deployment";
import { FakeWorkspace, SERVICE_PRINCIPAL } from "../support/fake-workspace";
import { refuseClusters } from "../support/fake-workspace/clusters";

describeDeploy("the fraud example", () => {
  test.each(["classic", "serverless"])("deploys its pipeline on %s compute, plans empty and runs", async (COMPUTE) => {
    const workspace = await FakeWorkspace.start();
    if (COMPUTE === "serverless") refuseClusters(workspace);
    onTestFinished(() => workspace.stop());
    workspace.seed.catalog("main", { [SERVICE_PRINCIPAL]: ["USE_CATALOG"] });
    const settings = Object.entries({ ...settingsFor(workspace, "dev"), RUN_AS: SERVICE_PRINCIPAL, COMPUTE });
    const deployment = new Deployment(workspace, {
      stack: "fraud",
      app: packagePath("examples", "fraud", "main.ts"),
      env: Object.fromEntries(settings.map(([name, value]) => [`FRAUD_${name}`, value])),
    });
    onTestFinished(() => deployment.remove());

    await deployment.deploy();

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
