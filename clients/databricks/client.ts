import { resolveConfig, type WorkspaceConfig, type WorkspacePin } from "./config";
import { type HttpOptions, requestJson, WorkspaceError } from "./http";
import { Redactor } from "./redactor";
import { chooseSignIn } from "./sign-in";

export { WorkspaceError };

const RENEW_BEFORE_MS = 40_000;

type Query = Readonly<Record<string, string | number | boolean | undefined>>;
type Session = Awaited<ReturnType<typeof chooseSignIn>>;

export interface RequestLimits {
  /** Abandons requests and the pauses between them. */
  readonly signal?: AbortSignal | undefined;
  /**
   * How long to keep retrying one request.
   * @default 180
   */
  readonly retrySeconds?: number;
}

/** A signed-in client of one Databricks workspace's REST API. */
export class Workspace {
  static async signIn(
    pin: WorkspacePin,
    options: RequestLimits & { readonly env?: NodeJS.ProcessEnv } = {},
  ): Promise<Workspace> {
    const { env = process.env, signal, retrySeconds = 180 } = options;
    const config = resolveConfig(pin, env);
    const http = { redactor: new Redactor(env), retrySeconds, signal };
    http.redactor.add(config.values.client_secret);
    return new Workspace(config, await chooseSignIn(config, http), http);
  }

  readonly host: string;
  /** The provider's name for it, such as "pat". */
  readonly signInKind: string;

  private constructor(
    private readonly config: WorkspaceConfig,
    private readonly session: Session,
    private readonly http: HttpOptions,
  ) {
    this.host = config.host;
    this.signInKind = session.kind;
    http.redactor.add(session.token.value);
  }

  /** The same sign-in under other limits. */
  limited(limits: RequestLimits): Workspace {
    return new Workspace(this.config, this.session, { ...this.http, ...limits });
  }

  /** Text from the workspace, with every secret that this process knows of masked. */
  redact(text: string): string {
    return this.http.redactor.redact(text);
  }

  /** Masks a value in all later errors, and in `redact`. */
  keepSecret(value: string): void {
    this.http.redactor.add(value);
  }

  get<Reply>(path: string, query: Query = {}): Promise<Reply> {
    const given = Object.entries(query).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, String(value)]],
    );
    return this.request("GET", given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path);
  }

  /** The items under `key` on every page. */
  async list<Item>(path: string, key: string, query: Query = {}): Promise<Item[]> {
    const items: Item[] = [];
    let pageToken: string | undefined;
    do {
      const page = await this.get<Record<string, unknown>>(path, { ...query, page_token: pageToken });
      items.push(...((page[key] ?? []) as Item[]));
      pageToken = page.next_page_token as string | undefined;
    } while (pageToken);
    return items;
  }

  /** Pass `repeatable: false` for a call that makes something new each time. */
  post<Reply>(path: string, body: object, { repeatable = true } = {}): Promise<Reply> {
    return this.request("POST", path, body, repeatable);
  }

  put<Reply>(path: string, body: object): Promise<Reply> {
    return this.request("PUT", path, body);
  }

  patch<Reply>(path: string, body: object): Promise<Reply> {
    return this.request("PATCH", path, body);
  }

  delete<Reply>(path: string): Promise<Reply> {
    return this.request("DELETE", path);
  }

  private async request<Reply>(method: string, path: string, body?: object, repeatable = true): Promise<Reply> {
    const { workspace_id: workspaceId } = this.config.values;
    const send = () => {
      const headers = {
        authorization: `Bearer ${this.session.token.value}`,
        ...this.session.token.headers,
        ...(body && { "content-type": "application/json" }),
        ...(workspaceId && { "x-databricks-workspace-id": workspaceId }),
      };
      const request = { method, headers, body: body && JSON.stringify(body), repeatable };
      return requestJson<Reply>(this.host + path, request, this.http);
    };
    try {
      if (this.tokenIsEnding()) await this.renew();
      return await send().catch(async (error: unknown) => {
        // A token can end during the retries, or sooner than this computer's clock says.
        if (!refusesToken(error) || this.signInKind === "pat") throw error;
        await this.renew();
        return send();
      });
    } catch (error) {
      if (!refusesToken(error)) throw error;
      const fix = `check that the credentials (${this.signInKind}) are for this workspace and have not expired`;
      throw new WorkspaceError(`${error.message}; ${fix}`, error.status, error.code);
    }
  }

  private tokenIsEnding(): boolean {
    return Date.now() > this.session.token.expires - RENEW_BEFORE_MS;
  }

  private async renew(): Promise<void> {
    this.session.token = await this.session.renew(this.http);
    this.keepSecret(this.session.token.value);
  }
}

function refusesToken(error: unknown): error is WorkspaceError {
  if (!(error instanceof WorkspaceError)) return false;
  return (
    error.status === 401 || (error.status === 403 && /invalid (access )?token|token.*expired/i.test(error.message))
  );
}
