import { Job, type JobConfig, type JobTask } from "@cdktf/provider-databricks/lib/job";
import type { TerraformResource } from "cdktf";
import { Construct } from "constructs";
import { at, InputError } from "../../model/errors";
import type { TableName } from "../../model/jobs/kind";
import { principalKind } from "../../model/names";
import {
  argumentFor,
  FAIL_ON_WARNING_ARGUMENT,
  RUN_ID_ARGUMENT,
  RUN_PARAMETERS,
  type RunParameter,
} from "../../model/run-parameters";
import { checkedSchedule } from "../../model/schedule";
import { grantNeed, type JobOptions, type Neo4jEnvironment } from "../environment";
import { ownPermissions } from "../terraform/access";
import { runAsDeployer } from "../terraform/providers";
import { terraformText, terraformTextMap } from "../terraform/text";
import { keepAddresses } from "./addresses";
import { alertsOf } from "./alerts";
import { claimName } from "./claim";
import { mendHandEdits } from "./deployed";
import type { JobFiles } from "./files";
import { grantHistory } from "./history";
import { checkOptions, earlierIds, isPaused, withDefaults } from "./options";
import { type Placement, place } from "./placement";
import { declareTask, isTask, type JobDefinition, type Step, type Task } from "./task";

export type { JobDefinition };

export interface Neo4jJobProps extends JobOptions {
  readonly neo4j: Neo4jEnvironment;
}

/** What a pipeline tells the base class. */
export interface PipelineDefinition {
  /** In the order that they run. */
  readonly steps: readonly Step[];
  readonly description: string;
  /** The tables whose updates start a run. */
  readonly watched: readonly TableName[];
}

/** A load often changes several tables in turn, so a run waits until they have been quiet for this long. */
const QUIET_SECONDS = 60;
/** Databricks' limit for one job. */
const MAX_TAGS = 25;

/** For each id that an integration's jobs have or had, the job that has it now. */
const keysInUse = new WeakMap<JobFiles, Map<string, string>>();

/** A Databricks job that runs the uploaded Python on specs, as a principal that holds what it needs. */
export abstract class Neo4jJob extends Construct {
  /** What `run` and `rehearse --job` call it: the construct's id. */
  readonly key: string;
  readonly jobName: string;
  /** Its id in the workspace, by which a bundle or another job can start it. */
  readonly jobId: string;
  readonly jobUrl: string;
  /** @internal The limit for all attempts together. Absent for a continuous job. */
  readonly totalMinutes?: number;
  /** @internal The job and all that a run of it depends on. */
  readonly resources: readonly TerraformResource[];
  /** @internal What a pipeline or a gate needs to know of it. */
  readonly declared: {
    readonly neo4j: Neo4jEnvironment;
    readonly options: JobOptions;
    readonly steps: readonly Step[];
    /** The steps that run this package's code. */
    readonly tasks: readonly Task[];
  };
  private readonly permit: (principal: string, level: "CAN_VIEW" | "CAN_MANAGE_RUN") => unknown;

  protected constructor(
    scope: Construct,
    id: string,
    props: Neo4jJobProps,
    definition: JobDefinition | PipelineDefinition,
  ) {
    super(scope, id);
    const { neo4j } = props;
    const pipeline = "steps" in definition ? definition : undefined;
    const definitions =
      "steps" in definition ? definition.steps.filter(isTask).map((task) => task.definition) : [definition];
    const options = withDefaults(props, neo4j);
    const formerly = earlierIds(options);
    at(this.node.path, () => {
      checkOptions(props, neo4j, definitions);
      claimKeys(neo4j.jobFiles, id, formerly);
    });
    keepAddresses(this, neo4j.jobFiles, formerly);
    const steps = "steps" in definition ? definition.steps : [declareTask(this, neo4j, options, definition)];
    const tasks = steps.filter(isTask);
    const watched = pipeline?.watched ?? [];
    const continuous = tasks.find((task) => task.definition.continuous);
    this.key = id;
    this.jobName = `${neo4j.name}-${id}`;
    this.declared = { neo4j, options, steps, tasks };
    this.totalMinutes = continuous
      ? undefined
      : steps.reduce((sum, step) => sum + step.timeoutMinutes * (step.retries + 1), 0);

    const placement = place(this, neo4j.cluster, options, steps);
    const access = [
      ...placement.principals.flatMap((principal) => [
        ...steps.flatMap((step) => step.grant(principal)),
        ...watched.flatMap((name) =>
          grantNeed(this, neo4j.schema, principal, { privileges: ["SELECT"], type: "TABLE", name }),
        ),
      ]),
      ...grantHistory(this, neo4j, placement.principals),
    ];
    const prerequisites = new Set([...steps.flatMap((step) => step.resources), ...placement.resources, ...access]);
    const { runAs } = options;
    const tags = {
      ...placement.job.tags,
      ...terraformTextMap(options.tags ?? {}),
      ...(continuous && loginTag(continuous)),
    };
    at(this.node.path, () => checkTags(tags));
    const parameters = parametersOf(tasks, pipeline !== undefined);
    const argumentsOf = (task: Task) => [
      ...task.parameters,
      ...(task.definition.hasDryRun ? parameters.map(argumentFor) : []),
      ...(neo4j.runHistory ? [RUN_ID_ARGUMENT, ...(pipeline ? [`pipeline=${id}`] : [])] : []),
      ...(task.failOnWarning ? [FAIL_ON_WARNING_ARGUMENT] : []),
    ];
    const job = new Job(this, "job", {
      ...placement.job,
      name: this.jobName,
      description: terraformText(definition.description),
      tags,
      maxConcurrentRuns: 1,
      ...trigger(options, watched, continuous !== undefined),
      runAs: runAs
        ? { [principalKind(runAs) === "user" ? "userName" : "servicePrincipalName"]: terraformText(runAs) }
        : runAsDeployer(this),
      ...alertsOf(options, continuous !== undefined),
      parameter:
        parameters.length > 0 ? parameters.map((name) => ({ name, default: RUN_PARAMETERS[name] })) : undefined,
      task: taskBlocks(steps, placement, (task) => ({
        pythonFile: neo4j.jobFiles.entryPath,
        parameters: argumentsOf(task),
      })),
      dependsOn: [...prerequisites],
    });
    placement.amend?.(job);
    claimName(this, neo4j, job, this.jobName);
    mendHandEdits(neo4j, job, this.jobName);
    // The commands never load the app, so this is how they tell a pipeline from the jobs that are its steps.
    if (pipeline) job.addOverride("//.pipeline", { key: id, steps: steps.map((step) => step.key) });
    this.jobId = job.id;
    this.jobUrl = job.url;
    this.resources = [job, ...prerequisites];
    this.permit = ownPermissions(this, { jobId: job.id }, ["CAN_VIEW", "CAN_MANAGE_RUN"]);
  }

  /** Lets a principal see the job and its reports. */
  grantView(principal: string): void {
    this.permit(principal, "CAN_VIEW");
  }

  /** Lets a principal start and cancel runs. */
  grantRun(principal: string): void {
    this.permit(principal, "CAN_MANAGE_RUN");
  }
}

function claimKeys(jobFiles: JobFiles, key: string, formerly: readonly string[]): void {
  const holders = keysInUse.get(jobFiles) ?? new Map<string, string>();
  for (const id of [key, ...formerly]) {
    if (!/^[A-Za-z0-9][\w-]{0,62}$/.test(id)) {
      const what =
        id === key ? "a job's id names its files" : `formerly has ${JSON.stringify(id)}, which is no job's id`;
      throw new InputError(`${what}; use up to 63 letters, digits, _ or -`);
    }
    const holder = holders.get(id);
    if (holder === key && id === key) {
      throw new InputError(`another job of this integration is "${key}"; give it another id`);
    }
    if (holder !== undefined) {
      throw new InputError(
        `the jobs "${holder}" and "${key}" both claim the id "${id}", and so its marks and tables; ` +
          "give the newer job another id, or take that one out of formerly",
      );
    }
  }
  if (formerly.includes(key)) throw new InputError(`formerly has the job's own id "${key}"; give its earlier one`);
  for (const id of [key, ...formerly]) holders.set(id, key);
  keysInUse.set(jobFiles, holders);
}

function checkTags(tags: object): void {
  const names = Object.keys(tags);
  if (names.length > MAX_TAGS) {
    throw new InputError(
      `tags gives the job ${names.length} tags, the integration's included, and Databricks allows ${MAX_TAGS}; remove some`,
    );
  }
}

/** A pipeline takes no `dry_run`, since it would run its other steps for real. `run` tries its steps one by one. */
function parametersOf(tasks: readonly Task[], isPipeline: boolean): RunParameter[] {
  if (!tasks.some(({ definition }) => definition.hasDryRun)) return [];
  return isPipeline ? ["allow_deletes"] : ["allow_deletes", "dry_run"];
}

/** Each task waits for the one before it. The provider reads tasks back sorted by key, so they are declared so. */
function taskBlocks(
  steps: readonly Step[],
  placement: Placement,
  python: (task: Task) => JobTask["sparkPythonTask"],
): JobTask[] {
  return steps
    .map((step, index): JobTask => {
      const previous = steps[index - 1];
      return {
        taskKey: step.key,
        dependsOn: previous && [{ taskKey: previous.key }],
        ...(isTask(step) ? { sparkPythonTask: python(step) } : step.runs),
        ...((isTask(step) || step.runs.notebookTask) && placement.task(step)),
        ...(!(isTask(step) && step.definition.continuous) && { timeoutSeconds: step.timeoutMinutes * 60 }),
        ...(step.retries > 0 && { maxRetries: step.retries, minRetryIntervalMillis: 60_000 }),
      };
    })
    .sort((a, b) => (a.taskKey < b.taskKey ? -1 : 1));
}

/** A run reads its login once. This tag makes a new login an update of the job, and so restarts the run. */
function loginTag({ secrets }: Task): Record<string, string> {
  return secrets.revision === undefined ? {} : { neo4j_login_updated: secrets.revision };
}

function trigger(
  options: JobOptions,
  watched: PipelineDefinition["watched"],
  continuous: boolean,
): Pick<JobConfig, "schedule" | "trigger" | "queue" | "continuous" | "controlRunState"> {
  const pauseStatus = isPaused(options) ? "PAUSED" : "UNPAUSED";
  // With `controlRunState`, an update of the job restarts its run, which would otherwise keep the old code.
  // If the job is paused, the update stops the run.
  if (continuous) return { continuous: { pauseStatus }, controlRunState: true };
  // Queued, so that a deploy during a scheduled run waits for it instead of being skipped.
  const queue = { enabled: true };
  if (watched.length > 0) {
    const tableNames = watched.map((parts) => terraformText(parts.join(".")));
    const tableUpdate = { tableNames, condition: "ANY_UPDATED", waitAfterLastChangeSeconds: QUIET_SECONDS };
    return { queue, trigger: { tableUpdate, pauseStatus } };
  }
  if (options.schedule === undefined) return { queue };
  const { cron, timeZone } = checkedSchedule(options.schedule);
  return { queue, schedule: { quartzCronExpression: cron, timezoneId: timeZone, pauseStatus } };
}
