// Which jobs must run before which, from what each of them reads and writes.
import type { KindName } from "./index";
import { type Data, overlaps } from "./kind";

export interface JobFacts {
  readonly kind: string;
  /** Names its Neo4j database. */
  readonly graph: string;
  readonly reads: Data;
  readonly writes: Data;
}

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

/**
 * For each job, those that write what it reads. Data can go round, as when an export's table is imported again, so a
 * feeder that would close a circle is left out. A pipeline's order counts first, then tables, and then the graph.
 */
export function feedersAmong<Job>(
  unordered: readonly Job[],
  factsOf: (job: Job) => JobFacts,
  pipelines: readonly (readonly Job[])[],
): Map<Job, Job[]> {
  const rank = ({ kind }: JobFacts) => RANKS[kind] ?? Number.MAX_VALUE;
  const facts = unordered.map((job) => [job, factsOf(job)] as const).sort(([, a], [, b]) => rank(a) - rank(b));
  const jobs = facts.map(([job]) => job);
  const earlier = new Map(jobs.map((job) => [job, new Set<Job>()]));
  const follows = (job: Job, other: Job): boolean => {
    const reached = new Set([job]);
    for (const one of reached) for (const before of earlier.get(one) ?? []) reached.add(before);
    return reached.has(other);
  };
  const putBefore = (first: Job, then: Job) => !follows(first, then) && Boolean(earlier.get(then)?.add(first));

  for (const steps of pipelines) {
    for (const [index, step] of steps.slice(1).entries()) putBefore(steps[index] as Job, step);
  }
  const feeders = new Map(jobs.map((job) => [job, new Set<Job>()]));
  for (const through of ["tables", "graph"]) {
    for (const [writer, { writes, graph }] of facts) {
      const written = through === "tables" ? { ...writes, graph: [] } : { tables: [], graph: writes.graph };
      for (const [reader, other] of facts) {
        const feeds = (through === "tables" || graph === other.graph) && overlaps(written, other.reads);
        if (feeds && putBefore(writer, reader)) feeders.get(reader)?.add(writer);
      }
    }
  }
  return new Map(jobs.map((job) => [job, jobs.filter((other) => feeders.get(job)?.has(other))]));
}
