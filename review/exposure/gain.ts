import type { Exposure } from "../types";
import { type Content, lowered } from "./contents";
import type { Column } from "./flows";

export type Gain = Pick<Exposure, "columns" | "allColumns" | "moreRows" | "query" | "possible">;

/** What `contents` shows to someone who could read `earlier`, which is keyed by origin. Undefined for nothing. */
export function gainOf(
  contents: readonly Content[],
  earlier: (origin: string) => readonly Content[],
): Gain | undefined {
  const isNewQuery = ({ query, origin }: Content) => query === "result" && earlier(origin).length === 0;
  const newQueries = new Set(contents.filter(isNewQuery).map(({ origin }) => origin));
  const columns = new Set<string>();
  let [allColumns, moreRows, newRows, certain] = [false, false, false, false];

  for (const content of contents) {
    // A new query is the news, and not each thing that it may read.
    if (newQueries.has(content.result ?? content.origin)) continue;
    const isSure = content.query !== "input";
    const olds = earlier(content.origin).map(indexed);
    const filters = new Set(content.filters);
    /** Notes what is new of one column, given the earlier contents that had it. Returns whether the column is. */
    const isNew = (holders: readonly Indexed[]): boolean => {
      if (holders.some((old) => old.filters.every((filter) => filters.has(filter)))) return false;
      moreRows ||= holders.length > 0;
      // A filter that was dropped let fewer rows through. One that was changed may have done so.
      const wasStricter = (old: Indexed) => content.filters.every((filter) => old.filters.includes(filter));
      certain ||= isSure && holders.every(wasStricter);
      return holders.length === 0;
    };

    const candidates: Column[] = [...content.columns];
    if (content.allBut !== undefined) {
      const wholes = olds.filter((old) => old.allBut !== undefined);
      allColumns = isNew(wholes) || allColumns;
      const except = lowered(content.allBut);
      const letIn = wholes.flatMap((old) => old.allBut ?? []).filter((name) => !except.has(name.toLowerCase()));
      candidates.push(...letIn.map((name) => ({ name, source: name })));
    }
    for (const { name, source } of candidates) {
      if (!isNew(olds.filter((old) => old.has(source)))) continue;
      if (source === "") newRows = true;
      else columns.add(name.toLowerCase() === source.toLowerCase() ? name : `${name} (from ${source})`);
    }
  }
  const query = newQueries.size > 0;
  moreRows ||= newRows && !allColumns && columns.size === 0;
  if (!query && !allColumns && !moreRows && columns.size === 0) return undefined;
  return {
    columns: [...columns].sort(),
    allColumns: allColumns || undefined,
    moreRows: moreRows || undefined,
    query: query || undefined,
    possible: !certain || undefined,
  };
}

interface Indexed extends Pick<Content, "allBut" | "filters"> {
  has(source: string): boolean;
}

const indexes = new WeakMap<Content, Indexed>();

function indexed(content: Content): Indexed {
  let index = indexes.get(content);
  if (index === undefined) {
    const { columns, allBut, filters } = content;
    const [named, except] = [lowered(columns.map(({ source }) => source)), allBut && lowered(allBut)];
    const has = (source: string) => named.has(source.toLowerCase()) || except?.has(source.toLowerCase()) === false;
    index = { allBut, filters, has };
    indexes.set(content, index);
  }
  return index;
}
