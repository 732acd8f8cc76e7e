#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { exitWith } from "../clients/terminal/exit";
import { packagePath } from "../model/package-root";
import * as deploy from "./deploy/options";
import * as destroy from "./destroy/options";
import * as doctor from "./doctor/options";
import * as genie from "./genie/options";
import * as init from "./init/options";
import * as model from "./model/options";
import * as plan from "./plan/options";
import * as rehearse from "./rehearse/options";
import * as review from "./review/options";
import * as rotate from "./rotate/options";
import * as run from "./run/options";
import * as status from "./status/options";
import * as synth from "./synth/options";
import * as workflow from "./workflow/options";

const program = new Command("databricks-neo4j")
  .description("Set up, rehearse, review, deploy and run a Neo4j integration for Databricks.")
  .version(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version)
  .addHelpText("after", "\nExit status: 0 fine; 1 a check failed or --fail-on matched; 2 bad input; 130 interrupted.")
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();

// Each command loads its code only when it is called, so that none pays for the libraries of another.
// It does so with require, since import() would start a second module loader.
const commands = [
  init,
  model,
  doctor,
  synth,
  rehearse,
  plan,
  deploy,
  destroy,
  run,
  status,
  rotate,
  genie,
  review,
  workflow,
];
for (const { register } of commands) register(program);

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

exitWith(async () => {
  try {
    await program.parseAsync();
    return Number(process.exitCode ?? 0);
  } catch (error) {
    // Commander has printed its own message.
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    throw error;
  }
});
