// The fake workspace was written from manuals. Databricks' SDK is generated from the API's own definition.
import { expect, test } from "vitest";
import * as api from "../../index";
import { describeDeploy, settingsFor, standardStack } from "../support/deployment";
import { WRITER } from "../support/deployment-contents";
import { guardedPlan } from "../support/deployment-guarded";
import { addEveryConstruct, SOURCE_TABLES } from "../support/every-construct";
import { onMaven } from "../support/releases";
import { strangersToSdk } from "../support/sdk-fields";

const exchange = (query, reply) => ({
  method: "GET",
  path: "/api/2.2/jobs/get",
  query,
  headers: { "user-agent": "cdktf-databricks-neo4j" },
  status: 200,
  reply,
});

describeDeploy("Databricks' SDK", () => {
  test("has every field that the fake gives and our client sends, in the life of a stack with every construct", async () => {
    const dev = await onMaven({ define: (app, inputs) => addEveryConstruct(api, standardStack(app, inputs)) });
    const { workspace } = dev;
    Object.assign(dev.env, settingsFor(workspace), WRITER, { QUERY_GROUP: "analysts" });
    for (const table of SOURCE_TABLES) workspace.seed.table(table);
    await guardedPlan(dev);
    await dev.applyPlan();
    for (const command of [
      ["run", "dev", "nightly"],
      ["status", "dev"],
    ]) {
      await dev.cli(...command, "--out", dev.outDir);
    }
    await guardedPlan(dev, "destroy");
    await dev.applyPlan();

    const paths = workspace.requests.map(({ path }) => path);
    expect(paths).toEqual(expect.arrayContaining(["/api/2.2/jobs/runs/list", "/api/2.0/genie/spaces"]));
    const planted = exchange({ job: "1" }, { settings: { tasks: [{ task_key: "a", colour: "red" }] } });
    expect(strangersToSdk([...workspace.requests, planted])).toEqual([
      "GET /api/2.2/jobs/get reply.settings.tasks.colour",
      "GET /api/2.2/jobs/get request.job",
    ]);
  });
});
