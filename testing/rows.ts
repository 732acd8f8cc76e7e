import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { TableSource } from "../cli/rehearse/runtime";
import { sampleTables } from "../cli/rehearse/sample-tables";
import { stackHome, tablesReadBy } from "../cli/rehearse/source-tables";
import type { SynthesisedStack } from "../inputs/synthesised";
import { InputError } from "../model/errors";
import { tableNameParts } from "../model/names";
import { plainName } from "../model/proposal/words";

/** The tables that a test's rows stand for, as a sample file of that name would. */
export function tablesFrom(
  stack: SynthesisedStack,
  name: string,
  rows: readonly object[],
  scratch: string,
): TableSource[] {
  const stranger = Array.isArray(rows)
    ? rows.findIndex((row) => typeof row !== "object" || !row || Array.isArray(row))
    : 0;
  if (stranger >= 0)
    throw new InputError(`row ${stranger + 1} of ${name} is no object; give a list such as [{ id: 1 }]`);
  const cells = rows.flatMap((row) => Object.entries(row));
  const columnsOf = (some: typeof cells) => [...new Set(some.map(([column]) => column))];
  const path = join(mkdtempSync(join(scratch, "rows-")), "rows.json");
  writeFileSync(path, rows.map((row) => `${jsonOf(row)}\n`).join(""));
  const json = {
    path,
    columns: columnsOf(cells),
    times: columnsOf(cells.filter(([, value]) => value instanceof Date)),
  };
  const parts = tableNameParts("the table", name).map(plainName);
  const file = { path: name, parts, wholeParts: parts };
  return sampleTables([file], tablesReadBy(...stack.jobs), stackHome(stack)).map((table) => ({
    name: table.name,
    source: { json },
  }));
}

/** JSON.stringify refuses a bigint and writes NaN as null, and Spark reads both. */
function jsonOf(value: unknown): string {
  if (typeof value === "bigint" || typeof value === "number") return String(value);
  if (Array.isArray(value)) return `[${value.map(jsonOf).join()}]`;
  if (typeof value !== "object" || value === null || value instanceof Date) return JSON.stringify(value ?? null);
  return `{${Object.entries(value)
    .map(([key, item]) => `${JSON.stringify(key)}:${jsonOf(item)}`)
    .join()}}`;
}
