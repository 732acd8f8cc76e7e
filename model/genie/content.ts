export interface GenieTable {
  /** What one row is. In this space it takes the place of the table's comment. */
  readonly description?: string;
  /** Descriptions, by column name. */
  readonly columns?: Readonly<Record<string, string>>;
}

export interface GenieJoin {
  readonly left: string;
  readonly right: string;
  /** Each column of the left table, and the column of the right that it equals. */
  readonly on: Readonly<Record<string, string>>;
  /** @default "many-to-one" */
  readonly cardinality?: "many-to-one" | "one-to-many" | "one-to-one" | "many-to-many";
  /** What the join means. */
  readonly description?: string;
}

export interface GenieExample {
  readonly question: string;
  /** Sent as written, so name each table in full. */
  readonly sql: string;
}

/** What Genie is told. */
export interface GenieContent {
  /**
   * Tables and views by name, beside those of `graph`, `views` and `exports`. A short name is read as in a model.
   * @default none more
   */
  readonly tables?: Readonly<Record<string, GenieTable>>;
  /**
   * Guidance in plain words, after that derived from `graph`.
   * @default none more
   */
  readonly instructions?: readonly string[];
  /**
   * How tables join, beside the joins derived from `graph`.
   * @default none more
   */
  readonly joins?: readonly GenieJoin[];
  /**
   * The questions that the space's page offers.
   * @default derived from `graph`
   */
  readonly sampleQuestions?: readonly string[];
  /**
   * Questions with the SQL that answers them.
   * @default derived from `graph`
   */
  readonly examples?: readonly GenieExample[];
}

/** Gives a table's name as `catalog.schema.table`. */
export type TableResolver = (name: string) => string;

/** A join that a model gives. It follows the model's filters, or rows that the graph lacks would be counted. */
export interface FilteredJoin extends GenieJoin {
  readonly leftWhere?: string;
  readonly rightWhere?: string;
  /** The columns in `on` that are arrays of the other table's values. */
  readonly arrays?: readonly string[];
}

/** Content from the user, or from a model, which can say more. */
export interface Layer extends GenieContent {
  readonly tables?: Readonly<Record<string, GenieTable & { readonly hidden?: readonly string[] }>>;
  readonly joins?: readonly FilteredJoin[];
}

/** Layers of content as one, with every table named in full. A later layer wins. */
export function mergeContent(layers: readonly Layer[], fullName: TableResolver): Required<Layer> {
  const tables: Record<string, Required<Layer>["tables"][string]> = {};
  for (const [name, table] of layers.flatMap((layer) => Object.entries(layer.tables ?? {}))) {
    const earlier = tables[fullName(name)];
    tables[fullName(name)] = {
      description: table.description ?? earlier?.description,
      columns: { ...earlier?.columns, ...table.columns },
      hidden: table.hidden ?? earlier?.hidden,
    };
  }
  const joins = new Map<string, FilteredJoin[]>();
  for (const layer of layers) {
    const earlier = new Map(joins);
    for (const written of layer.joins ?? []) {
      const join = { ...written, left: fullName(written.left), right: fullName(written.right) };
      // The same equalities are the same join, whichever table is written first.
      const pairs = Object.entries(join.on).map(([a, b]) => [`${join.left}.${a}`, `${join.right}.${b}`].sort());
      const key = JSON.stringify(pairs.sort()).toLowerCase();
      const others = (joins.get(key) ?? []).filter((other) => filters(other) !== filters(join));
      joins.set(key, earlier.get(key)?.map((derived) => withFiltersOf(derived, join)) ?? [...others, join]);
    }
  }
  const latestFirst = [...layers].reverse();
  return {
    tables,
    joins: [...joins.values()].flat(),
    instructions: [...new Set(layers.flatMap((layer) => layer.instructions ?? []))],
    sampleQuestions: latestFirst.find((layer) => layer.sampleQuestions)?.sampleQuestions ?? [],
    examples: latestFirst.find((layer) => layer.examples)?.examples ?? [],
  };
}

function filters({ leftWhere, rightWhere }: FilteredJoin): string {
  return JSON.stringify([leftWhere, rightWhere]);
}

/** A user's join has no way to state a filter, so it keeps those of the one that it replaces. */
function withFiltersOf(derived: FilteredJoin, join: FilteredJoin): FilteredJoin {
  const leftSide = ({ left, on }: GenieJoin) => `${left} ${Object.keys(on).sort()}`.toLowerCase();
  const wheres = [derived.leftWhere, derived.rightWhere];
  const [leftWhere, rightWhere] = leftSide(derived) === leftSide(join) ? wheres : wheres.reverse();
  const arrays = derived.arrays?.filter((column) => leftSide(derived) === leftSide(join) && column in join.on);
  // Written the other way round, it could not say which side is the array.
  return derived.arrays?.length === arrays?.length
    ? { ...join, leftWhere, rightWhere, arrays }
    : { ...derived, description: join.description };
}
