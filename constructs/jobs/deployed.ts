// What the workspace's jobs look like at plan time, as Terraform expressions.
import type { Job } from "@cdktf/provider-databricks/lib/job";
import { Lazy } from "cdktf";
import { Construct } from "constructs";
import { MARKERS } from "../../model/terraform/markers";
import type { Neo4jEnvironment } from "../environment";
import { dataSource, Fragment, logicalIdAt } from "../terraform/fragment";
import { addToLifecycle } from "../terraform/lifecycle";
import { addressOf, nullResource } from "../terraform/providers";
import { addProvisioner, workspaceEnvironment } from "../terraform/provisioner";
import { stackSingleton } from "../terraform/stack-singleton";
import { terraformLiteral } from "../terraform/text";

const EMAIL_LISTS = ["on_failure", "on_duration_warning_threshold_exceeded"];
const SETTINGS = "job.job_settings[0].settings[0]";

/**
 * The provider notices a change within one of these, but not that a whole one was removed or added by hand.
 * Each row has its path in the data source, and says whether a job declares it.
 */
const UNWATCHED: Readonly<Record<string, (job: Job) => unknown>> = {
  schedule: (job) => job.scheduleInput,
  trigger: (job) => job.triggerInput,
  continuous: (job) => job.continuousInput,
  health: (job) => job.healthInput,
  "email_notifications[0].on_failure": (job) => job.emailNotificationsInput?.onFailure,
  "email_notifications[0].on_duration_warning_threshold_exceeded": (job) =>
    job.emailNotificationsInput?.onDurationWarningThresholdExceeded,
  "webhook_notifications[0].on_failure": (job) => job.webhookNotificationsInput?.onFailure,
};

/**
 * An expression for the workspace's jobs of that name. Each has its `id`, the Python `files` that it runs, and in
 * `parts` those of `UNWATCHED` that it has. All jobs of an integration share one listing.
 */
export function jobsNamed({ jobFiles, name }: Neo4jEnvironment, jobName: string): string {
  const id = `jobs-of-${name}`;
  const local = logicalIdAt(jobFiles, id);
  if (!jobFiles.node.tryFindChild(id)) {
    // Listed by id, since a list by name fails if two jobs share one.
    const list = dataSource(jobFiles, `${id}-list`, "databricks_jobs", { job_name_contains: `${name}-`, key: "id" });
    const each = dataSource(jobFiles, `${id}-each`, "databricks_job", {
      for_each: `\${try(toset(keys(${list}.ids)), toset([]))}`,
      job_id: "${each.key}",
    });
    const parts = Object.keys(UNWATCHED).map((path) => `try(length(${SETTINGS}.${path}), 0) > 0 ? "${path}" : ""`);
    const fields = [
      "id = id",
      `name = ${SETTINGS}.name`,
      `files = flatten(${SETTINGS}.task[*].spark_python_task[*].python_file)`,
      `parts = join(" ", compact([${parts.join(", ")}]))`,
    ];
    new Fragment(jobFiles, id, () => ({
      locals: { [local]: `\${[for id, job in ${each} : { ${fields.join(", ")} }]}` },
    }));
  }
  return `[for job in local.${local} : job if job.name == ${terraformLiteral(jobName)}]`;
}

/**
 * Makes the plan update a job whose schedule, trigger or alerts were removed or added by hand. Any update sends all of
 * the job's settings again. Databricks ignores `format` and always returns MULTI_TASK, so the next plan is empty.
 */
export function mendHandEdits(neo4j: Neo4jEnvironment, job: Job, jobName: string): void {
  const declared = Object.entries(UNWATCHED).flatMap(([path, has]) => (has(job) ? path : []));
  const differing = `[for job in ${jobsNamed(neo4j, jobName)} : job.id if job.parts != "${declared.join(" ")}"]`;
  job.format = `\${length(${differing}) > 0 ? "SINGLE_TASK" : null}`;

  const unset = EMAIL_LISTS.filter((list) => !declared.includes(`email_notifications[0].${list}`));
  if (unset.length === 0) return;
  const ignoreChanges = job.emailNotificationsInput
    ? unset.map((list) => `email_notifications[0].${list}`)
    : ["email_notifications"];
  addToLifecycle(job, "ignoreChanges", ignoreChanges);
  stackSingleton(job, "neo4j-alerts", (stack, id) => new AlertClearer(stack, id)).add(job, differing, unset);
}

/**
 * The provider cannot empty a list of e-mail addresses: it sends a list with one empty address instead. So a job ignores
 * the lists that it does not set. If the workspace still has one, the job's update is forced, and this step follows it.
 */
class AlertClearer extends Construct {
  private readonly formats: string[] = [];
  private readonly jobs: string[] = [];

  constructor(scope: Construct, id: string) {
    super(scope, id);
    const { id: markerId, trigger } = MARKERS.alertClearer;
    const step = nullResource(this, markerId, { triggers: { [trigger]: "email_notifications" } });
    step.addOverride("lifecycle.replace_triggered_by", Lazy.anyValue({ produce: () => this.formats }));
    addProvisioner(step, "alerts", {
      ...workspaceEnvironment(this),
      ALERT_JOBS: Lazy.stringValue({ produce: () => `\${jsonencode(flatten([${this.jobs.join(", ")}]))}` }),
    });
  }

  /** `ids` is an expression for the job's id where its update is forced, as a list of one or none. */
  add(job: Job, ids: string, lists: readonly string[]): void {
    this.formats.push(`${addressOf(job)}.format`);
    this.jobs.push(`[for id in ${ids} : { id = id, lists = ${JSON.stringify(lists)} }]`);
  }
}
