import type { SampleColumn, SampleTable } from "../../model/sample-table";
import { type TypedColumn, typeOf } from "./column-type";
import { csvText } from "./csv-text";
import { type Remarks, tableOf } from "./header";
import { csvRecords } from "./records";

export interface CsvOptions {
  /** Cells that stand for NULL, besides an empty one. */
  readonly nullMarkers?: readonly string[];
  /** The encoding of files with no byte-order mark. @default "utf-8" */
  readonly encoding?: string | undefined;
  /** Is told what was assumed, and what may be wrong. */
  readonly log: (line: string) => void;
}

export interface CsvColumn extends SampleColumn {
  /** Its distinct values as they were written. */
  readonly texts: ReadonlySet<string>;
  /** The column as text, for where another file shows that it holds codes. */
  readonly asText: () => SampleColumn;
  /** Whether it is text only because numbers would merge two of its values. */
  readonly merges: boolean;
}

export interface CsvTable extends SampleTable {
  readonly columns: readonly CsvColumn[];
}

/** Reads a CSV file as people and spreadsheets save it, and picks each column's type from all its values. */
export function readCsv(path: string, { nullMarkers = [], encoding, log }: CsvOptions): CsvTable {
  const remarks: Remarks = {
    note: (text) => log(`${path}: ${text}`),
    warn: (text) => log(`Warning: ${path}: ${text}`),
  };
  const { separator, records } = csvRecords(csvText(path, encoding, remarks.note), path);
  const { names, rows } = tableOf(records, path, remarks);

  const written = names.map((name, index) => {
    const cells = rows.map(({ cells: { [index]: cell } }) => (!cell || nullMarkers.includes(cell) ? null : cell));
    const column = typedCells(name, cells);
    if (![...column.texts].some((text) => text !== text.trim())) return column;
    // Spaces inside quotes are part of a text, but not of a number or a date.
    const trimmed = typedCells(
      name,
      cells.map((cell) => cell?.trim() || null),
    );
    return trimmed.typed.type === "string" ? column : trimmed;
  });
  // Whether 1.234 is a fraction depends on the rest of the file.
  const marks = new Set(written.map(({ typed }) => typed.decimalMark));
  const commaLikely = marks.has(",") ? "proved" : separator === ";" && !marks.has(".") ? "perhaps" : undefined;

  const columns = written.map(({ name, cells, texts, typed: alone }): CsvColumn => {
    const typed = commaLikely && alone.type === "double" ? typeOf(name, [...texts], commaLikely) : alone;
    if (typed.remark) {
      const { value, text, warns } = typed.remark;
      const place = `${path} line ${rows[cells.indexOf(value)]?.line}`;
      log(`${warns ? "Warning: " : ""}${place}: the column "${name}" ${text}`);
    }
    const asText = () => ({ name, type: "string" as const, values: cells });
    const values = valuesOf(cells, [...texts], typed);
    const distinct = values === cells ? texts : undefined;
    return { name, type: typed.type, values, distinct, texts, asText, merges: !!typed.merges };
  });
  return { rowCount: rows.length, columns };
}

function typedCells(name: string, cells: (string | null)[]) {
  const texts = new Set<string>();
  for (const cell of cells) if (cell !== null) texts.add(cell);
  return { name, cells, texts, typed: typeOf(name, [...texts]) };
}

function valuesOf(cells: (string | null)[], texts: readonly string[], { values }: TypedColumn): (string | null)[] {
  const changed = new Map<string | null, string | undefined>();
  for (const [index, text] of texts.entries()) if (text !== values[index]) changed.set(text, values[index]);
  return changed.size === 0 ? cells : cells.map((cell) => changed.get(cell) ?? cell);
}
