// Access that was given by hand, and that an apply would take away with no trace in the plan.

import type { Workspace } from "../../clients/databricks/client";
import { type Held, privilegesOn, unlessMissing } from "../../clients/databricks/privileges";
import { MARKERS } from "../../model/terraform/markers";
import {
  canonicalName,
  canonicalPrivilege,
  GRANT_TYPES,
  type Granted,
  grantedBy,
  grantedOn,
  nameOf,
  OBJECTS,
  principalOf,
} from "../../model/terraform/names";
import { child, type Json, listOf, type PlannedResource, textAt } from "../../model/terraform/plan";
import { HOLDERS, isCreated, isDeleted } from "./objects";
import type { Question } from "./question";

/** An object that access is held on. Workspace objects go by their id, and the others by their name. */
export interface Target {
  readonly kind: string;
  readonly id: string;
}

/** Each level includes those before it. */
const LEVELS = [
  ["READ", "WRITE", "MANAGE"],
  ["CAN_VIEW", "CAN_MANAGE_RUN", "CAN_MANAGE", "IS_OWNER"],
  ["CAN_ATTACH_TO", "CAN_RESTART", "CAN_MANAGE"],
  ["CAN_READ", "CAN_RUN", "CAN_EDIT", "CAN_MANAGE"],
  ["CAN_USE", "CAN_MANAGE", "IS_OWNER"],
];

const keyOf = (target: Target | undefined) => target && `${target.kind} ${target.id}`;

const typeOf = (kind: string) => [...OBJECTS.values()].find(({ noun }) => noun === kind);

/** Workspace objects that people share. A file or notebook follows its folder. */
const SHAREABLE = ["databricks_job", "databricks_cluster", "databricks_directory", "databricks_sql_endpoint"];

/** The object that a resource is. */
function objectOf(type: string, values: Json | undefined): Target | undefined {
  const object = HOLDERS.includes(type) || SHAREABLE.includes(type) ? OBJECTS.get(type) : undefined;
  const id = object?.numbered ? child(values, object.numbered.id) : canonicalName(type, values);
  return object && id ? { kind: object.noun, id: String(id) } : undefined;
}

/** The access that a resource declares, and the object that it is on. */
function accessOf(type: string, values: Json | undefined): { on: Target; held: Held[] } | undefined {
  const held = ({ principal = "", privilege = "" }: Granted) => ({
    principal,
    privilege: canonicalPrivilege(privilege),
  });
  if (GRANT_TYPES.has(type)) {
    const object = grantedOn(values);
    const id = type.startsWith("databricks_grant") ? object?.id.toLowerCase() : object?.id;
    return object && id ? { on: { kind: object.noun, id }, held: grantedBy(type, values).map(held) } : undefined;
  }
  const [kind, id, principal, privilege] = [MARKERS.addedAccess.trigger, "object", "principal", "privilege"].map(
    (key) => textAt(values, "triggers", key),
  );
  return kind && id ? { on: { kind, id }, held: [held({ principal, privilege })] } : undefined;
}

/** All that is held directly on an object. Its `kind` is a noun of `OBJECTS`. */
export async function heldOn(workspace: Workspace, { kind, id }: Target): Promise<Held[]> {
  const shareable = typeOf(kind)?.numbered;
  if (!shareable) return privilegesOn(workspace, kind, id);
  const reply = await unlessMissing(
    workspace.get<Json>(`/api/2.0/permissions/${shareable.path}/${encodeURIComponent(id)}`),
  );
  return listOf(child(reply, "access_control_list")).flatMap((entry) =>
    listOf(child(entry, "all_permissions"))
      .filter((permission) => !child(permission, "inherited"))
      .map((permission) => ({
        principal: principalOf(entry) ?? "",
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

export interface Accounted {
  /** What the stack gives or gave. */
  readonly given: readonly Held[];
  /** Looks at this principal alone. */
  readonly only: string | undefined;
  /** Whoever deploys. */
  readonly caller: string | undefined;
}

/** The access on an object that the stack did not give. Terraform's guard and `deploy` both ask here. */
export async function heldBesides(workspace: Workspace, target: Target, accounted: Accounted): Promise<Held[]> {
  const { given, only, caller } = accounted;
  // Whoever deploys manages the workspace objects and scopes that the stack makes, and takes over a job's ownership.
  const isManaged = typeOf(target.kind)?.numbered !== undefined || target.kind === "secret scope";
  const isDeployers = ({ principal, privilege }: Held) =>
    privilege === "IS_OWNER" || (isManaged && samePrincipal(principal, caller));
  return (await heldOn(workspace, target))
    .filter((held) => only === undefined || samePrincipal(held.principal, only))
    .filter((held) => !isDeployers(held) && !given.some((each) => includes(each, held)));
}

export function lossOf({ principal, privilege }: Held, kind: string, object: string): string {
  return `${principal} loses ${privilege} on the ${kind} ${object}, which the stack did not give.`;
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
    return (found && typeOf(target.kind)?.numbered && nameOf(found.type, found.change.before)) || target.id;
  };
  const madeAnew = new Set(resources.filter(isCreated).map(({ type, change }) => keyOf(objectOf(type, change.after))));

  const question = (address: string, target: Target, only?: string): Question => {
    const { kind: objectType } = target;
    const object = nameFor(target);
    return {
      subject: `who has access to the ${objectType} ${object}`,
      examines: address,
      async ask(workspace) {
        const lost = await heldBesides(workspace, target, { given: accountedFor(target), only, caller });
        return {
          losses: lost.map((access) => ({
            address,
            objectType,
            object,
            access,
            text: lossOf(access, objectType, object),
          })),
        };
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
