import { CsvError, type Options, parse } from "csv-parse/sync";
import { InputError } from "../../model/errors";

export interface CsvRecord {
  /** Where it starts. */
  readonly line: number;
  /** Trimmed, except inside quotes. */
  readonly cells: readonly string[];
}

// In order of preference where two fit equally well: a comma is the likeliest to be part of a value.
const SEPARATORS = ["\t", ";", "|", ","];
const SNIFFED_RECORDS = 50;
// A quote may stand inside a bare value, as in `5" disk`. With `trim`, text after a closing quote stays an error,
// which is how a quote that was never closed shows itself.
const DIALECT: Options = { record_delimiter: "\n", relax_quotes: true, relax_column_count: true, trim: true };

/** Every record that holds a value, and the separator that was found. */
export function csvRecords(whole: string, path: string): { separator: string; records: CsvRecord[] } {
  const { bytes, separator } = prepared(whole);
  const usual = usualWidth(firstRecords(bytes, separator)).width;
  const start = firstRecords(bytes, separator).find(({ cells }) => cells.length === usual)?.line ?? 1;
  let offset = 0;
  for (let line = 1; line < start; line++) offset = bytes.indexOf("\n", offset) + 1;
  // The parser builds an error for each record that is not as wide as its first, so a title is parsed apart.
  const title = split(bytes.subarray(0, offset), 1, separator, path);
  return { separator, records: title.concat(split(bytes.subarray(offset), start, separator, path)) };
}

/** The separator of a file that starts with this text. */
export function separatorOf(start: string): string {
  return prepared(start).separator;
}

/** The most frequent number of cells. Of two that are as frequent, the larger. */
export function usualWidth(records: readonly CsvRecord[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width = 0, count = 0] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [];
  return { width, count };
}

/** A code fence and Excel's "sep=;" become empty lines, so that the other lines keep their numbers. */
function prepared(whole: string): { bytes: Buffer; separator: string } {
  const unfenced = /^\s*```/.test(whole) ? whole.replace(/^```\w*$/gm, "") : whole;
  const declared = /^"?sep=(.)"?/.exec(unfenced);
  const bytes = Buffer.from(unfenced.slice(declared?.[0].length ?? 0));
  return { bytes, separator: declared?.[1] ?? sniff(bytes) };
}

/** The separator that gives the most records one width. A title above the table therefore does not decide it. */
function sniff(bytes: Buffer): string {
  const fits = SEPARATORS.filter((separator) => bytes.includes(separator)).map((separator) => {
    const records = firstRecords(bytes, separator);
    const several = records.filter(({ cells }) => cells.length > 1);
    const isPlausible = several[0] === records[0] || 2 * several.length > records.length;
    return { separator, ...usualWidth(isPlausible ? several : []) };
  });
  const [best] = fits.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count || b.width - a.width);
  return best?.separator ?? ",";
}

function firstRecords(bytes: Buffer, delimiter: string): CsvRecord[] {
  const rows: string[][] = [];
  try {
    parse(bytes, { ...DIALECT, delimiter, to: 2 * SNIFFED_RECORDS, on_record: (cells) => void rows.push(cells) });
  } catch {
    // Under the wrong separator quotes look malformed. Under the right one, the real pass reports the fault.
  }
  return numbered(rows, 1).slice(0, SNIFFED_RECORDS);
}

function split(bytes: Buffer, firstLine: number, delimiter: string, path: string): CsvRecord[] {
  try {
    return numbered(parse(bytes, { ...DIALECT, delimiter }), firstLine);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser tells where it gave up. The fault is where that record starts.
    const before = Number(error.records) > 0 ? parse(bytes, { ...DIALECT, delimiter, to: Number(error.records) }) : [];
    const line = before.reduce((sum, cells) => sum + linesIn(cells), firstLine);
    const fault = error.code === "CSV_QUOTE_NOT_CLOSED" ? "is never closed" : "closes in the middle of a value";
    throw new InputError(
      `${path} line ${line} has a quote that ${fault}; close each quote, and write one inside a value as ""`,
    );
  }
}

function numbered(rows: string[][], firstLine: number): CsvRecord[] {
  const records: CsvRecord[] = [];
  let line = firstLine;
  for (const [index, cells] of rows.entries()) {
    // The copy has no spare room. An array that grew has much, which the collector would move for every row.
    if (cells.some(Boolean)) records.push({ line, cells: cells.slice() });
    line += linesIn(cells);
    rows[index] = NONE;
  }
  return records;
}

const NONE: string[] = [];

function linesIn(cells: readonly string[]): number {
  return cells.reduce((count, cell) => count + (cell.includes("\n") ? cell.split("\n").length - 1 : 0), 1);
}
