// What a catalog, schema, volume or scope holds besides what the stack declares. Terraform's guard and `deploy` both ask here.
import type { Workspace } from "../../clients/databricks/client";
import { unlessMissing } from "../../clients/databricks/privileges";
import type { Holder } from "../../model/terraform/contents";
import { secretTimes } from "./secrets";

const UNITY_CATALOG = "/api/2.1/unity-catalog";
const NAMES_SHOWN = 10;
/** What the properties of a table that one of this package's jobs made start with. */
const OURS = "databricks_neo4j.";
/** A serverless run's temporary files, which a killed run leaves behind. */
const SCRATCH = /\/run-\d+-[0-9a-f]{32}$/;

type Place = Pick<Holder, "kind" | "name" | "declared" | "folders">;

export interface Item {
  readonly type: "schema" | "table" | "volume" | "file" | "folder" | "secret";
  /** Within its holder. */
  readonly name: string;
  readonly fullName: string;
  /** The stack's jobs made it, and it may go with its holder. */
  readonly own?: boolean;
}

interface Listed {
  readonly name: string;
  readonly is_directory?: boolean;
  readonly properties?: Readonly<Record<string, string>>;
}

/** Sorted by name. A holder that does not exist holds nothing. */
export async function contentsOf(workspace: Workspace, holder: Place, jobTablesOf?: string): Promise<Item[]> {
  const declared = new Set(holder.declared.map((name) => (holder.kind === "volume" ? name : name.toLowerCase())));
  return (await listAll(workspace, holder, jobTablesOf))
    .filter(({ fullName }) => !declared.has(holder.kind === "volume" ? fullName : fullName.toLowerCase()))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

async function listAll(workspace: Workspace, holder: Place, jobTablesOf: string | undefined): Promise<Item[]> {
  const [catalog_name, schema_name] = holder.name.split(".");
  const children = async (type: Item["type"], more = {}) => {
    const query = { catalog_name, schema_name, ...more };
    const found = await unlessMissing(workspace.list<Listed>(`${UNITY_CATALOG}/${type}s`, `${type}s`, query));
    return (found ?? []).map(({ name, properties = {} }) => {
      const own = type === "table" && jobTablesOf !== undefined && isMadeBy(jobTablesOf, properties);
      return { type, name, fullName: `${holder.name}.${name}`, own };
    });
  };
  switch (holder.kind) {
    case "catalog":
      return (await children("schema")).filter(({ name }) => name !== "information_schema");
    case "schema":
      return [...(await children("table", { omit_columns: true })), ...(await children("volume"))];
    case "volume":
      return filesIn(workspace, holder, "");
    case "secret scope":
      return [...(await secretTimes(workspace, holder.name)).keys()].map((name) => ({
        type: "secret",
        name,
        fullName: `${holder.name}/${name}`,
      }));
  }
}

/** Views and quarantine tables from before 0.3.0 have a property of ours, but do not name their job. */
function isMadeBy(deployment: string, properties: Readonly<Record<string, string>>): boolean {
  const job = properties[`${OURS}job`];
  return job === undefined
    ? Object.keys(properties).some((key) => key.startsWith(OURS))
    : job.startsWith(`${deployment}/`);
}

/** It looks into a folder only if the stack declares a file there. */
async function filesIn(workspace: Workspace, volume: Place, folder: string): Promise<Item[]> {
  const root = `/Volumes/${volume.name.replaceAll(".", "/")}/`;
  const path = (root + folder).split("/").map(encodeURIComponent).join("/").replace(/\/$/, "");
  const items: Item[] = [];
  for (const entry of (await unlessMissing(workspace.list<Listed>(`/api/2.0/fs/directories${path}`, "contents"))) ??
    []) {
    const [name, fullName] = [folder + entry.name, root + folder + entry.name];
    if (!entry.is_directory) items.push({ type: "file", name, fullName });
    else if (volume.declared.some((file) => file.startsWith(`${fullName}/`))) {
      items.push(...(await filesIn(workspace, volume, `${name}/`)));
    } else if (!SCRATCH.test(fullName)) {
      items.push({ type: "folder", name, fullName, own: volume.folders.includes(fullName) });
    }
  }
  return items;
}

const NOUNS = {
  catalog: ["schema", "schemas"],
  schema: ["table or volume", "tables or volumes"],
  volume: ["file or folder", "files or folders"],
  "secret scope": ["secret", "secrets"],
} as const;

/** Such as "2 secrets that the stack did not make: a, b." */
export function describeItems(kind: Holder["kind"], items: readonly Item[], clause: string): string {
  const more = items.length > NAMES_SHOWN ? `, and ${items.length - NAMES_SHOWN} more` : "";
  const names = items.slice(0, NAMES_SHOWN).map(({ name }) => name);
  return `${items.length} ${NOUNS[kind][items.length === 1 ? 0 : 1]} ${clause}: ${names.join(", ")}${more}.`;
}

/** Why the holder must not be deleted without `forceDestroy`, if it must not. */
export function refusalFor({ kind, name }: Place, items: readonly Item[]): string | undefined {
  const others = items.filter(({ own }) => !own);
  if (others.length === 0) return undefined;
  return (
    `The ${kind} ${name} cannot be deleted while it holds ${describeItems(kind, others, "that the stack did not make")} ` +
    `Move or delete them first${kind === "catalog" ? "" : ", or set forceDestroy (FORCE_DESTROY=true) to delete them too"}.`
  );
}
