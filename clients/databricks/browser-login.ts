import { execFile } from "node:child_process";
import { devNull } from "node:os";
import { promisify } from "node:util";
import which from "which";
import { AZURE_DATABRICKS } from "./azure";
import type { WorkspaceConfig } from "./config";
import { fetchOnce, type HttpOptions } from "./http";
import type { AccessToken } from "./oauth";

/** Where a command is, if it is installed. */
export function findCommand(name: string, env: NodeJS.ProcessEnv): string | undefined {
  // An empty path would make it search this process's own.
  return which.sync(name, { path: env.PATH || env.Path || devNull, nothrow: true }) ?? undefined;
}

/** The token that `databricks auth login` left. */
export async function databricksCliToken(config: WorkspaceConfig, http: HttpOptions): Promise<AccessToken> {
  const target = config.profile ? ["--profile", config.profile] : ["--host", config.host];
  const name = config.values.databricks_cli_path ?? "databricks";
  // The shell's own workspace must not steer the command to another login.
  const env = { ...config.env, DATABRICKS_HOST: undefined, DATABRICKS_CONFIG_PROFILE: undefined };
  const reply = await commandJson(name, ["auth", "token", ...target], env, http);
  return tokenFrom(name, reply.access_token, reply.expiry);
}

/** The token that `az login` left. */
export async function azureCliToken(config: WorkspaceConfig, http: HttpOptions): Promise<AccessToken> {
  const args = ["account", "get-access-token", "--resource", AZURE_DATABRICKS, "--output", "json"];
  const ask = (...more: string[]) => commandJson("az", [...args, ...more], config.env, http);
  const tenant = config.values.azure_tenant_id ?? (await tenantOf(config.host, http));
  // A managed identity refuses --tenant.
  const reply = await (tenant && /^[\w.-]+$/.test(tenant) ? ask("--tenant", tenant).catch(() => ask()) : ask());
  return tokenFrom("az", reply.accessToken, reply.expiresOn);
}

/** A workspace's login page redirects to its tenant's, which need not be the user's home tenant. */
async function tenantOf(host: string, http: HttpOptions): Promise<string | undefined> {
  const location = (await fetchOnce(`${host}/aad/auth`, {}, http)).headers.get("location");
  return location ? new URL(location, host).pathname.split("/")[1] : undefined;
}

async function commandJson(
  name: string,
  args: string[],
  env: NodeJS.ProcessEnv,
  http: HttpOptions,
): Promise<Record<string, unknown>> {
  const path = findCommand(name, env);
  if (!path) throw new Error(`the ${name} command is not installed`);
  // On Windows az is a batch file, which only a shell can start.
  const shell = /\.cmd$/i.test(path) && args.every((arg) => /^[\w.:/-]+$/.test(arg));
  const options = { env, shell, timeout: 120_000, windowsHide: true, signal: http.signal };
  const { stdout } = await promisify(execFile)(shell ? `"${path}"` : path, args, options).catch(
    (error: Error & { stderr?: string }) => {
      throw new Error(http.redactor.redact(error.stderr?.trim() || error.message).slice(0, 600));
    },
  );
  try {
    return { ...JSON.parse(stdout) };
  } catch {
    // The parser's message would quote the output, which may be a token.
    throw new Error(`${name} printed no JSON; upgrade it`);
  }
}

function tokenFrom(name: string, value: unknown, expiry: unknown): AccessToken {
  if (typeof value !== "string" || !value) throw new Error(`${name} printed no token; upgrade it`);
  return { value, expires: Date.parse(String(expiry)) || Date.now() + 300_000 };
}
