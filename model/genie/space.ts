import { createHash } from "node:crypto";
import { InputError } from "../errors";
import { sqlName } from "../sql";
import { qualified } from "./condition";
import type { FilteredJoin, Layer } from "./content";

const LONGEST_TEXT = 25_000;

/** What GenieSpace hands to its provisioner, through a trigger in the state. */
export interface GenieDefinition {
  readonly version: 1;
  readonly title: string;
  /** Ends in the space's marker. */
  readonly description: string;
  readonly space: SerializedSpace;
}

/** The Genie API's `serialized_space`, version 2. */
export type SerializedSpace = ReturnType<typeof serializeSpace>;

/** The text in a space's description by which the stack knows it. `name` is `<deployment>/<construct id>`. */
export function markerOf(name: string): string {
  return `[cdktf-databricks-neo4j v1 ${name}]`;
}

/** The end of every id in the space: a second marker, which survives an edit of the description. */
export function signatureOf(name: string): string {
  return digest(markerOf(name), 16);
}

/** Checks content whose tables are named in full, and puts it in the API's form and order. */
export function defineSpace(
  name: string,
  title: string,
  description: string | undefined,
  content: Required<Layer>,
): GenieDefinition {
  if (!title?.trim()) throw new InputError("the title is empty; give the name that people will see");
  const notice = `Managed in code: a deploy overwrites changes made here. ${markerOf(name)}`;
  return {
    version: 1,
    title,
    description: description ? `${description}\n\n${notice}` : notice,
    space: serializeSpace(name, content),
  };
}

function serializeSpace(name: string, content: Required<Layer>) {
  const identifiers = Object.keys(content.tables).sort();
  if (identifiers.length === 0)
    throw new InputError("a Genie space needs a table; pass graph, views, exports or tables");
  // Lists must be sorted by id, so an id starts with its place in the list.
  const id = (list: string, index: number) => index.toString(16).padStart(8, "0") + digest(list, 8) + signatureOf(name);
  const instructions = content.instructions.flatMap((line) => text("an instruction", `${line}\n`));

  return {
    version: 2,
    config: {
      sample_questions: content.sampleQuestions.map((question, index) => ({
        id: id("sample", index),
        question: text("a sample question", question),
      })),
    },
    data_sources: {
      tables: identifiers.map((identifier) => {
        const { description, columns = {}, hidden = [] } = content.tables[identifier] ?? {};
        const described = [...new Set([...Object.keys(columns), ...hidden])].sort().map((column) => ({
          column_name: column,
          ...(hidden.includes(column)
            ? { exclude: true }
            : { description: text(`the description of ${identifier}.${column}`, columns[column]) }),
        }));
        return {
          identifier,
          ...(description && { description: text(`the description of ${identifier}`, description) }),
          ...(described.length > 0 && { column_configs: described }),
        };
      }),
    },
    instructions: {
      text_instructions: instructions.length > 0 ? [{ id: id("text", 0), content: instructions }] : [],
      example_question_sqls: content.examples.map(({ question, sql }, index) => ({
        id: id("example", index),
        question: text("an example's question", question),
        sql: text(`the SQL of the example ${JSON.stringify(question)}`, sql),
      })),
      join_specs: content.joins.map((join, index) => ({ id: id("join", index), ...joinSpec(join, identifiers) })),
    },
  };
}

function joinSpec(join: FilteredJoin, tables: readonly string[]) {
  const { left, right, on, arrays = [], leftWhere, rightWhere, description } = join;
  const { cardinality = arrays.length > 0 ? "many-to-many" : "many-to-one" } = join;
  const what = `the join of ${left} and ${right}`;
  const missing = [left, right].find((table) => !tables.includes(table));
  if (missing) throw new InputError(`${what} names ${missing}, which is not in the space; add it to tables`);
  if (Object.keys(on).length === 0) throw new InputError(`${what} has no columns; write on: { left: "right" }`);
  const [leftAlias = "", rightName = ""] = [left, right].map((table) => table.split(".").at(-1));
  const rightAlias = rightName === leftAlias ? `${rightName}_2` : rightName;
  const condition = Object.entries(on).map(([a, b]) => {
    const [one, other] = [sqlName(leftAlias, a), sqlName(rightAlias, b)];
    return arrays.includes(a) ? `array_contains(${one}, ${other})` : `${one} = ${other}`;
  });
  if (leftWhere) condition.push(`(${qualified(leftWhere, leftAlias, leftAlias)})`);
  if (rightWhere) condition.push(`(${qualified(rightWhere, rightName, rightAlias)})`);
  return {
    left: { identifier: left, alias: leftAlias },
    right: { identifier: right, alias: rightAlias },
    sql: [condition.join(" AND "), `--rt=FROM_RELATIONSHIP_TYPE_${cardinality.toUpperCase().replaceAll("-", "_")}--`],
    ...(description && { comment: text(`the description of ${what}`, description) }),
  };
}

/** The API takes each text as a list of strings. */
function text(what: string, value: string | undefined): string[] {
  if (!value?.trim()) throw new InputError(`${what} is empty; write it or leave it out`);
  if (value.length > LONGEST_TEXT) {
    throw new InputError(`${what} has ${value.length} characters, and Genie takes ${LONGEST_TEXT}; shorten it`);
  }
  return [value];
}

function digest(value: string, length: number): string {
  return createHash("sha256").update(value).digest("hex").slice(0, length);
}
