import { type MarkerName, markerOf } from "../model/terraform/markers";
import { type Json, listOf, type PlannedResource, textAt } from "../model/terraform/plan";
import type { AttributeChange } from "./types";

/** One of this project's markers. Another null_resource may run anything when it is destroyed, so it is never routine. */
export interface OwnStep {
  readonly noun: string;
  /** The trigger that holds its name. */
  readonly name?: string;
  /** What a reviewer is told of it. Without this, only what `ownEffect` picks out is shown. */
  readonly told?: {
    readonly replaced: string;
    readonly deleted: string;
    /** What happens when its block leaves the code, which takes its destroy provisioner along. @default deleted */
    readonly undeclared?: string;
    /** The actions on it that count as a destroy. */
    readonly destructive: readonly string[];
  };
}

export const MARKER = "marker";
export const GATE = "deploy gate";
export const GENIE_CONTENT = "Genie content";
export const LOGIN = "login";
export const PASSWORD = "password";
export const PROTECTION = "deletion protection";

const RECORD: OwnStep = { noun: MARKER };

const KEPT_IF_HELD = "The privilege is revoked, unless the principal had it before the stack gave it.";

/** One privilege on an adopted object, where the provider's grant would replace all that the principal holds. */
export const ADDED_ACCESS: OwnStep = {
  noun: "grant",
  name: "principal",
  told: {
    replaced: `${KEPT_IF_HELD} It is then granted as planned.`,
    deleted: KEPT_IF_HELD,
    undeclared: "The privilege stays, since the step that would revoke it leaves the code too.",
    destructive: [],
  },
};

/** A marker that is not listed here only records a value. */
const OWN_STEPS: Partial<Record<MarkerName, OwnStep>> = {
  addedAccess: ADDED_ACCESS,
  putPassword: { noun: PASSWORD, name: "password_of" },
  putLogin: { noun: LOGIN, name: "login_of" },
  keyClaim: { noun: "secret", name: "claimed_key" },
  protection: { noun: PROTECTION, name: "protected" },
  gate: {
    noun: GATE,
    name: "gate",
    told: {
      replaced: "Its job runs again, and the deploy fails if the job does.",
      deleted: "Deploys no longer run its job.",
      destructive: ["delete"],
    },
  },
  genieContent: {
    noun: GENIE_CONTENT,
    name: "name",
    told: {
      replaced: "The Genie space is updated in place, and keeps its id and conversations.",
      deleted: "Deploys no longer update the Genie space.",
      destructive: ["delete"],
    },
  },
  genieLifetime: {
    noun: "Genie space",
    name: "genie_space",
    told: {
      replaced: "The space goes to the trash with its conversations. The new one has another id and link.",
      deleted: "The space goes to the trash with its conversations.",
      undeclared:
        "The space stays, since the step that would trash it leaves the code too. Its folder cannot be deleted.",
      destructive: ["delete", "replace"],
    },
  },
};

export function ownStep(resource: PlannedResource): OwnStep | undefined {
  const marker = markerOf(resource);
  return marker && (OWN_STEPS[marker] ?? RECORD);
}

export function leavesTheCode({ action_reason: reason }: PlannedResource): boolean {
  return reason === "delete_because_no_resource_config" || reason === "delete_because_no_module";
}

/** Whether an attribute is the time that releases before 0.3.0 stamped on a connection's login. */
export function isLoginRevision({ path, before, after }: AttributeChange): boolean {
  if (path !== "options.agent") return false;
  return [before, after].some((value) => typeof value === "string" && value.startsWith("cdktf-databricks-neo4j/"));
}

/** The argument by which a run checks that it was given the deployed code and spec. */
export const DIGEST_ARGUMENT = /^sha256=[0-9a-f]{64}$/;

/** Whether nothing but that argument changes in a task's list of them. */
export function isDigestOfSpec({ path, before, after }: AttributeChange): boolean {
  if (!path.endsWith("spark_python_task.parameters")) return false;
  const others = (list: Json | undefined) => listOf(list).map((one) => (DIGEST_ARGUMENT.test(String(one)) ? "" : one));
  return JSON.stringify(others(before)) === JSON.stringify(others(after));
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
