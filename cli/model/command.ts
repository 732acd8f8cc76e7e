import { exitDespiteOpenSockets } from "../../clients/neo4j";
import { printable, progress } from "../../clients/terminal";
import { OUT } from "../../clients/terminal/options";
import { readSettings } from "../../inputs/settings";
import { InputError } from "../../model/errors";
import { defineGraph } from "../../model/graph";
import { mermaidOf } from "../../model/graph/mermaid";
import type { Proposal } from "../../model/proposal";
import { renderProposal } from "../../model/proposal/render";
import type { StackSettings } from "../../model/settings";
import { synthFirst } from "../synth/command";
import { proposeFromGraph } from "./graph";
import { proposeFromImporter } from "./importer";
import { proposeFromSchema } from "./schema";
import { modelsOfStack } from "./stack";
import { proposeFromTables } from "./tables";

export interface ModelOptions {
  readonly tables?: string;
  readonly schema?: string;
  readonly graph?: boolean;
  readonly importer?: string;
  readonly null?: readonly string[];
  readonly encoding?: string;
  readonly stack: string;
  readonly settings?: string;
  readonly json?: boolean;
  readonly mermaid?: boolean;
  readonly out?: string;
}

const SOURCES = ["tables", "schema", "graph", "importer"] as const;

export async function model(options: ModelOptions): Promise<number> {
  const { json, mermaid, stack } = options;
  if (json && mermaid) throw new InputError("model has --json and --mermaid; give one of them");
  if (mermaid && SOURCES.every((source) => options[source] === undefined)) {
    const out = options.out ?? (await synthFirst(stack)) ?? OUT[2];
    process.stdout.write(mermaidOf(...modelsOfStack(out, stack)));
    return 0;
  }
  if (options.out !== undefined)
    throw new InputError("--out is for drawing a stack; use it with --mermaid and no source");

  const proposal = await propose(options);
  if (mermaid) process.stdout.write(defineGraph(proposal.definition).toMermaid());
  else process.stdout.write(json ? `${JSON.stringify(proposal.definition, null, 2)}\n` : renderProposal(proposal));
  // JSON and diagrams have no comments, and what goes to a file may not be read.
  if (json || mermaid || !process.stdout.isTTY) for (const doubt of proposal.doubts) progress(printable(doubt));
  return 0;
}

function propose(options: ModelOptions): Promise<Proposal> | Proposal {
  const given = SOURCES.filter((source) => options[source] !== undefined).map((source) => `--${source}`);
  if (given.length !== 1) {
    throw new InputError(
      `model has ${given.join(" and ") || "no source"}; give one of --tables DIR, --schema CATALOG.SCHEMA, --graph and --importer FILE`,
    );
  }
  if (options.tables !== undefined)
    return proposeFromTables(options.tables, { nullMarkers: options.null, encoding: options.encoding });
  const forCsv = (["null", "encoding"] as const).find((name) => options[name] !== undefined);
  if (forCsv) throw new InputError(`--${forCsv} is for CSV files; use it with --tables, not with ${given[0]}`);
  if (options.importer !== undefined) return proposeFromImporter(options.importer);
  const settings = settingsOf(options);
  if (options.schema !== undefined) return proposeFromSchema(options.schema, settings);
  return proposeFromGraph(settings).catch((error: unknown) => {
    exitDespiteOpenSockets();
    throw error;
  });
}

function settingsOf({ stack, settings: file }: ModelOptions): StackSettings {
  const settings = readSettings(stack, { file });
  // With its own address refused, a stack would fall back on the shell's, which may be another's.
  if (settings.problems.length > 0) throw new InputError(settings.problems.join("\n"));
  return settings;
}
