import { relative, resolve, sep } from "node:path";
import { printable, progress } from "../../clients/terminal";
import { InputError } from "../../model/errors";
import { renderProposal } from "../../model/proposal/render";
import { proposeFromTables } from "../model/tables";
import { npm } from "./npm";
import { packageSource } from "./package-source";
import { type ProposedGraph, projectFiles } from "./project-files";
import { devSettings } from "./settings-file";
import { writeProject } from "./write";

export interface InitOptions {
  readonly from?: string;
  readonly tables?: string;
  /** The texts that stand for NULL in the tables. */
  readonly null?: readonly string[];
  readonly encoding?: string;
  readonly package?: string;
  readonly install: boolean;
}

export async function init(dir: string, options: InitOptions): Promise<void> {
  // An unset shell variable gives an empty argument, which must not quietly mean the default.
  for (const [name, value] of Object.entries({ dir, ...options })) {
    if (value === "") throw new InputError(`${name === "dir" ? "the folder" : `--${name}`} is empty; give it a value`);
  }
  for (const name of ["null", "encoding"] as const) {
    if (options[name] && !options.tables)
      throw new InputError(`--${name} is about the files of --tables; give that too`);
  }
  const folder = resolve(dir);
  // All input is read before the first write, so that a mistake leaves nothing behind.
  const settings = devSettings(options.from, folder);
  const graph = options.tables === undefined ? undefined : await proposedGraph(folder, options.tables, options);
  const source = await packageSource(options.package);
  const files = projectFiles({ folder, settings, graph, source, credentialsFile: options.from });
  for (const line of writeProject(folder, files)) progress(printable(line));
  if (source.spec.startsWith("git+file:")) {
    progress("warning: GitHub cannot reach a git URL on this machine; before you push, name another in package.json");
  }

  if (options.install) {
    progress("Installing the npm packages");
    await npm(
      ["install", "--include=dev", "--no-audit", "--no-fund"],
      folder,
      "the project is written, so run it again",
    );
    progress("Taking the first snapshot of the stacks");
    await npm(["test", "--", "--update"], folder, "the project is written and installed");
  }
  console.log(`\n${nextSteps(folder, options).join("\n")}`);
}

async function proposedGraph(folder: string, tables: string, options: InitOptions): Promise<ProposedGraph> {
  const reading = { nullMarkers: options.null, encoding: options.encoding };
  const proposal = await proposeFromTables(tables, reading);
  for (const doubt of proposal.doubts) progress(printable(doubt));
  const fromProject = relative(folder, resolve(tables)).replaceAll(sep, "/") || ".";
  return { code: renderProposal(proposal), samples: { tables: fromProject, ...reading } };
}

function nextSteps(folder: string, { install, tables, null: markers = [], encoding }: InitOptions): string[] {
  const path = relative(process.cwd(), folder);
  const samples = [
    ...(tables === undefined ? [] : ["--tables", relative(folder, resolve(tables)) || "."]),
    ...markers.flatMap((marker) => ["--null", marker]),
    ...(encoding === undefined ? [] : ["--encoding", encoding]),
  ];
  const commands = [
    ...(path === "" ? [] : [`cd ${shellWord(/^(\.\.|-)/.test(path) ? folder : path)}`]),
    ...(install ? [] : ["npm install"]),
    ["npx", "databricks-neo4j", "rehearse", "dev", ...samples].map(shellWord).join(" "),
  ];
  return [
    "The project is written. To deploy it, complete .env.dev and follow README.md.",
    "Next, run its jobs on a local Neo4j and Spark:",
    "",
    `  ${commands.join(" && ")}`,
  ];
}

/** One word of a command that is pasted into this platform's shell. */
function shellWord(word: string): string {
  if (/^[\w./-]+$/.test(word)) return word;
  return process.platform === "win32" ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}
