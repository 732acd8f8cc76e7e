import { InputError } from "../../model/errors";
import { proxiedFetch } from "../proxy";
import { retryAfterSeconds, retrying } from "../retry";
import { inspectJar, MAX_JAR_BYTES } from "./archive";
import type { Repository } from "./source";
import { digest } from "./store";

const ATTEMPTS = 4;
const LONGEST_PAUSE_SECONDS = 30;
const SILENCE_MS = 30_000;
const CHECKSUMS = { sha256: 64, sha512: 128, sha1: 40 };
const DROPPED_CONNECTION = /^(?:ECONNRESET|EPIPE|UND_ERR_SOCKET|UND_ERR_RES_CONTENT_LENGTH_MISMATCH)$/;
const WAYS_ON = "set MAVEN_REPOSITORY_URL to a repository that has it, or NEO4J_JDBC_JARS to local copies of both JARs";

export interface Download {
  readonly artifactId: string;
  readonly version: string;
  readonly fileName: string;
  /** Maven Central when absent. */
  readonly repository: Repository | undefined;
  /** The lock file pins this JAR, so the caller holds a better proof than the repository's. */
  readonly pinned: boolean;
}

/** Why one attempt failed. Only a failure with a `pauseSeconds` is worth another. */
class Failure extends Error {
  constructor(
    message: string,
    readonly details: { status?: number; pauseSeconds?: number } = {},
  ) {
    super(message);
  }
}

/** One of the driver's JARs, checked against its published checksum. */
export async function downloadJar(download: Download): Promise<Buffer> {
  const url = await locate(download);
  // Only the host is ever shown: some repositories take a token in the path.
  const subject = `${download.fileName} from ${url.host}`;
  const attempt = async () => {
    const bytes = await get(url, download.repository, MAX_JAR_BYTES, progressLine(subject));
    // A proxy's login page is better named as such than as a missing checksum.
    await inspectJar(bytes, subject, WAYS_ON);
    await verify(bytes, url, download);
    return bytes;
  };
  const waitAfter = (error: unknown) => {
    if (!(error instanceof Failure) || error.details.pauseSeconds === undefined) return undefined;
    process.stderr.write(`Retrying ${subject}: ${error.message}\n`);
    return Math.min(error.details.pauseSeconds, LONGEST_PAUSE_SECONDS);
  };
  return retrying(attempt, { waitAfter, attempts: ATTEMPTS }).catch((error) => {
    throw error instanceof Failure ? new InputError(`cannot download ${subject}: ${error.message}; ${WAYS_ON}`) : error;
  });
}

async function locate({ artifactId, version, repository }: Download): Promise<URL> {
  // Loaded late: most synths find the JARs in the cache.
  const { default: artifactUrl }: typeof import("mvn-artifact-url") = require("mvn-artifact-url");
  const base = repository && `${repository.url.origin}${repository.url.pathname}`;
  const url = new URL(await artifactUrl({ groupId: "org.neo4j", artifactId, version }, base));
  url.search = repository?.url.search ?? "";
  return url;
}

async function verify(bytes: Buffer, jarUrl: URL, { repository, pinned }: Download): Promise<void> {
  for (const [algorithm, length] of Object.entries(CHECKSUMS)) {
    const url = new URL(jarUrl);
    url.pathname += `.${algorithm}`;
    const text = await get(url, repository, 1024 * 1024).catch((error: Failure) => {
      // A bucket that may not be listed answers 403 for a file that it lacks.
      if (error.details.status === 404 || error.details.status === 403) return "";
      throw error;
    });
    // Some tools write the file's name before or after the digits.
    const published = new RegExp(`(?:^|\\s)([0-9a-f]{${length}})(?:\\s|$)`, "i").exec(text.toString())?.[1];
    if (published === undefined) continue;
    if (published.toLowerCase() === digest(bytes, algorithm)) return;
    throw new Failure(`it does not match its published ${algorithm} checksum`, { pauseSeconds: 0 });
  }
  if (!pinned) throw new Failure("the repository publishes no checksum for it");
}

type Progress = (received: number, total: number, ended: boolean) => void;

async function get(url: URL, repository: Repository | undefined, limit: number, progress?: Progress): Promise<Buffer> {
  const abort = new AbortController();
  const silence = setTimeout(() => abort.abort(), SILENCE_MS);
  const chunks: Uint8Array[] = [];
  let received = 0;
  let total = 0;
  try {
    // fetch drops the header when a redirect leaves the origin.
    const headers = repository?.authorization ? { authorization: repository.authorization } : undefined;
    const response = await proxiedFetch(url.href, { headers, signal: abort.signal });
    if (!response.ok) throw refusal(response);
    total = Number(response.headers.get("content-length"));
    for await (const chunk of response.body ?? []) {
      silence.refresh();
      chunks.push(chunk);
      received += chunk.length;
      if (Math.max(received, total) > limit) throw new Failure("the reply is far too large");
      progress?.(received, total, false);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    if (error instanceof Failure) throw error;
    if (!abort.signal.aborted) throw networkFailure(error);
    throw new Failure(`no data for ${SILENCE_MS / 1000} s`, received > 0 ? { pauseSeconds: 0 } : {});
  } finally {
    clearTimeout(silence);
    abort.abort();
    if (received > 0) progress?.(received, total, true);
  }
}

function refusal({ status, headers }: Response): Failure {
  if (status === 404) return new Failure("HTTP 404, it has no such file (check NEO4J_JDBC_VERSION)", { status });
  if (status === 401 || status === 403) {
    return new Failure(`HTTP ${status}, access was refused (a login goes in the repository's address)`, { status });
  }
  const passing = status === 408 || status === 429 || status >= 500;
  return new Failure(`HTTP ${status}`, passing ? { pauseSeconds: retryAfterSeconds(headers) ?? 0 } : {});
}

/** Gives the code and never the message, which can quote the address. With no network, waiting does not help. */
function networkFailure(error: unknown): Failure {
  const code = (error as { cause?: NodeJS.ErrnoException }).cause?.code ?? "no usable reply";
  if (DROPPED_CONNECTION.test(code)) return new Failure("the connection dropped", { pauseSeconds: 0 });
  if (/CERT|SIGNATURE/.test(code)) {
    return new Failure(`its certificate is not trusted (${code}; NODE_EXTRA_CA_CERTS adds an authority)`);
  }
  return new Failure(`it cannot be reached (${code})`);
}

/** A running figure on a terminal, and one line in a log. */
function progressLine(subject: string): Progress {
  const megabytes = (bytes: number) => (bytes / 1e6).toFixed(1);
  let shown = "";
  return (received, total, ended) => {
    const line = `Downloading ${subject}: ${megabytes(received)}${total ? ` of ${megabytes(total)}` : ""} MB`;
    if (process.stderr.isTTY && line !== shown) process.stderr.write(`\r${line}`);
    else if (!process.stderr.isTTY && !shown) process.stderr.write(`Downloading ${subject}\n`);
    if (process.stderr.isTTY && ended) process.stderr.write("\n");
    shown = line;
  };
}
