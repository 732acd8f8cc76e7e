import { Annotations, type TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { at } from "../../model/errors";
import type { Data, JobKind } from "../../model/jobs/kind";
import { connectionOf } from "../connection";
import {
  grantNeed,
  homeIn,
  type JobOptions,
  type Need,
  type Neo4jEnvironment,
  scratchVolume,
  stateVolume,
} from "../environment";
import type { INeo4jSecrets } from "../secrets";
import { checkedPrincipal } from "../terraform/access";
import { checkImportLoop } from "./loops";
import { earlierIds } from "./options";
import type { OwnTask } from "./own-steps";

/** The limit for one attempt, unless a job or its kind sets another. */
export const DEFAULT_MINUTES = 120;

/** What a kind of job tells the base class. */
export interface JobDefinition<Settings = unknown> {
  readonly kind: JobKind<Settings>;
  /** Plain JSON, with no tokens. */
  readonly settings: Settings;
  readonly description?: string;
  /** It queries through the connection, if there is one. @default false */
  readonly usesConnection?: boolean;
  /** It keeps files under `statePath`. @default false */
  readonly usesState?: boolean;
  /** Its Python job sets `HAS_DRY_RUN`, and so takes `run --dry-run` and `--allow-deletes`. @default false */
  readonly hasDryRun?: boolean;
  /** Databricks keeps one run going. @default false */
  readonly continuous?: boolean;
  /** Pinned packages from PyPI that it needs besides the Neo4j driver. @default none */
  readonly libraries?: readonly string[];
  /** What its principal needs in Unity Catalog, besides what follows from the tables that it reads and writes. */
  readonly needs?: readonly Need[];
  /** Grants what else its principal needs on the stack's own objects. */
  readonly grant?: (principal: string) => TerraformResource[];
  /** @default 120 */
  readonly timeoutMinutes?: number;
}

/** One run of `run.py` on one spec. A job has one, and a pipeline has those of its steps. */
export interface Task {
  readonly key: string;
  readonly definition: JobDefinition;
  readonly reads: Data;
  readonly writes: Data;
  readonly parameters: readonly string[];
  readonly secrets: INeo4jSecrets;
  readonly failOnWarning: boolean;
  readonly retries: number;
  /** For one attempt. */
  readonly timeoutMinutes: number;
  /** What must exist before it runs, on any compute. */
  readonly resources: readonly TerraformResource[];
  /** Gives a principal what the task needs, on any compute. */
  grant(principal: string): TerraformResource[];
}

/** One step of a job. Only a pipeline has several, or any of the team's own. */
export type Step = Task | (OwnTask & Pick<Task, "retries" | "timeoutMinutes">);

export function isTask(step: Step): step is Task {
  return "definition" in step;
}

/** Uploads the spec of the job `scope`, and works out what a run of it needs. */
export function declareTask(
  scope: Construct,
  neo4j: Neo4jEnvironment,
  options: JobOptions,
  definition: JobDefinition,
): Task {
  const { cluster, schema, jobFiles } = neo4j;
  const key = scope.node.id;
  const secrets = secretsFor(scope, neo4j, definition);
  const connection = definition.usesConnection ? connectionOf(neo4j) : undefined;
  const state = definition.usesState ? stateVolume(neo4j) : undefined;
  const scratch = cluster.serverless ? scratchVolume(neo4j) : undefined;
  const volumes = [state, scratch].filter((volume) => volume !== undefined);
  const home = { ...homeIn(neo4j), jobIds: [key, ...earlierIds(options)] };
  const reads = definition.kind.reads(definition.settings, home);
  const writes = definition.kind.writes(definition.settings, home);
  const formerly = earlierIds(options);
  // A renamed job goes on with the checkpoints that it had.
  for (const id of formerly) state?.folder(id);
  const needs: Need[] = [
    // Whoever makes a table owns it, and needs no more to replace it.
    ...writes.tables.map((name): Need => ({ privileges: ["CREATE_TABLE"], type: "SCHEMA", name: name.slice(0, 2) })),
    ...reads.tables.map((name): Need => ({ privileges: ["SELECT"], type: "TABLE", name })),
    ...(definition.needs ?? []),
  ];
  const spec = jobFiles.addSpec(scope, () => ({
    version: 1,
    job: key,
    formerly: formerly.length > 0 ? formerly : undefined,
    kind: definition.kind.name,
    deployment: neo4j.name,
    compute: cluster.serverless ? "serverless" : undefined,
    scratch: scratch?.path,
    neo4j: { uri: neo4j.endpoint.uri, database: neo4j.endpoint.database, auth: secrets.auth },
    connection: connection?.spec,
    schema: { catalog: schema.catalogName, name: schema.schemaName },
    sourceCatalog: home.sourceCatalog,
    runHistory: neo4j.runHistory || undefined,
    settings: definition.settings,
  }));
  const task: Task = {
    key,
    definition,
    reads,
    writes,
    parameters: spec.parameters,
    secrets,
    failOnWarning: options.failOnWarning ?? false,
    retries: options.retries ?? 0,
    timeoutMinutes: options.timeoutMinutes ?? definition.timeoutMinutes ?? DEFAULT_MINUTES,
    resources: [
      spec.file,
      ...[jobFiles, secrets, schema, cluster.driver, connection, ...volumes].flatMap((part) => part?.resources ?? []),
    ],
    grant: (principal) => [
      ...secrets.grantRead(checkedPrincipal(scope, principal)),
      ...jobFiles.grantRead(principal),
      ...(cluster.driver?.grantRead(principal) ?? []),
      ...(connection?.grantQuery(principal) ?? []),
      ...volumes.flatMap((volume) => volume.grant(principal, ["READ_VOLUME", "WRITE_VOLUME"])),
      ...needs.flatMap((need) => grantNeed(scope, schema, principal, need)),
      ...(definition.grant?.(principal) ?? []),
    ],
  };
  at(scope.node.path, () => checkImportLoop(scope, neo4j, task));
  return task;
}

function secretsFor(scope: Construct, neo4j: Neo4jEnvironment, definition: JobDefinition): INeo4jSecrets {
  if (definition.kind.login !== "writer") return neo4j.secrets;
  if (!neo4j.writerSecrets) {
    Annotations.of(scope).addWarning(
      "this job writes with the login that every reader of the connection shares; give it one of its own with " +
        "writerCredentials, or NEO4J_WRITER_USERNAME and NEO4J_WRITER_PASSWORD",
    );
  }
  return neo4j.writerSecrets ?? neo4j.secrets;
}
