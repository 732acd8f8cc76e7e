// The secrets that the stack puts. Terraform cannot read one back, so these go by the scope's list of keys and times.
import type { Workspace } from "../../clients/databricks/client";
import { unlessMissing } from "../../clients/databricks/privileges";
import type { Block } from "../../inputs/synthesised";
import { MARKERS, markerOf } from "../../model/terraform/markers";
import { nameOf } from "../../model/terraform/names";
import { child, type Json, type PlannedResource, textAt } from "../../model/terraform/plan";
import { blockOf, isCreated } from "./objects";
import type { Question } from "./question";
import { storedResources } from "./state";

/** When each secret of a scope was last written, by its key in lower case. */
export async function secretTimes(workspace: Workspace, scope: string): Promise<Map<string, number | undefined>> {
  type Listed = { key: string; last_updated_timestamp?: number };
  const secrets = await unlessMissing(workspace.list<Listed>("/api/2.0/secrets/list", "secrets", { scope }));
  return new Map((secrets ?? []).map((secret) => [secret.key.toLowerCase(), secret.last_updated_timestamp]));
}

export function takenKey(scope: string, key: string): string {
  return (
    `The secret ${scope}/${key} exists, and the stack did not make it. Choose another key, or delete that secret, ` +
    "or set forceDestroy (FORCE_DESTROY=true) to overwrite it."
  );
}

/** The secrets that a marker in the state has claimed, as "scope/key". */
export function secretsPutBy(resources: readonly PlannedResource[]): string[] {
  return resources.flatMap((resource) => claimOf(resource, "before") ?? []);
}

function claimOf(resource: PlannedResource, side: "before" | "after"): string | undefined {
  const [scope, key] = ["scope", "claimed_key"].map((trigger) => textAt(resource.change[side], "triggers", trigger));
  return markerOf(resource) === "keyClaim" && scope && key ? `${scope}/${key}` : undefined;
}

/** For each new secret: does its key hold someone else's value? An adoption overwrites its two keys on purpose. */
export function overwrittenSecrets(resources: readonly PlannedResource[], config: Block): Question[] {
  const secretOf = (resource: PlannedResource, side: "before" | "after") =>
    resource.type === "databricks_secret" ? nameOf(resource.type, resource.change[side]) : claimOf(resource, side);
  // A claim that is tainted has refused its key already.
  const own = new Set(
    resources
      .filter((each) => each.action_reason !== "replace_because_tainted")
      .map((each) => secretOf(each, "before")),
  );
  const settled = resources
    .filter((each) => each.type === "databricks_secret_scope" && !isCreated(each) && !each.change.importing)
    .map(({ change }) => textAt(change.after, "name"));
  const claimed = new Set(resources.map((resource) => claimOf(resource, "after")));

  return resources.filter(isCreated).flatMap((resource): Question[] => {
    const { address, type } = resource;
    const object = secretOf(resource, "after") ?? "";
    const [scope = "", key = ""] = object.split("/");
    if (!settled.includes(scope) || own.has(object) || (type === "databricks_secret" && claimed.has(object))) return [];
    if (isFirstKey(resource, resources)) return [];
    const claim: Block | undefined = config.resource?.null_resource?.[blockOf(address).replace(/^null_resource\./, "")];
    const refuses = claim?.provisioner[0]["local-exec"].environment.LOGIN_IF_TAKEN.includes('"refuse"');
    const text = `The secret ${object}, which the stack did not make, is overwritten.`;
    const ask = async (workspace: Workspace) => {
      if (!(await secretTimes(workspace, scope)).has(key.toLowerCase())) return {};
      return refuses
        ? { refusals: [takenKey(scope, key)] }
        : { losses: [{ address, objectType: "secret", object, text }] };
    };
    return [{ subject: `whether the secret ${object} exists already`, ask }];
  });
}

/** Whether a claim is for a key that the login was first deployed under. A deploy may have stopped before it was made. */
function isFirstKey(claim: PlannedResource, resources: readonly PlannedResource[]): boolean {
  const parent = claim.address.split(MARKERS.keyClaim.id)[0];
  const first = resources.find(({ address }) => address.startsWith(`${parent}${MARKERS.firstKeys.id}`));
  const keys = textAt(first?.change.before, "triggers", MARKERS.firstKeys.trigger)?.split(" ") ?? [];
  return keys.includes(textAt(claim.change.after, "triggers", MARKERS.keyClaim.trigger) ?? "");
}

export interface EditedSecret {
  /** Replacing this resource puts the stack's value back. */
  readonly address: string;
  /** As "scope/key". */
  readonly object: string;
}

/** The stack's secrets that were overwritten or deleted since it put them. `state` is as stored, before a refresh. */
export async function editedSecrets(state: Json | undefined, workspace: Workspace): Promise<EditedSecret[]> {
  const markers = storedResources(state, "null_resource");
  const usernames = storedResources(state, "databricks_secret");
  const edited: EditedSecret[] = [];
  for (const { attributes } of markers) {
    const [receipt, scope, key, putId] = ["receipt", "scope", "key", "put"].map((name) =>
      textAt(attributes, "triggers", name),
    );
    const put = markers.find((marker) => textAt(marker.attributes, "id") === putId);
    if (!receipt || !scope || !key || !put) continue;
    const now = await secretTimes(workspace, scope);
    const recorded: Json = JSON.parse(receipt);
    const differs = (name: string) =>
      !now.has(name.toLowerCase()) || now.get(name.toLowerCase()) !== child(recorded, name.toLowerCase());
    if (differs(key)) edited.push({ address: put.address, object: `${scope}/${key}` });

    const user = usernames.find(
      (each) => textAt(each.attributes, "id") === textAt(put.attributes, "triggers", "username_id"),
    );
    const userKey = textAt(user?.attributes, "key") ?? "";
    // Terraform itself sees one that was deleted.
    if (user && now.has(userKey.toLowerCase()) && differs(userKey))
      edited.push({ address: user.address, object: `${scope}/${userKey}` });
  }
  return edited;
}
