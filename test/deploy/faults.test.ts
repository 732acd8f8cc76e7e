import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { destroys, reviewPlan } from "../../review/review";
import { type Deployment, describeDeploy } from "../support/deployment";
import { accessIn, expectSettled, jobsRunIn, sharedDev, writesTo } from "../support/deployment-checks";
import { guardedPlan } from "../support/deployment-guarded";
import { specOf } from "../support/fake-workspace/job-needs";

const U = "/api/2.1/unity-catalog";
const UPLOAD = "PUT /api/2.0/fs/files/";
const RUN = "POST /api/2.2/jobs/run-now";
/** A write of each kind but the upload, which the provider never repeats. */
const CREATES = [
  "POST /api/2.0/secrets/put",
  `POST ${U}/connections`,
  `PATCH ${U}/permissions/connection/`,
  "POST /api/2.0/workspace/import",
  "POST /api/2.0/libraries/install",
  "POST /api/2.2/jobs/create",
  RUN,
];

/** What is deployed, without the ids that a new deploy changes. */
function outcome({ workspace }: Deployment) {
  return { things: workspace.inventory().filter((thing) => !thing.startsWith("acls ")), access: accessIn(workspace) };
}

describeDeploy("a workspace that fails now and then", () => {
  let undisturbed: unknown;

  const deployed = sharedDev(async (dev) => {
    dev.env.QUERY_GROUP = "analysts";
    dev.useDriver("6.14.0");
    await dev.deploy();
    undisturbed = outcome(dev);
  });

  async function undeployed(): Promise<Deployment> {
    await deployed().destroy();
    deployed().workspace.forget();
    return deployed();
  }

  /** Each deploy that fails must have met a fault: none may fail on what an earlier one left behind. */
  async function deployUntilDone(dev: Deployment): Promise<void> {
    const { pendingFaults } = dev.workspace;
    let pending = pendingFaults.length;
    let result = await dev.tryDeploy();
    expect(result.code).toBe(1);
    for (; result.code !== 0; result = await dev.apply()) {
      expect(pendingFaults.length, result.output).toBeLessThan(pending);
      pending = pendingFaults.length;
    }
  }

  async function expectConverged(dev: Deployment): Promise<void> {
    expect(dev.workspace.pendingFaults).toEqual([]);
    expect(outcome(dev)).toEqual(undisturbed);
    expect(writesTo(dev.workspace).at(-1)).toBe("run neo4j_dev-validate");
    await expectSettled(dev);
  }

  test("one deploy rides out a 429 or a 503 on each kind of write, and a lost reply starts no second run", async () => {
    const dev = await undeployed();
    for (const [index, route] of CREATES.entries()) {
      dev.workspace.inject({ route, fault: index % 2 ? 503 : 429, retryAfter: "1" });
    }
    dev.workspace.inject({ route: RUN, fault: "lost-reply" });
    const earlierRuns = dev.workspace.store.runs.size;
    await dev.deploy();

    await expectConverged(dev);
    expect(dev.workspace.store.runs.size).toBe(earlierRuns + 1);
  });

  test("after a 500 on each kind of write, and a 429 and a 503 on uploads, deploying again converges", async () => {
    const dev = await undeployed();
    for (const route of CREATES) dev.workspace.inject({ route, fault: 500 });
    for (const fault of [429, 503]) dev.workspace.inject({ route: UPLOAD, fault });
    await deployUntilDone(dev);

    await expectConverged(dev);
    expect(jobsRunIn(dev.workspace)).toEqual(["neo4j_dev-validate"]);
  });

  // Terraform taints what it made and could not read back. Replacing that deletes a JAR, and fails for a volume.
  test("after a 500 on the read that follows a create, the guarded deploy converges and deletes nothing", async () => {
    const dev = await undeployed();
    const { workspace } = dev;
    // The upload itself asks for the JAR once.
    const reads = [{ route: `GET ${U}/volumes/` }, { route: /^HEAD .*full-bundle/, after: 1 }];
    for (const read of reads) {
      await guardedPlan(dev);
      workspace.inject({ ...read, fault: 500 });
      await expect(dev.applyPlan()).rejects.toThrow(/cannot read (volume|file)/);
    }
    expect(await guardedPlan(dev)).toMatchObject({ refusals: [], losses: [] });
    await dev.applyPlan();

    expect(writesTo(workspace).filter((write) => /^DELETE |delete$/.test(write))).toEqual([]);
    await expectConverged(dev);
  });

  // The provider stores a failed update as done. That matters for what it cannot read back, such as a file.
  test("new job code that meets a 500 is uploaded by the next guarded deploy, which needs no flag", async () => {
    const dev = deployed();
    const [path, code] = [...dev.workspace.store.objects].find(([each]) => each.endsWith(".zip"));
    const { content } = code;
    // As if an earlier release had been deployed.
    code.content = btoa("earlier code");
    const state = dev.state();
    state.resources.find(({ name }) => name.startsWith("neo4j_files_code")).instances[0].attributes.md5 = "earlier";
    writeFileSync(dev.stateFile, JSON.stringify(state));
    dev.workspace.inject({ route: "POST /api/2.0/workspace/import", fault: 500 });
    expect((await dev.tryDeploy()).code).toBe(1);

    const { plan, inspection } = await guardedPlan(dev);
    await dev.applyPlan();
    expect(dev.workspace.store.objects.get(path).content === content).toBe(true);
    expect(destroys(reviewPlan(plan, undefined, inspection))).toBe(false);
    await expectConverged(dev);
  });

  test("a new address that meets a 500 on the cluster and on a spec still reaches everything", async () => {
    const dev = deployed();
    const { store } = dev.workspace;
    dev.env.NEO4J_URI = "neo4j+s://moved.graph.example";
    for (const route of ["POST /api/2.1/clusters/edit", "POST /api/2.0/workspace/import"]) {
      dev.workspace.inject({ route, fault: 500 });
    }
    await deployUntilDone(dev);

    const addresses = [
      ...[...store.jobs.values()].map(({ settings }) => specOf(store, settings.tasks[0]).neo4j.uri),
      ...[...store.clusters.values()].map(({ settings }) => settings.spark_conf["neo4j.url"]),
    ];
    expect([...new Set(addresses)]).toEqual(["neo4j+s://moved.graph.example:7687"]);
    await expectConverged(dev);
  });
});
