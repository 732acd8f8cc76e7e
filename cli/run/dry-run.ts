import { argumentsOf, type DeployedJob, findJob, runDeployedJob } from "../../clients/databricks/deployed-job";
import { progress } from "../../clients/terminal";
import type { OwnStep, SynthesisedPipeline } from "../../inputs/pipelines";
import type { SynthesisedJob } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { dataOf } from "../../model/jobs";
import { overlaps } from "../../model/jobs/kind";
import { hasFailed, pipelineReport, type Report, type StepResult } from "../../model/report";
import type { RunParameters } from "../../model/run-parameters";
import { requireParameter, stepsThatTake, type Target } from "./target";

/** What the deployed job would do. A pipeline's steps are tried one by one, so that its other steps never start. */
export async function dryRun(target: Target, signal: AbortSignal, parameters?: RunParameters): Promise<Report> {
  const { workspace, stack, job, deployed } = target;
  const able = stepsThatTake("--dry-run", job);
  const tryOut = async (step: SynthesisedJob, { job_id }: DeployedJob): Promise<Report> =>
    runDeployedJob(workspace, step, job_id, signal, { ...parameters, dry_run: "true" });

  if (!("steps" in job)) {
    requireParameter(target, deployed, job.key, "dry_run");
    if (!isAsDeployed(deployed, job))
      progress(`This tries ${job.key} as it is deployed, which differs from your code.`);
    return tryOut(job, deployed);
  }

  const reasons = job.order.map((step, index) => whyNot(step, job.order.slice(0, index), able));
  if (reasons.every((reason) => reason !== undefined)) {
    throw new InputError(`no step of "${job.key}" can be tried in its place: ${reasons.join("; ")}`);
  }
  // All are looked up first, so that a refusal comes before any run.
  const found = new Map<SynthesisedJob, DeployedJob>();
  for (const step of able.filter((each) => reasons[job.order.indexOf(each)] === undefined)) {
    const own = await findJob(workspace, stack, step);
    requireParameter(target, own, step.key, "dry_run");
    found.set(step, own);
  }
  requireAsDeployed(target, job);

  const results: StepResult[] = [];
  for (const [index, step] of job.order.entries()) {
    const own = "spec" in step && found.get(step);
    // The real run would stop at a failed step too.
    if (results.some(({ report }) => report && hasFailed(report))) results.push({ step: step.key });
    else results.push({ step: step.key, ...(own ? { report: await tryOut(step, own) } : { skipped: reasons[index] }) });
  }
  return { ...pipelineReport(job.key, results), dryRun: true };
}

/** Why a dry run says nothing about this step, if so. */
function whyNot(
  step: SynthesisedJob | OwnStep,
  earlier: readonly (SynthesisedJob | OwnStep)[],
  able: readonly SynthesisedJob[],
): string | undefined {
  if (!("spec" in step && able.includes(step))) return `${step.key} has no dry run, so it was left out`;
  const { reads, writes } = dataOf(step.spec);
  const feeder = earlier.find(
    (other) => "own" in other || [reads, writes].some((data) => overlaps(dataOf(other.spec).writes, data)),
  );
  return (
    feeder &&
    `cannot tell what ${step.key} would do, since that depends on what ${feeder.key} writes first; a dry run of ` +
      `${step.key} alone counts against the data as it is now`
  );
}

/** The digest covers the code and the spec. */
function isAsDeployed(deployed: DeployedJob, { key, parameters }: SynthesisedJob): boolean {
  return argumentsOf(deployed, key)[2] === parameters[2];
}

/** Which steps depend on which is worked out from the code, so the code must be what is deployed. */
function requireAsDeployed({ stack, deployed }: Target, { key, order, steps }: SynthesisedPipeline): void {
  const tasks = deployed.settings.tasks ?? [];
  const follows = (step: string) => tasks.find((task) => task.task_key === step)?.depends_on?.[0]?.task_key;
  const sameOrder =
    tasks.length === order.length && order.every((step, at) => follows(step.key) === order[at - 1]?.key);
  if (sameOrder && steps.every((step) => isAsDeployed(deployed, step))) return;
  throw new InputError(
    `the deployed pipeline "${key}" differs from your code, so nothing was run; pause it and deploy ${stack.name}, ` +
      "or try one of its steps alone",
  );
}
