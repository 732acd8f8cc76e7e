import { appendFileSync, mkdtempSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Sample } from "../../inputs/samples";
import type { SampleFile } from "../../inputs/samples/files";
import { InputError } from "../../model/errors";
import { plainName } from "../../model/proposal/words";
import type { TableSource } from "./runtime";

export type TableName = TableSource["name"];

const ROWS_PER_WRITE = 20_000;

/** A file stands for each of `wanted` whose name ends as its own does, or else for a table in `home`. */
export function sampleTables<File extends Pick<SampleFile, "path" | "parts" | "wholeParts">>(
  files: readonly File[],
  wanted: readonly TableName[],
  home: readonly [catalog: string, schema: string],
): { name: TableName; file: File }[] {
  const tables = new Map<string, { name: TableName; file: File }>();
  for (const file of files) {
    const { path, parts, wholeParts } = file;
    const endsAs = (name: TableName, end: readonly string[]) =>
      name.slice(-end.length).map(plainName).join(".") === end.join(".");
    const matches = wanted.filter((name) => endsAs(name, parts) || endsAs(name, wholeParts));
    const [table = "", schema = home[1], catalog = home[0]] = [...parts].reverse();
    for (const name of matches.length > 0 ? matches : [[catalog, schema, table] as const]) {
      const rival = tables.get(name.join("."))?.file;
      if (rival && rival !== file) {
        throw new InputError(`${rival.path} and ${path} would both be the table ${name.join(".")}; remove one`);
      }
      tables.set(name.join("."), { name, file });
    }
  }
  return [...tables.values()];
}

/** Spark reads Parquet itself. A CSV file reaches it as the rows that were read here, in a file under `scratch`. */
export async function sourceOf(sample: Sample, scratch: string): Promise<TableSource["source"]> {
  if (sample.format === "parquet") return { parquet: resolve(sample.path) };
  const { rowCount, columns } = await sample.read();
  const path = join(mkdtempSync(join(scratch, "sample-")), "rows.json");
  writeFileSync(path, "");
  for (let start = 0; start < rowCount; start += ROWS_PER_WRITE) {
    const line = (_: unknown, row: number) =>
      `${JSON.stringify({ cells: columns.map(({ values }) => values[start + row]) })}\n`;
    appendFileSync(path, Array.from({ length: Math.min(ROWS_PER_WRITE, rowCount - start) }, line).join(""));
  }
  return { cells: { path, columns: columns.map(({ name, type }) => ({ name, type })) } };
}
