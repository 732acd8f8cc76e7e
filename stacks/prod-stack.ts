import { Aspects } from "cdktf";
import type { Construct } from "constructs";
import { Neo4jPolicies } from "../constructs/policies";
import { checkedInputs } from "../constructs/props";
import type { StackInputs } from "../model/settings";
import { EnvironmentStack } from "./environment-stack";
import { EXAMPLE } from "./examples";

/** Autoscaling, scheduled jobs as a service principal on their own compute, protected data, and the policies. */
export class ProdStack extends EnvironmentStack {
  constructor(scope: Construct, props: StackInputs) {
    props = checkedInputs("ProdStack", scope, props);
    const { runAs = EXAMPLE.runAs, notifyDestinations, queryGroup, policyExceptions } = props.settings;
    const { notifyEmails = notifyDestinations ? undefined : EXAMPLE.notifyEmails } = props.settings;
    super(scope, props, {
      kind: "prod",
      cluster: {
        autoscale: { minWorkers: 1, maxWorkers: 4 },
        autoTerminationMinutes: 60,
        dedicatedTo: queryGroup ?? runAs,
      },
      jobDefaults: { runAs, notifyEmails, jobCompute: true },
      validation: { schedule: "0 0 6 * * ?" },
      metadata: { schedule: "0 0 5 * * ?", retries: 1 },
      // Not a home folder: that would move whenever someone else deployed.
      workspaceFolder: "/Applications",
      deletionProtection: true,
    });
    Aspects.of(this).add(
      new Neo4jPolicies({ exceptions: policyExceptions, report: (violation) => this.refusePlan(violation) }),
    );
  }
}
