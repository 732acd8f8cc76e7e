import { createHash } from "node:crypto";
import { type AttributeChange, type Findings, PLAN_TIME, UNKNOWN } from "./types";

/**
 * A hash of what the plan does and where, taken from masked values. It leaves out all that can differ between two plans of the
 * same change: drift, construct paths, attributes that stay as they are, and the ids and times that a server will set.
 */
export function fingerprintOf(review: Findings): string {
  const { workspaces, changes, access, outputs, losses, deferred, unexamined, exposures } = review;
  const lines = [lineOf(["outputs"], outputs)];
  for (const workspace of workspaces) lines.push(JSON.stringify(["workspace", workspace]));
  for (const { address, action, name, movedFrom, importId, attributes, nextRun } of changes) {
    lines.push(lineOf([address, action, name, movedFrom, importId], attributes));
    // The same edit of a spec can have another effect, once a field that it leaves alone has changed.
    for (const effect of nextRun ?? [])
      lines.push(JSON.stringify([address, effect.action, effect.what, effect.objects, effect.possible]));
  }
  for (const { address, action, attributes } of deferred) lines.push(lineOf(["deferred", address, action], attributes));
  for (const { address, objectType, object } of losses)
    lines.push(JSON.stringify(["loss", address, objectType, object]));
  for (const { address, about, attributes = [] } of unexamined) {
    if (about === "effects") lines.push(lineOf(["unexamined", address], attributes));
  }
  for (const { change, principal, privilege, objectType, object } of access) {
    lines.push(JSON.stringify([change, principal, privilege, objectType, object]));
  }
  for (const exposure of exposures) lines.push(JSON.stringify(["exposure", exposure]));
  return createHash("sha256").update("fingerprint 1\n").update(lines.sort().join("")).digest("hex");
}

function lineOf(fields: unknown[], attributes: readonly AttributeChange[]): string {
  for (const { path, before, after } of attributes.length > 1 ? attributes.toSorted(byPath) : attributes) {
    const setByEachApply = before !== undefined && (after === UNKNOWN || String(after).endsWith(PLAN_TIME));
    fields.push(path, setByEachApply ? undefined : before, after);
  }
  return JSON.stringify(fields);
}

function byPath(a: AttributeChange, b: AttributeChange): number {
  return a.path < b.path ? -1 : Number(a.path > b.path);
}
