import { spawn } from "node:child_process";
import type { Stop } from "../terminal/stop";
import type { Project } from "./project";

export interface ChildOptions extends Project {
  readonly stop: Stop;
  /** Where its standard output goes. Without one it is kept, and given back. */
  readonly output?: NodeJS.WriteStream;
  /** Hears each piece of its standard output. */
  readonly onOutput?: (text: string) => void;
  /** The command is a line for the shell. */
  readonly shell?: boolean;
}

export interface ChildResult {
  readonly status: number | null;
  readonly stdout: Buffer;
  /** It has been shown already. */
  readonly stderr: string;
}

/** Runs a program to its end, and passes each request to stop on to it exactly once. */
export async function runChild(command: string, args: readonly string[], options: ChildOptions): Promise<ChildResult> {
  const { cwd, env, stop, output, shell } = options;
  stop.asked.throwIfAborted();
  // In a process group of its own it does not also get the terminal's Ctrl-C. Two make Terraform abandon its lock.
  // Windows has no such groups, and its console delivers the Ctrl-C.
  const detached = process.platform !== "win32";
  // Its output passes through this process, so that a reader that has gone away cannot end it with SIGPIPE.
  const child = spawn(command, args, { cwd, env, shell, detached, stdio: ["ignore", "pipe", "pipe"] });
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  child.stdout.on("data", (chunk: Buffer) => (output ? output.write(chunk) : stdout.push(chunk)));
  child.stdout.on("data", (chunk: Buffer) => options.onOutput?.(chunk.toString()));
  child.stderr.on("data", (chunk: Buffer) => {
    stderr.push(chunk);
    process.stderr.write(chunk);
  });

  const interrupt = (): void => {
    if (!detached || child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
    // A shell passes no signal on, so its whole group gets it. Terraform stops its own providers.
    process.kill(shell ? -child.pid : child.pid, "SIGINT");
  };
  for (const signal of [stop.asked, stop.forced]) signal.addEventListener("abort", interrupt);
  try {
    const status = await new Promise<number | null>((resolve, reject) =>
      child.on("error", reject).on("close", resolve),
    );
    return { status, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString() };
  } finally {
    for (const signal of [stop.asked, stop.forced]) signal.removeEventListener("abort", interrupt);
  }
}
