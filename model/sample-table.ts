/** Spark's names. "other" is any Parquet type that cannot identify a row, such as a list or a fraction. */
export type ColumnType = "bigint" | "double" | "boolean" | "date" | "timestamp" | "string" | "other";

export interface SampleColumn {
  readonly name: string;
  readonly type: ColumnType;
  /** One for each row, as text that Spark casts to `type`. Equal numbers have equal text. */
  readonly values: readonly (string | null)[];
  /** `values` without NULL and repeats, if the reader already has them. */
  readonly distinct?: ReadonlySet<string>;
  /** Set if `values` does not show what the rows hold, as for a struct. */
  readonly isOpaque?: boolean;
  /** For an array of texts or whole numbers: the items of each row. */
  readonly list?: { readonly type: ColumnType; readonly items: readonly (readonly string[])[] };
  /** For an array of fractions that has one length in every row. */
  readonly dimensions?: number;
}

/** The rows of a sample file. */
export interface SampleTable {
  readonly rowCount: number;
  readonly columns: readonly SampleColumn[];
}
