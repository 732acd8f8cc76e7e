import { Grant, type GrantConfig } from "@cdktf/provider-databricks/lib/grant";
import { Permissions, type PermissionsConfig } from "@cdktf/provider-databricks/lib/permissions";
import type { TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { InputError } from "../../model/errors";
import { grantStatement, type SecurableType } from "../../model/grants";
import { principalKind } from "../../model/names";
import { objectByField } from "../../model/terraform/names";
import { claimAccess, firstPlan } from "./access-claim";
import { release } from "./custody";
import { nameGrant } from "./manual-grants";
import { isDeployer } from "./providers";
import { requireLiteral, terraformText } from "./text";

/** A principal that can key a resource: plain text, with nothing around it that would be a typing mistake. */
export function checkedPrincipal(scope: Construct, principal: string): string {
  requireLiteral(`${scope.node.path}: a principal`, principal);
  if (principal === "" || principal !== principal.trim() || /\p{Cc}/u.test(principal)) {
    throw new InputError(
      `${scope.node.path}: ${JSON.stringify(principal)} is no principal; give a group's name, a user's e-mail ` +
        "address or a service principal's application id",
    );
  }
  return principal;
}

/** Gives Unity Catalog privileges on one object, and returns what must exist before they hold. */
export type Granter = (principal: string, privileges: readonly string[]) => TerraformResource[];

function grantId(scope: Construct, principal: string): string {
  return `grant-${checkedPrincipal(scope, principal).toLowerCase()}`;
}

/** Leaves in place what `ownGrants` gave the principal at `path`, when the object there is no longer the stack's own. */
export function releaseGrant(scope: Construct, principal: string, ...path: string[]): void {
  release(scope, "databricks_grant", ...path, grantId(scope, principal));
}

/** The object that the arguments of a grant or a permissions resource refer to. */
function objectOf(target: object): { kind: string; object: string } {
  for (const [argument, object] of Object.entries(target)) {
    const kind = objectByField(argument.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`))?.noun;
    if (kind) return { kind, object };
  }
  throw new Error(`none of ${Object.keys(target).join(", ")} names a kind of object`);
}

/** For an object that the stack made. One resource a principal, since a second would undo the first. */
export function ownGrants(scope: Construct, target: Omit<GrantConfig, "principal" | "privileges">): Granter {
  firstPlan(scope);
  const declare = (id: string, principal: string) => {
    const grant = new Grant(scope, id, { ...target, principal: terraformText(principal), privileges: [] });
    const given = () => (grant.privilegesInput ?? []).map((privilege) => ({ principal, privilege }));
    claimAccess(scope, grant, { ...objectOf(target), principal, given });
    return grant;
  };
  return (principal, privileges) => {
    const id = grantId(scope, principal);
    const grant = (scope.node.tryFindChild(id) as Grant | undefined) ?? declare(id, principal);
    grant.privileges = [...new Set([...(grant.privilegesInput ?? []), ...privileges])].sort();
    return [grant];
  };
}

/** For an object that the stack did not make: names the statement in `manual_grants`. */
export function namedGrants(scope: Construct, type: SecurableType, nameParts: readonly string[]): Granter {
  return (principal, privileges) => {
    nameGrant(scope, grantStatement(privileges, type, nameParts, checkedPrincipal(scope, principal)));
    return [];
  };
}

/**
 * Permissions on one workspace object that the stack made. The resource is authoritative, so there is one,
 * and a principal keeps the highest of the `levels`, which go from lowest to highest.
 */
export function ownPermissions<const Level extends string>(
  scope: Construct,
  target: Omit<PermissionsConfig, "accessControl">,
  levels: readonly Level[],
): (principal: string, level: Level) => TerraformResource[] {
  firstPlan(scope);
  const held = new Map<string, Level>();
  let permissions: Permissions | undefined;
  // The provider refuses to give its caller less than this, and names the caller as the owner where there is one.
  const managing = target.jobId || target.sqlEndpointId ? "IS_OWNER" : "CAN_MANAGE";
  const levelOf = (name: string, level: Level) =>
    principalKind(name) === "group" ? level : `\${${isDeployer(scope, name)} ? "${managing}" : "${level}"}`;
  return (principal, level) => {
    const before = held.get(checkedPrincipal(scope, principal));
    if (before === undefined || levels.indexOf(level) > levels.indexOf(before)) held.set(principal, level);

    if (!permissions) {
      permissions = new Permissions(scope, "permissions", { ...target, accessControl: [] });
      const given = () => [...held].map(([name, privilege]) => ({ principal: name, privilege }));
      claimAccess(scope, permissions, { ...objectOf(target), given });
    }
    const field = { user: "userName", group: "groupName", service_principal: "servicePrincipalName" };
    permissions.putAccessControl(
      [...held]
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([name, level]) => ({
          [field[principalKind(name)]]: terraformText(name),
          permissionLevel: levelOf(name, level),
        })),
    );
    return [permissions];
  };
}
