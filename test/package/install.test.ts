import { spawnSync } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { javaProblem } from "../../cli/rehearse/tools";
import * as library from "../../index";
import { packagePath } from "../../model/package-root";
import { Deployment, type DeploymentOptions, describeDeploy, PASSWORD } from "../support/deployment";
import { stackVariables, startFakeGitHub } from "../support/fake-github";
import { FakeWorkspace } from "../support/fake-workspace";
import { codeBlocks, manualPages } from "../support/manual";
import { describeTerraform, writePlainApp } from "../support/plain-app";
import { AURA_PASSWORD, auraFile, install, runAsUser, tarball, writeLibraryExample } from "../support/user-project";

const scratch = mkdtempSync(join(tmpdir(), "user project "));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const SOURCES = {
  tarball,
  // npm builds the last commit, not the working tree.
  git: async () => `git+${pathToFileURL(packagePath()).href}`,
};

const projects = new Map<string, Promise<string>>();

/** A folder in which the package was installed from that source, and `init` was then run. */
function projectFrom(source: keyof typeof SOURCES): Promise<string> {
  const make = async () => {
    const folder = await install(join(scratch, source), await SOURCES[source]());
    writeFileSync(join(folder, "aura.txt"), auraFile());
    const printed = await runAsUser(folder, "npx", "--no-install", "databricks-neo4j", "init", "--from", "aura.txt");
    expect(printed).toMatch(/ {2}npx databricks-neo4j rehearse dev\n$/);
    // This project only moves data.
    if (source === "git") appendFileSync(join(folder, ".env.dev"), "JDBC_CONNECTION=false\n");
    return folder;
  };
  if (!projects.has(source)) projects.set(source, make());
  return projects.get(source);
}

/** The project's app with two imports. The wrong one takes an account's name from its town. */
const withImports = (main: string) =>
  main.replace("{ DevStack,", "{ defineGraph, ExportJob, ImportJob, DevStack,").replace(
    "    // Add your jobs",
    `for (const [id, column] of [["right", "name"], ["wrong", "town"]]) {
      const graph = defineGraph({ nodes: { Account: { table: "accounts", key: "id", properties: { name: column } } } });
      new ImportJob(stack, id, { neo4j: stack.neo4j, graph, deletes: true });
      new ExportJob(stack, id + "-out", { neo4j: stack.neo4j, graph, tablePrefix: id + "_" });
    }
    // Add your jobs`,
  );

const TWO_NIGHTS = `
import assert from "node:assert/strict";
import { before, test } from "node:test";
import { type LocalStack, rehearse } from "cdktf-databricks-neo4j/testing";

// It is never closed, and the process must end all the same.
let local: LocalStack;
before(async () => {
  local = await rehearse("dev");
});
for (const job of ["right", "wrong"]) {
  test(job, async () => {
    await local.reset();
    await local.setTable("accounts", [{ id: 1, name: "Al", town: "Ayr" }, { id: 2, name: "Bo", town: "Oslo" }]);
    await local.run(job);
    await local.sql("UPDATE accounts SET name = 'Ada' WHERE id = 1");
    await local.sql("DELETE FROM accounts WHERE id = 2");
    await local.run(job);
    assert.deepEqual(await local.cypher("MATCH (a:Account) RETURN a.name AS name"), [{ name: "Ada" }]);
    await local.run(job + "-out");
    assert.deepEqual(await local.sql("SELECT name FROM " + job + "_account"), [{ name: "Ada" }]);
  });
}
`;

const commandIn = (folder: string) => join(folder, "node_modules/.bin/databricks-neo4j");

async function deployment(options: DeploymentOptions) {
  const workspace = await FakeWorkspace.start();
  onTestFinished(() => workspace.stop());
  workspace.seed.catalog("main");
  const project = new Deployment(workspace, options);
  onTestFinished(() => project.remove());
  return { workspace, project };
}

describe.each(["tarball", "git"] as const)("a project that init wrote, installed from the %s", (source) => {
  if (source === "git" && !existsSync(packagePath(".git"))) return void test.skip("SKIPPED: this is no git checkout");
  let folder: string;
  beforeAll(async () => {
    folder = await projectFrom(source);
  });

  test("CommonJS and ES modules get the same exports, and the command starts", async () => {
    const names = Object.keys(library).sort();
    const print = "console.log(JSON.stringify(Object.keys(library)))";
    const required = await runAsUser(
      folder,
      "node",
      "-e",
      `const library = require("cdktf-databricks-neo4j"); ${print}`,
    );
    const imported = await runAsUser(
      folder,
      "node",
      "--input-type=module",
      "-e",
      `import * as library from "cdktf-databricks-neo4j"; ${print}`,
    );
    expect(JSON.parse(required).sort()).toEqual(names);
    expect(JSON.parse(imported)).toEqual(expect.arrayContaining(names));

    const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
    expect(await runAsUser(folder, commandIn(folder), "--version")).toBe(`${version}\n`);
  });

  test("its own test passes, its types check, and the test fails when a stack changes", async () => {
    expect(await runAsUser(folder, "npm", "test")).toMatch(/pass 3\n.*fail 0\n.*skipped 0\n/s);

    const main = readFileSync(join(folder, "main.ts"), "utf8");
    expect(main.split("\n").length).toBeLessThanOrEqual(25);
    onTestFinished(() => writeFileSync(join(folder, "main.ts"), main));
    writeFileSync(join(folder, "main.ts"), main.replace("  for (", '  prod.neo4j.grantQuery("interns");\n  for ('));
    await expect(runAsUser(folder, "npm", "test")).rejects.toThrow("interns");
    writeFileSync(join(folder, "main.ts"), main.replace("runHistory: true", 'runHistory: "yes"'));
    await expect(runAsUser(folder, "npm", "test")).rejects.toThrow("error TS");
  });

  test("a test of two nights passes through the testing entry, and fails when the model is wrong", async ({ skip }) => {
    const obstacle = javaProblem();
    skip(obstacle !== undefined, `SKIPPED: ${obstacle}`);
    // One source is tried as CommonJS, and the other as an ES module.
    const file = source === "git" ? "nights.test.mts" : "nights.test.ts";
    const main = readFileSync(join(folder, "main.ts"), "utf8");
    onTestFinished(() => {
      writeFileSync(join(folder, "main.ts"), main);
      rmSync(join(folder, file));
    });
    writeFileSync(join(folder, "main.ts"), withImports(main));
    writeFileSync(join(folder, file), TWO_NIGHTS);
    await runAsUser(folder, "npx", "tsc");
    const printed = await runAsUser(folder, "node", "--import", "tsx", file).catch(String);
    expect(printed).toMatch(/^ok 1 - right\n.*^not ok 2 - wrong\n.*Ada.*# pass 1\n# fail 1\n/ms);
  });

  test("no link in the installed manual is dead", () => {
    const root = join(folder, "node_modules/cdktf-databricks-neo4j");
    const pages = [...readdirSync(root), ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)];
    const dead = pages
      .filter((page) => page.endsWith(".md"))
      .flatMap((page) =>
        [...readFileSync(join(root, page), "utf8").matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) =>
          join(page, "..", target),
        ),
      )
      .filter((target) => !existsSync(join(root, target)));
    expect(dead).toEqual([]);
  });

  describeDeploy("with the real providers", () => {
    test("it deploys with the gate on, plans empty and is destroyed", async () => {
      const { workspace, project } = await deployment({ folder });
      const before = workspace.inventory();
      appendFileSync(join(folder, ".env.dev"), `DATABRICKS_HOST=${workspace.url}\nUC_CATALOG=main\n`);
      const run = async (...args: string[]) => {
        const { code, output, stdout } = await project.run(commandIn(folder), args);
        expect(code, output).toBe(0);
        return stdout;
      };

      // Nothing listens there, so a download at synth would fail.
      const noDriver = { NEO4J_JDBC_JARS: undefined, MAVEN_REPOSITORY_URL: "http://127.0.0.1:9" };
      if (source === "git") Object.assign(project.env, noDriver);
      const printed = await run("deploy", "dev", "--yes");
      const made = [
        printed.includes("remote_query_example"),
        workspace.store.connections.size,
        workspace.store.volumeFiles.size,
      ];
      expect(made).toEqual(source === "git" ? [false, 0, 0] : [true, 1, 3]);
      expect(workspace.store.runs.size).toBeGreaterThan(0);
      // As after an upgrade of the package that pins a newer provider.
      const lock = join(project.stackFolder, ".terraform.lock.hcl");
      writeFileSync(lock, readFileSync(lock, "utf8").replace(/"1\.\d+\.\d+"/g, '"1.118.0"'));
      expect(JSON.parse(await run("plan", "dev", "--format", "json"))).toMatchObject({ changes: [], outputs: [] });
      expect(readFileSync(project.stateFile, "utf8")).not.toContain(AURA_PASSWORD);
      await run("destroy", "dev", "--yes");
      expect(workspace.inventory()).toEqual(before);
      expect(workspace.violations).toEqual([]);
      expect(project.log).not.toContain(AURA_PASSWORD);
    });
  });

  test("git tracks no password, and a lock file that names no registry", async () => {
    await runAsUser(folder, "git", "init", "-q");
    const tracked = (await runAsUser(folder, "git", "ls-files", "--others", "--exclude-standard")).trim().split("\n");
    expect(tracked).toEqual(expect.arrayContaining(["main.ts", "package-lock.json", "snapshots/dev.json"]));
    expect(tracked.filter((path) => readFileSync(join(folder, path), "utf8").includes(AURA_PASSWORD))).toEqual([]);
    expect(readFileSync(join(folder, "package-lock.json"), "utf8")).not.toMatch(/"resolved": "http/);
  });
});

describeTerraform("that project's workflows", () => {
  test("are clean under actionlint", async ({ skip }) => {
    const workflows = join(await projectFrom("tarball"), ".github/workflows");
    const { error, status, stdout } = spawnSync("actionlint", readdirSync(workflows), {
      cwd: workflows,
      encoding: "utf8",
    });
    skip(error?.code === "ENOENT", "SKIPPED: actionlint is not on the PATH");
    expect({ status, stdout }).toEqual({ status: 0, stdout: "" });
  });

  test("post a review, and apply only the reviewed plan", async () => {
    const installed = await projectFrom("tarball");
    const job = parse(readFileSync(join(installed, ".github/workflows/stack.yml"), "utf8")).jobs.run;
    const [prepare, , act] = job.steps.map(({ run }) => run).filter((run) => run?.includes("databricks-neo4j"));
    const github = await startFakeGitHub();
    onTestFinished(() => github.stop());

    // The stack has no provider, since the steps would have one sign in by OIDC.
    const state = join(scratch, "workflow.tfstate");
    const { project } = await deployment({ folder: installed });
    const config = readFileSync(join(installed, "cdktf.json"));
    onTestFinished(() => writeFileSync(join(installed, "cdktf.json"), config));
    // A runner's checkout lacks this file, whose login may not go to the address in the variables.
    const [settings, hidden] = [join(installed, ".env.dev"), join(scratch, "hidden.env")];
    renameSync(settings, hidden);
    onTestFinished(() => renameSync(hidden, settings));
    const step = async (script: string, STEP: string, size: number, env: object) => {
      const resource = { terraform_data: { graph: { input: size } } };
      writePlainApp(installed, { terraform: { backend: { local: { path: state } } }, resource });
      const VARIABLES = JSON.stringify(stackVariables("dev"));
      const CDKTF_OUTDIR = mkdtempSync(join(scratch, "runner-"));
      project.env = { ...job.env, ...env, STACK: "dev", STEP, VARIABLES, CDKTF_OUTDIR, npm_config_offline: "true" };
      return project.run("bash", ["-e", "-c", script]);
    };

    const push = github.push("first");
    expect(await step(prepare, "plan", 1, push)).toMatchObject({ code: 0 });
    expect(readFileSync(push.GITHUB_OUTPUT, "utf8")).toMatch(/^backend<<.*\ns3$/m);
    expect(await step(act, "plan", 1, push)).toMatchObject({ code: 0 });
    expect(github.state.comments).toMatchObject([{ body: expect.stringContaining("+ input = 1") }]);
    expect(await step(act, "apply", 2, github.merge())).toMatchObject({ code: 1 });
    expect(existsSync(state)).toBe(false);
    expect(await step(act, "apply", 1, github.merge())).toMatchObject({ code: 0 });
    expect(JSON.parse(readFileSync(state, "utf8")).resources[0].instances[0].attributes.input.value).toBe(1);
  });
});

describeDeploy("the manual's library example", () => {
  test("deploys with the cdktf CLI, and then plans empty, also when CDK Terrain synthesises it", async () => {
    const app = writeLibraryExample(await projectFrom("tarball"));
    const folder = join(scratch, "fleet");
    mkdirSync(folder);
    const { workspace, project } = await deployment({ stack: "fleet", folder, app });
    Object.assign(project.env, { DATABRICKS_HOST: workspace.url, TF_VAR_neo4j_password: PASSWORD });
    expect(await project.cdktf("deploy")).toMatchObject({ code: 0 });
    expect(workspace.store.runs.size).toBeGreaterThan(0);
    // The cdktf CLI hid the password from the app, so the next deploy puts it once more.
    expect(await project.cli("deploy", "fleet", "--yes")).toMatchObject({ code: 0 });
    expect(await project.cli("plan", "fleet")).toMatchObject({ code: 0, stdout: expect.stringMatching(/^No changes/) });
    const before = project.configuration;

    const [manifest = ""] = codeBlocks(manualPages().get("docs/portability.md") ?? "", "json");
    const terrain = await install(join(scratch, "cdktn"), await tarball(), JSON.parse(manifest));
    expect(JSON.parse(readFileSync(join(terrain, "node_modules/cdktf/package.json"), "utf8")).name).toBe("cdktn");
    expect(await project.run(process.execPath, [writeLibraryExample(terrain)])).toMatchObject({ code: 0 });
    expect(project.configuration["//"].metadata.version).not.toBe(before["//"].metadata.version);
    expect(await project.pendingChanges()).toEqual([]);
    expect(workspace.violations).toEqual([]);
  });
});
