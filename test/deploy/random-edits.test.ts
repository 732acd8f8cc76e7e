// The long run is DEPLOY_EDITS=200. DEPLOY_EDITS_SEED picks another history.
import { createHash } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { InputError } from "../../model/errors";
import { constructPathsIn } from "../../review/read-plan";
import { destroys, reviewPlan } from "../../review/review";
import { bareIntegration, bareStack, seedLogin } from "../support/bare-app";
import { Deployment, describeDeploy } from "../support/deployment";
import { deploymentForTest, expectSettled, writesTo } from "../support/deployment-checks";
import { guardedPlan } from "../support/deployment-guarded";
import type { FakeWorkspace } from "../support/fake-workspace";
import { workspaceFile } from "../support/fake-workspace/workspace-files";
import { type AppPlan, codeEdits, declareApp, handEdits, hasClash, SCHEDULE } from "../support/random-app";
import { seededPick } from "../support/seeded";

const EDITS = Number(process.env.DEPLOY_EDITS ?? 4);
const SEED = Number(process.env.DEPLOY_EDITS_SEED ?? 1);

const sha256 = (...parts: (string | Buffer)[]) =>
  parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex");
const dataIn = (workspace: FakeWorkspace) =>
  workspace.inventory().filter((thing) => /^(catalogs|schemas|tables|volumes|volumeFiles|scopes) /.test(thing));
const jobsIn = ({ store }: FakeWorkspace) => [...store.jobs.values()];

/** Deploys as the `deploy` command does with --yes --allow-destroy. Returns why it refused, if it did. */
async function refusalOfDeploy(deployment: Deployment): Promise<string | undefined> {
  const { workspace } = deployment;
  workspace.forget();
  const before = dataIn(workspace);
  const planned = await guardedPlan(deployment).catch((error) => {
    // Synth and Terraform's own conditions refuse too. Any other error is a fault.
    const isRefusal = /condition failed|cannot be destroyed|Provider configuration not present/.test(error.message);
    if (error instanceof InputError || isRefusal) return { refusals: [error.message] };
    throw error;
  });
  if (!("plan" in planned) || planned.refusals.length > 0) {
    expect(writesTo(workspace)).toEqual([]);
    return planned.refusals.join("\n");
  }
  const review = reviewPlan(planned.plan, constructPathsIn(deployment.stackFolder), planned.inspection);
  await deployment.applyPlan();
  const lost = before.filter((thing) => !dataIn(workspace).includes(thing));
  if (lost.length > 0) expect(destroys(review), `the review was silent on ${lost}`).toBe(true);
  await expectSettled(deployment);
  return undefined;
}

/** Every job exists once, with the code, the spec and the schedule that it was deployed with. */
function expectWhole(workspace: FakeWorkspace, plan: AppPlan, others: readonly string[]): void {
  const declared = [
    ...[...plan.integrations, ...others].map((name) => [`${name}-validate`, undefined]),
    ...plan.jobs.map((job) => [`${job.integration}-${job.id}`, job.scheduled ? SCHEDULE : undefined]),
  ];
  const found = jobsIn(workspace).map(({ settings }) => [settings.name, settings.schedule?.quartz_cron_expression]);
  expect(found.sort()).toEqual(declared.sort());
  for (const { task_key, spark_python_task } of jobsIn(workspace).flatMap(({ settings }) => settings.tasks)) {
    const [code, spec] = spark_python_task.parameters.slice(0, 2).map((path) => workspaceFile(workspace.store, path));
    expect(spark_python_task.parameters[2]).toBe(`sha256=${sha256(sha256(code), spec)}`);
    expect(JSON.parse(spec).job).toBe(task_key);
  }
}

describeDeploy("random edits of a deployed app", () => {
  test(`${EDITS} of them leave every job whole, and few are refused`, { timeout: (EDITS + 10) * 120_000 }, async () => {
    const deployment = await deploymentForTest();
    const { workspace } = deployment;
    seedLogin(workspace);
    const second = new Deployment(workspace, { env: deployment.env });
    onTestFinished(() => second.remove());
    const pick = seededPick(SEED);
    const [inCode, byHand] = [codeEdits(pick), handEdits(workspace)];
    const kinds = [...Object.keys(inCode), ...Object.keys(byHand), "deploy a second stack"];

    let plan: AppPlan = { integrations: ["shop"], protected: false, jobs: [] };
    let others: string[] = [];
    const ids = new Map<number, number>();
    const history: string[] = [];
    const refused: string[] = [];
    for (let done = 0; done <= EDITS; ) {
      const kind = done === 0 ? "add two jobs" : pick(kinds);
      const next = structuredClone(plan);
      const target = pick(plan.jobs);
      if (kind in inCode && (inCode[kind](next) === false || hasClash(next))) continue;
      if (kind in byHand && !target) continue;
      byHand[kind]?.(`${target.integration}-${target.id}`);
      if (kind === "delete a job by hand") ids.delete(target.serial);
      history.push(`${done++}: ${kind}`);

      const name = pick(["shop", "stock", "sales"]);
      deployment.define = (app) => declareApp(app, deployment, next);
      second.define = (app) =>
        bareIntegration(bareStack(app, second), "neo4j", { name, schema: "second", workspaceFolder: "/Shared" });
      const isSecond = kind === "deploy a second stack";
      try {
        const refusal = await refusalOfDeploy(isSecond ? second : deployment);
        if (refusal === undefined) [plan, others] = [next, isSecond ? [name] : others];
        else refused.push(`${kind}: ${refusal.replace(/\s+/g, " ").slice(0, 200)}`);
        if (kind in byHand) expect(refusal).toBeUndefined();
        expectWhole(workspace, plan, others);
        for (const { serial, integration, id } of plan.jobs) {
          const { job_id } = jobsIn(workspace).find(({ settings }) => settings.name === `${integration}-${id}`);
          expect(job_id, `the id of ${id}`).toBe(ids.get(serial) ?? job_id);
          ids.set(serial, job_id);
        }
      } catch (error) {
        console.error([`Seed ${SEED}`, ...history, JSON.stringify(plan), JSON.stringify(next)].join("\n"));
        throw error;
      }
    }
    console.log([`${EDITS} edits, ${refused.length} refused`, ...refused].join("\n"));
    expect(refused.length).toBeLessThan(Math.max(EDITS / 4, 2));
  });
});
