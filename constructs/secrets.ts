import { SecretAcl } from "@cdktf/provider-databricks/lib/secret-acl";
import { SecretScope } from "@cdktf/provider-databricks/lib/secret-scope";
import type { TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { InputError } from "../model/errors";
import type { AuthSpec } from "../model/jobs/spec";
import { principalKind, secretName } from "../model/names";
import { checkedProps } from "./props";
import { checkedPrincipal, type Granter } from "./terraform/access";
import { claimAccess, firstPlan } from "./terraform/access-claim";
import { addedAccess, releaseAddedAccess } from "./terraform/added-access";
import { guardContents } from "./terraform/contents-guard";
import { keepIfProtected, release, useExisting } from "./terraform/custody";
import { nameAccess } from "./terraform/manual-grants";
import { nameCondition } from "./terraform/name-pin";
import { isDeployer, requireDatabricksProvider } from "./terraform/providers";
import { putLogin, releaseLogin } from "./terraform/put-secret";
import { terraformText } from "./terraform/text";

export interface Neo4jLogin {
  readonly username: string;
  /** The value of a sensitive Terraform variable. That becomes ephemeral, so no state or plan holds it. */
  readonly password: string;
}

/** A login, or a token or ticket from a sensitive Terraform variable. */
export type Neo4jCredentials = Neo4jLogin | { readonly bearerToken: string } | { readonly kerberosTicket: string };

/** Where in a scope the credentials are. */
export interface SecretLocation {
  readonly scopeName: string;
  /** @default "username" */
  readonly usernameKey?: string;
  /** The key of the password, token or ticket. @default "password", "token" or "ticket" */
  readonly passwordKey?: string;
}

export interface ExistingSecretsProps extends SecretLocation {
  /** @default "basic" */
  readonly authentication?: "basic" | "bearer" | "kerberos";
}

export interface Neo4jSecretsProps extends SecretLocation {
  readonly credentials: Neo4jCredentials;
  /** Import a scope that was made by hand. Its two keys are overwritten. @default false */
  readonly adopt?: boolean;
  /** Refuse a plan that would delete the scope. @default the value of `adopt` */
  readonly deletionProtection?: boolean;
  /** Let the scope be deleted, and a key overwritten, though it holds someone else's secret. @default false */
  readonly forceDestroy?: boolean;
}

/** Neo4j credentials in a secret scope. */
export interface INeo4jSecrets {
  /** The names of the secrets. */
  readonly auth: AuthSpec;
  /** The login, where the stack is given it. */
  readonly login?: Neo4jLogin;
  /** @internal Changes with each new login, where the stack puts it. */
  readonly revision?: string;
  /** What must exist before the secrets are read. */
  readonly resources: readonly TerraformResource[];
  /** Lets a principal read the secrets. For an existing scope, names that in the output `manual_grants`. */
  grantRead(principal: string): TerraformResource[];
}

const RENAME_ADVICE =
  "The change would delete it, with every secret in it. Set the old name again. To move, deploy once with the old " +
  "scope as an existing one (EXISTING_SECRET_SCOPE or EXISTING_WRITER_SECRET_SCOPE), which leaves it in place, and " +
  "then with the new name.";

/** A secret scope that holds the Neo4j credentials. */
export class Neo4jSecrets extends Construct implements INeo4jSecrets {
  /**
   * A scope that is filled already, a Key Vault one included. Terraform never sees its values.
   * A scope that the stack made under the same id is handed over: it stays, and the stack no longer manages it.
   */
  static fromExistingScope(scope: Construct, id: string, props: ExistingSecretsProps): INeo4jSecrets {
    props = checkedProps("Neo4jSecrets.fromExistingScope", scope, id, props);
    const self = new Construct(scope, id);
    return handOverScope(scope, id, {
      auth: authSpec(self, props.authentication ?? "basic", props),
      resources: [],
      grantRead: (principal) => {
        nameAccess(self, checkedPrincipal(self, principal), `READ on the secret scope ${props.scopeName}`);
        return [];
      },
    });
  }

  /** For a server that asks for no login. */
  static none(): INeo4jSecrets {
    return { auth: { type: "none" }, resources: [], grantRead: () => [] };
  }

  readonly auth: AuthSpec;
  readonly login?: Neo4jLogin;
  readonly resources: readonly TerraformResource[];
  /** @internal */
  readonly revision: string;
  private readonly secretScope: SecretScope;
  private readonly addToAdopted?: Granter;

  constructor(scope: Construct, id: string, props: Neo4jSecretsProps) {
    props = checkedProps("Neo4jSecrets", scope, id, props);
    super(scope, id);
    requireDatabricksProvider(this);
    const { credentials, scopeName, adopt = false, forceDestroy: force = false } = props;
    const [type, value] =
      "bearerToken" in credentials
        ? (["bearer", credentials.bearerToken] as const)
        : "kerberosTicket" in credentials
          ? (["kerberos", credentials.kerberosTicket] as const)
          : (["basic", credentials.password] as const);
    const auth = authSpec(this, type, props);
    this.auth = auth;

    this.secretScope = new SecretScope(this, "scope", {
      name: scopeName,
      lifecycle: {
        preventDestroy: props.deletionProtection ?? adopt,
        // A new name would replace the scope. Ignored, the name stays as deployed, and the condition compares the two.
        ignoreChanges: ["name"],
        postcondition: [nameCondition("self.name", "secret scope", scopeName, RENAME_ADVICE)],
      },
    });
    keepIfProtected(this.secretScope, scopeName);
    firstPlan(this);
    if (adopt) {
      this.secretScope.importFrom(scopeName);
      this.addToAdopted = addedAccess(this, { kind: "secret scope", name: scopeName, resource: this.secretScope });
    }

    const login = "username" in credentials ? credentials : undefined;
    if (login?.username === "") throw new InputError(`${this.node.path}: the username is empty; give the Neo4j user`);
    const key = auth.type === "basic" ? auth.passwordKey : auth.key;
    const user = auth.type === "basic" && login ? { key: auth.usernameKey, name: login.username } : undefined;
    const put = putLogin(this, { secretScope: this.secretScope, scopeName, key, value, user, force });
    this.login = login;
    this.resources = put.resources;
    this.revision = put.revision;
    const own = { names: [`${scopeName}/${key}`], by: [put.claims] };
    guardContents({ kind: "secret scope", name: scopeName, resource: this.secretScope, force, put: own });
  }

  grantRead(principal: string): TerraformResource[] {
    const id = aclId(this, principal);
    if (this.addToAdopted) {
      release(this, "databricks_secret_acl", id);
      return this.addToAdopted(principal, ["READ"]);
    }
    const existing = this.node.tryFindChild(id) as SecretAcl | undefined;
    if (existing) return [existing];

    const acl = new SecretAcl(this, id, {
      scope: this.secretScope.name,
      principal: terraformText(principal),
      // A principal has one ACL, so READ for the deployer would replace the MANAGE that its next deploy needs.
      permission:
        principalKind(principal) === "group" ? "READ" : `\${${isDeployer(this, principal)} ? "MANAGE" : "READ"}`,
      // It stays as it is when someone else deploys.
      lifecycle: principalKind(principal) === "group" ? undefined : { ignoreChanges: ["permission"] },
    });
    const given = () => [{ principal, privilege: "READ" }];
    claimAccess(this, acl, { kind: "secret scope", object: this.secretScope.name, principal, given });
    // Deployed states hold it under the index 0.
    acl.addOverride("count", 1);
    return [acl];
  }
}

/**
 * Where `secrets` is an existing scope, hands over the one that a `Neo4jSecrets` with this id managed before.
 * Its secrets stay too, and so does the access of each principal that still needs it.
 */
export function handOverScope(scope: Construct, id: string, secrets: INeo4jSecrets): INeo4jSecrets {
  const { auth, login, resources } = secrets;
  if (auth.type === "none" || resources.length > 0) return secrets;
  useExisting(scope, "databricks_secret_scope", auth.scope);
  release(scope, "databricks_secret_scope", id, "scope");
  releaseLogin(scope, id);
  releaseAddedAccess(scope, id);
  const grantRead = (principal: string) => {
    release(scope, "databricks_secret_acl", id, aclId(scope, principal));
    return secrets.grantRead(principal);
  };
  return { auth, login, resources, grantRead };
}

function aclId(scope: Construct, principal: string): string {
  return `read-${checkedPrincipal(scope, principal).toLowerCase()}`;
}

function authSpec(
  scope: Construct,
  type: "basic" | "bearer" | "kerberos",
  location: SecretLocation,
): Exclude<AuthSpec, { type: "none" }> {
  const at = scope.node.path;
  const scopeName = secretName(`${at}: scopeName`, location.scopeName);
  const defaultKey = { basic: "password", bearer: "token", kerberos: "ticket" }[type];
  const key = secretName(`${at}: passwordKey`, location.passwordKey ?? defaultKey);
  if (type !== "basic") return { type, scope: scopeName, key };

  const usernameKey = secretName(`${at}: usernameKey`, location.usernameKey ?? "username");
  if (usernameKey.toLowerCase() === key.toLowerCase()) {
    throw new InputError(`${at}: usernameKey and passwordKey are both "${key}"; give each its own key`);
  }
  return { type, scope: scopeName, usernameKey, passwordKey: key };
}
