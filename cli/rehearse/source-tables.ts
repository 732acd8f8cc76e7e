// The tables that a rehearsal starts from: the user's sample files, or rows made up from the graph models.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Sample } from "../../inputs/samples";
import type { SynthesisedJob, SynthesisedStack } from "../../inputs/synthesised";
import { dataOf, settingsOf } from "../../model/jobs";
import { IMPORT } from "../../model/jobs/import";
import { distinctTables, overlaps } from "../../model/jobs/kind";
import { homeOf } from "../../model/jobs/spec";
import { generatedRows } from "./generated-rows";
import type { TableSource } from "./runtime";
import { sampleTables, sourceOf, type TableName } from "./sample-tables";

export interface SourceTable {
  readonly name: TableName;
  /** It changes when the rows do. */
  readonly digest: string;
  /** Gives the rows to Spark, perhaps through a file under `scratch`. */
  source(scratch: string): Promise<TableSource["source"]>;
}

/** The schema in which a short name in a question, or a sample file that no job reads, lies. */
export function stackHome(stack: SynthesisedStack): [catalog: string, schema: string] {
  const schema = stack.jobs.find((job) => job.spec.schema)?.spec.schema;
  return [schema?.catalog ?? "main", schema?.name ?? "default"];
}

export function tablesReadBy(...jobs: readonly SynthesisedJob[]): TableName[] {
  return distinctTables(jobs.flatMap((job) => dataOf(job.spec).reads.tables)) as TableName[];
}

/** Made-up keys would not match a user's own rows, so it is all samples or none. */
export async function sourceTables(stack: SynthesisedStack, samples: readonly Sample[]): Promise<SourceTable[]> {
  const wanted = tablesReadBy(...stack.jobs);
  if (samples.length === 0) return madeUpTables(stack, wanted);
  const tables: SourceTable[] = [];
  for (const { name, file } of sampleTables(samples, wanted, stackHome(stack))) {
    const digest = createHash("sha256");
    for (const path of file.files) digest.update(readFileSync(path));
    // A column's type can depend on the other files.
    if (file.format === "csv") digest.update((await file.read()).columns.map(({ type }) => type).join());
    tables.push({ name, digest: digest.digest("hex"), source: (scratch) => sourceOf(file, scratch) });
  }
  return tables;
}

function madeUpTables(stack: SynthesisedStack, wanted: readonly TableName[]): SourceTable[] {
  const queries = generatedRows(
    stack.jobs.flatMap(({ spec }) => {
      const graph = settingsOf(IMPORT, spec)?.graph;
      return graph ? { graph, home: homeOf(spec) } : [];
    }),
  );
  const isMadeByAJob = (name: TableName) =>
    stack.jobs.some(({ spec }) => overlaps(dataOf(spec).writes, { tables: [name], graph: [] }));
  return wanted.flatMap((name) => {
    const sql = queries.get(name.join("."));
    return sql && !isMadeByAJob(name) ? { name, digest: sql, source: async () => ({ sql }) } : [];
  });
}
