import { expect, onTestFinished, test, vi } from "vitest";
import { status } from "../../../cli/status/command";
import { defineGraph, ImportJob, Pipeline } from "../../../index";
import type { Check } from "../../../model/report";
import { commandSession, synthFor } from "../../support/commands";
import { reported } from "../../support/fake-workspace";
import { testIntegration } from "../../support/synth";
import { seedDeployedJobs } from "../../support/synthesised-jobs";

const graph = defineGraph({ nodes: { Person: { table: "people", key: "id" } } });
const check = (status: Check["status"]): Check => ({
  id: "Person",
  status,
  detail: "3 bad rows",
  seconds: 0,
  counts: { created: 5, bad: 3 },
});
const at = (time: string) => Date.parse(`2026-03-${time}Z`);

/** It is 09:00 UTC on 10 March. The pipeline was due at 02:00 in Berlin. */
async function deployed() {
  vi.useFakeTimers({ toFake: ["Date"], now: at("10T09:00") });
  onTestFinished(() => void vi.useRealTimers());
  const { fake, printed } = await commandSession();
  const { app, stack, neo4j } = testIntegration({ workspaceFolder: "/Shared" });
  const load = new ImportJob(stack, "load", { neo4j, graph });
  new ImportJob(stack, "stream", { neo4j, graph, streaming: { mode: "continuous" }, paused: true });
  new Pipeline(stack, "nightly", {
    neo4j,
    steps: [load],
    schedule: { cron: "0 0 2 * * ?", timeZone: "Europe/Berlin" },
  });
  const out = synthFor(fake, app);
  const jobs = seedDeployedJobs(fake, out);
  for (const job of Object.values(jobs)) job.created_time = at("01T00:00");

  /** Adds a run that took ten minutes, or with no verdict one that has not ended. */
  const ran = (key: string, time: string, verdict?: Check["status"], more = {}) => {
    const run_id = fake.store.runs.size * 2 + 1;
    const { result, logs, error } = reported({ job: key, checks: [check(verdict ?? "passed")] });
    const state = verdict ? { life_cycle_state: "TERMINATED", result_state: result } : { life_cycle_state: "RUNNING" };
    const times = { start_time: at(time), end_time: verdict ? at(time) + 600_000 : 0 };
    const task = {
      run_id: run_id + 1,
      task_key: key === "nightly" ? "load" : key,
      state,
      ...times,
      output: error ? { error } : { logs },
    };
    fake.store.runs.set(String(run_id), {
      run_id,
      job_id: jobs[`fleet-${key}`].job_id,
      state,
      ...times,
      tasks: [task],
      ...more,
    });
  };
  const ask = async (json = true) => {
    printed.stdout = "";
    const code = await status("test", { out, json });
    expect(fake.requests.filter(({ method }) => method !== "GET")).toEqual([]);
    const byKey = json && Object.fromEntries(JSON.parse(printed.stdout).jobs.map((job) => [job.job, job]));
    return { code, text: printed.stdout, ...byKey };
  };
  return { fake, jobs, ran, ask };
}

test("it shows each job's last real run, also in a pipeline and behind pages of dry runs", async () => {
  const { ran, ask } = await deployed();
  ran("load", "09T12:00", "failed");
  ran("nightly", "10T01:00", "warning");
  for (let minute = 10; minute < 55; minute++) {
    ran("load", `10T08:${minute}`, "failed", { job_parameters: [{ name: "dry_run", value: "true" }] });
  }
  ran("validate", "10T08:55");
  const { code, text } = await ask(false);
  expect(text.split("\n")).toEqual([
    "test",
    "  warning   load      ended 7 h ago in nightly; 5 created, 3 bad",
    "              warning Person: 3 bad rows",
    "  running   validate  a run that started 5 min ago has not ended",
    "  no run    stream    PAUSED",
    "  warning   nightly   ended 7 h ago; 5 created, 3 bad",
    "              warning load/Person: 3 bad rows",
    "test: no job has failed or is overdue",
    "",
  ]);
  expect(code).toBe(0);
});

test("a failed run counts until a later one has passed, and not while that is running", async () => {
  const { ran, ask } = await deployed();
  ran("nightly", "10T01:00", "failed");
  ran("nightly", "10T08:00");
  const { code, nightly } = await ask();
  expect([code, nightly.runningSince, nightly.lastRun.status]).toEqual([1, "2026-03-10T08:00:00.000Z", "failed"]);
  expect(nightly.lastRun.problems).toMatchObject([{ id: "load/Person", status: "failed" }]);
  ran("nightly", "10T08:30", "passed");
  expect((await ask()).code).toBe(0);
});

test("a schedule that started no run is overdue, unless it is paused or newer than that", async () => {
  const { jobs, ran, ask } = await deployed();
  ran("nightly", "09T01:00", "passed");
  ran("nightly", "10T01:00", "passed", { state: { life_cycle_state: "SKIPPED" } });
  expect(await ask()).toMatchObject({ code: 1, nightly: { overdue: true, dueAt: "2026-03-10T01:00:00.000Z" } });

  const nightly = jobs["fleet-nightly"];
  nightly.settings.schedule.pause_status = "PAUSED";
  expect(await ask()).toMatchObject({ code: 0, nightly: { overdue: false, paused: true } });
  nightly.settings.schedule.pause_status = "UNPAUSED";
  nightly.created_time = at("10T03:00");
  expect((await ask()).code).toBe(0);
});

test("a stream must be running, and a job must exist", async () => {
  const { fake, jobs, ran, ask } = await deployed();
  ran("nightly", "10T01:00", "passed");
  ran("stream", "10T05:00", "failed", { state: { life_cycle_state: "TERMINATED", result_state: "CANCELED" } });
  expect(await ask()).toMatchObject({ code: 0, stream: { lastRun: { status: "stopped" } } });
  jobs["fleet-stream"].settings.continuous.pause_status = "UNPAUSED";
  expect(await ask()).toMatchObject({ code: 1, stream: { overdue: true } });
  ran("stream", "10T06:00", "failed");
  ran("stream", "10T06:11");
  expect((await ask()).code).toBe(0);

  fake.store.jobs.delete(String(jobs["fleet-load"].job_id));
  expect(await ask()).toMatchObject({ code: 1, load: { missing: expect.stringContaining('no job "fleet-load"') } });
});
