import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { App } from "cdktf";
import { readStackInputs } from "../../inputs/stack-inputs";
import { DEFAULT_JDBC_VERSION } from "../../model/driver-jars";
import type { StackInputs } from "../../model/settings";
import { REVIEWED } from "../../model/terraform/custody";
import { DevStack } from "../../stacks/dev-stack";
import { ProdStack } from "../../stacks/prod-stack";
import { writeStandInJars } from "./deployment-jars";
import { CHECKOUT, PROVIDER_MIRROR, TERRAFORM } from "./deployment-providers";
import { type FakeWorkspace, SERVICE_PRINCIPAL } from "./fake-workspace";
import type { Json } from "./fake-workspace/http";

export { CHECKOUT, deployObstacle, describeDeploy } from "./deployment-providers";

type Environment = Record<string, string | undefined>;

/** Found nowhere by chance, so a search for it finds leaks. */
export const PASSWORD = "canary-7c1f0e-password";

/** All that a deployment takes from the environment of the tests: no credential, setting or Terraform option. */
const INHERITED = ["PATH", "TMPDIR", "TEMP", "SystemRoot", "LANG", "TERRAFORM_BINARY_NAME"];
const TSX = pathToFileURL(join(CHECKOUT, "node_modules/tsx/dist/loader.mjs")).href;
const BATCH = ["-input=false", "-no-color"];

/** Adds one stack to an app, as a main.ts does. */
export type Define = (app: App, inputs: StackInputs) => unknown;

/** Dev or prod, as the checkout's main.ts makes it. */
export function standardStack(app: App, inputs: StackInputs): DevStack | ProdStack {
  return inputs.settings.stack === "prod" ? new ProdStack(app, inputs) : new DevStack(app, inputs);
}

export interface DeploymentOptions {
  /** Synthesises in this process, which saves seconds each time. Commands that synthesise still run `app`. */
  readonly define?: Define;
  /** @default "dev" */
  readonly stack?: string;
  /** @default the checkout's main.ts */
  readonly app?: string;
  /** Where the app runs. @default a new temporary folder */
  readonly folder?: string;
  readonly env?: Environment;
}

export interface Result {
  readonly code: number | null;
  /** Both streams, without colour. */
  readonly output: string;
  readonly stdout: string;
}

export interface Plan {
  /** What `terraform show -json` gave. */
  readonly json: Json;
  /** "ACTION ADDRESS" for each resource that changes, sorted. */
  readonly changes: string[];
}

/** Enough settings to deploy one of main.ts's stacks, once the catalog `main` is seeded. */
export function settingsFor(workspace: FakeWorkspace, stack = "dev"): Environment {
  const settings = {
    NEO4J_URI: `neo4j+s://${stack}.graph.example`,
    NEO4J_USERNAME: "reader",
    NEO4J_PASSWORD: PASSWORD,
    DATABRICKS_HOST: workspace.url,
    UC_CATALOG: "main",
  };
  if (stack !== "prod") return settings;
  const prod = {
    ...settings,
    RUN_AS: SERVICE_PRINCIPAL,
    NOTIFY_EMAILS: "oncall@example.com",
    POLICY_EXCEPTIONS: "remote-state: tests keep their state in a temporary folder",
  };
  return Object.fromEntries(Object.entries(prod).map(([name, value]) => [`PROD_${name}`, value]));
}

function changesIn(plan: Json): string[] {
  return (plan.resource_changes ?? [])
    .map(({ address, change: { actions, importing } }: Json) => {
      const action = actions.length > 1 ? "replace" : importing && actions[0] === "no-op" ? "import" : actions[0];
      return `${action} ${address}`;
    })
    .filter((change: string) => !/^(no-op|read) /.test(change))
    .sort();
}

function succeeded(result: Result): Result {
  if (result.code !== 0) {
    // Terraform's errors come after its whole plan.
    throw new Error(`Exit ${result.code}:\n${result.output.slice(Math.max(0, result.output.search(/^Error: /m)))}`);
  }
  return result;
}

/** One stack of one app, deployed to a fake workspace by the real tools. */
export class Deployment {
  readonly stack: string;
  readonly folder: string;
  /** The settings, and any other variable. Change it between deploys. */
  env: Environment;
  define: Define | undefined;
  /** The output of every command so far. */
  log = "";

  private readonly scratch = realpathSync(mkdtempSync(join(tmpdir(), "deployment ")));
  private readonly appArguments: string[];

  constructor(
    readonly workspace: FakeWorkspace,
    { stack = "dev", app = join(CHECKOUT, "main.ts"), folder, env = {}, define }: DeploymentOptions = {},
  ) {
    this.stack = stack;
    this.define = define;
    this.folder = folder ?? join(this.scratch, "project");
    this.appArguments = /\.[cm]?ts$/.test(app) ? ["--import", TSX, app] : [app];
    this.env = { NEO4J_JDBC_JARS: process.env.NEO4J_JDBC_JARS, ...env };
    if (!this.env.NEO4J_JDBC_JARS) this.useDriver(DEFAULT_JDBC_VERSION);

    mkdirSync(this.folder, { recursive: true });
    mkdirSync(join(this.scratch, "home"));
    writeFileSync(join(this.scratch, "databrickscfg"), "");
    const mirror = `provider_installation {\n  filesystem_mirror {\n    path = ${JSON.stringify(PROVIDER_MIRROR)}\n  }\n}\n`;
    writeFileSync(join(this.scratch, "terraformrc"), mirror);
    if (!existsSync(join(this.folder, "cdktf.json"))) {
      const config = JSON.parse(readFileSync(join(CHECKOUT, "cdktf.json"), "utf8"));
      const command = ["node", ...this.appArguments.map((argument) => `"${argument}"`)].join(" ");
      writeFileSync(join(this.folder, "cdktf.json"), JSON.stringify({ ...config, app: command }));
    }
  }

  get outDir(): string {
    return join(this.folder, "cdktf.out");
  }

  get stackFolder(): string {
    return join(this.outDir, "stacks", this.stack);
  }

  /** The synthesised cdk.tf.json. */
  get configuration(): Json {
    return JSON.parse(readFileSync(join(this.stackFolder, "cdk.tf.json"), "utf8"));
  }

  get stateFile(): string {
    const path = this.configuration.terraform?.backend?.local?.path ?? "terraform.tfstate";
    return resolve(this.stackFolder, path);
  }

  /** Terraform's state, once there is one. */
  state(): Json {
    return existsSync(this.stateFile) ? JSON.parse(readFileSync(this.stateFile, "utf8") || "null") : undefined;
  }

  /** The value of each output in the state. */
  outputs(): Json {
    const { outputs } = this.state();
    return Object.fromEntries(Object.entries<Json>(outputs).map(([name, { value }]) => [name, value]));
  }

  /** Switches to small generated JARs of that version. */
  useDriver(version: string): void {
    this.env.NEO4J_JDBC_JARS = writeStandInJars(join(this.scratch, "jars"), version).join(",");
  }

  /** All the variables that its commands get. */
  get environment(): Environment {
    return {
      ...Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])),
      HOME: join(this.scratch, "home"),
      USERPROFILE: join(this.scratch, "home"),
      DATABRICKS_CONFIG_FILE: join(this.scratch, "databrickscfg"),
      DATABRICKS_TOKEN: this.workspace.token,
      DATABRICKS_RATE_LIMIT: "1000",
      TF_CLI_CONFIG_FILE: join(this.scratch, "terraformrc"),
      TSX_TSCONFIG_PATH: join(CHECKOUT, "tsconfig.json"),
      CHECKPOINT_DISABLE: "1",
      DISABLE_VERSION_CHECK: "1",
      // Terraform and its providers live for seconds, so they can collect less garbage.
      GOGC: "400",
      // Go sends nothing for loopback to a proxy. Anything else becomes a violation, and goes no further.
      HTTP_PROXY: this.workspace.url,
      HTTPS_PROXY: this.workspace.url,
      ...this.env,
    };
  }

  /** Starts a command in the deployment's own environment, with no terminal and no input. */
  start(command: string, args: readonly string[], cwd = this.folder) {
    const env = this.environment;
    const child = spawn(command, args, { cwd, env, stdio: ["ignore", "pipe", "pipe"], signal: this.workspace.stopped });
    let stdout = "";
    let output = "";
    child.stdout.setEncoding("utf8").on("data", (text) => {
      stdout += text;
      output += text;
    });
    child.stderr.setEncoding("utf8").on("data", (text) => {
      output += text;
    });
    const result = once(child, "close").then(([code]): Result => {
      // `show` is asked for the plan's contents, so they are not a log.
      if (args[0] !== "show") this.log += stripVTControlCharacters(output);
      return { code, stdout, output: stripVTControlCharacters(output) };
    });
    return { child, result };
  }

  run(command: string, args: readonly string[], cwd?: string): Promise<Result> {
    return this.start(command, args, cwd).result;
  }

  terraform(...args: string[]): Promise<Result> {
    return this.run(TERRAFORM, args, this.stackFolder);
  }

  /** The real CLI, which synthesises for itself unless a flag says otherwise. */
  cdktf(command: "deploy" | "destroy" | "diff", ...flags: string[]): Promise<Result> {
    const approve = command === "diff" ? [] : ["--auto-approve"];
    const cli = join(CHECKOUT, "node_modules/cdktf-cli/bundle/bin/cdktf");
    return this.run(process.execPath, [cli, command, this.stack, ...approve, "--skip-provider-lock", ...flags]);
  }

  /** The project's own command, from source. */
  cli(...args: string[]): Promise<Result> {
    return this.run(process.execPath, ["--import", TSX, join(CHECKOUT, "cli/main.ts"), ...args]);
  }

  /** Runs the app alone, and readies the stack's folder for Terraform. */
  async synth(): Promise<void> {
    if (this.define) {
      const app = new App({ outdir: this.outDir, stackTraces: false });
      this.define(app, await this.inputs());
      app.synth();
    } else {
      succeeded(await this.run(process.execPath, this.appArguments));
    }
    if (!existsSync(join(this.stackFolder, ".terraform"))) succeeded(await this.terraform("init", ...BATCH));
  }

  private async inputs(): Promise<StackInputs> {
    // Stand-in JARs must never reach the cache of whoever runs the tests.
    const { DATABRICKS_NEO4J_CACHE_DIR: cache = "" } = process.env;
    process.env.DATABRICKS_NEO4J_CACHE_DIR = join(this.scratch, "cache");
    try {
      return await readStackInputs(this.stack, { cwd: this.folder, env: this.environment });
    } finally {
      process.env.DATABRICKS_NEO4J_CACHE_DIR = cache;
    }
  }

  /** Applies the last synthesis. */
  apply(): Promise<Result> {
    return this.terraform("apply", "-auto-approve", ...BATCH);
  }

  async tryDeploy(): Promise<Result> {
    await this.synth();
    return this.apply();
  }

  async deploy(): Promise<Result> {
    return succeeded(await this.tryDeploy());
  }

  async destroy(): Promise<Result> {
    return succeeded(await this.terraform("destroy", "-auto-approve", ...BATCH));
  }

  async tryPlan(...flags: string[]): Promise<Result> {
    await this.synth();
    return this.terraform("plan", "-out=plan", ...BATCH, ...flags);
  }

  /** Synthesises and saves a plan, which `applyPlan` applies. */
  async plan(...flags: string[]): Promise<Plan> {
    await this.synth();
    return this.planAsSynthesised(...flags);
  }

  async planAsSynthesised(...flags: string[]): Promise<Plan> {
    succeeded(await this.terraform("plan", "-out=plan", ...BATCH, ...flags));
    const json = JSON.parse(succeeded(await this.terraform("show", "-json", "plan")).stdout);
    return { json, changes: changesIn(json) };
  }

  /** Applies the saved plan as `deploy` does, which has shown its losses and asked. */
  async applyPlan(): Promise<Result> {
    this.env[REVIEWED] = "1";
    const applied = this.terraform("apply", ...BATCH, "plan");
    delete this.env[REVIEWED];
    return succeeded(await applied);
  }

  /** The lines of a plan of the last synthesis, or none if it would change nothing, outputs included. */
  async pendingChanges(): Promise<string[]> {
    const result = await this.terraform("plan", "-detailed-exitcode", ...BATCH);
    if (result.code === 2)
      return result.stdout.split("\n").filter((line) => line && !line.includes("Refreshing state"));
    succeeded(result);
    return [];
  }

  remove(): void {
    rmSync(this.scratch, { recursive: true, force: true });
  }
}
