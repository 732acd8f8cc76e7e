import type { Project } from "../../clients/terraform/project";
import { readSettings } from "../../inputs/settings";
import { DRIVER_SETTINGS, settingNamed } from "../../inputs/settings/table";
import { InputError } from "../../model/errors";
import { passwordVariableName, type StateBackend, variablePrefix } from "../../model/settings";

/** The variables, after the stack's prefix, that sign in to each kind of state backend by OIDC. */
export const BACKEND_SIGN_IN = {
  s3: ["AWS_ROLE_ARN", "AWS_REGION"],
  azurerm: ["AZURE_CLIENT_ID", "AZURE_TENANT_ID", "AZURE_SUBSCRIPTION_ID"],
  gcs: ["GCP_WORKLOAD_IDENTITY_PROVIDER", "GCP_SERVICE_ACCOUNT"],
} as const satisfies Record<StateBackend["type"], readonly string[]>;

type SignInName = "DATABRICKS_CLIENT_ID" | (typeof BACKEND_SIGN_IN)[StateBackend["type"]][number];

export interface ReadyStack {
  readonly project: Project;
  readonly backend: StateBackend["type"];
  readonly signIn: Partial<Record<SignInName, string>>;
}

export interface SkippedStack {
  /** The variables to set. */
  readonly unset: readonly string[];
}

/**
 * A stack as a workflow's job sees it. `VARIABLES` holds GitHub's configuration variables as JSON. `PASSWORD`,
 * `WRITER_PASSWORD`, `WORKSPACE_TOKEN` and `CLIENT_SECRET` hold the stack's secrets, and `HAS_TOKEN` stands in for the
 * token in the steps that get none.
 */
export function stackEnvironment(stack: string, cwd: string, jobEnv: NodeJS.ProcessEnv): ReadyStack | SkippedStack {
  // Neither the app nor Terraform needs GitHub's token.
  const {
    VARIABLES,
    PASSWORD,
    WRITER_PASSWORD,
    WORKSPACE_TOKEN,
    CLIENT_SECRET,
    HAS_TOKEN,
    GITHUB_TOKEN: _token,
    ...env
  } = jobEnv;
  const [token, clientSecret] = [WORKSPACE_TOKEN?.trim(), CLIENT_SECRET?.trim()];
  const variables: Record<string, string | undefined> = JSON.parse(VARIABLES || "{}") ?? {};
  const prefix = variablePrefix(stack);
  for (const [name, value] of Object.entries(variables)) {
    const setting = settingNamed(name.startsWith(prefix) ? name.slice(prefix.length) : name);
    if (setting?.text === "secret" || /(^|_)DATABRICKS_(TOKEN|CLIENT_SECRET)$/.test(name)) {
      throw new InputError(
        `${name} is a variable, which logs show; delete it, change the password or token, and make it a secret`,
      );
    }
    // Settings alone, so never NODE_OPTIONS or the like. Terraform would read dev's plain DATABRICKS_HOST in prod's job.
    const servesStack =
      name.startsWith(prefix) || stack === "dev" || Object.values<unknown>(DRIVER_SETTINGS).includes(setting);
    if (setting !== undefined && servesStack) env[name] = value;
  }

  const settings = readSettings(stack, { cwd, env });
  if (settings.problems.length > 0) throw new InputError(settings.problems.join("\n"));
  const backend = settings.stateBackend;
  const unset = [settings.databricksHost ? [] : "DATABRICKS_HOST", backend ? [] : "STATE_BACKEND"].flat();
  if (backend === undefined || unset.length > 0) return { unset: unset.map((name) => prefix + name) };

  const home = jobEnv.ENVIRONMENT || stack;
  if (token && clientSecret) {
    throw new InputError(
      `${stack} has both ${prefix}DATABRICKS_TOKEN and ${prefix}DATABRICKS_CLIENT_SECRET; delete one of them`,
    );
  }
  const needsClient = !token && HAS_TOKEN !== "true";
  const names = [...(needsClient ? ["DATABRICKS_CLIENT_ID" as const] : []), ...BACKEND_SIGN_IN[backend.type]];
  const signIn: ReadyStack["signIn"] = Object.fromEntries(
    names.map((name) => [name, variables[prefix + name]?.trim()]),
  );
  if (backend.type === "s3") signIn.AWS_REGION = backend.region ?? signIn.AWS_REGION;
  const missing = names.filter((name) => !signIn[name]).map((name) => prefix + name);
  if (missing.length > 0) {
    throw new InputError(`${stack} cannot sign in; set ${missing.join(", ")} in the GitHub environment "${home}"`);
  }

  if (token || clientSecret) {
    // A secret goes only to the workspace that was set up beside it, and never to one that the code names instead.
    const host = variables[`${prefix}DATABRICKS_HOST`] ?? (stack === "dev" ? variables.DATABRICKS_HOST : undefined);
    if (!host) {
      throw new InputError(
        `${stack}'s Databricks secret is for no workspace; set ${prefix}DATABRICKS_HOST in the GitHub environment "${home}"`,
      );
    }
    env.DATABRICKS_HOST = host;
  }
  // Whatever else the job was given may be another stack's.
  for (const name of ["DATABRICKS_TOKEN", "DATABRICKS_CLIENT_ID", "DATABRICKS_CLIENT_SECRET"]) delete env[name];
  if (token) {
    Object.assign(env, { DATABRICKS_AUTH_TYPE: "pat", DATABRICKS_TOKEN: token });
  } else {
    env.DATABRICKS_AUTH_TYPE = clientSecret ? "oauth-m2m" : "github-oidc";
    env.DATABRICKS_CLIENT_ID = signIn.DATABRICKS_CLIENT_ID;
    const audience = (variables[`${prefix}DATABRICKS_TOKEN_AUDIENCE`] ?? variables.DATABRICKS_TOKEN_AUDIENCE)?.trim();
    if (clientSecret) env.DATABRICKS_CLIENT_SECRET = clientSecret;
    else if (audience) env.DATABRICKS_TOKEN_AUDIENCE = audience;
  }
  if (backend.type === "azurerm") {
    // This backend asks GitHub for its own token, so it needs no sign-in step.
    env.ARM_USE_OIDC = env.ARM_USE_AZUREAD = "true";
    env.ARM_CLIENT_ID = signIn.AZURE_CLIENT_ID;
    env.ARM_TENANT_ID = signIn.AZURE_TENANT_ID;
    env.ARM_SUBSCRIPTION_ID = signIn.AZURE_SUBSCRIPTION_ID;
  }
  for (const [login, password] of [["reader", PASSWORD] as const, ["writer", WRITER_PASSWORD] as const]) {
    // A secret that was stored from a file ends in a newline.
    if (password) env[`TF_VAR_${passwordVariableName(stack, login)}`] = password.replace(/\r?\n$/, "");
  }
  return { project: { cwd, env }, backend: backend.type, signIn };
}
