import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { javaProblem } from "../../cli/rehearse/tools";
import { packagePath } from "../../model/package-root";
import { codeBlocks } from "../support/manual";
import { scratchFolder } from "../support/scratch-folder";
import { runAsUser, tarball } from "../support/user-project";

const page = readFileSync(packagePath("docs", "tutorial.md"), "utf8");

test("the tutorial's commands give the rows that it shows, from the tarball", async ({ skip }) => {
  const obstacle = javaProblem();
  if (obstacle) skip(`SKIPPED: ${obstacle}`);
  const folder = scratchFolder();
  for (const [, name = "", content = ""] of page.matchAll(/^`(\S+\.csv)`\n\n```csv\n(.*?)^```$/gms)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  copyFileSync(await tarball(), join(folder, basename(await tarball())));
  const [init, rehearse, deploy = "", update = "", ...others] = codeBlocks(page, "sh");
  const [proposed = "", rows = ""] = codeBlocks(page, "text");
  expect(others).toEqual([]);
  expect(`${init}${rehearse}`.match(/^\S/gm)).toHaveLength(3);

  // A new user has not been told where to find the JDBC driver.
  const printed = await runAsUser(folder, "env", "-u", "NEO4J_JDBC_JARS", "sh", "-ec", `${init}${rehearse}`);
  expect(printed).toContain(rows);
  const project = join(folder, "shop");
  expect(readFileSync(join(project, "graph.ts"), "utf8").replace(/^ +/gm, "")).toContain(proposed);
  expect(await runAsUser(project, "sh", "-ec", update)).toMatch(/fail 0/);

  expect(await runAsUser(project, "npm", "run", "test:graph")).toMatch(/pass 1\n.*fail 0/s);

  // These need a workspace. install.test.ts deploys such a project to the fake one.
  for (const [, command = ""] of deploy.matchAll(/^npx databricks-neo4j (\S+)/gm)) {
    const help = await runAsUser(project, "npx", "databricks-neo4j", command, "--help");
    expect(help).toContain(`Usage: databricks-neo4j ${command} `);
  }
});
