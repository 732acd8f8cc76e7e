import { InputError, wholeNumber } from "../../model/errors";
import { principalKind } from "../../model/names";
import { checkedSchedule } from "../../model/schedule";
import type { JobOptions, Neo4jEnvironment } from "../environment";
import { checkAlerts } from "./alerts";
import type { JobDefinition } from "./task";

/** A job's options, with the integration's defaults filled in. */
export function withDefaults(options: JobOptions, { cluster, jobDefaults = {} }: Neo4jEnvironment): JobOptions {
  const runAs = options.runAs ?? jobDefaults.runAs;
  return {
    ...options,
    runAs,
    jobCompute:
      options.jobCompute ?? jobDefaults.jobCompute ?? Boolean(cluster.jobCompute && (runAs || cluster.dedicatedTo)),
    notifyEmails: options.notifyEmails ?? jobDefaults.notifyEmails,
    notifyDestinations: options.notifyDestinations ?? jobDefaults.notifyDestinations,
    warnAfterMinutes: options.warnAfterMinutes ?? jobDefaults.warnAfterMinutes,
    failOnWarning: options.failOnWarning ?? jobDefaults.failOnWarning,
    paused: options.paused || jobDefaults.paused,
    tags: { ...jobDefaults.tags, ...options.tags },
  };
}

export function earlierIds({ formerly = [] }: JobOptions): string[] {
  return [...new Set([formerly].flat())];
}

export function isPaused({ paused, schedule }: JobOptions): boolean {
  return Boolean(paused || (typeof schedule === "object" && schedule.paused));
}

/** Refuses a job's own options if they are malformed, or if the compute cannot honour them. */
export function checkOptions(given: JobOptions, neo4j: Neo4jEnvironment, definitions: readonly JobDefinition[]): void {
  const { cluster } = neo4j;
  const options = withDefaults(given, neo4j);
  const { runAs, schedule, retries, timeoutMinutes, jobCompute } = options;
  if (schedule !== undefined) checkedSchedule(schedule);
  if (retries !== undefined) wholeNumber("retries", retries, 0, 100);
  if (timeoutMinutes !== undefined) wholeNumber("timeoutMinutes", timeoutMinutes, 1);
  const continuous = definitions.some((definition) => definition.continuous);
  if (continuous && [schedule, retries, timeoutMinutes].some((option) => option !== undefined)) {
    throw new InputError("a continuous job is restarted whenever it ends; remove schedule, retries and timeoutMinutes");
  }
  if (continuous && given.warnAfterMinutes !== undefined) {
    throw new InputError("a continuous job never ends, so each run would be slow; remove warnAfterMinutes");
  }
  checkAlerts(options);
  if (runAs !== undefined && principalKind(runAs) === "group") {
    throw new InputError(`runAs ${JSON.stringify(runAs)} is neither a service principal's application id nor a user`);
  }
  if (cluster.serverless) {
    if (!continuous) return;
    throw new InputError(
      'serverless compute cannot run a continuous stream; use the mode "until-caught-up" with a schedule or in a ' +
        'Pipeline with onTableUpdate, or use compute: "classic"',
    );
  }
  if (jobCompute && !cluster.jobCompute) {
    throw new InputError(
      "jobCompute needs the settings of a Neo4jCluster, and this one is only an id; remove jobCompute",
    );
  }
  const owner = cluster.dedicatedTo;
  const shared = owner !== undefined && principalKind(owner) === "group";
  if (!jobCompute && cluster.jobCompute && !shared && runAs?.toLowerCase() !== owner?.toLowerCase()) {
    throw new InputError(
      `the job runs as ${runAs ?? "whoever deploys"} on a cluster dedicated to ${owner ?? "whoever deploys"}; ` +
        "make the two the same, or set jobCompute",
    );
  }
  if (!jobCompute && shared && definitions.some(({ kind }) => kind.login === "writer")) {
    throw new InputError(
      `on the cluster of the group ${owner}, all of it could read the writer's login; set jobCompute`,
    );
  }
  if (!jobCompute && shared && !cluster.sharesLogin) {
    throw new InputError(
      `on the cluster of the group ${owner}, all of it could read the Neo4j login; set jobCompute, or ` +
        "cluster: { shareLogin: true }",
    );
  }
}
