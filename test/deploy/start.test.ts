import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { CHECKOUT, Deployment, describeDeploy, PASSWORD, settingsFor } from "../support/deployment";
import { WRITER } from "../support/deployment-contents";
import { FakeWorkspace } from "../support/fake-workspace";

const TSX = pathToFileURL(join(CHECKOUT, "node_modules/tsx/dist/loader.mjs")).href;

describeDeploy("npm start", () => {
  test("with a workspace and no terminal, it shows both stacks and the review, and deploys dev unasked unless that destroys", async () => {
    const workspace = await FakeWorkspace.start();
    onTestFinished(() => workspace.stop());
    workspace.seed.catalog("main");
    const dev = new Deployment(workspace, { env: { ...settingsFor(workspace), ...WRITER } });
    onTestFinished(() => dev.remove());

    const start = () => dev.run(process.execPath, ["--import", TSX, join(CHECKOUT, "scripts/start.ts")]);
    const { code, output, stdout } = await start();
    expect(code, output).toBe(0);
    expect(stdout).toMatch(/^dev: \d+ resources.*^prod: \d+ resources.*to create.*remote_query_example/ms);
    expect(workspace.store.runs.size).toBeGreaterThan(0);
    expect(output).not.toContain(PASSWORD);

    Object.assign(dev.env, { NEO4J_WRITER_USERNAME: undefined, NEO4J_WRITER_PASSWORD: undefined });
    expect(await start()).toMatchObject({ code: 2, output: expect.stringContaining("--allow-destroy") });
    expect(workspace.store.scopes.has("neo4j_dev_writer")).toBe(true);
  });
});
