import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packagePath } from "../../model/package-root";

test("the aircraft example prints five results that equal answers worked out without Neo4j", async () => {
  const run = ["--import", "tsx", "examples/aircraft/run.ts"];
  if (process.env.TEST_COMPUTE === "serverless") run.push("--serverless");
  const { stdout } = await promisify(execFile)(process.execPath, run, { cwd: packagePath() });

  expect(stdout).toContain("wrote 2206 nodes and 3774 relationships");
  expect(stdout).toMatch(/passed +table.neo4j_maintenance_events +300 rows through the Python driver/);
  expect(stdout.match(/^Query \d: \w+$/gm)).toHaveLength(5);
  expect(stdout).toMatch(/events +critical_events +flights +departures .*\n +300 +101 +800 +800 .* 345600\n/);
  expect(stdout).toContain("The 5 queries and Genie's 2 examples equal answers worked out without Neo4j.");
});
