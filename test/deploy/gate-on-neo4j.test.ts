import { expect, onTestFinished, test } from "vitest";
import { reportInLog } from "../../model/report";
import { describeDeploy, PASSWORD } from "../support/deployment";
import { deploymentForTest, expectSettled, holdsSecret } from "../support/deployment-checks";
import { executeOn } from "../support/fake-workspace/local-executor";
import { localDriverJars, startLocalNeo4j } from "../support/local-neo4j";

const WRONG = "canary-wrong-90ab";

describeDeploy("the gate, with the uploaded job really run against Neo4j", () => {
  test("the right password passes, a wrong one fails the deploy, and correcting it needs no cluster restart", async () => {
    const jars = await localDriverJars();
    const runtime = await startLocalNeo4j({ password: PASSWORD, jars });
    onTestFinished(() => runtime.stop());
    await runtime.cypher("CREATE (:Airport {code: 'OSL', gates: 52})-[:ROUTE]->(:Airport {code: 'BGO', gates: 15})");

    const { uri, username } = runtime.server;
    const dev = await deploymentForTest({ env: { NEO4J_URI: uri, NEO4J_USERNAME: username } });
    const { workspace } = dev;
    workspace.executor = executeOn(runtime, workspace);
    const statuses = () => {
      const { logs = "", error = "", error_trace = "" } = [...workspace.store.runs.values()].at(-1).tasks.at(-1).output;
      return Object.fromEntries(
        reportInLog([logs, error, error_trace].join("\n"))?.checks.map(({ id, status }) => [id, status]) ?? [],
      );
    };
    const jdbc = jars.length > 0 ? "passed" : "skipped";
    // Only Databricks has the Unity Catalog connection.
    const healthy = { network: "passed", driver: "passed", connector: "passed", jdbc, connection: "skipped" };

    await dev.deploy();
    expect(statuses()).toMatchObject(healthy);

    dev.env.NEO4J_PASSWORD = WRONG;
    const failed = await dev.tryDeploy();
    expect(failed.code).toBe(1);
    expect(statuses()).toMatchObject({ network: "passed", driver: "failed", connector: "skipped" });
    expect(failed.output).toContain("Neo4j refused the user name or the password");

    dev.env.NEO4J_PASSWORD = PASSWORD;
    await dev.deploy();
    expect(statuses()).toMatchObject(healthy);
    expect(workspace.store.runs.size).toBe(3);
    expect([...workspace.store.clusters.values()].map(({ starts }) => starts)).toEqual([1]);
    await expectSettled(dev);
    for (const secret of [PASSWORD, WRONG]) expect(holdsSecret(dev.log, secret)).toBe(false);
  });
});
