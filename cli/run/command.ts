import {
  type DeployedJob,
  findJob,
  isPaused,
  type Runnable,
  runDeployedJob,
} from "../../clients/databricks/deployed-job";
import { signInForStack } from "../../clients/databricks/stack";
import { interruptibly } from "../../clients/terminal/interruption";
import { renderReport } from "../../clients/terminal/render-report";
import { jobOrPipelineOf } from "../../inputs/pipelines";
import { readStack } from "../../inputs/synthesised";
import { InputError } from "../../model/errors";
import { hasFailed } from "../../model/report";
import { allowanceFor } from "./allow-deletes";
import { dryRun } from "./dry-run";

export interface RunOptions {
  readonly out: string;
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly allowDeletes?: boolean;
}

export async function run(stackName: string, key: string, options: RunOptions): Promise<number> {
  const stack = readStack(options.out, stackName);
  const job = jobOrPipelineOf(stack, key);
  return interruptibly(async (signal) => {
    const workspace = await signInForStack(stack, signal);
    const deployed = await findJob(workspace, stack, job);
    if (deployed.settings.continuous) checkEnds(job, deployed, options);
    const target = { workspace, stack, job, deployed };
    const parameters = options.allowDeletes ? { allow_deletes: await allowanceFor(target) } : undefined;
    const report = options.dryRun
      ? await dryRun(target, signal, parameters)
      : await runDeployedJob(workspace, job, deployed.job_id, signal, parameters);
    process.stdout.write(`${options.json ? JSON.stringify(report, null, 2) : renderReport(report)}\n`);
    return hasFailed(report) ? 1 : 0;
  });
}

/** A continuous job ends in a report only with one of the two options. Unless it is paused, a run would restart it. */
function checkEnds({ key }: Runnable, deployed: DeployedJob, options: RunOptions): void {
  if (!options.dryRun && !options.allowDeletes) {
    throw new InputError(`job "${key}" runs continuously and never ends in a report; follow it with "status"`);
  }
  if (!isPaused(deployed)) {
    throw new InputError(`job "${key}" runs continuously, and this run would interrupt it; pause it and deploy first`);
  }
}
