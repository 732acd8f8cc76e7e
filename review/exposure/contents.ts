// What each table, label and type holds, traced back through the jobs to where it came from.
import type { Column, Flow, Place, Query, Selection } from "./flows";
import { canonical, columnsIn, matchesAny, namesIn, takesAll } from "./queries";

/** Columns of one origin. A column's `source` is its name there. */
export interface Content extends Selection {
  /** A table that no job here fills, what others keep in a label or a type, or a query. */
  readonly origin: string;
  /** "result" is what a query returns. "input" is what it reads, and so may return. */
  readonly query?: "result" | "input";
  /** For an input: the origin of the query's result, without which it goes no further. */
  readonly result?: string;
}

export function keyOf({ of, name, graph = "" }: Place): string {
  return `${of} ${graph} ${name}`;
}

/** What is the same on both sides of a plan. */
export interface Background {
  /** The labels and types that some job names. */
  readonly parts: readonly Place[];
  /** The columns that jobs fill by name, for each place that they fill at all. */
  readonly filled: ReadonlyMap<string, ReadonlySet<string>>;
  /** The key that a renamed label had before the plan. */
  readonly formerKeys: ReadonlyMap<string, string>;
}

/** Stands for a row's being there, where its columns have no known names. */
const ROW: Column = { name: "", source: "", identifies: true };

/** The contents of places on one side of a plan. */
export class Contents {
  private readonly into = new Map<string, Flow[]>();
  private readonly known = new Map<string, Content[]>();

  constructor(
    flows: readonly Flow[],
    private readonly background: Background,
  ) {
    for (const flow of flows) append(this.into, keyOf(flow.to), flow);
  }

  /** What one flow puts in its place. */
  through(flow: Flow): Content[] {
    const { from } = flow;
    const contents = "text" in from ? this.resultOf(from) : this.at(from);
    const keepsKeys = !("text" in from) && from.of !== "table";
    return withTheirResults(contents.map((content) => selected(content, flow, keepsKeys)).filter(isSomething));
  }

  private at(place: Place): readonly Content[] {
    const key = keyOf(place);
    let contents = this.known.get(key);
    if (contents === undefined) {
      // A query may read the place that it fills, and jobs can form a loop. Each then sees what came before it.
      const flows = (this.into.get(key) ?? []).toSorted((a, b) => Number("text" in a.from) - Number("text" in b.from));
      contents = this.fromElsewhere(place, key);
      this.known.set(key, contents);
      for (const flow of flows) contents.push(...this.through(flow));
    }
    return contents;
  }

  /** A job's table holds only what the job writes, but anyone may write to the graph. */
  private fromElsewhere({ of }: Place, key: string): Content[] {
    const origin = this.background.formerKeys.get(key) ?? key;
    const filled = this.background.filled.get(origin);
    if (of === "table") return filled ? [] : [{ origin, columns: [], allBut: [], filters: [] }];
    return [{ origin, columns: [ROW], allBut: [...(filled ?? [])], filters: [] }];
  }

  private resultOf(query: Query): Content[] {
    const text = canonical(query.text);
    const names = namesIn(query.text);
    const tables = (query.tables ?? []).filter((table) => names.has(table.slice(table.lastIndexOf(".") + 1)));
    const readsAny =
      (query.language === "algorithm" && !query.isScoped) || (query.language === "cypher" && matchesAny(query.text));
    const inputs: Place[] = [
      ...tables.map((name) => ({ of: "table" as const, name })),
      ...this.background.parts.filter(
        ({ name, graph }) => graph === query.graph && (readsAny || names.has(name.toLowerCase())),
      ),
    ];
    const isWhole = query.language !== "algorithm" && (query.takesAll ?? takesAll(query.text, query.language));
    const used = query.language === "algorithm" ? [] : columnsIn(query.text, query.language);
    // Of a table that is not the stack's, and of what others keep in the graph, the query's text says all.
    const traced = inputs.flatMap((place) => (this.into.has(keyOf(place)) ? this.at(place) : []));
    const outside = tables.filter((name) => !this.background.filled.has(keyOf({ of: "table", name })));
    const origin = `query ${query.graph ?? ""} ${outside.sort()} ${text}`;
    const seen = traced
      .filter((content) => !/^(label|type) /.test(content.origin))
      .map((content) => (isWhole || content.query === "input" ? content : mentioned(content, names, used)))
      .filter(isSomething);
    // Each is named after its first origin, so that a chain of queries does not multiply them.
    const distinct = new Map<string, Content>();
    for (const content of withTheirResults(seen)) {
      const first = content.result === undefined ? content.origin : content.origin.slice(content.result.length + 1);
      const input: Content = { ...content, origin: `${origin} ${first}`, query: "input", result: origin };
      distinct.set(JSON.stringify([first, input.columns, input.allBut, input.filters]), input);
    }
    return [{ origin, columns: [ROW], allBut: [], filters: [], query: "result" }, ...distinct.values()];
  }
}

function withTheirResults(contents: readonly Content[]): Content[] {
  const results = new Set(contents.map(({ origin }) => origin));
  return contents.filter(({ result }) => result === undefined || results.has(result));
}

/** The part of a content that a query names. `used` holds those of its `names` that stand where a column would. */
function mentioned(content: Content, names: ReadonlySet<string>, used: readonly string[]): Content {
  const columns = content.columns.filter(({ name }) => names.has(name.toLowerCase()));
  const except = lowered(content.allBut ?? []);
  const unnamed = content.allBut ? used.filter((name) => !except.has(name.toLowerCase())) : [];
  // Properties that are derived for a label add no row to it.
  const rows =
    content.query === undefined || content.allBut || content.columns.some(({ identifies }) => identifies) ? [ROW] : [];
  return {
    ...content,
    allBut: undefined,
    columns: [...rows, ...columns, ...unnamed.map((name) => ({ name, source: name }))],
  };
}

/** What is left of a content once a flow has chosen and renamed its columns. */
function selected(content: Content, flow: Selection, keepsKeys: boolean): Content {
  const filters = [...content.filters, ...flow.filters];
  // Any column that a query returns may be made from any that it reads.
  if (content.query === "input") return { ...content, filters };
  const [lacks, skipped] = [lowered(content.allBut ?? []), lowered(flow.allBut ?? [])];
  const byName = new Map<string, Column[]>();
  for (const column of content.columns) append(byName, column.name.toLowerCase(), column);
  const chosen = flow.columns.flatMap((column) => {
    const held = byName.get(column.source.toLowerCase());
    if (held) return held.map(({ source }) => ({ ...column, source }));
    return content.allBut && !lacks.has(column.source.toLowerCase()) ? column : [];
  });
  const kept = content.columns.filter(
    ({ name, identifies }) => (identifies && keepsKeys) || (flow.allBut && !skipped.has(name.toLowerCase())),
  );
  const allBut = content.allBut && flow.allBut && [...content.allBut, ...flow.allBut];
  return { ...content, columns: [...chosen, ...kept], allBut, filters };
}

function isSomething({ columns, allBut }: Content): boolean {
  return columns.length > 0 || allBut !== undefined;
}

export function lowered(names: Iterable<string>): Set<string> {
  return new Set(Array.from(names, (name) => name.toLowerCase()));
}

export function append<Item>(lists: Map<string, Item[]>, key: string, item: Item): void {
  const list = lists.get(key);
  if (list === undefined) lists.set(key, [item]);
  else list.push(item);
}
