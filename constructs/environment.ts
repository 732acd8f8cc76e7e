import type { TerraformResource } from "cdktf";
import { Construct } from "constructs";
import type { Neo4jEndpoint } from "../model/endpoint";
import type { SecurableType } from "../model/grants";
import type { Home } from "../model/jobs/spec";
import { catalogName } from "../model/names";
import type { Schedule } from "../model/schedule";
import type { INeo4jCluster } from "./cluster";
import type { Neo4jConnection } from "./connection";
import type { JobFiles } from "./jobs/files";
import type { INeo4jSchema } from "./schema";
import type { INeo4jSecrets } from "./secrets";
import { namedGrants } from "./terraform/access";
import { type DeclaredVolume, declareVolume } from "./volume";

/** Job options that an integration can set for all its jobs. */
export interface JobDefaults {
  /** A service principal's application id, or a user. It gets what the job needs. @default whoever deploys */
  readonly runAs?: string;
  /** Run on a cluster made for the run. @default true with `runAs`, or when the cluster is dedicated to another; unused on serverless compute */
  readonly jobCompute?: boolean;
  /** Who hears of a failure. @default nobody */
  readonly notifyEmails?: readonly string[];
  /** Ids of up to three of the workspace's notification destinations, which hear of the same. @default none */
  readonly notifyDestinations?: readonly string[];
  /** Tell the same addresses and destinations of a run that takes longer than this. @default never */
  readonly warnAfterMinutes?: number;
  /** Fail a run in which a check warns, so that someone hears of it. @default false */
  readonly failOnWarning?: boolean;
  /** No schedule, trigger or stream starts a run. A job cannot lift the pause of its integration. @default false */
  readonly paused?: boolean;
  /** @default none */
  readonly tags?: Readonly<Record<string, string>>;
}

/** What every job takes. */
export interface JobOptions extends JobDefaults {
  /** @default runs only when started */
  readonly schedule?: Schedule;
  /** Further attempts after a failure. @default 0 */
  readonly retries?: number;
  /** The limit for one attempt, a cluster's start included. @default 120, and none for a continuous job */
  readonly timeoutMinutes?: number;
  /** The job's earlier id, or several. It keeps its job id, runs, marks, tables and checkpoints. @default none */
  readonly formerly?: string | readonly string[];
}

/** What jobs run against. A `Neo4jIntegration` is one; so is a plain object of parts. */
export interface Neo4jEnvironment {
  /** Jobs' names start with it. */
  readonly name: string;
  readonly endpoint: Neo4jEndpoint;
  readonly secrets: INeo4jSecrets;
  /** The login of jobs that write to the graph. @default `secrets`, with a warning */
  readonly writerSecrets?: INeo4jSecrets;
  readonly schema: INeo4jSchema;
  readonly cluster: INeo4jCluster;
  readonly jobFiles: JobFiles;
  readonly connection?: Neo4jConnection;
  readonly jobDefaults?: JobDefaults;
  /** The catalog of a source that is named as `schema.table`. @default the catalog of `schema` */
  readonly sourceCatalog?: string;
  /** Record every run in the table `neo4j_runs` of `schema`. @default false */
  readonly runHistory?: boolean;
}

/** Where the short table names of an integration's jobs lie. */
export function homeIn({ schema, sourceCatalog }: Neo4jEnvironment): Home {
  return {
    catalogName: schema.catalogName,
    schemaName: schema.schemaName,
    sourceCatalog: sourceCatalog === undefined ? undefined : catalogName("sourceCatalog", sourceCatalog),
  };
}

/** Privileges on a Unity Catalog object, which is named by all its parts. */
export interface Need {
  readonly privileges: readonly string[];
  readonly type: SecurableType;
  readonly name: readonly string[];
}

/**
 * Grants a need where it lies in the stack's own schema, and names it in `manual_grants` otherwise.
 * A table there may not exist yet, so its privileges are given on the schema.
 */
export function grantNeed(scope: Construct, schema: INeo4jSchema, principal: string, need: Need): TerraformResource[] {
  const { privileges, type, name } = need;
  const inSchema = name[0] === schema.catalogName && name[1] === schema.schemaName;
  if (inSchema && schema.owned) return schema.grant(principal, ...privileges);

  if (name.length > 1) {
    // Through the schema where it is the same catalog, since the stack may own that.
    if (name[0] === schema.catalogName) schema.grant(principal);
    else namedGrants(scope, "CATALOG", name.slice(0, 1))(principal, ["USE_CATALOG"]);
    namedGrants(scope, "SCHEMA", name.slice(0, 2))(principal, ["USE_SCHEMA"]);
  }
  for (const privilege of privileges) namedGrants(scope, type, name)(principal, [privilege]);
  return [];
}

const jobVolumes = new WeakMap<Construct, DeclaredVolume>();

/** A volume that the jobs of one integration share, made on first use. */
function jobVolume(neo4j: Neo4jEnvironment, id: string, comment: string, deletionProtection: boolean): DeclaredVolume {
  const scope = neo4j.jobFiles.node.tryFindChild(id) ?? new Construct(neo4j.jobFiles, id);
  const volumeName = `${neo4j.name}_${id}`;
  const volume =
    jobVolumes.get(scope) ??
    declareVolume(scope, { schema: neo4j.schema, volumeName, comment, origin: "created", deletionProtection });
  jobVolumes.set(scope, volume);
  return volume;
}

/** The volume for jobs' checkpoints. */
export function stateVolume(neo4j: Neo4jEnvironment): DeclaredVolume {
  return jobVolume(neo4j, "state", "Checkpoints of the Neo4j jobs", neo4j.schema.deletionProtection);
}

/** Serverless compute cannot cache a DataFrame, so a run keeps files here until it ends. */
export function scratchVolume(neo4j: Neo4jEnvironment): DeclaredVolume {
  return jobVolume(neo4j, "scratch", "Temporary files of the Neo4j jobs", false);
}

/** A job's own folder in the state volume. The job must set `usesState`. */
export function statePath(neo4j: Neo4jEnvironment, jobId: string): string {
  return stateVolume(neo4j).folder(jobId);
}
