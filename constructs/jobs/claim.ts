// Job names are not unique in a workspace, so Terraform alone would make a second job of a name that is in use.
import type { Job } from "@cdktf/provider-databricks/lib/job";
import type { Construct } from "constructs";
import { NOT_IN_STATE } from "../../model/terraform/custody";
import { MARKERS } from "../../model/terraform/markers";
import type { Neo4jEnvironment } from "../environment";
import { Fragment } from "../terraform/fragment";
import { addToLifecycle } from "../terraform/lifecycle";
import { isFirstDeploy } from "../terraform/name-pin";
import { addressOf, nullResource } from "../terraform/providers";
import { terraformLiteral } from "../terraform/text";
import { jobsNamed } from "./deployed";

/**
 * Makes the plan refuse a name that another job has, and take up a job that was made but whose reply was lost.
 * A marker that is made just before the job tells the two apart: in the second case the state holds it already.
 */
export function claimName(scope: Construct, neo4j: Neo4jEnvironment, job: Job, jobName: string): void {
  const claim = nullResource(scope, MARKERS.jobName.id, {
    triggers: { job_name: jobName, planned_at: "${plantimestamp()}" },
    lifecycle: { ignoreChanges: ['triggers["planned_at"]'] },
  });
  job.dependsOn = [...(job.dependsOn ?? []), addressOf(claim)];
  const isNew = isFirstDeploy(claim);
  const namesakes = jobsNamed(neo4j, jobName);
  // By the path's end, since the folder moves with whoever deploys.
  const entry = terraformLiteral(neo4j.jobFiles.entryPath.replace(/^.*(?=\/[^/]+\/run\.py$)/s, ""));
  const runsOurCode = `anytrue([for file in job.files : endswith(file, ${entry})])`;
  const idsWhere = (condition: string) => `[for job in ${namesakes} : job.id if ${condition}]`;

  const strangers = idsWhere(`!${runsOurCode}`);
  const others = idsWhere("job.id != self.id");
  const isListed = `contains(${idsWhere("true")}, self.id)`;
  addToLifecycle(job, "precondition", [
    {
      condition: `\${!(${isNew} && length(${strangers}) > 0)}`,
      errorMessage:
        `The workspace has a job called ${jobName} (id \${join(", ", ${strangers})}) that this stack did not ` +
        "make. Rename that job, give this one another id, or choose another name for the stack (DEPLOYMENT_NAME).",
    },
  ]);
  // A tainted job is replaced by one that was not listed, and the old one is gone by then.
  addToLifecycle(job, "postcondition", [
    {
      condition: `\${length(${others}) == 0 || !(${isNew} || ${isListed})}`,
      errorMessage:
        `The job ${jobName} (id \${join(", ", ${others})}) exists, and this state does not hold it. If it is a ` +
        `copy, delete or rename it. ${NOT_IN_STATE}`,
    },
  ]);

  // Terraform skips the import of a resource that the state holds.
  const lost = `${isNew} ? [] : [for index, id in ${idsWhere(runsOurCode)} : id if index == 0]`;
  new Fragment(scope, "take-up", () => ({
    import: [{ for_each: `\${toset(${lost})}`, to: addressOf(job), id: "${each.value}" }],
  }));
}
