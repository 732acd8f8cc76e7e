import { GRANT_TYPES, type GrantType, nameOf } from "../../model/terraform/names";
import { actionOf, type Plan, type PlannedResource, textAt } from "../../model/terraform/plan";
import { kindOf } from "../../model/terraform/resource-types";
import type { ChangedJob } from "../jobs";
import type { Mask } from "../mask";
import { usersByScope } from "../own-effects";
import { GENIE_CONTENT, ownStep } from "../own-steps";
import { type AccessAtRisk, type AccessChange, type Inspection, UNKNOWN, type Unexamined } from "../types";
import { deployerOf } from "../workspace";
import { addHolders } from "./attributes";
import { Holdings } from "./holdings";
import { type AccessObject, type AccessObjects, canBeShared, objectByNoun } from "./objects";
import { addGrants, addProvisioned } from "./resources";

export interface AccessReview {
  readonly access: AccessChange[];
  readonly atRisk: AccessAtRisk[];
  /** What the table cannot show about a resource, by its address. */
  readonly notes: ReadonlyMap<string, string>;
  readonly warnings: string[];
  readonly unexamined: Unexamined[];
}

/** An access resource on one side of its change. It governs all access to its object, or one principal's. */
interface Claim {
  readonly address: string;
  readonly type: string;
  readonly object: AccessObject;
  readonly principal?: string;
  readonly key: string;
}

const RACE =
  "The access may be gone until the next apply. Without a moved block, Terraform can make this grant first and " +
  "then revoke it by deleting the one at the old address.";

/** Who gains and loses what, through Terraform or through a job, and what may be lost that the plan cannot list. */
export function reviewAccess(
  plan: Plan,
  objects: AccessObjects,
  jobs: Iterable<ChangedJob>,
  inspection: Inspection,
  mask: Mask,
): AccessReview {
  const holdings = new Holdings();
  const deployer = deployerOf(plan);
  const inspected = new Set(inspection.examined);
  const [notes, warnings] = [new Map<string, string>(), new Set<string>()];
  const [released, claimed] = [new Map<string, string>(), [] as Claim[]];
  const atRisk = new Map<string, AccessAtRisk>();
  const risk = (objectType: string, object: string, principal?: string) =>
    atRisk.set(`${objectType}\0${object}\0${principal}`, {
      principal: mask.optional(principal),
      objectType: mask.text(objectType),
      object: mask.text(object),
    });

  for (const resource of plan.resource_changes ?? []) {
    const { address, change } = resource;
    const action = actionOf(change);
    const type = GRANT_TYPES.get(resource.type);
    if (action === "read") continue;
    if (type === undefined) {
      if (action === "no-op" || action === "forget") continue;
      addHolders(resource, holdings, deployer);
      addProvisioned(holdings, resource);
      if (action === "replace" && canBeShared(resource.type) && !inspected.has(address)) {
        risk(kindOf(resource.type).noun, nameOf(resource.type, change.before) ?? address);
      }
      // Each update of a space takes CAN RUN from those whom the code does not name.
      if (action === "replace" && ownStep(resource)?.noun === GENIE_CONTENT) {
        risk("Genie space", textAt(change.before, "triggers", "name") ?? address);
      }
    } else if (action === "forget") {
      // It stays in force, so whatever takes it over gives nothing new.
      const object = objects.of(resource, "before");
      for (const side of ["before", "after"] as const) addGrants(holdings, side, resource, type, object, change.before);
    } else if (action === "no-op") {
      // Databricks drops an object's grants with it, and Terraform notices only at the next plan.
      if (!objects.anyRemoved || !objects.isRemoved(objects.of(resource, "before"))) continue;
      addGrants(holdings, "before", resource, type, objects.of(resource, "before"));
      warnings.add("Some grants vanish with their object, and this plan does not restore them. The next apply does.");
    } else {
      for (const side of ["before", "after"] as const) {
        if (!change[side]) continue;
        const object = objects.of(resource, side);
        addGrants(holdings, side, resource, type, object);
        if (action === "update") continue;
        const claim = claimOf(resource, side, type, object);
        if (side === "before") released.set(claim.key, address);
        else if (!objects.isCreated(object)) claimed.push(claim);
      }
    }
  }

  // A plan reads only what is in the state, so it cannot list what a new access resource will wipe.
  const unexamined: Unexamined[] = [];
  for (const { address, type, object, principal, key } of claimed) {
    const former = released.get(key);
    if (former === undefined && !inspected.has(address)) {
      risk(object.type, object.name, principal);
      if (principal === undefined) {
        notes.set(address, "It also revokes what others hold on this object, which the plan cannot list.");
      }
    } else if (former !== undefined && former !== address) {
      unexamined.push({ address: mask.text(address), type, about: "access", reason: RACE, names: [mask.text(former)] });
    }
  }

  for (const { job, grants, replacedViews } of jobs) {
    for (const side of ["before", "after"] as const) {
      for (const { principal, privilege, objectType, object } of grants[side]) {
        holdings.add(side, { principal: String(principal), privilege, object: objectByNoun(objectType, object), job });
      }
    }
    for (const view of replacedViews) risk("view", view);
  }
  for (const { objectType, object, access } of inspection.losses) {
    if (access !== undefined) holdings.add("before", { ...access, object: objectByNoun(objectType, object) });
  }
  const users = usersByScope(plan.resource_changes ?? []);
  const access = holdings.changes(mask).map((row) => {
    const user = row.change === "gained" && row.objectType === "secret scope" ? users.get(row.object) : undefined;
    return user === undefined ? row : { ...row, neo4jUser: mask.text(user) };
  });
  return { access, atRisk: [...atRisk.values()], notes, warnings: [...warnings], unexamined };
}

function claimOf(resource: PlannedResource, side: "before" | "after", type: GrantType, object: AccessObject): Claim {
  const principal = type.blocks === undefined ? (textAt(resource.change[side], "principal") ?? UNKNOWN) : undefined;
  const key = `${object.key}\0${principal?.toLowerCase() ?? ""}`;
  return { address: resource.address, type: resource.type, object, principal, key };
}
