import { readStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { kindByName, type SettingDefaults, type StackKind } from "../../model/settings";

/**
 * Whose rules a stack follows, and the defaults that its code gives the settings. Only its last synthesis knows;
 * without one, the rules are known for dev and prod alone.
 */
export function aboutStack(stack: string, outDir: string): { kind?: StackKind; defaults?: SettingDefaults } {
  try {
    const { stackKind: kind, settingDefaults: defaults } = readStack(outDir, stack).config["//"] ?? {};
    if (kind === "dev" || kind === "prod") return { kind, defaults };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return { kind: stack === "dev" || stack === "prod" ? kindByName(stack) : undefined };
}
