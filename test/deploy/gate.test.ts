import { expect, test } from "vitest";
import { describeDeploy } from "../support/deployment";
import { expectSettled, jobsRunIn, sharedDev, writesTo } from "../support/deployment-checks";
import { passing, reported } from "../support/fake-workspace";

const VALIDATE = "neo4j_dev-validate";

// changes.test.ts requires a run after each change of password, driver, address and connection.
describeDeploy("the gate", () => {
  const deployed = sharedDev((dev) => dev.deploy());
  const pathOf = (ending: string) =>
    [...deployed().workspace.store.objects.keys()].find((path) => path.endsWith(ending));
  const lose = (ending: string) =>
    deployed().workspace.call("POST /api/2.0/workspace/delete", { path: pathOf(ending) });

  test("a failed check fails the deploy with the report, and the next deploy runs only the job again", async () => {
    const dev = deployed();
    const { workspace } = dev;
    workspace.executor = () =>
      reported({
        job: "validate",
        checks: [
          { id: "network", status: "passed", detail: "port 7687 is open", seconds: 0.1 },
          { id: "jdbc", status: "failed", detail: "799 is not 800", seconds: 1, cause: "a lost row", fix: "find it" },
        ],
      });
    dev.env.NODE_TYPE = "m5d.large";
    const failed = await dev.tryDeploy();
    expect(failed.code).toBe(1);
    for (const text of ["port 7687 is open", "799 is not 800", "a lost row", "find it"]) {
      expect(failed.output).toContain(text);
    }

    workspace.forget();
    workspace.executor = passing;
    expect((await dev.apply()).code).toBe(0);
    expect(writesTo(workspace)).toEqual([`run ${VALIDATE}`]);
    await expectSettled(dev);
  });

  test.each([
    ["the jobs' code", "/databricks_neo4j.zip"],
    ["its spec", "/specs/validate.json"],
  ])("it runs again when %s is uploaded anew", async (_, ending) => {
    lose(ending);
    await deployed().deploy();
    expect(writesTo(deployed().workspace)).toEqual(["POST /api/2.0/workspace/import", `run ${VALIDATE}`]);
  });

  test("it stays still when only another job has changed", async () => {
    const { workspace } = deployed();
    const other = [...workspace.store.jobs.values()].find(({ settings }) => settings.name !== VALIDATE);
    workspace.call("POST /api/2.2/jobs/delete", { job_id: other.job_id });
    await deployed().deploy();
    expect(writesTo(workspace)).toEqual(["POST /api/2.2/jobs/create"]);
  });

  test("an optional connection that cannot answer is named in the deploy's last lines, until it answers", async () => {
    const dev = deployed();
    const check = {
      id: "connection",
      status: "warning",
      detail: "it does not work",
      seconds: 1,
      fix: "mend it",
    } as const;
    dev.workspace.executor = () => reported({ job: "validate", checks: [check] });
    dev.env.JDBC_CONNECTION = "optional";
    expect((await dev.deploy()).stdout).toMatch(/warning_neo4j_dev = <<EOT\nit does not work\nFix: mend it\nEOT\s*$/);
    await expectSettled(dev);

    dev.workspace.executor = passing;
    dev.env.NODE_TYPE = "m5d.large";
    await dev.deploy();
    expect(dev.outputs().warning_neo4j_dev).toBeUndefined();
  });

  test("turned off, it runs nothing and keeps the job", async () => {
    const dev = deployed();
    Object.assign(dev.env, { VALIDATE_ON_DEPLOY: "false", NEO4J_URI: "neo4j+s://moved.graph.example" });
    await dev.deploy();

    expect(dev.workspace.store.connections.get("neo4j_dev").options.url).toContain("//moved.graph.example");
    expect(jobsRunIn(dev.workspace)).toEqual([]);
    expect(dev.workspace.inventory()).toContain(`jobs ${VALIDATE}`);
    await expectSettled(dev);
  });
});
