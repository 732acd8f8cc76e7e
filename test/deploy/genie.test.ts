import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fleetGraph } from "../../examples/aircraft/graph";
import { allRows } from "../../model/graph/model";
import { describeDeploy, PASSWORD } from "../support/deployment";
import { accessIn, deploymentForTest, expectSettled, jobsRunIn } from "../support/deployment-checks";
import { passing } from "../support/fake-workspace";
import type { Json } from "../support/fake-workspace/http";

const TEXT = "${var.host} %{if} $${x} \"q\" 'q' \\n `b` $(id) é 名 🙂\n}";

describeDeploy("a Genie space", () => {
  test("in the aircraft example survives a lost reply, plans empty, is edited in place and destroys clean", async () => {
    const dev = await deploymentForTest({
      app: join(__dirname, "apps/aircraft.ts"),
      env: { TF_VAR_dev_neo4j_password: PASSWORD },
    });
    const { workspace } = dev;
    const spaces = workspace.store.table("genieSpaces");
    workspace.seed.schema("main.fleet");
    for (const table of new Set([
      ...allRows(fleetGraph).map((rows) => rows.table),
      "fleet.sensors",
      "fleet.sensor_readings",
    ])) {
      workspace.seed.table(`main.${table}`);
    }
    const before = workspace.inventory();
    // The fake refuses a space whose tables are missing, and only this makes them.
    workspace.executor = (execution) => {
      const { kind, settings, deployment, job } = execution.spec;
      for (const { name } of kind === "views" ? settings.tables : []) {
        const table = [...settings.schema, name].join(".");
        if (!workspace.store.tables.has(table)) workspace.seed.table(table, `${deployment}/${job}`);
      }
      return passing(execution);
    };
    workspace.inject({ route: "POST /api/2.0/genie/spaces", fault: "lost-reply" });

    await dev.deploy();
    await expectSettled(dev);
    const dataJobs = () => jobsRunIn(workspace).filter((name) => !name.endsWith("validate"));
    expect(dataJobs()).toEqual(["neo4j_dev-load-fleet", "neo4j_dev-graph-tables"]);
    expect([workspace.pendingFaults, spaces.size]).toEqual([[], 1]);
    const [{ space_id, warehouse_id, serialized_space }] = [...spaces.values()];
    expect(JSON.parse(serialized_space).data_sources.tables).toHaveLength(8);
    expect(accessIn(workspace)).toEqual(
      expect.arrayContaining([
        `analysts: CAN_RUN on genie/${space_id}`,
        `analysts: CAN_USE on warehouses/${warehouse_id}`,
        "analysts: SELECT,USE_SCHEMA on schema main.neo4j_dev",
      ]),
    );
    expect(dev.outputs().manual_grants).toContain("GRANT SELECT ON TABLE `main`.`fleet`.`sensors` TO `analysts`;");
    expect((await dev.cli("genie", "dev")).stdout).toContain(`${workspace.url}/api/2.0/mcp/genie/${space_id}\n`);

    dev.env.TITLE = "Our aircraft";
    await dev.deploy();
    expect([...spaces.values()]).toMatchObject([{ space_id, title: "Our aircraft" }]);
    expect(dataJobs()).toHaveLength(2);

    await dev.destroy();
    expect([workspace.inventory(), workspace.violations]).toEqual([before, []]);
  });

  test("keeps long and odd text, outlives a new profile and a move, and is made anew when the integration is renamed", async () => {
    const dev = await deploymentForTest({ app: join(__dirname, "apps/genie.ts") });
    const { workspace } = dev;
    const spaces = () => [...workspace.store.table("genieSpaces").values()];
    const askers = () =>
      workspace.store.acls.get(`genie/${spaces()[0].space_id}`).flatMap((entry: Json) => entry.group_name ?? []);
    const WAREHOUSE = workspace.seed.warehouse("shared");
    Object.assign(dev.env, { TEXT, NAME: "sales", ASKER: "analysts", WAREHOUSE, TF_VAR_host: workspace.url });
    const before = workspace.inventory();

    await dev.deploy();
    const [{ space_id, title, serialized_space }] = spaces();
    const { instructions, data_sources } = JSON.parse(serialized_space);
    expect([title, data_sources.tables[0].description, askers()]).toEqual([TEXT, [TEXT], ["analysts"]]);
    const sql = TEXT + "x".repeat(20_000) + TEXT;
    expect(instructions.example_question_sqls.map((example: Json) => example.sql[0] === sql)).toEqual(
      Array(8).fill(true),
    );

    const profiles = join(dev.folder, "profiles");
    writeFileSync(profiles, `[mine]\nhost = ${workspace.url}\n`);
    Object.assign(dev.env, { PROFILE: "mine", DATABRICKS_CONFIG_FILE: profiles, ASKER: undefined });
    await dev.deploy();
    expect([spaces().map((space) => space.space_id), askers()]).toEqual([[space_id], []]);
    dev.env.MOVED = "1";
    await expectSettled(dev);

    dev.env.NAME = "renamed";
    await dev.deploy();
    expect(spaces().map((space) => [space.space_id === space_id, space.description])).toEqual([
      [false, expect.stringContaining("renamed/ask]")],
    ]);
    await dev.destroy();
    expect(workspace.inventory()).toEqual(before);
  });
});
