import { execFileSync } from "node:child_process";
import { pythonEnvironment } from "../cli/rehearse/python-environment";
import type { EnrichStep } from "../model/enrich/definition";
import { planSteps } from "../model/enrich/plan";
import { defineGraph } from "../model/graph";
import { packagePath } from "../model/package-root";
import type { Benchmark, Figure } from "./figure";

const NODES = Number(process.env.BENCH_NODES ?? 200_000);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
/** How many times larger the graph for the figures of memory is. 0 leaves them out. */
const TIMES = Number(process.env.BENCH_TIMES ?? 10);

const graph = defineGraph({
  nodes: { Account: { table: "accounts", key: "id" } },
  relationships: [{ type: "PAID", table: "payments", from: { Account: "payer" }, to: { Account: "payee" } }],
});
const job = (...steps: EnrichStep[]) => ({ graph, steps: planSteps(steps, graph) });
const JOBS = {
  algorithms: job(
    { algorithm: "pageRank", property: "rank" },
    { algorithm: "wcc", property: "component" },
    { algorithm: "louvain", property: "group" },
  ),
  relationship: job({
    relationship: "PAID_BY",
    from: "Account",
    to: "Account",
    cypher: "MATCH (target:Account)-[p:PAID]->(source:Account) RETURN source, target, p.amount AS amount",
  }),
};

const benchmark: Benchmark = async () => {
  const numbers = [NODES, ROUNDS, TIMES].map(String);
  const output = execFileSync(pythonEnvironment(), [packagePath("bench/enrich.py"), JSON.stringify(JOBS), ...numbers], {
    env: { ...process.env, PYTHONPATH: packagePath("jobs") },
    encoding: "utf8",
  });
  const measured = JSON.parse(output.trim().split("\n").at(-1) ?? "");
  if (measured.skipped) return [{ name: "Enrichment", skipped: measured.skipped }];

  const figure = (name: string, ours: string, baselineName: string, theirs: string, atMost: number): Figure => {
    const unit = ours.endsWith("Memory") ? "MiB" : "s";
    return { name, value: measured[ours], baselineName, baseline: measured[theirs], unit, atMost };
  };
  const [nodes, relationships] = [NODES, 2 * NODES].map((count) => count.toLocaleString("en"));
  const memory = Object.keys(TIMES > 0 ? JOBS : {}).map((name) =>
    figure(
      `Python's memory, ${name}, at ${TIMES} times`,
      `${name}LargeMemory`,
      `${nodes} nodes`,
      `${name}Memory`,
      1.25,
    ),
  );
  return [
    figure(`PageRank, WCC and Louvain on ${nodes} nodes`, "algorithms", "GDS's write mode", "algorithmsByHand", 1.5),
    figure(`${relationships} derived relationships`, "relationship", "a batched MERGE", "mergeByHand", 1.5),
    figure("The same when nothing changed", "unchanged", "that MERGE again", "mergeAgainByHand", 1),
    ...memory,
  ];
};

export default benchmark;
