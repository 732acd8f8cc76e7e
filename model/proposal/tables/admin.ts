/** Files for `neo4j-admin database import`, whose headers state what is otherwise guessed. */

import type { PropertyType } from "../../graph/definition";
import { sqlName, sqlString } from "../../sql";
import { counted } from "..";
import { freeName } from "../words";
import { adminField, declaredType } from "./admin-header";
import type { Column } from "./column";
import type { Link } from "./links";
import type { SourceTable, Table } from "./table";

function ofKind<Named extends { readonly name: string }>(columns: readonly Named[], kind: string): Named[] {
  return columns.filter(({ name }) => adminField(name)?.kind === kind);
}

export function isAdminLink({ columns }: SourceTable | Table): boolean {
  return ["START_ID", "END_ID"].every((kind) => ofKind<{ name: string }>(columns, kind).length === 1);
}

/** A file of nodes with the key that its header declares, and with its label as its title. */
export function withAdminFacts(source: SourceTable): SourceTable {
  const ids = ofKind(source.columns, "ID").map(({ name }) => name);
  if (ids.length === 0) return source;
  return { ...source, primaryKey: ids.sort(), title: adminLabels(source).labels[0] ?? source.title };
}

/** The labels that every row has, or else the id's group. `varies` is set if some rows have more. */
export function adminLabels({ columns }: SourceTable): { labels: string[]; varies: boolean } {
  const space = adminField(ofKind(columns, "ID")[0]?.name ?? "")?.space;
  const written = ofKind(columns, "LABEL").flatMap(({ values }) => [...new Set(values)]);
  const sets = written.map(
    (text) =>
      text
        ?.split(";")
        .map((label) => label.trim())
        .filter(Boolean) ?? [],
  );
  const shared = [...new Set(sets[0])].filter((label) => sets.every((set) => set.includes(label)));
  const labels =
    shared.length > 0 ? shared.sort((a, b) => Number(b === space) - Number(a === space)) : space ? [space] : [];
  return { labels, varies: sets.some((set) => set.length > shared.length) };
}

/** The properties that a header names and types, by column, and the columns that are no property. */
export function adminProperties(table: Table) {
  const named = new Map<Column, { name: string; type?: PropertyType }>();
  const exclude: string[] = [];
  if (!isAdminLink(table) && ofKind(table.columns, "ID").length === 0) return { named, exclude };
  const taken = new Set(table.columns.map(({ name }) => name));
  const { varies } = adminLabels(table.source);
  for (const column of table.columns) {
    const field = adminField(column.name);
    if (!field || /^(START|END)_ID$/.test(field.kind)) continue;
    if (/^(IGNORE|TYPE)$/.test(field.kind) || (field.kind === "LABEL" && !varies)) exclude.push(column.name);
    else named.set(column, { name: freeName(field.property, taken), type: declaredType(field, column.type) });
  }
  return { named, exclude };
}

/** Gives a file of relationships a link for each type and pair of node files that its rows join. */
export function adminLinks(tables: readonly Table[]): (table: Table) => { links: Link[]; doubts: string[] } {
  const spaces = new Map<string, Table[]>();
  for (const table of tables) {
    const [id, second] = ofKind(table.columns, "ID");
    const space = id && !second ? adminField(id.name)?.space : undefined;
    if (space !== undefined) spaces.set(space, [...(spaces.get(space) ?? []), table]);
  }
  return (table) => {
    const [types] = ofKind(table.columns, "TYPE");
    const ends = ["START_ID", "END_ID"].flatMap((kind) => ofKind(table.columns, kind));
    const owners = ends.map(({ name }) => spaces.get(adminField(name)?.space ?? "") ?? []);
    const groups = new Map<string, { type: string | undefined; targets: Table[] }>();
    let orphans = 0;
    for (let row = 0; row < table.rowCount; row++) {
      const holds = (end: number) => (node: Table) =>
        node.key?.columns[0]?.distinct.has(ends[end]?.values?.[row] ?? "");
      const targets = owners.flatMap((nodes, end) => nodes.find(holds(end)) ?? []);
      const type = types?.values?.[row] ?? undefined;
      if (targets.length < 2) orphans++;
      else groups.set(JSON.stringify([type, ...targets.map(({ name }) => name)]), { type, targets });
    }
    const all = [...groups].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, group]) => group);
    const links = all.flatMap(({ type, targets }): Link[] => {
      const [from, to] = targets.map((target, end) => ({
        columns: ends.slice(end, end + 1),
        target,
        why: `${ends[end]?.name} holds ids of ${target.name}.`,
      }));
      const ofType = types && (types.distinct.size > 1 || types.hasNulls);
      const conditions = [
        ...(ofType ? [`${sqlName(types.name)} ${type === undefined ? "IS NULL" : `= ${sqlString(type)}`}`] : []),
        ...targets.flatMap((target, end) =>
          all.every((other) => other.targets[end] === target)
            ? []
            : `${sqlName(ends[end]?.name ?? "")} IN (SELECT ${sqlName(target.key?.columns[0]?.name ?? "")} FROM ${sqlName(...target.name.split("."))})`,
        ),
      ];
      return from && to ? [{ table, from, to, type, conditions, apartBy: types }] : [];
    });
    const outcome = links.length > 0 ? "Add those nodes, or give the import a quarantineTable." : "It is left out.";
    const doubt = `${table.name} has ${counted(orphans, "row")} whose start or end is in no file of nodes. ${outcome}`;
    return { links, doubts: orphans > 0 || links.length === 0 ? [doubt] : [] };
  };
}
