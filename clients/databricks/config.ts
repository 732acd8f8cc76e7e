import { readProfile } from "../../inputs/profile";
import { isLoopback } from "../../inputs/proxy";
import { foreignProfile } from "../../inputs/settings/foreign-profile";
import { InputError } from "../../model/errors";
import { FOREIGN_CREDENTIALS, foreignVariables } from "../../model/sign-in";

/** The workspace that a stack's provider block names. Either part may be empty. */
export interface WorkspacePin {
  readonly host?: string | undefined;
  readonly profile?: string | undefined;
}

/** The provider's settings: each one's name in a profile, its variable, and the family of sign-in that it belongs to. */
const ATTRIBUTES = {
  token: ["DATABRICKS_TOKEN", "token"],
  username: ["DATABRICKS_USERNAME", "password"],
  password: ["DATABRICKS_PASSWORD", "password"],
  client_id: ["DATABRICKS_CLIENT_ID", "OAuth"],
  client_secret: ["DATABRICKS_CLIENT_SECRET", "OAuth"],
  metadata_service_url: ["DATABRICKS_METADATA_SERVICE_URL", "metadata service"],
  databricks_id_token_filepath: ["DATABRICKS_OIDC_TOKEN_FILEPATH", "OIDC file"],
  oidc_token_env: ["DATABRICKS_OIDC_TOKEN_ENV", "OIDC variable"],
  google_service_account: ["DATABRICKS_GOOGLE_SERVICE_ACCOUNT", "Google"],
  google_credentials: ["GOOGLE_CREDENTIALS", "Google"],
  azure_workspace_resource_id: ["DATABRICKS_AZURE_RESOURCE_ID", "Azure"],
  azure_use_msi: ["ARM_USE_MSI", "Azure"],
  azure_client_id: ["ARM_CLIENT_ID", "Azure"],
  azure_client_secret: ["ARM_CLIENT_SECRET", "Azure"],
  azure_tenant_id: ["ARM_TENANT_ID", "Azure"],
  actions_id_token_request_url: ["ACTIONS_ID_TOKEN_REQUEST_URL"],
  actions_id_token_request_token: ["ACTIONS_ID_TOKEN_REQUEST_TOKEN"],
  auth_type: ["DATABRICKS_AUTH_TYPE"],
  audience: ["DATABRICKS_TOKEN_AUDIENCE"],
  cloud: ["DATABRICKS_CLOUD"],
  databricks_cli_path: ["DATABRICKS_CLI_PATH"],
  discovery_url: ["DATABRICKS_DISCOVERY_URL"],
  workspace_id: ["DATABRICKS_WORKSPACE_ID"],
  scopes: [],
} as const satisfies Record<string, readonly [variable?: string, family?: string]>;

export type Attribute = keyof typeof ATTRIBUTES;
const NAMES = Object.keys(ATTRIBUTES) as Attribute[];

export interface WorkspaceConfig {
  /** An origin. */
  readonly host: string;
  readonly profile: string | undefined;
  readonly values: Readonly<Partial<Record<Attribute, string>>>;
  /** Where each value was set, for messages. */
  readonly sources: Readonly<Partial<Record<Attribute, string>>>;
  /** Credentials that were left unused because they are another workspace's. */
  readonly withheld: readonly string[];
  readonly env: NodeJS.ProcessEnv;
}

/**
 * Resolves as the Terraform provider does: its block, then the environment, then a profile.
 * Unlike the provider, it never pairs one workspace's credentials with another's address.
 */
export function resolveConfig(pin: WorkspacePin, env: NodeJS.ProcessEnv): WorkspaceConfig {
  const shellHost = env.DATABRICKS_HOST ? originOf(env.DATABRICKS_HOST) : undefined;
  const givenHost = pin.host ? originOf(pin.host) : shellHost;
  const values: Partial<Record<Attribute, string>> = {};
  const sources: Partial<Record<Attribute, string>> = {};
  const foreign = givenHost ? foreignVariables(givenHost, env) : [];
  const withheld = foreign.map((variable) => `${variable} was not used, as DATABRICKS_HOST is ${shellHost}`);

  for (const name of NAMES) {
    const [variable] = ATTRIBUTES[name];
    const value = variable && !foreign.includes(variable) && env[variable]?.trim();
    if (!value || (name === "azure_use_msi" && /^(false|f|0)$/i.test(value))) continue;
    values[name] = value;
    sources[name] = variable;
  }

  const profileName = pin.profile || env.DATABRICKS_CONFIG_PROFILE || undefined;
  const needsDefault = !givenHost && familiesIn(values).size === 0;
  let profile = profileName || needsDefault ? readProfile(profileName, env) : undefined;
  const profileHost = profile?.values.host ? originOf(profile.values.host) : undefined;
  if (profile && givenHost && profileHost && profileHost !== givenHost) {
    const mismatch = `profile "${profile.name}" is for ${profileHost}`;
    if (pin.profile) {
      throw new InputError(
        `${mismatch}, but DATABRICKS_HOST is ${givenHost}; make the two name one workspace, or unset one of them`,
      );
    }
    withheld.push(`${mismatch}, and was not used`);
    profile = undefined;
  }
  for (const name of NAMES) {
    const value = profile?.values[name];
    if (!value || values[name]) continue;
    values[name] = value;
    sources[name] = `${name} in profile "${profile?.name}"`;
  }

  const host = givenHost ?? profileHost;
  if (!host) {
    const cause = profileName ? `no .databrickscfg gives a host for profile "${profileName}"` : "no workspace is set";
    throw new InputError(`${cause}; set DATABRICKS_HOST in the stack's settings, and synthesise again`);
  }
  refusePlainHttp(host);
  const families = familiesIn(values);
  if (families.size > 1 && !values.auth_type) {
    const given = [...families].map(([family, name]) => `${family} (${sources[name]})`).join(" and ");
    throw new InputError(
      `more than one kind of Databricks sign-in is set: ${given}; unset all but one, or choose with DATABRICKS_AUTH_TYPE`,
    );
  }
  return { host, profile: profile?.name, values, sources, withheld, env };
}

/**
 * The environment for Terraform, without the credentials of another workspace, which the provider would send here.
 *
 * @throws InputError if the provider would use the profile of another workspace
 */
export function ownEnvironment(pin: WorkspacePin, env: NodeJS.ProcessEnv): { env: NodeJS.ProcessEnv; left: string[] } {
  const host = pin.host || env.DATABRICKS_HOST;
  if (!host) return { env, left: [] };
  const left = foreignVariables(host, env);
  const problem = foreignProfile(host, pin.profile || env.DATABRICKS_CONFIG_PROFILE, env);
  if (problem) throw new InputError(problem);
  if (left.length === 0) return { env, left };
  // The address stays, since the stack's own wins over it and nothing is left that belongs to it.
  const kept = Object.entries(env).filter(([name]) => !left.includes(name));
  return { env: { ...Object.fromEntries(kept), [`TF_VAR_${FOREIGN_CREDENTIALS}`]: "" }, left };
}

function familiesIn(values: WorkspaceConfig["values"]): Map<string, Attribute> {
  return new Map(
    NAMES.flatMap((name) => {
      const [, family]: readonly (string | undefined)[] = ATTRIBUTES[name];
      return family && values[name] ? [[family, name] as const] : [];
    }),
  );
}

function originOf(host: string): string {
  const address = host.includes("://") ? host.trim() : `https://${host.trim()}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    // The value is not shown: what lands in the wrong variable is often a token.
    throw new InputError(
      "the Databricks host is not a web address; set it to one like https://NAME.cloud.databricks.com",
    );
  }
  return new URL(address).origin;
}

/** Credentials travel in clear only to this computer. */
export function refusePlainHttp(address: string): void {
  const { protocol, hostname, origin } = new URL(address);
  if (protocol !== "https:" && !isLoopback(hostname)) {
    throw new InputError(`${origin} would receive credentials unencrypted; use an https:// address`);
  }
}
