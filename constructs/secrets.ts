import { Secret } from "@cdktf/provider-databricks/lib/secret";
import { SecretAcl } from "@cdktf/provider-databricks/lib/secret-acl";
import { SecretScope } from "@cdktf/provider-databricks/lib/secret-scope";
import {
  DefaultTokenResolver,
  Fn,
  StringConcat,
  type TerraformResource,
  TerraformStack,
  TerraformVariable,
  Token,
  Tokenization,
} from "cdktf";
import { Construct } from "constructs";
import { InputError } from "../model/errors";
import type { AuthSpec } from "../model/jobs/spec";
import { principalKind, secretName } from "../model/names";
import { UNSET_PASSWORD } from "../model/settings";
import { checkedProps } from "./props";
import { checkedPrincipal, type Granter } from "./terraform/access";
import { addedAccess, releaseAddedAccess } from "./terraform/added-access";
import { recordProtection, release, useExisting } from "./terraform/custody";
import { nameAccess } from "./terraform/manual-grants";
import { nameCondition } from "./terraform/name-pin";
import { isDeployer, requireDatabricksProvider } from "./terraform/providers";
import { terraformText } from "./terraform/text";

export interface Neo4jLogin {
  readonly username: string;
  /** The value of a sensitive Terraform variable. */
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
}

/** Neo4j credentials in a secret scope. */
export interface INeo4jSecrets {
  /** The names of the secrets. */
  readonly auth: AuthSpec;
  /** The login, where Terraform knows it. */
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
    const { credentials, scopeName, adopt = false } = props;
    const [type, value] =
      "bearerToken" in credentials
        ? (["bearer", credentials.bearerToken] as const)
        : "kerberosTicket" in credentials
          ? (["kerberos", credentials.kerberosTicket] as const)
          : (["basic", credentials.password] as const);
    const auth = authSpec(this, type, props);
    const variable = this.variableOf(value);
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
    recordProtection(this.secretScope);
    if (adopt) {
      this.secretScope.importFrom(scopeName);
      this.addToAdopted = addedAccess(this, { kind: "secret scope", name: scopeName, resource: this.secretScope });
    }

    const fix = variable ? `Set it in the stack's settings, or export TF_VAR_${variable}.` : "Give it a value.";
    const secrets = [
      new Secret(this, "password", {
        scope: this.secretScope.name,
        key: auth.type === "basic" ? auth.passwordKey : auth.key,
        stringValue: value,
        lifecycle: {
          precondition: [
            {
              condition: `\${!contains(["", "${UNSET_PASSWORD}"], ${expressionOf(this, value)})}`,
              errorMessage: `The Neo4j password for the scope ${scopeName} is missing. ${fix}`,
            },
          ],
        },
      }),
    ];
    if (auth.type === "basic" && "username" in credentials) {
      if (!credentials.username) throw new InputError(`${this.node.path}: the username is empty; give the Neo4j user`);
      this.login = credentials;
      const stringValue = terraformText(credentials.username);
      secrets.push(new Secret(this, "username", { scope: this.secretScope.name, key: auth.usernameKey, stringValue }));
    }
    this.resources = secrets;
    this.revision = Fn.tostring(Fn.max(secrets.map((secret) => secret.lastUpdatedTimestamp)));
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
    // Deployed states hold it under the index 0.
    acl.addOverride("count", 1);
    return [acl];
  }

  /** Refuses a value that would be written out or shown. Returns its variable's name, if it is one. */
  private variableOf(value: string): string | undefined {
    if (!Token.isUnresolved(value) || Tokenization.reverseString(value).length !== 1 || !value.includes("TfToken[")) {
      throw new InputError(
        `${this.node.path}: a literal password would be written to cdk.tf.json; pass a sensitive TerraformVariable`,
      );
    }
    const name = /^var\.([\w-]+)$/.exec(expressionOf(this, value))?.[1];
    const variable = TerraformStack.of(this)
      .node.findAll()
      .find((node): node is TerraformVariable => node instanceof TerraformVariable && node.friendlyUniqueId === name);
    if (variable && !variable.sensitive) {
      throw new InputError(`${variable.node.path} holds a password that plans would print; set sensitive: true`);
    }
    return name;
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
  for (const secret of ["username", "password"]) release(scope, "databricks_secret", id, secret);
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

/** A token as the Terraform expression that it stands for. */
function expressionOf(scope: Construct, token: string): string {
  return String(Tokenization.resolve(token, { scope, resolver: new DefaultTokenResolver(new StringConcat()) })).slice(
    2,
    -1,
  );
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
