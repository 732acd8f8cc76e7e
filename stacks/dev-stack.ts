import type { Construct } from "constructs";
import { checkedInputs } from "../constructs/props";
import { destroyJobTables } from "../constructs/terraform/contents-guard";
import type { StackInputs } from "../model/settings";
import { EnvironmentStack } from "./environment-stack";

/** One small node that stops soon, no schedule, and a destroy that takes its jobs' tables along. */
export class DevStack extends EnvironmentStack {
  constructor(scope: Construct, props: StackInputs) {
    props = checkedInputs("DevStack", scope, props);
    const { runAs, notifyEmails } = props.settings;
    super(scope, props, {
      kind: "dev",
      cluster: { autoTerminationMinutes: 20 },
      jobDefaults: { runAs, notifyEmails },
    });
    destroyJobTables(this, this.neo4j.name);
  }
}
