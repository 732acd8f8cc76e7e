// What the workspace's jobs look like at plan time, as Terraform expressions.
import type { Job } from "@cdktf/provider-databricks/lib/job";
import type { Neo4jEnvironment } from "../environment";
import { dataSource, Fragment, logicalIdAt } from "../terraform/fragment";
import { terraformLiteral } from "../terraform/text";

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
    const parts = Object.keys(UNWATCHED).map(
      (path) => `try(length(${SETTINGS}.${path}), 0) > 0 ? "${wordFor(path)}" : ""`,
    );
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
  const declared = Object.entries(UNWATCHED).flatMap(([path, has]) => (has(job) ? wordFor(path) : []));
  const differs = `anytrue([for job in ${jobsNamed(neo4j, jobName)} : job.parts != "${declared.join(" ")}"])`;
  job.format = `\${${differs} ? "SINGLE_TASK" : null}`;
}

function wordFor(path: string): string {
  return path.replace(/\[.*/, "");
}
