import { posix } from "node:path";
import { type Block, readStack, resourcesOf } from "../../inputs/synthesised";
import type { FakeWorkspace } from "./fake-workspace";

/**
 * Stands in for a deploy of the stack `test`: its jobs and pipelines with their tasks, parameters and triggers, and
 * with nothing that they need. Returns each stored job by its name.
 */
export function seedDeployedJobs(fake: FakeWorkspace, outDir: string): Record<string, Block> {
  const stack = readStack(outDir, "test");
  for (const path of stack.files.keys()) {
    fake.seed.directory(posix.dirname(path));
    fake.call("POST /api/2.0/workspace/import", { path, format: "RAW", overwrite: true, content: btoa("null") });
  }
  const jobs = Object.values(resourcesOf(stack.config, "databricks_job")).map((job) => {
    const { name, schedule, trigger, continuous, parameter: parameters } = job;
    const tasks = job.task.map(({ task_key, depends_on, spark_python_task }: Block) => {
      return { task_key, depends_on, spark_python_task, environment_key: "default" };
    });
    const id = fake.seed.job(name, { tasks, schedule, trigger, continuous, parameters });
    return [name, fake.store.jobs.get(String(id))];
  });
  return Object.fromEntries(jobs);
}
