import { deflateSync } from "node:zlib";
import { messageOf } from "../../../model/errors";
import { hasFailed, type Report } from "../../../model/report";
import type { Area } from "./areas";
import { startCluster } from "./clusters";
import { invalid, type Json, page, route } from "./http";
import { specOf, unmetNeeds } from "./job-needs";
import { jobOf } from "./jobs";

const API = "/api/2.2/jobs";
const MAX_RUNS_PAGE = 24;
const MAX_TOKEN_LENGTH = 64;

/** One attempt at one task. */
export interface Execution {
  readonly job: Json;
  readonly task: Json;
  /** The uploaded spec that the task's parameters name, if any. */
  readonly spec: Json;
  /** The stored run, whose `state` a test may change while it lasts. */
  readonly run: Json;
  /** Aborted when the run is cancelled or the workspace stops. */
  readonly signal: AbortSignal;
}

export interface Outcome {
  /** `result_state`. */
  readonly result?: string;
  /** @default "TERMINATED" */
  readonly lifeCycle?: string;
  readonly message?: string;
  readonly logs?: string;
  /** A failed task's output has its `logs` only with this. */
  readonly keepsLogs?: boolean;
  readonly error?: string;
  readonly errorTrace?: string;
}

export type Executor = (execution: Execution) => Outcome | Promise<Outcome>;

/** The outcome of a task that ended in this report. */
export function reported(report: Report): Outcome {
  const logs = `##report:v1:${deflateSync(JSON.stringify(report)).toString("base64")}\n`;
  const raises = hasFailed(report) && !report.dryRun;
  return raises ? { result: "FAILED", logs, error: `A check failed\n${logs}` } : { result: "SUCCESS", logs };
}

export const passing: Executor = ({ spec, task }) =>
  reported({
    job: spec?.job ?? task.task_key,
    checks: [{ id: "scripted", status: "passed", detail: "the fake workspace ran nothing", seconds: 0 }],
  });

const running = () => ({ life_cycle_state: "RUNNING", state_message: "In run" });

function stateOf({ lifeCycle = "TERMINATED", result, message = "" }: Outcome) {
  return { life_cycle_state: lifeCycle, result_state: result, state_message: message };
}

/** Each task after those that it depends on. The order in which a job lists them means nothing. */
function inRunOrder(tasks: Json[]): Json[] {
  const withEarlier = (task: Json): Json[] => [
    ...tasks
      .filter(({ task_key }) => task.depends_on?.some((earlier: Json) => earlier.task_key === task_key))
      .flatMap(withEarlier),
    task,
  ];
  return [...new Set(tasks.flatMap(withEarlier))];
}

export const runRoutes: Area = (workspace) => {
  const { store } = workspace;
  const active = new Map<Json, AbortController>();
  const runOf = (id: unknown) => store.runs.get(String(id)) ?? invalid(`Run ${id} does not exist.`);
  const details = ({ idempotency_token, tasks, ...run }: Json): Json => ({
    ...run,
    tasks: tasks.map(({ output, ...task }: Json) => task),
  });

  /** Databricks masks each secret that a task has read, wherever the task prints it. */
  function masked(text: string | undefined, spec: Json): string | undefined {
    const secrets = Object.values<Json>(store.scopes.get(spec?.neo4j.auth.scope)?.secrets ?? {});
    return secrets.reduce((rest, { value }) => rest?.replaceAll(value, "[REDACTED]"), text);
  }

  async function attempt(execution: Execution): Promise<Outcome> {
    const unmet = unmetNeeds(store, execution.job);
    for (const need of unmet) workspace.recordViolation(need);
    if (unmet.length > 0) return { lifeCycle: "INTERNAL_ERROR", result: "FAILED", message: unmet.join("\n") };
    const cluster = store.clusters.get(execution.task.existing_cluster_id);
    if (cluster?.state === "TERMINATED") startCluster(cluster);
    try {
      return await workspace.executor(execution);
    } catch (error) {
      if (!execution.signal.aborted) workspace.recordViolation(`the executor threw: ${messageOf(error)}`);
      return { lifeCycle: "INTERNAL_ERROR", result: "FAILED", message: messageOf(error) };
    }
  }

  /** A task with the values of this run in place of its references. */
  function resolved(task: Json, run: Json): Json {
    const value = (name: string) => run.job_parameters.find((each: Json) => each.name === name);
    const parameters = task.spark_python_task?.parameters?.map((parameter: string) =>
      parameter
        .replace("{{job.run_id}}", run.run_id)
        .replace(/\{\{job\.parameters\.(\w+)\}\}/, (_, name) => value(name).value ?? value(name).default),
    );
    return parameters ? { ...task, spark_python_task: { ...task.spark_python_task, parameters } } : task;
  }

  async function execute(job: Json, run: Json, signal: AbortSignal): Promise<void> {
    let outcome: Outcome = { result: "SUCCESS" };
    for (const task of inRunOrder(job.settings.tasks ?? [])) {
      if (outcome.result !== "SUCCESS") {
        const { number: run_id } = store.mint(`task of ${run.run_id}`);
        run.tasks.push({ run_id, task_key: task.task_key, state: stateOf({ result: "UPSTREAM_FAILED" }) });
        continue;
      }
      const spec = specOf(store, task);
      for (let attempt_number = 0; attempt_number <= Math.max(task.max_retries ?? 0, 0); attempt_number++) {
        const run_id = store.mint(`task of ${run.run_id}`).number;
        const taskRun: Json = { run_id, task_key: task.task_key, attempt_number, state: running() };
        run.tasks.push(taskRun);
        outcome = await attempt({ job, task: resolved(task, run), spec, run, signal });
        if (signal.aborted) return;
        taskRun.state = stateOf(outcome);
        taskRun.output = {
          // As Databricks' own test server does, it gives a failed task's error and no log.
          logs: outcome.result === "FAILED" && !outcome.keepsLogs ? undefined : masked(outcome.logs, spec),
          error: masked(outcome.error, spec),
          error_trace: masked(outcome.errorTrace, spec),
        };
        if (outcome.result !== "FAILED") break;
      }
    }
    Object.assign(run, { state: stateOf(outcome), end_time: Date.now() });
    active.delete(run);
  }

  return [
    route(`POST ${API}/run-now`, ({ body: { job_id, idempotency_token, job_parameters: given = {} } }) => {
      const job = jobOf(store, job_id);
      if (idempotency_token?.length > MAX_TOKEN_LENGTH) invalid("The idempotency token exceeds 64 characters.");
      const earlier = [...store.runs.values()].find((run) => run.idempotency_token === (idempotency_token ?? null));
      if (earlier) return { run_id: earlier.run_id };

      const { number: run_id } = store.mint(`run of ${job_id}`);
      const run = {
        run_id,
        job_id: job.job_id,
        run_name: job.settings.name,
        run_page_url: `${workspace.url}/jobs/${job_id}/runs/${run_id}`,
        start_time: Math.max(Date.now(), ...[...store.runs.values()].map((each) => each.start_time + 1)),
        idempotency_token,
        // Nothing shows that Databricks refuses a parameter that the job does not declare, so it is ignored.
        job_parameters: job.settings.parameters?.map((each: Json) => ({ ...each, value: given[each.name] })),
        state: running(),
        tasks: [],
      };
      store.runs.set(String(run_id), run);
      const controller = new AbortController();
      active.set(run, controller);
      void execute(job, run, AbortSignal.any([controller.signal, workspace.stopped]));
      return { run_id };
    }),
    route(`GET ${API}/runs/get`, ({ query }) => {
      const { tasks, ...run } = details(runOf(query.run_id));
      return { ...run, ...page("tasks", tasks, query.page_token, 100) };
    }),
    route(`GET ${API}/runs/list`, ({ query }) => {
      const runs = [...store.runs.values()]
        .filter((run) => !query.job_id || String(run.job_id) === query.job_id)
        .filter((run) => query.active_only !== "true" || active.has(run));
      const limit = Number(query.limit ?? 20);
      if (!(limit >= 1 && limit <= MAX_RUNS_PAGE))
        invalid(`Invalid limit ${query.limit}: the most is ${MAX_RUNS_PAGE}.`);
      const listed = runs
        .reverse()
        .sort((a, b) => b.start_time - a.start_time)
        .map(details);
      if (query.expand_tasks !== "true") for (const run of listed) run.tasks = undefined;
      return page("runs", listed, query.page_token, limit);
    }),
    route(`GET ${API}/runs/get-output`, ({ query }) => {
      if (store.runs.has(query.run_id)) {
        invalid("Retrieving the output of runs with multiple tasks is not supported. Use each task's run id.");
      }
      const tasks = [...store.runs.values()].flatMap((run) => run.tasks);
      const { output, task_key, ...metadata } =
        tasks.find((task) => String(task.run_id) === query.run_id) ?? invalid(`Run ${query.run_id} does not exist.`);
      return { metadata, ...output };
    }),
    route(`POST ${API}/runs/cancel`, ({ body }) => {
      const run = runOf(body.run_id);
      if (!active.has(run)) return;
      active.get(run)?.abort();
      active.delete(run);
      run.state = stateOf({ result: "CANCELED", message: "Run cancelled by user" });
      run.tasks.at(-1).state = run.state;
    }),
  ];
};
