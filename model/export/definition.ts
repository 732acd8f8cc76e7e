import type { AlgorithmExport } from "./algorithm";

export type { AlgorithmExport };

export type JsonValue = string | number | boolean | null | readonly JsonValue[] | { readonly [key: string]: JsonValue };

/** What any exported table takes. */
export interface ExportedTable {
  /** @default what the table holds, or the model's description */
  readonly comment?: string;
  /** Properties or columns to export as text, because their values have several types. @default none */
  readonly asText?: readonly string[];
}

/** How to export one label or relationship type of the model. */
export interface ElementExport extends ExportedTable {
  /** `table`, `schema.table` or `catalog.schema.table`. @default `tablePrefix`, then the name in snake case */
  readonly table?: string;
  /**
   * A Cypher condition on the node `n`, or on the relationship `r` and its `source` and `target`. A node that it leaves
   * out is also left out of the export's relationships and algorithms.
   * @default all
   */
  readonly where?: string;
  /** The properties to read besides the keys. @default every property that any of them has */
  readonly properties?: readonly string[];
  /** When streaming. @default `streaming.cursor` */
  readonly cursor?: string;
}

export interface QueryExport extends ExportedTable {
  /** It may only read. */
  readonly cypher: string;
}

export interface ExportStreaming {
  /** A property that every write sets to `timestamp()`, `datetime()` or `localdatetime()`. */
  readonly cursor: string;
  /** @default "until-caught-up" */
  readonly mode?: "until-caught-up" | "continuous";
  /** How far each poll reads back. Make it longer than the graph's longest write transaction. @default 60 */
  readonly overlapSeconds?: number;
  /** The pause between polls of a continuous stream. @default 10 */
  readonly pollSeconds?: number;
}

/** What to export, and where to. */
export interface ExportDefinition {
  /** `schema` or `catalog.schema`, which must exist. @default the integration's */
  readonly schema?: string;
  /** Starts the names that derive from labels and types. @default "graph_" */
  readonly tablePrefix?: string;
  /** The only labels and relationship types to give a table; `[]` for none. @default all but `existing` labels */
  readonly only?: readonly string[];
  /** By label; `false` leaves one out. @default every label of the model, whole */
  readonly nodes?: Readonly<Record<string, ElementExport | false>>;
  /** By type; `false` leaves one out. @default every type of the model, whole */
  readonly relationships?: Readonly<Record<string, ElementExport | false>>;
  /** By the name of the table to fill. @default none */
  readonly queries?: Readonly<Record<string, string | QueryExport>>;
  /** By the name of the table to fill. @default none */
  readonly algorithms?: Readonly<Record<string, AlgorithmExport>>;
  /** Let no rows replace a table that has some, and only NULL a column that has values. @default false */
  readonly allowEmpty?: boolean;
  /** Labels, types and properties in the job's Cypher that the graph need not have yet. @default none */
  readonly mayBeAbsent?: readonly string[];
  /** Spark tasks that read each label or type side by side, through the Spark Connector. @default 1 */
  readonly partitions?: number;
  /** Merge what changed instead of replacing the tables. @default off */
  readonly streaming?: ExportStreaming;
  /**
   * A stream compares every value, and mends what differs, if it last did so this many hours ago. 0 means at each poll,
   * and `false` never. Without `streaming`, every run writes every value.
   * @default 20
   */
  readonly verifyHours?: number | false;
}
