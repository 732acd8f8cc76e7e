import { InputError } from "./errors";

/** A Unity Catalog name as it is stored: in lower case. `what` leads the error. */
export function catalogName(what: string, name: string): string {
  if (!/^[^. /\p{Cc}]{1,255}$/u.test(name)) {
    throw new InputError(
      `${what} ${JSON.stringify(name)} is no Unity Catalog name; use 1 to 255 characters with no dot, space or slash`,
    );
  }
  return name.toLowerCase();
}

/** The same for an object that Terraform manages. The provider puts its name into URLs unescaped. */
export function managedName(what: string, name: string): string {
  if (/[%#?]/.test(name)) {
    throw new InputError(
      `${what} ${JSON.stringify(name)} would lead the Terraform provider to another object; remove its %, # or ?`,
    );
  }
  return catalogName(what, name);
}

/** A secret scope's name, or a key in one. */
export function secretName(what: string, name: string): string {
  if (!/^[\w.-]{1,128}$/.test(name)) {
    throw new InputError(`${what} ${JSON.stringify(name)} is not allowed; use 1 to 128 letters, digits and _ . -`);
  }
  return name;
}

/** A name that others derive from, so it must be valid as a scope, a schema, a folder and a tag alike. */
export function baseName(what: string, name: string): string {
  if (!/^[a-z][a-z0-9_-]{0,62}$/.test(name)) {
    throw new InputError(
      `${what} ${JSON.stringify(name)} is not allowed; use a lower-case letter, then up to 62 more, digits, _ or -`,
    );
  }
  return name;
}

/** The parts of `table`, `schema.table` or `catalog.schema.table`, in lower case. A part may stand in backticks. */
export function tableNameParts(what: string, name: string): string[] {
  // A large review reads tens of thousands of names, and nearly all are plain.
  if (/^\w{1,255}(\.\w{1,255}){0,2}$/.test(name)) return name.toLowerCase().split(".");
  const parts = name.split(".").map((part) => /^`(.*)`$/s.exec(part)?.[1]?.replaceAll("``", "`") ?? part);
  if (parts.length > 3) {
    throw new InputError(`${what} ${JSON.stringify(name)} has ${parts.length} parts; write catalog.schema.table`);
  }
  return parts.map((part) => catalogName(`${what} ${JSON.stringify(name)}: the part`, part));
}

/** All three parts of a table's name, the missing ones taken from `home`. */
export function fullTableName(
  what: string,
  name: string,
  home: { readonly catalogName: string; readonly schemaName: string },
): [catalog: string, schema: string, table: string] {
  const [table = "", schema = home.schemaName, catalog = home.catalogName] = tableNameParts(what, name).reverse();
  return [catalog, schema, table];
}

export type PrincipalKind = "user" | "service_principal" | "group";

/** Databricks names a user by e-mail address, a service principal by application id, and a group by anything else. */
export function principalKind(principal: string): PrincipalKind {
  if (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(principal)) return "service_principal";
  return /^[^@\s]+@[^@\s]+$/.test(principal) ? "user" : "group";
}
