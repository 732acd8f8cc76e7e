import { isScratchVolume } from "../model/terraform/markers";
import { GRANT_TYPES, nameOf } from "../model/terraform/names";
import { actionOf, at, child, isEmpty, type Json, listOf, type PlannedResource, textAt } from "../model/terraform/plan";
import { kindOf } from "../model/terraform/resource-types";
import { ADDRESS_OPTIONS, CONNECTION, isGuarded, LOGIN_OPTIONS } from "./connection";
import { changes } from "./diff";
import { editedJob } from "./job-settings";
import type { Surroundings } from "./own-effects";
import { isLoginRevision } from "./own-steps";
import type { AttributeChange, Change, Effect } from "./types";

/** A change as the rules see it. Its values are not masked, so no rule may quote them. */
export interface Subject {
  readonly resource: PlannedResource;
  readonly action: Change["action"];
  readonly before: Json | undefined;
  readonly after: Json | undefined;
  readonly attributes: readonly AttributeChange[];
  /** Its values at the last apply, if they have been changed by hand since. */
  readonly applied?: Json;
  /** The JARs that the plan uploads, each without its version. */
  readonly newJars: ReadonlySet<string>;
  readonly around: Surroundings;
}

type Rule = (subject: Subject) => Effect | undefined;

const NONE: Effect = { destructive: false };
const harmless = (consequence: string): Effect => ({ destructive: false, consequence });
const destroys = (consequence: string): Effect => ({ destructive: true, consequence });

const GUARDED_SCHEMA =
  "In a DevStack the tables that its jobs made are lost, and with forceDestroy all are. Any other table stops the apply.";

/** What the provider changes on a running cluster without restarting it. */
const KEEPS_RUNNING = /^(library|is_pinned|no_wait|clear_cloud_attributes_on_remove|num_workers|autoscale)\b/;

/** A replacement that puts back what it takes away is routine. Every other removal is a destroy. */
const REMOVALS = new Map<string, Rule>(
  Object.entries({
    databricks_secret: ({ action, before, after }) =>
      action === "replace" && ["scope", "key"].every((key) => child(before, key) === child(after, key))
        ? harmless("Jobs read the new value on their next run. A running cluster keeps the old one until it restarts.")
        : undefined,
    databricks_file: ({ before, newJars }) =>
      newJars.has(jarWithoutVersion(before) ?? "")
        ? harmless("Another version of this JAR takes its place.")
        : undefined,
    databricks_workspace_file: ({ action, before, after }) =>
      action === "replace" && child(before, "path") === child(after, "path")
        ? harmless("It is uploaded again to the same path.")
        : undefined,
    databricks_schema: (subject) =>
      subject.around.guardedSchemas.has(nameOf("databricks_schema", subject.before))
        ? { ...destroys(GUARDED_SCHEMA), losesData: true }
        : refusedUnlessEmpty(subject),
    databricks_catalog: refusedUnlessEmpty,
    databricks_volume: (subject) =>
      isScratchVolume(subject.resource)
        ? harmless("It holds only the temporary files of runs on serverless compute.")
        : keptInStorage("volume_type")(subject),
    databricks_sql_table: (subject) =>
      child(subject.before, "table_type") === "VIEW"
        ? destroys("Queries that use this view fail while it is gone.")
        : keptInStorage("table_type")(subject),
    databricks_secret_scope: ({ before }) =>
      isEmpty(child(before, "keyvault_metadata"))
        ? undefined
        : destroys("Whatever reads from it fails while it is gone. The secrets stay in the Key Vault."),
  } satisfies Record<string, Rule>),
);

const UPDATES = new Map<string, Rule>(
  Object.entries({
    databricks_cluster: ({ attributes }) => {
      if (attributes.some(({ path }) => !KEEPS_RUNNING.test(path))) {
        const consequence = "If it is running, it restarts: commands on it fail, and notebooks lose their state.";
        return { destructive: false, restarts: true, consequence };
      }
      return changes(attributes, "library")
        ? harmless(
            "Its libraries change. If it is stopped, it starts to install them; if it is running, it keeps an old one until it is restarted.",
          )
        : undefined;
    },
    [CONNECTION]: ({ attributes, before, after }) => {
      const sentences = [
        changes(attributes, ...ADDRESS_OPTIONS) && "Queries go to the new address.",
        changes(attributes, "environment_settings") && "Queries load the new driver.",
        changes(attributes, ...LOGIN_OPTIONS)
          ? "Its login changes."
          : attributes.some(isLoginRevision) && "Its login is set again.",
        changes(attributes, "options.externalOptionsAllowList") && "The options that a reader may set change.",
        isGuarded(before) !== isGuarded(after) &&
          (isGuarded(after)
            ? "From now on, queries through it can only read."
            : "Its guard goes, so a query can write with its login."),
        changes(attributes, "name") && "Queries that use the old name fail.",
        child(after, "connection_type") === "JDBC" &&
          at(after, "options", "url") !== undefined &&
          at(after, "options", "user") === undefined &&
          "A login that was set outside Terraform is cleared, and queries fail until it is set again.",
      ].filter(Boolean);
      return sentences.length > 0 ? harmless(sentences.join(" ")) : undefined;
    },
    databricks_job: editedJob,
    databricks_sql_table: droppedColumn,
    databricks_file: editedSource,
    databricks_workspace_file: editedSource,
    databricks_notebook: editedSource,
    databricks_schema: renamedOrUnprotected,
    databricks_catalog: renamedOrUnprotected,
    databricks_volume: renamedOrUnprotected,
  } satisfies Record<string, Rule>),
);

export function effectOf(subject: Subject): Effect {
  const { action } = subject;
  const { type } = subject.resource;
  if (action === "update") return UPDATES.get(type)?.(subject) ?? NONE;
  if (
    action === "forget" &&
    type === "databricks_secret" &&
    subject.around.passwords.has(nameOf(type, subject.before) ?? "")
  ) {
    return harmless(
      "The password stays in its scope, and leaves the state. Older versions of the state still hold it, so rotate it once.",
    );
  }
  if (action === "forget") return harmless("Terraform stops managing it, and leaves it in place.");
  if (action !== "replace" && action !== "delete") return NONE;
  const kind = kindOf(type);
  const consequence = (action === "replace" && kind.replaced) || kind.deleted;
  // What a grant takes away is in the table of access, and `--fail-on access` matches it.
  if (GRANT_TYPES.has(type)) return harmless(consequence);
  return REMOVALS.get(type)?.(subject) ?? { ...destroys(consequence), ...(kind.holdsData && { losesData: true }) };
}

export function newJarsIn(resources: readonly PlannedResource[]): Set<string> {
  const uploads = resources.filter(
    ({ type, change }) => type === "databricks_file" && ["create", "replace"].includes(actionOf(change) ?? ""),
  );
  return new Set(uploads.flatMap(({ change }) => jarWithoutVersion(change.after) ?? []));
}

/** The volume and the artifact, so that neither a version nor a folder named after one makes a difference. */
function jarWithoutVersion(values: Json | undefined): string | undefined {
  const parts = textAt(values, "path")?.split("/") ?? [];
  const fileName = parts.at(-1);
  return fileName?.endsWith(".jar")
    ? [...parts.slice(0, -1).slice(0, 5), fileName.replace(/-\d.*/, ".jar")].join("/")
    : undefined;
}

/** A delete obeys the `force_destroy` that is in the state, not the one in the new code. */
function refusedUnlessEmpty({ before }: Subject): Effect | undefined {
  return child(before, "force_destroy") === false
    ? destroys("It is deleted only if it is empty: while it holds tables, the apply fails at this point.")
    : undefined;
}

function keptInStorage(attribute: string): Rule {
  return ({ before }) =>
    child(before, attribute) === "EXTERNAL"
      ? destroys("Whatever reads it fails while it is gone. Its files stay in cloud storage.")
      : undefined;
}

/** With as many columns as before, the provider renames them instead. */
function droppedColumn({ resource, before, after }: Subject): Effect | undefined {
  if (child(before, "table_type") === "VIEW" || child(resource.change.after_unknown, "column") === true)
    return undefined;
  const [old = [], kept = []] = [before, after].map((values) =>
    listOf(child(values, "column")).map((column) => textAt(column, "name")),
  );
  return old.length !== kept.length && old.some((name) => !kept.includes(name))
    ? { ...destroys("A column is dropped, with its values."), losesData: true }
    : undefined;
}

function editedSource({ attributes }: Subject): Effect | undefined {
  return attributes.length === 1 && changes(attributes, "md5")
    ? harmless("It differs from its source file, in ways that a plan does not show, and is uploaded again.")
    : undefined;
}

function renamedOrUnprotected({ attributes, after }: Subject): Effect | undefined {
  if (changes(attributes, "name")) return harmless("Whatever uses the old name fails.");
  return changes(attributes, "force_destroy") && child(after, "force_destroy") === true
    ? harmless("From now on, deleting it also deletes its tables.")
    : undefined;
}
