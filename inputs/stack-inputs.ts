import type { DriverJars } from "../model/driver-jars";
import { InputError } from "../model/errors";
import { baseName } from "../model/names";
import { missingSettings, type SettingDefaults, type StackInputs, withDefaults } from "../model/settings";
import { resolveDriverJars } from "./driver/jars";
import type { DriverOptions } from "./driver/source";
import { readProfile } from "./profile";
import { inspectSettings, readDriverSettings } from "./settings";
import { foreignProfile } from "./settings/foreign-profile";
import type { SettingsSources } from "./settings/layers";

const AZURE_STORAGE_SIGN_IN = ["ARM_ACCESS_KEY", "ARM_SAS_TOKEN", "ARM_USE_AZUREAD"];

const drivers = new Map<string, Promise<DriverJars>>();

export interface StackInputsOptions extends Pick<SettingsSources, "cwd" | "env"> {
  /** What applies where a setting is unset. @default none */
  readonly defaults?: SettingDefaults;
}

/**
 * Reads one stack's settings, from `.env.STACK` and the variables that start with `STACK_`, and gets its driver.
 * A bad setting does not throw. It becomes one of the settings' problems, which stops the plan of that stack alone.
 */
export async function readStackInputs(stack: string, sources: StackInputsOptions = {}): Promise<StackInputs> {
  if (typeof stack !== "string" || !/^[a-z][a-z0-9_-]*$/.test(stack)) {
    throw new InputError(
      `${JSON.stringify(stack)} cannot name a stack and its settings file; use lower-case letters, digits, _ or -, as in readStackInputs("staging")`,
    );
  }
  const { env = process.env, defaults } = sources;
  if (defaults?.project !== undefined) baseName("defaults.project", defaults.project);
  const { settings: written, warnings } = inspectSettings(stack, sources);
  const settings = withDefaults(written, defaults);
  const problems = [...settings.problems];
  const attempt = async <T>(read: () => T | Promise<T>): Promise<T | undefined> => {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(error.message);
      return undefined;
    }
  };

  const databricksHost =
    settings.databricksHost ?? (await attempt(() => hostOfProfile(settings.databricksProfile, env)));
  // The provider also takes a profile from the shell, though the stack's settings do not.
  const profile = settings.databricksProfile ?? env.DATABRICKS_CONFIG_PROFILE;
  const mismatch = databricksHost && (await attempt(() => foreignProfile(databricksHost, profile, env)));
  if (mismatch) problems.push(mismatch);
  const driver = await attempt(() => {
    if (settings.jdbcConnection === false) return undefined;
    const options = readDriverSettings({ ...sources, stack });
    // With nothing set up, a synth only shows the stacks, and needs no network for that.
    const wanted = missingSettings(settings).length === 0 || Object.keys(options).length > 0;
    return wanted ? driverOnce(options) : undefined;
  });
  const stateBackend =
    settings.stateBackend?.type === "azurerm"
      ? { ...settings.stateBackend, signedIn: AZURE_STORAGE_SIGN_IN.some((name) => env[name]) }
      : settings.stateBackend;
  return {
    settings: { ...settings, databricksHost, stateBackend, problems: [...new Set(problems)] },
    defaults,
    driver,
    warnings,
  };
}

/** A profile alone pins nothing: the provider lets DATABRICKS_HOST in the shell override the profile's host. */
function hostOfProfile(profile: string | undefined, env: NodeJS.ProcessEnv): string | undefined {
  if (profile === undefined) return undefined;
  const host = readProfile(profile, env)?.values.host;
  if (host) return host.replace(/^(?!https?:\/\/)/, "https://").replace(/\/+$/, "");
  throw new InputError(
    `the Databricks profile "${profile}" has no host here; set DATABRICKS_HOST too, or run "databricks auth login"`,
  );
}

function driverOnce(options: DriverOptions): Promise<DriverJars> {
  const key = JSON.stringify(options);
  const driver = drivers.get(key) ?? resolveDriverJars(options);
  drivers.set(key, driver);
  return driver;
}
