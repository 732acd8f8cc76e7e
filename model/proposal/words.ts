/** What a name says: its words, their singulars, and the roles that it gives to a column. */
import pluralize from "pluralize";

const MEASURE =
  /\b(n|per|units|sum|avg|mean|min|max|age|tax|fee|rate|ratio|pct|percent|points|votes|wins|size|length|width|height|area|volume|speed|distance|duration|days|hours|minutes|(milli)?seconds|shares|salary|revenue|freight|temp|temperature|lat|latitude|lon|lng|longitude|value|count|rating|score|bal|\w*(quantity|qty|amount|price|cost|total|weight|balance|discount))\b/;
/** Words that end the name of a key without saying whose it is. */
const ID_WORDS = new Set("id identifier key code no nr num number uuid guid ref pk fk sk".split(" "));
/** Words that a warehouse puts around the name of a table. */
const AFFIXES = new Set("dim fact fct tbl stg raw src node nodes table data dataset export dimension".split(" "));

/** A file's name as a table's: `Order lines (2)` gives `order_lines_2`. */
export function plainName(name: string): string {
  const pieces = name
    .normalize("NFC")
    .toLowerCase()
    .split(/[^\p{L}\p{M}\p{N}_]+/u);
  return pieces.filter(Boolean).join("_") || "_";
}

/** `billingCustomerID` and `billing customer id` both give billing, customer and id. */
export function wordsOf(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, "$1 $2");
  return spaced.toLowerCase().match(/[\p{L}\p{M}]+|\p{N}+/gu) ?? [];
}

const singulars = new Map<string, string>();

/** Remembered, since names are compared often and the library tries its rules one by one. */
export function singular(word: string): string {
  const known = singulars.get(word) ?? singularOf(word);
  singulars.set(word, known);
  return known;
}

function singularOf(word: string): string {
  // The library reads these as Latin, or as the plurals of other words.
  if (/^(skus|caches)$/.test(word)) return word.slice(0, -1);
  return word.length < 3 || /(data|media)$/.test(word) ? word : pluralize.singular(word);
}

/** Whether a column's name says that it holds an amount, which neither identifies a row nor points at one. */
export function namesMeasure(column: string): boolean {
  return MEASURE.test(wordsOf(column).join(" "));
}

/** What one row of a table is: `dim_order_lines` gives order and line. */
export function nounOf(all: readonly string[]): string[] {
  const words = all.filter((word, index) => !AFFIXES.has(word) || (index > 0 && index < all.length - 1));
  return (words.length > 0 ? words : all).map((word, index, { length }) =>
    index < length - 1 ? word : singular(word),
  );
}

/** A column's name without its `id`, and whether it had one. */
export function stemOf(column: string): { readonly words: string[]; readonly isId: boolean } {
  const words = wordsOf(column);
  // LDBC's and ours number a repeated name.
  if (words.length > 2 && /^\d+$/.test(words.at(-1) ?? "")) words.pop();
  if (ID_WORDS.has(words.at(-1) ?? "")) return { words: words.slice(0, -1), isId: true };
  if (/^(id|fk)$/.test(words[0] ?? "")) return { words: words.slice(1), isId: true };
  return { words, isId: false };
}

export function pascalCase(words: readonly string[]): string {
  return words.map((word) => word.replace(/^./u, (letter) => letter.toUpperCase())).join("");
}

export function upperCase(words: readonly string[]): string {
  return words.join("_").toUpperCase();
}

/** `name`, or the first of `name_2`, `name_3`… that `taken` lacks. It is added to `taken`. */
export function freeName(name: string, taken: Set<string>, asTaken = (free: string) => free): string {
  let free = name;
  for (let count = 2; taken.has(asTaken(free)); count++) free = `${name}_${count}`;
  taken.add(asTaken(free));
  return free;
}

const STAFF = ["employee", "staff", "worker", "agent"];
const PEOPLE = ["user", "person", "member", "customer", "account"];
const PLACES = ["airport", "station", "port", "stop", "location", "city", "place"];

/** Whether a table's rows are people, who are the likelier subject of a relationship. */
export function namesPeople(noun: readonly string[]): boolean {
  return [...STAFF, ...PEOPLE, "patient", "student", "player"].includes(noun.at(-1) ?? "");
}

/**
 * What a role points at: tables with one of these nouns, the column's own table, that table if the column forms a
 * hierarchy in it, or the tables that its table is named after.
 */
export type Aim = readonly string[] | "self" | "hierarchy" | "namesake";

/** Columns that name a role, not a table. An earlier aim weighs more than a later one. */
const ROLES: readonly (readonly [role: RegExp, ...aims: Aim[]])[] = [
  [/^(parent|previous|prev|next|predecessor|successor|(in )?reply to|replaced by|duplicate of)$/, "self", "namesake"],
  [/^(referrer|referred by|invited by|spouse|mother|father)$/, "self"],
  [/^(from|to|source|target|src|dst|child|related|other)$/, "namesake"],
  [/\b(manager|managed by|supervisor|boss|reports? ?to|mentor)$/, STAFF, PEOPLE.slice(0, 3), "hierarchy"],
  [/\b(rep|salesperson|sold by|handled by)$/, STAFF],
  [/^(payer|payee|beneficiary)$/, ["account"], PEOPLE],
  [/^(buyer|seller|author|owner|sender|receiver|recipient|follower|followee|followed|friend|assignee)$/, PEOPLE],
  [/^(assigned to|(created|updated|approved|reviewed) by)$/, [...PEOPLE.slice(0, 3), ...STAFF]],
  [/^(origin|destination|dest|departure|arrival)$/, PLACES],
  [/^(ship|bill|deliver) to$/, ["address", "customer"]],
  [/^(ship|shipped|sent) (via|by)$/, ["shipper", "carrier"]],
];

/** None if the column's name is no known role. */
export function aimsOfRole(stem: readonly string[]): Aim[] {
  const [, ...aims] = ROLES.find(([role]) => role.test(stem.join(" "))) ?? [];
  return aims;
}
