import { describe, expect, test } from "vitest";
import { inOrder } from "../../../../cli/rehearse/order";
import { rehearsePipeline } from "../../../../cli/rehearse/pipelines";
import { DeployGate, defineGraph, ExportJob, ImportJob, MetadataSyncJob, Pipeline } from "../../../../index";
import { pipelinesOf } from "../../../../inputs/pipelines";
import { readStack } from "../../../../inputs/synthesised";
import { RUN_AS, synth, testIntegration } from "../../../support/synth";

const shop = defineGraph({
  nodes: { Product: { table: "products", key: "sku" }, User: { table: "crm.sales.users", key: "id" } },
  relationships: [{ type: "SELLS", table: "products", from: { User: "seller" }, to: { Product: "sku" } }],
});

function twoSteps(integration = {}, loadOptions = {}) {
  const { app, stack, neo4j } = testIntegration(integration);
  const load = new ImportJob(stack, "load", { neo4j, graph: shop, ...loadOptions });
  const copy = new ExportJob(stack, "copy", { neo4j, graph: shop, timeoutMinutes: 10, retries: 2 });
  const pipeline = (props = {}, id = "refresh") => new Pipeline(stack, id, { neo4j, steps: [load, copy], ...props });
  const named = (key) =>
    synth(stack)
      .all("databricks_job")
      .find(({ name }) => name === `fleet-${key}`);
  return { app, stack, neo4j, load, copy, pipeline, named };
}

test("the steps are the tasks of one job, in order, on one job cluster and with their own specs and limits", () => {
  const { stack, pipeline, named } = twoSteps({ jobDefaults: { runAs: RUN_AS } });
  new DeployGate(stack, "refreshed", { job: pipeline({ schedule: "0 0 2 * * ?" }) });
  const job = named("refresh");
  expect(job).toMatchObject({
    run_as: { service_principal_name: RUN_AS },
    schedule: { quartz_cron_expression: "0 0 2 * * ?" },
    job_cluster: [{ job_cluster_key: "neo4j", new_cluster: { aws_attributes: { availability: "ON_DEMAND" } } }],
    task: [
      { task_key: "copy", depends_on: [{ task_key: "load" }], job_cluster_key: "neo4j", max_retries: 2 },
      { task_key: "load", job_cluster_key: "neo4j", timeout_seconds: 7200 },
    ],
  });
  const files = ({ spark_python_task: { python_file, parameters } }) => [python_file, ...parameters.slice(0, 3)];
  expect(files(job.task[1])).toEqual(files(named("load").task[0]));
  const gate = synth(stack)
    .all("null_resource")
    .find(({ triggers }) => triggers.gate === "refresh");
  // 120 minutes, three attempts of 10, and 10 in the queue.
  expect(gate.provisioner[0]["local-exec"].environment).toMatchObject({
    JOB_STEPS: "load,copy",
    TIMEOUT_SECONDS: "9600",
  });
});

test("onTableUpdate watches each imported table once, or the named ones, which the principal may then read", () => {
  const all = twoSteps();
  all.pipeline({ onTableUpdate: true });
  expect(all.named("refresh").trigger.table_update.table_names).toEqual(["crm.sales.users", "main.fleet.products"]);

  const some = twoSteps({ jobDefaults: { runAs: RUN_AS } });
  some.pipeline({ onTableUpdate: ["raw.erp.done"] });
  expect(some.named("refresh").trigger.table_update.table_names).toEqual(["raw.erp.done"]);
  expect(synth(some.stack).manualGrants).toContain(`GRANT SELECT ON TABLE \`raw\`.\`erp\`.\`done\` TO \`${RUN_AS}\`;`);
});

test("a pipeline that cannot work is refused, with the fix", () => {
  const { stack, neo4j, load, copy, pipeline } = twoSteps();
  const stream = new ImportJob(stack, "stream", { neo4j, graph: shop, streaming: { mode: "continuous" } });
  const nightly = new ImportJob(stack, "nightly", { neo4j, graph: shop, schedule: "0 0 2 * * ?" });
  const first = pipeline({ schedule: "0 0 2 * * ?" }, "first");
  const cases: [object, string][] = [
    [{ steps: [] }, "steps holds no job"],
    [{ steps: [load, "copy"] }, "steps[1] is text"],
    [{ steps: [load, copy, load] }, 'steps has "load" twice'],
    [{ steps: [first] }, "is a pipeline itself"],
    [{ steps: [twoSteps().load] }, "belongs to another integration"],
    [{ steps: [stream] }, "is continuous and never ends"],
    [{ runAs: RUN_AS }, "give them all the same runAs"],
    [{ onTableUpdate: true, schedule: "0 0 2 * * ?" }, "remove schedule or onTableUpdate"],
    [{ onTableUpdate: "true" }, "give true or false, or a list"],
    [{ steps: [{ id: "dbt", jobId: 7 }] }, "steps holds no job of the integration"],
    [{ steps: [load, { id: "load", jobId: 7 }] }, 'steps has "load" twice'],
    [{ steps: [load, { id: "a b", jobId: 7 }] }, 'steps[1]: the id "a b" names a task'],
    [{ steps: [load, { id: "dbt", jobId: "nightly" }] }, "is no job's id"],
    [{ steps: [load, { id: "both", jobId: 7, notebook: "/a" }] }, "steps[1]"],
    [{ steps: [load, { id: "clean", notebook: "clean.py" }] }, "has no absolute path"],
    [{ steps: [load, { id: "clean", notebook: "/a", parameters: { neo4j_uri: "" } }] }, "rename neo4j_uri"],
    [{ steps: [load, ...Array.from({ length: 1000 }, (_, n) => ({ id: `s${n}`, jobId: 7 }))] }, "1001 steps"],
    [{ onTableUpdate: ["graph_product"] }, "each run would start the next"],
    [{ onTableUpdate: Array.from("abcdefghijk") }, "11 tables, and Databricks allows 10"],
    [{ steps: [copy], onTableUpdate: true }, "no table to watch"],
    [{ steps: [nightly], onTableUpdate: true }, "also started by its own schedule"],
    [{ onTableUpdate: true }, "also started by the pipeline test/first"],
  ];
  for (const [props, reason] of cases) expect(() => pipeline(props)).toThrow(reason);
  expect(() => pipeline({}, "validate")).toThrow("give it another id");
});

describe("in a rehearsal", () => {
  test("it takes the place of its steps, after what feeds them, and stops at a failure", async () => {
    const { app, stack, neo4j, copy, pipeline } = twoSteps();
    pipeline({ steps: [new MetadataSyncJob(stack, "describe", { neo4j }), copy] });
    app.synth();
    const synthesised = readStack(app.outdir, "test");
    const order = (key?: string) => inOrder(synthesised, key).map((job) => job.key);
    expect(order()).toEqual(["load", "refresh", "validate"]);
    expect([order("refresh"), order("copy")]).toEqual([
      ["load", "refresh"],
      ["load", "copy"],
    ]);

    const ran: string[] = [];
    const { checks } = await rehearsePipeline(pipelinesOf(synthesised)[0], async ({ jobName: job }) => {
      ran.push(job);
      return { job, checks: [{ id: "labels", status: "failed", detail: "", seconds: 0 }] };
    });
    expect(ran).toEqual(["fleet-describe"]);
    expect(checks.map(({ id, status }) => `${status} ${id}`)).toEqual(["failed describe/labels", "skipped copy"]);
  });
});
