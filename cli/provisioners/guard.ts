// Stops an apply that would delete or take over what is not the stack's own.
import type { Workspace } from "../../clients/databricks/client";
import { unlessMissing } from "../../clients/databricks/privileges";
import { progress } from "../../clients/terminal";
import { exitWith } from "../../clients/terminal/exit";
import { contentsOf, refusalFor } from "../../deploy/guards/contents";
import { takenFolder } from "../../deploy/guards/group-folder";
import { heldBesides, lossOf } from "../../deploy/guards/lost-access";
import { InputError } from "../../model/errors";
import { type ContentsRules, type Holder, isForced } from "../../model/terraform/contents";
import { REVIEWED } from "../../model/terraform/custody";
import { argument, signIn } from "./shared/environment";

/** With `clear`, it also empties a schema: the provider would delete either nothing in it, or everything. */
async function guardContents(clear: boolean): Promise<void> {
  const holder: Holder = JSON.parse(argument("GUARD_HOLDER"));
  const rules: ContentsRules = JSON.parse(argument("GUARD_RULES"));
  const [force, empties] = [isForced(holder, rules), clear && holder.kind === "schema"];
  if (rules.released.includes(holder.address) || (force && !empties)) return;

  const workspace = await signIn();
  const items = await contentsOf(workspace, holder, rules.jobTablesOf);
  const refusal = force ? undefined : refusalFor(holder, items);
  if (refusal) throw new InputError(refusal);
  for (const { type, fullName } of empties ? items : []) await drop(workspace, type, fullName);
}

async function drop(workspace: Workspace, type: string, fullName: string): Promise<void> {
  await unlessMissing(workspace.delete(`/api/2.1/unity-catalog/${type}s/${encodeURIComponent(fullName)}`));
  progress(`Deleted the ${type} ${fullName}`);
}

async function guardAccess(): Promise<void> {
  if (process.env[REVIEWED]) return;
  const target = { kind: argument("GUARD_KIND"), id: argument("GUARD_OBJECT") };
  const [given, caller] = [JSON.parse(argument("GUARD_GIVEN")), argument("GUARD_CALLER")];
  const lost = await heldBesides(await signIn(), target, {
    given,
    caller,
    only: process.env.GUARD_PRINCIPAL || undefined,
  });
  if (lost.length === 0) return;
  const fix =
    "Give that access in the code, or take it away by hand, or deploy with " +
    '"npx databricks-neo4j deploy STACK --allow-destroy".';
  throw new InputError(
    ["Stopped, because otherwise:", ...lost.map((held) => lossOf(held, target.kind, target.id)), fix].join("\n"),
  );
}

exitWith(async () => {
  const action = argument("GUARD_ACTION");
  if (action === "access") return guardAccess();
  if (action !== "folder") return guardContents(action === "clear");
  const refusal = await takenFolder(await signIn(), argument("GUARD_FOLDER"));
  if (refusal) throw new InputError(refusal);
});
