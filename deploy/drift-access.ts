import type { Workspace } from "../clients/databricks/client";
import { MARKERS, markerOf } from "../model/terraform/markers";
import { canonicalName, canonicalPrivilege, grantedBy, grantedOn, nameOf, OBJECTS } from "../model/terraform/names";
import { child, type Json, type Plan, type PlannedResource, textAt } from "../model/terraform/plan";
import type { OtherAccess } from "../review/types";
import { deployerOf } from "../review/workspace";
import { heldOn } from "./guards/lost-access";

/** Whoever holds one of these reaches the graph, its login, or the code that jobs run. */
const WATCHED = /^databricks_(connection|secret_scope|volume|directory)$/;

export interface AccessQuestion {
  readonly subject: string;
  ask(workspace: Workspace): Promise<OtherAccess[]>;
}

/** For each watched object that stays: who holds what on it that no resource of the plan accounts for? */
export function otherAccessTo(resources: readonly PlannedResource[], plan: Plan): AccessQuestion[] {
  const keyOf = (...parts: (string | undefined)[]) => parts.join("\0").toLowerCase();
  const given = new Set<string>();
  for (const resource of resources) {
    for (const values of [resource.change.before, resource.change.after]) {
      const on = grantedOn(values);
      for (const { principal, privilege = "" } of grantedBy(resource.type, values)) {
        given.add(keyOf(on?.noun, on?.id, principal, canonicalPrivilege(privilege)));
      }
      if (markerOf(resource) !== "addedAccess") continue;
      const triggers = [MARKERS.addedAccess.trigger, "object", "principal", "privilege"];
      given.add(keyOf(...triggers.map((name) => textAt(values, "triggers", name))));
    }
  }

  const deployer = deployerOf(plan)?.toLowerCase();
  return resources.flatMap(({ type, change }): AccessQuestion[] => {
    const [description, object] = [OBJECTS.get(type), nameOf(type, change.before)];
    if (!WATCHED.test(type) || !description || !object || change.actions.includes("delete")) return [];
    const { noun, numbered } = description;
    const id = String(numbered ? (child(change.before, numbered.id) as Json) : canonicalName(type, change.before));
    const ask = async (workspace: Workspace) =>
      (await heldOn(workspace, { kind: noun, id }))
        // Whoever makes a scope or a folder manages it.
        .filter(({ principal }) => principal.toLowerCase() !== deployer)
        .filter(({ principal, privilege }) => !given.has(keyOf(noun, id, principal, privilege)))
        .map((held) => ({ ...held, objectType: noun, object }));
    return [{ subject: `who has access to the ${noun} ${object}`, ask }];
  });
}
