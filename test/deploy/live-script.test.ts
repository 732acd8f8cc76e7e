// The live test itself needs a real workspace. This shows, on the fake one, that it always cleans up.
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { CHECKOUT, type Deployment, describeDeploy } from "../support/deployment";
import { deploymentForTest, jobsRunIn } from "../support/deployment-checks";
import { passing, reported, SERVICE_PRINCIPAL } from "../support/fake-workspace";
import { refuseClusters } from "../support/fake-workspace/clusters";

const SCRIPT = ["--import", pathToFileURL(require.resolve("tsx")).href, join(CHECKOUT, "test/live/run.ts")];
const NEVER = { id: "expect.never", status: "failed", detail: "", seconds: 1 } as const;
const leftOnDisk = (dev: Deployment) => readdirSync(join(dev.folder, ".state"));

test("with no workspace it refuses, and says what to set", async () => {
  const dev = await deploymentForTest({ env: { DATABRICKS_HOST: undefined } });
  const { code, output } = await dev.run(process.execPath, SCRIPT);
  expect(output).toMatch(/^the live test needs a real workspace.* set DATABRICKS_HOST in \.env\.dev\n$/);
  expect([code, dev.workspace.requests]).toEqual([2, []]);
});

describeDeploy("the live test", () => {
  test("deploys under its own names and state, whatever dev's settings say, and leaves nothing", async () => {
    const dev = await deploymentForTest();
    const settings = "UC_SCHEMA=sales\nCONNECTION_NAME=real\nADOPT_EXISTING=true\nDELETION_PROTECTION=true\n";
    writeFileSync(join(dev.folder, ".env.dev"), settings);
    const before = dev.workspace.inventory();
    let midway: string[] = [];
    dev.workspace.executor = (execution) => {
      midway = readdirSync(join(dev.folder, ".state", ...leftOnDisk(dev)));
      return execution.spec.job === "failing" ? reported({ job: "failing", checks: [NEVER] }) : passing(execution);
    };
    const { code, output, stdout } = await dev.run(process.execPath, SCRIPT);
    expect(stdout, output).toMatch(
      /passed +classic: second plan.*passed +serverless: second plan.*\nResult: passed\n$/s,
    );
    expect(stdout).toMatch(/^not tried +the sandbox loads the guard.*^confirmed +a failed task's report/ms);
    expect([code, midway]).toEqual([0, expect.arrayContaining(["live.tfstate"])]);
    expect(jobsRunIn(dev.workspace)).toHaveLength(8);
    expect([dev.workspace.inventory(), dev.workspace.violations, leftOnDisk(dev)]).toEqual([before, [], []]);
  });

  test("on a serverless-only workspace, a failure ends in a report that names the check and nothing else", async () => {
    const dev = await deploymentForTest();
    refuseClusters(dev.workspace);
    const before = dev.workspace.inventory();
    const checks = [
      { id: "network", status: "failed", detail: "cannot resolve address dev.graph.example: unknown", seconds: 1 },
      { id: "sample", status: "passed", detail: "asking about Patient.ssn", seconds: 1 },
      { id: "expect.Patient", status: "passed", detail: "", seconds: 1 },
    ] as const;
    dev.workspace.executor = () => reported({ job: "validate", checks });

    const { code, output, stdout } = await dev.run(process.execPath, SCRIPT);
    expect(stdout, output).toMatch(/failed +serverless: deploy.*\n +failed +network \([a-z-]+\)\n.*Result: failed\n$/s);
    expect(stdout).not.toMatch(/classic:|Patient|example|127\.0|live_|canary|main/);
    expect([code, dev.workspace.inventory(), leftOnDisk(dev)]).toEqual([1, before, []]);
  });

  test("on request it also moves data and reads as a second principal, and says which facts that confirmed", async () => {
    // Nothing listens there, so the nodes cannot be removed.
    const env = {
      LIVE_WRITE: "1",
      LIVE_RUN_AS: SERVICE_PRINCIPAL,
      COMPUTE: "serverless",
      NEO4J_URI: "bolt://127.0.0.1:9",
    };
    const dev = await deploymentForTest({ env });
    const ran: string[] = [];
    dev.workspace.executor = ({ spec: { job } }) => {
      ran.push(job);
      const connection = {
        id: "connection",
        status: job === "second" ? "warning" : "passed",
        detail: "",
        seconds: 1,
      } as const;
      return reported({ job, checks: [job === "failing" ? NEVER : connection] });
    };
    const { code, output, stdout } = await dev.run(process.execPath, SCRIPT);
    expect(ran.slice(3), output).toEqual(["failing", "second", "source", "import", "export", "query"]);
    expect(stdout).toMatch(
      /^confirmed +the sandbox answers on serverless.*^NOT confirmed +USE CONNECTION is enough on serverless/ms,
    );
    expect([code, stdout]).toEqual([1, expect.stringMatching(/^failed +remove the nodes/m)]);
  });

  test("interrupted during the gate, it cancels the run and still destroys", async () => {
    const dev = await deploymentForTest();
    const before = dev.workspace.inventory();
    const { child, result } = dev.start(process.execPath, SCRIPT);
    dev.workspace.executor = async ({ signal }) => {
      child.kill("SIGINT");
      await once(signal, "abort");
      return {};
    };
    const { code, output } = await result;
    expect(code, output).toBe(130);
    expect([...dev.workspace.store.runs.values()].map(({ state }) => state.result_state)).toEqual(["CANCELED"]);
    expect([dev.workspace.inventory(), leftOnDisk(dev)]).toEqual([before, []]);
  });
});
