import { javaProblem } from "../cli/rehearse/tools";
import { measure, NODES } from "./data-task";
import type { Benchmark, Figure } from "./figure";

type Name =
  | ("first" | "changed" | "verified" | "unchanged" | "replaced" | "serverless_first" | "export")
  | ("floor" | "loader" | "plain_import" | "plain_export");

const benchmark: Benchmark = async () => {
  const problem = javaProblem();
  if (problem) return [{ name: "Import and export", skipped: problem }];

  const seconds = measure<Name>("baselines");
  const figure = (name: string, value: Name, baselineName: string, baseline: Name, atMost?: number): Figure => ({
    name,
    value: seconds[value],
    baselineName,
    baseline: seconds[baseline],
    unit: "s",
    atMost,
  });
  const size = `${NODES.toLocaleString("en")} nodes and ${(2 * NODES).toLocaleString("en")} relationships`;
  return [
    figure(`First import of ${size}`, "first", "the floor", "floor", 1.4),
    seconds.loader === undefined
      ? { name: "First import, beside neo4j-parallel-spark-loader", skipped: "pip could not install it" }
      : figure("First import", "first", "neo4j-parallel-spark-loader", "loader", 0.8),
    figure("First import", "first", "plain connector writes", "plain_import"),
    figure("Import after 1% of rows changed", "changed", "plain connector writes", "plain_import", 0.15),
    figure("The same, and verifying every value", "verified", "plain connector writes", "plain_import", 0.55),
    figure("Verifying an unchanged graph", "unchanged", "its export", "export", 1.2),
    figure("Import after 1% changed in tables that were replaced", "replaced", "the first import", "first", 0.45),
    figure("First import on serverless compute", "serverless_first", "on classic compute", "first", 1.25),
    figure("Export", "export", "plain connector reads", "plain_export", 1),
  ];
};

export default benchmark;
