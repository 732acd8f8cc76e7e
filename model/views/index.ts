import { at, InputError, wholeNumber } from "../errors";
import { catalogName } from "../names";
import { queryOnGraph, type ViewQuery, viewQuery } from "./sql";

interface Described {
  /** What one row is. @default none */
  readonly comment?: string;
  /** Comments, by column name. @default none */
  readonly columns?: Readonly<Record<string, string>>;
}

type SourceField = "sparkSql" | "maxRows" | "mayBeAbsent" | "label" | "properties" | "sql" | "cypher" | "remoteQuery";

type Only<Given extends SourceField> = { readonly [Other in Exclude<SourceField, Given>]?: never };

/** A Delta table that each run fills from the graph. */
export type FederatedTable = Described & {
  /** Accept a result with no rows, or a column of only NULL, even where the table has values. @default false */
  readonly allowEmpty?: boolean;
} & (
    | (Only<"sparkSql" | "maxRows"> & {
        /** Spark SQL in which labels and relationship types are tables. A name with a schema is a table of yours. */
        readonly sparkSql: string;
        /** The most rows that the query may fetch from Neo4j for one label or path. @default 1,000,000 */
        readonly maxRows?: number;
      })
    | (Only<"label" | "properties" | "mayBeAbsent"> & {
        /** A row for each node. */
        readonly label: string;
        /** @default every property that any of the nodes has */
        readonly properties?: readonly string[];
        /** Those of `properties` that no node need have yet. @default none */
        readonly mayBeAbsent?: readonly string[];
      })
    | (Only<"sql" | "maxRows"> & {
        /** The same as `sparkSql`, with the quotes of standard SQL: "a name", and 'it''s'. */
        readonly sql: string;
        /** The most rows that the query may fetch from Neo4j for one label or path. @default 1,000,000 */
        readonly maxRows?: number;
      })
    | (Only<"cypher" | "mayBeAbsent"> & {
        /** Any query that only reads. */
        readonly cypher: string;
        /** Labels, types and properties in it that the graph need not have yet. @default none */
        readonly mayBeAbsent?: readonly string[];
      })
  );

/** A view in Unity Catalog. */
export type FederatedView = Described &
  (
    | (Only<"sql"> & {
        /** Spark SQL over Delta tables and the other tables and views here. A short name is in their schema. */
        readonly sql: string;
      })
    | (Only<"remoteQuery"> & {
        /** SQL over labels that asks Neo4j on every read. It is published only while it answers rightly. */
        readonly remoteQuery: string;
      })
  );

export type PlannedTable = FederatedTable & { readonly name: string };

export type PlannedView = FederatedView & {
  readonly name: string;
  /** The names of the tables and views here that it reads. */
  readonly after: readonly string[];
};

/** What the job of kind `views` is given. */
export interface ViewsSettings {
  readonly schema: readonly [catalog: string, schema: string];
  readonly tables: readonly PlannedTable[];
  /** Each after those that it reads. */
  readonly views: readonly PlannedView[];
  /** The other tables that these tables and views read. */
  readonly reads: readonly (readonly [catalog: string, schema: string, table: string])[];
  readonly readers: readonly string[];
}

export interface ViewsDefinition {
  /** By name. @default none */
  readonly tables?: Readonly<Record<string, FederatedTable>>;
  /** By name, in any order. @default none */
  readonly views?: Readonly<Record<string, FederatedView>>;
}

const TABLE_SHAPES = [
  "sparkSql",
  "label",
  "label properties",
  "label mayBeAbsent properties",
  "sql",
  "cypher",
  "cypher mayBeAbsent",
];
const VIEW_SHAPES = ["sql", "remoteQuery"];

export function planViews(
  definition: ViewsDefinition,
  schema: ViewsSettings["schema"],
): Omit<ViewsSettings, "readers"> {
  const names = new Set<string>();
  const claim = (written: string) => {
    const name = catalogName("the name", written);
    if (name.includes("${")) throw new InputError(`Spark would replace the "\${" in its name; choose another`);
    if (names.has(name)) throw new InputError("another table or view here has that name, ignoring case; rename one");
    names.add(name);
    return name;
  };
  const writtenTables = Object.entries(definition.tables ?? {}).map(([name, table]) =>
    at(`the table "${name}"`, () => {
      checkTable(table);
      return { name: claim(name), table, query: queryOnGraph(table) };
    }),
  );
  const written = Object.entries(definition.views ?? {}).map(([name, view]) =>
    at(`the view "${name}"`, () => {
      checkShape(view, VIEW_SHAPES, "sql or remoteQuery");
      return { name: claim(name), view, query: view.sql === undefined ? undefined : viewQuery(view.sql) };
    }),
  );

  const reads = new Map<string, ViewsSettings["reads"][number]>();
  /** Notes the other tables that a query reads, and gives the names of those that are declared here. */
  const readsHere = (query: ViewQuery | undefined) => {
    const after = new Set<string>();
    for (const parts of query?.reads ?? []) {
      const [table = "", inSchema = schema[1], catalog = schema[0]] = [...parts].reverse();
      if (catalog === schema[0] && inSchema === schema[1] && names.has(table)) after.add(table);
      else reads.set([catalog, inSchema, table].join("."), [catalog, inSchema, table]);
    }
    return [...after];
  };
  const tables = writtenTables.map(({ name, table, query }) => {
    const [own] = readsHere(query);
    if (own !== undefined) {
      throw new InputError(
        `the table "${name}" reads "${own}", which the same run may not have refreshed yet; join the two in a view`,
      );
    }
    return { name, ...table, ...(table.sparkSql !== undefined && { sparkSql: query?.sql }) } as PlannedTable;
  });
  const views = written.map(
    ({ name, view, query }) =>
      ({ name, ...view, ...(query && { sql: query.sql }), after: readsHere(query) }) as PlannedView,
  );
  return { schema, tables, views: inOrder(views), reads: [...reads.values()] };
}

function checkTable(table: FederatedTable): void {
  const { allowEmpty: _, maxRows, ...rest } = table;
  checkShape(
    { ...rest, ...(rest.mayBeAbsent?.length === 0 && { mayBeAbsent: undefined }) },
    TABLE_SHAPES,
    "sparkSql, sql, label (with or without properties) or cypher; mayBeAbsent goes with cypher or properties",
  );
  if (maxRows === undefined) return;
  if ((rest.sparkSql ?? rest.sql) === undefined) {
    throw new InputError("maxRows limits only what sparkSql or sql fetches; remove it");
  }
  wholeNumber("maxRows", maxRows, 1);
}

function checkShape(definition: Described, shapes: readonly string[], choices: string): void {
  const { comment: _comment, columns: _columns, ...rest } = definition;
  const given = Object.entries(rest).filter(([, value]) => value !== undefined);
  const keys = given.map(([key]) => key).sort();
  if (!shapes.includes(keys.join(" "))) {
    throw new InputError(`it has ${keys.join(" and ") || "no source"}; give one of ${choices}`);
  }
  for (const [key, value] of given) {
    const texts: unknown[] = Array.isArray(value) ? value : [value];
    if (texts.length === 0 || texts.some((text) => typeof text !== "string" || text.trim() === "")) {
      throw new InputError(`its ${key} is empty, or holds something that is not text`);
    }
    if (new Set(texts).size < texts.length) throw new InputError(`its ${key} lists a name twice`);
  }
}

function inOrder(views: readonly PlannedView[]): PlannedView[] {
  const ordered = new Set<PlannedView>();
  const visit = (view: PlannedView, path: readonly string[]) => {
    if (path.includes(view.name)) {
      const circle = [...path.slice(path.indexOf(view.name)), view.name];
      throw new InputError(`a view cannot read itself, and ${circle.join(" reads ")}; break the circle`);
    }
    if (ordered.has(view)) return;
    for (const other of views.filter(({ name }) => view.after.includes(name))) visit(other, [...path, view.name]);
    ordered.add(view);
  };
  for (const view of views) visit(view, []);
  return [...ordered];
}
