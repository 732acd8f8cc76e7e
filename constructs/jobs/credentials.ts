import type { Construct } from "constructs";
import { InputError } from "../../model/errors";
import { CREDENTIALS } from "../../model/jobs/credentials";
import { connectionOf } from "../connection";
import { checkedProps } from "../props";
import { DeployGate } from "./deploy-gate";
import { Neo4jJob, type Neo4jJobProps } from "./job";

/**
 * Gives the connection its login from an existing scope, so that Terraform never sees it.
 * Each update of the connection wipes the login, so a deploy runs this job after every one.
 */
export class CredentialsJob extends Neo4jJob {
  /** The run that a deploy makes. */
  readonly gate: DeployGate;

  constructor(scope: Construct, id: string, props: Neo4jJobProps) {
    props = checkedProps("CredentialsJob", scope, id, props);
    const connection = connectionOf(props.neo4j);
    if (!connection)
      throw new InputError(`${scope.node.path}/${id}: there is no connection to set a login on; pass one`);
    super(scope, id, props, {
      kind: CREDENTIALS,
      description: "Sets the Neo4j connection's login from the secret scope",
      settings: { options: connection.options },
      usesConnection: true,
      grant: (principal) => connection.grant(principal, ["MANAGE"]),
      timeoutMinutes: 30,
    });
    connection.awaitsCredentials = false;
    this.gate = new DeployGate(this, "gate", { job: this });
  }
}
