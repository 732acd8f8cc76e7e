import type { Row } from "../../cli/rehearse/runtime";
import { rehearseExample, runJob } from "../support/rehearse-example";
import { rings, tables } from "./data";
import { fraudStack, STACK } from "./stack";

const SUSPECTS = `SELECT ring, count(*) AS accounts, array_join(array_sort(collect_list(id)), ' ') AS members,
  round(sum(influence), 1) AS influence FROM gold_account WHERE suspect GROUP BY ring ORDER BY ring`;

/** Runs the pipeline, and gives the gold table's suspect rings. Throws unless they are exactly the planted ones. */
export function findRings(compute: "classic" | "serverless"): Promise<readonly Row[]> {
  // With no settings: a rehearsal brings its own Neo4j.
  const settings = { stack: STACK, compute, problems: [] };
  return rehearseExample({ build: (app) => fraudStack(app, { settings }), tables }, async (rehearsal) => {
    const { checks } = await runJob(rehearsal, "nightly");
    const skipped = checks.find(({ id, status }) => status === "skipped" && id.includes("derive."));
    if (skipped) throw new Error(`${skipped.id} was skipped, so no ring was found: ${skipped.detail}`);

    const [found = []] = await rehearsal.sql(SUSPECTS);
    const planted = rings.map((ring) => [...ring].sort((a, b) => a - b).join(" ")).sort();
    const members = found.map((row) => String(row.members)).sort();
    if (members.join() !== planted.join()) {
      throw new Error(`the gold table has the rings [${members.join(", ")}], and [${planted.join(", ")}] were planted`);
    }
    return found;
  });
}
