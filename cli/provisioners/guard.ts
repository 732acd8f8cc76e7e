// Stops an apply that would delete or take over what is not the stack's own.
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

/** The holder, unless it is handed over and so not deleted. */
function doomed(): { holder: Holder; force: boolean; jobTablesOf?: string } | undefined {
  const holder: Holder = JSON.parse(argument("GUARD_HOLDER"));
  const rules: ContentsRules = JSON.parse(argument("GUARD_RULES"));
  if (rules.released.includes(holder.address)) return undefined;
  return { holder, force: isForced(holder, rules), jobTablesOf: rules.jobTablesOf };
}

async function guardContents(): Promise<void> {
  const { holder, force, jobTablesOf } = doomed() ?? {};
  if (!holder || force) return;
  const refusal = refusalFor(holder, await contentsOf(await signIn(), holder, jobTablesOf));
  if (refusal) throw new InputError(refusal);
}

/** Deletes what may go with a schema. The provider would delete either nothing in it, or everything. */
async function clearSchema(): Promise<void> {
  const { holder, force, jobTablesOf } = doomed() ?? {};
  if (!holder || !(force || jobTablesOf)) return;
  const workspace = await signIn();
  for (const { type, fullName, own } of await contentsOf(workspace, holder, jobTablesOf)) {
    if (!own && !force) continue;
    await unlessMissing(workspace.delete(`/api/2.1/unity-catalog/${type}s/${encodeURIComponent(fullName)}`));
    progress(`Deleted the ${type} ${fullName}`);
  }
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

async function guardFolder(): Promise<void> {
  const refusal = await takenFolder(await signIn(), argument("GUARD_FOLDER"));
  if (refusal) throw new InputError(refusal);
}

const ACTIONS: Readonly<Record<string, () => Promise<void>>> = {
  check: guardContents,
  clear: clearSchema,
  access: guardAccess,
  folder: guardFolder,
};

exitWith(async () => ACTIONS[argument("GUARD_ACTION")]?.());
