import { findJobId } from "../../clients/databricks/deployed-job";
import { newestRun, sourcesOf } from "../../clients/databricks/run-list";
import { hasEnded, reportOf } from "../../clients/databricks/run-report";
import { printable, progress } from "../../clients/terminal";
import type { SynthesisedJob } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { requireParameter, stepsThatTake, type Target } from "./target";

/**
 * The value of the parameter `allow_deletes`: for each step, what its last run refused to delete.
 * That run may be a dry one. Any later run ends the allowance, so that an old refusal allows nothing.
 */
export async function allowanceFor(target: Target): Promise<string> {
  const { job, deployed } = target;
  const allowed: [string, Record<string, number>][] = [];
  for (const step of stepsThatTake("--allow-deletes", job)) {
    requireParameter(target, deployed, step.key, "allow_deletes");
    const refused = await lastRefusal(target, step);
    if (Object.keys(refused).length > 0) allowed.push([step.key, refused]);
  }
  if (allowed.length === 0) {
    throw new InputError(
      `the last run of "${job.key}" refused no deletes, so there is nothing to allow; run it without ` +
        "--allow-deletes, or count first with --dry-run",
    );
  }
  for (const [key, counts] of allowed) {
    const listed = Object.entries(counts).map(([name, count]) => `${count.toLocaleString("en")} of ${name}`);
    progress(printable(`${key} may delete up to ${listed.join(", ")}`));
  }
  return JSON.stringify(Object.fromEntries(allowed));
}

async function lastRefusal({ workspace, stack }: Target, step: SynthesisedJob): Promise<Record<string, number>> {
  const sources = await sourcesOf(workspace, stack, step, await findJobId(workspace, stack, step));
  // A dry run that tried the allowance used none of it, and a cancelled run counted nothing.
  const run = await newestRun(workspace, sources, (each) => {
    const given = (each.job_parameters ?? []).filter(({ value, default: usual }) => (value ?? usual) !== usual);
    const triedAllowance = ["dry_run", "allow_deletes"].every((name) => given.some((one) => one.name === name));
    return hasEnded(each) && each.state?.result_state !== "CANCELED" && !triedAllowance;
  });
  const checks = run ? (await reportOf(workspace, run, step.key, 0)).checks : [];
  return Object.assign({}, ...checks.map((check) => check.refusedDeletes));
}
