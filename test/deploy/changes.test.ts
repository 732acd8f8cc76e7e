import { expect, test } from "vitest";
import { describeDeploy, PASSWORD, type Plan } from "../support/deployment";
import { accessIn, expectSettled, holdsSecret, jobsRunIn, sharedDev, writesTo } from "../support/deployment-checks";
import { expectReview } from "../support/deployment-review";

const CONNECTIONS = "/api/2.1/unity-catalog/connections";
const VALIDATE = "neo4j_dev-validate";

describeDeploy("changes to a deployed dev", () => {
  let firstPlan: Plan;
  let firstWrites: string[];
  let firstAccess: string[];

  const deployed = sharedDev(async (dev) => {
    dev.env.QUERY_GROUP = "analysts";
    dev.useDriver("6.14.0");
    firstPlan = await dev.plan();
    await dev.applyPlan();
    firstWrites = writesTo(dev.workspace);
    firstAccess = accessIn(dev.workspace);
  });
  const connection = (name = "neo4j_dev") => deployed().workspace.store.connections.get(name);
  const cluster = () => [...deployed().workspace.store.clusters.values()][0];

  /** Plans and applies new settings, and requires that the gate ran once, after every change but a cleaning up. */
  async function change(settings: Record<string, string | undefined> = {}): Promise<Plan> {
    const dev = deployed();
    Object.assign(dev.env, settings);
    const plan = await dev.plan();
    await dev.applyPlan();
    await expectSettled(dev);
    expect(jobsRunIn(dev.workspace)).toEqual([VALIDATE]);
    const writes = writesTo(dev.workspace).filter((write) => !write.startsWith("DELETE /api/2.0/fs/files/"));
    expect(writes.at(-1)).toBe(`run ${VALIDATE}`);
    return plan;
  }

  function expectGrantsKept(): void {
    expect(firstAccess).toContain("analysts: USE_CONNECTION on connection neo4j_dev");
    expect(accessIn(deployed().workspace)).toEqual(firstAccess);
  }

  test("the first deploy only creates, and validates last", async () => {
    expect(firstPlan.changes.filter((line) => !line.startsWith("create "))).toEqual([]);
    expect(firstWrites.filter((write) => write.startsWith("run "))).toEqual([`run ${VALIDATE}`]);
    expect(firstWrites.at(-1)).toBe(`run ${VALIDATE}`);
    await expectReview(deployed(), firstPlan, "create");
  });

  test("with no change, a deploy writes nothing and runs nothing", async () => {
    const plan = await deployed().plan();
    await deployed().applyPlan();
    expect(plan.changes).toEqual([]);
    expect(writesTo(deployed().workspace)).toEqual([]);
    await expectReview(deployed(), plan, "no-change");
  });

  test("a new password reaches the secret and the connection, and restarts nothing", async () => {
    const rotated = "canary-rotated-52d9";
    const before = structuredClone([connection().connection_id, cluster()]);
    const plan = await change({ NEO4J_PASSWORD: rotated });

    expect(connection().options.password).toBe(rotated);
    expect(deployed().workspace.store.scopes.get("neo4j_dev").secrets.password.value).toBe(rotated);
    expect([connection().connection_id, cluster()]).toEqual(before);
    expectGrantsKept();
    const review = await expectReview(deployed(), plan, "rotation");
    for (const secret of [PASSWORD, rotated]) {
      expect(holdsSecret(deployed().log + JSON.stringify(review), secret)).toBe(false);
    }
  });

  test("a driver upgrade moves everything to the new JARs before the old ones go", async () => {
    deployed().useDriver("6.15.0");
    const plan = await change();

    const jars = ["full-bundle", "translator-sparkcleaner"].map(
      (name) => `/Volumes/main/neo4j_dev/drivers/neo4j-jdbc-${name}-6.15.0.jar`,
    );
    jars.push("/Volumes/main/neo4j_dev/drivers/databricks-neo4j-guard-1.0.0.jar");
    expect([...deployed().workspace.store.volumeFiles.keys()].sort()).toEqual(jars.toSorted());
    expect(connection().environment_settings.java_dependencies).toEqual(jars);
    expect(
      cluster()
        .libraries.flatMap(({ jar }) => jar ?? [])
        .sort(),
    ).toEqual(jars.toSorted());
    expectGrantsKept();
    await expectReview(deployed(), plan, "driver-upgrade");
  });

  test("a new address reaches the connection and the cluster", async () => {
    const plan = await change({ NEO4J_URI: "neo4j+s://moved.graph.example" });

    expect(connection().options).toMatchObject({ url: expect.stringContaining("//moved.graph"), password: PASSWORD });
    expect(cluster().settings.spark_conf["neo4j.url"]).toContain("//moved.graph.example");
    expectGrantsKept();
    await expectReview(deployed(), plan, "new-address");
  });

  test("a comment replaces the connection, whose grants come back", async () => {
    const before = connection().connection_id;
    const plan = await change({ CONNECTION_COMMENT: "The fleet graph" });

    expect(connection().comment).toBe("The fleet graph");
    expect(connection().connection_id).not.toBe(before);
    expectGrantsKept();
    await expectReview(deployed(), plan, "replacement");
  });

  test("a renamed connection takes its grants along", async () => {
    await change({ CONNECTION_NAME: "fleet" });

    const { workspace } = deployed();
    expect([...workspace.store.connections.keys()]).toEqual(["fleet"]);
    expect(accessIn(workspace)).toEqual(
      firstAccess.map((line) => line.replace("connection neo4j_dev", "connection fleet")),
    );
  });

  test("a connection deleted outside comes back with its grants", async () => {
    deployed().workspace.call(`DELETE ${CONNECTIONS}/neo4j_dev`);
    await change();

    expect(connection().options.password).toBe(PASSWORD);
    expectGrantsKept();
  });

  test("drift in an address and a grant is reported and undone", async () => {
    const { workspace } = deployed();
    const { options } = connection();
    workspace.call(`PATCH ${CONNECTIONS}/neo4j_dev`, {
      options: { ...options, url: "jdbc:neo4j://elsewhere.example" },
    });
    workspace.seed.grant("connection", "neo4j_dev", { analysts: ["MANAGE"] });
    const plan = await change();

    expect(connection().options).toEqual(options);
    expectGrantsKept();
    await expectReview(deployed(), plan, "drift");
  });

  test("another query group gains what the last one loses, and validation, which it does not affect, rests", async () => {
    const dev = deployed();
    dev.env.QUERY_GROUP = "engineers";
    const plan = await dev.plan();
    await dev.applyPlan();
    await expectSettled(dev);
    expect(jobsRunIn(dev.workspace)).toEqual([]);

    const moved = firstAccess.map((line) =>
      line.includes("catalog main") ? line : line.replace(/^analysts/, "engineers"),
    );
    expect(accessIn(deployed().workspace)).toEqual(moved.sort());
    await expectReview(deployed(), plan, "grant-added-and-removed");
  });

  test.each([
    ["UC_SCHEMA", "renamed", "main.renamed"],
    ["UC_CATALOG", "other", "other.neo4j_dev"],
  ])("a changed %s is refused at plan, and every table stays", async (setting, value, fullName) => {
    const dev = deployed();
    dev.workspace.seed.catalog("other");
    dev.workspace.seed.table("main.neo4j_dev.flights");
    dev.env[setting] = value;
    const { code, output } = await dev.tryDeploy();

    expect(code).toBe(1);
    expect(output.replace(/\s+/g, " ")).toContain(`was deployed as main.neo4j_dev and is now set to ${fullName}.`);
    expect(writesTo(dev.workspace)).toEqual([]);
    expect(dev.workspace.store.tables.has("main.neo4j_dev.flights")).toBe(true);
  });

  test("a destroy is reviewed as one", async () => {
    const plan = await deployed().plan("-destroy");
    const review = await expectReview(deployed(), plan, "destroy");
    expect(review.summary).toEqual({ create: 0, update: 0, replace: 0, delete: firstPlan.changes.length });
  });
});
