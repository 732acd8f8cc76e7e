// The changes of a plan, as objects in a workspace.
import { actionOf, type Plan, type PlannedResource } from "../../model/terraform/plan";

/** The types of object that hold data or other people's access. */
export const HOLDERS: readonly string[] = [
  "databricks_catalog",
  "databricks_schema",
  "databricks_volume",
  "databricks_connection",
  "databricks_secret_scope",
];

/** The managed resources of a plan, but for those of a provider with an alias, which may be another workspace's. */
export function resourcesOf(plan: Plan, aliased: ReadonlySet<string>): PlannedResource[] {
  return (plan.resource_changes ?? []).filter(
    (resource) => resource.mode !== "data" && !resource.module_address && !aliased.has(blockOf(resource.address)),
  );
}

/** An address without its instance key. */
export function blockOf(address: string): string {
  return address.replace(/\[.*$/s, "");
}

export function isDeleted({ change }: PlannedResource): boolean {
  return change.actions.includes("delete");
}

/** Whether it is made where the state had nothing. */
export function isNew({ change }: PlannedResource): boolean {
  return actionOf(change) === "create" && !change.importing;
}

/** Whether an object is made, also in place of another. */
export function isCreated({ change }: PlannedResource): boolean {
  return change.actions.includes("create");
}

/** A word for a POSIX shell. */
export function quoted(word: string): string {
  return /^[\w.-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
