// The rules for `serialized_space`, version 2. The SDK types it as a string; its layout is in the API's manual.
import { invalid, type Json } from "./http";

const TEXT = ["text"];
const COLUMN = { column_name: "text", description: TEXT, exclude: "boolean" };
const SOURCE = { identifier: "text", alias: "text" };
/** Every field that a space may have. The API parses it as a protocol buffer, which refuses any other. */
const SHAPE = {
  version: "number",
  config: { sample_questions: [{ id: "id", question: TEXT }] },
  data_sources: {
    tables: [{ identifier: "text", description: TEXT, column_configs: [COLUMN] }],
  },
  instructions: {
    text_instructions: [{ id: "id", content: TEXT }],
    example_question_sqls: [{ id: "id", question: TEXT, sql: TEXT }],
    join_specs: [{ id: "id", left: SOURCE, right: SOURCE, sql: TEXT, comment: TEXT }],
  },
};
const RELATIONSHIP = /^--rt=FROM_RELATIONSHIP_TYPE_(ONE|MANY)_TO_(ONE|MANY)--$/;

function check(value: Json, shape: Json, path: string, ids: Set<string>): void {
  if (Array.isArray(shape)) {
    if (!Array.isArray(value)) invalid(`${path} must be an array`);
    for (const item of value) check(item, shape[0], path, ids);
    const key = ["id", "identifier", "column_name"].find((name) => shape[0][name]);
    if (!key) return;
    const keys: string[] = value.map((item: Json) => item[key] ?? invalid(`${path}.${key} must be provided`));
    if (keys.some((each, index) => index > 0 && each <= (keys[index - 1] ?? ""))) {
      invalid(`${path} must be sorted by ${key}, with no duplicate`);
    }
  } else if (typeof shape === "object") {
    for (const [name, field] of Object.entries(value)) {
      check(field, shape[name] ?? invalid(`Unknown field ${path}.${name}`), `${path}.${name}`, ids);
    }
  } else if (typeof value !== (["number", "boolean"].includes(shape) ? shape : "string") || value.length > 25_000) {
    invalid(`${path} has the wrong type, or over 25,000 characters`);
  } else if (shape === "id") {
    if (!/^[0-9a-f]{32}$/.test(value)) invalid(`${path} must be 32 lower-case hexadecimal digits`);
    if (ids.has(value)) invalid(`Duplicate id ${value}`);
    ids.add(value);
  }
}

/** The parsed space, if the API would take it. */
export function parseSpace(serialized: unknown): Json {
  if (typeof serialized !== "string") invalid("serialized_space must be a string");
  const space = JSON.parse(serialized);
  check(space, SHAPE, "serialized_space", new Set());
  if (space.version !== 2) invalid(`Unsupported version ${space.version}`);
  if (space.instructions?.text_instructions?.length > 1) invalid("text_instructions holds at most one item");
  const tables: string[] = (space.data_sources?.tables ?? []).map((table: Json) => table.identifier);
  for (const table of tables) if (table.split(".").length !== 3) invalid(`${table} is not a three-level name`);
  for (const { left, right, sql } of space.instructions?.join_specs ?? []) {
    if (sql?.length !== 2 || !RELATIONSHIP.test(sql[1])) invalid(`Failed to parse export proto: ${sql}`);
    if (![left, right].every((side) => tables.includes(side?.identifier))) invalid("A join names an unknown table");
    if (left.alias === right.alias) invalid("The two sides of a join have one alias");
  }
  return space;
}
