// What the constructs leave in a stack for the guards of `deploy` to read.

/**
 * A data source with one instance for each protected resource, keyed by its address. `prevent_destroy` leaves with
 * the code, but Terraform keeps a data source's instances in the state, and a plan does not show them as changes.
 */
export const PROTECTION_RECORD = { type: "databricks_current_config", name: "neo4j-protected" } as const;

/** The key, under "//" in cdk.tf.json, of the objects that the stack uses and does not manage, as "TYPE NAME". */
export const EXISTING_OBJECTS = "existingObjects";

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
