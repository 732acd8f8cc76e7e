// Runs the code, the files and the queries of docs/recipes.md, and compares the rows that the page shows.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App } from "cdktf";
import { transformSync } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { renderTable } from "../../cli/rehearse/answers";
import { Rehearsal } from "../../cli/rehearse/rehearsal";
import * as api from "../../index";
import { readStack } from "../../inputs/synthesised";
import { packagePath } from "../../model/package-root";
import { codeBlocks } from "../support/manual";

const page = readFileSync(packagePath("docs/recipes.md"), "utf8");
const recipes = page
  .split(/^## /m)
  .slice(1)
  .map((text) => ({ title: text.split("\n")[0], text, code: codeBlocks(text, "ts")[0] }));
const folder = mkdtempSync(join(tmpdir(), "recipes "));
let rehearsal: Rehearsal;

beforeAll(async () => {
  const tables = join(folder, "tables");
  mkdirSync(tables);
  for (const [, name, content] of page.matchAll(/^`(\S+\.csv)`\n\n```csv\n(.*?)^```$/gms)) {
    writeFileSync(join(tables, name), content);
  }
  const app = new App({ outdir: join(folder, "out") });
  const stack = new api.DevStack(
    app,
    await api.readStackInputs("dev", { cwd: folder, env: {}, defaults: { runHistory: true } }),
  );
  for (const { code } of recipes) {
    const script = transformSync(code, { loader: "ts", format: "cjs" }).code;
    new Function("require", "stack", "neo4j", script)(() => api, stack, stack.neo4j);
  }
  app.synth();
  rehearsal = await Rehearsal.start(readStack(app.outdir, "dev"), { tables, log: () => {} });
});
afterAll(async () => {
  await rehearsal?.stop();
  rmSync(folder, { recursive: true });
});

test.each(recipes)("$title", async ({ text, code }) => {
  const job = [...code.matchAll(/new \w+\(stack, "(\w+)"/g)].at(-1)[1];
  const { checks } = await rehearsal.run(job);
  expect(checks.filter(({ status }) => status === "failed")).toEqual([]);
  const language = codeBlocks(text, "sql").length > 0 ? "sql" : "cypher";
  const { columns, rows } = await rehearsal.ask({ language, query: codeBlocks(text, language)[0] });
  expect(`${renderTable(columns, rows)}\n`).toBe(codeBlocks(text, "text")[0]);
});
