import { at, child, entriesOf, type Json, listOf, type Plan, textAt } from "../model/terraform/plan";
import type { Mask } from "./mask";

const NOT_NAMED = "(not in the plan)";
const CURRENT_USER = "databricks_current_user";

/** The Databricks workspaces that a plan's providers point at. */
export function workspacesOf(plan: Plan, mask: Mask): string[] {
  const providers = entriesOf(child(plan.configuration, "provider_config")).filter(
    ([, provider]) =>
      textAt(provider, "name") === "databricks" || textAt(provider, "full_name")?.endsWith("/databricks"),
  );
  const named = providers.map(([key, provider]) => {
    const [given, profile, id] = ["host", "profile", "workspace_id"].map((name) =>
      settingOf(at(provider, "expressions", name), textAt(provider, "module_address"), plan),
    );
    // A variable may be only part of the host. With a profile or the environment, the configuration has none.
    const isAlone = providers.length === 1;
    const host = /[.:]/.test(given ?? "") ? given : (answeredHost(plan, isAlone ? undefined : key) ?? given);
    if (host !== undefined) return normalised(mask.text(host)) + (id === undefined ? "" : ` (id ${id})`);
    const knownId = id ?? (isAlone ? idOnResources(plan) : undefined);
    if (knownId !== undefined) return `id ${knownId}`;
    return profile === undefined ? NOT_NAMED : `profile ${profile}`;
  });
  return [...new Set(named.map((name) => mask.text(name)))].sort();
}

/** Whoever made the plan, where a data source says so. */
export function deployerOf(plan: Plan): string | undefined {
  return textAt(dataSources(plan, CURRENT_USER)[0], "values", "user_name");
}

/** The address that the workspace gave a data source: any, or one that is read through the provider `key`. */
function answeredHost(plan: Plan, key: string | undefined): string | undefined {
  const isThrough = (source: Json) =>
    listOf(at(plan.configuration, "root_module", "resources")).some(
      (declared) =>
        child(declared, "address") === child(source, "address") && child(declared, "provider_config_key") === key,
    );
  const source = [...dataSources(plan, "databricks_current_config"), ...dataSources(plan, CURRENT_USER)].find(
    (one) => key === undefined || isThrough(one),
  );
  return textAt(source, "values", "host") ?? textAt(source, "values", "workspace_url");
}

function idOnResources(plan: Plan): string | undefined {
  const ids = plan.resource_changes?.map(({ change }) =>
    textAt(at(change.before ?? change.after, "provider_config", 0), "workspace_id"),
  );
  return ids?.find(Boolean);
}

export function dataSources(plan: Plan, type: string): Json[] {
  const inModule = (module: Json | undefined): Json[] => [
    ...listOf(child(module, "resources")).filter((resource) => child(resource, "type") === type),
    ...listOf(child(module, "child_modules")).flatMap(inModule),
  ];
  return inModule(at(plan.prior_state, "values", "root_module"));
}

/** A literal, or the value of the one root variable that an expression refers to. */
function settingOf(expression: Json | undefined, module: string | undefined, plan: Plan): string | undefined {
  const [reference, ...others] = listOf(child(expression, "references"));
  const variable = others.length === 0 && module === undefined && /^var\.([\w-]+)$/.exec(String(reference))?.[1];
  return variable ? textAt(plan.variables, variable, "value") : textAt(expression, "constant_value");
}

function normalised(host: string): string {
  const address = host.trim().replace(/\/+$/, "").toLowerCase();
  return address.includes("://") ? address : `https://${address}`;
}
