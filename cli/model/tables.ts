import { basename, resolve } from "node:path";
import { printable, progress } from "../../clients/terminal";
import { openSamples, type SampleOptions } from "../../inputs/samples";
import type { Proposal } from "../../model/proposal";
import { proposeFrom, type SourceTable } from "../../model/proposal/tables";

/** A model from a folder of CSV and Parquet files. What is said about a file goes to `log`, or to standard error. */
export async function proposeFromTables(folder: string, options: Partial<SampleOptions> = {}): Promise<Proposal> {
  const { log = (line: string) => progress(printable(line)), nullMarkers, encoding } = options;
  const tables: SourceTable[] = [];
  for (const { title, parts, read } of await openSamples(folder, { log, nullMarkers, encoding, readsParquet: true })) {
    tables.push({ name: parts.join("."), title, ...(await read()) });
  }
  return proposeFrom(`the files in ${basename(resolve(folder))}`, tables);
}
