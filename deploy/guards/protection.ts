// A refusal that needs only the plan and the configuration.
import type { Block } from "../../inputs/synthesised";
import { EXISTING_OBJECTS } from "../../model/terraform/custody";
import { canonicalName, OBJECTS } from "../../model/terraform/names";
import type { PlannedResource } from "../../model/terraform/plan";
import { HOLDERS, isCreated, isDeleted, quoted } from "./objects";

/** Deletions of an object that the stack goes on using, as an existing one or under another address. */
export function deletionsInUse(resources: readonly PlannedResource[], config: Block): string[] {
  const existing = new Set<string>(config["//"]?.[EXISTING_OBJECTS] ?? []);
  return resources
    .filter((resource) => HOLDERS.includes(resource.type) && isDeleted(resource))
    .flatMap(({ address, type, change }) => {
      const name = canonicalName(type, change.before) ?? "";
      const successor = resources.find(
        (other) =>
          other.address !== address &&
          other.type === type &&
          (isCreated(other) || other.change.importing) &&
          canonicalName(type, other.change.after) === name,
      );
      if (!successor && !existing.has(`${type} ${encodeURIComponent(name)}`)) return [];
      const fix = successor
        ? `Set its construct's old id again, or run "terraform state mv ${quoted(address)} ${quoted(successor.address)}".`
        : `To hand it over, run "terraform state rm" on ${address}, and on the secrets and grants of it that are to stay.`;
      return `The plan deletes the ${OBJECTS.get(type)?.noun} ${name}, which the stack still uses. ${fix}`;
    });
}
