import { setTimeout as sleep } from "node:timers/promises";

const FIRST_PAUSE_SECONDS = 0.25;
const LONGEST_PAUSE_SECONDS = 15;

export interface RetryOptions {
  /** The least number of seconds to wait after this failure, or undefined if another try would not help. */
  readonly waitAfter: (error: unknown) => number | undefined;
  /** @default no limit */
  readonly attempts?: number;
  /** No try starts later than this after the first. @default no limit */
  readonly seconds?: number;
  readonly signal?: AbortSignal | undefined;
}

/** Calls `attempt` until it works, with a growing pause, and throws its last error when the limits are reached. */
export async function retrying<Result>(attempt: () => Promise<Result>, options: RetryOptions): Promise<Result> {
  const { waitAfter, attempts = Infinity, seconds = Infinity, signal } = options;
  const deadline = Date.now() + seconds * 1000;
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      const least = failures + 1 < attempts ? waitAfter(error) : undefined;
      const pause = pauseAfter(failures, least);
      if (least === undefined || Date.now() + pause > deadline) throw error;
      await sleep(pause, undefined, { signal });
    }
  }
}

/** Milliseconds to wait before the next try: what the server asked for, or else a pause that grows. */
function pauseAfter(failures: number, askedSeconds = 0): number {
  const backoff = Math.min(FIRST_PAUSE_SECONDS * 2 ** failures, LONGEST_PAUSE_SECONDS) * (0.5 + Math.random() / 2);
  return Math.max(askedSeconds, backoff) * 1000;
}

/** Reads the header Retry-After, which is a count of seconds or a date. */
export function retryAfterSeconds(headers: Headers): number | undefined {
  const asked = headers.get("retry-after");
  if (!asked) return undefined;
  const seconds = /^[\d.]+$/.test(asked) ? Number(asked) : (Date.parse(asked) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : seconds;
}
