import { DataDatabricksCurrentUser } from "@cdktf/provider-databricks/lib/data-databricks-current-user";
import type { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { NullProvider } from "@cdktf/provider-null/lib/provider";
import { Resource, type ResourceConfig } from "@cdktf/provider-null/lib/resource";
import { Aspects, type TerraformProvider, type TerraformResource, TerraformStack } from "cdktf";
import { Construct } from "constructs";
import { stackSingleton } from "./stack-singleton";
import { terraformLiteral } from "./text";

/** The bindings pin 1.99.0, whose connection cannot name JARs. */
const DATABRICKS_VERSIONS = ">= 1.118.0, < 2.0.0";
const NULL_VERSIONS = "~> 3.2";
/** Ephemeral variables came with Terraform 1.10. */
const TERRAFORM_VERSIONS = ">= 1.10";

/** Replaces the version that the bindings pin, unless the stack has chosen one. */
function widen(stack: TerraformStack, provider: string, versions: string): void {
  const overrides = Reflect.get(stack, "rawOverrides");
  if (overrides.terraform?.required_providers?.[provider]?.version === undefined) {
    stack.addOverride(`terraform.required_providers.${provider}.version`, versions);
  }
}

export function providersOf(scope: Construct, type: string): TerraformProvider[] {
  return TerraformStack.of(scope)
    .allProviders()
    .filter((provider) => provider.terraformResourceType === type);
}

/** Makes the stack ask for a Terraform and a Databricks provider that the constructs work with. */
export function requireDatabricksProvider(scope: Construct): void {
  const stack = TerraformStack.of(scope);
  widen(stack, "databricks", DATABRICKS_VERSIONS);
  if (Reflect.get(stack, "rawOverrides").terraform?.required_version === undefined) {
    stack.addOverride("terraform.required_version", TERRAFORM_VERSIONS);
  }
}

/** The stack's default Databricks provider. Call it at synth: it may be declared after the caller. */
export function databricksProvider(scope: Construct): DatabricksProvider | undefined {
  return providersOf(scope, "databricks").find((provider) => !provider.alias) as DatabricksProvider | undefined;
}

/** Whoever runs Terraform. */
export function deployer(scope: Construct): DataDatabricksCurrentUser {
  return stackSingleton(scope, "neo4j-deployer", (stack, id) => new DataDatabricksCurrentUser(stack, id));
}

/** An expression that is true when this user or service principal runs Terraform. */
export function isDeployer(scope: Construct, principal: string): string {
  const me = `data.databricks_current_user.${deployer(scope).friendlyUniqueId}.user_name`;
  return `lower(${me}) == ${terraformLiteral(principal.toLowerCase())}`;
}

/** Whoever runs Terraform, as a job's `run_as`. Left unset, that would keep the principal that was named before. */
export function runAsDeployer(scope: Construct): { userName: string; servicePrincipalName: string } {
  const me = `data.databricks_current_user.${deployer(scope).friendlyUniqueId}`;
  const isService = `startswith(${me}.acl_principal_id, "servicePrincipals/")`;
  return {
    userName: `\${${isService} ? null : ${me}.user_name}`,
    servicePrincipalName: `\${${isService} ? ${me}.user_name : null}`,
  };
}

/** Gives the stack the null provider at synth, unless it has declared one by then. */
export function requireNullProvider(scope: Construct): void {
  stackSingleton(scope, "neo4j-null", (stack, singletonId) => {
    const holder = new Construct(stack, singletonId);
    widen(stack, "null", NULL_VERSIONS);
    Aspects.of(holder).add({
      visit: () => {
        if (providersOf(stack, "null").every((provider) => provider.alias)) new NullProvider(holder, "provider");
      },
    });
    return holder;
  });
}

export function nullResource(scope: Construct, id: string, config: ResourceConfig = {}): Resource {
  requireNullProvider(scope);
  return new Resource(scope, id, config);
}

/** A resource's address as plain text, which is all that `replace_triggered_by` takes. */
export function addressOf(resource: TerraformResource): string {
  return `${resource.terraformResourceType}.${resource.friendlyUniqueId}`;
}
