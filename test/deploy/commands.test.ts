import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { spawn as spawnInTerminal } from "@cdktf/node-pty-prebuilt-multiarch";
import { expect, test } from "vitest";
import { packagePath } from "../../model/package-root";
import { startLockingBackend } from "../support/locking-backend";
import { describeTerraform, writePlainApp } from "../support/plain-app";
import { scratchFolder } from "../support/scratch-folder";

// The build, which starts several times faster than the source.
const COMMAND = packagePath("dist", "cli", "main.js");

/** A project whose state is the file `state`, and the command run in it. */
function project() {
  const cwd = scratchFolder();
  const [state, temporary] = [join(cwd, "state"), join(cwd, "tmp")];
  mkdirSync(temporary);
  const { PATH, SystemRoot, TERRAFORM_BINARY_NAME = "" } = process.env;
  const env = { PATH, SystemRoot, TERRAFORM_BINARY_NAME, HOME: cwd, TMPDIR: temporary, TF_CLI_CONFIG_FILE: "missing" };
  return {
    cwd,
    /** Declares a resource for each size. */
    declare(sizes, annotations?, path = state) {
      const terraform_data = Object.fromEntries(Object.entries(sizes).map(([name, input]) => [name, { input }]));
      const stack = { terraform: { backend: { local: { path } } }, resource: { terraform_data } };
      writePlainApp(cwd, { ...stack, output: { greeting: { value: "hello" } } }, annotations);
    },
    deployed() {
      const resources = existsSync(state) ? JSON.parse(readFileSync(state, "utf8") || "{}").resources : [];
      return Object.fromEntries(
        (resources ?? []).map(({ name, instances }) => [name, instances[0].attributes.input.value]),
      );
    },
    savedPlans: () => readdirSync(temporary).filter((name) => name.startsWith("plan-")),
    run: (line, more = {}) =>
      new Promise((resolve) =>
        execFile(
          process.execPath,
          [COMMAND, ...line.split(" ")],
          { cwd, env: { ...env, ...more } },
          (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
        ),
      ),
    /** Runs it at a terminal, and types what `answer` gives once it asks. */
    atTerminal: (line, answer) =>
      new Promise((resolve) => {
        const terminal = spawnInTerminal(process.execPath, [COMMAND, ...line.split(" ")], { cwd, env });
        let screen = "";
        terminal.onData((text) => {
          screen += text;
          if (screen.endsWith("to go on: ")) terminal.write(answer());
        });
        terminal.onExit(({ exitCode }) => resolve({ status: exitCode, screen }));
      }),
  };
}

describeTerraform("plan, deploy and destroy", () => {
  test("with no terminal, a change needs --yes and a destroy needs --allow-destroy too", async () => {
    const { declare, run, deployed, savedPlans } = project();
    declare({ a: 1, b: 1 });
    const planned = await run("plan dev --format json");
    expect(JSON.parse(planned.stdout).summary).toMatchObject({ create: 2 });
    expect(await run("deploy dev")).toMatchObject({ status: 2, stderr: expect.stringMatching(/add --yes\n$/) });
    expect(deployed()).toEqual({});
    expect(await run("deploy dev --yes")).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/2 to create.*hello/s),
    });
    expect(await run("deploy dev")).toMatchObject({ status: 0, stdout: expect.stringMatching(/^No changes.*hello/s) });

    declare({ a: 2 });
    expect(await run("plan dev --fail-on destroy")).toMatchObject({ status: 1 });
    expect(await run("deploy dev --yes")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--allow-destroy"),
    });
    expect(await run("deploy dev --allow-destroy")).toMatchObject({ status: 2 });
    expect(await run("destroy dev")).toMatchObject({ status: 2, stderr: expect.stringContaining("add --yes") });
    expect(deployed()).toEqual({ a: 1, b: 1 });
    expect(await run("deploy dev --yes --allow-destroy")).toMatchObject({ status: 0 });
    expect(deployed()).toEqual({ a: 2 });

    expect(await run("destroy dev --yes")).toMatchObject({ status: 0 });
    expect([deployed(), savedPlans()]).toEqual([{}, []]);
  });

  test("at a terminal it asks, applies the plan that it showed, and takes only the stack's name for a destroy", async () => {
    const { cwd, declare, atTerminal, deployed, savedPlans } = project();
    declare({ a: 1, b: 1 });
    expect(await atTerminal("deploy dev", () => "\r")).toMatchObject({ status: 1 });
    expect(await atTerminal("deploy dev", () => "\x03")).toMatchObject({ status: 130 });
    expect([deployed(), savedPlans()]).toEqual([{}, []]);

    const editThenAgree = () => {
      const file = join(cwd, "cdktf.out/stacks/dev/cdk.tf.json");
      writeFileSync(file, readFileSync(file, "utf8").replaceAll('"input":1', '"input":7'));
      declare({ a: 7 });
      return "yes\r";
    };
    expect(await atTerminal("deploy dev", editThenAgree)).toMatchObject({ status: 0 });
    expect(deployed()).toEqual({ a: 1, b: 1 });

    expect(await atTerminal("deploy dev", () => "yes\r")).toMatchObject({ status: 1 });
    expect(deployed()).toEqual({ a: 1, b: 1 });
    expect(await atTerminal("deploy dev", () => "dev\r")).toMatchObject({ status: 0 });
    expect(deployed()).toEqual({ a: 7 });
  });

  test("it prints the stack's annotations and stops on its errors, but not on another stack's", async () => {
    const { declare, run, deployed } = project();
    const note = (level, message) => ({ level: `@cdktf/${level}`, constructPath: "dev/job", message });
    declare({ a: 1 }, { dev: [note("error", "no such table")] });
    expect(await run("deploy dev --yes")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("error: dev/job: no such table"),
    });
    expect(deployed()).toEqual({});

    declare({ a: 1 }, { dev: [note("warn", "did you mean schedule?")], prod: [note("error", "broken")] });
    expect(await run("plan dev")).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("warning: dev/job: did you mean"),
    });
    expect(await run("synth")).toMatchObject({ status: 2, stderr: expect.stringContaining("broken") });
  });

  test("a command that reads a stack synthesises it each time, unless --out names one", async () => {
    const { declare, run } = project();
    const synthesises = async (line) => (await run(line)).stderr.includes("Synthesising dev");
    declare({ a: 1 });
    expect(await run("run dev job")).toMatchObject({ stderr: expect.stringMatching(/^Synthesising dev.*has no job/s) });
    expect([await synthesises("run dev job"), await synthesises("run dev job --out cdktf.out")]).toEqual([true, false]);
  });

  test("while another run holds the state's lock, it says why it waits", async () => {
    const { cwd, run } = project();
    const { held, config } = await startLockingBackend();
    writePlainApp(cwd, { terraform: { backend: config }, resource: { terraform_data: { a: { input: 1 } } } });
    await run("deploy dev --yes");
    held.lock = JSON.stringify({ ID: "another-run" });
    const release = setInterval(() => held.refused > 2 && Object.assign(held, { lock: undefined }), 50);
    const planned = await run("plan dev").finally(() => clearInterval(release));
    expect(planned).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("Waiting up to 30s for the state's lock"),
    });
  });

  test("each mistake gets its fix, and what an earlier synth left is never deployed", async () => {
    const { cwd, declare, run, deployed } = project();
    const refused = (text) => ({ status: 2, stderr: expect.stringContaining(text) });
    expect(await run("plan dev")).toMatchObject(refused("databricks-neo4j init"));
    declare({ a: 1 });
    expect(await run("deploy prdo --yes")).toMatchObject(refused("name one of: dev"));
    expect(await run("plan dev", { TERRAFORM_BINARY_NAME: "no-such-program" })).toMatchObject(
      refused("not on the PATH"),
    );
    for (const [app, text] of [
      ["", "app.synth()"],
      ["process.exit(1)", "the app (node plain.cjs) failed"],
    ]) {
      writeFileSync(join(cwd, "plain.cjs"), app);
      expect(await run("deploy dev --yes")).toMatchObject(refused(text));
    }
    expect(deployed()).toEqual({});

    declare({ a: 1 });
    await run("deploy dev --yes");
    declare({ a: 1 }, {}, join(cwd, "elsewhere"));
    expect(await run("deploy dev --yes")).toMatchObject(refused("init -migrate-state"));
  });
});
