import { signInForStack } from "../../clients/databricks/stack";
import { interruptibly } from "../../clients/terminal/interruption";
import { pipelinesOf } from "../../inputs/pipelines";
import { readStack } from "../../inputs/synthesised";
import { isHealthy, type JobStatus, statusOf } from "./examine";
import { renderStatus } from "./render";

export async function status(stackName: string, options: { out: string; json?: boolean }): Promise<number> {
  const stack = readStack(options.out, stackName);
  return interruptibly(async (signal) => {
    const workspace = await signInForStack(stack, signal);
    const now = Date.now();
    const jobs: JobStatus[] = [];
    for (const job of [...stack.jobs, ...pipelinesOf(stack)]) jobs.push(await statusOf(workspace, stack, job, now));
    const text = options.json
      ? JSON.stringify({ stack: stack.name, jobs }, null, 2)
      : renderStatus(stack.name, jobs, now);
    process.stdout.write(`${text}\n`);
    return jobs.every(isHealthy) ? 0 : 1;
  });
}
