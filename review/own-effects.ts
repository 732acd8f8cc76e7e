// What a change of one of the stack's own markers means. Most mean nothing to a reviewer.
import { markerOf } from "../model/terraform/markers";
import { nameOf } from "../model/terraform/names";
import { actionOf, at, type PlannedResource, textAt } from "../model/terraform/plan";
import { leavesTheCode, type OwnStep } from "./own-steps";
import type { Change, Effect } from "./types";

const OLD_PASSWORD = "A running cluster keeps the old one until it restarts.";

/** What the rest of a plan says that bears on a marker. */
export class Surroundings {
  /** The logical ids of the resources that are deleted or forgotten. */
  readonly leaving = new Set<string>();
  /** The passwords that a marker puts, as "scope/key". */
  readonly passwords = new Set<string>();
  /** The schemas that the stack's guard may empty before Terraform deletes them. */
  readonly guardedSchemas = new Set<string | undefined>();
  readonly forgottenSecrets = new Set<string | undefined>();

  constructor(resources: readonly PlannedResource[]) {
    for (const resource of resources) {
      const { address, type, change } = resource;
      const action = actionOf(change);
      if (action === "delete" || action === "forget") this.leaving.add(address.slice(type.length + 1));
      if (action === "forget" && type === "databricks_secret") this.forgottenSecrets.add(nameOf(type, change.before));
      const marker = markerOf(resource);
      if (marker === "contentsGuard" && textAt(change.before, "input", "kind") === "schema") {
        this.guardedSchemas.add(textAt(change.before, "input", "name"));
      }
      if (marker === "putPassword") this.passwords.add(textAt(change.after, "triggers", "password_of") ?? "");
    }
  }
}

/** Undefined where the change is only bookkeeping. */
export function ownEffect(
  resource: PlannedResource,
  step: OwnStep,
  action: Change["action"],
  around: Surroundings,
): Effect | undefined {
  const marker = markerOf(resource);
  if (marker === "putPassword") return passwordEffect(resource, action, around);
  if (marker === "gate" && textAt(resource.change.after, "triggers", "paused") && action !== "move") {
    return {
      destructive: false,
      consequence: "Its job is paused, so this deploy does not run it.",
      notices: ["gate-skipped"],
    };
  }
  if (marker === "putLogin" && resource.action_reason === "replace_because_tainted") {
    return { destructive: false, consequence: "The connection gets its login, which the last deploy failed to set." };
  }
  if (marker === "keyClaim" && resource.action_reason === "delete_because_each_key") {
    return { destructive: true, consequence: "The stack no longer uses this key, and deletes its secret." };
  }
  if (marker === "protection" && action === "delete") {
    // An object that goes, or is handed over, has a change of its own.
    if (around.leaving.has(resource.address.replace(/^null_resource\.|_protection$/g, ""))) return undefined;
    const consequence = "It is lifted, so this plan and later ones may delete the object with all that it holds.";
    return { destructive: false, consequence, notices: ["protection-lost"] };
  }
  if (step.told === undefined) return undefined;
  const { replaced, deleted, undeclared, destructive } = step.told;
  if (action === "forget")
    return { destructive: false, consequence: "Terraform stops managing it, and leaves it in place." };
  if (action !== "replace" && action !== "delete") return { destructive: false };
  const consequence = action === "replace" ? replaced : (leavesTheCode(resource) && undeclared) || deleted;
  return { destructive: destructive.includes(action), consequence };
}

function passwordEffect(
  { change }: PlannedResource,
  action: Change["action"],
  around: Surroundings,
): Effect | undefined {
  const changed = (trigger: string) => at(change.before, "triggers", trigger) !== at(change.after, "triggers", trigger);
  if (action === "create") {
    // On an upgrade it takes the place of a resource that held the same secret, and that change says so.
    return around.forgottenSecrets.has(textAt(change.after, "triggers", "password_of"))
      ? undefined
      : { destructive: false };
  }
  if (action !== "replace") return undefined;
  const user = changed("username") ? " Whoever can read the scope gets the new user's login." : "";
  if (at(change.after_unknown, "triggers", "fingerprint") === true) {
    return {
      destructive: false,
      consequence: `It is put again, since the app cannot see whether it has changed.${user}`,
    };
  }
  // Where the app could not see the password, the last deploy recorded its time in place of a hash.
  if (/^\d{4}-\d\d-\d\dT/.test(textAt(change.before, "triggers", "fingerprint") ?? "")) {
    return {
      destructive: false,
      consequence: `It is put again, since the last deploy could not see what it put.${user}`,
    };
  }
  if (!changed("fingerprint") || changed("password_of"))
    return { destructive: false, consequence: `It is put again.${user}` };
  const consequence = `It changes. Jobs and the connection use the new one at once. ${OLD_PASSWORD}${user}`;
  return { destructive: false, consequence, notices: ["password-changed"] };
}

/** The Neo4j user whose login each secret scope holds, where the stack puts it there. */
export function usersByScope(resources: readonly PlannedResource[]): Map<string, string> {
  const users = new Map<string, string>();
  for (const resource of resources.filter((one) => markerOf(one) === "putPassword")) {
    const [secret, user] = ["password_of", "username"].map((name) => textAt(resource.change.after, "triggers", name));
    if (secret && user) users.set(secret.slice(0, secret.indexOf("/")), user);
  }
  return users;
}
