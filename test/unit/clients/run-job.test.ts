import { once } from "node:events";
import { afterEach, beforeEach, expect, test } from "vitest";
import { Workspace } from "../../../clients/databricks/client";
import { type RunOptions, runJob } from "../../../clients/databricks/run-job";
import type { Check } from "../../../model/report";
import { type Executor, FakeWorkspace, reported } from "../../support/fake-workspace";

const PASSWORD = 'pass"word/canary';
const check = (status: Check["status"], detail = "800 = 800"): Check => ({ id: "count", status, detail, seconds: 1 });
const ending = (...checks: Check[]) => reported({ job: "validate", checks });

let fake: FakeWorkspace;
let lines: string[];
beforeEach(async () => {
  fake = await FakeWorkspace.start();
  lines = [];
});
afterEach(async () => {
  await fake.stop();
  expect(fake.violations).toEqual([]);
});

async function run(executor: Executor, options: Partial<RunOptions> = {}) {
  fake.executor = executor;
  const env = { DATABRICKS_TOKEN: fake.token, TF_VAR_dev_neo4j_password: PASSWORD };
  const jobId = options.jobId ?? fake.seed.job("validate");
  const workspace = await Workspace.signIn({ host: fake.url }, { env });
  return runJob(workspace, { jobId, key: "validate", progress: (line) => lines.push(line), ...options });
}
const results = () => [...fake.store.runs.values()].map((each) => each.state.result_state);
const untilCancelled: Executor = ({ signal }) => once(signal, "abort").then(() => ({}));

test("a lost reply starts one run, and the next call starts another", async () => {
  fake.inject({ route: "POST /api/2.2/jobs/run-now", fault: "lost-reply" });
  expect(await run(() => ending(check("passed")))).toEqual({ job: "validate", checks: [check("passed")] });
  expect(results()).toEqual(["SUCCESS"]);
  expect(lines[0]).toMatch(/^validate \[\d+:\d\d\] started http:.*\/runs\/\d+$/);
  await run(() => ending(check("passed")));
  expect(results()).toEqual(["SUCCESS", "SUCCESS"]);
});

test("the report is the last attempt's, also past the first page of attempts", async () => {
  const jobId = fake.seed.job("validate", { tasks: [{ task_key: "main", max_retries: 100 }] });
  let attempt = 0;
  const report = await run(() => ending(check("failed", `attempt ${++attempt}`)), { jobId });
  expect(report.checks).toEqual([check("failed", "attempt 101")]);
});

test.each([
  ["succeeds with no report", { result: "SUCCESS", logs: "hello" }, "holds no report, so nothing is proved"],
  ["succeeds with a damaged report", { result: "SUCCESS", logs: "##report:v1:AAAA" }, "holds no report"],
  ["succeeds with an empty report", ending(), "holds no report"],
  [
    "fails after a passing report",
    { ...ending(check("passed")), result: "FAILED", keepsLogs: true },
    "FAILED after its report",
  ],
  ["partly succeeds", { ...ending(check("passed")), result: "SUCCESS_WITH_FAILURES" }, "SUCCESS_WITH_FAILURES"],
  ["is skipped", { lifeCycle: "SKIPPED", message: "Too many runs" }, "SKIPPED with no report\nToo many runs"],
])("a run that %s is no pass", async (_, outcome, detail) => {
  const { checks } = await run(() => outcome);
  expect(checks.at(-1)).toMatchObject({ id: "run", status: "failed", detail: expect.stringContaining(detail) });
});

test("a failed run's report is found in its log, its error or its trace, whichever Databricks gives", async () => {
  const { logs } = ending(check("passed"), check("failed"));
  const errorTrace = `\u001b[0;31mJobFailed\u001b[0m: count\n${logs?.trim()}\u001b[0m`;
  for (const output of [{ logs, keepsLogs: true }, { error: `count\n${logs}` }, { error: "cut", errorTrace }]) {
    expect((await run(() => ({ result: "FAILED", ...output }))).checks).toEqual([check("passed"), check("failed")]);
  }
});

test("a run that dies gives its error, the end of its log and a diagnosis", async () => {
  const { checks } = await run(() => ({
    result: "FAILED",
    keepsLogs: true,
    error: "ModuleNotFoundError: No module named 'neo4j'",
    logs: Array.from({ length: 50 }, (_, line) => `line ${line}`).join("\n"),
  }));
  expect(checks[0]?.detail).toMatch(/with no report\nModuleNotFoundError.*\n\| line 38\n.*\| line 49$/s);
  expect(checks[0]?.cause).toMatch(/python driver/i);
});

test("a pipeline's report has each step's last attempt, and no step is passed that did not run", async () => {
  const tasks = [
    { task_key: "copy", depends_on: [{ task_key: "load" }] },
    { task_key: "load", max_retries: 1 },
  ];
  const jobId = fake.seed.job("refresh", { tasks });
  const outline = async (outcomes, steps = ["load", "copy"], own = "") =>
    (await run(() => outcomes.shift(), { jobId, steps: steps.map((key) => ({ key, own: key === own })) })).checks.map(
      ({ id, status }) => `${status} ${id}`,
    );
  const [good, bad] = [ending(check("passed")), ending(check("failed"))];

  expect(await outline([bad, good, good])).toEqual(["passed load/count", "passed copy/count"]);
  expect(await outline([bad, bad])).toEqual(["failed load/count", "skipped copy"]);
  expect(await outline([good, { result: "FAILED" }])).toEqual(["passed load/count", "failed copy/run"]);
  expect(await outline([{ result: "SUCCESS" }, good])).toEqual(["failed load/run", "passed copy/count"]);
  // The team's own step prints no report.
  expect(await outline([good, { result: "SUCCESS" }], undefined, "copy")).toEqual([
    "passed load/count",
    "passed copy/run",
  ]);
  expect(await outline([good, { result: "FAILED" }], undefined, "copy")).toEqual([
    "passed load/count",
    "failed copy/run",
  ]);
  // The deployed job has a step fewer, or one more, than the synthesised one.
  expect((await outline([good, good], ["load", "copy", "new"])).at(-1)).toBe("failed new");
  expect(await outline([good, bad], ["load"])).toEqual(["failed run", "passed load/count"]);
});

test("no secret is shown, in any spelling", async () => {
  const leak = `${PASSWORD} ${JSON.stringify(PASSWORD)} ${encodeURIComponent(PASSWORD)} ${fake.token} bolt://u:other@h`;
  const masked = '[REDACTED] "[REDACTED]" [REDACTED] [REDACTED] bolt://u:[REDACTED]@h';
  const died = await run(() => ({ result: "FAILED", message: leak, error: leak, logs: leak, keepsLogs: true }));
  expect(died.checks[0]?.detail).toBe(`the run ended as FAILED with no report\n${masked}\n${masked}\n| ${masked}`);
  expect((await run(() => ending(check("failed", leak)))).checks[0]?.detail).toBe(masked);
});

test("an unknown state counts as running, and an interruption cancels the run", async () => {
  const stop = new AbortController();
  const executor: Executor = (execution) => {
    execution.run.state = { life_cycle_state: "WARMING_UP", state_message: "Soon" };
    return untilCancelled(execution);
  };
  const progress = (line: string) => line.endsWith("warming up: Soon") && stop.abort();
  await expect(run(executor, { signal: stop.signal, progress })).rejects.toThrow(/interrupted; run \d+ is cancelled/);
  expect(results()).toEqual(["CANCELED"]);
});

test("an interruption while the run is being started still cancels it", async () => {
  const stop = new AbortController();
  const executor: Executor = (execution) => {
    stop.abort();
    return untilCancelled(execution);
  };
  await expect(run(executor, { signal: stop.signal })).rejects.toThrow("is cancelled");
  expect(results()).toEqual(["CANCELED"]);
});

test("the time limit cancels the run and fails the report", async () => {
  const { checks } = await run(untilCancelled, { timeoutSeconds: 0.05 });
  expect(checks).toMatchObject([{ status: "failed", detail: expect.stringContaining("time limit of 0.05 s") }]);
  expect(results()).toEqual(["CANCELED"]);
});

test("a run that can be neither followed nor cancelled says what to do", async () => {
  fake.inject({ route: /runs\/(get|cancel)$/, fault: 400, times: 2 });
  await expect(run(untilCancelled)).rejects.toThrow(/could not be cancelled .*; cancel it in http/);
});
