import { relative } from "node:path";
import type { SchemaTree } from "hyparquet" with { "resolution-mode": "import" };
import { InputError, messageOf } from "../../model/errors";
import type { ColumnType, SampleColumn, SampleTable } from "../../model/sample-table";
import { typeOf } from "./column-type";
import type { SampleFile } from "./files";
import type { Size } from "./limits";

// Types that Spark refuses to read.
const UNREADABLE = /^(TIME|TIME_MILLIS|TIME_MICROS|INTERVAL|UUID|FLOAT16)$/;
// Times to the microsecond, as Spark keeps them: the library's own Date would merge those within one millisecond.
const PARSERS = {
  timestampFromMilliseconds: (count: bigint) => isoTime(BigInt(count) * 1000n),
  timestampFromMicroseconds: (count: bigint) => isoTime(count),
  timestampFromNanoseconds: (count: bigint) => isoTime(count / 1000n),
  dateFromDays: (days: number) => new Date(days * 86_400_000).toISOString().slice(0, -14),
};

/** Checks the footer of each part, and gives the function that reads the rows. A rehearsal leaves that to Spark. */
export async function openParquet({ path, files }: SampleFile): Promise<{ size: Size; read(): Promise<SampleTable> }> {
  const parts: Part[] = [];
  for (const file of files) parts.push(await openPart(file));
  const { fields = [], signature } = parts[0] ?? {};
  const odd = parts.find((part) => part.signature !== signature);
  if (odd) {
    // Spark would take one part's columns and drop the rest.
    throw new InputError(`${odd.path} has other columns than ${files[0]}; save every part of a table with one schema`);
  }

  const sum = (count: (part: Part) => number) => parts.reduce((total, part) => total + count(part), 0);
  const rowCount = sum((part) => part.rowCount);
  const size = { rows: rowCount, values: sum((part) => part.values), bytes: sum((part) => part.bytes) };

  let empty: null[] | undefined;
  const nulls = () => {
    empty ??= new Array<null>(rowCount).fill(null);
    return empty;
  };
  const readColumn = async ({ name, type, itemType, isRead }: Field): Promise<SampleColumn> => {
    const values: (string | null)[] = [];
    const items: string[][] = [];
    for (const part of isRead ? parts : []) {
      for (const { [name]: value } of await part.rows([name])) {
        if (itemType) items.push(((value ?? []) as unknown[]).flatMap((item) => textOf(item) ?? []));
        else values.push(textOf(value));
      }
    }
    if (isRead && !itemType) return { name, type, values };
    const opaque = { name, type, values: nulls(), isOpaque: true };
    if (isRead && itemType) return { ...opaque, list: { type: itemType, items } };
    // The footer counts an array's items, so an embedding need not be read to know its length.
    const length = sum((part) => part.filled(name).items) / sum((part) => part.filled(name).rows);
    return itemType === "double" && Number.isInteger(length) ? { ...opaque, dimensions: length } : opaque;
  };
  const read = async () => {
    const columns: SampleColumn[] = [];
    for (const field of fields) columns.push(await readColumn(field));
    const partitions = new Map<string, (string | null)[]>();
    for (const part of parts) {
      for (const [name, value] of partitionsOf(relative(path, part.path))) {
        const values = partitions.get(name) ?? [];
        for (let row = 0; row < part.rowCount; row++) values.push(value);
        partitions.set(name, values);
      }
    }
    const fromFolders = [...partitions].map(([name, values]) => {
      const texts = [...new Set(values)].filter((value) => value !== null);
      return { name, type: typeOf(name, texts).type, values };
    });
    return { rowCount, columns: [...columns, ...fromFolders] };
  };
  return { size, read };
}

function textOf(value: unknown): string | null {
  return value === null || value === undefined ? null : String(value);
}

type Field = ReturnType<typeof fieldOf>;
type Part = Awaited<ReturnType<typeof openPart>>;

async function openPart(path: string) {
  const { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects, parquetSchema } = await import("hyparquet");
  const damaged = (error: unknown): never => {
    throw new InputError(`${path} is not a whole Parquet file (${messageOf(error)}); save or copy it again`);
  };
  const file = await asyncBufferFromFile(path).catch(damaged);
  const metadata = await parquetMetadataAsync(file).catch(damaged);
  const { children } = parquetSchema(metadata);
  const seen = new Set<string>();
  for (const { element } of children) {
    const annotation = element.logical_type?.type ?? element.converted_type ?? "";
    if (UNREADABLE.test(annotation)) {
      throw new InputError(`${path}: Spark cannot read the ${annotation} column "${element.name}"; save it as text`);
    }
    if (seen.size === seen.add(element.name.toLowerCase()).size) {
      throw new InputError(`${path} has the column "${element.name}" twice, as Spark ignores case; rename one`);
    }
  }
  const signatures = children.map(({ element }) => `${element.name} ${element.type}`);
  const fields = children.map(fieldOf);
  const rowCount = Number(metadata.num_rows);
  const chunks = metadata.row_groups.flatMap(({ columns }) => columns.flatMap(({ meta_data }) => meta_data ?? []));
  const total = (names: readonly string[], count: (chunk: (typeof chunks)[number]) => bigint | undefined) =>
    chunks.reduce(
      (sum, chunk) => sum + (names.includes(chunk.path_in_schema[0] ?? "") ? Number(count(chunk) ?? 0) : 0),
      0,
    );
  const read = fields.filter(({ isRead }) => isRead).map(({ name }) => name);
  return {
    path,
    rowCount,
    fields,
    values: total(read, (chunk) => chunk.num_values),
    bytes: total(read, (chunk) => chunk.total_uncompressed_size),
    /** The rows in which an array has items, and their number. A row with none counts as one NULL. */
    filled(name: string) {
      const nulls = total([name], (chunk) => chunk.statistics?.null_count);
      return { rows: rowCount - nulls, items: total([name], (chunk) => chunk.num_values) - nulls };
    },
    signature: JSON.stringify(signatures.sort()),
    async rows(columns: string[]) {
      const { compressors } = await import("hyparquet-compressors");
      return parquetReadObjects({ file, metadata, columns, compressors, parsers: PARSERS }).catch(damaged);
    },
  };
}

function fieldOf(tree: SchemaTree) {
  const { element, children } = tree;
  const isList = (element.logical_type?.type ?? element.converted_type) === "LIST";
  const item = isList ? children[0]?.children[0] : undefined;
  const [type, itemType] = [columnType(tree), item && columnType(item)];
  const isDecimal = (element.logical_type?.type ?? element.converted_type) === "DECIMAL";
  const isRead = type !== "other" || isDecimal || itemType === "string" || itemType === "bigint";
  return { name: element.name, type, itemType, isRead };
}

function columnType({ element, children }: SchemaTree): ColumnType {
  const annotation = element.logical_type?.type ?? element.converted_type ?? "";
  if (children.length > 0 || element.repetition_type === "REPEATED") return "other";
  // The library reads a decimal as a double. Whole ones are the usual ids of Oracle and Snowflake.
  if (annotation === "DECIMAL") return element.scale ? "other" : (element.precision ?? 38) <= 18 ? "bigint" : "string";
  if (annotation === "DATE") return "date";
  if (annotation.startsWith("TIMESTAMP") || element.type === "INT96") return "timestamp";
  if (/^(STRING|UTF8|ENUM)$/.test(annotation)) return "string";
  if (element.type === "INT32" || element.type === "INT64") return "bigint";
  if (element.type === "FLOAT" || element.type === "DOUBLE") return "double";
  return element.type === "BOOLEAN" ? "boolean" : "other";
}

/** The columns that Spark keeps in the names of folders, such as `year=2024/`. */
function partitionsOf(file: string): [name: string, value: string | null][] {
  const unescaped = (text: string) => text.replace(/%([0-7][0-9A-F])/g, (code) => decodeURIComponent(code));
  return [...file.matchAll(/([^/\\=]+)=([^/\\]*)[/\\]/g)].map(([, name = "", value = ""]) => [
    unescaped(name),
    value === "__HIVE_DEFAULT_PARTITION__" ? null : unescaped(value),
  ]);
}

function isoTime(microseconds: bigint): string {
  const rest = ((microseconds % 1000n) + 1000n) % 1000n;
  const text = new Date(Number((microseconds - rest) / 1000n)).toISOString();
  return `${text.slice(0, -1)}${String(rest).padStart(3, "0")}Z`;
}
