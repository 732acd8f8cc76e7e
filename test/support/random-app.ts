// An app as plain data, and the edits that a team might make to it or to its workspace.
import type { App } from "cdktf";
import { Construct } from "constructs";
import { defineGraph, ExportJob, FederatedViews, ImportJob, Pipeline } from "../../index";
import { bareIntegration, bareStack } from "./bare-app";
import type { Deployment } from "./deployment";
import type { FakeWorkspace } from "./fake-workspace";
import type { Pick } from "./seeded";

export interface JobPlan {
  /** Stays the same for as long as the job must keep its id in the workspace. */
  serial: number;
  id: string;
  kind: "import" | "stream" | "export" | "views" | "pipeline";
  integration: string;
  parents: string[];
  formerly: string[];
  label: string;
  table: string;
  reader?: string;
  scheduled: boolean;
}

export interface AppPlan {
  /** Their names, which are also their ids. */
  integrations: string[];
  protected: boolean;
  jobs: JobPlan[];
}

export const SCHEDULE = "0 0 2 * * ?";
// Few names, so that a removed job's id comes back, and two integrations and a parent construct share some.
const IDS = ["load", "gold", "daily", "facts", "rules", "people"];
const PARENTS = ["team", "sales", "etl", "load"];
const LABELS = ["Order", "Person", "Part"];
const TABLES = ["orders", "people", "parts"];

export function declareApp(app: App, deployment: Deployment, plan: AppPlan): void {
  const stack = bareStack(app, deployment);
  const options = { deletionProtection: plan.protected, workspaceFolder: "/Shared" };
  const integrations = new Map(
    plan.integrations.map((name) => [name, bareIntegration(stack, name, { name, ...options })]),
  );
  const made: { integration: string; job: ImportJob | ExportJob | FederatedViews }[] = [];
  const pipelinesLast = plan.jobs.toSorted((a, b) => Number(a.kind === "pipeline") - Number(b.kind === "pipeline"));
  for (const { id, kind, integration, parents, formerly, label, table, reader, scheduled } of pipelinesLast) {
    const scope = parents.reduce<Construct>(
      (above, name) => above.node.tryFindChild(name) ?? new Construct(above, name),
      stack,
    );
    const neo4j = integrations.get(integration);
    const common = { neo4j, formerly, schedule: scheduled ? SCHEDULE : undefined };
    const graph = defineGraph({ nodes: { [label]: { table: `main.sales.${table}`, key: "id" } } });
    const steps = made.filter((each) => each.integration === integration).map(({ job }) => job);
    const job = {
      import: () => new ImportJob(scope, id, { ...common, graph }),
      stream: () => new ImportJob(scope, id, { ...common, graph, streaming: {} }),
      export: () => new ExportJob(scope, id, { ...common, graph, tablePrefix: `${table}_${id}_` }),
      views: () =>
        new FederatedViews(scope, id, {
          ...common,
          tables: { [`${table}_${id}`]: { label } },
          readers: reader ? [reader] : [],
        }),
      pipeline: () => new Pipeline(scope, id, { ...common, steps: [...steps, neo4j.validation] }),
    }[kind]();
    if (reader) job.grantView(reader);
    if (kind !== "pipeline") made.push({ integration, job });
  }
}

/** Each changes the plan in place, or returns false where it has nothing to work on. */
export function codeEdits(pick: Pick): Record<string, (plan: AppPlan) => unknown> {
  let serial = 0;
  const freeId = ({ jobs }: AppPlan, integration: string) =>
    pick(
      IDS.filter(
        (id) => !jobs.some((job) => job.integration === integration && [job.id, ...job.formerly].includes(id)),
      ),
    );
  const onJob = (edit: (job: JobPlan, plan: AppPlan) => unknown) => (plan: AppPlan) =>
    plan.jobs.length > 0 && edit(pick(plan.jobs), plan);
  const rename = (keep: boolean) =>
    onJob((job, plan) => {
      const id = freeId(plan, job.integration);
      const history = keep ? { formerly: [...job.formerly, job.id] } : { formerly: [], serial: ++serial };
      return id !== undefined && Object.assign(job, { id, ...history });
    });
  const add = (plan: AppPlan) => {
    const integration = pick(plan.integrations);
    const kind = pick(["import", "stream", "export", "views", "pipeline"] as const);
    const id = freeId(plan, integration);
    const parents = pick([[], [], [pick(PARENTS)]]);
    const rest = { label: pick(LABELS), table: pick(TABLES), scheduled: kind !== "pipeline" && pick([true, false]) };
    return (
      id !== undefined && plan.jobs.push({ serial: ++serial, id, kind, integration, parents, formerly: [], ...rest })
    );
  };
  return {
    "add a job": add,
    "add two jobs": (plan) => add(plan) && add(plan),
    "remove a job": onJob((job, { jobs }) => jobs.splice(jobs.indexOf(job), 1)),
    "rename a job": rename(false),
    "rename a job with formerly": rename(true),
    "drop formerly": onJob((job) => job.formerly.length > 0 && Object.assign(job, { formerly: [] })),
    "move a job": onJob((job) =>
      Object.assign(job, { parents: pick([[], [pick(PARENTS)], [pick(PARENTS), pick(PARENTS)]]) }),
    ),
    "wrap all jobs": ({ jobs }) => {
      const parent = pick(PARENTS);
      return jobs.length > 0 && jobs.map((job) => job.parents.unshift(parent));
    },
    "change a model": onJob((job) => Object.assign(job, { label: pick(LABELS) })),
    "change a table": onJob((job) => Object.assign(job, { table: pick(TABLES) })),
    "change a reader": onJob((job) => Object.assign(job, { reader: pick([undefined, "analysts", "engineers"]) })),
    "switch protection": (plan) => Object.assign(plan, { protected: !plan.protected }),
    "add or remove a second integration": (plan) => {
      plan.integrations = plan.integrations.length > 1 ? ["shop"] : ["shop", "crm"];
      plan.jobs = plan.jobs.filter((job) => plan.integrations.includes(job.integration));
    },
  };
}

/** Whether two jobs, or a job and a parent, would have one path. The constructs library itself refuses that. */
export function hasClash({ jobs }: AppPlan): boolean {
  const paths = jobs.map(({ parents, id }) => `${[...parents, id].join("/")}/`);
  return paths.some((path, index) => paths.some((other, at) => at !== index && other.startsWith(path)));
}

/** Each changes one of the stack's jobs, given by its name, as someone in the workspace would. */
export function handEdits({ store }: FakeWorkspace): Record<string, (name: string) => unknown> {
  const jobNamed = (name: string) => [...store.jobs.values()].find(({ settings }) => settings.name === name);
  const specPath = (name: string) =>
    jobNamed(name).settings.tasks[0].spark_python_task.parameters[1].replace("/Workspace", "");
  return {
    "edit a spec by hand": (name) => Object.assign(store.objects.get(specPath(name)), { content: btoa("{}") }),
    "delete a spec by hand": (name) => store.objects.delete(specPath(name)),
    "add or remove a schedule by hand": (name) => {
      const { settings } = jobNamed(name);
      const hourly = { quartz_cron_expression: "0 0 * * * ?", timezone_id: "UTC", pause_status: "UNPAUSED" };
      settings.schedule = settings.schedule ? undefined : hourly;
    },
    "delete a job by hand": (name) => store.jobs.delete(String(jobNamed(name).job_id)),
  };
}
