// Answers each line of props on standard input with the settings that synth gives, so that Python tests start where
// users do.
import { createInterface } from "node:readline";
import { derivedGraph } from "../../../model/enrich/outputs";
import { planSteps } from "../../../model/enrich/plan";
import { messageOf } from "../../../model/errors";
import { planExport } from "../../../model/export/plan";
import { defineGraph } from "../../../model/graph";
import { specOfGraph } from "../../../model/graph/model";

function settingsOf({ model, steps = [], exported }) {
  const graph = specOfGraph(defineGraph(model));
  const enrichment = { graph, steps: planSteps(steps, graph) };
  if (exported === undefined) return enrichment;
  return planExport(exported, derivedGraph(enrichment), { catalogName: "main", schemaName: "tests" }).settings;
}

createInterface({ input: process.stdin }).on("line", (line) => {
  try {
    console.log(JSON.stringify({ settings: settingsOf(JSON.parse(line)) }));
  } catch (error) {
    console.log(JSON.stringify({ error: messageOf(error) }));
  }
});
