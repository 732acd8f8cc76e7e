// The order of a rehearsal's jobs, from what each of them reads and writes.
import { jobOrPipelineOf, pipelinesOf, type SynthesisedPipeline } from "../../inputs/pipelines";
import type { SynthesisedJob, SynthesisedStack } from "../../inputs/synthesised";
import { dataOf, type KindName } from "../../model/jobs";
import { overlaps } from "../../model/jobs/kind";

export type Runnable = SynthesisedJob | SynthesisedPipeline;

/** The order of jobs that do not feed one another. */
const RANKS: Readonly<Record<KindName, number>> & Readonly<Record<string, number>> = {
  credentials: 0,
  graph_import: 1,
  graph_enrich: 2,
  graph_export: 3,
  metadata: 4,
  views: 5,
  validate: 6,
};

/** Names the Neo4j database of a job. A rehearsal has one graph for each. */
export function graphOf({ spec }: SynthesisedJob): string {
  return `${spec.neo4j.uri}/${spec.neo4j.database}`;
}

export function stepsOf(runnable: Runnable): readonly SynthesisedJob[] {
  return "steps" in runnable ? runnable.steps : [runnable];
}

/**
 * For each job, those that write what it reads. Data can go round, as when an export's table is imported again, so a
 * feeder that would close a circle is left out. A pipeline's order counts first, then tables, and then the graph.
 */
export function feedersIn(stack: SynthesisedStack): Map<SynthesisedJob, SynthesisedJob[]> {
  const rank = ({ spec }: SynthesisedJob) => RANKS[spec.kind] ?? Number.MAX_VALUE;
  const jobs = [...stack.jobs].sort((a, b) => rank(a) - rank(b));
  const data = new Map(jobs.map((job) => [job, dataOf(job.spec)]));
  const earlier = new Map(jobs.map((job) => [job, new Set<SynthesisedJob>()]));
  const follows = (job: SynthesisedJob, other: SynthesisedJob): boolean => {
    const reached = new Set([job]);
    for (const one of reached) for (const before of earlier.get(one) ?? []) reached.add(before);
    return reached.has(other);
  };
  const putBefore = (first: SynthesisedJob, then: SynthesisedJob) =>
    !follows(first, then) && Boolean(earlier.get(then)?.add(first));

  for (const { steps } of pipelinesOf(stack)) {
    for (const [index, step] of steps.slice(1).entries()) putBefore(steps[index] as SynthesisedJob, step);
  }
  const feeders = new Map(jobs.map((job) => [job, new Set<SynthesisedJob>()]));
  for (const through of ["tables", "graph"]) {
    for (const [writer, { writes }] of data) {
      const written = through === "tables" ? { ...writes, graph: [] } : { tables: [], graph: writes.graph };
      for (const [reader, { reads }] of data) {
        const feeds = (through === "tables" || graphOf(writer) === graphOf(reader)) && overlaps(written, reads);
        if (feeds && putBefore(writer, reader)) feeders.get(reader)?.add(writer);
      }
    }
  }
  return new Map(jobs.map((job) => [job, jobs.filter((other) => feeders.get(job)?.has(other))]));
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
