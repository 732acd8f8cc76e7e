import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { pythonEnvironment } from "../cli/rehearse/python-environment";
import { planExport } from "../model/export/plan";
import { defineGraph } from "../model/graph";
import { packagePath } from "../model/package-root";

/** BENCH_NODES and BENCH_ROUNDS give a quicker run, whose figures mean less. */
export const NODES = Number(process.env.BENCH_NODES ?? 200_000);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

// One relationship comes from a foreign key. The other has its own table, joins a label to itself, and is keyed.
const graph = defineGraph({
  nodes: {
    Customer: { table: "customers", key: "customer_id" },
    Account: { table: "accounts", key: "account_id" },
  },
  relationships: [
    { type: "HAS_ACCOUNT", table: "accounts", from: { Customer: "customer_id" }, to: { Account: "account_id" } },
    { type: "PAID", table: "payments", from: { Account: "payer" }, to: { Account: "payee" }, key: "payment_id" },
  ],
});

export const EXPORT_SETTINGS = planExport({}, graph, { catalogName: "main", schemaName: "bench" }).settings;

/** Gives a Python benchmark its task, and returns its measurements by name. */
export function runPython<Name extends string>(file: string, task: unknown): Record<Name, number> {
  const { status, stdout } = spawnSync(pythonEnvironment(), [join(__dirname, file)], {
    input: JSON.stringify(task),
    env: { ...process.env, PYTHONPATH: packagePath("jobs") },
    stdio: ["pipe", "pipe", "inherit"],
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`bench/${file} ended with status ${status}`);
  return JSON.parse(stdout.trim().split("\n").at(-1) ?? "");
}

/** Runs one suite of data.py. */
export function measure<Name extends string>(suite: "baselines" | "large" | "shapes"): Record<Name, number> {
  const jobs = { graph_import: { graph, deletes: true }, graph_export: EXPORT_SETTINGS };
  return runPython("data.py", { suite, nodes: NODES, rounds: ROUNDS, ...jobs });
}
