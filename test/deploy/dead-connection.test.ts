import { afterAll, beforeAll, expect, test } from "vitest";
import { reportInLog } from "../../model/report";
import { describeDeploy, settingsFor, standardStack } from "../support/deployment";
import { deploymentForTest } from "../support/deployment-checks";
import { filesOf } from "../support/fake-workspace/job-needs";
import type { Executor } from "../support/fake-workspace/runs";
import type { FakeWorkspace } from "../support/fake-workspace/server";
import { workspaceFile } from "../support/fake-workspace/workspace-files";
import { type LocalRuntime, START_TIMEOUT, startLocalNeo4j } from "../support/local-neo4j";

/** Runs the uploaded run.py as on Databricks, where every read of the connection ends in this error. */
const prelude = (error: string) => `
import runpy, sys
from databricks_neo4j import context, environment

def refuse(self, options):
    raise RuntimeError(${JSON.stringify(error)})

environment.current().on_databricks = True
context.Context.read_connection = refuse
runpy.run_path(sys.argv.pop(), run_name="__main__")
`;

function refusing(runtime: LocalRuntime, { store }: FakeWorkspace, refusal: string): Executor {
  return async ({ task }) => {
    const { python_file, parameters } = task.spark_python_task;
    const { username, password } = runtime.server;
    const uploaded = filesOf(task).map((path) => [path, workspaceFile(store, path) as Buffer] as const);
    const { log, error } = await runtime.runTask({
      pythonFile: "/prelude.py",
      parameters: [...parameters, python_file],
      files: new Map([...uploaded, ["/prelude.py", Buffer.from(prelude(refusal))]]),
      secrets: { local: { username, password } },
      redirect: true,
    });
    return { result: error === undefined ? "SUCCESS" : "FAILED", logs: log, error };
  };
}

describeDeploy("a connection that cannot answer, with the uploaded job really run against Neo4j", () => {
  let runtime: LocalRuntime;
  beforeAll(async () => {
    runtime = await startLocalNeo4j();
    await runtime.cypher("CREATE (:Airport {code: 'OSL'})");
  }, START_TIMEOUT);
  afterAll(() => runtime?.stop());

  test.each([
    ["dev", "serverless", "Connection was closed before the operation completed", "transfer"],
    ["prod", "classic", "PERMISSION_DENIED: User does not have MANAGE on Connection 'neo4j_prod'.", "connector"],
  ])("%s on %s compute: %s", { timeout: 10 * 60_000 }, async (stack, compute, refusal, route) => {
    const deployment = await deploymentForTest({ stack, define: standardStack });
    const { workspace, env } = deployment;
    const setting = `${stack.toUpperCase()}_JDBC_CONNECTION`;
    Object.assign(env, settingsFor(workspace, stack), { [`${stack.toUpperCase()}_COMPUTE`]: compute });
    workspace.executor = refusing(runtime, workspace, refusal);
    const output = () => [...workspace.store.runs.values()].at(-1).tasks.at(-1).output;
    const statuses = () => Object.fromEntries(reportInLog(output().logs)?.checks.map((c) => [c.id, c.status]) ?? []);
    const words = (text: string) => text.replace(/[\s│]+/g, " ");

    const failed = await deployment.tryDeploy();
    expect([failed.code, output().logs]).toEqual([1, undefined]);
    expect(words(failed.output)).toContain(`passed ${route}`);
    for (const text of [refusal, "JDBC_CONNECTION=optional", "JDBC_CONNECTION=false"]) {
      expect(words(failed.output)).toContain(text);
    }
    if (stack === "prod") expect(failed.output).toContain("grantManage");

    env[setting] = "optional";
    const lastLines = (await deployment.deploy()).stdout.split(`warning_neo4j_${stack} = `).at(-1) ?? "";
    expect(statuses()).toMatchObject({ driver: "passed", [route]: "passed", connection: "warning", guard: "skipped" });
    expect(lastLines).toMatch(/^<<EOT\nthe connection does not work, so people with no Neo4j login.*\nFix: .*EOT\s*$/s);
    expect(lastLines).toContain(refusal);

    env[setting] = "false";
    await deployment.deploy();
    expect(statuses()).toMatchObject({ driver: "passed", [route]: "passed", connection: "skipped" });
    expect([workspace.store.connections.size, deployment.outputs()[`warning_neo4j_${stack}`]]).toEqual([0, undefined]);
  });
});
