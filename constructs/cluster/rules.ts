import type { TerraformResource } from "cdktf";
import { addToLifecycle } from "../terraform/lifecycle";
import type { ClusterSettings } from "./settings";

/** The part of a cluster's set-up that its plain arguments cannot express. */
export interface ClusterRules {
  readonly spotWorkers?: boolean;
  /** A Terraform expression where only the provider knows the cloud. */
  readonly onAws: boolean | string;
}

/** Where a job keeps its cluster's settings, such as `["task", 0, "new_cluster"]`. */
export type ClusterPlace = readonly [block: string, index: number, field: string];

/**
 * Databricks merges a policy's values into a cluster and returns them, so each plan would remove them again.
 * The provider can look a policy up only by name, so its values are unknown here and these fields are ignored.
 */
const SET_BY_POLICIES = [
  "custom_tags",
  "spark_env_vars",
  "init_scripts",
  "cluster_log_conf",
  "docker_image",
  "runtime_engine",
  "workload_type",
];

/** Adds the availability and the ignored fields to a cluster, or to the cluster at `place` in a job. */
export function applyClusterRules(
  resource: TerraformResource,
  { spotWorkers, onAws }: ClusterRules,
  { policyId }: ClusterSettings,
  place?: ClusterPlace,
): void {
  const ignored = policyId ? [...SET_BY_POLICIES] : [];
  // The Jobs API accepts this flag and never returns it.
  if (policyId && place) ignored.push("apply_policy_default_values");

  // Left alone, AWS runs every node on a spot instance, the driver too. Azure and GCP default to on-demand ones.
  if (onAws && (spotWorkers !== undefined || !policyId)) {
    const path = place ? `${place.join(".")}.` : "";
    const content = { first_on_demand: 1, availability: spotWorkers ? "SPOT_WITH_FALLBACK" : "ON_DEMAND" };
    if (onAws === true) resource.addOverride(`${path}aws_attributes`, content);
    else resource.addOverride(`${path}dynamic.aws_attributes`, { for_each: `\${${onAws} ? [1] : []}`, content });
  }

  const prefix = place ? `${place[0]}[${place[1]}].${place[2]}[0].` : "";
  const paths = ignored.map((field) => prefix + field);
  addToLifecycle(resource, "ignoreChanges", paths);
}
