import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { passwordVariableName, STATE_FOLDER, type StackSettings } from "../model/settings";

/**
 * Hands the passwords in the settings to Terraform, in a file that only this user can read.
 * With none, the file goes: a stale one would win over TF_VAR_*.
 */
export function writeSecretVariables(stackFolder: string, settings: StackSettings): void {
  const { stack, password, writerPassword, writerUsername, existingSecretScope, existingWriterSecretScope } = settings;
  const variables = {
    ...(password && !existingSecretScope && { [passwordVariableName(stack, "reader")]: password }),
    ...(writerPassword &&
      writerUsername &&
      !existingWriterSecretScope && { [passwordVariableName(stack, "writer")]: writerPassword }),
  };
  // Terraform writes with mode 0644, and a state or plan from before 0.3.0 holds the password.
  chmodSync(stackFolder, 0o700);
  mkdirSync(join(stackFolder, "..", "..", "..", STATE_FOLDER), { recursive: true, mode: 0o700 });
  const file = join(stackFolder, "secrets.auto.tfvars.json");
  rmSync(file, { force: true });
  if (Object.keys(variables).length > 0) writeFileSync(file, JSON.stringify(variables), { mode: 0o600, flag: "wx" });
}
