// Deploys dev's stack under a name of its own to the workspace in dev's settings, proves it, and destroys it.
// LIVE_WRITE=1 also imports, exports and queries three nodes. LIVE_RUN_AS names a second principal to read as.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Workspace } from "../../clients/databricks/client";
import { hasClassicCompute } from "../../clients/databricks/compute";
import { progress } from "../../clients/terminal";
import { exitWith } from "../../clients/terminal/exit";
import { interruptibly } from "../../clients/terminal/interruption";
import { readSettings } from "../../inputs/settings";
import { cloudOfHost } from "../../model/cloud";
import { InputError, messageOf } from "../../model/errors";
import { packagePath } from "../../model/package-root";
import { missingSettings } from "../../model/settings";
import { cleanGraph } from "./clean-graph";
import { type Outcome, Summary } from "./summary";

const TERRAFORM = process.env.TERRAFORM_BINARY_NAME || "terraform";
const NODE = [process.execPath, "--import", pathToFileURL(require.resolve("tsx")).href];
const BATCH = ["-input=false", "-no-color"];

const name = `live_${new Date().toISOString().slice(0, 10).replaceAll("-", "")}_${randomBytes(3).toString("hex")}`;
// Not a temporary folder: if the destroy fails, this state is the only way to finish it.
const folder = resolve(".state", name);
const outDir = join(folder, "cdktf.out");
const stackDir = join(outDir, "stacks", "dev");

/** These beat every setting that could point the test at the objects of a real deployment. */
const env: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([key]) => !/^TF_(CLI_ARGS|DATA_DIR|WORKSPACE)/.test(key))),
  CDKTF_OUTDIR: outDir,
  DEV_DEPLOYMENT_NAME: name,
  DEV_UC_SCHEMA: name,
  DEV_SECRET_SCOPE: name,
  DEV_CONNECTION_NAME: name,
  DEV_ADOPT_EXISTING: "false",
  DEV_DELETION_PROTECTION: "false",
  DEV_PAUSED: "false",
  DEV_JDBC_CONNECTION: "true",
  DEV_VALIDATE_ON_DEPLOY: "true",
};

type Compute = "classic" | "serverless";

const summary = new Summary();
let graphWasWritten = false;

/** Runs a command with its output on standard error, and notes how it ended. */
async function step(
  title: string,
  [command = "", ...args]: readonly string[],
  signal?: AbortSignal,
  judge = (outcome: Outcome) => outcome.ok,
): Promise<Outcome> {
  signal?.throwIfAborted();
  progress(`\n== ${title}`);
  // Out of the terminal's reach, so that it is interrupted once: at a second signal Terraform drops its state.
  const child = spawn(command, args, { env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      printed[stream] += text;
      process.stderr.write(text);
    });
  }
  const interrupt = () => child.kill("SIGINT");
  signal?.addEventListener("abort", interrupt);
  const [code] = await once(child, "close").catch((error) => {
    throw new Error(`${title}: ${command} cannot be started (${messageOf(error)}); install it`);
  });
  signal?.removeEventListener("abort", interrupt);
  signal?.throwIfAborted();
  const outcome = { ok: code === 0, ...printed };
  summary.add(title, { ...outcome, ok: judge(outcome) });
  return outcome;
}

const terraform = (...args: string[]) => [TERRAFORM, `-chdir=${stackDir}`, ...args, ...BATCH];
const runJob = (job: string) => [...NODE, packagePath("cli", "main.ts"), "run", "dev", job, "--out", outDir, "--json"];

/** Signs in, and gives the kinds of compute to try: the one in the settings, or else all that the workspace has. */
async function checkSettings(signal: AbortSignal): Promise<Compute[]> {
  const settings = readSettings("dev");
  const missing = missingSettings(settings);
  const problems = [...settings.problems, ...(missing.length > 0 ? [`set ${missing.join(", ")} in .env.dev`] : [])];
  if (problems.length > 0) {
    throw new InputError(`the live test needs a real workspace, and a Neo4j that it can reach: ${problems.join("; ")}`);
  }
  const pin = { host: settings.databricksHost, profile: settings.databricksProfile };
  const workspace = await Workspace.signIn(pin, { signal, retrySeconds: 20 });
  await workspace.get("/api/2.0/preview/scim/v2/Me");
  progress(`Live test ${name} in ${workspace.host}`);

  const classic = await hasClassicCompute(workspace);
  summary.describe({
    package: JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version,
    cloud: cloudOfHost(workspace.host) ?? "unknown",
    "sign-in": workspace.signInKind,
    "classic compute": classic === undefined ? "unknown" : classic ? "yes" : "no",
    Aura: settings.endpoint?.host.endsWith(".neo4j.io") ? "yes" : "no",
  });
  if (settings.compute) return [settings.compute];
  return classic === false ? ["serverless"] : ["classic", "serverless"];
}

async function prepare(compute: Compute, signal: AbortSignal): Promise<boolean> {
  env.DEV_COMPUTE = compute;
  if (!(await step(`${compute}: synthesise`, [...NODE, packagePath("test", "live", "app.ts")], signal)).ok)
    return false;
  // STATE_BACKEND would name dev's own state.
  const file = join(stackDir, "cdk.tf.json");
  const config = JSON.parse(readFileSync(file, "utf8"));
  config.terraform.backend = { local: { path: join(folder, "live.tfstate") } };
  writeFileSync(file, JSON.stringify(config));
  if (!(await step(`${compute}: initialise`, terraform("init"), signal)).ok) return false;
  return (await step(`${compute}: plan`, terraform("plan", "-out=plan"), signal)).ok;
}

async function prove(compute: Compute, signal: AbortSignal): Promise<void> {
  const deploy = await step(`${compute}: deploy, with the validation gate`, terraform("apply").concat("plan"), signal);
  // After a failed gate too: this run's report says which check failed.
  const validate = async (job: string) =>
    summary.addChecks(`${compute}: ${job}`, await step(`${compute}: ${job}`, runJob(job), signal));
  await validate("validate");
  if (!deploy.ok) return;
  await step(`${compute}: metadata sync`, runJob("metadata"), signal);
  const hasItsReport = ({ ok, stdout }: Outcome) => !ok && /"id": ?"expect\.never",\s*"status": ?"failed"/.test(stdout);
  await step(`${compute}: a failed run's report arrives`, runJob("failing"), signal, hasItsReport);
  if (process.env.LIVE_RUN_AS) await validate("second");
  if (process.env.LIVE_WRITE === "1") {
    graphWasWritten = true;
    for (const job of ["source", "import", "export"]) await step(`${compute}: ${job}`, runJob(job), signal);
    await validate("query");
  }
  await step(`${compute}: second plan is empty`, terraform("plan", "-detailed-exitcode"), signal);
}

async function destroy(): Promise<void> {
  const byHand = `${TERRAFORM} -chdir="${stackDir}" destroy`;
  progress(`\nIf the destroy is cut short, run: ${byHand}`);
  if ((await step("destroy", terraform("destroy", "-auto-approve"))).ok) return;
  throw new Error(`${name} is still in the workspace, and may cost money; run: ${byHand}`);
}

async function removeNodes(): Promise<void> {
  const stderr = await cleanGraph(name, readSettings("dev")).then(() => "", messageOf);
  if (stderr) progress(`${stderr}\nRemove the label ${name}, its constraint and its _ImportState nodes by hand.`);
  summary.add("remove the nodes", { ok: !stderr, stdout: "", stderr });
}

async function main(signal: AbortSignal): Promise<number> {
  const computes = await checkSettings(signal);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  let deployed = false;
  let finished = false;
  try {
    // The second kind of compute is a change to the first deployment, so that the move is tried as well.
    for (const compute of computes) {
      if (!(await prepare(compute, signal))) break;
      deployed = true;
      await prove(compute, signal);
    }
    finished = true;
  } finally {
    try {
      if (graphWasWritten) await removeNodes();
      if (deployed) await destroy();
      rmSync(folder, { recursive: true });
    } finally {
      console.log(summary.render(finished));
    }
  }
  return summary.passed ? 0 : 1;
}

exitWith(() => interruptibly(main));
