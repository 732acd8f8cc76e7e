import { javaProblem } from "../cli/rehearse/tools";
import { measure } from "./data-task";
import type { Benchmark, Figure } from "./figure";

const NAME = "Imports of odd shapes";

const benchmark: Benchmark = async () => {
  if (!process.argv.includes("data-shapes"))
    return [{ name: NAME, skipped: "only `npm run bench -- data-shapes` runs it" }];
  const problem = javaProblem();
  if (problem) return [{ name: NAME, skipped: problem }];

  const found = measure("shapes");
  const figure = (name: string, measured: string, baselineName: string, baseline: string, atMost: number): Figure => ({
    name,
    value: found[measured] ?? Number.NaN,
    baselineName,
    baseline: found[baseline] ?? Number.NaN,
    unit: "s",
    atMost,
  });
  const many = `CPU time for 60 labels and 100 types, in ${found.many_jobs} Spark jobs`;
  return [
    figure(many, "many_cpu", `release 0.2.0, in ${found.many_earlier_jobs}`, "many_earlier_cpu", 0.33),
    figure("1,000 rows of 1,000 columns", "wide_1000", "100 columns", "wide_100", 15),
    figure("Rewriting 30,000 parallel relationships", "parallel_30000", "3,000", "parallel_3000", 15),
  ];
};

export default benchmark;
