import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { progress } from "../../clients/terminal";
import { cacheDirectory } from "../../inputs/cache";
import { InputError } from "../../model/errors";
import { packagePath } from "../../model/package-root";
import { findPython, NO_PYTHON } from "./tools";

export interface PythonOptions {
  /** Also install pytest, hypothesis, ruff and mypy. Start each as `python -m NAME`. */
  readonly dev?: boolean;
  readonly env?: NodeJS.ProcessEnv;
}

/** One list of exact versions in pyproject.toml. */
export function pinned(list: "dependencies" | "dev"): string[] {
  const text = readFileSync(packagePath("pyproject.toml"), "utf8");
  const block = new RegExp(`^${list} = \\[([^\\]]*)\\]`, "m").exec(text)?.[1] ?? "";
  return block.match(/[\w.-]+==[\w.]+/g) ?? [];
}

/** A Python that has the pinned packages: DATABRICKS_NEO4J_PYTHON, or an environment that is built once and cached. */
export function pythonEnvironment({ dev = false, env = process.env }: PythonOptions = {}): string {
  if (env.DATABRICKS_NEO4J_PYTHON) return checked(env.DATABRICKS_NEO4J_PYTHON, env);
  const base = findPython(env);
  if (!base) throw new InputError(NO_PYTHON);

  const root = join(cacheDirectory(env), "python");
  const folderFor = (packages: readonly string[]) =>
    join(
      root,
      createHash("sha256")
        .update([base.identity, ...packages].join("\n"))
        .digest("hex")
        .slice(0, 16),
    );
  const everything = [...pinned("dependencies"), ...pinned("dev")];
  const packages = dev ? everything : pinned("dependencies");
  const ready = [everything, packages].map((list) => interpreter(folderFor(list))).find((path) => existsSync(path));
  if (ready) return ready;

  progress("Installing pyspark and the other Python packages (once, about 600 MB; this takes a few minutes)");
  mkdirSync(root, { recursive: true });
  const folder = folderFor(packages);
  removeAbandoned(root, folder);
  // Built aside and renamed, so that neither an interrupted run nor a concurrent one sees half of it.
  const draft = mkdtempSync(join(root, "draft-"));
  try {
    run(base.command, ["-m", "venv", draft], env, "on Debian and Ubuntu, install the package python3-venv");
    const install = ["-m", "pip", "install", "--disable-pip-version-check", "--no-input", ...packages];
    run(interpreter(draft), install, env, "check the network, or set PIP_INDEX_URL to a mirror");
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(interpreter(folder))) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return interpreter(folder);
}

/** Drafts that were interrupted long ago, and an environment whose Python has been removed from under it. */
function removeAbandoned(root: string, folder: string): void {
  const yesterday = Date.now() - 24 * 60 * 60_000;
  for (const path of readdirSync(root).map((name) => join(root, name))) {
    const isOld = (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < yesterday;
    const abandoned = path === folder ? !existsSync(interpreter(path)) : basename(path).startsWith("draft-") && isOld;
    if (abandoned) rmSync(path, { recursive: true, force: true });
  }
}

function interpreter(folder: string): string {
  return process.platform === "win32" ? join(folder, "Scripts", "python.exe") : join(folder, "bin", "python");
}

function run(program: string, args: readonly string[], env: NodeJS.ProcessEnv, fix: string): void {
  const result = spawnSync(program, args, { env, encoding: "utf8", maxBuffer: 2 ** 28 });
  if (result.status === 0) return;
  const output = result.error?.message ?? `${result.stdout}${result.stderr}`.trim();
  throw new Error(`${output}\n"python ${args.slice(0, 2).join(" ")}" failed; ${fix}`);
}

function checked(python: string, env: NodeJS.ProcessEnv): string {
  const probe =
    "import importlib.util as u; print(*[m for m in ('pyspark', 'neo4j', 'filelock') if not u.find_spec(m)])";
  const result = spawnSync(python, ["-c", probe], { env, encoding: "utf8" });
  const problem = result.status === 0 ? result.stdout.trim() && `lacks ${result.stdout.trim()}` : "does not run";
  if (!problem) return python;
  throw new InputError(
    `DATABRICKS_NEO4J_PYTHON "${python}" ${problem}; unset it, or name a Python with ${pinned("dependencies").join(" ")}`,
  );
}
