import type { Json } from "../model/terraform/plan";

/** What stands in a review for a secret, and for a value that Terraform does not have yet. */
export const HIDDEN = "(sensitive)";
export const UNKNOWN = "(known after apply)";
/** What stands for the result of `plantimestamp()`, which no two plans share. */
export const PLAN_TIME = "(time of the plan)";

/** One value that differs. A side that has no value is absent. */
export interface AttributeChange {
  readonly path: string;
  readonly before?: Json;
  readonly after?: Json;
}

/** What a change does beyond itself. */
export interface Effect {
  /** Whether `--fail-on destroy` matches it. */
  readonly destructive: boolean;
  readonly losesData?: true;
  readonly restarts?: true;
  /** Never holds text from the plan. */
  readonly consequence?: string;
  /** What the verdict says of it, though it destroys nothing. */
  readonly notices?: readonly Notice[];
}

export type Notice =
  | "gate-skipped"
  | "alert-lost"
  | "paused"
  | "resumed"
  | "pause-undone"
  | "schedule-changed"
  | "protection-lost"
  | "password-changed";

export interface Resource {
  readonly address: string;
  readonly type: string;
  /** What it is in plain words, such as "connection", or "resource" for a type that the review does not know. */
  readonly kind: string;
  /** Its name in the workspace or the cloud. */
  readonly name?: string;
}

export interface Change extends Resource, Effect {
  /** "move" and "import" when nothing else happens to the resource. */
  readonly action: "create" | "update" | "replace" | "delete" | "forget" | "move" | "import";
  readonly constructPath?: string;
  readonly movedFrom?: string;
  readonly importId?: string;
  /** Why it is replaced or deleted. Never holds text from the plan. */
  readonly cause?: string;
  /** The attributes that force a replacement. */
  readonly forcedBy?: readonly string[];
  readonly attributes: readonly AttributeChange[];
  /** For the file that holds a job's spec: the job, and what the change makes it do. */
  readonly job?: string;
  readonly nextRun?: readonly JobEffect[];
  /** The change is destructive only through `nextRun`: the apply itself destroys nothing here. */
  readonly destroysLater?: true;
  /** For the file that holds a job's spec: the job's name in the workspace, and what a new job reads and writes. */
  readonly jobName?: string;
  readonly outline?: string;
  /** SQL that someone has to run for the change to work. */
  readonly statements?: readonly string[];
  /** It only keeps the stack's own records in step with other changes, so the text and the verdict leave it out. */
  readonly bookkeeping?: true;
}

/** Something that a job will do because its spec changed. It reads as "the job will drop tables". */
export interface JobEffect {
  /** "delete" and "drop" count as a destroy. "migrate" changes the form of what is stored, with no way back. */
  readonly action:
    | "delete"
    | "drop"
    | "publish"
    | "rewrite"
    | "migrate"
    | "derive"
    | "run"
    | "rename"
    | "abandon"
    | "switch"
    | "track"
    | "refuse"
    | "break"
    | "stop";
  readonly what:
    | "nodes"
    | "relationships"
    | "properties"
    | "labels"
    | "indexes"
    | "constraints"
    | "tables"
    | "views"
    | "rows"
    | "columns"
    | "data"
    | "metadata"
    | "databases"
    | "deletes"
    | "marks"
    | "checkpoints"
    | "checks"
    | "stored data"
    | "to run"
    | "keeping bad rows"
    | "checking";
  /** Whether it happens depends on data that a plan cannot see. It then reads as "the job may drop tables". */
  readonly possible?: true;
  /** The labels, tables and so on that it happens to, or in. */
  readonly objects: readonly string[];
  /** Never holds text from the plan. */
  readonly reason: string;
  readonly destructive: boolean;
}

export interface AccessChange {
  readonly change: "gained" | "lost";
  readonly principal: string;
  readonly privilege: string;
  readonly objectType: string;
  readonly object: string;
  /** The job that grants or revokes it when it next runs. */
  readonly job?: string;
  /** For a secret scope that someone can newly read: the Neo4j user whose login it holds. */
  readonly neo4jUser?: string;
}

/** Data that a job will put where someone who could not read it before can. */
export interface Exposure {
  readonly job: string;
  /** A view counts as a table. */
  readonly objectType: "table" | "label" | "relationship type";
  readonly object: string;
  /** The readers that the plan names. */
  readonly principals: readonly string[];
  /** The schema or graph whose other readers, whom no plan shows, gain the same. */
  readonly othersIn?: string;
  /** Columns or properties, each with its source where that has another name. */
  readonly columns: readonly string[];
  /** Also every column of a source, so that only a run can list them. */
  readonly allColumns?: true;
  readonly moreRows?: true;
  /** Whatever a new or changed query returns. */
  readonly query?: true;
  /** Only a run can tell whether any of it is new. */
  readonly possible?: true;
}

/** Access to one of the stack's objects that the stack did not give, and leaves alone. */
export type OtherAccess = Omit<AccessChange, "change" | "job" | "neo4jUser">;

/** Access given by hand that a change would wipe. A plan cannot show whether there is any. */
export interface AccessAtRisk {
  /** Absent where it can be anyone. */
  readonly principal?: string;
  readonly objectType: string;
  readonly object: string;
}

/** Something in the plan that the verdict does not speak for. */
export interface Unexamined {
  readonly address: string;
  readonly type: string;
  /** "access" where only that is in doubt, and "effects" where it might do anything. */
  readonly about: "access" | "effects";
  /** Never holds text from the plan. */
  readonly reason: string;
  /** The fields, attributes or actions that the reason speaks of. */
  readonly names?: readonly string[];
  readonly attributes?: readonly AttributeChange[];
}

/** Something that an apply would take away and that only the workspace knows of, such as a table in a schema. */
export interface Loss {
  readonly address: string;
  readonly objectType: string;
  readonly object: string;
  /** One whole sentence. */
  readonly text: string;
  readonly access?: { readonly principal: string; readonly privilege: string };
}

/** What was learnt by asking the workspace about a plan. */
export interface Inspection {
  readonly losses: readonly Loss[];
  /** A sentence for each thing that could not be read. */
  readonly unchecked: readonly string[];
  /** The addresses of the changes for which `losses` lists all the access that is lost. */
  readonly examined?: readonly string[];
  readonly otherAccess?: readonly OtherAccess[];
  /** Changes made by hand that no attribute of a resource can show. */
  readonly drift?: readonly Drift[];
  /** How many things could not be checked for changes made by hand. */
  readonly unwatched?: number;
}

/** A change made outside Terraform since the last apply. */
export interface Drift extends Resource {
  readonly deleted: boolean;
  /** Whether this plan creates the resource again, or sets one of these attributes. */
  readonly overwritten: boolean;
  readonly attributes: readonly AttributeChange[];
}

/** A plan explained, with no secret in it. This is also what `--format json` prints. */
export interface Review {
  readonly version: 1;
  readonly verdict: string;
  /** Terraform's own counts, bookkeeping included. */
  readonly summary: Readonly<Record<"create" | "update" | "replace" | "delete", number>>;
  /** Never hold text from the plan. */
  readonly warnings: readonly string[];
  readonly changes: readonly Change[];
  readonly access: readonly AccessChange[];
  readonly drift: readonly Drift[];
  readonly outputs: readonly AttributeChange[];
  readonly fingerprint: string;
  /** The hosts that the plan's Databricks providers point at. */
  readonly workspaces: readonly string[];
  readonly accessAtRisk: readonly AccessAtRisk[];
  readonly losses: readonly Loss[];
  /** Changes that Terraform leaves to a later plan. */
  readonly deferred: readonly Change[];
  readonly unexamined: readonly Unexamined[];
  readonly exposures: readonly Exposure[];
  readonly otherAccess: readonly OtherAccess[];
  /** It compares two synthesised folders, so no apply has its fingerprint. */
  readonly unplanned?: true;
}

/** All that the verdict and the fingerprint are made from. */
export type Findings = Omit<Review, "version" | "verdict" | "fingerprint">;
