import type { Construct } from "constructs";
import { at, InputError } from "../../model/errors";
import { checkNames } from "../../model/fields";
import { IMPORT } from "../../model/jobs/import";
import { fullTableName } from "../../model/names";
import { checkedProps } from "../props";
import { Neo4jJob, type Neo4jJobProps, type PipelineDefinition } from "./job";
import type { JobDefinition, Task } from "./task";

/** Databricks' limit for one trigger. */
const MAX_WATCHED_TABLES = 10;

export interface PipelineProps extends Neo4jJobProps {
  /** Jobs of the same integration, in the order that they run. A failed step stops those after it. */
  readonly steps: readonly Neo4jJob[];
  /**
   * Start a run when any of these tables changes, in place of a `schedule`. `true` means the tables that the steps
   * import. There can be up to 10.
   * @default false
   */
  readonly onTableUpdate?: boolean | readonly string[];
}

/** Which pipeline starts an import by itself. Databricks keeps only the runs of one job from overlapping. */
const starters = new WeakMap<JobDefinition, string>();

/**
 * Several jobs as the ordered tasks of one Databricks job, on one compute. Each step stays a job that can be run alone.
 * The pipeline's `retries` and `timeoutMinutes`, if given, apply to each step in place of its own.
 */
export class Pipeline extends Neo4jJob {
  constructor(scope: Construct, id: string, props: PipelineProps) {
    props = checkedProps("Pipeline", scope, id, props);
    const path = `${scope.node.path}/${id}`;
    const { options, definition } = at(path, () => plan(path, props));
    super(scope, id, options, definition);
  }
}

function plan(path: string, props: PipelineProps): { options: Neo4jJobProps; definition: PipelineDefinition } {
  checkSteps(props);
  const steps = props.steps.map((step) => step.declared);
  const tasks = steps
    .flatMap((step) => step.tasks)
    .map((task) => ({
      ...task,
      retries: props.retries ?? task.retries,
      timeoutMinutes: props.timeoutMinutes ?? task.timeoutMinutes,
    }));
  const keys = tasks.map((task) => task.key);
  const repeated = keys.find((key, index) => keys.indexOf(key) < index);
  if (repeated) throw new InputError(`steps has "${repeated}" twice; a job can be only one step of a pipeline`);

  const watched = watchedTables(props, tasks);
  if (watched.length > 0 || props.schedule !== undefined) claimImports(path, props.steps);
  const addresses = steps.flatMap(({ options }) => options.notifyEmails ?? []);
  return {
    options: {
      ...props,
      runAs: sharedPrincipal(props),
      jobCompute: props.jobCompute ?? steps.some(({ options }) => options.jobCompute),
      notifyEmails: props.notifyEmails ?? [...new Set(addresses)],
    },
    definition: { tasks, watched, description: `Runs ${keys.join(", then ")}`.slice(0, 1000) },
  };
}

function checkSteps({ steps, neo4j }: PipelineProps): void {
  if (!Array.isArray(steps) || steps.length === 0) {
    throw new InputError("steps holds no job; list the jobs in the order that they run, as in steps: [load, views]");
  }
  for (const [index, step] of steps.entries()) {
    if (!(step instanceof Neo4jJob)) {
      throw new InputError(`steps[${index}] is not a job; pass the construct, such as what new ImportJob returned`);
    }
    if (step instanceof Pipeline) {
      throw new InputError(`the step "${step.key}" is a pipeline itself; list its steps in its place`);
    }
    if (step.declared.neo4j.jobFiles !== neo4j.jobFiles) {
      throw new InputError(`the step "${step.key}" belongs to another integration; give it the pipeline's neo4j`);
    }
    if (step.totalMinutes === undefined) {
      throw new InputError(`the step "${step.key}" is continuous and never ends; use the mode "until-caught-up"`);
    }
  }
}

/** A step owns the tables that it makes, so it must run as the same principal alone and in the pipeline. */
function sharedPrincipal({ steps, runAs: given }: PipelineProps): string | undefined {
  const runAs = given ?? steps[0]?.declared.options.runAs;
  const other = steps.find(({ declared }) => declared.options.runAs?.toLowerCase() !== runAs?.toLowerCase());
  if (!other) return runAs;
  throw new InputError(
    `the pipeline runs as ${runAs ?? "whoever deploys"} and its step "${other.key}" as ` +
      `${other.declared.options.runAs ?? "whoever deploys"}; give them all the same runAs, or set it in jobDefaults`,
  );
}

function claimImports(path: string, steps: readonly Neo4jJob[]): void {
  for (const { declared } of steps) {
    for (const { key, definition } of declared.tasks.filter(isImport)) {
      const other = declared.options.schedule === undefined ? starters.get(definition) : "its own schedule";
      if (other) {
        throw new InputError(
          `the import "${key}" is also started by ${other}, so two runs of it could overlap; keep one of the two`,
        );
      }
      starters.set(definition, `the pipeline ${path}`);
    }
  }
}

function watchedTables(props: PipelineProps, tasks: readonly Task[]): PipelineDefinition["watched"] {
  const { onTableUpdate = false, schedule, neo4j } = props;
  if (onTableUpdate === false) return [];
  if (schedule !== undefined) throw new InputError("a job has one trigger; remove schedule or onTableUpdate");

  const made = new Set(tasks.flatMap(({ writes }) => writes.tables).map((parts) => parts.join(".").toLowerCase()));
  const isMade = (parts: readonly string[]) => made.has(parts.join(".").toLowerCase());
  let tables: (readonly string[])[];
  if (onTableUpdate === true) {
    tables = tasks.filter(isImport).flatMap(({ reads }) => reads.tables.filter((name) => !isMade(name)));
  } else {
    checkNames("onTableUpdate", onTableUpdate);
    tables = onTableUpdate.map((table) => fullTableName("onTableUpdate", table, neo4j.schema));
  }
  const own = tables.find(isMade);
  if (own) {
    throw new InputError(
      `a step writes ${own.join(".")}, so each run would start the next; take it out of onTableUpdate`,
    );
  }
  const distinct = [...new Map(tables.map((parts) => [parts.join("."), parts]))].sort(([a], [b]) => (a < b ? -1 : 1));
  if (distinct.length === 0) {
    throw new InputError('onTableUpdate has no table to watch; name the tables, as in onTableUpdate: ["orders"]');
  }
  if (distinct.length > MAX_WATCHED_TABLES) {
    throw new InputError(
      `onTableUpdate would watch ${distinct.length} tables, and Databricks allows ${MAX_WATCHED_TABLES}; ` +
        "name those that are loaded last, or use a schedule",
    );
  }
  return distinct.map(([, parts]) => parts);
}

function isImport({ definition }: Task): boolean {
  return definition.kind === IMPORT;
}
