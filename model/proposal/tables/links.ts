/** Tables whose rows only join two rows of other tables, and so are relationships and not nodes. */
import { listed } from "..";
import { namesPeople, upperCase } from "../words";
import { byName, type Column, namesIn } from "./column";
import { uniqueColumns } from "./keys";
import { termsOf } from "./names";
import { type Reference, type Table, tupleAt } from "./table";

export interface Link {
  readonly table: Table;
  readonly from: Reference;
  readonly to: Reference;
  /** @default from the table's name */
  readonly type?: string | undefined;
  /** Picks the rows of this link, where a table holds several. */
  readonly conditions?: readonly string[];
  readonly apartBy?: Column | undefined;
}

const STARTS = /^(from|source|src|start|origin|follower|sender|payer|parent)/;
const ENDS = /^(to|target|dst|dest|end|followee|followed|receiver|recipient|payee|child)/;

export function isLink(table: Table): boolean {
  const [one, other, third] = table.references;
  if (!one || !other || third || table.isTarget) return false;
  const ends = [...one.columns, ...other.columns];
  if (ends.some(({ isList }) => isList) || followsFrom(table, one, other) || followsFrom(table, other, one))
    return false;
  const others = table.columns.filter((column) => !ends.includes(column));
  if (table.hasOwnKey) {
    const columns = table.key?.columns ?? [];
    if (ends.every((column) => columns.includes(column))) return true;
    // Some frameworks give every table an id, even a link.
    const isBareId = columns.length === 1 && others.length === 1 && others[0] === columns[0];
    return isBareId && one.target !== other.target && table.mentions(one.target) && table.mentions(other.target);
  }
  // The lines of an order are numbered, and so are things in their own right.
  const numbers = (column: Column) => (end: Reference) => !table.hasRows || table.isUnique([...end.columns, column]);
  if (others.some((column) => column.isOrdinal && [one, other].some(numbers(column)))) return false;
  // A profile has one row for each user, and happens to name a country.
  const extend = (end: Reference, rest: Reference) => table.isUnique(end.columns) && !table.mentions(rest.target);
  const isExtension = others.length > 0 && table.rowCount >= 10 && (extend(one, other) || extend(other, one));
  return !isExtension || /^(item|line|link|detail)$/.test(table.noun.at(-1) ?? "");
}

/** Whether a row names a visit and also that visit's own patient. It then says nothing new about the two. */
function followsFrom(table: Table, visit: Reference, patient: Reference): boolean {
  const { target } = visit;
  return target.references.some((onward) => {
    if (onward.target !== patient.target || target === patient.target) return false;
    const key = target.key?.columns ?? [];
    const patients = new Map<string, string>();
    for (let row = 0; row < target.rowCount; row++) patients.set(tupleAt(key, row), tupleAt(onward.columns, row));
    for (let row = 0; row < table.rowCount; row++) {
      const known = patients.get(tupleAt(visit.columns, row));
      if (known !== undefined && known !== tupleAt(patient.columns, row)) return false;
    }
    // With no rows to show it, post_likes may as well name another user than the post's author.
    return table.hasRows;
  });
}

/** The direction comes from the roles of the columns, then from the table's name, and then starts at people. */
export function linkOf(table: Table): Link | undefined {
  const rank = ({ columns, target }: Reference) => {
    const name = columns.map(({ words }) => words.join(" "));
    const role = Number(name.some((each) => ENDS.test(each))) - Number(name.some((each) => STARTS.test(each)));
    const isPlain = columns.some(({ stem }) => termsOf(stem).some((term) => target.terms.includes(term)));
    const place = table.mentions(target) ? table.placeOf(target) : table.words.length;
    return (isPlain ? 0 : 1000 * role) + 10 * place + 2 * Number(!namesPeople(target.noun)) + Number(!isPlain);
  };
  const named = ({ columns }: Reference) => ({ name: namesIn(columns).join() });
  const [from, to] = table.references.toSorted((a, b) => rank(a) - rank(b) || byName(named(a), named(b)));
  return from && to && { table, from, to };
}

/** `person_knows_person` gives KNOWS, and `product_tags` stays as it is. */
export function typeOfLink({ table: { words }, from, to, type }: Link): string {
  const spells = (part: readonly string[], { target }: Reference) =>
    termsOf(part).some((term) => target.terms.includes(term));
  const start = words.findIndex((_, last) => spells(words.slice(0, last + 1), from)) + 1;
  const end = words.findLastIndex((_, first) => spells(words.slice(first), to));
  return type ?? (upperCase(start > 0 && end > start ? words.slice(start, end) : words) || "LINKS");
}

/** What tells apart two rows of a link table that join the same two nodes. */
export function linkKey({ table, from, to, apartBy }: Link): { key: readonly Column[]; note: string; doubt?: string } {
  const ends = [...new Set([...from.columns, ...to.columns, ...(apartBy ? [apartBy] : [])])];
  const isOnce = table.hasRows && table.isUnique(ends);
  const key =
    table.key?.columns.filter((column) => !ends.includes(column)) ??
    (isOnce || !table.hasRows ? [] : uniqueColumns(table, ends));
  if (key?.length) return { key, note: `${listed(namesIn(key))} tells apart the rows of one pair.` };
  if (table.key) return { key: [], note: "The pair is its primary key." };
  if (!table.hasRows) return { key: [], note: "If a pair can occur twice, give it a key." };
  if (isOnce) return { key: [], note: "No pair occurs twice." };
  const doubt = `The other columns of ${table.name} are left out: pairs repeat in it, and no column tells their rows apart. Add an id to keep a relationship for each row.`;
  return { key: [], note: "Rows that repeat a pair become one relationship.", doubt };
}
