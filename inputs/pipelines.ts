import { InputError } from "../model/errors";
import { localArguments } from "../model/run-parameters";
import {
  type Block,
  jobOf,
  literalValue,
  resourcesOf,
  type SynthesisedJob,
  type SynthesisedStack,
} from "./synthesised";

/** A step that runs the team's own notebook or job. */
export interface OwnStep {
  readonly key: string;
  readonly own: "notebook" | "job";
}

/** A `Pipeline` in a synthesised stack. */
export interface SynthesisedPipeline extends Pick<SynthesisedJob, "key" | "jobName" | "resource"> {
  /** Every step, in the order that they run. */
  readonly order: readonly (SynthesisedJob | OwnStep)[];
  /** Those of them that are jobs of the stack too. */
  readonly steps: readonly SynthesisedJob[];
}

export function pipelinesOf(stack: SynthesisedStack): SynthesisedPipeline[] {
  return Object.values(resourcesOf(stack.config, "databricks_job")).flatMap((resource) => {
    const declared: { key: string; steps: string[] } | undefined = resource["//"]?.pipeline;
    if (!declared) return [];
    const order = declared.steps.flatMap((key): (SynthesisedJob | OwnStep)[] => {
      const task = taskOf(resource, key);
      if (!task.spark_python_task) return [{ key, own: task.notebook_task ? "notebook" : "job" }];
      // By the spec's path, because two integrations in one stack can have jobs with the same key.
      return stack.jobs.filter((job) => job.parameters[1] === task.spark_python_task.parameters[1]);
    });
    const steps = order.filter((step) => "spec" in step);
    return { key: declared.key, jobName: literalValue(resource.name) ?? resource.name, resource, order, steps };
  });
}

/** A step as the pipeline runs it. Its parameters can differ from those of the job alone, as with `failOnWarning`. */
export function asStep({ resource }: SynthesisedPipeline, step: SynthesisedJob): SynthesisedJob {
  return { ...step, parameters: localArguments(taskOf(resource, step.key).spark_python_task.parameters) };
}

function taskOf(resource: Block, key: string): Block {
  return resource.task.find((task: Block) => task.task_key === key);
}

/** The job or the pipeline with that key, or that name in the workspace. */
export function jobOrPipelineOf(stack: SynthesisedStack, key: string): SynthesisedJob | SynthesisedPipeline {
  const pipelines = pipelinesOf(stack);
  if (pipelines.length === 0) return jobOf(stack, key);
  const all = [...stack.jobs, ...pipelines];
  const matches = all.filter((job) => job.key === key || job.jobName === key);
  if (matches.length === 1 && matches[0]) return matches[0];
  throw new InputError(
    matches.length > 1
      ? `stack "${stack.name}" has several jobs "${key}"; name one of ${matches.map((job) => job.jobName).join(", ")}`
      : `stack "${stack.name}" has no job "${key}"; its jobs: ${all.map((job) => job.key).join(", ")}`,
  );
}
