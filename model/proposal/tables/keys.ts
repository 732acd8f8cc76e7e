/** Weighs the evidence that some columns are a table's key. No column counts for more because it comes first. */
import { counted, listed } from "..";
import { namesPeople, singular } from "../words";
import { byName, type Column, namesIn } from "./column";
import type { TableNames } from "./lookup";
import { termsOf } from "./names";
import type { Key, Table } from "./table";

/** The points from which one column is a table's key, whatever else the table holds. */
export const OWN_KEY = 3;
const NATURAL = /^(sku|isbn|iata|icao|ean|upc|vin|email|username|login|slug|ticker|symbol|iban|iso ?\d?)$/;
const MOST_CANDIDATES = 8;
const MOST_PARTS = 4;

/** A column that others may point at: it is unique, or it is named as its table's id. */
export interface Candidate {
  readonly table: Table;
  readonly column: Column;
  readonly isOwnId: boolean;
  readonly isUnique: boolean;
  readonly points: number;
}

export function candidatesOf(table: Table, names: TableNames): Candidate[] {
  const own = ownIds(table, names);
  const declared = table.key?.columns.length === 1 ? table.key.columns[0] : undefined;
  const all = table.columns.flatMap((column) => {
    const isOwnId = own.includes(column);
    const isUnique = column === declared || (table.hasRows ? column.distinct.size === table.rowCount : !table.key);
    // In customer_history, customer_id is what others point at, although it repeats.
    const isHead = column.isId && isPartOfNoun(column, table) && names.namedBy(column).length === 0;
    if (column !== declared && !(column.canIdentify && (isUnique || isOwnId || isHead))) return [];
    const points = column === declared ? 8 : isOwnId ? ownIdPoints(column) : pointsOf(column, table);
    return points < -1 ? [] : { table, column, isOwnId, isUnique, points };
  });
  // In a table of a few rows, nearly every column is unique.
  return all.sort((a, b) => b.points - a.points).slice(0, MOST_CANDIDATES);
}

/** `id`, or the table's own name: `customer_id` in `customers`, and `event_id` in `maintenance_events`. */
function ownIds(table: Table, names: TableNames): Column[] {
  const ids = table.columns.filter((column) => column.isId && column.canIdentify);
  const spells = (column: Column, terms: readonly string[]) =>
    termsOf(column.stem).some((term) => terms.includes(term));
  const exact = ids.filter((column) => column.stem.length === 0 || spells(column, table.terms));
  const short = table.shortTerms;
  const isShort = (column: Column) =>
    spells(column, short) || (column.stem.length === 1 && isContraction(column.stem[0] ?? "", table));
  const isLink = names.mentionedBy(table).some((other) => table.placeOf(other) < table.words.length - 1);
  // A unique order_id in purchase_orders is its own, although there is a table of orders.
  const meansOther = (column: Column) =>
    names.namedBy(column).some((other) => other !== table) &&
    (isLink || exact.length > 0 || !table.hasRows || column.distinct.size < table.rowCount);
  return [...exact, ...ids.filter((column) => !exact.includes(column) && isShort(column) && !meansOther(column))];
}

/** As `dept` is of `department`. */
function isContraction(word: string, { noun }: Table): boolean {
  return noun.length === 1 && /^[a-z]{3,5}$/.test(word) && new RegExp(`^${[...word].join(".*")}`).test(noun[0] ?? "");
}

function isPartOfNoun({ stem }: Column, { noun }: Table): boolean {
  return stem.length > 0 && stem.every((word) => noun.map(singular).includes(singular(word)));
}

/** An id comes before a code or a number. */
function ownIdPoints({ words, stem }: Column): number {
  return 6 + Number(/(id|key|sk)$/.test(words.join(""))) + 0.25 * Number(stem.length === 0);
}

/** Whether it is named as one of the codes that identify things outside any database. */
export function isNatural({ words }: Column): boolean {
  return NATURAL.test(words.join(" ")) || NATURAL.test(words.at(-1) ?? "");
}

function pointsOf(column: Column, table: Table): number {
  const name = column.words.join(" ");
  // pandas saves its row numbers under no name.
  if (/^(c 0|unnamed 0)$/.test(name)) return -1;
  if (column.isProse) return -4;
  const isNoun = column.terms.some((term) => table.terms.includes(term));
  const isAddress = /\b(zip|postal|post|phone|area)\b/.test(name);
  if (column.isId && !isAddress && !column.isOrdinal) {
    // Without rows, an id that does not name its table is as likely to point at one that is not here.
    return (table.hasRows ? 3 : 1) + (isPartOfNoun(column, table) ? 2 : 0) + 0.5 * Number(column.isCode);
  }
  if (!table.hasRows) return isNatural(column) ? 3 : -1;
  const named = isNatural(column) || isNoun ? 2.5 : /\b(name|title)$/.test(name) ? 0.75 : 0;
  // Of two codes, such as IATA's and ICAO's, the shorter is the more used.
  const shape = column.type === "string" && column.isCode ? 1 - (column.sample[0]?.length ?? 0) / 100 : 0;
  return named + shape + (column.isTime ? -0.5 : column.type === "bigint" ? 0.25 : 0);
}

export function uniqueIn(table: Table): string {
  return `unique in ${table.rowCount === 1 ? "its one row" : `all ${counted(table.rowCount, "row")}`}`;
}

/** An id that nearly identifies the rows. It is still the key, and the rows that repeat it are the fault. */
export function flawedKey({ table, column }: Candidate): { key: Key; doubt: string } {
  const seen = new Set<string | null>();
  const example = column.values?.find((value) => value === null || seen.size === seen.add(value).size);
  const faults = counted(table.rowCount - column.distinct.size, "row");
  return {
    key: { columns: [column], why: `named as one, but repeated or missing in ${faults}` },
    doubt: `${table.name}.${column.name} is repeated or missing in ${faults} (first: ${example ?? "NULL"}). The import refuses rows that have no key, or that share a key and differ; correct them, or choose another key.`,
  };
}

/**
 * The likeliest set of columns that identifies the rows together with `fixed`. In a small sample many sets are unique
 * by chance, so each column has a cost, and the cheapest set wins.
 */
export function uniqueColumns(table: Table, fixed: readonly Column[] = [], mayBeNull = false): Column[] | undefined {
  const referring = table.references.flatMap((reference) => reference.columns).filter((column) => !column.isList);
  const isParent = (column: Column) => referring.includes(column) || (column.isId && !column.isOrdinal);
  const costOf = (column: Column) => {
    const target = table.references.find(({ columns }) => columns.includes(column))?.target;
    if (target) return namesPeople(target.noun) ? 1.99 : 2;
    if (column.isOrdinal || (column.isId && table.isNamedBy(column))) return 1.9;
    if (column.isId) return /^(tenant|org|organi[sz]ation|workspace)$/.test(column.stem.join(" ")) ? 2.4 : 2.5;
    if (column.isTime) return /\b(start|from|begin|effective)/.test(column.words.join(" ")) ? 1.95 : 3;
    const isCounter = column.integers?.[0] === 1 && (column.integers?.at(-1) ?? 0) <= column.distinct.size;
    return isCounter && column.distinct.size < table.rowCount ? 3.2 : 5 - pointsOf(column, table);
  };
  const candidates = table.columns
    .filter((column) => column.canIdentify && (mayBeNull || !column.hasNulls) && !fixed.includes(column))
    .map((column) => ({ column, cost: costOf(column) }))
    .sort((a, b) => a.cost - b.cost || a.column.distinct.size - b.column.distinct.size)
    .slice(0, MOST_CANDIDATES);
  // A reading belongs to its sensor, even where its time alone happens to be unique.
  const isOwner = (column: Column) =>
    referring.length > 0 ? referring.includes(column) || (column.isId && table.isNamedBy(column)) : isParent(column);
  const needsOwner = fixed.length === 0 && candidates.some(({ column }) => isOwner(column));
  const sets = Array.from({ length: 2 ** candidates.length }, (_, bits) =>
    candidates.filter((_, at) => bits & (1 << at)),
  )
    .filter((set) => set.length > 0 && set.length <= MOST_PARTS)
    .map((set) => {
      const columns = set.map(({ column }) => column);
      const isAdrift = needsOwner && !columns.some(isOwner);
      return { columns, cost: set.reduce((sum, { cost }) => sum + cost, isAdrift ? 3 : 0) };
    })
    .sort((a, b) => a.cost - b.cost);
  const place = (column: Column) => (isParent(column) ? Number(column.stem.length === 0) : 2);
  const found = sets.find(({ columns }) => table.isUnique([...fixed, ...columns]))?.columns;
  return found?.sort((a, b) => place(a) - place(b) || byName(a, b));
}

/** A key for a table that has no id of its own. */
export function compoundKey(table: Table): Key | undefined {
  if (table.hasRows) {
    const columns = uniqueColumns(table);
    if (columns) return { columns, why: `${columns.length > 1 ? "together " : ""}${uniqueIn(table)}` };
    return table.references.length > 0 && !uniqueColumns(table, [], true) ? lastResort(table) : undefined;
  }
  const parent = table.references.find(({ target }) => table.mentions(target)) ?? table.references[0];
  const ordinal = table.columns.find((column) => column.isOrdinal && !parent?.columns.includes(column));
  return parent && ordinal && { columns: [...parent.columns, ordinal], why: "by their names alone" };
}

/** Keeps a table of events whose rows differ only in an amount or a text, so that its references are not lost. */
function lastResort(table: Table): Key | undefined {
  const usable = ({ canIdentify, type, isList, hasNulls }: Column) =>
    (canIdentify || type === "bigint") && !isList && !hasNulls;
  let columns = table.columns.filter(usable);
  if (columns.length === 0 || !table.isUnique(columns)) return undefined;
  const need = (column: Column) => (column.isProse ? 0 : column.isMeasure ? 1 : column.isId || column.isCode ? 3 : 2);
  for (const spare of columns.toSorted((a, b) => need(a) - need(b)).slice(0, 2 * MOST_CANDIDATES)) {
    const rest = columns.filter((column) => column !== spare);
    if (table.isUnique(rest)) columns = rest;
  }
  return {
    columns,
    why: `together ${uniqueIn(table)}, though no ids, times and codes alone are; an id would be a better key`,
  };
}

/** Why a table has no key, and the columns that would be one but for their empty rows. */
export function whyNoKey(table: Table): { why: string; nearly?: readonly Column[] | undefined } {
  if (!table.hasRows) return { why: "it has no key, and no column named as one. Give it a key to make it a node" };
  const nearly = uniqueColumns(table, [], true);
  const empty = nearly?.filter((column) => column.hasNulls) ?? [];
  if (!nearly) {
    const why = `no set of up to ${MOST_PARTS} of its ids, times and codes identifies a row. Give it a key to make it a node`;
    return { why };
  }
  const rows = empty[0]?.values?.filter((_, row) => empty.some(({ values }) => values?.[row] === null)).length ?? 0;
  const why = `${listed(namesIn(nearly))} would be its key, but ${listed(namesIn(empty))} is empty in ${counted(rows, "row")}. Fill them with sql, or leave them out`;
  return { why, nearly };
}
