import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, sep } from "node:path";
import { unzipSync } from "fflate";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { Deployment, type DeploymentOptions, settingsFor, standardStack } from "./deployment";
import { FakeWorkspace, SERVICE_PRINCIPAL } from "./fake-workspace";
import type { Json } from "./fake-workspace/http";

/** What the catalog's owner had granted before any stack came. */
export const CATALOG_GRANTS = {
  analysts: ["BROWSE", "USE_CATALOG"],
  engineers: ["CREATE_SCHEMA", "USE_CATALOG"],
  [SERVICE_PRINCIPAL]: ["USE_CATALOG"],
};

/** A workspace that is in use already: a catalog `main` with privileges, and somebody's table in it. */
export async function workspaceInUse(options: { id?: number } = {}): Promise<FakeWorkspace> {
  const workspace = await FakeWorkspace.start(options);
  workspace.seed.catalog("main", CATALOG_GRANTS);
  workspace.seed.schema("main.sales");
  workspace.seed.table("main.sales.orders");
  return workspace;
}

/** A deployment with dev's settings, in a workspace of its own. Both end with the test. */
export async function deploymentForTest(options: DeploymentOptions = {}): Promise<Deployment> {
  const workspace = await workspaceInUse();
  const deployment = new Deployment(workspace, { ...options, env: { ...settingsFor(workspace), ...options.env } });
  onTestFinished(async () => {
    await workspace.stop();
    deployment.remove();
  });
  return deployment;
}

/** Returns a function that puts back the workspace's contents, the state and the settings, and empties the logs. */
export function rewindTo(deployment: Deployment): () => void {
  const { workspace, define, stateFile } = deployment;
  const env = { ...deployment.env };
  const [contents, state, executor] = [workspace.dump(), readFileSync(stateFile), workspace.executor];
  return () => {
    workspace.restore(contents);
    workspace.forget();
    workspace.executor = executor;
    writeFileSync(stateFile, state);
    Object.assign(deployment, { env: { ...env }, define, log: "" });
  };
}

/** Gives a suite the dev stack, or prod. `prepare` runs once, and each test starts from where it left off. */
export function sharedDev(prepare: (dev: Deployment) => Promise<unknown>, stack = "dev"): () => Deployment {
  let dev: Deployment;
  let rewind: () => void;

  beforeAll(async () => {
    const workspace = await workspaceInUse();
    dev = new Deployment(workspace, { stack, env: settingsFor(workspace, stack), define: standardStack });
    await prepare(dev);
    expect(workspace.violations).toEqual([]);
    rewind = rewindTo(dev);
  });
  beforeEach(() => rewind());
  afterAll(async () => {
    await dev.workspace.stop();
    dev.remove();
  });
  return () => dev;
}

/** The plan fails with this message, and nothing was written. Returns the output on one line. */
export async function expectRefused(deployment: Deployment, message: string | RegExp): Promise<string> {
  deployment.workspace.forget();
  const { code, output } = await deployment.tryDeploy();
  expect(writesTo(deployment.workspace)).toEqual([]);
  expect(code, output).toBe(1);
  const line = output.replace(/\s+/g, " ");
  expect(line).toMatch(message);
  return line;
}

/** Runs the Terraform commands that a refusal gives, as its reader would. The pattern captures their arguments. */
export async function runCommandsIn(deployment: Deployment, refusal: string, pattern: RegExp): Promise<void> {
  const commands = new Set([...refusal.matchAll(pattern)].map(([, command = ""]) => command));
  expect(commands.size).toBeGreaterThan(0);
  for (const command of commands) {
    const args = command.split(" ");
    const { code, output } = await deployment.terraform(...args, ...(args[0] === "apply" ? ["-auto-approve"] : []));
    expect(code, output).toBe(0);
  }
}

/** What must hold after any deploy. */
export async function expectSettled(deployment: Deployment): Promise<void> {
  expect(deployment.workspace.violations).toEqual([]);
  expect(deployment.workspace.missingPrivileges()).toEqual([]);
  expect((await deployment.pendingChanges()).join("\n")).toBe("");
}

/** Who holds what, as sorted "PRINCIPAL: ACCESS on OBJECT" lines that name objects and not their ids. */
export function accessIn({ store }: FakeWorkspace): string[] {
  const names = new Map<string, string>();
  for (const { object_id, path } of store.objects.values()) names.set(`directories/${object_id}`, `directory ${path}`);
  for (const [id, { settings }] of store.clusters) names.set(`clusters/${id}`, `cluster ${settings.cluster_name}`);
  for (const [id, { settings }] of store.jobs) names.set(`jobs/${id}`, `job ${settings.name}`);

  const lines: string[] = [];
  const add = (object: string, held: Json) => {
    for (const [principal, access] of Object.entries(held)) lines.push(`${principal}: ${access} on ${object}`);
  };
  for (const [object, grants] of store.grants) add(object, grants);
  for (const [name, { acls }] of store.scopes) add(`scope ${name}`, acls);
  for (const [key, entries] of store.acls) {
    for (const { permission_level, ...who } of entries) {
      add(names.get(key) ?? key, { [String(Object.values(who))]: permission_level });
    }
  }
  return lines.sort();
}

/** The logged requests that changed something, as "METHOD path". A run reads "run JOB". */
export function writesTo({ requests, store }: FakeWorkspace): string[] {
  return requests
    .filter(({ method, status }) => method !== "GET" && method !== "HEAD" && status < 400)
    .map(({ method, path, body }) =>
      path.endsWith("/run-now") ? `run ${store.jobs.get(String(body.job_id))?.settings.name}` : `${method} ${path}`,
    );
}

/** The names of the jobs that were started, in order. */
export function jobsRunIn(workspace: FakeWorkspace): string[] {
  return writesTo(workspace).flatMap((write) => /^run (.+)/.exec(write)?.[1] ?? []);
}

/** Whether the text holds the secret, plain or within base64. */
export function holdsSecret(text: string, secret: string): boolean {
  const decoded = (text.match(/[A-Za-z0-9+/]{24,}/g) ?? []).map((run) => Buffer.from(run, "base64").toString("latin1"));
  return [text, ...decoded].some((candidate) => candidate.includes(secret));
}

/** A file's text and, for an archive such as a saved plan, that of each file in it. */
function textsOf(bytes: Uint8Array): string[] {
  const text = Buffer.from(bytes).toString("latin1");
  return [text, ...(text.startsWith("PK\x03\x04") ? Object.values(unzipSync(bytes)).flatMap(textsOf) : [])];
}

/** The files under a folder that hold the secret, also inside an archive, but for installed providers. */
export function filesHolding(folder: string, secret: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => !name.includes(`.terraform${sep}providers`) && statSync(join(folder, name)).isFile())
    .filter((name) => textsOf(readFileSync(join(folder, name))).some((text) => holdsSecret(text, secret)))
    .map((name) => name.replaceAll(sep, "/"))
    .sort();
}
