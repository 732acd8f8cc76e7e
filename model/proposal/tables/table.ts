import { nounOf } from "../words";
import { adminField } from "./admin-header";
import { byName, Column, type SourceColumn } from "./column";
import { abbreviationsOf, columnWords, endingsOf, type Terms, tableWords, termsOf } from "./names";

export interface DeclaredReference {
  readonly columns: readonly string[];
  readonly table: string;
  readonly targetColumns: readonly string[];
}

/** A table to propose a model from: a sample's rows, or a catalog's schema. */
export interface SourceTable {
  /** As the model will write it. */
  readonly name: string;
  /** Its last part as a person wrote it, where that shows where words start. @default the last part of `name` */
  readonly title?: string;
  readonly description?: string;
  readonly rowCount?: number;
  readonly columns: readonly SourceColumn[];
  readonly primaryKey?: readonly string[];
  readonly foreignKeys?: readonly DeclaredReference[];
}

export interface Key {
  readonly columns: readonly Column[];
  /** The evidence, to follow the columns' names. */
  readonly why: string;
}

export interface Reference {
  /** In the order of the target's key. */
  readonly columns: readonly Column[];
  readonly target: Table;
  readonly why: string;
  /** Texts such as `\N` that stand for no value. */
  readonly markers?: readonly string[];
}

export class Table {
  readonly name: string;
  /** What one row is. */
  readonly noun: readonly string[];
  readonly terms: readonly string[];
  /** What a column may call it for short: `event` for maintenance_events, or `cust` for customers. */
  readonly shortTerms: readonly string[];
  /** In the order of their names, so that nothing depends on their order in the file. */
  readonly columns: readonly Column[];
  /** Whether there are rows to take evidence from. Without them, names alone decide. */
  readonly hasRows: boolean;
  /** Without the rows that are exact copies of another, which an import takes once. */
  readonly rowCount: number;
  readonly copies: number;
  key?: Key;
  /** Whether the key is declared or an id, and not just columns that are unique together. */
  hasOwnKey = false;
  references: Reference[] = [];
  /** Whether a reference points at it. */
  isTarget = false;

  static all(given: readonly SourceTable[]): Table[] {
    const sources = given.toSorted(byName);
    const words = tableWords(sources.map(({ title, name }) => title ?? name.split(".").at(-1) ?? name));
    const whole = new Set(words.flatMap((each) => termsOf(nounOf(each))));
    const terms = { whole, abbreviations: new Set([...whole].flatMap(abbreviationsOf)) };
    return sources.map((source, at) => new Table(source, words[at] ?? [], terms));
  }

  private constructor(
    readonly source: SourceTable,
    readonly words: readonly string[],
    terms: Terms,
  ) {
    this.name = source.name;
    this.noun = nounOf(words);
    this.terms = termsOf(this.noun);
    const head = this.noun.slice(0, -1).join("");
    this.shortTerms = [
      ...endingsOf(this.noun),
      ...abbreviationsOf(this.noun.at(-1) ?? "").map((short) => head + short),
    ];
    const sorted = source.columns.toSorted(byName);
    const named = columnWords(
      sorted.map(({ name }) => adminField(name)?.property ?? name),
      this.noun,
      terms,
    );
    const build = (columns: readonly SourceColumn[]) =>
      columns.map((each, at) => new Column(each, named[at] ?? [], terms));
    const all = build(sorted);
    const copies = copiedRows(all, source.rowCount ?? 0);
    const kept = (column: SourceColumn) => ({ ...column, values: column.values?.filter((_, row) => !copies.has(row)) });
    this.columns = copies.size === 0 ? all : build(sorted.map(kept));
    this.copies = copies.size;
    this.rowCount = (source.rowCount ?? 0) - copies.size;
    this.hasRows = this.rowCount > 0;
  }

  column(name: string): Column | undefined {
    return this.columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
  }

  /** Whether the column's name ends with what this table holds, as `billing_customer_id` does for `customers`. */
  isNamedBy(column: Column): boolean {
    return this.terms.some((term) => column.endings.includes(term));
  }

  /** The place of the word with which this table's name first spells another's, as `product_tags` does, or -1. */
  placeOf(other: Table): number {
    const spells = (last: number) =>
      endingsOf(this.words.slice(0, last + 1)).some((term) => other.terms.includes(term));
    return this.words.findIndex((_, last) => spells(last));
  }

  mentions(other: Table): boolean {
    return this.placeOf(other) >= 0;
  }

  /** Whether no two rows agree on `columns`. NULL counts as a value. */
  isUnique(columns: readonly Column[]): boolean {
    if (columns.some((column) => !column.isList && column.distinct.size === this.rowCount)) return true;
    const room = columns.reduce((product, column) => product * (column.distinct.size + Number(column.hasNulls)), 1);
    if (room < this.rowCount) return false;
    const seen = new Set<string>();
    for (let row = 0; row < this.rowCount; row++) if (seen.size === seen.add(rowAt(columns, row)).size) return false;
    return true;
  }

  /** The different values that `columns` take together, in the rows in which all are filled. */
  distinct(columns: readonly Column[]): ReadonlySet<string> {
    if (columns.length === 1 && columns[0]) return columns[0].distinct;
    const found = new Set<string>();
    for (let row = 0; row < this.rowCount; row++) {
      if (columns.every((column) => column.values?.[row] !== null)) found.add(tupleAt(columns, row));
    }
    return found;
  }
}

/** A row's values as one text. No value holds a NUL. */
export function tupleAt(columns: readonly Column[], row: number): string {
  return columns.map((column) => column.values?.[row] ?? "").join("\0");
}

/** The same for comparing rows of one table. */
function rowAt(columns: readonly Column[], row: number): string {
  return columns.map((column) => column.compact?.[row] ?? "").join("\0");
}

function copiedRows(columns: readonly Column[], rowCount: number): Set<number> {
  const copies = new Set<number>();
  if (columns.some((column) => column.source.isOpaque || column.distinct.size === rowCount)) return copies;
  const seen = new Set<string>();
  for (let row = 0; row < rowCount; row++) if (seen.size === seen.add(rowAt(columns, row)).size) copies.add(row);
  return copies;
}
