// How the provider names Databricks objects, and how its grants refer to them and to principals.
import { child, type Json, listOf, textAt } from "./plan";

/** A type of object on which people hold access. */
export interface ObjectType {
  readonly noun: string;
  /** The attributes that make up its name, joined with dots. */
  readonly name: readonly string[];
  /** The attribute by which a grant, a secret ACL or a permissions resource refers to it. */
  readonly field: string;
  /** For a workspace object, which `field` gives by id: the attribute with that id, and its path in the Permissions API. */
  readonly numbered?: { readonly id: string; readonly path: string };
}

const byId = (path: string, id = "id") => ({ numbered: { id, path } });

/** By the type of the resource. */
export const OBJECTS: ReadonlyMap<string, ObjectType> = new Map(
  Object.entries({
    databricks_catalog: { noun: "catalog", name: ["name"], field: "catalog" },
    databricks_schema: { noun: "schema", name: ["catalog_name", "name"], field: "schema" },
    databricks_volume: { noun: "volume", name: ["catalog_name", "schema_name", "name"], field: "volume" },
    databricks_sql_table: { noun: "table", name: ["catalog_name", "schema_name", "name"], field: "table" },
    databricks_connection: { noun: "connection", name: ["name"], field: "foreign_connection" },
    databricks_secret_scope: { noun: "secret scope", name: ["name"], field: "scope" },
    databricks_cluster: { noun: "cluster", name: ["cluster_name"], field: "cluster_id", ...byId("clusters") },
    databricks_job: { noun: "job", name: ["name"], field: "job_id", ...byId("jobs") },
    databricks_pipeline: { noun: "pipeline", name: ["name"], field: "pipeline_id", ...byId("pipelines") },
    databricks_sql_endpoint: { noun: "warehouse", name: ["name"], field: "sql_endpoint_id", ...byId("warehouses") },
    databricks_directory: {
      noun: "folder",
      name: ["path"],
      field: "directory_id",
      ...byId("directories", "object_id"),
    },
    databricks_notebook: { noun: "notebook", name: ["path"], field: "notebook_id", ...byId("notebooks", "object_id") },
    databricks_workspace_file: {
      noun: "file",
      name: ["path"],
      field: "workspace_file_id",
      ...byId("files", "object_id"),
    },
  }),
);

/** The resource type and description of the object that a grant's attribute refers to. */
export function objectByField(field: string): (ObjectType & { readonly type: string }) | undefined {
  return BY_FIELD.get(field);
}

const BY_FIELD = new Map([...OBJECTS].map(([type, object]) => [object.field, { ...object, type }]));

/** The attributes that name a resource of another type, where that is not `name`. */
const OTHER_NAMES = new Map<string, readonly string[]>([
  ["databricks_table", ["catalog_name", "schema_name", "name"]],
  ["databricks_secret", ["scope", "key"]],
  ["databricks_file", ["path"]],
  ["databricks_grant", ["principal"]],
  ["databricks_secret_acl", ["principal"]],
]);

/** A resource's name in the workspace, as it is spelt there. Undefined while any part of it is unknown. */
export function nameOf(type: string, values: Json | undefined): string | undefined {
  const attributes = OBJECTS.get(type)?.name ?? OTHER_NAMES.get(type);
  if (attributes === undefined) return textAt(values, "name");
  const parts = attributes.map((attribute) => textAt(values, attribute));
  return parts.includes(undefined) ? undefined : parts.join(type === "databricks_secret" ? "/" : ".");
}

/** The name under which two resources are the same object. Unity Catalog keeps names in lower case. */
export function canonicalName(type: string, values: Json | undefined): string | undefined {
  const name = nameOf(type, values);
  return type === "databricks_secret_scope" || OBJECTS.get(type)?.numbered ? name : name?.toLowerCase();
}

/** The attribute that holds each kind of principal in an access control list, or in a job's `run_as`. */
export const PRINCIPAL_FIELDS = {
  user: "user_name",
  group: "group_name",
  service_principal: "service_principal_name",
} as const;

export function principalOf(entry: Json | undefined): string | undefined {
  return Object.values(PRINCIPAL_FIELDS)
    .map((field) => textAt(entry, field))
    .find(Boolean);
}

/** A type of resource that does nothing but give access. It replaces whatever its principals held on the object. */
export interface GrantType {
  /** The attribute that lists one block for each principal. Without it, the resource is the one block. */
  readonly blocks?: string;
  /** The attribute of a block that holds its privilege, or a list of them. */
  readonly privileges: string;
}

export const GRANT_TYPES: ReadonlyMap<string, GrantType> = new Map([
  ["databricks_grant", { privileges: "privileges" }],
  ["databricks_grants", { blocks: "grant", privileges: "privileges" }],
  ["databricks_secret_acl", { privileges: "permission" }],
  ["databricks_permissions", { blocks: "access_control", privileges: "permission_level" }],
]);

/** One privilege of one principal. Either is undefined while Terraform does not know it. */
export interface Granted {
  readonly principal?: string;
  readonly privilege?: string;
}

/** What one of the `GRANT_TYPES` gives. A resource of any other type gives nothing. */
export function grantedBy(type: string, values: Json | undefined): Granted[] {
  const grant = GRANT_TYPES.get(type);
  if (grant === undefined || !values) return [];
  return (grant.blocks === undefined ? [values] : listOf(child(values, grant.blocks))).flatMap((block) => {
    const principal = textAt(block, "principal") ?? principalOf(block);
    const given = child(block, grant.privileges);
    const privileges = typeof given === "object" && given !== null ? listOf(given) : [given];
    return privileges.map((one) => ({ principal, privilege: typeof one === "string" ? one : undefined }));
  });
}

/** The object of one of the `GRANT_TYPES`, by its name or its id, where the plan knows it. */
export function grantedOn(values: Json | undefined): (ObjectType & { type: string; id: string }) | undefined {
  for (const [field, object] of BY_FIELD) {
    const id = textAt(values, field);
    if (id !== undefined) return { ...object, id };
  }
  return undefined;
}

/** Unity Catalog takes "use schema" for USE_SCHEMA. */
export function canonicalPrivilege(privilege: string): string {
  return privilege.toUpperCase().replaceAll(" ", "_");
}
