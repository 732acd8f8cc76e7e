import { Annotations, type TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import type { Data, JobKind } from "../../model/jobs/kind";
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
  readonly retries: number;
  /** For one attempt. */
  readonly timeoutMinutes: number;
  /** What must exist before it runs, on any compute. */
  readonly resources: readonly TerraformResource[];
  /** Gives a principal what the task needs, on any compute. */
  grant(principal: string): TerraformResource[];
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
  const connection = definition.usesConnection ? neo4j.connection : undefined;
  const state = definition.usesState ? stateVolume(neo4j) : undefined;
  const scratch = cluster.serverless ? scratchVolume(neo4j) : undefined;
  const volumes = [state, scratch].filter((volume) => volume !== undefined);
  const home = homeIn(neo4j);
  const reads = definition.kind.reads(definition.settings, home);
  const writes = definition.kind.writes(definition.settings, home);
  const formerly = [options.formerly ?? []].flat();
  const needs: Need[] = [
    // Whoever makes a table owns it, and needs no more to replace it.
    ...writes.tables.map((name): Need => ({ privileges: ["CREATE_TABLE"], type: "SCHEMA", name: name.slice(0, 2) })),
    ...reads.tables.map((name): Need => ({ privileges: ["SELECT"], type: "TABLE", name })),
    ...(definition.needs ?? []),
  ];
  const spec = jobFiles.addSpec(scope, {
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
  });
  return {
    key,
    definition,
    reads,
    writes,
    parameters: spec.parameters,
    secrets,
    retries: options.retries ?? 0,
    timeoutMinutes: options.timeoutMinutes ?? definition.timeoutMinutes ?? 120,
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
