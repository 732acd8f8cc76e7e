/** Chooses, from the evidence, what each column points at. */

import { sqlName } from "../../sql";
import { counted, listed } from "..";
import { singular } from "../words";
import { type Column, namesIn } from "./column";
import {
  chanceOf,
  comparable,
  LIKELY,
  MARGIN,
  type NameEvidence,
  PROPOSED,
  type ValueEvidence,
  weighName,
  weighValues,
} from "./evidence";
import { type Candidate, isNatural } from "./keys";
import { Buckets, holdersOf, type TableNames } from "./lookup";
import { endingsOf, termsOf } from "./names";
import type { Reference, Table } from "./table";

/** The evidence that `columns` of `table` point at `key` of `target`. */
export interface Weighed {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly target: Table;
  readonly key: readonly Column[];
  readonly name: NameEvidence;
  readonly values: ValueEvidence;
  readonly points: number;
}

/** Weighs each column against every candidate that its name or its values suggest. The heaviest comes first. */
export function weighAll(
  tables: readonly Table[],
  given: readonly Candidate[],
  names: TableNames,
): Map<Column, Weighed[]> {
  const candidates = given.toSorted((a, b) => b.points - a.points || b.table.rowCount - a.table.rowCount);
  const byTable = new Map(tables.map((table) => [table, [] as Candidate[]]));
  const byTerm = new Buckets<Candidate>();
  for (const each of candidates) {
    byTable.get(each.table)?.push(each);
    byTerm.put([...each.column.terms, ...termsOf(each.column.stem)], each);
  }
  const referring = (table: Table) => table.columns.filter((column) => column.canRefer);
  const holders = holdersOf(tables.flatMap(referring), candidates);

  // Where several tables have one id, it belongs to the one that it names, or else to the largest.
  const isBorrowed = ({ column, table, isOwnId }: Candidate) => {
    const isOwner = (other: Candidate) =>
      other.isUnique &&
      (other.isOwnId || other.table.rowCount > table.rowCount) &&
      (!table.hasRows || column.sample.some((value) => other.column.distinct.has(value)));
    return (
      !isOwnId &&
      column.isId &&
      (names.namedBy(column).some((other) => other !== table) || byTerm.get(column.terms).some(isOwner))
    );
  };
  const borrowed = new Set(candidates.filter(isBorrowed));

  const weights = new Map<Column, Weighed[]>();
  for (const table of tables) {
    for (const column of referring(table)) {
      const suggested = new Set([
        ...[...names.hintedAt(column, table)].flatMap((target) => byTable.get(target) ?? []),
        ...byTerm.get([...endingsOf(column.words), ...column.endings]),
        ...holders(column),
      ]);
      const isOwnId = byTable.get(table)?.some((each) => each.column === column && each.isOwnId) ?? false;
      const weighed = [...suggested].flatMap((each) => weigh(table, column, isOwnId, each, borrowed.has(each)) ?? []);
      weights.set(
        column,
        weighed.sort((a, b) => b.points - a.points || (a.target.name < b.target.name ? -1 : 1)),
      );
    }
  }
  return weights;
}

function weigh(
  table: Table,
  column: Column,
  isOwnId: boolean,
  to: Candidate,
  isBorrowed: boolean,
): Weighed | undefined {
  const { table: target, column: key } = to;
  if (key === column || !comparable(column, key)) return undefined;
  const name = isOwnId ? { points: -4.5, hint: "The name says nothing" } : weighName(column, table, key, target);
  const isNamed = name.points >= LIKELY;
  if (!isNamed && 2 * column.sample.filter((value) => key.distinct.has(value)).length <= column.sample.length)
    return undefined;
  // A copy of a row's own key points nowhere.
  const isCopy = () => column.values?.every((value, row) => value === null || value === key.values?.[row]);
  if (target === table && column.distinct.size > 0 && !column.isList && isCopy()) return undefined;

  const values = weighValues(column.distinct, key.distinct, () => chanceOf(column, key));
  const isEmpty = table.hasRows && values.found + values.missing === 0;
  const against = [
    isBorrowed ? againstBorrowed(table, target, name, values) : 0,
    // What a table's name means is its key, not a column that happens to be unique.
    to.points >= 6 ? 0 : to.points >= 3 ? 0.25 : 0.5,
    column.type !== key.type && !isEmpty && values.markers.length === 0 && column.type !== "double" ? 0.5 : 0,
    isEmpty ? (column.isId && target.isNamedBy(column) ? 1 : 3) : 0,
  ];
  let points = name.points + values.points - against.reduce((sum, each) => sum + each);
  // Between two unique columns, only a name or the larger table gives the direction.
  const isOneToOne = table.hasRows && column.distinct.size === table.rowCount && !column.isList;
  if (isOneToOne && !(isNamed && (to.isOwnId || target.isNamedBy(column))) && target.rowCount <= table.rowCount) {
    const isTwin =
      target.rowCount === table.rowCount &&
      target.name > table.name &&
      (isOwnId || column.isId) &&
      !table.isNamedBy(key);
    if (!isTwin) return undefined;
    points = Math.min(points, LIKELY);
  }
  return { table, columns: [column], target, key: [key], name, values, points };
}

/**
 * A key that is itself a reference, as a vendor's is to all parties, is seldom the one that is meant. It is if the
 * column names its table, or if the column's table does: vendor_ratings.party_id means a vendor.
 */
function againstBorrowed(table: Table, target: Table, name: NameEvidence, values: ValueEvidence): number {
  if (name.namesTable) return 0;
  return table.mentions(target) && values.missing === 0 && name.points >= PROPOSED ? -4 : 9;
}

/** The target to propose, if one is both likely enough and clearly ahead of every other table. */
export function winnerOf(weighed: readonly Weighed[]): Weighed | undefined {
  const [best] = weighed;
  const rival = weighed.find(({ target }) => target !== best?.target);
  const isLikely = best && best.points >= PROPOSED && best.values.found >= best.values.missing;
  return isLikely && (!rival || best.points - rival.points >= MARGIN) ? best : undefined;
}

export function pointsAtKey({ key, target }: Weighed): boolean {
  return key.length === target.key?.columns.length && key.every((part) => target.key?.columns.includes(part));
}

export function placesOf({ table, columns, target, key }: Weighed): { place: string; aim: string } {
  return { place: `${table.name}.${listed(namesIn(columns))}`, aim: `${target.name}.${listed(namesIn(key))}` };
}

export function referenceOf(weighed: Weighed): Reference {
  const { columns, target, name, values } = weighed;
  const { place, aim } = placesOf(weighed);
  const { found, missing, markers } = values;
  const share =
    missing > 0
      ? `${found} of the ${counted(found + missing, "value")}`
      : found === 1
        ? "the one value"
        : `all ${counted(found, "value")}`;
  const why =
    found > 0
      ? `${name.hint}, and ${aim} holds ${share} of ${place}.`
      : `${name.hint}: ${place} and ${aim}. ${weighed.table.hasRows ? "It is empty in every row" : "No rows were compared"}.`;
  return { columns, target, why, markers };
}

/** Counts the values that are missing from the key, to follow "but". */
export function missingFrom({ values: { found, missing, example } }: Weighed): string {
  const first = example?.replaceAll("\0", ", ");
  return `${missing} of its ${counted(found + missing, "value")} ${missing === 1 ? "is" : "are"} not there (first: ${first})`;
}

/** What a user must know about a proposed reference that has orphans. */
export function orphansOf(weighed: Weighed): string {
  const { place, aim } = placesOf(weighed);
  const { columns, key, target } = weighed;
  const names = (parts: readonly Column[]) => parts.map(({ name }) => sqlName(name));
  const where = `${listed(names(columns))} IN (SELECT ${names(key).join(", ")} FROM ${sqlName(...target.name.split("."))})`;
  const filter = columns.some(({ isList }) => isList) ? "" : `, or leave them out with where: ${JSON.stringify(where)}`;
  return `${place} points at ${aim}, but ${missingFrom(weighed)}. The import stops at such orphans: add the missing rows, give it a quarantineTable${filter}.`;
}

function isWorthADoubt(weighed: Weighed): boolean {
  const { table, columns, target, key, name, values, points } = weighed;
  const isId = columns.some((column) => column.isId);
  const isOwnKey = table.hasOwnKey && table.key?.columns.every((part) => columns.includes(part));
  if (!pointsAtKey(weighed)) {
    // Names, places and other texts are often copied from one table to another.
    const isMeant = key.some((part) => part.isId || isNatural(part)) && (name.points >= LIKELY || isId);
    // An id that repeats in its own table, as in a history, must be named after that table and hold every value.
    const repeats = key.some((part) => part.distinct.size < target.rowCount);
    if (
      repeats &&
      (values.missing > 0 ||
        !columns.some((column) => target.words[0] && column.endings.includes(singular(target.words[0]))))
    )
      return false;
    return (
      isMeant &&
      !isOwnKey &&
      (points >= PROPOSED ||
        (name.points > PROPOSED && (values.found > values.missing || (values.found > 0 && !target.key))))
    );
  }
  if (points >= LIKELY) return true;
  // An id is in doubt if either its name or all its values fit.
  const isNamed = name.points > PROPOSED && (name.namesTable || values.found > 0 || values.missing === 0);
  const isHeld = name.points > 0 && values.found > 0 && values.missing === 0 && !columns.some((each) => each.isOrdinal);
  return isId && !isOwnKey && (isNamed || isHeld);
}

/** The doubt about columns for which nothing is proposed, if any target is likely. */
export function doubtOf(weighed: readonly Weighed[]): { text: string; best: Weighed } | undefined {
  const worthy = weighed.filter(isWorthADoubt);
  const named = worthy.filter(({ name }) => name.namesTable);
  const likely = named.length > 0 ? named : worthy;
  const [best] = likely;
  if (!best) return undefined;
  const { place, aim } = placesOf(best);
  const close = [
    ...new Set(likely.filter(({ points }) => best.points - points < MARGIN).map(({ target }) => target.name)),
  ];
  const either = new Intl.ListFormat("en", { type: "disjunction" }).format(close.slice(0, 5));
  let text = `${place} may point at ${aim}: all of its values are keys there, but that could be chance, and its name does not settle it.`;
  if (!pointsAtKey(best)) text = `${place} may point at ${aim}, which is not that table's key.`;
  else if (best.values.missing > 0) text = `${place} may point at ${aim}, but ${missingFrom(best)}.`;
  else if (close.length > 1) text = `${place} may point at ${either}; neither its name nor its values say which.`;
  else if (best.values.found === 0) text = `${place} may point at ${aim}, but it has no values to compare.`;
  else if (best.values.found === best.table.rowCount && best.values.found === best.target.rowCount) {
    text = `${place} has the same values as ${aim}; it may point there, or the two may be one label.`;
  }
  return { text, best };
}
