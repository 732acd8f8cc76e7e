import type { ColumnType, SampleColumn } from "../../sample-table";
import { namesMeasure, singular } from "../words";
import { endingsOf, splitStem, type Terms, termsOf } from "./names";

export interface SourceColumn extends Omit<SampleColumn, "values"> {
  /** Absent where only the schema is known. */
  readonly values?: SampleColumn["values"];
  /** What the schema says. With `values` it is not asked. */
  readonly nullable?: boolean;
}

const ORDINAL =
  /\b(line|lineno|linenumber|seq|sequence|position|pos|index|idx|version|revision|leg|step|number|no|nr|item)\b/;
const SHAPE_SAMPLE = 200;

/** A column, with what its name and its values say about it. An array stands for its items. */
export class Column {
  readonly name: string;
  readonly type: ColumnType;
  readonly values?: readonly (string | null)[];
  /** `words` without the one that makes it an id. */
  readonly stem: readonly string[];
  readonly isId: boolean;
  readonly isList: boolean;
  readonly isMeasure: boolean;
  /** The terms of the whole name, and of each ending of its stem, also without a last number as in `person1_id`. */
  readonly terms: readonly string[];
  readonly endings: readonly string[];
  private distinctValues?: ReadonlySet<string>;
  private someValues?: string[];
  private shortValues?: readonly (string | null)[];
  private anyNull?: boolean;
  private numbers?: Float64Array | null;

  constructor(
    readonly source: SourceColumn,
    readonly words: readonly string[],
    terms: Terms,
  ) {
    this.name = source.name;
    this.isList = source.list !== undefined;
    this.type = source.list?.type ?? source.type;
    this.values = source.values;
    this.distinctValues = source.distinct;
    const ofOne = this.isList ? words.map((word, at) => (at === words.length - 1 ? singular(word) : word)) : words;
    ({ words: this.stem, isId: this.isId } = splitStem(ofOne, terms));
    this.isMeasure = !this.isId && namesMeasure(words.join(" "));
    this.terms = termsOf(words);
    const unnumbered = /^\d+$/.test(this.stem.at(-1) ?? "") ? endingsOf(this.stem.slice(0, -1)) : [];
    this.endings = [...endingsOf(this.stem), ...unnumbered];
  }

  /** Without NULL. Empty where only the schema is known. */
  get distinct(): ReadonlySet<string> {
    if (!this.distinctValues) {
      const all = new Set(this.source.list?.items.flat() ?? this.values);
      all.delete(null);
      this.distinctValues = all as Set<string>;
    }
    return this.distinctValues;
  }

  get hasNulls(): boolean {
    if (!this.values) return this.source.nullable ?? true;
    this.anyNull ??= this.values.includes(null);
    return this.anyNull;
  }

  /**
   * Its whole numbers in order, if it holds those. Text may have a few other values, such as markers for NULL, and
   * pandas saves whole numbers as 12.0 wherever some are missing.
   */
  get integers(): Float64Array | undefined {
    if (this.numbers === undefined) {
      const isWhole = (value: string) => /^-?\d+$/.test(value);
      const isMostly = 2 * this.sample.filter(isWhole).length >= this.sample.length;
      const all = isMostly ? Float64Array.from([...this.distinct].filter(isWhole), Number).sort() : [];
      this.numbers =
        all.length >= (this.type === "double" ? this.distinct.size : 0) && all.length > 0
          ? (all as Float64Array)
          : null;
    }
    return this.numbers ?? undefined;
  }

  /** Whether it could hold another table's key. */
  get canRefer(): boolean {
    if (this.type === "double") return !this.isMeasure && this.integers !== undefined;
    return this.type !== "boolean" && this.type !== "other" && !this.isMeasure;
  }

  /** Whether it could be a key, or part of one. */
  get canIdentify(): boolean {
    return this.canRefer && !this.isList && (this.type !== "double" || this.isId);
  }

  get isTime(): boolean {
    return this.type === "date" || this.type === "timestamp";
  }

  /** Whether it counts within another column, as the number of a line does within its order. */
  get isOrdinal(): boolean {
    const startsLow = !this.values || (this.integers?.[0] ?? 0) <= 10;
    return this.type === "bigint" && startsLow && ORDINAL.test(this.words.join(" "));
  }

  /** Whether its values are short and have no spaces, as codes do. */
  get isCode(): boolean {
    return this.sample.length > 0 && this.sample.every((value) => /^\S{1,40}$/.test(value));
  }

  /** Whether it holds sentences, addresses or links, which are often unique and never a key. */
  get isProse(): boolean {
    const named = /\b(comments?|desc|description|notes?|text|body|content|bio|address|street|url|phone|fax)$/;
    const isLong = this.sample.some((value) => value.length > 60 && value.includes(" "));
    return !this.isId && (isLong || named.test(this.words.join(" ")));
  }

  /** `values` with a number in place of each long text, so that rows can be compared without copying those. */
  get compact(): readonly (string | null)[] | undefined {
    if (!this.shortValues) {
      const isLong = this.sample.some((value) => value.length > 100);
      const numbers = isLong
        ? new Map<string | null, string>([...this.distinct].map((value, at) => [value, `${at}`]))
        : undefined;
      this.shortValues = numbers ? this.values?.map((value) => numbers.get(value) ?? null) : this.values;
    }
    return this.shortValues;
  }

  /** Some of its distinct values. */
  get sample(): readonly string[] {
    if (!this.someValues) {
      this.someValues = [];
      for (const value of this.distinct) if (this.someValues.push(value) === SHAPE_SAMPLE) break;
    }
    return this.someValues;
  }
}

export function namesIn(columns: readonly Column[]): string[] {
  return columns.map((column) => column.name);
}

/** An order that depends neither on the locale nor on where a column or a file stands. */
export function byName(one: { readonly name: string }, other: { readonly name: string }): number {
  return Number(one.name > other.name) - Number(one.name < other.name);
}
