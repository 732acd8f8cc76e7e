import { expect, test } from "vitest";
import { run } from "../../../cli/run/command";
import { defineGraph, ExportJob, ImportJob, Pipeline } from "../../../index";
import type { Check } from "../../../model/report";
import { commandSession, synthFor } from "../../support/commands";
import { reported } from "../../support/fake-workspace";
import { testIntegration } from "../../support/synth";
import { seedDeployedJobs } from "../../support/synthesised-jobs";

const graphOf = (label: string, table: string) => defineGraph({ nodes: { [label]: { table, key: "id" } } });
const counted: Check = {
  id: "Person",
  status: "passed",
  detail: "",
  seconds: 0,
  counts: { created: 1200, deleted: 1 },
};
const refused: Check = { id: "Person", status: "failed", detail: "no", seconds: 0, refusedDeletes: { Person: 200 } };

async function deployed() {
  const { fake, printed } = await commandSession();
  const { app, stack, neo4j } = testIntegration({ workspaceFolder: "/Shared" });
  const people = new ImportJob(stack, "people", { neo4j, graph: graphOf("Person", "people") });
  const parts = new ImportJob(stack, "parts", { neo4j, graph: graphOf("Part", "parts") });
  const gold = new ExportJob(stack, "gold", { neo4j, graph: graphOf("Person", "people") });
  const copies = new ImportJob(stack, "copies", { neo4j, graph: graphOf("Copy", "graph_person") });
  new ImportJob(stack, "stream", { neo4j, graph: graphOf("Event", "events"), streaming: { mode: "continuous" } });
  const clean = { id: "clean", notebook: "/Team/clean" };
  new Pipeline(stack, "nightly", { neo4j, steps: [people, gold, parts, copies, clean] });
  new Pipeline(stack, "cleaned", { neo4j, steps: [clean, people] });
  const out = synthFor(fake, app);
  const jobs = seedDeployedJobs(fake, out);

  const started: string[] = [];
  const answers: Record<string, Check> = {};
  fake.executor = ({ task: { task_key: job, spark_python_task } }) => {
    const given = spark_python_task?.parameters.slice(3).filter((each: string) => !/=(none|false)$/.test(each)) ?? [];
    started.push([job, ...given].join(" "));
    return reported({ job, dryRun: given.includes("dry_run=true") || undefined, checks: [answers[job] ?? counted] });
  };
  return {
    printed,
    jobs,
    started,
    answers,
    start: (job: string, options = {}) => run("test", job, { out, ...options }),
  };
}

test("a dry run prints its counts, and exits 1 on a refusal", async () => {
  const { printed, started, answers, start } = await deployed();
  expect(await start("people", { dryRun: true })).toBe(0);
  expect(printed.stdout).toMatch(/nothing was written. It counted 1,200 created, 1 deleted.\n$/);
  answers.people = refused;
  expect(await start("people", { dryRun: true })).toBe(1);
  expect(started).toEqual(["people dry_run=true", "people dry_run=true"]);
});

test("a dry run starts no job that could write", async () => {
  const { jobs, started, start } = await deployed();
  await expect(start("gold", { dryRun: true })).rejects.toThrow('"gold" is neither');
  await expect(start("stream", { dryRun: true })).rejects.toThrow("pause it and deploy first");
  await expect(start("cleaned", { dryRun: true })).rejects.toThrow("depends on what clean writes first");
  // As 0.2.0 deployed it.
  jobs["fleet-parts"].settings.tasks[0].spark_python_task.parameters.length = 3;
  for (const job of ["parts", "nightly"]) {
    await expect(start(job, { dryRun: true })).rejects.toThrow('the deployed job "parts" would ignore --dry-run');
  }
  expect(started).toEqual([]);
});

test("a pipeline's dry run tries the steps that it can, and says why it cannot tell of the rest", async () => {
  const { printed, jobs, started, start } = await deployed();
  expect(await start("nightly", { dryRun: true, json: true })).toBe(0);
  expect(started).toEqual(["people dry_run=true", "parts dry_run=true"]);
  const { dryRun, checks } = JSON.parse(printed.stdout);
  expect([dryRun, ...checks.map(({ id, status }) => `${status} ${id}`)]).toEqual([
    true,
    "passed people/Person",
    "skipped gold",
    "passed parts/Person",
    "skipped copies",
    "skipped clean",
  ]);
  expect(checks[3].detail).toContain("cannot tell what copies would do, since that depends on what gold writes first");

  jobs["fleet-nightly"].settings.tasks.shift();
  await expect(start("nightly", { dryRun: true })).rejects.toThrow("differs from your code");
});

test("--allow-deletes passes on what the last run refused, alone, dry or in a pipeline, and only once", async () => {
  const { started, answers, start } = await deployed();
  const allowance = 'allow_deletes={"people":{"Person":200}}';
  await expect(start("people", { allowDeletes: true })).rejects.toThrow("refused no deletes");

  for (const [first, options, then] of [
    ["people", {}, "people"],
    ["people", { dryRun: true }, "nightly"],
    ["nightly", {}, "people"],
  ] as const) {
    answers.people = refused;
    expect(await start(first, options)).toBe(1);
    answers.people = counted;
    started.length = 0;
    await start("people", { allowDeletes: true, dryRun: true });
    expect(await start(then, { allowDeletes: true })).toBe(0);
    expect(started.slice(0, 2)).toEqual([`people ${allowance} dry_run=true`, `people ${allowance}`]);
    await expect(start("people", { allowDeletes: true })).rejects.toThrow("refused no deletes");
  }
});
