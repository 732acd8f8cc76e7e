import { canonicalPrivilege } from "../../model/terraform/names";
import type { Mask } from "../mask";
import type { AccessChange } from "../types";
import type { AccessObject } from "./objects";

export type Side = "before" | "after";

export interface Holding {
  readonly principal: string;
  readonly privilege: string;
  readonly object: AccessObject;
  /** The job that grants or revokes it. Already masked. */
  readonly job?: string;
}

/** Who holds what on each side of a plan, among the privileges that the plan touches. */
export class Holdings {
  private readonly sides = { before: new Map<string, Holding>(), after: new Map<string, Holding>() };

  /** `distinct` keeps apart holdings whose principals are not known yet. */
  add(side: Side, holding: Holding, distinct = ""): void {
    const { principal, privilege, object } = holding;
    this.sides[side].set(`${principal.toLowerCase()}\0${object.key}\0${normalised(privilege)}\0${distinct}`, holding);
  }

  /** The net change. A grant that is replaced by an equal one, at any address, is none. */
  changes(mask: Mask): AccessChange[] {
    const { before, after } = this.sides;
    const only = (change: AccessChange["change"], these: typeof before, those: typeof before): AccessChange[] =>
      [...these.keys()]
        .filter((key) => !those.has(key))
        .sort()
        .map((key) => {
          const { principal, privilege, object, job } = these.get(key) as Holding;
          return {
            change,
            principal: mask.text(principal),
            // Masked before it is put in capitals, which would disguise a secret.
            privilege: normalised(mask.text(privilege)),
            objectType: mask.text(object.type),
            object: mask.names(object.name),
            job,
          };
        });
    return [...only("gained", after, before), ...only("lost", before, after)];
  }
}

/** What stands for a hidden or unknown value keeps its spelling. */
function normalised(privilege: string): string {
  return privilege.includes("(") ? privilege : canonicalPrivilege(privilege);
}
