import { javaProblem } from "../cli/rehearse/tools";
import { TutorialProject } from "../test/support/watched-project";
import { type Benchmark, type Figure, medianSeconds } from "./figure";

const QUESTION = ["--cypher", "MATCH (c:Customer {id: 2}) RETURN toUpper(c.town) AS town, c.who AS who"];
const IDLE = /Watching for edits/;

const benchmark: Benchmark = async () => {
  const obstacle = javaProblem();
  if (obstacle) return [{ name: "rehearse --watch", skipped: obstacle }];
  const project = new TutorialProject();
  try {
    // The first start may download, so the cold rehearsal is timed after it.
    const watching = project.rehearse("--watch", ...QUESTION);
    const seconds = new Map<string, number[]>();
    const time = async (name: string, edit: () => void, result: RegExp) => {
      const start = performance.now();
      edit();
      await watching.until(result);
      seconds.set(name, [...(seconds.get(name) ?? []), (performance.now() - start) / 1000]);
      await watching.until(IDLE);
    };
    try {
      await watching.until(IDLE);
      project.edit(
        "main.js",
        '"customers", key: "id"',
        '"customers", key: "id", allColumns: true, properties: { who: "name" }',
      );
      await watching.until(IDLE);
      let [town, column] = ["Oslo", "name"];
      for (const next of ["Rome", "Lyon", "Graz"]) {
        await time(
          "a sample file",
          () => project.edit("data/customers.csv", town, next),
          new RegExp(next.toUpperCase()),
        );
        town = next;
      }
      for (const next of ["town", "name", "town"]) {
        await time(
          "the model",
          () => project.edit("main.js", `who: "${column}"`, `who: "${next}"`),
          next === "town" ? / {2}Graz\n/ : / {2}Bo\n/,
        );
        column = next;
      }
    } finally {
      watching.child.kill("SIGINT");
      await watching.done;
    }
    const [baseline = Number.NaN] = await medianSeconds(1, async () => {
      const cold = project.rehearse(...QUESTION);
      await cold.until(/ {2}Graz\n/);
      await cold.done;
    });
    return [...seconds].map(([name, times]): Figure => {
      const value = times.sort((a, b) => a - b)[1] ?? Number.NaN;
      return {
        name: `--watch, after an edit of ${name}`,
        value,
        baselineName: "A cold rehearsal",
        baseline,
        unit: "s",
        atMost: 0.2,
      };
    });
  } finally {
    project.remove();
  }
};

export default benchmark;
