import { Workspace, WorkspaceError } from "../../clients/databricks/client";
import { InputError } from "../../model/errors";
import { tableNameParts } from "../../model/names";
import type { Proposal } from "../../model/proposal";
import { proposeFrom, type SourceTable } from "../../model/proposal/tables";
import type { ColumnType } from "../../model/sample-table";
import type { StackSettings } from "../../model/settings";

const TABLES = "/api/2.1/unity-catalog/tables";
const REQUESTS_AT_ONCE = 8;
const TYPES: readonly (readonly [RegExp, ColumnType])[] = [
  [/^((tiny|small|big)?int|integer|long|short|byte|decimal\(\d+, ?0\))$/i, "bigint"],
  [/^(string|varchar|char)\b/i, "string"],
  [/^boolean$/i, "boolean"],
  [/^date$/i, "date"],
  [/^timestamp/i, "timestamp"],
];

interface TableInfo {
  readonly full_name: string;
  readonly table_type?: string;
  readonly comment?: string;
  readonly columns?: readonly { readonly name: string; readonly type_text?: string; readonly nullable?: boolean }[];
  readonly table_constraints?: readonly {
    readonly primary_key_constraint?: { readonly child_columns: readonly string[] };
    readonly foreign_key_constraint?: {
      readonly child_columns: readonly string[];
      readonly parent_table: string;
      readonly parent_columns: readonly string[];
    };
  }[];
}

/** A model from the tables of a Unity Catalog schema. It reads no rows, so it needs no compute. */
export async function proposeFromSchema(name: string, settings: StackSettings): Promise<Proposal> {
  const [catalog_name, schema_name, extra] = name.includes(".") ? tableNameParts("--schema", name) : [];
  if (!catalog_name || !schema_name || extra)
    throw new InputError(`--schema "${name}" is not CATALOG.SCHEMA; write both`);
  const workspace = await Workspace.signIn({ host: settings.databricksHost, profile: settings.databricksProfile });
  const query = { catalog_name, schema_name, max_results: 0, omit_columns: true, omit_properties: true };
  const listed = await workspace.list<TableInfo>(TABLES, "tables", query).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
    throw new InputError(`--schema "${name}": ${error.message}; check the name, and that you hold USE SCHEMA on it`);
  });
  if (listed.length === 0) {
    throw new InputError(`--schema "${name}" has no table that you may see; check the name, and that you hold SELECT`);
  }

  // A view mostly repeats a table's key, which would leave each reference to that table with two targets.
  const tables = listed.filter(({ table_type }) => !/^(VIEW|METRIC_VIEW)$/.test(table_type ?? ""));
  const chosen = tables.length > 0 ? tables : listed;
  const remarks = listed
    .filter((table) => !chosen.includes(table))
    .map(({ full_name }) => `${full_name} is left out because it is a view. An import can read one, if you add it.`);
  const sources: SourceTable[] = [];
  // A list of tables leaves out their constraints.
  const read = ({ full_name }: TableInfo) =>
    workspace.get<TableInfo>(`${TABLES}/${encodeURIComponent(full_name)}`).then(sourceOf, (error: unknown) => {
      if (!isRefusal(error)) throw error;
      remarks.push(`${full_name} is left out because it could not be read: ${error.message}`);
      return [];
    });
  for (let start = 0; start < chosen.length; start += REQUESTS_AT_ONCE) {
    sources.push(...(await Promise.all(chosen.slice(start, start + REQUESTS_AT_ONCE).map(read))).flat());
  }
  sources.sort((a, b) => (a.name < b.name ? -1 : 1));
  return proposeFrom(`the schema ${catalog_name}.${schema_name}`, sources, remarks.sort());
}

function isRefusal(error: unknown): error is WorkspaceError {
  return error instanceof WorkspaceError && (error.status === 403 || error.status === 404);
}

function sourceOf({ full_name, comment, columns = [], table_constraints: constraints = [] }: TableInfo): SourceTable {
  return {
    name: full_name,
    description: comment,
    columns: columns.map(({ name, type_text = "", nullable }) => {
      return { name, nullable, type: TYPES.find(([pattern]) => pattern.test(type_text))?.[1] ?? "other" };
    }),
    primaryKey: constraints.find((each) => each.primary_key_constraint)?.primary_key_constraint?.child_columns,
    foreignKeys: constraints.flatMap(({ foreign_key_constraint: key }) =>
      key ? { columns: key.child_columns, table: key.parent_table, targetColumns: key.parent_columns } : [],
    ),
  };
}
