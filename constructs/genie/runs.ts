// A space needs its tables, so a deploy runs the jobs that make them, after the jobs that feed those.
import { TerraformStack } from "cdktf";
import type { IConstruct } from "constructs";
import { feedersAmong, type JobFacts } from "../../model/jobs/order";
import { DeployGate } from "../jobs/deploy-gate";
import { Neo4jJob } from "../jobs/job";
import { Pipeline } from "../jobs/pipeline";
import type { Task } from "../jobs/task";

/** The job's own gate. There is one run a deploy, however many spaces ask for it. */
export function gateOf(job: Neo4jJob): DeployGate {
  const existing = job.node.tryFindChild("gate");
  return existing instanceof DeployGate ? existing : new DeployGate(job, "gate", { job });
}

/** Holds the gate until the jobs that write what its job reads have run. Call it once every job is declared. */
export function runAfterFeeders(gate: DeployGate, space: IConstruct): void {
  const everything = TerraformStack.of(gate).node.findAll();
  const jobs = everything.filter((each) => each instanceof Neo4jJob).filter((job) => !(job instanceof Pipeline));
  const pipelines = everything.filter((each) => each instanceof Pipeline);
  const stepsOf = ({ declared }: Neo4jJob) =>
    declared.tasks.flatMap(({ key }) => jobs.filter((job) => job.key === key && job.declared.neo4j === declared.neo4j));
  const feeders = feedersAmong(jobs, factsOf, pipelines.map(stepsOf));
  const gates = everything.filter((each) => each instanceof DeployGate);
  const runner = (job: Neo4jJob) =>
    gates.find((each) => each.job === job) ?? gates.find((each) => stepsOf(each.job).includes(job)) ?? gateOf(job);

  const runs = new Map([[gate.job, gate]]);
  for (const [job, own] of runs) {
    // A continuous job never ends, so nothing can wait for it.
    for (const feeder of feeders.get(job)?.filter(({ totalMinutes }) => totalMinutes !== undefined) ?? []) {
      const first = runner(feeder);
      if (first !== own && (waitsFor(first, own) || waitsFor(first, space))) continue;
      if (first !== own) own.runAfter(first);
      runs.set(feeder, first);
    }
  }
}

function factsOf({ declared: { neo4j, tasks } }: Neo4jJob): JobFacts {
  const [{ definition, reads, writes }] = tasks as [Task];
  return { kind: definition.kind.name, graph: `${neo4j.endpoint.uri}/${neo4j.endpoint.database}`, reads, writes };
}

/** Whether the app's own `runAfter` holds a gate until after something, so that the reverse would be a cycle. */
function waitsFor(gate: DeployGate, other: IConstruct): boolean {
  const earlier = new Set<IConstruct>([gate]);
  for (const each of earlier) {
    if (each instanceof DeployGate)
      for (const inner of each.earlier.flatMap(({ node }) => node.findAll())) earlier.add(inner);
  }
  return earlier.has(other);
}
