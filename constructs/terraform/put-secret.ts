// The provider keeps a secret's value in the state, so a provisioner puts the password in its place.
import { Secret } from "@cdktf/provider-databricks/lib/secret";
import type { SecretScope } from "@cdktf/provider-databricks/lib/secret-scope";
import type { TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { MARKERS } from "../../model/terraform/markers";
import { release } from "./custody";
import { hidePassword } from "./password";
import { addressOf, nullResource } from "./providers";
import { addProvisioner, workspaceEnvironment, workspaceEnvironmentAtDestroy } from "./provisioner";
import { terraformText } from "./text";

export interface LoginToPut {
  readonly secretScope: SecretScope;
  readonly scopeName: string;
  /** The key of the password, token or ticket. */
  readonly key: string;
  readonly value: string;
  readonly user?: { readonly key: string; readonly name: string };
  /** A key that holds someone else's secret may be overwritten. */
  readonly force: boolean;
}

export interface PutLogin {
  /** The secrets are there once these exist. */
  readonly resources: readonly TerraformResource[];
  /** Changes whenever the password is put. */
  readonly revision: string;
  /** It deletes the secrets in a destroy. */
  readonly claims: TerraformResource;
}

const RECEIPTS = MARKERS.passwordReceipt.id;

/** Puts a login into the stack's scope, whenever it is new or the last attempt failed. */
export function putLogin(scope: Construct, login: LoginToPut): PutLogin {
  const { secretScope, scopeName, key, value, user } = login;
  const { fingerprint, conditions } = hidePassword(scope, value, `${scopeName}/${key}`);
  // Releases before 0.3.0 declared the password as a resource. Forgetting it leaves the secret in place.
  release(scope, "databricks_secret", "password");

  const claims = claimKeys(scope, login);
  const username =
    user &&
    new Secret(scope, "username", {
      scope: secretScope.name,
      key: user.key,
      stringValue: terraformText(user.name),
      dependsOn: [claims],
    });
  const put = nullResource(scope, MARKERS.putPassword.id, {
    triggers: {
      password_of: `${scopeName}/${key}`,
      fingerprint,
      // A new claim or user name means that the secret may be gone, or that the receipt is out of date.
      claim: `\${${addressOf(claims)}["${key}"].id}`,
      ...(username && { username: terraformText(user.name), username_id: username.id }),
    },
    lifecycle: { precondition: conditions },
  });
  addProvisioner(put, "secret", {
    ...workspaceEnvironment(scope),
    LOGIN_ACTION: "put",
    LOGIN_SCOPE: scopeName,
    LOGIN_ENTRY: key,
    LOGIN_RECEIPT: `${RECEIPTS}/\${self.id}`,
    NEO4J_SECRET: value,
  });
  // A provisioner has no output, so it writes the secrets' times to a file. `deploy` compares them with the workspace's.
  const receipt = nullResource(scope, RECEIPTS, {
    triggers: {
      put: put.id,
      scope: scopeName,
      key,
      receipt: `\${try(file(format("${RECEIPTS}/%s", ${addressOf(put)}.id)), "{}")}`,
    },
    lifecycle: { ignoreChanges: ['triggers["receipt"]'] },
  });
  // At once, or a later failure of the deploy could part the receipt from its file.
  return { resources: [put, receipt, ...(username ? [username] : [])], revision: put.id, claims };
}

/** One instance for each key. A block with for_each stays declared, so the provisioner of a key that goes still runs. */
function claimKeys(scope: Construct, { secretScope, key, user, force }: LoginToPut): TerraformResource {
  const keys = [key, ...(user ? [user.key] : [])];
  // What these keys hold at first is the stack's own: it was adopted, or an earlier release put it there.
  const first = nullResource(scope, MARKERS.firstKeys.id, {
    triggers: { first_keys: keys.join(" ") },
    lifecycle: { ignoreChanges: ["triggers"] },
  });
  const workspace = workspaceEnvironment(scope);
  const claims = nullResource(scope, MARKERS.keyClaim.id, {
    triggers: {
      claimed_key: "${each.key}",
      scope: secretScope.id,
      host: workspace.WORKSPACE_HOST,
      profile: workspace.WORKSPACE_PROFILE,
    },
    lifecycle: { ignoreChanges: ['triggers["host"]', 'triggers["profile"]'] },
  });
  claims.addOverride("for_each", `\${toset(${JSON.stringify(keys)})}`);
  const place = { LOGIN_SCOPE: "${self.triggers.scope}", LOGIN_ENTRY: "${self.triggers.claimed_key}" };
  const isFirst = `contains(split(" ", ${addressOf(first)}.triggers.first_keys), each.key)`;
  addProvisioner(claims, "secret", {
    ...workspace,
    ...place,
    LOGIN_ACTION: "claim",
    LOGIN_IF_TAKEN: `\${${isFirst} ? (each.key == "${key}" ? "advise" : "go on") : "${force ? "go on" : "refuse"}"}`,
  });
  addProvisioner(
    claims,
    "secret",
    { ...workspaceEnvironmentAtDestroy(scope), ...place, LOGIN_ACTION: "delete" },
    "destroy",
  );
  return claims;
}

/** Leaves in place what `putLogin` put at `path`. */
export function releaseLogin(scope: Construct, ...path: string[]): void {
  for (const id of ["username", "password"]) release(scope, "databricks_secret", ...path, id);
  const { putPassword, passwordReceipt, firstKeys, keyClaim } = MARKERS;
  for (const { id } of [putPassword, passwordReceipt, firstKeys, keyClaim])
    release(scope, "null_resource", ...path, id);
}
