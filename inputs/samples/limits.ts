import { getHeapStatistics } from "node:v8";
import { InputError } from "../../model/errors";

/** What a file will take in memory, known before its rows are read. */
export interface Size {
  readonly rows: number;
  /** Rows times columns. */
  readonly values: number;
  /** Unpacked. */
  readonly bytes: number;
}

export const MEGABYTE = 2 ** 20;
/** For one CSV file, whatever the heap: its text must fit in one string. */
export const MOST_MEGABYTES = 256;
// A Set holds no more than 2²⁴ values.
const MOST_ROWS = 16_000_000;
const MOST_COLUMNS = 100_000;
// The most heap that was measured for each of these, with room for the collector.
const HEAP_FOR = { rows: 200, values: 130, bytes: 6 };

/** Adds up the files that will be held in memory together, and refuses the first that would not fit in Node's heap. */
export function memoryBudget(heap = getHeapStatistics().heap_size_limit): (path: string, size: Size) => void {
  let needed = 0;
  let mostRows = 0;
  return (path, { rows, values, bytes }) => {
    const count = (number: number) => Math.round(number).toLocaleString("en");
    if (rows > MOST_ROWS) {
      throw new InputError(`${path} has ${count(rows)} rows, and the limit is ${count(MOST_ROWS)}; take a sample`);
    }
    if (values / Math.max(1, rows) > MOST_COLUMNS) {
      throw new InputError(
        `${path} has over ${count(MOST_COLUMNS)} values in a row, which is the limit; leave some out`,
      );
    }
    needed += values * HEAP_FOR.values + bytes * HEAP_FOR.bytes;
    // What a row needs beyond its values is given back when its table has been read.
    mostRows = Math.max(mostRows, rows);
    const total = needed + mostRows * HEAP_FOR.rows;
    if (total <= heap) return;
    throw new InputError(
      `${path} has ${count(rows)} rows and ${count(values)} values, so the sample files need about ${count(total / MEGABYTE)} MB, and the limit is Node's heap of ${count(heap / MEGABYTE)} MB; take a sample, or raise the limit with NODE_OPTIONS=--max-old-space-size=MEGABYTES`,
    );
  };
}
