import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../model/errors";
import { tableNameParts } from "../../model/names";
import { plainName } from "../../model/proposal/words";

const EXTENSION = /\.((?:csv|tsv|txt)(?:\.gz)?|(?:snappy\.|zstd\.|gz\.)?parquet)$/i;
// What systems and editors leave beside a user's files.
const LITTER = /^[._]|^~\$|^node_modules$/;

// Notes that come with a data set.
const NOTES =
  /^(read_?me|licen[cs]e|notice|copying|changelog|changes|authors|notes?|requirements|sha\d*sums)\b.*\.txt$/i;
// What a browser, a file manager or an export adds to a name: " (1)", " - Copy", "_202410011200", ".2024".
const ADDED =
  /(?<=.)(?: ?\(\d+\)|(?: -)? copy(?: \d+)?|[-_ .](?:19|20)\d\d-?[01]\d-?[0-3]\d(?:[-_T ]?\d[-\d_.]*Z?)?|\.\d+)+$/i;

export interface SampleFile {
  /** The file, or the folder that Spark saved. */
  readonly path: string;
  /** Its name as one, two or three parts of a table's, each a `plainName`. */
  readonly parts: readonly string[];
  /** The same with what an export added to it, such as a date. A model may name the table either way. */
  readonly wholeParts: readonly string[];
  /** The last part as it was written, which shows where words start. */
  readonly title: string;
  readonly format: "csv" | "parquet";
  /** The files that hold its rows. CSV has one. */
  readonly files: readonly [string, ...string[]];
}

/** The CSV files, Parquet files and folders of Parquet files in `--tables`. Anything else is named to `log`. */
export function sampleFiles(folder: string, log: (line: string) => void): SampleFile[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new InputError(`--tables "${folder}" is not a folder; name one that holds a CSV or Parquet file per table`);
  }
  const entries = readdirSync(folder)
    .filter((entry) => !LITTER.test(entry))
    .sort()
    .flatMap((entry) => {
      const path = join(folder, entry);
      const content = NOTES.test(entry) ? undefined : contentOf(path);
      if (!content) log(`Ignoring ${path}: it is not CSV or Parquet`);
      const whole = entry.replace(EXTENSION, "").normalize("NFC");
      return content ? { path, content, whole, short: whole.replace(ADDED, "") } : [];
    });
  const plain = (name: string) => name.split(".").map(plainName).join(".");
  const uses = new Map<string, number>();
  for (const { short } of entries) uses.set(plain(short), (uses.get(plain(short)) ?? 0) + 1);

  const found = new Map<string, SampleFile>();
  for (const { path, content, whole, short } of entries) {
    // Where only the date or the number tells two files apart, it stays. A number is no table of its own, though.
    const written = uses.get(plain(short)) === 1 ? short : whole.replace(/\.(?=\d+(\.|$))/g, "_");
    const name = plain(written);
    const rival = found.get(name);
    if (rival) throw new InputError(`${rival.path} and ${path} would both be the table ${name}; remove one`);
    const parts = tableNameParts(`${path}: the table`, name);
    const title = written.split(".").at(-1) ?? written;
    found.set(name, { path, parts, wholeParts: plain(whole).split("."), title, ...content });
  }
  if (found.size === 0) {
    throw new InputError(`--tables "${folder}" holds no .csv, .tsv or .parquet file; save each table as TABLE.csv`);
  }
  return [...found.values()];
}

function contentOf(path: string): Pick<SampleFile, "format" | "files"> | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFile() && EXTENSION.test(path)) {
    return { format: /parquet$/i.test(path) ? "parquet" : "csv", files: [path] };
  }
  if (!stats?.isDirectory()) return undefined;
  const all = readdirSync(path, { recursive: true, encoding: "utf8" }).sort();
  if (all.includes("_delta_log")) {
    throw new InputError(`${path} is a Delta table, whose files include deleted rows; save it as plain Parquet`);
  }
  const inside = all.filter((file) => !file.split(/[/\\]/).some((part) => LITTER.test(part) && !part.includes("=")));
  const [parquet, ...more] = inside.filter((file) => file.endsWith(".parquet")).map((file) => join(path, file));
  if (parquet) return { format: "parquet", files: [parquet, ...more] };
  // Spark saves CSV as a folder too.
  const [part, ...others] = inside.filter((file) => /^part-.*\.csv(\.gz)?$/.test(file));
  if (others.length > 0) {
    throw new InputError(`${path} holds several CSV parts; save it with coalesce(1), or as Parquet`);
  }
  return part ? { format: "csv", files: [join(path, part)] } : undefined;
}
