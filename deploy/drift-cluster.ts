// The provider reads a cluster's map or block back only if the stack sets something in it.
import type { Workspace } from "../clients/databricks/client";
import { child, entriesOf, isEmpty, type Json, type PlannedResource, textAt } from "../model/terraform/plan";
import type { Loss } from "../review/types";

const CLUSTER_MAPS = { spark_env_vars: "variable", spark_conf: "Spark setting", custom_tags: "tag" };

/** What was added to a cluster by hand, and goes when Terraform next sends all of its settings. Values are not shown. */
export async function lostClusterSettings(workspace: Workspace, { address, change }: PlannedResource): Promise<Loss[]> {
  const actual = await workspace.get<Json>("/api/2.1/clusters/get", { cluster_id: textAt(change.before, "id") });
  const lost = [
    ...Object.entries(CLUSTER_MAPS).flatMap(([map, noun]) =>
      entriesOf(child(actual, map))
        .filter(([name]) => [change.before, change.after].every((side) => child(child(side, map), name) === undefined))
        .map(([name]) => ({ path: `${map}.${name}`, what: `${noun} ${name}` })),
    ),
    ...(!isEmpty(child(actual, "init_scripts")) && isEmpty(child(change.before, "init_scripts"))
      ? [{ path: "init_scripts.", what: "init scripts" }]
      : []),
  ];
  const policyId = textAt(change.after, "policy_id");
  // A policy puts its own values back.
  const policy =
    lost.length > 0 &&
    policyId &&
    (await workspace.get<Json>("/api/2.0/policies/clusters/get", { policy_id: policyId }));
  const ruled = Object.keys(JSON.parse(textAt(policy || undefined, "definition") ?? "{}"));
  const object = textAt(change.before, "cluster_name") ?? address;
  return lost
    .filter(({ path }) => !ruled.some((rule) => (path.endsWith(".") ? rule.startsWith(path) : rule === path)))
    .map(({ what }) => ({
      address,
      objectType: "cluster",
      object,
      text: `The cluster ${object} loses the ${what}, which the stack did not set.`,
    }));
}
