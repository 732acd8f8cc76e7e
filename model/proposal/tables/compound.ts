/** References to a key of several columns: columns of the same names, perhaps after a prefix such as `from_`. */
import { aimsOfRole } from "../words";
import type { Column } from "./column";
import { comparable, isAimedAt, LIKELY, weighValues } from "./evidence";
import { isLink } from "./links";
import { Buckets, type TableNames } from "./lookup";
import { endingsOf, termsOf } from "./names";
import type { Weighed } from "./references";
import type { Table } from "./table";

const isBare = (column: Column) => column.isId && column.stem.length === 0;

/** Gives, for each set of a table's columns that is named like another's key, the targets with the heaviest first. */
export function compoundWeigher(tables: readonly Table[], names: TableNames): (table: Table) => Weighed[][] {
  const byPart = new Buckets<Table>();
  for (const target of tables) {
    const key = target.key?.columns ?? [];
    if (key.length > 1 && !key.some(isBare))
      byPart.put(
        key.flatMap(({ terms }) => terms),
        target,
      );
  }
  const keys = new Map<Table, ReadonlySet<string>>();
  const keysOf = (target: Table) =>
    keys.get(target) ?? keys.set(target, target.distinct(target.key?.columns ?? [])).get(target);

  return (table) => {
    const suggested = table.columns.flatMap((column) => [
      ...byPart.get(endingsOf(column.words)),
      ...names.hintedAt(column, table),
    ]);
    const bySet = new Map<string, Weighed[]>();
    for (const target of new Set(suggested)) {
      for (const columns of namedLike(table, target)) {
        const weighed = weigh(table, columns, target, keysOf(target) ?? new Set());
        const set = columns
          .map(({ name }) => name)
          .sort()
          .join("\0");
        if (weighed) bySet.set(set, [...(bySet.get(set) ?? []), weighed]);
      }
    }
    return [...bySet.values()].map((each) => each.sort((a, b) => b.points - a.points));
  };
}

function namedLike(table: Table, target: Table): Column[][] {
  const key = target.key?.columns ?? [];
  if (key.length < 2) return [];
  const prefixOf = (column: Column, part: Column) => {
    const at = column.words.findIndex((_, from) =>
      termsOf(column.words.slice(from)).some((term) => part.terms.includes(term)),
    );
    return at < 0 || column.isList || !comparable(column, part) ? undefined : column.words.slice(0, at).join(" ");
  };
  const find = (part: Column, prefix: string) => table.columns.find((column) => prefixOf(column, part) === prefix);
  // Another table's `id` must carry that table's name, or a role. Bare, it is this table's own.
  const meansTarget = (column: Column, part: Column) =>
    !isBare(part) ||
    target.isNamedBy(column) ||
    aimsOfRole(column.stem)
      .slice(0, 1)
      .some((aim) => isAimedAt(aim, column, table, part, target));
  const prefixes = new Set(key.flatMap((part) => table.columns.flatMap((column) => prefixOf(column, part) ?? [])));
  return [...prefixes]
    .map((prefix) =>
      key.flatMap((part) =>
        [find(part, prefix) ?? find(part, "") ?? []].flat().filter((column) => meansTarget(column, part)),
      ),
    )
    .filter((columns) => new Set(columns).size === key.length && columns.some((column) => !key.includes(column)));
}

function weigh(
  table: Table,
  columns: readonly Column[],
  target: Table,
  keys: ReadonlySet<string>,
): Weighed | undefined {
  const key = target.key?.columns ?? [];
  const own = table.key?.columns ?? [];
  const isOneToOne = !table.hasOwnKey && table.hasRows && table.isUnique(columns);
  const isOwnKey = own.length === columns.length && own.every((part) => columns.includes(part));
  if (isOwnKey && table.rowCount >= target.rowCount) return undefined;

  const room = key.reduce((product, part) => product * part.distinct.size, 1);
  const values = weighValues(table.distinct(columns), keys, () => ({ ofOne: keys.size / room }));
  const isNamed =
    columns.some((column) => target.isNamedBy(column)) || table.noun.slice(0, -1).includes(target.noun.at(-1) ?? "");
  // Any two tables about orders and products share both ids, so a link needs more than its columns' names.
  const isPair = isLink(target);
  if (isPair && (values.missing > 0 || target.columns.length === key.length || table.source.foreignKeys?.length))
    return undefined;
  const name = { points: isPair ? -1 : 4 + Number(isNamed), hint: "The names agree" };
  const sum = name.points + values.points - (table.hasRows && values.found === 0 ? 3 : 0);
  // Two tables that are keyed alike, such as laps and pit stops, are more often siblings than parent and child.
  const isThing = isPair || target.hasOwnKey || key.some((part) => part.isOrdinal);
  const isSibling = !isNamed && (isOneToOne || !isThing);
  // Tables about the same things share many combinations by their nature, so here even a few orphans tell against it.
  const orphans = values.missing / Math.max(1, values.found + values.missing);
  if (orphans > 0.5 || (orphans > 0.2 && !columns.some((column) => target.isNamedBy(column)))) return undefined;
  const points = isSibling || orphans > 0.05 ? Math.min(sum, LIKELY) : sum;
  return points < LIKELY && !isNamed ? undefined : { table, columns, target, key, name, values, points };
}

/** A return that points at the line of an order needs no second relationship to the order. */
export function dropImplied(table: Table): void {
  if (table.source.foreignKeys?.length) return;
  // A target that only pairs two other tables, such as a supplier's offer of a part, does not stand in for them.
  const isPair = (target: Table) =>
    target.key?.columns.every((part) =>
      target.references.some(({ columns }) => columns.length === 1 && columns[0] === part),
    );
  const compound = table.references.filter(({ columns, target }) => columns.length > 1 && !isPair(target));
  // A column of the table's own key, such as a tenant, says whose the row is, whatever else it is part of.
  const isOwn = (column: Column) =>
    table.key?.columns.includes(column) &&
    !compound.some(({ columns }) => table.key?.columns.every((part) => columns.includes(part)));
  table.references = table.references.filter(({ columns: [column, second] }) => {
    return second || !column || isOwn(column) || !compound.some(({ columns }) => columns.includes(column));
  });
}
