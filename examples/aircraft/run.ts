// npm run example:aircraft: the whole example on a local Neo4j and Spark. With --serverless its jobs run on Spark
// Connect, as on serverless compute. With --save DIR it only writes the data.
import { parseArgs } from "node:util";
import type { App } from "cdktf";
import { spacesOf } from "../../cli/genie/spaces";
import type { Rehearsal } from "../../cli/rehearse/rehearsal";
import { exitWith } from "../../clients/terminal/exit";
import { DevStack } from "../../stacks/dev-stack";
import { rehearseExample, renderRows, runJob, saveTables } from "../support/rehearse-example";
import { addAircraft } from "./app";
import { type Fleet, generateFleet } from "./data";
import { expectedAnswers } from "./expected";

const ORDER = {
  data_sources: "source, total",
  fleet_summary: "events",
  sensor_health: "events DESC, tail_number",
  flight_operations: "flights DESC, tail_number",
  fleet_health: "critical DESC, tail_number",
};

function build(app: App, serverless: boolean): DevStack {
  const compute = serverless ? "serverless" : undefined;
  const stack = new DevStack(app, { settings: { stack: "aircraft", compute, problems: [] } });
  addAircraft(stack, stack.neo4j);
  return stack;
}

function requireEqual(what: string, rows: readonly object[], expected: readonly object[] = []): void {
  const lines = (all: readonly object[]) =>
    all
      .map((row) => JSON.stringify(row))
      .sort()
      .join("\n");
  if (lines(rows) !== lines(expected)) throw new Error(`${what} gave\n${lines(rows)}\nand not\n${lines(expected)}`);
}

async function show(rehearsal: Rehearsal, fleet: Fleet): Promise<void> {
  for (const job of ["load-fleet", "graph-tables", "fleet-queries"]) await runJob(rehearsal, job);
  const expected = expectedAnswers(fleet);

  const views = Object.keys(ORDER) as (keyof typeof ORDER)[];
  const results = await rehearsal.sql(...views.map((view) => `SELECT * FROM ${view} ORDER BY ${ORDER[view]}`));
  for (const [index, view] of views.entries()) {
    const rows = results[index] ?? [];
    console.log(`\nQuery ${index + 1}: ${view}\n${renderRows(rows)}`);
    requireEqual(view, rows, expected.views[view]);
  }

  const examples = spacesOf(rehearsal.stack).flatMap((space) => space.examples);
  const answers = await rehearsal.sql(...examples.map(({ sql }) => sql));
  for (const [index, { question }] of examples.entries()) {
    requireEqual(question, answers[index] ?? [], expected.genie[question]);
  }

  console.log(
    `\nThe ${views.length} queries and Genie's ${examples.length} examples equal answers worked out without Neo4j.`,
  );
}

async function main(): Promise<void> {
  const options = { save: { type: "string" }, serverless: { type: "boolean" } } as const;
  const { save, serverless = false } = parseArgs({ options }).values;
  const fleet = generateFleet();
  const tables = Object.fromEntries(Object.entries(fleet).map(([name, rows]) => [`fleet.${name}`, rows]));
  if (save) saveTables(save, tables);
  else await rehearseExample({ build: (app) => build(app, serverless), tables }, (rehearsal) => show(rehearsal, fleet));
}

exitWith(main);
