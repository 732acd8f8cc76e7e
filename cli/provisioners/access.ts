// Adds one privilege to an adopted object, or takes it away, and leaves all else that the principal holds.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { addPrivilege, holdsPrivilege, removePrivilege } from "../../clients/databricks/privileges";
import { progress } from "../../clients/terminal";
import { exitWith } from "../../clients/terminal/exit";
import type { AdoptedKind } from "../../model/terraform/custody";
import { argument, signIn } from "./shared/environment";

exitWith(async () => {
  const access = {
    kind: argument("ACCESS_KIND") as AdoptedKind,
    object: argument("ACCESS_OBJECT"),
    principal: argument("ACCESS_PRINCIPAL"),
    privilege: argument("ACCESS_PRIVILEGE"),
  };
  const action = argument("ACCESS_ACTION");
  const what = `${access.privilege} on the ${access.kind} ${access.object}`;
  if (action === "probe") {
    const held = await holdsPrivilege(await signIn(), access);
    mkdirSync(dirname(argument("ACCESS_FILE")), { recursive: true });
    writeFileSync(argument("ACCESS_FILE"), String(held));
  } else if (action === "add") {
    await addPrivilege(await signIn(), access);
    progress(`${access.principal} has ${what}`);
  } else if (argument("ACCESS_HELD_BEFORE") === "false") {
    await removePrivilege(await signIn(), access);
    progress(`${access.principal} no longer has ${what}`);
  } else {
    progress(`${access.principal} keeps ${what}, since it may have held that before the stack gave it`);
  }
  return 0;
});
