// test/fixtures/releases/README.md says what the recordings are, and how to add one.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import * as api from "../../index";
import { type Define, describeDeploy, PASSWORD, standardStack } from "../support/deployment";
import { accessIn, expectSettled } from "../support/deployment-checks";
import { guardedPlan } from "../support/deployment-guarded";
import { addEveryConstruct } from "../support/every-construct";
import type { FakeWorkspace } from "../support/fake-workspace";
import { LOCK_FILE, onMaven, RELEASES, record, recordingPath, scenariosOf, WORKSPACE } from "../support/releases";

const withEverything: Define = (app, inputs) => addEveryConstruct(api, standardStack(app, inputs));

/** What must keep its id, since a new one would lose history, grants or links. */
function identitiesIn({ store }: FakeWorkspace): string[] {
  return [
    ...[...store.jobs].map(([id, { settings }]) => `job ${settings.name} ${id}`),
    ...[...store.connections].map(([name, { connection_id }]) => `connection ${name} ${connection_id}`),
    ...[...store.scopes].flatMap(([scope, { secrets }]) => Object.keys(secrets).map((key) => `secret ${scope}/${key}`)),
    ...[...store.warehouses.keys(), ...store.table("genieSpaces").keys()],
  ];
}

describeDeploy("an upgrade of this package", () => {
  if (process.env.RECORD_RELEASE) {
    const checkout = resolve(process.env.RECORD_RELEASE);
    const release = process.env.RECORD_AS ?? JSON.parse(readFileSync(join(checkout, "package.json"), "utf8")).version;
    test.each(scenariosOf(release))("records $name", (scenario) => record(checkout, release, scenario));
    return;
  }

  const cases = RELEASES.flatMap((release) => scenariosOf(release).map((scenario) => ({ release, ...scenario })));

  test.each(cases)("from $release destroys nothing of $folder, and keeps its grants and pins", async (scenario) => {
    const { release, folder, stack, everything } = scenario;
    const deployment = await onMaven({ stack, define: everything ? withEverything : standardStack });
    const { workspace } = deployment;
    const recorded = (name: string, from = folder) =>
      readFileSync(recordingPath(release, from, name), "utf8").replaceAll(WORKSPACE, workspace.url);
    const pins = recorded("jars.json", ".");
    Object.assign(deployment.env, JSON.parse(recorded("settings.json")));
    workspace.restore(JSON.parse(recorded("workspace.json")));
    writeFileSync(join(deployment.folder, LOCK_FILE), pins);
    // Where the release kept it, not where today's code looks.
    mkdirSync(join(deployment.folder, ".state"));
    writeFileSync(join(deployment.folder, `.state/${stack}.tfstate`), recorded("state.json"));
    const before = { things: workspace.inventory(), access: accessIn(workspace), ids: identitiesIn(workspace) };

    const { json, changes, refusals, losses, unchecked } = await guardedPlan(deployment);
    expect([refusals, losses, unchecked]).toEqual([[], [], []]);
    const known = json.resource_changes.filter(({ change }) => change.before !== null && !change.importing);
    const instances = JSON.parse(recorded("state.json")).resources.filter(({ mode }) => mode === "managed");
    expect(known).toHaveLength(instances.flatMap((resource) => resource.instances).length);
    // Markers and specs hold nothing of the user's, and being replaced is how they change.
    const isRoutine = (change: string) => /^\w+ null_resource\.|^replace databricks_workspace_file\./.test(change);
    // Without SHARE_LOGIN, prod's group no longer reads the login.
    const isSharedLogin = (text: string) =>
      /^delete databricks_secret_acl\.\w+_read-analysts_|^analysts: READ on scope /.test(text);
    const lost = changes.filter((change) => /^(delete|replace) /.test(change) && !isRoutine(change));
    expect(lost.filter((change) => !isSharedLogin(change))).toEqual([]);

    const { output } = await deployment.applyPlan();
    expect(output.includes("Rotate it once")).toBe(!folder.includes("existing"));
    await expectSettled(deployment);
    expect(workspace.inventory()).toEqual(expect.arrayContaining(before.things));
    expect(identitiesIn(workspace)).toEqual(expect.arrayContaining(before.ids));
    expect(accessIn(workspace)).toEqual(expect.arrayContaining(before.access.filter((line) => !isSharedLogin(line))));
    expect(JSON.stringify(deployment.state())).not.toContain(PASSWORD);
    for (const { options } of workspace.store.connections.values()) {
      if (!folder.includes("existing")) expect(options.password).toBe(PASSWORD);
    }
    expect(readFileSync(join(deployment.folder, LOCK_FILE), "utf8")).toBe(pins);
    const uploaded = [...workspace.store.volumeFiles.values()].map(({ sha256 }) => sha256);
    expect(uploaded).toEqual(expect.arrayContaining(Object.values(JSON.parse(pins).sha256)));
  });
});
