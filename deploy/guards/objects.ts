// The changes of a plan, as objects in a workspace.
import { actionOf, type Json, type Plan, type PlannedResource, textAt } from "../../model/terraform/plan";

/** The objects that hold data or other people's access, with their names in plain words. */
export const HOLDERS: Readonly<Record<string, string>> = {
  databricks_catalog: "catalog",
  databricks_schema: "schema",
  databricks_volume: "volume",
  databricks_connection: "connection",
  databricks_secret_scope: "secret scope",
};

/** The full name of one of the `HOLDERS`. Undefined while Terraform does not know it. */
export function nameOf(type: string, values: Json | undefined): string | undefined {
  const parents = { databricks_schema: ["catalog_name"], databricks_volume: ["catalog_name", "schema_name"] }[type];
  const parts = [...(parents ?? []), "name"].map((key) => textAt(values, key));
  if (parts.includes(undefined)) return undefined;
  return type === "databricks_secret_scope" ? parts[0] : parts.join(".").toLowerCase();
}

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
