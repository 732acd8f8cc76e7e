// What the constructs leave in a stack for the guards of `deploy` to read.

/**
 * How the alias of a holder's own null provider starts. A protected holder has a marker on that provider. If both leave
 * the code, Terraform cannot delete the marker, and stops with an error that quotes the alias.
 */
export const PROTECTION_ALIAS = "protected__deploy_once_with_deletionProtection_false_before_removing__";

/** A variable that the package's own commands set for Terraform. They list lost access and ask before they apply. */
export const REVIEWED = "DATABRICKS_NEO4J_REVIEWED";

/** The key, under "//" in cdk.tf.json, of the objects that the stack uses and does not manage, as "TYPE NAME". */
export const EXISTING_OBJECTS = "existingObjects";

/** The types of resource with which a stack makes its own principals, so that a look-up before the apply would miss them. */
export const MAKES_PRINCIPALS = /^databricks_(group|user|service_principal|(mws_)?permission_assignment)$/;

/** The kinds of adopted object, on which the stack adds single privileges. */
export type AdoptedKind = "volume" | "connection" | "secret scope";

/** Why an object can exist that a state does not hold, and what to do about each cause. */
export const NOT_IN_STATE =
  "If the stack was deployed from another clone, share its state: set STATE_BACKEND there and run " +
  '"terraform init -migrate-state", or copy its .state folder here. If you changed the id of a construct, set the ' +
  "old id again. If it belongs to another stack, choose another name (DEPLOYMENT_NAME).";

export function workspaceChanged(deployedTo: string, setTo: string): string {
  return (
    `The stack was deployed to ${deployedTo} and is now set to ${setTo}. Terraform would forget what is in the old ` +
    "workspace, and its schedules would keep running. Set the old address again. To move, copy out what you need, " +
    "destroy the stack under the old address, and then deploy under the new one."
  );
}
