// The order of a rehearsal's jobs, from what each of them reads and writes.
import { jobOrPipelineOf, pipelinesOf, type SynthesisedPipeline } from "../../inputs/pipelines";
import type { SynthesisedJob, SynthesisedStack } from "../../inputs/synthesised";
import { dataOf } from "../../model/jobs";
import { feedersAmong } from "../../model/jobs/order";

export type Runnable = SynthesisedJob | SynthesisedPipeline;

/** Names the Neo4j database of a job. A rehearsal has one graph for each. */
export function graphOf({ spec }: SynthesisedJob): string {
  return `${spec.neo4j.uri}/${spec.neo4j.database}`;
}

export function stepsOf(runnable: Runnable): readonly SynthesisedJob[] {
  return "steps" in runnable ? runnable.steps : [runnable];
}

/** For each job, those that write what it reads. */
export function feedersIn(stack: SynthesisedStack): Map<SynthesisedJob, SynthesisedJob[]> {
  const factsOf = (job: SynthesisedJob) => ({ kind: job.spec.kind, graph: graphOf(job), ...dataOf(job.spec) });
  const pipelines = pipelinesOf(stack).map(({ steps }) => steps);
  return feedersAmong(stack.jobs, factsOf, pipelines);
}

/**
 * What a rehearsal runs, each after what feeds it. A pipeline takes the place of its steps. With `key`, it is that job
 * or pipeline, after the jobs that feed it.
 */
export function inOrder(stack: SynthesisedStack, key?: string): Runnable[] {
  const feeders = feedersIn(stack);
  const chosen = key === undefined ? undefined : jobOrPipelineOf(stack, key);
  const pipelines = chosen ? [chosen].filter((one) => "steps" in one) : pipelinesOf(stack);
  const runnersOf = (job: SynthesisedJob): Runnable[] => {
    const holders = pipelines.filter(({ steps }) => steps.includes(job));
    return holders.length > 0 ? holders : [job];
  };
  const seen = new Set<Runnable>();
  const afterFeeders = (runnable: Runnable): Runnable[] => {
    if (seen.has(runnable)) return [];
    seen.add(runnable);
    const steps = stepsOf(runnable);
    const outside = steps.flatMap((step) => feeders.get(step) ?? []).filter((feeder) => !steps.includes(feeder));
    return [...outside.flatMap(runnersOf).flatMap(afterFeeders), runnable];
  };
  const stepless = pipelines.filter(({ steps }) => steps.length === 0);
  return (chosen ? [chosen] : [...[...feeders.keys()].flatMap(runnersOf), ...stepless]).flatMap(afterFeeders);
}
