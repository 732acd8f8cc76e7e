/** The headers that `neo4j-admin database import` reads, such as `bookId:ID(Book)`, `:TYPE` and `born:int`. */
import type { PropertyType } from "../../graph/definition";
import type { ColumnType } from "../../sample-table";

const FIELD =
  /^(?<name>.*):(?<kind>ID|START_ID|END_ID|TYPE|LABEL|IGNORE|int|long|short|byte|float|double|boolean|char|string|date|datetime|localdatetime|time|localtime|duration|point)(?<list>\[\])?(?:\((?<space>.*)\))?(?:\{.*\})?$/i;

/** For each of neo4j-admin's types: ours, and the columns that need it and can be converted. */
const TYPES: readonly (readonly [RegExp, PropertyType, ...ColumnType[]])[] = [
  [/^(INT|LONG|SHORT|BYTE)$/, "integer", "string", "double"],
  [/^(FLOAT|DOUBLE)$/, "float", "string", "bigint"],
  [/^BOOLEAN$/, "boolean", "string", "bigint"],
  [/^(CHAR|STRING)$/, "string", "bigint", "double", "boolean", "date"],
  [/^DATE$/, "date", "string"],
];

export interface AdminField {
  /** In upper case: ID, START_ID, END_ID, TYPE, LABEL, IGNORE or a type. An array's ends in `[]`. */
  readonly kind: string;
  /** The name of the property that it fills. */
  readonly property: string;
  /** The group of ids that an id belongs to. Empty for the one that all others share. */
  readonly space: string;
}

export function adminField(header: string): AdminField | undefined {
  const { name, kind, list = "", space = "" } = FIELD.exec(header)?.groups ?? {};
  return kind ? { kind: kind.toUpperCase() + list, property: name || kind.toLowerCase(), space } : undefined;
}

/** The type to declare so that a column becomes what its header says, unless it does so by itself. */
export function declaredType({ kind }: AdminField, column: ColumnType): PropertyType | undefined {
  return TYPES.find(([pattern, , ...from]) => pattern.test(kind) && from.includes(column))?.[1];
}
