import { GRANT_TYPES, OBJECTS } from "./names";

/** What a reviewer needs to know about one type of resource. */
export interface Kind {
  readonly noun: string;
  readonly deleted: string;
  /** @default deleted */
  readonly replaced?: string;
  readonly holdsData?: boolean;
}

const OTHER: Kind = {
  noun: "resource",
  deleted: "It is deleted, with anything that it holds.",
  replaced: "It is deleted, with anything that it holds, and a new one is made.",
};

const FILE = {
  deleted: "Whatever still names this path fails.",
  replaced: "The file is uploaded again, and whatever still names its old path fails.",
};

const TABLE: Kind = {
  noun: "table",
  deleted: "Its rows and its history are lost.",
  holdsData: true,
};

const STEP: Kind = {
  noun: "step",
  deleted: "Its provisioners no longer run. One that is meant for a destroy may run now.",
  replaced: "Its provisioners run again, including any that is meant for a destroy.",
};

/** In the order of how much their loss matters. */
const KINDS = new Map<string, Kind>(
  Object.entries<Omit<Kind, "noun"> & Partial<Kind>>({
    databricks_catalog: {
      deleted: "Its schemas, tables and volumes are lost.",
      holdsData: true,
    },
    databricks_schema: {
      deleted: "Its tables, views and volumes are lost, including those that jobs made.",
      holdsData: true,
    },
    databricks_volume: {
      deleted: "The files in it are lost.",
      holdsData: true,
    },
    databricks_sql_table: TABLE,
    databricks_table: TABLE,
    databricks_connection: {
      deleted: "Every query, view and job that uses it fails.",
      replaced: "Queries fail until it is back, and grants on it that were made by hand are lost.",
    },
    databricks_cluster: {
      deleted: "Work that is running on it stops, and notebooks and jobs that name it fail.",
      replaced: "Work that is running on it stops. The new cluster has another id.",
    },
    databricks_sql_endpoint: {
      deleted: "Running queries stop, and dashboards and Genie spaces that use it fail.",
    },
    databricks_job: {
      deleted: "It no longer runs, and its run history is lost.",
      replaced: "Its run history is lost. The new job has another id.",
    },
    databricks_pipeline: {
      deleted: "It no longer runs, and the tables that it manages may be dropped with it.",
      holdsData: true,
    },
    databricks_secret_scope: {
      deleted: "Every secret in it is lost, including those put there by hand.",
    },
    databricks_secret: {
      noun: "secret",
      deleted: "Jobs and clusters that read it fail.",
      replaced: "It moves, and jobs and clusters that read it from the old place fail.",
    },
    databricks_directory: { deleted: "The folder leaves the workspace." },
    databricks_file: { noun: "file", ...FILE },
    databricks_workspace_file: FILE,
    databricks_notebook: FILE,
    null_resource: STEP,
    terraform_data: STEP,
  }).map(([type, kind]) => [type, { noun: OBJECTS.get(type)?.noun ?? OTHER.noun, ...kind }]),
);

for (const type of GRANT_TYPES.keys()) {
  KINDS.set(type, {
    noun: "grant",
    deleted: "The access that it gave is revoked.",
    replaced: "Access is revoked, then granted as planned.",
  });
}

/** Kinds that a reviewer should hear of first have a lower number. */
export function rankOf(type: string): number {
  return RANKS.get(type) ?? RANKS.size;
}

const RANKS = new Map([...KINDS.keys()].map((type, index) => [type, index]));

export function kindOf(type: string): Kind {
  return KINDS.get(type) ?? OTHER;
}
