import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { cacheDirectory } from "../../inputs/cache";
import { InputError } from "../../model/errors";
import { packagePath } from "../../model/package-root";
import { pythonEnvironment } from "./python-environment";
import { requireTools } from "./tools";

interface Reply {
  readonly progress?: string;
  readonly result?: unknown;
  readonly error?: string;
  readonly badInput?: boolean;
}

// A job that reaches for a workspace or a Neo4j of the user's must find no address and no login.
const WITHHELD = /^(DATABRICKS_|ARM_|TF_VAR_|PYTHON(PATH|HOME)$)|(^|_)NEO4J_(?!JAVA_HOME$)/;

/** The Python process that holds Neo4j and Spark: jobs/rehearsal/worker.py. It cannot outlive this one. */
export class Worker {
  private readonly child;
  private readonly exited: Promise<void>;
  /** Requests are answered in order. */
  private readonly waiting: ((reply: Reply) => void)[] = [];
  private log = "";
  /** Why the process ended, once it has. */
  ended?: Reply;

  constructor(onProgress: (text: string) => void, env: NodeJS.ProcessEnv = process.env) {
    requireTools(env);
    const python = pythonEnvironment({ env });
    const inherited = Object.fromEntries(Object.entries(env).filter(([name]) => !WITHHELD.test(name)));
    this.child = spawn(python, ["-B", "-m", "rehearsal"], {
      cwd: packagePath("jobs"),
      env: { ...inherited, DATABRICKS_NEO4J_CACHE_DIR: cacheDirectory(env), PYTHONUTF8: "1" },
    });
    // A write fails only when the process has ended, which is reported below.
    this.child.stdin.on("error", () => {});
    this.child.stderr.on("data", (chunk) => {
      this.log = (this.log + chunk).slice(-2000);
    });
    createInterface({ input: this.child.stdout }).on("line", (line) => {
      const reply: Reply = JSON.parse(line);
      if (reply.progress === undefined) this.waiting.shift()?.(reply);
      else onProgress(reply.progress);
    });
    this.exited = new Promise((resolve) => {
      const end = (why: unknown) => {
        this.ended = { error: `the rehearsal's Python process ended (${why}). Its log ends:\n${this.log}` };
        for (const answer of this.waiting.splice(0)) answer(this.ended);
        resolve();
      };
      this.child.on("error", end).on("exit", (code, signal) => end(signal ?? `exit code ${code}`));
    });
  }

  /** `graph` names the Neo4j server that the request is about. */
  async call<Result>(method: string, args: object, graph = ""): Promise<Result> {
    const reply =
      this.ended ??
      (await new Promise<Reply>((resolve) => {
        this.waiting.push(resolve);
        this.keepAlive(true);
        this.child.stdin.write(`${JSON.stringify({ method, arguments: args, graph })}\n`);
      }));
    this.keepAlive(this.waiting.length > 0);
    if (reply.error !== undefined) throw new (reply.badInput ? InputError : Error)(reply.error);
    return reply.result as Result;
  }

  /** Resolves when `signal` aborts, and rejects if the process ends first. */
  async until(signal: AbortSignal): Promise<void> {
    this.keepAlive(true);
    if (!signal.aborted) await Promise.race([once(signal, "abort"), this.exited]);
    if (!signal.aborted) throw new Error(this.ended?.error);
  }

  /** Resolves when Neo4j and Spark have gone. A request that is still running is cut short. */
  async stop(): Promise<void> {
    this.keepAlive(true);
    if (this.waiting.length > 0) this.child.stdin.end();
    else this.child.stdin.write('{"method":"stop"}\n');
    await this.exited;
  }

  /** An idle worker does not keep Node running, so a test that forgets to close it still ends. */
  private keepAlive(busy: boolean): void {
    for (const handle of [this.child, ...this.child.stdio] as ChildProcess[]) handle[busy ? "ref" : "unref"]();
  }
}
