import { readStack } from "../../inputs/synthesised";
import { derivedGraph } from "../../model/enrich/outputs";
import { InputError } from "../../model/errors";
import type { GraphModel } from "../../model/graph/model";
import { ENRICH, type EnrichSettings } from "../../model/jobs/enrich";

/** The models of a synthesised stack's jobs, with what its enrichments derive. */
export function modelsOfStack(outDir: string, name: string): GraphModel[] {
  const models = readStack(outDir, name).jobs.flatMap(({ spec }) => {
    if (spec.kind === ENRICH.name) return derivedGraph(spec.settings as EnrichSettings);
    return (spec.settings as { graph?: GraphModel } | undefined)?.graph ?? [];
  });
  if (models.length > 0) return models;
  throw new InputError(
    `no job of the stack "${name}" has a graph; add an ImportJob, or give --tables DIR to draw a proposal`,
  );
}
