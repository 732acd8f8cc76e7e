import { allNodes, type GraphIndex, type GraphRelationship, type GraphRows } from "../../model/graph/model";
import { sourceTables } from "../../model/graph/sources";
import type { ImportSettings as Settings } from "../../model/jobs/import";
import { homeOf, type JobSpec } from "../../model/jobs/spec";
import { type Classified, known } from "./fields";
import { GRAPH_FIELDS } from "./graph";
import { checkDatabase, differ, type Examiner, type Findings, tableIn } from "./spec";

export const IMPORT_FIELDS: Classified<Settings> = {
  ...known("format", "deletes", "quarantineTable", "incremental", "verifyHours", "batchSize", "partitions"),
  graph: GRAPH_FIELDS,
  maxDeletes: known("count", "percent"),
  maxBadRows: known("reason", "count", "percent"),
  streaming: known("checkpoints", "continuous"),
};

type Spec = JobSpec<Settings>;

/** A label, a relationship, or the `set` of an existing node. */
interface Element {
  readonly rows: GraphRows & { readonly extraLabels?: readonly string[] };
  /** What a run removes of it when a row goes. */
  readonly what: "nodes" | "relationships" | "properties";
  readonly ends: readonly GraphRelationship["from"][];
}

/** One element in both specs. */
interface Change {
  readonly name: string;
  readonly old: Element;
  readonly planned: Element;
}

const MIGRATED =
  "it rewrites every mark, turns decimals that were stored as text into numbers, and earlier releases then refuse " +
  "the graph. It stops first if it would remove anything that they kept.";
const CHOICES = "unless deletes is set, or run --allow-deletes lets it remove them once.";

export const examineImport: Examiner<Settings> = (before, after, findings) => {
  if (after === undefined) return;
  checkDatabase(before, after, findings);
  const renames = before === undefined ? new Map<string, string>() : renamesOf(before, after);
  const earlier = before === undefined ? new Map<string, Element>() : elementsOf(before, renames);
  const planned = elementsOf(after);
  for (const name of after.settings.deletes ? planned.keys() : []) {
    const reason = "it deletes what it made once the row goes, and releases what was there first.";
    if (!earlier.has(name)) findings.add("track", "deletes", name, reason);
  }
  if (before === undefined) return;
  if (before.settings.format !== after.settings.format) {
    for (const name of planned.keys()) findings.add("migrate", "stored data", name, MIGRATED);
  }
  for (const [old, label] of renames) {
    findings.add("rename", "labels", `${old} to ${label}`, "its nodes keep their ids and relationships.");
  }
  for (const [name, old] of earlier) {
    const now = planned.get(name);
    if (now === undefined) findRemoved(name, old, after, findings);
    else findChanges([before, after], { name, old, planned: now }, findings);
  }
  findLostChecks(before, after, findings);
  findSchemaChanges(before, after, findings);
};

function findRemoved(name: string, { what }: Element, { settings }: Spec, findings: Findings): void {
  const renaming = what === "nodes" ? " To rename a label in place, set formerly." : "";
  if (what === "nodes" && settings.graph.existingNodes?.some(({ label }) => label === name)) {
    findings.add("abandon", what, name, "they are now the application's, and keep the values that they have.");
  } else if (settings.deletes === false) {
    findings.add(
      "abandon",
      what,
      name,
      `they leave the model and stay in the graph, since deletes is false.${renaming}`,
    );
  } else if (settings.deletes || what === "properties") {
    const reason = "they leave the model. Past the limits on deletes, the run needs --allow-deletes once.";
    findings.add("delete", what, name, reason + renaming);
  } else {
    findings.add("refuse", "to run", name, `they leave the model, and would be stale ${CHOICES}${renaming}`);
  }
}

function findChanges([before, after]: [Spec, Spec], change: Change, findings: Findings): void {
  const { name, old, planned } = change;
  const { deletes } = after.settings;
  const isMoved = differ(sourceOf(before, old.rows), sourceOf(after, planned.rows));
  const stale = staleness([before, after], change);
  const guard = liftedGuard(before.settings, after.settings, planned);
  // Without `deletes`, a row that points elsewhere still loses its old relationship, and a `set` its values.
  const removesRows = deletes ?? planned.what !== "nodes";
  if (guard !== undefined) findings.may("delete", planned.what, name, guard);
  else if (isMoved && removesRows) {
    findings.may(
      "delete",
      planned.what,
      name,
      "they come from another source, and what does not match a row there goes.",
    );
  } else if (stale !== undefined && (deletes ?? planned.what === "properties")) {
    findings.may("delete", planned.what, name, `${stale}, and whatever then has no row goes.`);
  } else if (isMoved || isRemapped(old.rows, planned.rows)) {
    findings.add(
      "rewrite",
      planned.what,
      name,
      "their properties come from other columns, and a NULL there removes a value.",
    );
  } else if (planned.what === "relationships" && !old.rows.allColumns && planned.rows.allColumns) {
    findings.add("rewrite", planned.what, name, "they gain every other column of their table as a property.");
  }
  if (stale !== undefined && deletes === undefined && planned.what !== "properties") {
    findings.may("refuse", "to run", name, `${stale}, and whatever then has no row would be stale ${CHOICES}`);
  }
  if (planned.what === "relationships" && old.rows.where !== undefined && planned.rows.where === undefined) {
    findings.add("rewrite", planned.what, name, "they lose their filter, so every row of the table is imported.");
  }
  findLostValues(change, findings);
}

/** Says why some of what the last run wrote may no longer match a row that is still there. */
function staleness([before, after]: [Spec, Spec], { old, planned }: Change): string | undefined {
  if (differ(identityOf(before, old), identityOf(after, planned))) return "they are identified in another way";
  const filters = ({ settings }: Spec, { rows, ends }: Element) => [
    rows.where,
    ...ends.map(({ label }) => settings.graph.nodes.find((node) => node.label === label)?.where),
  ];
  const earlier = filters(before, old);
  const isNarrower = filters(after, planned).some((where, index) => where !== undefined && where !== earlier[index]);
  return isNarrower ? "their filter changes" : undefined;
}

/** Says why a run may now delete what the last one would have kept, whatever the model. */
function liftedGuard(before: Settings, after: Settings, { what }: Element): string | undefined {
  if (after.deletes === false) return undefined;
  if (after.deletes && !before.deletes) {
    return "deletes is turned on, so all that has lost its row goes, however long ago that was.";
  }
  if (after.deletes === undefined && what === "nodes") return undefined;
  // The specs of earlier releases said false where the prop was not set.
  if (before.deletes === false && before.format !== undefined) {
    return "deletes is no longer false, so what a row no longer points at goes.";
  }
  const [old, planned] = [before.maxDeletes, after.maxDeletes];
  // With no limit, 100 may go, or half.
  const isLooser =
    old === undefined
      ? (planned?.count ?? 0) > 100 || (planned?.percent ?? 0) > 50
      : (["count", "percent"] as const).some((unit) => (planned?.[unit] ?? Infinity) > (old[unit] ?? Infinity));
  return isLooser ? "maxDeletes may now allow a run that it would have stopped." : undefined;
}

function findLostValues({ name, old: { rows: old }, planned: { rows } }: Change, findings: Findings): void {
  const folded = (names: readonly string[] = []) => names.map((each) => each.toLowerCase());
  const named = (each: GraphRows) => [...each.properties, ...(each.points ?? [])].map((property) => property.name);
  const mapped = (each: GraphRows) =>
    folded([...each.properties.map(({ column }) => column), ...(each.points ?? []).flatMap(({ x, y }) => [x, y])]);
  const isCopied = (each: GraphRows, column: string) =>
    each.allColumns && ![...folded(each.exclude), ...mapped(each)].includes(column.toLowerCase());
  const wasCopied = [...(rows.exclude ?? []), ...rows.properties.map(({ column }) => column)].filter((column) =>
    isCopied(old, column),
  );
  const keepsItsName = (property: string) =>
    isCopied(rows, property) && old.properties.some((each) => each.name === property && each.column === property);
  for (const property of new Set([...named(old), ...wasCopied])) {
    if (
      !folded(named(rows)).includes(property.toLowerCase()) &&
      !keepsItsName(property) &&
      !old.key.includes(property)
    ) {
      findings.add("delete", "properties", `${name}.${property}`, "they leave the model, and so the graph.");
    }
  }
  if (old.allColumns && !rows.allColumns) {
    findings.may("delete", "properties", name, "every column that the model does not list now leaves the graph.");
  }
  for (const label of old.extraLabels ?? []) {
    if (!rows.extraLabels?.includes(label)) {
      findings.add("delete", "labels", `${label} on ${name}`, "they leave the model, and so its nodes.");
    }
  }
}

function findLostChecks(before: Spec, after: Spec, findings: Findings): void {
  const [old, planned] = [before.settings, after.settings];
  if (old.quarantineTable !== undefined && planned.quarantineTable === undefined) {
    const reason = "a bad row now stops the job, and nothing updates that table.";
    findings.add("stop", "keeping bad rows", tableIn(before, old.quarantineTable), reason);
  }
  if (old.verifyHours !== false && planned.verifyHours === false) {
    findings.add("stop", "checking", "values", "an edit of an imported property now stays until its row changes.");
  }
  if (old.maxBadRows !== undefined && planned.maxBadRows === undefined && planned.quarantineTable !== undefined) {
    findings.add("stop", "checking", "maxBadRows", "any number of rows may now be quarantined.");
  }
}

function isRemapped(old: GraphRows, planned: GraphRows): boolean {
  return planned.properties.some((now) =>
    old.properties.some((was) => was.name === now.name && was.column !== now.column),
  );
}

function sourceOf(spec: Spec, rows: GraphRows): unknown {
  return [rows.sql, sourceTables([{ ...rows, where: undefined }], homeOf(spec))];
}

function identityOf({ settings }: Spec, { rows, ends }: Element): unknown {
  const keyOf = (each?: Pick<GraphRows, "key" | "properties">) =>
    each?.key.map((name) => each.properties.find((property) => property.name === name));
  // An end's values come from the relationship's own columns, so the node's columns play no part.
  const matchedBy = (label: string) =>
    keyOf(allNodes(settings.graph).find((node) => node.label === label))?.map((key) => [key?.name, key?.type]);
  return [keyOf(rows), rows.each, ends.map(({ label, columns }) => [columns, matchedBy(label)])];
}

/** Maps each label that `formerly` renames to its new name. A label that the job had already takes over nothing. */
function renamesOf(before: Spec, after: Spec): Map<string, string> {
  const had = new Set(before.settings.graph.nodes.map(({ label }) => label));
  return new Map(
    after.settings.graph.nodes.flatMap(({ label, formerly = [] }) =>
      had.has(label) ? [] : formerly.filter((old) => had.has(old)).map((old) => [old, label] as const),
    ),
  );
}

/** Lists them by the name under which the job keeps each one's state, once those labels are renamed. */
function elementsOf({ settings: { graph } }: Spec, renames = new Map<string, string>()): Map<string, Element> {
  const now = (label: string) => renames.get(label) ?? label;
  const elements = new Map<string, Element>();
  for (const rows of graph.nodes) elements.set(now(rows.label), { rows, what: "nodes", ends: [] });
  for (const { label, set } of graph.existingNodes ?? []) {
    if (set) elements.set(`${label}.set`, { rows: set, what: "properties", ends: [] });
  }
  for (const rows of graph.relationships) {
    const name = `(${now(rows.from.label)})-[${rows.type}]->(${now(rows.to.label)})`;
    elements.set(name, { rows, what: "relationships", ends: [rows.from, rows.to] });
  }
  return elements;
}

function findSchemaChanges(before: Spec, after: Spec, findings: Findings): void {
  const planned = indexesOf(after);
  for (const [name, index] of indexesOf(before)) {
    if (!planned.has(name)) findings.add("drop", "indexes", name, "they leave the model, so queries cannot use them.");
    else if (differ(index, planned.get(name))) findings.add("rewrite", "indexes", name, "they are built again.");
  }
  const keys = new Map(before.settings.graph.nodes.map(({ label, key }) => [label, key]));
  for (const { label, key } of after.settings.graph.nodes) {
    if (differ(keys.get(label) ?? key, key)) {
      findings.add("drop", "constraints", label, "the old key need no longer be unique.");
    }
  }
}

function indexesOf(spec: Spec): Map<string, GraphIndex> {
  const declared = [...elementsOf(spec).values()].flatMap(({ rows }) => rows.indexes ?? []);
  return new Map(declared.map((index) => [index.name, index]));
}
