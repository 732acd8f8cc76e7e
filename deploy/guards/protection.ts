// Refusals that need only the plan, the state and the configuration.
import type { Block } from "../../inputs/synthesised";
import { EXISTING_OBJECTS, PROTECTION_RECORD } from "../../model/terraform/custody";
import type { Json, PlannedResource } from "../../model/terraform/plan";
import { blockOf, HOLDERS, isCreated, isDeleted, nameOf, quoted } from "./objects";
import { protectedIn } from "./state";

/** Deletions of what was protected at the last apply, and whose code has gone with its `prevent_destroy`. */
export function protectedDeletions(
  resources: readonly PlannedResource[],
  config: Block,
  state: Json | undefined,
): string[] {
  const before = protectedIn(state);
  const now: object = config.data?.[PROTECTION_RECORD.type]?.[PROTECTION_RECORD.name]?.for_each ?? {};
  const isDeclared = (address: string) => address.split(".").reduce((block, key) => block?.[key], config.resource);
  // A logical id starts with the id of the top construct. Protection that is now off there is off for its parts too.
  const topOf = (address: string) => /\.([^_]*)/.exec(address)?.[1];
  const turnedOff = new Set([...before].filter((address) => isDeclared(address) && !(address in now)).map(topOf));

  return resources
    .filter((resource) => isDeleted(resource) && before.has(blockOf(resource.address)))
    .filter(({ address }) => !turnedOff.has(topOf(address)))
    .map(
      ({ address, type, change }) =>
        `The ${HOLDERS[type]} ${nameOf(type, change.before)} was deployed with deletion protection, and its construct ` +
        "has gone or has a new id. Put the construct back under its old id. To delete it, first deploy that with " +
        `deletionProtection (DELETION_PROTECTION) set to false. To keep it, run "terraform state rm ${quoted(address)}".`,
    );
}

/** Deletions of an object that the stack goes on using, as an existing one or under another address. */
export function deletionsInUse(resources: readonly PlannedResource[], config: Block): string[] {
  const existing = new Set<string>(config["//"]?.[EXISTING_OBJECTS] ?? []);
  return resources
    .filter((resource) => resource.type in HOLDERS && isDeleted(resource))
    .flatMap(({ address, type, change }) => {
      const name = nameOf(type, change.before) ?? "";
      const successor = resources.find(
        (other) =>
          other.address !== address &&
          other.type === type &&
          (isCreated(other) || other.change.importing) &&
          nameOf(type, other.change.after) === name,
      );
      if (!successor && !existing.has(`${type} ${encodeURIComponent(name)}`)) return [];
      const fix = successor
        ? `Set its construct's old id again, or run "terraform state mv ${quoted(address)} ${quoted(successor.address)}".`
        : `To hand it over, run "terraform state rm" on ${address}, and on the secrets and grants of it that are to stay.`;
      return `The plan deletes the ${HOLDERS[type]} ${name}, which the stack still uses. ${fix}`;
    });
}
