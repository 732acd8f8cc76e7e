import { type Workspace, WorkspaceError } from "../../clients/databricks/client";
import { grantStatement } from "../../model/grants";
import { deploymentName, type StackKind, type StackSettings } from "../../model/settings";
import { passed, skipped, type Verdict } from "./check";

export const UNITY_CATALOG = "/api/2.1/unity-catalog";

/** Access to something that the stack does not own. Granting it there would replace the principal's other access. */
export interface OutsideGrant {
  readonly principal: string;
  readonly privilege: string;
  readonly type: "METASTORE" | "CATALOG" | "SCHEMA" | "SCOPE";
  readonly name: readonly string[];
}

export interface Deployer {
  readonly userName: string;
  readonly groups?: readonly { readonly display?: string }[];
}

export interface Catalog {
  readonly owner?: string;
  readonly metastore_id?: string;
}

export function outsideGrants(settings: StackSettings, kind: StackKind, deployer?: string): OutsideGrant[] {
  const { catalog, queryGroup, runAs, adoptExisting, existingSecretScope } = settings;
  const give = (privilege: string, type: OutsideGrant["type"], name: string[], to: (string | undefined)[]) =>
    [...new Set(to)].flatMap((principal) => (principal ? { principal, privilege, type, name } : []));
  if (!catalog) return [];
  const users = [deployer, queryGroup, runAs];
  // In prod the cluster is the query group's, and with SHARE_LOGIN it reads the login as that group.
  const readers = [
    runAs,
    kind === "prod" && settings.shareLogin && settings.compute !== "serverless" ? queryGroup : undefined,
  ];
  return [
    ...give("USE_CATALOG", "CATALOG", [catalog], users),
    ...(adoptExisting
      ? give("USE_SCHEMA", "SCHEMA", [catalog, settings.schema ?? deploymentName(settings)], users)
      : [
          ...give("CREATE_SCHEMA", "CATALOG", [catalog], [deployer]),
          ...give("CREATE_CONNECTION", "METASTORE", [], settings.jdbcConnection === false ? [] : [deployer]),
        ]),
    ...(existingSecretScope ? give("READ", "SCOPE", [existingSecretScope], readers) : []),
  ];
}

/** SQL cannot grant on a scope, so that is a comment, and the whole list can be pasted and run. */
export function statementOf({ principal, privilege, type, name }: OutsideGrant): string {
  return type === "SCOPE"
    ? `-- Give ${JSON.stringify(principal)} ${privilege} on the secret scope ${name[0]}.`
    : grantStatement([privilege], type, name, principal);
}

export function unverified(grants: readonly OutsideGrant[]): Verdict {
  const lead = "the workspace was not asked";
  if (grants.length === 0) return skipped(lead);
  return skipped([`${lead}; the stack cannot grant these itself:`, ...grants.map(statementOf)].join("\n"));
}

/** Only ever a warning: an admin holds privileges that are listed nowhere, and others' may be hidden from this user. */
export function verified(absent: readonly OutsideGrant[]): Verdict {
  if (absent.length === 0) return passed("what the stack cannot grant itself is held already");
  return {
    status: "warning",
    detail: ["the stack cannot grant these itself, and they are not seen to be held:", ...absent.map(statementOf)].join(
      "\n",
    ),
    fix: "have each object's owner or a metastore admin run them",
  };
}

/** Those of the grants that the workspace does not show. */
export async function absentGrants(
  workspace: Workspace,
  grants: readonly OutsideGrant[],
  deployer: Deployer,
  catalog: Catalog,
): Promise<OutsideGrant[]> {
  const isHeld = async ({ principal, privilege, type, name }: OutsideGrant) => {
    if (type === "SCOPE") {
      await workspace.get("/api/2.0/secrets/acls/get", { scope: name[0], principal });
      return true;
    }
    const groups = principal === deployer.userName ? (deployer.groups ?? []).map((group) => group.display) : [];
    if (type === "CATALOG" && catalog.owner && [principal, ...groups].includes(catalog.owner)) return true;
    const id = type === "METASTORE" ? catalog.metastore_id : encodeURIComponent(name.join("."));
    const assignments = await workspace.list<{ privileges?: { privilege: string }[] }>(
      `${UNITY_CATALOG}/effective-permissions/${type.toLowerCase()}/${id}`,
      "privilege_assignments",
      { principal },
    );
    return assignments.some(({ privileges = [] }) =>
      privileges.some((held) => [privilege, "ALL_PRIVILEGES"].includes(held.privilege)),
    );
  };
  const notShown = (error: unknown) => {
    if (error instanceof WorkspaceError && [400, 403, 404].includes(error.status)) return false;
    throw error;
  };
  const held = await Promise.all(grants.map((grant) => isHeld(grant).catch(notShown)));
  return grants.filter((_, index) => !held[index]);
}
