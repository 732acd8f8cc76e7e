// test/fixtures/releases/README.md says what the recordings are, and how to add one.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DEFAULT_JDBC_VERSION } from "../../model/driver-jars";
import { CHECKOUT, type Deployment, type DeploymentOptions, PASSWORD, settingsFor } from "./deployment";
import { deploymentForTest } from "./deployment-checks";
import { makeByHand, variablesOf, WRITER } from "./deployment-contents";
import { serveStandInJars } from "./deployment-jars";
import { SOURCE_TABLES } from "./every-construct";
import { type FakeWorkspace, passing, SERVICE_PRINCIPAL } from "./fake-workspace";
import { specOf } from "./fake-workspace/job-needs";

export const RELEASES = ["0.1.0", "0.2.0"];
export const LOCK_FILE = "neo4j-jars.lock.json";
/** Stands for the fake workspace's address, whose port changes. */
export const WORKSPACE = "http://workspace.invalid";

export interface Scenario {
  readonly name: string;
  /** Under the release's folder. */
  readonly folder: string;
  readonly stack: string;
  /** Those beyond the required ones. */
  readonly settings?: Record<string, string>;
  readonly adopted?: true;
  /** The stack also has what `addEveryConstruct` adds. */
  readonly everything?: true;
  /** The first release that could deploy it. */
  readonly since?: string;
}

const GROUP = { QUERY_GROUP: "analysts" };
const EXISTING = { EXISTING_SECRET_SCOPE: "vault", NEO4J_USERNAME: "", NEO4J_PASSWORD: "" };
const SCENARIOS: readonly Scenario[] = [
  { name: "dev with a group and a writer", folder: ".", stack: "dev", settings: { ...GROUP, ...WRITER } },
  { name: "default dev", folder: "dev", stack: "dev" },
  { name: "default prod", folder: "prod", stack: "prod" },
  { name: "adopted dev", folder: "adopted-dev", stack: "dev", settings: GROUP, adopted: true },
  { name: "adopted prod", folder: "adopted-prod", stack: "prod", settings: GROUP, adopted: true },
  { name: "dev with an existing scope", folder: "existing-dev", stack: "dev", settings: EXISTING },
  {
    name: "prod with every construct",
    folder: "everything-prod",
    stack: "prod",
    settings: { ...GROUP, ...WRITER },
    everything: true,
  },
  {
    name: "serverless dev with every construct",
    folder: "everything-serverless",
    stack: "dev",
    settings: { COMPUTE: "serverless", ...WRITER },
    everything: true,
    since: "0.2.0",
  },
];

export function scenariosOf(release: string): Scenario[] {
  return SCENARIOS.filter(({ since = release }) => since.localeCompare(release, "en", { numeric: true }) <= 0);
}

export function recordingPath(release: string, ...path: string[]): string {
  return join(CHECKOUT, "test/fixtures/releases", release, ...path);
}

/** With its driver from a Maven repository, so that the lock file has a say. */
export async function onMaven(options: DeploymentOptions): Promise<Deployment> {
  const deployment = await deploymentForTest(options);
  deployment.env = { MAVEN_REPOSITORY_URL: await serveStandInJars(deployment.workspace.stopped) };
  makeViewsOnRun(deployment.workspace);
  return deployment;
}

/** The fake refuses a Genie space whose tables are missing, and only a run of the views makes them. */
function makeViewsOnRun(workspace: FakeWorkspace): void {
  workspace.executor = (execution) => {
    const { kind, settings, deployment, job } = execution.spec;
    for (const { name } of kind === "views" ? [...settings.tables, ...settings.views] : []) {
      const table = [...settings.schema, name].join(".");
      if (!workspace.store.tables.has(table)) workspace.seed.table(table, `${deployment}/${job}`);
    }
    return passing(execution);
  };
}

/** Deploys with the release in `checkout`, and saves what it stored. It refuses to replace a recording. */
export async function record(checkout: string, release: string, scenario: Scenario): Promise<void> {
  const { folder, stack, settings, adopted, everything } = scenario;
  if (existsSync(recordingPath(release, folder, "state.json"))) {
    throw new Error(`${scenario.name} of ${release} is recorded already, and a recording is never replaced`);
  }
  const app = everything ? join(CHECKOUT, "test/deploy/apps/earlier-release.ts") : join(checkout, "main.ts");
  const deployment = await onMaven({ stack, app });
  const { workspace } = deployment;
  const given = {
    ...settingsFor(workspace, stack),
    ...variablesOf(stack, { ...settings, ...(adopted && makeByHand(workspace)) }),
    NEO4J_JDBC_VERSION: DEFAULT_JDBC_VERSION,
  };
  if (adopted) workspace.seed.grant("schema", "main.sales", { [SERVICE_PRINCIPAL]: ["USE_SCHEMA", "CREATE_TABLE"] });
  if (settings?.EXISTING_SECRET_SCOPE) workspace.seed.scope("vault", { username: "reader", password: PASSWORD }, {});
  if (everything) {
    for (const table of SOURCE_TABLES) workspace.seed.table(table);
    workspace.seed.grant("schema", "main.sales", { [SERVICE_PRINCIPAL]: ["SELECT", "USE_SCHEMA"] });
  }
  const tsconfig = join(checkout, "tsconfig.json");
  Object.assign(deployment.env, given, { RELEASE: checkout, STACK: stack, TSX_TSCONFIG_PATH: tsconfig });
  // 0.1.0 left it to its own main.ts to hand the passwords to Terraform.
  if (everything) deployment.env[`TF_VAR_${stack}_neo4j_password`] = PASSWORD;
  if (everything) deployment.env[`TF_VAR_${stack}_neo4j_writer_password`] = WRITER.NEO4J_WRITER_PASSWORD;
  await deployment.deploy();
  workspace.seed.table(`main.${adopted ? "sales" : `neo4j_${stack}`}.made_by_a_job`);

  const save = (name: string, value: unknown) => {
    const path = recordingPath(release, folder, name);
    const text = JSON.stringify(value, null, 2).replaceAll(workspace.url, WORKSPACE);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${text}\n`, { flag: "wx" });
  };
  save("settings.json", given);
  const state = deployment.state();
  // Without the registry's name, which Terraform and OpenTofu each fill in with their own.
  for (const resource of state.resources) resource.provider = resource.provider.replace(/"[^/]+\//, '"');
  save("state.json", state);
  if (folder === ".") save("jars.json", JSON.parse(readFileSync(join(deployment.folder, LOCK_FILE), "utf8")));
  if (folder === "." || everything) {
    const tasks = [...workspace.store.jobs.values()].flatMap((job) => job.settings.tasks);
    const specs = new Map(tasks.map((task) => specOf(workspace.store, task)).map((spec) => [spec.job, spec]));
    for (const [job, spec] of specs) save(`specs/${job}.json`, spec);
  }
  // The provider never reads a file back, so the jobs' code need not be kept.
  for (const [path, object] of workspace.store.objects) if (path.endsWith(".zip")) object.content = "";
  save("workspace.json", { ...workspace.dump(), runs: {} });
}
