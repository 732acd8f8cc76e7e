/** Finds the few columns that another may point at, so that the work grows with the files and not with their square. */
import { aimsOfRole } from "../words";
import type { Column } from "./column";
import { endingsOf } from "./names";
import type { Table } from "./table";

// A name or a value that more than this many share is no evidence for any of them.
const MOST_SHARING = 20;
const PROBES = 3;

/** A map from a term to the first few things that were put under it. */
export class Buckets<Item> {
  private readonly items = new Map<string, Item[]>();

  put(terms: Iterable<string>, item: Item): void {
    for (const term of terms) {
      const bucket = this.items.get(term) ?? [];
      if (bucket.length < MOST_SHARING && bucket.at(-1) !== item) bucket.push(item);
      this.items.set(term, bucket);
    }
  }

  get(terms: readonly string[]): Item[] {
    return terms.flatMap((term) => this.items.get(term) ?? []);
  }
}

export class TableNames {
  private readonly whole = new Buckets<Table>();
  private readonly partial = new Buckets<Table>();

  constructor(tables: readonly Table[]) {
    for (const table of tables) {
      this.whole.put(table.terms, table);
      this.partial.put(table.shortTerms, table);
    }
  }

  /** The tables whose whole name the column's ends with. */
  namedBy(column: Column): Table[] {
    return this.whole.get(column.endings);
  }

  /** The other tables whose names are part of this one's. */
  mentionedBy(table: Table): Table[] {
    const terms = table.words.flatMap((_, last) => endingsOf(table.words.slice(0, last + 1)));
    return this.whole.get(terms).filter((other) => other !== table);
  }

  /** Every table that the column's name could mean, in whole, in part or by a role. */
  hintedAt(column: Column, table: Table): Set<Table> {
    const aims = aimsOfRole(column.stem);
    return new Set([
      table,
      ...this.whole.get([...column.endings, ...endingsOf(column.words.slice(0, -1))]),
      ...this.partial.get([...column.endings, ...aims.flatMap((aim) => (typeof aim === "string" ? [] : aim))]),
      ...(aims.includes("namesake") ? this.mentionedBy(table) : []),
    ]);
  }
}

/** Gives the keys that hold any of a column's first few values. It reads each key's values once. */
export function holdersOf<Held extends { readonly column: Column }>(
  columns: readonly Column[],
  keys: readonly Held[],
): (column: Column) => Held[] {
  const probesOf = (column: Column) => column.sample.slice(0, PROBES);
  const probes = new Set(columns.flatMap(probesOf));
  const holders = new Buckets<Held>();
  for (const key of keys) for (const value of key.column.distinct) if (probes.has(value)) holders.put([value], key);
  return (column) => holders.get(probesOf(column));
}
