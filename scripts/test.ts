// `npm test [-- STEP...]`: lint, types, and every test layer that can run here.
// `npm run check` passes --quick, which leaves out the layers that start Terraform, Neo4j or Spark.
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import { pythonEnvironment } from "../cli/rehearse/python-environment";
import { findPython, javaProblem, NO_PYTHON } from "../cli/rehearse/tools";
import { type ProgramOptions, runProgram } from "../clients/program";
import { progress } from "../clients/terminal";
import { exitWith } from "../clients/terminal/exit";
import { InputError, messageOf } from "../model/errors";
import { packagePath } from "../model/package-root";

interface Step {
  /** Why it cannot run here, if it cannot. */
  readonly obstacle?: () => string | undefined;
  /** Gives the exit code. A test runner writes JUnit XML to `results`. */
  readonly run: (results: string, options: ProgramOptions) => Promise<number>;
  /** It starts servers, Terraform or installs, so `--quick` leaves it out. */
  readonly slow?: true;
  /** It is a Python step. These run in turn beside the others, so its `run` must pass on the options. */
  readonly beside?: true;
}

// For three Sparks and three Neo4js at once.
const HAS_ROOM = totalmem() >= 12 * 2 ** 30;

const node = (bin: string, ...args: string[]): Promise<number> =>
  runProgram(process.execPath, [packagePath("node_modules", bin), ...args]);
const python = (options: ProgramOptions, ...args: string[]): Promise<number> =>
  runProgram(pythonEnvironment({ dev: true }), args, options);
const pytest =
  (servers: "yes" | "no"): Step["run"] =>
  (results, options) =>
    python(options, "-m", "pytest", "-rs", "-p", "by_servers", `--servers=${servers}`, `--junitxml=${results}`);
const ruff: Step["run"] = async (_, options) =>
  (await python(options, "-m", "ruff", "check")) || python(options, "-m", "ruff", "format", "--check");
// import-linter has no module to start with -m.
const lintImports: Step["run"] = (_, options) =>
  python(
    { ...options, env: { ...process.env, PYTHONPATH: packagePath("jobs") } },
    ...["-c", "from importlinter.cli import lint_imports_command as lint; lint()", "--no-cache"],
  );
const vitest = (layer: string) => (results: string) =>
  node(
    "vitest/vitest.mjs",
    "run",
    "--project",
    layer,
    "--reporter=default",
    "--reporter=junit",
    `--outputFile=${results}`,
  );

const noPython = (): string | undefined =>
  process.env.DATABRICKS_NEO4J_PYTHON || findPython() ? undefined : NO_PYTHON;
const noSpark = (): string | undefined => javaProblem() ?? noPython();

const STEPS: Readonly<Record<string, Step>> = {
  biome: { run: () => node("@biomejs/biome/bin/biome", "ci", "--error-on-warnings") },
  tsc: { run: () => node("typescript/bin/tsc") },
  props: {
    run: () => runProgram(process.execPath, ["--import", "tsx", packagePath("scripts/prop-shapes.ts"), "--check"]),
  },
  api: { run: () => node("@microsoft/api-extractor/bin/api-extractor", "run", "--config", "api/api-extractor.json") },
  ruff: { obstacle: noPython, run: ruff, beside: true },
  imports: { obstacle: noPython, run: lintImports, beside: true },
  mypy: { obstacle: noPython, run: (_, options) => python(options, "-m", "mypy"), beside: true },
  python: { obstacle: noPython, run: pytest("no"), beside: true },
  unit: { run: vitest("unit") },
  jobs: { obstacle: noSpark, run: pytest("yes"), beside: true, slow: true },
  local: { obstacle: noSpark, run: vitest("local"), slow: true },
  deploy: { run: vitest("deploy"), slow: true },
  package: { run: vitest("package"), slow: true },
};

/** Counts from the runner's results, so that a layer whose tests all skipped is not called passed. */
function verdict(code: number, results: string): string {
  if (!existsSync(results)) return code === 0 ? "passed" : "FAILED";
  const cases = readFileSync(results, "utf8").split("<testcase ").slice(1);
  const skipped = cases.filter((text) => text.includes("<skipped")).length;
  const failed = cases.filter((text) => /<(failure|error)\b/.test(text)).length;
  const passed = cases.length - skipped - failed;
  const word = code !== 0 ? "FAILED" : passed === 0 ? "SKIPPED" : skipped > 0 ? "passed, some SKIPPED" : "passed";
  return `${word} (${passed} passed, ${failed} failed, ${skipped} skipped)`;
}

const secondsSince = (start: number): string => `${Math.round((Date.now() - start) / 1000)} s`;

exitWith(async () => {
  const quick = process.argv.includes("--quick");
  const named = process.argv.slice(2).filter((argument) => argument !== "--quick");
  const names = named.length > 0 ? named : Object.keys(STEPS).filter((name) => !quick || !STEPS[name]?.slow);
  const steps = names.map((name) => {
    const step = STEPS[name];
    if (!step) throw new InputError(`there is no step "${name}"; name any of ${Object.keys(STEPS).join(", ")}`);
    return { name, ...step };
  });

  const folder = mkdtempSync(join(tmpdir(), "test-results-"));
  let interrupted = false;
  process.on("SIGINT", () => {
    interrupted = true;
  });

  /** Gives the step's line of the summary. */
  async function perform({ name, obstacle, run }: Step & { name: string }, options: ProgramOptions = {}) {
    const start = Date.now();
    const reason = interrupted ? "interrupted" : obstacle?.();
    // A layer that is required must not be lost to a missing Java either.
    const required = process.env.REQUIRE_JDBC === "1" && obstacle === noSpark;
    let outcome = `${required ? "FAILED" : "SKIPPED"}: ${reason}`;
    progress(`\n== ${name}${reason ? ` ${outcome}` : options.stdio ? " has started; its output comes last" : ""}`);
    if (!reason) {
      const results = join(folder, `${name}.xml`);
      const code = await (async () => run(results, options))().catch((error: unknown) => {
        progress(messageOf(error));
        return 1;
      });
      outcome = verdict(code, results);
    }
    const line = `${name.padEnd(8)} ${secondsSince(start).padStart(6)}  ${outcome}`;
    return { line, failed: outcome.startsWith("FAILED") };
  }

  const start = Date.now();
  const aside = (HAS_ROOM || quick) && steps.length > 1 ? steps.filter((step) => step.beside) : [];
  const logPath = join(folder, "aside.log");
  const log = openSync(logPath, "w");
  const inTurn = async (some: typeof steps, options?: ProgramOptions) => {
    const lines = [];
    for (const step of some) lines.push(await perform(step, options));
    return lines;
  };
  const running = inTurn(aside, { stdio: ["ignore", log, log] });
  const outcomes = [...(await inTurn(steps.filter((step) => !aside.includes(step)))), ...(await running)];
  if (aside.length > 0)
    console.log(`\n== ${aside.map(({ name }) => name).join(", ")}\n${readFileSync(logPath, "utf8")}`);
  closeSync(log);
  rmSync(folder, { recursive: true, force: true });
  console.log(`\n${outcomes.map(({ line }) => line).join("\n")}\n${secondsSince(start)} in all`);
  return interrupted ? 130 : Number(outcomes.some(({ failed }) => failed));
});
