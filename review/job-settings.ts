// What a change of a Databricks job means for when it runs, whom it tells and what it runs.

import { principalOf } from "../model/terraform/names";
import {
  actionOf,
  at,
  child,
  entriesOf,
  isEmpty,
  type Json,
  listOf,
  type PlannedResource,
  textAt,
} from "../model/terraform/plan";
import { changes } from "./diff";
import type { Subject } from "./effects";
import type { Mask } from "./mask";
import type { Effect, Notice, Unexamined } from "./types";

/** The blocks of a job that start its runs. */
export const STARTERS = ["schedule", "trigger", "continuous"];
/** The blocks of a job that say who is told of what. */
export const ALERTS = ["email_notifications", "webhook_notifications", "health"];

export function editedJob({ attributes, before, after, applied }: Subject): Effect | undefined {
  const notices: Notice[] = [];
  const notice = (name: Notice, sentence: string) => notices.push(name) && sentence;
  const [was, is] = [stateOf(before), stateOf(after)];
  const timing = attributes.filter(({ path }) => !path.endsWith(".pause_status"));
  const pausedByHand = was === "paused" && applied !== undefined && stateOf(applied) === "active";
  const kept = new Set(alertsOf(after));
  const sentences = [
    changes(attributes, "run_as") && "It runs with another identity's privileges.",
    (changes(timing, ...STARTERS) || (was === "manual") !== (is === "manual")) &&
      notice("schedule-changed", is === "manual" ? "It no longer starts by itself." : "What starts it changes."),
    was === "active" && is === "paused" && notice("paused", "It is paused, so nothing starts it by itself."),
    was === "paused" &&
      is === "active" &&
      (pausedByHand
        ? notice(
            "pause-undone",
            "Someone paused it by hand, and this resumes it. To keep it paused, set paused or PAUSED.",
          )
        : notice("resumed", "It is resumed, and starts by itself again.")),
    alertsOf(before).some((alert) => !kept.has(alert)) &&
      notice("alert-lost", kept.size > 0 ? "One of its alerts is removed." : "Nobody is told when it fails."),
    failsOnWarning(before) &&
      !failsOnWarning(after) &&
      notice("alert-lost", "A warning no longer fails it, and so reaches no one."),
    stepsOf(before) !== stepsOf(after) && "Its steps, or their order, change.",
  ].filter(Boolean);
  if (sentences.length === 0) return undefined;
  return {
    destructive: false,
    consequence: sentences.join(" "),
    notices: notices.length > 0 ? [...new Set(notices)] : undefined,
  };
}

function stateOf(job: Json | undefined): "manual" | "paused" | "active" {
  const starters = STARTERS.flatMap((block) => listOf(child(job, block)));
  if (starters.length === 0) return "manual";
  return starters.every((starter) => textAt(starter, "pause_status") === "PAUSED") ? "paused" : "active";
}

/** Each event with each address or destination that hears of it. */
export function alertsOf(job: Json | undefined): string[] {
  return ALERTS.flatMap((block) => entriesOf(at(job, block, 0))).flatMap(([event, told]) =>
    listOf(told)
      .filter((one) => !isEmpty(one))
      .map((one) => `${event} ${textAt(one, "id") ?? textAt(one, "metric") ?? String(one).toLowerCase()}`),
  );
}

function failsOnWarning(job: Json | undefined): boolean {
  return listOf(child(job, "task")).some((task) =>
    listOf(at(task, "spark_python_task", 0, "parameters")).includes("fail_on_warning=true"),
  );
}

/** A job's tasks, each with those that it waits for. */
function stepsOf(job: Json | undefined): string {
  const keysOf = (task: Json) => [task, ...listOf(child(task, "depends_on"))].map((one) => textAt(one, "task_key"));
  return JSON.stringify(listOf(child(job, "task")).map(keysOf).sort());
}

/** The notebooks and other jobs that a job newly runs, or runs in another way. */
export function unexaminedSteps(resources: readonly PlannedResource[], mask: Mask): Unexamined[] {
  return resources.flatMap(({ address, type, change }): Unexamined[] => {
    if (type !== "databricks_job" || !change.after || actionOf(change) === "no-op") return [];
    const earlier = ownStepsOf(change.before);
    const names = [...ownStepsOf(change.after)]
      .filter(([key, step]) => earlier.get(key) !== step)
      .map(([key]) => mask.text(key));
    const reason = "The review cannot tell what a notebook or another job does, as in these steps.";
    return names.length > 0 ? [{ address: mask.text(address), type, about: "effects", reason, names }] : [];
  });
}

/** By task key: what each such step runs, with which parameters, and as whom. */
function ownStepsOf(job: Json | undefined): Map<string, string> {
  const steps = new Map<string, string>();
  for (const task of listOf(child(job, "task"))) {
    const step = at(task, "notebook_task", 0) ?? at(task, "run_job_task", 0);
    if (step === undefined) continue;
    const facts = ["notebook_path", "base_parameters", "job_id", "job_parameters"].map((field) => child(step, field));
    const given = [...facts, principalOf(at(job, "run_as", 0))].map((value) => (isEmpty(value) ? null : value));
    steps.set(textAt(task, "task_key") ?? "", JSON.stringify(given));
  }
  return steps;
}
