/** What a table's columns show besides keys and references: versions of rows, and values that rows share. */

import { sqlName, sqlString } from "../../sql";
import { counted } from "..";
import type { Column } from "./column";
import type { Table } from "./table";

const CURRENT = /^(is )?(current|latest)( (flag|row|record|version|ind))?$/;
const DELETED = /^(is |fivetran )?(deleted|removed)( flag)?$/;
const ENDED = /^(dbt )?((valid|effective) (to|until|thru|end)( date)?|end at)$/;
const DELETED_AT = /^deleted (at|on)$/;
const CHANGED_AT = /^(last )?(updated|modified|changed)( (at|on|date))?$/;
const SHARED = /\b(device|ip|imei|fingerprint|email|phone|card|iban|tag|address)$/;

const named = (table: Table, pattern: RegExp) => table.columns.find(({ words }) => pattern.test(words.join(" ")));

/** Whether the table keeps earlier versions of its rows. */
export function keepsHistory(table: Table): boolean {
  return [CURRENT, ENDED].some((pattern) => named(table, pattern));
}

/** Doubts about rows that are earlier versions or are marked as deleted, which would all become nodes. */
export function historyDoubts(table: Table): string[] {
  const doubts: string[] = [];
  const [flag, ended] = [named(table, CURRENT), named(table, ENDED)];
  const current = (flag && flagIs(flag, true)) ?? (ended && isOpen(ended));
  const repeats = (column: Column) => column.isId && (!table.hasRows || column.distinct.size < filledRows(column));
  const ids = table.columns.filter(repeats).sort((a, b) => Number(table.isNamedBy(b)) - Number(table.isNamedBy(a)));
  const hasEarlier = !table.hasRows || (flag ?? ended)?.values?.some((_, row) => !current?.holds(row));
  if (current && hasEarlier) {
    const isKey = ({ values }: Column) => {
      const kept = values?.filter((_, row) => current.holds(row)) ?? [];
      return new Set(kept).size === kept.length;
    };
    const key = ids.find((id) => isKey(id) && (table.hasRows || table.isNamedBy(id)));
    const advice = `where: ${JSON.stringify(current.where)}${key ? ` and key: ${JSON.stringify(key.name)}` : ""}`;
    doubts.push(`${table.name} seems to hold every version of a row. For the current ones alone, set ${advice}.`);
  }
  const [changed, [id]] = [named(table, CHANGED_AT), ids];
  if (!current && changed && id && table.hasRows && (table.isNamedBy(id) || id.stem.length === 0)) {
    const rank = `row_number() OVER (PARTITION BY ${sqlName(id.name)} ORDER BY ${sqlName(changed.name)} DESC)`;
    const sql = `SELECT * FROM (SELECT *, ${rank} AS newest FROM ${sqlName(...table.name.split("."))}) WHERE newest = 1`;
    doubts.push(
      `${table.name} seems to hold every version of a row. For the latest alone, set key: ${JSON.stringify(id.name)}, and in place of its table sql: ${JSON.stringify(sql)}.`,
    );
  }
  const [deleted, deletedAt] = [named(table, DELETED), named(table, DELETED_AT)];
  const live = (deleted && flagIs(deleted, false)) ?? (deletedAt && isOpen(deletedAt));
  if (live) {
    doubts.push(
      `${table.name} marks rows as deleted, and they are imported. To leave them out, set where: ${JSON.stringify(live.where)}.`,
    );
  }
  return doubts;
}

function filledRows({ source, values }: Column): number {
  return source.list?.items.flat().length ?? values?.filter((value) => value !== null).length ?? 0;
}

interface Filter {
  readonly where: string;
  holds(row: number): boolean;
}

/** A flag in the form that the column has. One that is empty counts as not set. */
function flagIs(column: Column, wanted: boolean): Filter | undefined {
  const name = /^[a-z]+_\w+$/i.test(column.name) ? column.name : sqlName(column.name);
  const yes = column.sample.find((value) => /^(true|t|yes|y|1)$/i.test(value));
  const literal = column.type === "bigint" ? "1" : sqlString(yes ?? "Y");
  const isSet = column.type === "boolean" ? name : `${name} = ${literal}`;
  const where = wanted ? isSet : column.hasNulls ? `(${isSet}) IS NOT TRUE` : `NOT ${isSet}`;
  return column.distinct.size > 2 ? undefined : { where, holds: (row) => (column.values?.[row] === yes) === wanted };
}

/** The rows whose end is empty, or lies in a year such as 9999. */
function isOpen(column: Column): Filter {
  const name = /^[a-z]+_\w+$/i.test(column.name) ? column.name : sqlName(column.name);
  const isFar = (value: string | null | undefined) => /^(2[1-9]|[3-9]\d)\d\d-/.test(value ?? "");
  const far = column.values?.some(isFar) ? [`${name} > current_date()`] : [];
  const where = [...(column.hasNulls || far.length === 0 ? [`${name} IS NULL`] : []), ...far].join(" OR ");
  return { where, holds: (row) => column.values?.[row] === null || isFar(column.values?.[row]) };
}

/** Whether the column holds things that many rows share and that have no table, such as devices or tags. */
export function isShared(table: Table, column: Column): boolean {
  const isThing = column.isList
    ? column.isId || (column.type === "string" && !column.isProse)
    : (column.isId && column.stem.length > 0 && !table.isNamedBy(column)) ||
      (SHARED.test(column.words.join(" ")) && column.isCode);
  const isPlace = /\b(zip|postal|post)\b/.test(column.words.join(" "));
  return (
    column.canRefer &&
    isThing &&
    !isPlace &&
    !column.isOrdinal &&
    column.distinct.size > (column.integers ? 2 : 1) &&
    filledRows(column) >= (column.isList ? 1 : 1.2) * column.distinct.size + Number(column.isList)
  );
}

export function sharedDoubt(table: Table, column: Column): string {
  return `Rows of ${table.name} share the ${counted(column.distinct.size, "value")} of ${column.name}. If no table holds them, distinct makes a node of each.`;
}
