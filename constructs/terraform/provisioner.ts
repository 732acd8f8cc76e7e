import { existsSync } from "node:fs";
import { Lazy, TerraformAsset, type TerraformResource, Token } from "cdktf";
import type { Construct } from "constructs";
import { packagePath } from "../../model/package-root";
import { databricksProvider } from "./providers";
import { checkSignIn } from "./sign-in";
import { stackSingleton } from "./stack-singleton";

/** The workspace that the stack's provider pins, so that a provisioner cannot act on another. */
export function workspaceEnvironment(scope: Construct): { WORKSPACE_HOST: string; WORKSPACE_PROFILE: string } {
  return {
    WORKSPACE_HOST: Lazy.stringValue({ produce: () => databricksProvider(scope)?.host ?? "" }),
    WORKSPACE_PROFILE: Lazy.stringValue({ produce: () => databricksProvider(scope)?.profile ?? "" }),
  };
}

/**
 * The same for a destroy provisioner, where Terraform allows no reference but self. A literal is up to date; anything
 * else is read from the keys `host` and `profile` of the resource's attribute `stored`.
 */
export function workspaceEnvironmentAtDestroy(
  scope: Construct,
  stored = "triggers",
): ReturnType<typeof workspaceEnvironment> {
  const pinned = (setting: "host" | "profile") =>
    Lazy.stringValue({
      produce: () => {
        const value = databricksProvider(scope)?.[setting] ?? "";
        return Token.isUnresolved(value) ? `\${self.${stored}.${setting}}` : value;
      },
    });
  return { WORKSPACE_HOST: pinned("host"), WORKSPACE_PROFILE: pinned("profile") };
}

/**
 * Runs one of `cli/provisioners` when the resource is created or destroyed. Node starts with no shell, and
 * arguments come from the environment, whose values must be Terraform text already.
 *
 * @param unless a Terraform expression. Where it is true, Node only prints its version, which takes no time
 */
export function addProvisioner(
  resource: TerraformResource,
  script: string,
  environment: Readonly<Record<string, string>>,
  when: "create" | "destroy" = "create",
  unless?: string,
): void {
  checkSignIn(resource);
  const asset = stackSingleton(resource, `neo4j-provisioner-${script}`, (stack, id) => {
    const path = packagePath("dist", "provisioners", `${script}.cjs`);
    if (!existsSync(path)) throw new Error(`${path} is missing; run "npm run build"`);
    // A fixed path: the script is no part of what is deployed, so its hash would only be noise.
    return new TerraformAsset(stack, id, { path, assetHash: "bundle" });
  });
  const command = unless ? `\${${unless} ? "--version" : ${JSON.stringify(asset.path)}}` : asset.path;
  // An override, since the prop would turn the variables' names into snake case.
  resource.addOverride("provisioner", [
    ...(Reflect.get(resource, "rawOverrides").provisioner ?? []),
    { "local-exec": { interpreter: ["node"], command, environment, when } },
  ]);
}
