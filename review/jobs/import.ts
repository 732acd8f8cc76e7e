import {
  allNodes,
  type GraphIndex,
  type GraphNode,
  type GraphRelationship,
  type GraphRows,
} from "../../model/graph/model";
import type { ImportSettings as Settings } from "../../model/jobs/import";
import type { JobSpec } from "../../model/jobs/spec";
import { type Classified, known } from "./fields";
import { GRAPH_FIELDS } from "./graph";
import { checkDatabase, differ, type Examiner, type Findings, tableIn } from "./spec";

export const IMPORT_FIELDS: Classified<Settings> = {
  ...known("deletes", "quarantineTable", "incremental", "batchSize", "partitions"),
  graph: GRAPH_FIELDS,
  maxDeletes: known("count", "percent"),
  streaming: known("checkpoints", "continuous"),
};

type Spec = JobSpec<Settings>;
type Element = GraphNode | GraphRelationship;

export const examineImport: Examiner<Settings> = (before, after, findings) => {
  if (after === undefined) return;
  checkDatabase(before, after, findings);
  const thinned = after.settings.deletes ? findDeletes(before, after, findings) : new Set<string>();
  if (before === undefined) return;
  findRewrites(before, after, thinned, findings);
  findSchemaChanges(before, after, findings);
};

/** Returns the labels and relationships that may lose members. */
function findDeletes(before: Spec | undefined, after: Spec, findings: Findings): Set<string> {
  const earlier = before ? elementsOf(before) : new Map<string, Element>();
  const thinned = new Set<string>();
  // Nodes come first, so a relationship can see what becomes of its ends.
  for (const [name, element] of elementsOf(after)) {
    const old = earlier.get(name);
    if (before === undefined || old === undefined) {
      const reason = "it takes over whatever has the key of a row, and deletes that once the row goes.";
      findings.add("track", "deletes", name, reason);
      continue;
    }
    const losesAnEnd = "from" in element && [element.from, element.to].some(({ label }) => thinned.has(label));
    const reason =
      liftedGuard(before.settings, after.settings) ??
      otherRows([before, old], [after, element]) ??
      (after.settings.quarantineTable === undefined ? undefined : newBadRows(old, element, losesAnEnd));
    if (reason === undefined) continue;
    thinned.add(name);
    findings.add("delete", membersOf(element), name, reason);
  }
  return thinned;
}

function findRewrites(before: Spec, after: Spec, thinned: ReadonlySet<string>, findings: Findings): void {
  const earlier = elementsOf(before);
  for (const [name, element] of elementsOf(after)) {
    const old = earlier.get(name);
    if (old === undefined || thinned.has(name)) continue;
    const remapped = element.properties.some((now) =>
      old.properties.some((was) => was.name === now.name && was.column !== now.column),
    );
    if (remapped || tableIn(before, old.table) !== tableIn(after, element.table)) {
      const reason = "their properties come from other columns, and a NULL there removes a value.";
      findings.add("rewrite", membersOf(element), name, reason);
    }
  }
}

function membersOf(element: Element): "nodes" | "relationships" {
  return "label" in element ? "nodes" : "relationships";
}

/** Why a run may now delete what the last one would have kept, whatever the model. */
function liftedGuard(before: Settings, after: Settings): string | undefined {
  if (!before.deletes) return "deletes is turned on, so all that has lost its row goes, however long ago that was.";
  if (before.quarantineTable === undefined && after.quarantineTable !== undefined) {
    return "a bad row no longer stops the job, and counts as gone.";
  }
  const loosened = Object.entries(before.maxDeletes ?? {}).some(
    ([unit, limit]) => (after.maxDeletes?.[unit as "count" | "percent"] ?? Number.POSITIVE_INFINITY) > limit,
  );
  return loosened ? "maxDeletes may now allow a run that it would have stopped." : undefined;
}

function otherRows([before, old]: [Spec, Element], [after, planned]: [Spec, Element]): string | undefined {
  if (tableIn(before, old.table) !== tableIn(after, planned.table)) {
    return "they come from another table, and whatever has no row there goes.";
  }
  if (differ(identityOf(before, old), identityOf(after, planned))) {
    return "they are identified in another way, and whatever no longer matches a row goes.";
  }
  return planned.where !== undefined && planned.where !== old.where
    ? "their filter changes, and a row that it leaves out counts as gone."
    : undefined;
}

/** With a quarantine table a bad row counts as gone. Without one it stops the job before any write. */
function newBadRows(old: Element, planned: Element, losesAnEnd: boolean): string | undefined {
  const checked = ({ where, properties, points, allColumns, indexes = [] }: GraphRows) => [
    [where, properties, points, allColumns],
    indexes
      .filter(({ kind }) => kind === "vector")
      .map(({ on, dimensions, similarity }) => [on, dimensions, similarity]),
  ];
  return losesAnEnd || differ(checked(old), checked(planned))
    ? "rows that were good may now be quarantined, and then count as gone."
    : undefined;
}

function identityOf({ settings }: Spec, element: Element): unknown {
  const keyOf = (rows?: Pick<GraphRows, "key" | "properties">) =>
    rows?.key.map((name) => rows.properties.find((property) => property.name === name));
  const ends = "from" in element ? [element.from, element.to] : [];
  // An end's values come from the relationship's own columns, so the node's columns play no part.
  const matchedBy = (label: string) =>
    keyOf(allNodes(settings.graph).find((node) => node.label === label))?.map((key) => [key?.name, key?.type]);
  return [keyOf(element), ends.map(({ label, columns }) => [columns, matchedBy(label)])];
}

/** By the name under which the job keeps each one's state. */
function elementsOf({ settings: { graph } }: Spec): Map<string, Element> {
  return new Map<string, Element>([
    ...graph.nodes.map((node) => [node.label, node] as const),
    ...graph.relationships.map((one) => [`(${one.from.label})-[${one.type}]->(${one.to.label})`, one] as const),
  ]);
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
  return new Map([...elementsOf(spec).values()].flatMap(({ indexes = [] }) => indexes.map((one) => [one.name, one])));
}
