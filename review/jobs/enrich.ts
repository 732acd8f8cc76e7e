import { ALGORITHMS } from "../../model/algorithms/catalog";
import type { EnrichSettings as Settings, Step } from "../../model/jobs/enrich";
import { STEP_ALGORITHM_FIELDS } from "./enrich-algorithm";
import { type Classified, known } from "./fields";
import { GRAPH_FIELDS } from "./graph";
import { checkDatabase, differ, type Examiner, type Findings } from "./spec";

export const ENRICH_FIELDS: Classified<Settings> = {
  graph: GRAPH_FIELDS,
  steps: {
    ...known("kind", "name", "description", "labels", "targets", "properties", "cypher", "parameters", "severity"),
    ...known("mayBeAbsent", "mayRead", "anyType", "anyProperty"),
    algorithm: STEP_ALGORITHM_FIELDS,
  },
  allowEmpty: true,
  maxDeletes: known("count", "percent"),
};

const LEFT_BEHIND =
  "they stay in the graph, and nothing keeps them up to date. To remove them, first deploy and run the job with steps: [].";

export const examineEnrich: Examiner<Settings> = (before, after, findings) => {
  checkDatabase(before, after, findings);
  const earlier = outputsOf(before?.settings.steps ?? []);
  if (after === undefined) {
    for (const [title, step] of earlier) findings.add("abandon", membersOf(step), title, LEFT_BEHIND);
    return;
  }
  const planned = outputsOf(after.settings.steps);
  for (const [title, step] of earlier) {
    if (!planned.has(title)) findings.add("delete", membersOf(step), title, "no step derives them any more.");
  }
  const lifted = before && liftedGuard(before.settings, after.settings);
  const changed = new Set<string>();
  for (const [title, step] of planned) {
    const old = earlier.get(title);
    const follows = step.mayRead?.some((name) => changed.has(name));
    if (old === undefined) findings.add("derive", membersOf(step), title, `${methodOf(step)}.`);
    else if (differ(workOf(old), workOf(step))) {
      findings.may(
        "delete",
        membersOf(step),
        title,
        `their step changes, so what it no longer gives goes; ${methodOf(step)}.`,
      );
    } else if (follows) findings.may("rewrite", membersOf(step), title, "they follow from a step that changes.");
    if (old !== undefined && lifted !== undefined) findings.may("delete", membersOf(step), title, lifted);
    if (old === undefined || follows || differ(workOf(old), workOf(step))) changed.add(nameIn(step, title));
  }
  examineStatements(before?.settings.steps ?? [], after.settings.steps, findings);
};

function examineStatements(earlier: readonly Step[], planned: readonly Step[], findings: Findings): void {
  const twinIn = (steps: readonly Step[], { kind, name }: Step) =>
    steps.find((other) => other.kind === kind && other.name === name);
  for (const step of planned) {
    // Even a write that is unchanged acts on what the other steps give.
    if (step.kind === "write")
      findings.skip(step.name, "The job runs your own statement, and owns none of its effects.");
    const old = twinIn(earlier, step);
    if (step.kind !== "check" || (old !== undefined && !differ(workOf(old), workOf(step)))) continue;
    const effect = step.severity === "warning" ? "the job warns and goes on" : "the job fails, and its pipeline stops";
    findings.add("run", "checks", step.name, `if one returns a row, ${effect}.`);
  }
  for (const old of earlier.filter(({ kind }) => kind === "check")) {
    const step = twinIn(planned, old);
    if (step === undefined) findings.add("stop", "checking", old.name, "the check leaves the job.");
  }
}

/** By the name under which the job owns each one, so that a change of labels reads as a removal. */
function outputsOf(steps: readonly Step[]): Map<string, Step> {
  return new Map(
    steps.flatMap((step): [string, Step][] => {
      const [from, to] = [step.labels, step.targets].map((labels) => labels?.join("|"));
      if (step.kind === "relationship") return [[`(${from})-[${step.name}]->(${to})`, step]];
      return (step.properties ?? []).map((name) => [`${from}.${name}`, step]);
    }),
  );
}

function nameIn(step: Step, title: string): string {
  return step.kind === "relationship" ? step.name : title.slice(`${step.labels?.join("|")}.`.length);
}

function membersOf({ kind }: Step): "relationships" | "properties" {
  return kind === "relationship" ? "relationships" : "properties";
}

function workOf({ cypher, parameters, algorithm, severity = "error" }: Step): unknown {
  return [cypher, parameters, algorithm, severity];
}

/** A reason holds no text from the plan, so it names only an algorithm that the catalog has. */
function methodOf({ algorithm }: Step): string {
  if (algorithm === undefined) return "a read-only Cypher query says what they are";
  const name = ALGORITHMS.has(algorithm.name) ? `the algorithm ${algorithm.name}` : "an algorithm";
  return `${name} computes them${algorithm.sessionMemory ? ", in a session that Aura bills" : ""}`;
}

function liftedGuard(before: Settings, after: Settings): string | undefined {
  if (after.allowEmpty && !before.allowEmpty) return "with allowEmpty, a result with no rows now erases them all.";
  const loosened = Object.entries(before.maxDeletes ?? {}).some(
    ([unit, limit]) => (after.maxDeletes?.[unit as "count" | "percent"] ?? Number.POSITIVE_INFINITY) > limit,
  );
  return loosened ? "maxDeletes may now allow a run that it would have stopped." : undefined;
}
