import { Lazy, TerraformResource } from "cdktf";
import { Construct, type IConstruct } from "constructs";
import { InputError, wholeNumber } from "../../model/errors";
import { MARKERS } from "../../model/terraform/markers";
import { checkedProps } from "../props";
import { addressOf, nullResource } from "../terraform/providers";
import { addProvisioner, workspaceEnvironment } from "../terraform/provisioner";
import { keepGateAddress } from "./addresses";
import type { Neo4jJob } from "./job";
import { isPaused } from "./options";
import { Pipeline } from "./pipeline";
import { isTask, type Step } from "./task";

/** A provisioner has no output, so it writes to a file in this folder. */
const WARNINGS = "gate-warnings";

export interface DeployGateProps {
  readonly job: Neo4jJob;
  /** The run is cancelled after this long. @default the job's own limit, and 10 minutes in the queue */
  readonly timeoutMinutes?: number;
}

/**
 * Runs a job during a deploy, whenever it or anything that it depends on has changed.
 * A failed run fails the deploy with its report, and the next deploy tries again.
 * A paused job that writes is not run until the deploy that ends its pause.
 */
export class DeployGate extends Construct {
  /** The run has succeeded once these exist. */
  readonly resources: TerraformResource[];
  /** @internal */
  readonly job: Neo4jJob;
  /** @internal What `runAfter` was given. */
  readonly earlier: IConstruct[] = [];

  constructor(scope: Construct, id: string, props: DeployGateProps) {
    props = checkedProps("DeployGate", scope, id, props);
    super(scope, id);
    const { job } = props;
    if (job.totalMinutes === undefined) {
      throw new InputError(`${this.node.path}: the job "${job.key}" is continuous and never ends; remove the gate`);
    }
    const minutes = wholeNumber(`${this.node.path}: timeoutMinutes`, props.timeoutMinutes ?? job.totalMinutes + 10, 1);

    const { neo4j, options, steps } = job.declared;
    const paused = isPaused(options) && steps.some(mayWrite);
    this.job = job;
    keepGateAddress(this, neo4j.jobFiles, job.key);

    // The ids are unknown when something is made anew, and replace_triggered_by sees an update in place.
    // That needs no hash of the password. It cannot name a resource whose count may be 0, as an ACL's is.
    const ids = job.resources.map(idsOf).join(", ");
    const updatable = job.resources.filter((resource) => resource.terraformResourceType !== "databricks_secret_acl");
    const run = nullResource(this, MARKERS.gate.id, {
      triggers: { gate: job.key, inputs: `\${sha256(jsonencode([${ids}]))}`, ...(paused && { paused: "true" }) },
      lifecycle: { replaceTriggeredBy: updatable.map(addressOf) },
    });
    run.addOverride("depends_on", Lazy.anyValue({ produce: () => this.earlierAddresses() }, { omitEmptyArray: true }));
    addProvisioner(run, "gate", {
      ...workspaceEnvironment(this),
      JOB_ID: job.jobId,
      JOB_KEY: job.key,
      ...(job instanceof Pipeline && { JOB_STEPS: steps.map((step) => step.key).join(",") }),
      ...(!steps.every(isTask) && { JOB_OWN_STEPS: steps.flatMap((step) => (isTask(step) ? [] : step.key)).join(",") }),
      ...(paused && { JOB_PAUSED: "true" }),
      WARNING_FILE: `${WARNINGS}/\${self.id}`,
      TIMEOUT_SECONDS: String(minutes * 60),
    });
    this.resources = [run];
  }

  /** @internal What the last run said of a connection that could not answer, as Terraform text. Null if it answered. */
  connectionWarning(): string {
    const { id, trigger } = MARKERS.gateWarning;
    const run = `${addressOf(this.node.findChild(MARKERS.gate.id) as TerraformResource)}.id`;
    const kept = nullResource(this, id, {
      triggers: { run: `\${${run}}`, [trigger]: `\${try(file(format("${WARNINGS}/%s", ${run})), "none")}` },
      lifecycle: { ignoreChanges: [`triggers["${trigger}"]`] },
    });
    this.resources.push(kept);
    const text = `${addressOf(kept)}.triggers.${trigger}`;
    return `\${${text} == "none" ? null : ${text}}`;
  }

  /** Holds the run until every resource in these constructs is deployed, those added later included. */
  runAfter(...constructs: IConstruct[]): void {
    this.earlier.push(...constructs);
  }

  private earlierAddresses(): string[] {
    const resources = this.earlier
      .flatMap((construct) => construct.node.findAll())
      .filter(TerraformResource.isTerraformResource);
    return [...new Set(resources.filter((resource) => !this.resources.includes(resource)).map(addressOf))];
  }
}

function mayWrite(step: Step): boolean {
  return !isTask(step) || Object.values(step.writes).some((written) => written?.length > 0);
}

function idsOf(resource: TerraformResource): string {
  const address = addressOf(resource);
  return "for_each" in Reflect.get(resource, "rawOverrides") ? `values(${address})[*].id` : `${address}[*].id`;
}
