import type { Area } from "./areas";
import { checkClusterSettings, checkLibraries, isServerlessOnly, withPolicy } from "./clusters";
import { invalid, type Json, page, requireFields, route } from "./http";
import { principalOf } from "./identity";
import type { Store } from "./store";

const API = "/api/2.2/jobs";
const MAX_TAGS = 25;
const MAX_TASKS = 1000;
const MAX_DESTINATIONS = 3;
const MAX_PAGE = 100;

export function jobOf(store: Store, id: unknown): Json {
  return store.jobs.get(String(id)) ?? invalid(`Job ${id} does not exist.`);
}

export function runAsOf({ settings, creator_user_name }: Json): string {
  return settings.run_as?.user_name ?? settings.run_as?.service_principal_name ?? creator_user_name;
}

function checkJobCluster(store: Store, cluster: Json): void {
  if (isServerlessOnly(store)) invalid("Only serverless compute is supported in the workspace.");
  checkClusterSettings(store, cluster);
  if (cluster.autotermination_minutes) invalid("Automated clusters do not support autotermination.");
  if (cluster.cluster_name) invalid("Cluster name should not be provided for jobs.");
}

function checkTask(store: Store, task: Json, settings: Json): void {
  const named = (list: Json[] = [], field: string, key: string) => list.filter((item) => item[field] === key).length;
  if (!/^[\w-]{1,100}$/.test(task.task_key ?? "")) invalid(`Invalid task key ${task.task_key}.`);
  if (named(settings.tasks, "task_key", task.task_key) > 1) invalid(`Duplicate task key ${task.task_key}.`);
  for (const { task_key } of task.depends_on ?? []) {
    if (!named(settings.tasks, "task_key", task_key)) invalid(`Task ${task_key} is not defined.`);
  }
  const compute = ["existing_cluster_id", "new_cluster", "job_cluster_key", "environment_key"].filter((f) => task[f]);
  if (compute.length > 1) invalid(`Only one of ${compute.join(" and ")} may be given.`);
  if (task.spark_python_task) {
    requireFields(task.spark_python_task, "python_file");
    if (compute.length === 0) invalid(`An environment is required for serverless task ${task.task_key}.`);
  }
  if (task.notebook_task && !task.notebook_task.notebook_path?.startsWith("/")) invalid("Invalid notebook_path.");
  if (task.run_job_task) {
    jobOf(store, task.run_job_task.job_id);
    if (compute.length > 0) invalid(`A run job task takes no ${compute[0]}.`);
  }
  for (const [, name = ""] of JSON.stringify(task).matchAll(/\{\{job\.parameters\.(\w+)\}\}/g)) {
    if (!named(settings.parameters, "name", name)) invalid(`Unknown job parameter ${name}.`);
  }
  if (task.existing_cluster_id && !store.clusters.has(task.existing_cluster_id)) {
    invalid(`Cluster ${task.existing_cluster_id} does not exist`);
  }
  if (task.job_cluster_key && !named(settings.job_clusters, "job_cluster_key", task.job_cluster_key)) {
    invalid(`Job cluster '${task.job_cluster_key}' is not defined in field 'job_clusters'.`);
  }
  if (task.environment_key && settings.environments) {
    if (!named(settings.environments, "environment_key", task.environment_key)) {
      invalid(`Job environment '${task.environment_key}' is not defined in field 'environments'.`);
    }
    if (task.libraries) invalid("Libraries field is not supported for serverless task.");
  }
  if (task.new_cluster) checkJobCluster(store, task.new_cluster);
  checkLibraries(task.libraries);
}

function checkSchedule(schedule: Json): void {
  requireFields(schedule, "quartz_cron_expression", "timezone_id");
  const fields = schedule.quartz_cron_expression.trim().split(/\s+/);
  // Quartz takes a day of the month or a day of the week, and "?" for the other.
  if (![6, 7].includes(fields.length) || (fields[3] === "?") === (fields[5] === "?")) {
    invalid(`Invalid quartz_cron_expression: '${schedule.quartz_cron_expression}'.`);
  }
  try {
    new Intl.DateTimeFormat("en", { timeZone: schedule.timezone_id });
  } catch {
    invalid(`Invalid timezone_id ${schedule.timezone_id}.`);
  }
}

function checkTableTrigger({ table_names: names = [], condition, wait_after_last_change_seconds: wait }: Json): void {
  if (names.length === 0 || names.length > 10) invalid("A table trigger takes 1 to 10 tables.");
  for (const name of names) if (name.split(".").length !== 3) invalid(`Invalid table name ${name}.`);
  if (names.length > 1 && !condition) invalid("A trigger on several tables needs a condition.");
  if (wait < 60) invalid("wait_after_last_change_seconds must be at least 60.");
}

/** A task or job cluster as it is read back. The API accepts `apply_policy_default_values` and never returns it. */
function returned(store: Store, holder: Json): Json {
  if (!holder.new_cluster) return holder;
  const { apply_policy_default_values, ...new_cluster } = withPolicy(store, holder.new_cluster);
  return { ...holder, new_cluster };
}

function checkAlerts({ email_notifications: emails = {}, webhook_notifications: hooks = {}, health }: Json): void {
  for (const address of Object.values<Json>(emails).filter(Array.isArray).flat()) {
    if (!address.includes("@")) invalid(`Invalid email address '${address}'.`);
  }
  for (const destinations of Object.values<Json[]>(hooks)) {
    if (destinations.length > MAX_DESTINATIONS) invalid(`At most ${MAX_DESTINATIONS} destinations can be given.`);
    for (const destination of destinations) requireFields(destination, "id");
  }
  for (const rule of health?.rules ?? []) requireFields(rule, "metric", "op", "value");
}

function checkJob(store: Store, settings: Json): void {
  checkAlerts(settings);
  if (settings.tasks?.length > MAX_TASKS) invalid(`A job takes at most ${MAX_TASKS} tasks.`);
  for (const task of settings.tasks ?? []) checkTask(store, task, settings);
  for (const { new_cluster } of settings.job_clusters ?? []) checkJobCluster(store, new_cluster);
  if (settings.schedule) checkSchedule(settings.schedule);
  if (["schedule", "continuous", "trigger"].filter((field) => settings[field]).length > 1) {
    invalid("Only one of schedule, continuous and trigger may be given.");
  }
  for (const { spec } of settings.environments ?? []) requireFields(spec ?? {}, "environment_version");
  if (settings.trigger?.table_update) checkTableTrigger(settings.trigger.table_update);
  if (Object.keys(settings.tags ?? {}).length > MAX_TAGS) invalid(`A job takes at most ${MAX_TAGS} tags.`);
  if (settings.run_as) {
    const [[field, name] = [], ...more] = Object.entries<string>(settings.run_as);
    if (!name || more.length > 0) invalid("run_as takes one of user_name and service_principal_name.");
    if (`${principalOf(store, name).kind}_name` !== field) invalid(`'${name}' cannot be set as run_as ${field}.`);
  }
}

export const jobRoutes: Area = ({ store, permissionTypes }) => {
  const details = (job: Json) => ({
    ...job,
    settings: {
      max_concurrent_runs: 1,
      ...job.settings,
      // "This field is ignored in Create/Update/Reset calls."
      format: "MULTI_TASK",
      tasks: job.settings.tasks?.map((task: Json) => returned(store, task)),
      job_clusters: job.settings.job_clusters?.map((cluster: Json) => returned(store, cluster)),
    },
  });

  permissionTypes.set("jobs", {
    objectType: "job",
    levels: ["CAN_VIEW", "CAN_MANAGE_RUN", "CAN_MANAGE", "IS_OWNER"],
    exists: (id) => store.jobs.has(id),
  });

  return [
    // Names need not be unique, so a create that is sent twice makes two jobs.
    route(`POST ${API}/create`, ({ body, principal }) => {
      checkJob(store, body);
      const { number: job_id } = store.mint(`job ${body.name}`);
      store.jobs.set(String(job_id), {
        job_id,
        creator_user_name: principal,
        created_time: Date.now(),
        settings: body,
      });
      return { job_id };
    }),
    // The provider's data source for one job asks an older version.
    ...[API, "/api/2.0/jobs", "/api/2.1/jobs"].map((api) =>
      route(`GET ${api}/get`, ({ query }) => {
        const job = jobOf(store, query.job_id);
        return { ...details(job), run_as_user_name: runAsOf(job) };
      }),
    ),
    route(`GET ${API}/list`, ({ query }) => {
      const limit = Number(query.limit ?? 20);
      if (!(limit >= 1 && limit <= MAX_PAGE)) invalid(`Invalid limit ${query.limit}: the most is ${MAX_PAGE}.`);
      const jobs = [...store.jobs.values()]
        .filter(({ settings }) => !query.name || settings.name?.toLowerCase() === query.name.toLowerCase())
        .map(details);
      if (query.expand_tasks !== "true") {
        for (const job of jobs) Object.assign(job.settings, { tasks: undefined, job_clusters: undefined });
      }
      return page("jobs", jobs, query.page_token, limit);
    }),
    route(`POST ${API}/reset`, ({ body }) => {
      const job = jobOf(store, body.job_id);
      checkJob(store, body.new_settings);
      job.settings = body.new_settings;
    }),
    // Each top-level setting that is given replaces the old one whole.
    route(`POST ${API}/update`, ({ body }) => {
      const job = jobOf(store, body.job_id);
      const settings = { ...job.settings, ...body.new_settings };
      checkJob(store, settings);
      job.settings = settings;
    }),
    route(`POST ${API}/delete`, ({ body }) => {
      store.jobs.delete(String(jobOf(store, body.job_id).job_id));
      store.acls.delete(`jobs/${body.job_id}`);
    }),
  ];
};
