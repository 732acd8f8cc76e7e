// Checks of the Databricks sign-in that Terraform makes while it plans, and so before any write.

import type { DatabricksProvider } from "@cdktf/provider-databricks/lib/provider";
import { Aspects, type TerraformStack, Token } from "cdktf";
import type { Construct } from "constructs";
import { FOREIGN_CREDENTIALS, foreignVariables, SUPPORTED_SIGN_INS, workspaceOrigin } from "../../model/sign-in";
import { Fragment } from "./fragment";
import { databricksProvider, deployer, providersOf } from "./providers";
import { stackSingleton } from "./stack-singleton";
import { terraformText } from "./text";

/** The provider's arguments that hold a credential, and the variable from which a provisioner could read each. */
const CREDENTIALS = {
  token: "DATABRICKS_TOKEN",
  clientSecret: "DATABRICKS_CLIENT_SECRET",
  azureClientSecret: "ARM_CLIENT_SECRET",
} as const;

/** Refuses a sign-in that the provisioners could not follow, and credentials that are another workspace's. */
export function checkSignIn(scope: Construct): void {
  stackSingleton(scope, "neo4j-sign-in", (stack, id) => {
    const user = `data.databricks_current_user.${deployer(stack).friendlyUniqueId}`;
    const foreign = new Set<string>();
    const check = new Fragment(stack, id, () => ({
      // The provider knows its kind of sign-in only once it has made a request.
      data: { databricks_current_config: { [id]: { depends_on: [user], lifecycle: { postcondition: kinds(stack) } } } },
      ...(foreign.size > 0 && { variable: { [FOREIGN_CREDENTIALS]: refusal([...foreign]) } }),
    }));
    Aspects.of(check).add({
      visit: () => {
        for (const provider of providersOf(stack, "databricks") as DatabricksProvider[]) {
          const names =
            provider.host && !Token.isUnresolved(provider.host) ? foreignVariables(provider.host, process.env) : [];
          for (const name of names) foreign.add(name);
          // The provider then waits for the variable, and so makes no request while that is refused.
          if (names.length > 0)
            provider.addOverride("debug_truncate_bytes", `\${var.${FOREIGN_CREDENTIALS} == "" ? null : 96}`);
        }
      },
    });
    return check;
  });
}

function kinds(stack: TerraformStack): object[] {
  const provider = databricksProvider(stack);
  const supported = {
    condition: `\${contains(${JSON.stringify(["", ...SUPPORTED_SIGN_INS])}, self.auth_type == null ? "" : self.auth_type)}`,
    error_message:
      "Terraform signs in to Databricks with ${self.auth_type}, which the steps that put the password and run the " +
      `validation cannot do. Use one of: ${SUPPORTED_SIGN_INS.join(", ")}.`,
  };
  const hidden = Object.entries(CREDENTIALS)
    .filter(
      ([name, variable]) => provider?.[name as keyof typeof CREDENTIALS] && !provider.profile && !process.env[variable],
    )
    .map(([name, variable]) => ({
      // Terraform wants a condition to refer to something.
      condition: "${self.id == null}",
      error_message:
        `The provider's ${name} is given only in its block, where the steps that put the password and run the ` +
        `validation cannot read it. Export it as ${variable}, or use a profile.`,
    }));
  return [supported, ...hidden];
}

/** A variable's validation stops a destroy too. The package's own commands leave the credentials out, and empty it. */
function refusal(names: readonly string[]): object {
  const message =
    `${names.join(", ")} in the environment ${names.length > 1 ? "belong" : "belongs"} to ` +
    `${workspaceOrigin(process.env.DATABRICKS_HOST ?? "")} (DATABRICKS_HOST), and this stack is in another workspace. ` +
    "Unset them, or export this workspace's address and credentials, and run the command again.";
  return {
    type: "string",
    default: names.join(", "),
    validation: [{ condition: `\${var.${FOREIGN_CREDENTIALS} == ""}`, error_message: terraformText(message) }],
  };
}
