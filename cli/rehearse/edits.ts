// What makes `rehearse --watch` run again: a saved file, or a key.
import { once } from "node:events";
import { relative, resolve, sep } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { watch } from "chokidar";

/** Other files, such as a log that this command's own output goes to, are no part of an app. */
const APP_FILE = /\.([cm]?[jt]s|json|sql|cypher|ya?ml)$|(^|[\\/])\.env[^\\/]*$/;
const NOT_THE_APP = /(^|[\\/])(node_modules|\.(?!env)[^\\/.][^\\/]*)([\\/]|$)/;
/** An editor saves a file in several steps, and several files in a row. */
const QUIET_MS = 150;

export interface Edits {
  app?: boolean;
  samples?: boolean;
  restart?: boolean;
}

export interface Watched {
  /** The app's folder, or the one with its synthesised stack. */
  readonly app: string;
  readonly ignored?: string;
  readonly samples?: string;
}

/** Starts watching, until `signal` aborts. Each call of the result waits for the edits since the call before. */
export async function watchEdits(watched: Watched, signal: AbortSignal): Promise<() => Promise<Edits>> {
  const within = (folder: string | undefined, path: string) =>
    folder !== undefined && `${resolve(path)}${sep}`.startsWith(`${resolve(folder)}${sep}`);
  const watcher = watch([watched.app, watched.samples ?? []].flat(), {
    ignoreInitial: true,
    ignored: (path) =>
      !within(watched.samples, path) &&
      (within(watched.ignored, path) || NOT_THE_APP.test(relative(watched.app, path))),
  });
  let pending: Edits = {};
  let count = 0;
  const edited = new EventTarget();
  const note = (edit: Edits) => {
    Object.assign(pending, edit);
    count++;
    edited.dispatchEvent(new Event("edit"));
  };
  watcher.on("all", (_, path) => {
    if (within(watched.samples, path)) note({ samples: true });
    if (APP_FILE.test(path)) note({ app: true });
  });

  const keys = process.stdin;
  if (keys.isTTY) keys.setRawMode(true);
  keys.setEncoding("utf8").on("data", (typed: string) => {
    // A raw terminal sends Ctrl-C as a key.
    if (typed.includes("\u0003") || /^q\s*$/i.test(typed)) process.kill(process.pid, "SIGINT");
    else if (/^r\s*$/i.test(typed)) note({ restart: true });
  });
  signal.addEventListener("abort", () => {
    if (keys.isTTY) keys.setRawMode(false);
    keys.destroy();
    void watcher.close();
  });
  await once(watcher, "ready");

  return async () => {
    if (Object.keys(pending).length === 0) await once(edited, "edit", { signal });
    for (let seen = -1; seen !== count; await sleep(QUIET_MS, undefined, { signal })) seen = count;
    const edits = pending;
    pending = {};
    return edits;
  };
}
