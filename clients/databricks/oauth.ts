import { refusePlainHttp, type WorkspaceConfig } from "./config";
import { type HttpOptions, type HttpRequest, requestJson, WorkspaceError } from "./http";
import type { IdentitySource } from "./identity-tokens";

export interface AccessToken {
  readonly value: string;
  /** In milliseconds since the epoch. */
  readonly expires: number;
  /** What else each request must carry. */
  readonly headers?: Readonly<Record<string, string>>;
}

interface HostMetadata {
  readonly oidc_endpoint?: string;
  readonly account_id?: string;
  readonly workspace_id?: string;
  readonly token_federation_default_oidc_audiences?: readonly string[];
}

/** A service principal's client id and secret, exchanged for a token. */
export async function clientCredentialsToken(config: WorkspaceConfig, http: HttpOptions): Promise<AccessToken> {
  const { client_id = "", client_secret = "" } = config.values;
  const basic = btoa(`${encodeURIComponent(client_id)}:${encodeURIComponent(client_secret)}`);
  http.redactor.add(basic);
  const { endpoint } = await discover(config, http);
  const body = new URLSearchParams({ grant_type: "client_credentials", scope: scopeOf(config) });
  return requestToken(endpoint, { headers: { authorization: `Basic ${basic}` }, body }, http);
}

/** A CI job's identity, exchanged for a token under a federation policy. */
export async function federatedToken(
  source: IdentitySource,
  config: WorkspaceConfig,
  http: HttpOptions,
): Promise<AccessToken> {
  const { client_id } = config.values;
  const { endpoint, audience } = await discover(config, http);
  const identity = String((await source(config, http, audience)) ?? "").trim();
  if (!identity) throw new Error("the identity token is empty");
  http.redactor.add(identity);
  const body = new URLSearchParams({
    grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
    subject_token_type: "urn:ietf:params:oauth:token-type:jwt",
    subject_token: identity,
    scope: scopeOf(config),
    ...(client_id && { client_id }),
  });
  return requestToken(endpoint, { body }, http);
}

/** The token endpoint, and the audience that the provider would ask for: one federation policy must fit both. */
async function discover(config: WorkspaceConfig, http: HttpOptions): Promise<{ endpoint: string; audience: string }> {
  const metadata = await requestJson<HostMetadata>(`${config.host}/.well-known/databricks-config`, {}, http).catch(
    (error: unknown): HostMetadata => {
      if (error instanceof WorkspaceError && error.status !== 0) return {};
      throw error;
    },
  );
  const root = metadata.oidc_endpoint?.replace("{account_id}", metadata.account_id ?? "") ?? `${config.host}/oidc`;
  const address = config.values.discovery_url ?? `${root.replace(/\/+$/, "")}/.well-known/oauth-authorization-server`;
  const { token_endpoint: endpoint } = await requestJson<{ token_endpoint?: string }>(address, {}, http);
  if (!endpoint) throw new Error(`${address} names no token endpoint`);
  refusePlainHttp(endpoint);
  const audience =
    config.values.audience ??
    metadata.token_federation_default_oidc_audiences?.[0] ??
    (metadata.workspace_id ? undefined : metadata.account_id);
  return { endpoint, audience: audience || endpoint };
}

function scopeOf(config: WorkspaceConfig): string {
  return config.values.scopes?.split(/\s*,\s*/).join(" ") ?? "all-apis";
}

export async function requestToken(endpoint: string, request: HttpRequest, http: HttpOptions): Promise<AccessToken> {
  const reply = await requestJson<{ access_token?: string; expires_in?: number | string }>(
    endpoint,
    { method: "POST", ...request },
    http,
  );
  if (!reply.access_token) throw new Error(`${endpoint} sent no token`);
  return { value: reply.access_token, expires: Date.now() + Number(reply.expires_in ?? 600) * 1000 };
}
