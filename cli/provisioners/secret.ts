// Puts a Neo4j login into a scope or a connection. The password comes from the environment, and Terraform never stores it.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Workspace } from "../../clients/databricks/client";
import { unlessMissing } from "../../clients/databricks/privileges";
import { progress } from "../../clients/terminal";
import { exitWith } from "../../clients/terminal/exit";
import { secretTimes, takenKey } from "../../deploy/guards/secrets";
import { InputError } from "../../model/errors";
import { argument, signIn } from "./shared/environment";

const place = () => ({ scope: argument("LOGIN_SCOPE"), key: argument("LOGIN_ENTRY") });

function password(workspace: Workspace): string {
  workspace.keepSecret(argument("NEO4J_SECRET"));
  return argument("NEO4J_SECRET");
}

const ACTIONS: Readonly<Record<string, (workspace: Workspace) => Promise<unknown>>> = {
  async claim(workspace) {
    const [{ scope, key }, ifTaken] = [place(), argument("LOGIN_IF_TAKEN")];
    if (ifTaken === "go on" || !(await secretTimes(workspace, scope)).has(key.toLowerCase())) return;
    if (ifTaken === "refuse") throw new InputError(takenKey(scope, key));
    progress(
      `The secret ${scope}/${key} was there before this deploy. If a release before 0.3.0 put it there, older ` +
        "versions of Terraform's state still hold that password. Rotate it once: change it in Neo4j, and deploy the new one.",
    );
  },
  async put(workspace) {
    const { scope, key } = place();
    await workspace.post("/api/2.0/secrets/put", { scope, key, string_value: password(workspace) });
    const receipt = Object.fromEntries(await secretTimes(workspace, scope));
    mkdirSync(dirname(argument("LOGIN_RECEIPT")), { recursive: true });
    writeFileSync(argument("LOGIN_RECEIPT"), JSON.stringify(receipt));
  },
  delete: (workspace) => unlessMissing(workspace.post("/api/2.0/secrets/delete", place())),
  // An update replaces the options whole, so those that do not change are sent too.
  connect: (workspace) =>
    workspace.patch(`/api/2.1/unity-catalog/connections/${encodeURIComponent(argument("LOGIN_CONNECTION"))}`, {
      options: { ...JSON.parse(argument("LOGIN_OPTIONS")), password: password(workspace) },
      environment_settings: { java_dependencies: JSON.parse(argument("LOGIN_JARS")) },
    }),
};

exitWith(async () => {
  await ACTIONS[argument("LOGIN_ACTION")]?.(await signIn());
});
