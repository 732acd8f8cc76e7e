import { listed, type Proposal, proposalOf } from "..";
import { adminLinks, isAdminLink, withAdminFacts } from "./admin";
import { type Column, namesIn } from "./column";
import { compoundWeigher, dropImplied } from "./compound";
import { LIKELY, MARGIN, PROPOSED } from "./evidence";
import { type Doubt, graphOf } from "./graph";
import { keepsHistory } from "./hints";
import { type Candidate, candidatesOf, compoundKey, flawedKey, OWN_KEY, uniqueIn } from "./keys";
import { isLink, linkOf } from "./links";
import { TableNames } from "./lookup";
import { doubtOf, orphansOf, placesOf, pointsAtKey, referenceOf, type Weighed, weighAll, winnerOf } from "./references";
import { type SourceTable, Table } from "./table";

export type { SourceTable };

/** The points that a key gains when another table points at it. */
const REFERRED_TO = 5;

/** A model from tables: from their declared keys where they have any, or else from names and, if given, rows. */
export function proposeFrom(
  source: string,
  sources: readonly SourceTable[],
  remarks: readonly string[] = [],
): Proposal {
  const all = Table.all(sources.map(withAdminFacts));
  const tables = all.filter((table) => !isAdminLink(table));
  const doubts: Doubt[] = [];
  for (const table of tables) {
    const columns = table.source.primaryKey?.flatMap((name) => table.column(name) ?? []);
    if (columns?.length) table.key = { columns, why: "declared as its key" };
  }

  // Keys and references are evidence for each other, so every column that could be a key is weighed first.
  const names = new TableNames(tables);
  const candidates = new Map(tables.map((table) => [table, candidatesOf(table, names)]));
  const weights = weighAll(tables, [...candidates.values()].flat(), names);
  const winners = [...weights.values()].flatMap((weighed) => winnerOf(weighed) ?? []);
  // A well-named reference speaks for its key even if it has too many orphans to be proposed.
  const named = [...weights.values()].flatMap(([best]) =>
    best && best.name.points > PROPOSED && best.points >= LIKELY ? best : [],
  );
  const referred = new Set([...winners, ...named].flatMap(({ key }) => key));
  const referring = new Set(winners.flatMap(({ columns }) => columns));
  for (const [table, own] of candidates) {
    if (!table.key) doubts.push(...chooseKey(table, own, referred, referring));
    table.hasOwnKey = table.key !== undefined;
  }

  const open: Weighed[][] = [];
  const decide = (table: Table, weighed: readonly Weighed[]) => {
    if (weighed.some(({ columns }) => columns.every((column) => isDeclared(table, column)))) return;
    const winner = winnerOf(weighed.filter(pointsAtKey));
    const isBeaten = (best: Weighed) =>
      weighed.some(({ target, points }) => target !== best.target && points > best.points + MARGIN);
    if (!winner || isBeaten(winner)) open.push([...weighed]);
    else if (table.source.foreignKeys?.length) {
      const text = `${placesOf(winner).place} may point at ${winner.target.name}, but it is not among the table's foreign keys.`;
      doubts.push({ text, about: winner });
    } else {
      table.references.push(referenceOf(winner));
      if (winner.values.missing > 0) doubts.push({ text: orphansOf(winner) });
    }
  };
  const byName = new Map(tables.map((table) => [table.name.toLowerCase(), table]));
  for (const table of tables) {
    doubts.push(...addDeclaredReferences(table, byName).map((text) => ({ text })));
    for (const column of table.columns) decide(table, weights.get(column) ?? []);
  }
  markTargets(tables);

  // A table with no id of its own gets a compound key for now. If it turns out to be a link, it needs none.
  const guessed = tables.filter((table) => !table.key);
  for (const table of guessed) table.key = compoundKey(table);
  const compounds = tables.map(compoundWeigher(tables, names));
  for (const [at, table] of tables.entries()) for (const weighed of compounds[at] ?? []) decide(table, weighed);
  for (const table of tables) dropImplied(table);
  markTargets(tables);
  const linking = new Set(tables.filter(isLink));
  for (const table of guessed) table.key = linking.has(table) ? undefined : (table.key ?? compoundKey(table));

  for (const weighed of open) {
    const { text, best } = doubtOf(weighed) ?? {};
    if (text && best && !isExplained(best)) doubts.push({ text, about: best });
  }
  const stated = all.filter(isAdminLink).map(adminLinks(tables));
  doubts.push(...stated.flatMap((each) => each.doubts.map((text) => ({ text }))));
  const links = [...[...linking].flatMap((table) => linkOf(table) ?? []), ...stated.flatMap((each) => each.links)];
  const graph = graphOf(
    tables.filter((table) => !linking.has(table)),
    links,
    doubts,
  );
  return proposalOf({ source, ...graph, doubts: [...remarks, ...graph.doubts] });
}

/** Gives the table a key of one column, if one has enough evidence. */
function chooseKey(
  table: Table,
  candidates: readonly Candidate[],
  referred: ReadonlySet<Column>,
  referring: ReadonlySet<Column>,
): Doubt[] {
  const pointsOf = ({ column, points, isUnique }: Candidate) =>
    (referring.has(column) ? 0 : points) + (referred.has(column) ? REFERRED_TO : 0) - (isUnique ? 0 : 1.5);
  const isNearly = ({ column, isOwnId }: Candidate) => isOwnId && column.distinct.size >= 0.75 * table.rowCount;
  const [best] = candidates.filter((each) => each.isUnique || isNearly(each)).sort((a, b) => pointsOf(b) - pointsOf(a));
  if (!best || pointsOf(best) < OWN_KEY) return [];
  // The lines of each order are counted from 1.
  if (!table.hasRows && best.column.isOrdinal && best.column.stem.length < table.noun.length) return [];
  if (best.isUnique) {
    const more = referred.has(best.column) ? ", and referred to" : best.isOwnId ? ", and named as one" : "";
    table.key = { columns: [best.column], why: table.hasRows ? uniqueIn(table) + more : "by its name alone" };
    return [];
  }
  // An id that repeats only across tenants or versions is half of a key.
  const isHalf = (column: Column) => column.isId || column.isOrdinal || (column.isTime && keepsHistory(table));
  if (compoundKey(table)?.columns.every(isHalf)) return [];
  const { key, doubt } = flawedKey(best);
  table.key = key;
  return [{ text: doubt }];
}

function markTargets(tables: readonly Table[]): void {
  const targets = new Set(tables.flatMap(({ references }) => references.map(({ target }) => target)));
  for (const table of tables) table.isTarget = targets.has(table);
}

/** Whether a proposed reference already accounts for the columns, or for a copy of its target's other column. */
function isExplained(doubted: Weighed): boolean {
  const { table, columns, target } = doubted;
  const isUsed = (column: Column) => table.references.some((reference) => reference.columns.includes(column));
  if (columns.length === 1 && columns.every(isUsed)) return true;
  return (columns.length > 1 || !pointsAtKey(doubted)) && table.references.some((each) => each.target === target);
}

function isDeclared(table: Table, column: Column): boolean {
  return !!table.source.foreignKeys?.some(({ columns }) => columns.some((name) => table.column(name) === column));
}

/** Adds the declared foreign keys that point at a node's key, and gives a doubt for each other. */
function addDeclaredReferences(table: Table, byName: ReadonlyMap<string, Table>): string[] {
  return (table.source.foreignKeys ?? []).flatMap(({ columns: names, table: targetName, targetColumns }) => {
    const what = `${table.name}.${listed(names)} is a declared foreign key to ${targetName}.${listed(targetColumns)}`;
    const target = byName.get(targetName.toLowerCase());
    if (!target) return `${what}, which is not among these tables; declare its label to use it.`;
    const key = target.key?.columns ?? [];
    const wanted = namesIn(key).map((part) =>
      targetColumns.findIndex((name) => name.toLowerCase() === part.toLowerCase()),
    );
    const columns = wanted.flatMap((at) => table.column(names[at] ?? "") ?? []);
    if (columns.length !== names.length || columns.length !== key.length)
      return `${what}, which is not that table's key.`;
    table.references.push({ columns, target, why: `${what}.` });
    return [];
  });
}
