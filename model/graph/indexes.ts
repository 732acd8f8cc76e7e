import { wholeNumber, at as within } from "../errors";
import { checkForm, checkName, distinctNames, refuse, repeated } from "./checks";
import type { IndexDefinition, IndexKind } from "./definition";
import type { GraphIndex, GraphModel, GraphRows } from "./model";

/** For each kind, the fields that it takes besides `kind`, `on` and `name`, and whether it can cover several properties. */
const KINDS: Readonly<Record<IndexKind, { readonly fields: readonly string[]; readonly compound: boolean }>> = {
  range: { fields: [], compound: true },
  text: { fields: [], compound: false },
  point: { fields: [], compound: false },
  fulltext: { fields: ["analyzer"], compound: true },
  vector: { fields: ["dimensions", "similarity"], compound: false },
};
const MOST_DIMENSIONS = 4096;

/** `token` is the label or the relationship type. */
export function indexesOf(
  at: string,
  token: string,
  definitions: readonly IndexDefinition[] = [],
  rows: GraphRows,
): Pick<GraphRows, "indexes"> {
  const indexes = definitions.map((definition, position) => {
    const place = `${at}, index ${position + 1}`;
    const index = indexOf(place, token, definition);
    checkCovered(place, index, rows);
    return index;
  });
  const twice = repeated(indexes.map(({ kind, on }) => `${kind} index on (${on.join(", ")})`));
  if (twice !== undefined) refuse(at, `the ${twice} is declared twice; declare it once`);
  return indexes.length > 0 ? { indexes } : {};
}

/** An index covers a whole type, so the same one may be declared on each of that type's pairs of labels. */
export function checkIndexNames({ nodes, relationships }: GraphModel): void {
  const declared = [
    ...nodes.flatMap(({ label, indexes = [] }) => indexes.map((index) => ({ ...index, label }))),
    ...relationships.flatMap(({ type, indexes = [] }) => indexes.map((index) => ({ ...index, type }))),
  ];
  const distinct = [...new Map(declared.map((index) => [JSON.stringify(index), index])).values()];
  const name = repeated(distinct.map((index) => index.name));
  if (name !== undefined) refuse(`index ${name}`, "two different indexes have this name; give one another name");
  const twice = repeated(
    distinct.flatMap((index) =>
      "type" in index ? `${index.kind} index on ${index.type}(${index.on.join(", ")})` : [],
    ),
  );
  if (twice !== undefined) refuse(`the ${twice}`, "is declared under two names; declare it once");
}

function indexOf(at: string, token: string, definition: IndexDefinition): GraphIndex {
  const kind = definition.kind ?? "range";
  checkForm(at, `a ${kind} index`, definition, ["kind", "on", "name", ...KINDS[kind].fields]);
  const on = distinctNames(at, "property", definition.on);
  if (on.length === 0) refuse(at, 'covers no property; name one, as in { on: "name" }');
  if (on.length > 1 && !KINDS[kind].compound) {
    refuse(at, `a ${kind} index covers one property, not (${on.join(", ")}); declare an index for each`);
  }
  const { name = [token, ...on, kind].join("_") } = definition;
  checkName(at, "name", name);
  return { name, kind, on, ...optionsOf(at, definition) };
}

function optionsOf(at: string, definition: IndexDefinition): Partial<GraphIndex> {
  if (definition.kind === "vector") {
    const { dimensions, similarity = "cosine" } = definition;
    within(`defineGraph: ${at}`, () => wholeNumber("dimensions", dimensions, 1, MOST_DIMENSIONS));
    return { dimensions, similarity };
  }
  if (definition.kind !== "fulltext" || definition.analyzer === undefined) return {};
  checkName(at, "analyzer", definition.analyzer);
  return { analyzer: definition.analyzer };
}

// With `allColumns`, only the job can know the properties.
function checkCovered(at: string, { on }: GraphIndex, { properties, points = [], allColumns }: GraphRows): void {
  const known = [...properties, ...points].map(({ name }) => name);
  const missing = on.find((name) => !known.includes(name));
  if (missing !== undefined && !allColumns) {
    refuse(at, `"${missing}" is not among the properties; add it to them, or use one of (${known.join(", ")})`);
  }
}
