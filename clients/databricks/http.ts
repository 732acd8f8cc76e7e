import { proxiedFetch } from "../../inputs/proxy";
import { retryAfterSeconds, retrying } from "../../inputs/retry";
import { messageOf } from "../../model/errors";
import type { Redactor } from "./redactor";

const ATTEMPT_SECONDS = 65;
/** Failures that come before a request has left this computer. */
const UNSENT = /^(ECONNREFUSED|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|UND_ERR_CONNECT_TIMEOUT)$/;
/** Failures that waiting does not mend. */
const LASTING = /^ENOTFOUND$|CERT|SSL|TLS|SIGNATURE|^UND_ERR_INVALID_ARG$/;

/** A request that failed. Its message holds no secret. */
export class WorkspaceError extends Error {
  override readonly name = "WorkspaceError";

  constructor(
    message: string,
    /** The HTTP status, or 0 when no reply came. */
    readonly status: number,
    /** The reply's `error_code`, or the network's code. */
    readonly code = "",
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }

  /** Whether the server may have done the work all the same. */
  get uncertain(): boolean {
    if (this.status === 0) return !UNSENT.test(this.code) && !LASTING.test(this.code);
    return [408, 500, 502, 503, 504].includes(this.status);
  }
}

export interface HttpRequest {
  readonly method?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | URLSearchParams | undefined;
  /**
   * Whether doing it twice does no harm. If not, it is sent again only when it surely had no effect.
   * @default true
   */
  readonly repeatable?: boolean;
}

export interface HttpOptions {
  readonly redactor: Redactor;
  /** How long to keep retrying one request. */
  readonly retrySeconds: number;
  readonly signal?: AbortSignal | undefined;
}

/** One JSON request, retried while its failure may pass. */
export async function requestJson<Reply>(url: string, request: HttpRequest, options: HttpOptions): Promise<Reply> {
  const waitAfter = (error: unknown) => {
    if (!(error instanceof WorkspaceError)) return undefined;
    const refusedForNow = error.status === 429 || (error.status === 0 && UNSENT.test(error.code));
    const worthRetrying = refusedForNow || (error.uncertain && request.repeatable !== false);
    return worthRetrying ? (error.retryAfterSeconds ?? 0) : undefined;
  };
  return retrying(() => send<Reply>(url, request, options), {
    waitAfter,
    seconds: options.retrySeconds,
    signal: options.signal,
  });
}

/** A single try. Redirects are not followed, as one could take credentials to another host. */
export async function fetchOnce(
  url: string,
  request: HttpRequest,
  options: HttpOptions,
): Promise<{ status: number; headers: Headers; text: string }> {
  const { signal, redactor } = options;
  signal?.throwIfAborted();
  const attempt = new AbortController();
  const abort = () => attempt.abort(new Error("it did not answer in time"));
  const timer = setTimeout(abort, Math.min(ATTEMPT_SECONDS, Math.max(options.retrySeconds, 15)) * 1000);
  signal?.addEventListener("abort", abort);
  try {
    const response = await proxiedFetch(url, {
      method: request.method ?? "GET",
      headers: { accept: "application/json", "user-agent": "cdktf-databricks-neo4j", ...request.headers },
      body: request.body ?? null,
      redirect: "manual",
      signal: attempt.signal,
    });
    return { status: response.status, headers: response.headers, text: await response.text() };
  } catch (error) {
    signal?.throwIfAborted();
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    const code = String(cause.code ?? "");
    const fix = /CERT|SIGNATURE/.test(code)
      ? "if a proxy signs its certificate, name that authority's file in NODE_EXTRA_CA_CERTS"
      : "check the address, and this computer's network, VPN or proxy";
    const message = `no reply from ${new URL(url).origin}: ${messageOf(cause) || code}; ${fix}`;
    throw new WorkspaceError(redactor.redact(message), 0, code);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}

async function send<Reply>(url: string, request: HttpRequest, options: HttpOptions): Promise<Reply> {
  const { status, headers, text } = await fetchOnce(url, request, options);
  const body = parseObject(text);
  if (status < 300 && body) return body as Reply;

  const { origin, pathname } = new URL(url);
  const code = String(body?.error_code ?? body?.error ?? "");
  const said = body ? (body.message ?? body.error_description ?? body.detail ?? "") : text.replace(/<[^>]*>/g, " ");
  const reason =
    status < 400
      ? "this is a web page or a redirect, not the API; check the address, and that this network may reach it"
      : // Masked before it is cut, or half of a secret could remain.
        options.redactor.redact(`${code} ${said}`).replace(/\s+/g, " ").trim().slice(0, 600);
  const message = `${request.method ?? "GET"} ${origin}${pathname} answered ${status}${reason && `: ${reason}`}`;
  throw new WorkspaceError(message, status, code, retryAfterSeconds(headers));
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text.trim() || "{}");
    return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
