import type { AdoptedKind } from "../../model/terraform/custody";
import { type Workspace, WorkspaceError } from "./client";

/** One privilege that one principal holds directly. */
export interface Held {
  readonly principal: string;
  readonly privilege: string;
}

export interface Access extends Held {
  readonly kind: AdoptedKind;
  readonly object: string;
}

const ACLS = "/api/2.0/secrets/acls";
const permissionsOf = (kind: string, object: string) =>
  `/api/2.1/unity-catalog/permissions/${kind}/${encodeURIComponent(object)}`;

/** Undefined in place of the error that says that the object does not exist. */
export function unlessMissing<Reply>(request: Promise<Reply>): Promise<Reply | undefined> {
  return request.catch((error: unknown) => {
    if (error instanceof WorkspaceError && error.status === 404 && error.code !== "ENDPOINT_NOT_FOUND")
      return undefined;
    throw error;
  });
}

/** All that is held directly on a secret scope or a Unity Catalog object. Nothing, if the object does not exist. */
export async function privilegesOn(workspace: Workspace, kind: string, object: string): Promise<Held[]> {
  if (kind === "secret scope") {
    type Acl = { principal: string; permission: string };
    const acls = await unlessMissing(workspace.list<Acl>(`${ACLS}/list`, "items", { scope: object }));
    return (acls ?? []).map(({ principal, permission }) => ({ principal, privilege: permission }));
  }
  type Assignment = { principal: string; privileges?: string[] };
  const found = await unlessMissing(workspace.list<Assignment>(permissionsOf(kind, object), "privilege_assignments"));
  return (found ?? []).flatMap(({ principal, privileges = [] }) =>
    privileges.map((privilege) => ({ principal, privilege })),
  );
}

async function heldBy(workspace: Workspace, { kind, object, principal }: Access): Promise<string[]> {
  return (await privilegesOn(workspace, kind, object))
    .filter((held) => held.principal.toLowerCase() === principal.toLowerCase())
    .map((held) => held.privilege);
}

export async function holdsPrivilege(workspace: Workspace, access: Access): Promise<boolean> {
  const held = await heldBy(workspace, access);
  // A principal has one level on a scope, and each level includes READ.
  return access.kind === "secret scope" ? held.length > 0 : held.includes(access.privilege);
}

export async function addPrivilege(workspace: Workspace, access: Access): Promise<void> {
  const { kind, object, principal, privilege } = access;
  if (await holdsPrivilege(workspace, access)) return;
  if (kind === "secret scope") await workspace.post(`${ACLS}/put`, { scope: object, principal, permission: privilege });
  else await workspace.patch(permissionsOf(kind, object), { changes: [{ principal, add: [privilege] }] });
}

/** A level on a scope that someone has raised since is theirs, and stays. */
export async function removePrivilege(workspace: Workspace, access: Access): Promise<void> {
  const { kind, object, principal, privilege } = access;
  if (!(await heldBy(workspace, access)).includes(privilege)) return;
  if (kind === "secret scope") await unlessMissing(workspace.post(`${ACLS}/delete`, { scope: object, principal }));
  else await workspace.patch(permissionsOf(kind, object), { changes: [{ principal, remove: [privilege] }] });
}
