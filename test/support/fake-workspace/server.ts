import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { messageOf } from "../../../model/errors";
import { AREAS } from "./areas";
import { ApiError, type Json, parseBody, Reply, type Route } from "./http";
import { DEPLOYER, principalOf, WORKSPACE_ID } from "./identity";
import { unmetNeeds } from "./job-needs";
import type { PermissionType } from "./permissions";
import { type Executor, passing } from "./runs";
import { Seed } from "./seed";
import { type Dump, Store } from "./store";
import { missingJars } from "./volume-files";

export interface LoggedRequest {
  readonly method: string;
  readonly path: string;
  readonly query: Json;
  readonly headers: IncomingHttpHeaders;
  body?: Json;
  readonly principal?: string;
  /** 0 when the reply was lost. */
  status: number;
  reply?: Json;
}

export interface Fault {
  /** The start of "METHOD path", or a pattern for it. */
  readonly route: string | RegExp;
  /** A status refuses the request. With "lost-reply" it takes effect, and then the socket closes. */
  readonly fault: number | "lost-reply";
  /** @default 1 */
  readonly times?: number;
  /** How many matching requests pass before it strikes. @default 0 */
  readonly after?: number;
  readonly retryAfter?: string;
}

const FAULT_CODES: Record<number, string> = { 429: "REQUEST_LIMIT_EXCEEDED", 503: "TEMPORARILY_UNAVAILABLE" };

/** A Databricks workspace on loopback that refuses what the real API refuses. */
export class FakeWorkspace {
  readonly token = "fake-workspace-token";
  /** Each valid bearer token, and whose it is. */
  readonly tokens = new Map([[this.token, DEPLOYER]]);
  readonly store = new Store();
  readonly seed = new Seed(this);
  readonly permissionTypes = new Map<string, PermissionType>();
  readonly requests: LoggedRequest[] = [];
  /** What no correct client ever causes, even where Databricks would let it pass. */
  readonly violations: string[] = [];
  /** Decides how each task ends. */
  executor: Executor = passing;
  url = "";

  private readonly stopping = new AbortController();
  private readonly faults: Fault[] = [];
  private readonly routes: Route[] = [];
  private readonly server = createServer((request, response) => void this.serve(request, response));

  private constructor(readonly id: number) {}

  static async start({ id = WORKSPACE_ID } = {}): Promise<FakeWorkspace> {
    const workspace = new FakeWorkspace(id);
    const { server } = workspace;
    // Deployments name the fake as their proxy, so a request for any other host ends here.
    server.on("connect", (request, socket) => {
      workspace.recordViolation(`a request left for ${request.url}`);
      socket.on("error", () => {}).end("HTTP/1.1 403 Forbidden\r\n\r\n");
    });
    // Closing an idle socket could race with a client that is about to reuse it.
    server.keepAliveTimeout = 0;
    await once(server.listen(0, "127.0.0.1"), "listening");
    workspace.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    workspace.routes.push(...AREAS.flatMap((area) => area(workspace)));
    return workspace;
  }

  get stopped(): AbortSignal {
    return this.stopping.signal;
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    const closed = once(this.server.close(), "close");
    this.server.closeAllConnections();
    await closed;
  }

  /** Calls "METHOD path" as the admin, as someone working by hand would. It is neither logged nor faulted. */
  call(signature: string, body: Json = {}): Json {
    const [method = "", target = ""] = signature.split(" ");
    const { pathname, searchParams } = new URL(target, this.url);
    const query = Object.fromEntries(searchParams);
    const copy = Buffer.isBuffer(body) ? body : structuredClone(body);
    return this.dispatch({ method, path: pathname, query, headers: {}, body: copy, principal: DEPLOYER, status: 0 })
      .body;
  }

  /** A token with which a user or a service principal is the caller. */
  tokenOf(principal: string): string {
    principalOf(this.store, principal);
    const token = `fake-token-of-${principal}`;
    this.tokens.set(token, principal);
    return token;
  }

  inject(fault: Fault): void {
    this.faults.push(fault);
  }

  /** Faults that have not yet struck as often as asked. */
  get pendingFaults(): readonly Fault[] {
    return this.faults;
  }

  /** Empties the request log, the violations and the pending faults. */
  forget(): void {
    for (const list of [this.requests, this.violations, this.faults]) list.length = 0;
  }

  recordViolation(violation: string): void {
    if (!this.violations.includes(violation)) this.violations.push(violation);
  }

  /** What would stop each job if it were run now. */
  missingPrivileges(): string[] {
    return [...this.store.jobs.values()].flatMap((job) => unmetNeeds(this.store, job));
  }

  dump(): Dump {
    return this.store.dump();
  }

  restore(dump: Dump): void {
    this.store.restore(dump);
  }

  inventory(): string[] {
    return this.store.inventory();
  }

  private dispatch({ method, path, query, headers, body, principal }: LoggedRequest): Reply {
    const route = this.routes.find((candidate) => candidate.method === method && candidate.pattern.test(path));
    if (!route) {
      this.recordViolation(`no route for ${method} ${path}`);
      throw new ApiError(404, "ENDPOINT_NOT_FOUND", `No API found for '${method} ${path}'`);
    }
    if (!route.isPublic && !principal) {
      if (headers.authorization) throw new ApiError(403, "PERMISSION_DENIED", "Invalid access token.");
      throw new ApiError(401, "UNAUTHENTICATED", "Credential was not sent or was of an unsupported type for this API.");
    }
    const groups = Object.entries(route.pattern.exec(path)?.groups ?? {});
    const params = Object.fromEntries(groups.map(([name, value]) => [name, decodeURIComponent(value)]));
    const result = route.handle({ params, query, headers, body, principal: principal ?? "" });
    for (const jar of missingJars(this.store)) this.recordViolation(jar);
    return result instanceof Reply ? result : new Reply(200, result ?? {});
  }

  private takeFault(signature: string): Fault | undefined {
    const index = this.faults.findIndex(({ route }) =>
      typeof route === "string" ? signature.startsWith(route) : route.test(signature),
    );
    const fault = this.faults[index];
    if (!fault) return undefined;
    if (fault.after) {
      this.faults[index] = { ...fault, after: fault.after - 1 };
      return undefined;
    }
    const times = (fault.times ?? 1) - 1;
    this.faults.splice(index, 1, ...(times > 0 ? [{ ...fault, times }] : []));
    return fault;
  }

  private async answer(request: IncomingMessage, entry: LoggedRequest, fault?: Fault): Promise<Reply> {
    try {
      const body = await parseBody(await buffer(request), request.headers["content-type"]);
      // Routes keep and change the bodies that they get. An upload is logged by its size.
      entry.body = Buffer.isBuffer(body) ? { bytes: body.length } : structuredClone(body);
      if (typeof fault?.fault !== "number") return this.dispatch({ ...entry, body });
      const error = { error_code: FAULT_CODES[fault.fault] ?? "INTERNAL_ERROR", message: `Injected ${fault.fault}` };
      return new Reply(fault.fault, error, fault.retryAfter ? { "retry-after": fault.retryAfter } : {});
    } catch (error) {
      if (error instanceof ApiError) return new Reply(error.status, { error_code: error.code, message: error.message });
      if (!request.errored) this.recordViolation(`the fake failed on ${entry.path}: ${messageOf(error)}`);
      return new Reply(500, { error_code: "INTERNAL_ERROR", message: messageOf(error) });
    }
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = "", headers } = request;
    const { origin, pathname: path, searchParams } = new URL(request.url ?? "", this.url);
    if (origin !== this.url) this.recordViolation(`a request left for ${origin}`);
    const principal = this.tokens.get(/^(?:Bearer|Basic) (.+)$/.exec(headers.authorization ?? "")?.[1] ?? "");
    const entry: LoggedRequest = {
      method,
      path,
      query: Object.fromEntries(searchParams),
      headers,
      principal,
      status: 0,
    };
    const fault = this.takeFault(`${method} ${path}`);
    const reply = await this.answer(request, entry, fault);
    this.requests.push(entry);
    if (fault?.fault === "lost-reply") return void response.destroy();

    entry.status = reply.status;
    entry.reply = structuredClone(reply.body);
    response.writeHead(reply.status, {
      "content-type": "application/json",
      "x-databricks-org-id": String(this.id),
      ...reply.headers,
    });
    response.end(reply.body === undefined ? undefined : JSON.stringify(reply.body));
  }
}
