import { child, type Json, listOf, type PlannedResource, textAt } from "../../model/terraform/plan";
import { ADDED_ACCESS, GENIE_CONTENT, genieAskers, leavesTheCode, ownStep } from "../own-steps";
import { UNKNOWN } from "../types";
import type { Holdings, Side } from "./holdings";
import { type AccessObject, objectByNoun } from "./objects";

/** A type of resource that does nothing but give access. It replaces whatever its principals held on the object. */
export interface AccessType {
  /** The attribute that lists one block for each principal. Without it, the resource is the one block. */
  readonly blocks?: string;
  readonly principal: readonly string[];
  readonly privileges: string;
}

export const ACCESS_TYPES: ReadonlyMap<string, AccessType> = new Map([
  ["databricks_grant", { principal: ["principal"], privileges: "privileges" }],
  ["databricks_grants", { blocks: "grant", principal: ["principal"], privileges: "privileges" }],
  ["databricks_secret_acl", { principal: ["principal"], privileges: "permission" }],
  [
    "databricks_permissions",
    {
      blocks: "access_control",
      principal: ["group_name", "user_name", "service_principal_name"],
      privileges: "permission_level",
    },
  ],
]);

export function isAccessType(type: string): boolean {
  return ACCESS_TYPES.has(type);
}

export function addGrants(
  holdings: Holdings,
  side: Side,
  resource: PlannedResource,
  type: AccessType,
  object: AccessObject,
  values = resource.change[side],
): void {
  const unknown = side === "after" ? resource.change.after_unknown : undefined;
  let blocks: readonly (Json | undefined)[] = [values];
  if (type.blocks !== undefined)
    blocks = child(unknown, type.blocks) === true ? [{}] : listOf(child(values, type.blocks));

  for (const [index, block] of blocks.entries()) {
    const principal = type.principal.map((field) => textAt(block, field)).find(Boolean);
    const given = child(block, type.privileges);
    for (const privilege of typeof given === "object" && given !== null ? listOf(given) : [given]) {
      holdings.add(
        side,
        { principal: principal ?? UNKNOWN, privilege: typeof privilege === "string" ? privilege : UNKNOWN, object },
        principal === undefined ? `${resource.address}${index}` : "",
      );
    }
  }
}

/** Adds the access that this project's provisioners give, where the provider has no resource that would do. */
export function addProvisioned(holdings: Holdings, resource: PlannedResource): void {
  const step = ownStep(resource);
  if (step === undefined || leavesTheCode(resource)) return;
  for (const side of ["before", "after"] as const) {
    const values = resource.change[side];
    const trigger = (name: string) => textAt(values, "triggers", name) ?? UNKNOWN;
    if (step.noun === GENIE_CONTENT) {
      const object = objectByNoun("Genie space", trigger("name"));
      for (const principal of genieAskers(values)) holdings.add(side, { principal, privilege: "CAN_RUN", object });
    } else if (step === ADDED_ACCESS && values && (side === "after" || trigger("held_before") === "false")) {
      const object = objectByNoun(trigger(step.trigger), trigger("object"));
      holdings.add(side, { principal: trigger("principal"), privilege: trigger("privilege"), object });
    }
  }
}
