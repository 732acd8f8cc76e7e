import type { SampleColumn, SampleTable } from "../../model/sample-table";
import { encodingNamed } from "../text";
import { type CsvColumn, type CsvOptions, type CsvTable, readCsv } from "./csv";
import { csvSize } from "./csv-text";
import { type SampleFile, sampleFiles } from "./files";
import { memoryBudget } from "./limits";
import { openParquet } from "./parquet";

export interface SampleOptions extends CsvOptions {
  /** Whether the caller will read Parquet files too, and not leave them to Spark. @default false */
  readonly readsParquet?: boolean;
}

export interface Sample extends SampleFile {
  read(): Promise<SampleTable>;
}

/** The tables in a folder, for `model` and `rehearse` alike. Every message about a file comes before this resolves. */
export async function openSamples(folder: string, options: SampleOptions): Promise<Sample[]> {
  const encoding = options.encoding === undefined ? undefined : encodingNamed(options.encoding);
  const files = sampleFiles(folder, options.log);
  // Every file is measured before any is parsed, so that a refusal comes quickly.
  const spend = memoryBudget();
  const parquet = new Map<SampleFile, () => Promise<SampleTable>>();
  for (const file of files) {
    if (file.format === "csv") spend(file.path, csvSize(file.files[0]));
    else {
      const { size, read } = await openParquet(file);
      if (options.readsParquet) spend(file.path, size);
      parquet.set(file, read);
    }
  }
  const tables = new Map<SampleFile, CsvTable>();
  for (const file of files)
    if (file.format === "csv") tables.set(file, readCsv(file.files[0], { ...options, encoding }));
  const codes = [...tables].flatMap(([{ path }, { columns }]) =>
    columns.filter(({ merges }) => merges).map(({ name, texts }) => ({ path, name, texts })),
  );

  // Where 7.1 and 7.10 are two keys, another file's 7.10 must not become the number 7.1 and point at the wrong one.
  const agreed = (path: string, column: CsvColumn): SampleColumn => {
    const holdsAll = (code: (typeof codes)[number]) => [...column.texts].every((text) => code.texts.has(text));
    const code = column.type === "double" ? codes.find(holdsAll) : undefined;
    if (!code) return { name: column.name, type: column.type, values: column.values, distinct: column.distinct };
    options.log(`${path}: the column "${column.name}" is read as text, like "${code.name}" in ${code.path}`);
    return column.asText();
  };
  return files.map((file) => {
    const { rowCount = 0, columns = [] } = tables.get(file) ?? {};
    const table = { rowCount, columns: columns.map((column) => agreed(file.path, column)) };
    return { ...file, read: parquet.get(file) ?? (async () => table) };
  });
}
