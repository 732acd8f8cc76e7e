// Access that was given by hand, and that an apply would take away with no trace in the plan.

import type { Workspace } from "../../clients/databricks/client";
import { type Held, privilegesOn, unlessMissing } from "../../clients/databricks/privileges";
import { child, type Json, listOf, type PlannedResource, textAt } from "../../model/terraform/plan";
import { principalIn } from "./collisions";
import { HOLDERS, isCreated, isDeleted, nameOf } from "./objects";
import type { Question } from "./question";

/** An object that access is held on. Workspace objects go by their id, and the others by their name. */
interface Target {
  readonly kind: string;
  readonly id: string;
}

/** Workspace objects by kind: the resource, its id's and its name's attributes, and what permissions call it. */
const SHAREABLE: Readonly<Record<string, { type: string; id: string; name: string; field: string; path: string }>> = {
  job: { type: "databricks_job", id: "id", name: "name", field: "job_id", path: "jobs" },
  cluster: { type: "databricks_cluster", id: "id", name: "cluster_name", field: "cluster_id", path: "clusters" },
  folder: { type: "databricks_directory", id: "object_id", name: "path", field: "directory_id", path: "directories" },
  warehouse: { type: "databricks_sql_endpoint", id: "id", name: "name", field: "sql_endpoint_id", path: "warehouses" },
};
const GRANT_FIELDS = { catalog: "catalog", schema: "schema", volume: "volume", foreign_connection: "connection" };
/** Each level includes those before it. */
const LEVELS = [
  ["READ", "WRITE", "MANAGE"],
  ["CAN_VIEW", "CAN_MANAGE_RUN", "CAN_MANAGE", "IS_OWNER"],
  ["CAN_ATTACH_TO", "CAN_RESTART", "CAN_MANAGE"],
  ["CAN_READ", "CAN_RUN", "CAN_EDIT", "CAN_MANAGE"],
  ["CAN_USE", "CAN_MANAGE", "IS_OWNER"],
];

const keyOf = (target: Target | undefined) => target && `${target.kind} ${target.id}`;

/** The object that a resource is. */
function objectOf(type: string, values: Json | undefined): Target | undefined {
  const [kind, shareable] = Object.entries(SHAREABLE).find(([, each]) => each.type === type) ?? [HOLDERS[type]];
  const id = shareable ? child(values, shareable.id) : nameOf(type, values);
  return kind && id ? { kind, id: String(id) } : undefined;
}

/** The access that a resource declares, and the object that it is on. */
function accessOf(type: string, values: Json | undefined): { on: Target; held: Held[] } | undefined {
  const on = (kind: string | undefined, id: string | undefined, held: Held[]) =>
    kind && id ? { on: { kind, id }, held } : undefined;
  const held = (principal = "", privileges: readonly Json[]) =>
    privileges.map((privilege) => ({ principal, privilege: String(privilege).toUpperCase().replaceAll(" ", "_") }));
  const principal = textAt(values, "principal");

  if (type === "databricks_grant") {
    const [field = "", kind] = Object.entries(GRANT_FIELDS).find(([each]) => textAt(values, each)) ?? [];
    return on(kind, textAt(values, field)?.toLowerCase(), held(principal, listOf(child(values, "privileges"))));
  }
  if (type === "databricks_secret_acl") {
    return on("secret scope", textAt(values, "scope"), held(principal, [textAt(values, "permission") ?? ""]));
  }
  if (type === "databricks_permissions") {
    const [kind, shareable] = Object.entries(SHAREABLE).find(([, { field }]) => textAt(values, field)) ?? [];
    const entries = listOf(child(values, "access_control"));
    const levels = entries.flatMap((entry) => held(principalIn(entry)[0], [textAt(entry, "permission_level") ?? ""]));
    return on(kind, textAt(values, shareable?.field ?? ""), levels);
  }
  const added = (key: string) => textAt(values, "triggers", key);
  return on(added("added_access"), added("object"), held(added("principal"), [added("privilege") ?? ""]));
}

async function heldOn(workspace: Workspace, { kind, id }: Target): Promise<Held[]> {
  const shareable = SHAREABLE[kind];
  if (!shareable) return privilegesOn(workspace, kind, id);
  const reply = await unlessMissing(
    workspace.get<Json>(`/api/2.0/permissions/${shareable.path}/${encodeURIComponent(id)}`),
  );
  return listOf(child(reply, "access_control_list")).flatMap((entry) =>
    listOf(child(entry, "all_permissions"))
      .filter((permission) => !child(permission, "inherited"))
      .map((permission) => ({
        principal: principalIn(entry)[0] ?? "",
        privilege: textAt(permission, "permission_level") ?? "",
      })),
  );
}

const samePrincipal = (a: string, b: string | undefined) => a.toLowerCase() === b?.toLowerCase();

function includes(given: Held, { principal, privilege }: Held): boolean {
  const isHigher = (levels: string[]) =>
    levels.includes(privilege) && levels.indexOf(given.privilege) > levels.indexOf(privilege);
  return samePrincipal(principal, given.principal) && (given.privilege === privilege || LEVELS.some(isHigher));
}

/**
 * Two changes take access that the plan does not show. A deleted object takes all of its own along, and a new grant,
 * ACL or permissions resource replaces what was there. What a resource in the state covers is in the plan already.
 */
export function lostAccess(resources: readonly PlannedResource[], caller: string | undefined): Question[] {
  const declared = resources.map(({ type, change }) => ({
    before: accessOf(type, change.before),
    after: accessOf(type, change.after),
    wasTheirs: type === "null_resource" && textAt(change.before, "triggers", "held_before") !== "false",
  }));
  const accountedFor = (target: Target) =>
    declared
      .filter(({ before, after }) => [before, after].some((side) => keyOf(side?.on) === keyOf(target)))
      .flatMap(({ before, after, wasTheirs }) => [...((!wasTheirs && before?.held) || []), ...(after?.held ?? [])]);
  const nameFor = (target: Target) => {
    const found = resources.find(({ type, change }) => keyOf(objectOf(type, change.before)) === keyOf(target));
    return textAt(found?.change.before, SHAREABLE[target.kind]?.name ?? "") ?? target.id;
  };
  const madeAnew = new Set(resources.filter(isCreated).map(({ type, change }) => keyOf(objectOf(type, change.after))));

  const question = (address: string, target: Target, only?: string): Question => {
    const { kind: objectType } = target;
    const object = nameFor(target);
    // Whoever deploys manages the workspace objects and scopes that the stack makes, and takes over a job's ownership.
    const isDeployers = ({ principal, privilege }: Held) =>
      privilege === "IS_OWNER" ||
      ((objectType in SHAREABLE || objectType === "secret scope") && samePrincipal(principal, caller));
    return {
      subject: `who has access to the ${objectType} ${object}`,
      examines: address,
      async ask(workspace) {
        const given = accountedFor(target);
        const lost = (await heldOn(workspace, target))
          .filter((held) => only === undefined || samePrincipal(held.principal, only))
          .filter((held) => !isDeployers(held) && !given.some((each) => includes(each, held)));
        const textOf = ({ principal, privilege }: Held) =>
          `${principal} loses ${privilege} on the ${objectType} ${object}, which the stack did not give.`;
        return { losses: lost.map((access) => ({ address, objectType, object, access, text: textOf(access) })) };
      },
    };
  };

  return resources.flatMap((resource, index): Question[] => {
    const { address, type, change } = resource;
    const deleted = isDeleted(resource) ? objectOf(type, change.before) : undefined;
    if (deleted) return [question(address, deleted)];
    const target = declared[index]?.after?.on;
    if (!target || type === "null_resource" || !isCreated(resource) || madeAnew.has(keyOf(target))) return [];
    return [question(address, target, textAt(change.after, "principal"))];
  });
}
