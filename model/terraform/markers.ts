// The stack's own markers: resources that record a value or run a provisioner.
// The constructs declare them, and the guards and the review recognise them.
import { at, child, type PlannedResource, textAt } from "./plan";

/** A kind of null_resource. Its id is part of logical ids in users' state, so it never changes. */
export interface Marker {
  /** The construct id that it is declared under. */
  readonly id: string;
  /** A trigger that it always has. It tells ours from a user's resource with the same id. */
  readonly trigger: string;
}

export const MARKERS = {
  /** Adds one privilege to an adopted object. */
  addedAccess: { id: "added-access", trigger: "added_access" },
  /** Records whether the principal held that privilege already. */
  accessProbe: { id: "held-before", trigger: "access_probe" },
  /** Runs a job during the deploy. */
  gate: { id: "run", trigger: "gate" },
  /** Keeps the warning of the gate's last run that the connection does not work. */
  gateWarning: { id: "warning", trigger: "gate_warning" },
  genieContent: { id: "content", trigger: "genie_content" },
  genieLifetime: { id: "lifetime", trigger: "genie_space" },
  /** Remembers the name and the workspace under which an object was first deployed. */
  firstName: { id: "first-name", trigger: "name" },
  connectionName: { id: "name", trigger: "name" },
  libraries: { id: "libraries", trigger: "libraries" },
  tags: { id: "tags", trigger: "tags" },
  /** Is made just before a job, and so tells a job whose reply was lost from someone else's of the same name. */
  jobName: { id: "name-claim", trigger: "job_name" },
  /** Empties the lists of e-mail addresses that jobs no longer set. */
  alertClearer: { id: "clear", trigger: "clears" },
  specContent: { id: "spec-content", trigger: "sha256" },
  /** Puts a password, token or ticket into its scope. */
  putPassword: { id: "put-password", trigger: "password_of" },
  /** Records when the scope's secrets were last put by the stack. */
  passwordReceipt: { id: "password-receipt", trigger: "receipt" },
  /** Remembers the keys under which a login was first deployed. */
  firstKeys: { id: "first-keys", trigger: "first_keys" },
  /** Refuses a key that holds someone else's secret, and deletes the secret when the stack gives the key up. */
  keyClaim: { id: "key-claims", trigger: "claimed_key" },
  /** Gives the connection its login. */
  putLogin: { id: "put-login", trigger: "login_of" },
  /** Refuses a group's folder that exists already. */
  folderClaim: { id: "folder-claim", trigger: "claimed_folder" },
  /** Refuses a new grant that would replace access given by hand. */
  accessClaim: { id: "access-claim", trigger: "claimed_access" },
  /** Keeps a protected object from being deleted. Its logical id is the object's, and then this id. */
  protection: { id: "_protection", trigger: "protected" },
  /** Refuses to delete what others put into a schema, a volume or a scope. It is a `terraform_data`, with no triggers. */
  contentsGuard: { id: "neo4j-contents", trigger: "" },
  /** Only in states from before 0.3.0. */
  loginRevision: { id: "login-revision", trigger: "planned_at" },
} as const satisfies Record<string, Marker>;

export type MarkerName = keyof typeof MARKERS;

const BY_NAME = Object.entries(MARKERS) as [MarkerName, Marker][];

/** Which of the stack's markers a resource is, if any. */
export function markerOf({ type, address, change }: PlannedResource): MarkerName | undefined {
  if (type === "terraform_data" && address.startsWith(`terraform_data.${MARKERS.contentsGuard.id}`))
    return "contentsGuard";
  if (type !== "null_resource") return undefined;
  // cdktf leaves out an id that its parent's id ends with, so only the ending is sure.
  const path = /^(.*_protection)$|^([^[]*)_[0-9A-F]{8}(?:\[.*\])?$/s.exec(address)?.findLast(Boolean);
  const triggers = child(change.before ?? change.after, "triggers");
  const has = (trigger: string) =>
    (child(triggers, trigger) ?? at(change.after_unknown, "triggers", trigger)) !== undefined;
  return BY_NAME.find(([, { id, trigger }]) => path?.endsWith(id) && has(trigger))?.[0];
}

/** Whether a volume is the one in which serverless jobs keep a run's temporary files. */
export function isScratchVolume({ address, change }: PlannedResource): boolean {
  return /files_scratch\w*_[0-9A-F]{8}$/.test(address) && textAt(change.before, "name")?.endsWith("_scratch") === true;
}
