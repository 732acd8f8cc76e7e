import { profilesFor } from "../../inputs/profile";
import { InputError, messageOf } from "../../model/errors";
import { azureClientToken } from "./azure";
import { azureCliToken, databricksCliToken, findCommand } from "./browser-login";
import { type Attribute, resolveConfig, type WorkspaceConfig, type WorkspacePin } from "./config";
import { type HttpOptions, WorkspaceError } from "./http";
import {
  DEVOPS_VARIABLES,
  devOpsIdentity,
  githubIdentity,
  type IdentitySource,
  identityInFile,
  identityInVariable,
} from "./identity-tokens";
import { type AccessToken, clientCredentialsToken, federatedToken } from "./oauth";

export interface SignInMethod {
  /** The provider's `auth_type`. */
  readonly kind: string;
  readonly label: string;
  /** Settings that must all be there. */
  readonly needs: readonly Attribute[];
  readonly available?: (config: WorkspaceConfig) => unknown;
  /** The provider merely tries it, and goes on to the next if it fails. */
  readonly tentative?: (config: WorkspaceConfig) => boolean;
  /** Absent for a kind that only the provider has. */
  readonly token?: (config: WorkspaceConfig, http: HttpOptions) => Promise<AccessToken>;
}

const GITHUB: readonly Attribute[] = ["actions_id_token_request_url", "actions_id_token_request_token"];
const AZURE_CLIENT: readonly Attribute[] = ["azure_client_id", "azure_tenant_id"];

const onAzure = ({ host, values }: WorkspaceConfig) =>
  values.azure_workspace_resource_id !== undefined ||
  /^azure$/i.test(values.cloud ?? "") ||
  /\.(azuredatabricks\.net|databricks\.azure\.(us|cn))(:\d+)?$/.test(host);
const onGoogle = ({ host }: WorkspaceConfig) => /\.gcp\.databricks\.com(:\d+)?$/.test(host);

async function fixedToken({ values: { token = "" }, sources }: WorkspaceConfig): Promise<AccessToken> {
  // fetch would quote such a header in its error.
  if (/[^\x21-\x7e]/.test(token)) throw new Error(`${sources.token} holds a space or a line break, or is not ASCII`);
  return { value: token, expires: Number.POSITIVE_INFINITY };
}

const federated = (source: IdentitySource) => (config: WorkspaceConfig, http: HttpOptions) =>
  federatedToken(source, config, http);

/** In the provider's order. */
const METHODS: readonly SignInMethod[] = [
  { kind: "pat", label: "a token", needs: ["token"], token: fixedToken },
  { kind: "basic", label: "a user name and password", needs: ["username", "password"] },
  { kind: "oauth-m2m", label: "an OAuth client", needs: ["client_id", "client_secret"], token: clientCredentialsToken },
  {
    kind: "databricks-cli",
    label: "the databricks command's login",
    needs: [],
    available: ({ values, env }) => findCommand(values.databricks_cli_path ?? "databricks", env),
    tentative: () => true,
    token: databricksCliToken,
  },
  { kind: "metadata-service", label: "a metadata service", needs: ["metadata_service_url"] },
  {
    kind: "github-oidc",
    label: "GitHub OIDC",
    needs: GITHUB,
    tentative: ({ values }) => !values.client_id,
    token: federated(githubIdentity),
  },
  {
    kind: "azure-devops-oidc",
    label: "Azure DevOps OIDC",
    needs: [],
    available: ({ env }) => DEVOPS_VARIABLES.every((name) => env[name]),
    tentative: ({ values }) => !values.client_id,
    token: federated(devOpsIdentity),
  },
  {
    kind: "env-oidc",
    label: "an OIDC token in a variable",
    needs: [],
    available: identityInVariable,
    token: federated(async (config) => identityInVariable(config)),
  },
  {
    kind: "file-oidc",
    label: "an OIDC token in a file",
    needs: ["databricks_id_token_filepath"],
    token: federated(identityInFile),
  },
  { kind: "github-oidc-azure", label: "GitHub OIDC to Azure", needs: [...AZURE_CLIENT, ...GITHUB], available: onAzure },
  { kind: "azure-msi", label: "an Azure managed identity", needs: ["azure_use_msi"], available: onAzure },
  {
    kind: "azure-client-secret",
    label: "an Azure client secret",
    needs: ["azure_client_secret", ...AZURE_CLIENT],
    available: onAzure,
    token: azureClientToken,
  },
  {
    kind: "azure-cli",
    label: "the az command's login",
    needs: [],
    available: (config) => onAzure(config) && findCommand("az", config.env),
    tentative: () => true,
    token: azureCliToken,
  },
  { kind: "google-credentials", label: "Google credentials", needs: ["google_credentials"], available: onGoogle },
  { kind: "google-id", label: "a Google service account", needs: ["google_service_account"], available: onGoogle },
];

export interface SignInDescription {
  readonly host: string;
  /** The provider's `auth_type`, or "none". */
  readonly kind: string;
  /** Whether the gate and the commands can sign in this way. */
  readonly supported: boolean;
  readonly detail: string;
  readonly fix?: string;
}

/** Names the sign-in that is set up, with no request and no secret. Throws InputError on settings that conflict. */
export function describeSignIn(pin: WorkspacePin, env: NodeJS.ProcessEnv = process.env): SignInDescription {
  const config = resolveConfig(pin, env);
  const methods = methodsFor(config);
  return describe(config, methods.find((method) => !method.tentative?.(config)) ?? methods[0]);
}

/** The first method that gives a token. */
export async function chooseSignIn(
  config: WorkspaceConfig,
  http: HttpOptions,
): Promise<{ kind: string; token: AccessToken; renew: (http: HttpOptions) => Promise<AccessToken> }> {
  const failures: string[] = [];
  for (const method of methodsFor(config)) {
    const { detail, fix } = describe(config, method);
    const { kind, token } = method;
    // Going on to a later method would act as someone other than Terraform does.
    if (!token) throw new InputError(`${detail}; ${fix}`);
    try {
      return { kind, token: await token(config, http), renew: (later) => token(config, later) };
    } catch (error) {
      http.signal?.throwIfAborted();
      if (error instanceof WorkspaceError && (error.status === 0 || error.status === 429 || error.uncertain))
        throw error;
      failures.push(`${detail} failed: ${messageOf(error)}`);
      if (!method.tentative?.(config)) {
        throw new InputError(`signing in with ${failures.at(-1)}; check that it is valid for ${config.host}`);
      }
    }
  }
  const { detail, fix } = describe(config, undefined);
  throw new InputError([`${detail}; ${fix}`, ...failures].join("\n  "));
}

function methodsFor(config: WorkspaceConfig): SignInMethod[] {
  const { auth_type: chosen } = config.values;
  if (chosen && !METHODS.some(({ kind }) => kind === chosen)) {
    throw new InputError(
      `${config.sources.auth_type} is "${chosen}", which the provider does not know; use one of ${METHODS.map(({ kind }) => kind).join(", ")}`,
    );
  }
  return METHODS.filter(
    (method) =>
      (!chosen || method.kind === chosen) &&
      method.needs.every((name) => config.values[name]) &&
      (method.available?.(config) ?? !method.available),
  );
}

function describe(config: WorkspaceConfig, method: SignInMethod | undefined): SignInDescription {
  const { host, profile, values, sources, withheld } = config;
  const login = `databricks auth login --host ${host}${profile ? ` --profile ${profile}` : ""}`;
  const fix = `set DATABRICKS_TOKEN, or DATABRICKS_CLIENT_ID and DATABRICKS_CLIENT_SECRET, or run ${login}${onAzure(config) ? " or az login" : ""}`;
  if (!method) {
    const chosen = values.auth_type ? ` of the kind ${values.auth_type} (${sources.auth_type})` : "";
    const detail = [`no credentials${chosen} for ${host}`, ...withheld].join("; ");
    const known = profile ? [] : profilesFor(host, config.env);
    const choose = `.databrickscfg has this workspace as ${known.map((name) => `"${name}"`).join(" and ")}, so set DATABRICKS_CONFIG_PROFILE=${known[0]}; or ${fix}`;
    return { host, kind: "none", supported: false, detail, fix: known.length > 0 ? choose : fix };
  }
  const [first] = method.needs;
  const named = `${method.label}${first ? ` (${sources[first]})` : ""}`;
  if (method.token) {
    const caution = withheld.length > 0 ? [...withheld, "Terraform would use it, so unset it before a deploy"] : [];
    return { host, kind: method.kind, supported: true, detail: [named, ...caution].join("; ") };
  }
  const detail = `${method.kind}, ${named}, works for Terraform but not for the deploy gate and these commands`;
  return { host, kind: method.kind, supported: false, detail, fix: `in its place, ${fix}` };
}
