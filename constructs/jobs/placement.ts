import type { JobConfig, JobTask } from "@cdktf/provider-databricks/lib/job";
import type { TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { SERVERLESS_ENVIRONMENT } from "../../model/runtimes";
import type { INeo4jCluster } from "../cluster";
import { applyClusterRules } from "../cluster/rules";
import type { JobOptions } from "../environment";
import { nameAccess } from "../terraform/manual-grants";
import { isTask, type Step } from "./task";

/** The name of the environment, or the job cluster, that a job's tasks share. */
const SHARED = "neo4j";

/** Where a job's tasks run. */
export interface Placement {
  /** Whose privileges a run uses. */
  readonly principals: readonly string[];
  readonly resources: readonly TerraformResource[];
  readonly job: Pick<JobConfig, "environment" | "jobCluster" | "tags">;
  task(task: Step): Partial<JobTask>;
  /** Changes the declared job. */
  amend?(job: TerraformResource): void;
}

export function place(
  scope: Construct,
  cluster: INeo4jCluster,
  options: JobOptions,
  tasks: readonly Step[],
): Placement {
  const principals = options.runAs === undefined ? [] : [options.runAs];
  if (cluster.serverless) return onServerless(principals, tasks);
  if (options.jobCompute && cluster.jobCompute) return onJobCluster(scope, cluster.jobCompute, principals, tasks);
  return onCluster(cluster, principals, tasks);
}

function onServerless(principals: readonly string[], tasks: readonly Step[]): Placement {
  const dependencies = [...SERVERLESS_ENVIRONMENT.packages, ...packagesOf(tasks)];
  const spec = { environmentVersion: SERVERLESS_ENVIRONMENT.version, dependencies };
  return {
    principals,
    resources: [],
    job: { environment: [{ environmentKey: SHARED, spec }] },
    // Auto-optimisation would retry a failed task whatever `retries` says.
    // A notebook keeps the environment that is saved with it.
    task: (task) => ({ environmentKey: isTask(task) ? SHARED : undefined, disableAutoOptimization: true }),
  };
}

function onJobCluster(
  scope: Construct,
  { settings, libraries, rules }: NonNullable<INeo4jCluster["jobCompute"]>,
  principals: readonly string[],
  tasks: readonly Step[],
): Placement {
  const { policyId } = settings;
  for (const principal of principals) {
    nameAccess(scope, principal, policyId ? `CAN USE on the policy ${policyId}` : "the entitlement to create clusters");
  }
  const shared = tasks.length > 1;
  const { ResourceClass: _, ...tags } = settings.customTags;
  return {
    principals,
    resources: [],
    job: {
      jobCluster: shared ? [{ jobClusterKey: SHARED, newCluster: settings }] : undefined,
      // Under a policy the plan ignores the cluster's tags. Databricks passes a job's own on to its cluster.
      tags: policyId ? tags : undefined,
    },
    task: (task) => ({
      ...(shared ? { jobClusterKey: SHARED } : { newCluster: settings }),
      library: [...libraries, ...packagesOf([task]).map(fromPypi)],
    }),
    amend: (job) =>
      rules && applyClusterRules(job, rules, settings, [shared ? "job_cluster" : "task", 0, "new_cluster"]),
  };
}

function onCluster(cluster: INeo4jCluster, runAs: readonly string[], tasks: readonly Step[]): Placement {
  // On a dedicated cluster a run has that principal's privileges, whoever starts it.
  const principals = [...new Set([...runAs, ...(cluster.dedicatedTo ? [cluster.dedicatedTo] : [])])];
  // A task's library stays on the cluster. If the stack owns that cluster, the next plan would remove it again.
  for (const requirement of packagesOf(tasks)) cluster.install?.(requirement);
  return {
    principals,
    resources: [...cluster.resources, ...principals.flatMap((principal) => cluster.grantUse(principal))],
    job: {},
    task: (task) => {
      const library = cluster.install ? [] : packagesOf([task]).map(fromPypi);
      return { existingClusterId: cluster.clusterId, ...(library.length > 0 && { library }) };
    },
  };
}

function packagesOf(tasks: readonly Step[]): string[] {
  return [...new Set(tasks.filter(isTask).flatMap(({ definition }) => definition.libraries ?? []))].sort();
}

function fromPypi(requirement: string) {
  return { pypi: { package: requirement } };
}
