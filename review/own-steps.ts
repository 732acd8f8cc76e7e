import { child, type Json, type PlannedResource, textAt } from "../model/terraform/plan";
import type { AttributeChange } from "./types";

/** One of this project's null_resources. Another's may run anything when it is destroyed, so it is never routine. */
export interface OwnStep {
  readonly noun: string;
  /** The construct id that its logical id ends with, and a trigger that it has. */
  readonly id: string;
  readonly trigger: string;
  /** The trigger that holds its name. */
  readonly name?: string;
  readonly replaced: string;
  readonly deleted: string;
  /** What happens when its block leaves the code, which takes its destroy provisioner along. @default deleted */
  readonly undeclared?: string;
  /** The actions on it that count as a destroy. */
  readonly destructive: readonly string[];
}

export const MARKER = "marker";
export const GENIE_CONTENT = "Genie content";

const ONLY_A_RECORD = "It only records a value for the stack's own use.";
const marker = (id: string, trigger: string): OwnStep => ({
  noun: MARKER,
  id,
  trigger,
  replaced: ONLY_A_RECORD,
  deleted: ONLY_A_RECORD,
  destructive: [],
});

const KEPT_IF_HELD = "The privilege is revoked, unless the principal had it before the stack gave it.";

/** One privilege on an adopted object, where the provider's grant would replace all that the principal holds. */
export const ADDED_ACCESS: OwnStep = {
  noun: "grant",
  id: "added-access",
  trigger: "added_access",
  name: "principal",
  replaced: `${KEPT_IF_HELD} It is then granted as planned.`,
  deleted: KEPT_IF_HELD,
  undeclared: "The privilege stays, since the step that would revoke it leaves the code too.",
  destructive: [],
};

const OWN_STEPS: readonly OwnStep[] = [
  ADDED_ACCESS,
  {
    noun: "deploy gate",
    id: "run",
    trigger: "gate",
    name: "gate",
    replaced: "Its job runs again, and the deploy fails if the job does.",
    deleted: "Deploys no longer run its job.",
    destructive: ["delete"],
  },
  {
    noun: GENIE_CONTENT,
    id: "content",
    trigger: "genie_content",
    name: "name",
    replaced: "The Genie space is updated in place, and keeps its id and conversations.",
    deleted: "Deploys no longer update the Genie space.",
    destructive: ["delete"],
  },
  {
    noun: "Genie space",
    id: "lifetime",
    trigger: "genie_space",
    name: "genie_space",
    replaced: "The space goes to the trash with its conversations. The new one has another id and link.",
    deleted: "The space goes to the trash with its conversations.",
    undeclared:
      "The space stays, since the step that would trash it leaves the code too. Its folder cannot be deleted.",
    destructive: ["delete", "replace"],
  },
  marker("held-before", "access_probe"),
  marker("name", "name"),
  marker("libraries", "libraries"),
  marker("tags", "tags"),
  marker("spec-content", "sha256"),
  marker("login-revision", "planned_at"),
];

export function ownStep({ type, address, change }: PlannedResource): OwnStep | undefined {
  if (type !== "null_resource") return undefined;
  // cdktf leaves out an id that its parent's id ends with, so only the ending is sure.
  const path = /^([^[]*)_[0-9A-F]{8}(?:\[.*\])?$/s.exec(address)?.[1];
  const triggers = child(change.before ?? change.after, "triggers");
  return OWN_STEPS.find((step) => path?.endsWith(step.id) && child(triggers, step.trigger) !== undefined);
}

export function leavesTheCode({ action_reason: reason }: PlannedResource): boolean {
  return reason === "delete_because_no_resource_config" || reason === "delete_because_no_module";
}

/** Whether a volume is the one in which serverless jobs keep a run's temporary files. */
export function isScratchVolume({ address, change }: PlannedResource): boolean {
  return /files_scratch\w*_[0-9A-F]{8}$/.test(address) && textAt(change.before, "name")?.endsWith("_scratch") === true;
}

/** Whether an attribute is the time that this project stamps on a connection's login. */
export function isLoginRevision({ path, before, after }: AttributeChange): boolean {
  if (path !== "options.agent") return false;
  return [before, after].some((value) => typeof value === "string" && value.startsWith("cdktf-databricks-neo4j/"));
}

/** Who may ask questions in a Genie space. A provisioner grants it, since the provider has no such resource. */
export function genieAskers(values: Json | undefined): string[] {
  try {
    const askers: unknown = JSON.parse(textAt(values, "triggers", "genie_askers") ?? "[]");
    return Array.isArray(askers) ? askers.map(String) : [];
  } catch {
    return [];
  }
}
