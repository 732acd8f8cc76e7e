// Refusals of what would make the apply fail halfway, after its first writes.

import type { Workspace } from "../../clients/databricks/client";
import { hasClassicCompute } from "../../clients/databricks/compute";
import { unlessMissing } from "../../clients/databricks/privileges";
import { principalKind } from "../../model/names";
import { MAKES_PRINCIPALS, NOT_IN_STATE } from "../../model/terraform/custody";
import { canonicalName, OBJECTS, principalOf } from "../../model/terraform/names";
import { at, child, isEmpty, type Json, listOf, type PlannedResource, textAt } from "../../model/terraform/plan";
import { HOLDERS, isCreated, isDeleted, isNew, quoted } from "./objects";
import type { Question } from "./question";

/** For each object that the plan makes: does one of that name exist already? */
export function existingObjects(resources: readonly PlannedResource[]): Question[] {
  const deleted = new Set(
    resources.filter(isDeleted).map(({ type, change }) => `${type} ${canonicalName(type, change.before)}`),
  );
  return resources.flatMap((resource): Question[] => {
    const { address, type, change } = resource;
    const [kind, name] = [HOLDERS.includes(type) && OBJECTS.get(type)?.noun, canonicalName(type, change.after)];
    if (!kind || !name || !isCreated(resource) || deleted.has(`${type} ${name}`)) return [];
    // The provider finds a connection by what follows the bar.
    const id = kind === "connection" ? `current|${name}` : name;
    const takeOver = isNew(resource)
      ? ` To make it the stack's own, which a destroy deletes, run "terraform import ${quoted(address)} ${quoted(id)}".`
      : "";
    const refusal = `The ${kind} ${name} exists, and this state does not hold it. ${NOT_IN_STATE}${takeOver}`;
    const ask = async (workspace: Workspace) => ((await exists(workspace, kind, name)) ? { refusals: [refusal] } : {});
    return [{ subject: `whether the ${kind} ${name} exists already`, ask }];
  });
}

async function exists(workspace: Workspace, kind: string, name: string): Promise<boolean> {
  if (kind !== "secret scope") {
    const path = `/api/2.1/unity-catalog/${kind}s/${encodeURIComponent(name)}`;
    return (await unlessMissing(workspace.get(path))) !== undefined;
  }
  const scopes = await workspace.list<{ name: string }>("/api/2.0/secrets/scopes/list", "scopes");
  return scopes.some((scope) => scope.name.toLowerCase() === name.toLowerCase());
}

/** If the plan makes a cluster: can the workspace have one? The provider would try for minutes, and leave half a stack. */
export function missingCompute(resources: readonly PlannedResource[]): Question[] {
  const hasJobCluster = (job: Json | undefined) =>
    !isEmpty(child(job, "job_cluster")) ||
    listOf(child(job, "task")).some((task) => !isEmpty(child(task, "new_cluster")));
  const needsCluster = ({ type, change }: PlannedResource) =>
    (type === "databricks_cluster" && !change.before) ||
    (type === "databricks_job" && hasJobCluster(change.after) && !hasJobCluster(change.before));
  if (!resources.some((resource) => resource.change.after && needsCluster(resource))) return [];
  const refusal =
    "The workspace has only serverless compute, and the plan makes a cluster. Set COMPUTE=serverless, or in your " +
    'own stack compute: "serverless".';
  const ask = async (workspace: Workspace) =>
    (await hasClassicCompute(workspace)) === false ? { refusals: [refusal] } : {};
  return [{ subject: "whether the workspace can have a cluster", ask }];
}

const DIRECTORY = {
  group: ["Groups", "displayName"],
  user: ["Users", "userName"],
  service_principal: ["ServicePrincipals", "applicationId"],
} as const;

/**
 * For each principal that the plan names anew: is it in the workspace? Unity Catalog also takes the account's
 * principals, which a workspace does not list, so its grants are left out.
 */
export function unknownPrincipals(resources: readonly PlannedResource[], caller = ""): Question[] {
  if (resources.some((resource) => MAKES_PRINCIPALS.test(resource.type) && isCreated(resource))) return [];
  const named = (side: "before" | "after") => resources.flatMap(({ type, change }) => principalsIn(type, change[side]));
  const known = new Set(["account users", caller, ...named("before")].map((name) => name.toLowerCase()));
  return [...new Set(named("after"))]
    .filter((name) => !known.has(name.toLowerCase()))
    .map((name) => {
      const kind = principalKind(name);
      const [path, field] = DIRECTORY[kind];
      const refusal =
        `The workspace has no ${kind.replace("_", " ")} ${JSON.stringify(name)}. Correct the name, or have an admin ` +
        "add it to the workspace.";
      return {
        subject: `whether ${name} is in the workspace`,
        async ask(workspace) {
          const query = { filter: `${field} eq ${JSON.stringify(name)}`, attributes: "id" };
          const found = await workspace.get<{ Resources?: unknown[] }>(`/api/2.0/preview/scim/v2/${path}`, query);
          return found.Resources?.length ? {} : { refusals: [refusal] };
        },
      };
    });
}

function principalsIn(type: string, values: Json | undefined): string[] {
  if (type === "databricks_permissions")
    return listOf(child(values, "access_control")).flatMap((entry) => principalOf(entry) ?? []);
  if (type === "databricks_job") return [principalOf(at(values, "run_as", 0)) ?? []].flat();
  const field = { databricks_secret_acl: "principal", databricks_cluster: "single_user_name" }[type];
  const name = field && textAt(values, field);
  return name ? [name] : [];
}
