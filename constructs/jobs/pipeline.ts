import type { Construct } from "constructs";
import { at, InputError } from "../../model/errors";
import { type Data, distinctTables, type TableName } from "../../model/jobs/kind";
import { sourceTableName } from "../../model/jobs/spec";
import { historyTable } from "../../model/run-history";
import { homeIn } from "../environment";
import { checkedProps } from "../props";
import { Neo4jJob, type Neo4jJobProps, type PipelineDefinition } from "./job";
import { checkTriggerLoop, writesTable } from "./loops";
import { type ExistingJobStep, type NotebookStep, ownTask } from "./own-steps";
import { DEFAULT_MINUTES, isTask, type JobDefinition, type Step, type Task } from "./task";

/** Databricks' limits for one trigger and one job. */
const MAX_WATCHED_TABLES = 10;
const MAX_STEPS = 1000;

/** A job of the same integration, or the team's own notebook or job. */
export type PipelineStep = Neo4jJob | NotebookStep | ExistingJobStep;

export interface PipelineProps extends Neo4jJobProps {
  /** In the order that they run. A failed step stops those after it. */
  readonly steps: readonly PipelineStep[];
  /**
   * Start a run when any of these tables changes, in place of a `schedule`. `true` means the tables that the steps
   * import. There can be up to 10.
   * @default false
   */
  readonly onTableUpdate?: boolean | readonly string[];
}

/** Which pipeline starts a job by itself. Databricks keeps only the runs of one job from overlapping. */
const starters = new WeakMap<JobDefinition, string>();

/**
 * Several jobs as the ordered tasks of one Databricks job, on one compute. Each step stays a job that can be run alone.
 * The pipeline's `retries`, `timeoutMinutes` and `failOnWarning`, if given, apply to each step in place of its own.
 */
export class Pipeline extends Neo4jJob {
  constructor(scope: Construct, id: string, props: PipelineProps) {
    props = checkedProps("Pipeline", scope, id, props);
    const { options, definition } = at(`${scope.node.path}/${id}`, () => plan(scope, id, props));
    super(scope, id, options, definition);
  }
}

function plan(
  scope: Construct,
  id: string,
  props: PipelineProps,
): { options: Neo4jJobProps; definition: PipelineDefinition } {
  const jobs = props.steps.filter((step) => step instanceof Neo4jJob);
  checkJobs(props, jobs);
  const steps = props.steps.flatMap((step, index) => at(`steps[${index}]`, () => stepsOf(props, step)));
  const tasks = steps.filter(isTask);
  const keys = steps.map((step) => step.key);
  const repeated = keys.find((key, index) => keys.indexOf(key) < index);
  if (repeated) throw new InputError(`steps has "${repeated}" twice; a job can be only one step of a pipeline`);
  checkOrder(tasks);

  const history = props.neo4j.runHistory ? [historyTable(props.neo4j.schema)] : [];
  const writes = [...tasks.map((task) => task.writes), { tables: history, graph: [] }];
  const watched = watchedTables(props, tasks, writes);
  const runAs = sharedPrincipal(props, jobs);
  checkTriggerLoop(scope, { key: id, watched, writes });
  if (watched.length > 0 || props.schedule !== undefined) claimStarts(`${scope.node.path}/${id}`, jobs);
  const options = jobs.map(({ declared }) => declared.options);
  return {
    options: {
      ...props,
      runAs,
      jobCompute: props.jobCompute ?? options.some(({ jobCompute }) => jobCompute),
      notifyEmails: props.notifyEmails ?? [...new Set(options.flatMap((each) => each.notifyEmails ?? []))],
      notifyDestinations: props.notifyDestinations ?? options.flatMap((each) => each.notifyDestinations ?? []),
      // Otherwise the pipeline's schedule would still start a paused step.
      paused: props.paused || options.some(({ paused }) => paused),
    },
    definition: { steps, watched, description: `Runs ${keys.join(", then ")}`.slice(0, 1000) },
  };
}

function stepsOf({ neo4j, retries, timeoutMinutes, failOnWarning }: PipelineProps, step: PipelineStep): Step[] {
  if (step instanceof Neo4jJob) {
    return step.declared.tasks.map((task) => ({
      ...task,
      retries: retries ?? task.retries,
      timeoutMinutes: timeoutMinutes ?? task.timeoutMinutes,
      failOnWarning: failOnWarning ?? task.failOnWarning,
    }));
  }
  const own = ownTask(neo4j, step);
  // An existing job has retries of its own.
  const again = own.runs.runJobTask ? 0 : (retries ?? 0);
  return [{ ...own, retries: again, timeoutMinutes: timeoutMinutes ?? DEFAULT_MINUTES }];
}

function checkJobs({ steps, neo4j }: PipelineProps, jobs: readonly Neo4jJob[]): void {
  if (jobs.length === 0) {
    throw new InputError(
      "steps holds no job of the integration; list the jobs in the order that they run, as in steps: [load, views]",
    );
  }
  if (steps.length > MAX_STEPS) {
    throw new InputError(`steps has ${steps.length} steps, and Databricks allows ${MAX_STEPS}; split the pipeline`);
  }
  for (const job of jobs) {
    if (job instanceof Pipeline) {
      throw new InputError(`the step "${job.key}" is a pipeline itself; list its steps in its place`);
    }
    if (job.declared.neo4j.jobFiles !== neo4j.jobFiles) {
      throw new InputError(`the step "${job.key}" belongs to another integration; give it the pipeline's neo4j`);
    }
    if (job.totalMinutes === undefined) {
      throw new InputError(`the step "${job.key}" is continuous and never ends; use the mode "until-caught-up"`);
    }
  }
}

/** A step that reads a later step's table would fail in the first run, and read stale rows in each run after it. */
function checkOrder(tasks: readonly Task[]): void {
  for (const [index, { key, reads }] of tasks.entries()) {
    for (const table of reads.tables) {
      const maker = tasks.findIndex(({ writes }) => writesTable(writes, [table]));
      if (maker > index) {
        const later = tasks[maker]?.key;
        throw new InputError(
          `the step "${key}" reads ${table.join(".")}, which the later step "${later}" makes; put "${later}" first`,
        );
      }
    }
  }
}

/** A step owns the tables that it makes, so it must run as the same principal alone and in the pipeline. */
function sharedPrincipal({ runAs: given }: PipelineProps, jobs: readonly Neo4jJob[]): string | undefined {
  const runAs = given ?? jobs[0]?.declared.options.runAs;
  const other = jobs.find(({ declared }) => declared.options.runAs?.toLowerCase() !== runAs?.toLowerCase());
  if (!other) return runAs;
  throw new InputError(
    `the pipeline runs as ${runAs ?? "whoever deploys"} and its step "${other.key}" as ` +
      `${other.declared.options.runAs ?? "whoever deploys"}; give them all the same runAs, or set it in jobDefaults`,
  );
}

/** Two runs of a job that writes to the graph or keeps checkpoints must not overlap, so only one thing may start it. */
function claimStarts(path: string, jobs: readonly Neo4jJob[]): void {
  for (const { declared } of jobs) {
    for (const { key, definition } of declared.tasks.filter((task) => writesGraph(task) || task.definition.usesState)) {
      const other = declared.options.schedule === undefined ? starters.get(definition) : "its own schedule";
      if (other) {
        throw new InputError(
          `the step "${key}" is also started by ${other}, so two runs of it could overlap; keep one of the two`,
        );
      }
      starters.set(definition, `the pipeline ${path}`);
    }
  }
}

function watchedTables(props: PipelineProps, tasks: readonly Task[], writes: readonly Data[]): TableName[] {
  const { onTableUpdate = false, schedule, neo4j } = props;
  if (onTableUpdate === false) return [];
  if (schedule !== undefined) throw new InputError("a job has one trigger; remove schedule or onTableUpdate");

  let tables: TableName[];
  if (onTableUpdate === true) {
    const imported = tasks.filter(writesGraph).flatMap(({ reads }) => reads.tables);
    tables = imported.filter((table) => !writes.some((written) => writesTable(written, [table])));
  } else {
    tables = onTableUpdate.map((table) => sourceTableName("onTableUpdate", table, homeIn(neo4j)));
  }
  const distinct = distinctTables(tables).sort((a, b) => (a.join(".") < b.join(".") ? -1 : 1));
  if (distinct.length === 0) {
    throw new InputError('onTableUpdate has no table to watch; name the tables, as in onTableUpdate: ["orders"]');
  }
  if (distinct.length > MAX_WATCHED_TABLES) {
    throw new InputError(
      `onTableUpdate would watch ${distinct.length} tables, and Databricks allows ${MAX_WATCHED_TABLES}; ` +
        "name those that are loaded last, or use a schedule",
    );
  }
  return distinct;
}

function writesGraph({ writes }: Task): boolean {
  return writes.graph.length > 0;
}
