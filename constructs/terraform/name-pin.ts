import type { Precondition, TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { MARKERS } from "../../model/terraform/markers";
import { addressOf, deployer, nullResource } from "./providers";
import { terraformLiteral, terraformText } from "./text";

const RENAME_ADVICE =
  "The change would delete what it holds. Set the old name again; to move, copy out what you need, destroy the " +
  "stack under the old name and deploy under the new one.";

/**
 * A marker that remembers how an object was first deployed: its name, its workspace and whether it was adopted.
 * Markers that version 0.1.0 made hold only the name.
 */
export function firstDeploy(scope: Construct, name: string, adopted = false): TerraformResource {
  return nullResource(scope, MARKERS.firstName.id, {
    triggers: {
      name: terraformText(name),
      workspace: deployer(scope).workspaceUrl,
      planned_at: "${plantimestamp()}",
      ...(adopted && { adopted: "true" }),
    },
    lifecycle: { ignoreChanges: ["triggers"] },
  });
}

/**
 * An expression that is true in the plan that makes the marker, and so when the state does not hold it.
 * It is for conditions only: `terraform import` does not know its value, and fails on a `count` that uses it.
 */
export function isFirstDeploy(marker: TerraformResource): string {
  return `lookup(${addressOf(marker)}.triggers, "planned_at", "") == plantimestamp()`;
}

/**
 * A precondition that stops the plan when a name differs from the one in the marker. The provider carries out
 * such a rename by deleting what the object holds, and `prevent_destroy` would stop an intended destroy as well.
 */
export function sameName(marker: TerraformResource, kind: string, name: string, advice = RENAME_ADVICE): Precondition {
  return nameCondition(`${addressOf(marker)}.triggers.name`, kind, name, advice);
}

/** A condition that the expression `deployed` is `name`. */
export function nameCondition(deployed: string, kind: string, name: string, advice: string): Precondition {
  return {
    condition: `\${${deployed} == ${terraformLiteral(name)}}`,
    errorMessage: `The ${kind} was deployed as \${${deployed}} and is now set to ${terraformText(name)}. ${advice}`,
  };
}
