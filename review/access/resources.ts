import { MARKERS } from "../../model/terraform/markers";
import { type Granted, type GrantType, grantedBy } from "../../model/terraform/names";
import { child, type PlannedResource, textAt } from "../../model/terraform/plan";
import { ADDED_ACCESS, GENIE_CONTENT, genieAskers, leavesTheCode, ownStep } from "../own-steps";
import { UNKNOWN } from "../types";
import type { Holdings, Side } from "./holdings";
import { type AccessObject, objectByNoun } from "./objects";

export function addGrants(
  holdings: Holdings,
  side: Side,
  resource: PlannedResource,
  type: GrantType,
  object: AccessObject,
  values = resource.change[side],
): void {
  const unknown = side === "after" ? resource.change.after_unknown : undefined;
  const isHidden = type.blocks !== undefined && child(unknown, type.blocks) === true;
  const granted: Granted[] = isHidden ? [{}] : grantedBy(resource.type, values);
  for (const [index, { principal, privilege = UNKNOWN }] of granted.entries()) {
    const distinct = principal === undefined ? `${resource.address}${index}` : "";
    holdings.add(side, { principal: principal ?? UNKNOWN, privilege, object }, distinct);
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
      const object = objectByNoun(trigger(MARKERS.addedAccess.trigger), trigger("object"));
      holdings.add(side, { principal: trigger("principal"), privilege: trigger("privilege"), object });
    }
  }
}
