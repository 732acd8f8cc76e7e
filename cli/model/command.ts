import { exitDespiteOpenSockets } from "../../clients/neo4j";
import { printable, progress } from "../../clients/terminal";
import { readSettings } from "../../inputs/settings";
import { InputError } from "../../model/errors";
import type { Proposal } from "../../model/proposal";
import { renderProposal } from "../../model/proposal/render";
import type { StackSettings } from "../../model/settings";
import { proposeFromGraph } from "./graph";
import { proposeFromImporter } from "./importer";
import { proposeFromSchema } from "./schema";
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
}

const SOURCES = ["tables", "schema", "graph", "importer"] as const;

export async function model(options: ModelOptions): Promise<number> {
  const proposal = await propose(options);
  process.stdout.write(options.json ? `${JSON.stringify(proposal.definition, null, 2)}\n` : renderProposal(proposal));
  // JSON has no comments, and what goes to a file may not be read.
  if (options.json || !process.stdout.isTTY) for (const doubt of proposal.doubts) progress(printable(doubt));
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
