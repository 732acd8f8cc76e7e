/** The fields of a proposed node or relationship that say which properties it gets. */
import type { PropertyType, RowsDefinition } from "../../graph/definition";
import { adminProperties } from "./admin";
import type { Column } from "./column";
import type { Reference, Table } from "./table";

// Shorter arrays of fractions are more often coordinates or measurements.
const DIMENSIONS = { least: 16, most: 4096 };

/** `incoming` are the references to the table. Where their types are not the key's, the import must be told which to use. */
export function propertiesOf(table: Table, incoming: readonly Reference[] = []) {
  const { named, exclude } = adminProperties(table);
  const notes: string[] = [];
  for (const [index, part] of (table.key?.columns ?? []).entries()) {
    const odd = incoming.map(({ columns }) => columns[index]).find((column) => column && column.type !== part.type);
    if (!odd && part.type !== "double") continue;
    const type: PropertyType = part.type === "string" ? "string" : "integer";
    named.set(part, { name: named.get(part)?.name ?? part.name, type });
    const why = odd ? `${odd.name}, which points at it, is ${odd.type}` : "it is whole numbers written as fractions";
    notes.push(`The type of ${part.name} is declared because ${why}.`);
  }
  const nameOf = (column: Column) => named.get(column)?.name ?? column.name;
  const properties = [...named].map(([{ name: column }, { name, type }]) => {
    return [name, type ? { ...(name !== column && { column }), type } : column] as const;
  });
  const indexes = table.columns.flatMap((column) => {
    const { dimensions = 0 } = column.source;
    if (dimensions < DIMENSIONS.least || dimensions > DIMENSIONS.most) return [];
    notes.push(`${column.name} has ${dimensions} fractions in each row, as an embedding does.`);
    return { kind: "vector" as const, on: nameOf(column), dimensions };
  });
  const fields: RowsDefinition = {
    ...(properties.length > 0 && { properties: Object.fromEntries(properties), allColumns: true }),
    ...(exclude.length > 0 && { exclude }),
    ...(indexes.length > 0 && { indexes }),
    ...(table.source.description && { description: table.source.description }),
  };
  return { fields, notes, nameOf };
}

/** A doubt for each text column that holds lists, which only a query can make an array of. */
export function listDoubts(table: Table): string[] {
  return table.columns.flatMap(({ name, type, sample }) => {
    const isJson = type === "string" && sample.length > 0 && sample.every((value) => /^\[.*\]$/s.test(value));
    if (!isJson && !/:\w+\[\]$/.test(name)) return [];
    const lengths = new Set(sample.map((value) => value.split(isJson ? "," : ";").length));
    const [length = 0] = lengths;
    const isVector =
      lengths.size === 1 && length >= DIMENSIONS.least && sample.every((value) => /^[-+\d.,;\se[\]]+$/i.test(value));
    const use = isVector ? `a vector index with ${length} dimensions` : "each";
    return `${table.name}.${name} holds lists as text. Make it an array, in Parquet or with sql and ${isJson ? "from_json" : "split"}, and it can have ${use}.`;
  });
}
