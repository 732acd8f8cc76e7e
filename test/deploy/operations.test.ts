import { expect, test } from "vitest";
import { DeployGate, defineGraph, ExportJob, ImportJob, Pipeline } from "../../index";
import { parsePlan } from "../../review/read-plan";
import { reviewPlan } from "../../review/review";
import { bareIntegration, bareStack, seedLogin } from "../support/bare-app";
import { describeDeploy } from "../support/deployment";
import { deploymentForTest, expectSettled, jobsRunIn } from "../support/deployment-checks";
import { passing } from "../support/fake-workspace";

const graphOf = (label: string) => defineGraph({ nodes: { [label]: { table: "main.sales.orders", key: "id" } } });
const [SLACK, PAGER] = ["f0000000-0000-4000-8000-000000000001", "a0000000-0000-4000-8000-000000000002"];

describeDeploy("alerts, pauses and own steps", () => {
  test("deploy, plan empty, and change back with no job replaced", async () => {
    const deployment = await deploymentForTest();
    const { workspace } = deployment;
    seedLogin(workspace);
    const theirs = workspace.seed.job("dbt");
    workspace.executor = (execution) => (execution.spec ? passing(execution) : { result: "SUCCESS" });
    const settings = () =>
      Object.fromEntries(
        [...workspace.store.jobs.values()].map(({ job_id, settings }) => [settings.name, { job_id, ...settings }]),
      );
    const deploy = async (on: boolean) => {
      deployment.define = (app) => {
        const stack = bareStack(app, deployment);
        const alerts = {
          notifyEmails: ["oncall@example.com"],
          notifyDestinations: [SLACK, PAGER],
          warnAfterMinutes: 30,
        };
        const jobDefaults = on ? { ...alerts, failOnWarning: true, paused: true } : {};
        const neo4j = bareIntegration(stack, "neo4j", { compute: "classic", jobDefaults, runHistory: on });
        const load = new ImportJob(stack, "load", { neo4j, graph: graphOf("Order") });
        const gold = new ExportJob(stack, "gold", { neo4j, graph: graphOf("Order"), schedule: "0 0 2 * * ?" });
        new ImportJob(stack, "stream", { neo4j, graph: graphOf("Event"), streaming: { mode: "continuous" } });
        const clean = { id: "clean", notebook: "/Team/clean", parameters: { keep: "${days}" } };
        const steps = on ? [clean, load, { id: "dbt", jobId: theirs }, gold] : [load, gold];
        const job = new Pipeline(stack, "nightly", { neo4j, steps, onTableUpdate: true });
        new DeployGate(stack, "refreshed", { job });
      };
      workspace.forget();
      const { json } = await deployment.plan();
      const { output } = await deployment.applyPlan();
      await expectSettled(deployment);
      return { output, review: reviewPlan(parsePlan(JSON.stringify(json), "the plan")) };
    };

    await deploy(false);
    const plain = settings();

    expect((await deploy(true)).output).toContain("The job nightly is paused and writes data, so it was NOT RUN");
    expect(jobsRunIn(workspace)).toEqual([]);
    const { "shop-nightly": nightly, "shop-gold": gold, "shop-stream": stream } = settings();
    const destinations = [{ id: PAGER }, { id: SLACK }];
    expect(nightly).toMatchObject({
      job_id: plain["shop-nightly"].job_id,
      trigger: { pause_status: "PAUSED" },
      email_notifications: { on_failure: ["oncall@example.com"] },
      webhook_notifications: { on_failure: destinations, on_duration_warning_threshold_exceeded: destinations },
      health: { rules: [{ metric: "RUN_DURATION_SECONDS", op: "GREATER_THAN", value: 1800 }] },
    });
    expect(nightly.tasks.map((task) => [task.task_key, task.depends_on?.[0].task_key])).toEqual([
      ["clean", undefined],
      ["dbt", "load"],
      ["gold", "dbt"],
      ["load", "clean"],
    ]);
    expect(nightly.tasks[0].notebook_task.base_parameters).toEqual({
      keep: "${days}",
      neo4j_uri: "neo4j+s://shop.graph.example:7687",
      neo4j_database: "neo4j",
      neo4j_secret_scope: "vault",
      neo4j_username_key: "username",
      neo4j_password_key: "password",
    });
    expect(nightly.tasks[1].run_job_task.job_id).toBe(theirs);
    expect([gold.schedule.pause_status, stream.continuous.pause_status, stream.health]).toEqual([
      "PAUSED",
      "PAUSED",
      undefined,
    ]);

    const { review } = await deploy(false);
    expect(jobsRunIn(workspace)).toContain("shop-nightly");
    for (const [name, job] of Object.entries(settings())) {
      expect({ format: undefined, email_notifications: {}, ...plain[name] }).toEqual({
        email_notifications: {},
        ...job,
        format: undefined,
      });
    }
    expect(review.drift).toEqual([]);
    expect(review.changes.find(({ name }) => name === "shop-gold").attributes).toContainEqual(
      expect.objectContaining({ path: expect.stringContaining("email_notifications") }),
    );
  });
});
