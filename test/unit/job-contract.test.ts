// A setting that TypeScript writes and Python ignores would do nothing, with no error.
import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { pythonEnvironment } from "../../cli/rehearse/python-environment";
import { findPython } from "../../cli/rehearse/tools";
import { KINDS } from "../../model/jobs";
import { packagePath } from "../../model/package-root";
import { REVIEWS } from "../../review/jobs/kinds";
import { synth, testIntegration } from "../support/synth";

/** The specs of the jobs that test/contract/KIND.ts declares, for each kind. */
async function fullestSpecs() {
  const specs = [];
  for (const { name } of [...KINDS, { name: "graph" }]) {
    const { declareJobs, integration = {} } = await import(`../contract/${name}.ts`);
    const { stack, neo4j } = testIntegration(integration);
    const keys = declareJobs(stack, neo4j).map((job) => job.key);
    const result = synth(stack);
    specs.push(...keys.map((key) => result.spec(key)));
  }
  return specs;
}

let made: ReturnType<typeof fullestSpecs> | undefined;
function specsOnce() {
  made ??= fullestSpecs();
  return made;
}

function pathsOf(value, path = ""): string[] {
  if (Array.isArray(value)) return [path, ...value.flatMap((item) => pathsOf(item, path))];
  const entries = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return [path, ...entries.flatMap(([key, inner]) => pathsOf(inner, `${path}.${key}`))];
}

test("the fullest specs set every field of every kind's settings", async () => {
  const specs = await specsOnce();
  // One parser reads the graph model for all kinds, and one the rows of all its parts.
  const shared = (path: string) =>
    path.replace(/^\.graph\.(nodes|relationships|existingNodes(\.set(?=\.))?)\./, ".graph.rows.");
  const pathsIn = (kind: string, value) =>
    pathsOf(value).map((path) => (path.startsWith(".graph.") ? shared(path) : kind + path));
  const set = new Set(specs.flatMap(({ kind, settings }) => pathsIn(kind, settings)));
  // The compiler holds the review's list of fields to the settings' type.
  const fields = KINDS.flatMap(({ name }) => pathsIn(name, REVIEWS[name].fields));
  expect([...new Set(fields)].filter((path) => !set.has(path))).toEqual([]);
});

describe.skipIf(!process.env.DATABRICKS_NEO4J_PYTHON && !findPython())("with Python", () => {
  test("every key of every kind's fullest specs is read", { timeout: 20 * 60_000 }, async () => {
    const specs = await specsOnce();
    const { status, stdout, stderr } = spawnSync(pythonEnvironment(), [packagePath("test/contract/read_specs.py")], {
      input: JSON.stringify(specs),
      env: { ...process.env, PYTHONPATH: packagePath("jobs") },
      encoding: "utf8",
    });
    expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: `read ${specs.length} specs\n`, stderr: "" });
  });
});
