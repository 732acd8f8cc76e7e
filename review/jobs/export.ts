import { allNodes, type GraphRows } from "../../model/graph/model";
import { filterOf, pairsOf, type ExportSettings as Settings, type ExportTable as Table } from "../../model/jobs/export";
import type { JobSpec } from "../../model/jobs/spec";
import { ALGORITHM_FIELDS } from "./enrich-algorithm";
import { type Classified, known } from "./fields";
import { GRAPH_FIELDS } from "./graph";
import {
  ABANDONED,
  ANOTHER_QUERY,
  checkDatabase,
  differ,
  type Examiner,
  FEWER_PROPERTIES,
  MAY_BE_EMPTIED,
  narrows,
  tableIn,
} from "./spec";

export const EXPORT_FIELDS: Classified<Settings> = {
  ...known("filters", "typeFilters", "allowEmpty", "mayBeAbsent", "partitions", "verifyHours"),
  graph: GRAPH_FIELDS,
  tables: {
    ...known("table", "label", "type", "where", "properties", "cursor", "comment", "asText", "cypher"),
    algorithm: ALGORITHM_FIELDS,
  },
  streaming: known("cursor", "continuous", "overlapSeconds", "pollSeconds", "checkpoints"),
};

type Spec = JobSpec<Settings>;

export const examineExport: Examiner<Settings> = (before, after, findings) => {
  checkDatabase(before, after, findings);
  if (before === undefined) return;
  const planned = tablesOf(after);
  for (const [name, old] of tablesOf(before)) {
    const now = planned.get(name);
    if (after === undefined || now === undefined) {
      findings.add("abandon", "tables", name, ABANDONED);
      continue;
    }
    const fewerRows = whyFewerRows([before, old], [after, now]);
    const fewerColumns = whyFewerColumns([before, old], [after, now]);
    if (fewerRows !== undefined) findings.may("delete", "rows", name, fewerRows);
    if (fewerColumns !== undefined) findings.add("drop", "columns", name, fewerColumns);
    if (!fewerRows && !fewerColumns && differ(contentOf(before, old), contentOf(after, now))) {
      findings.add("rewrite", "tables", name, ANOTHER_QUERY);
    }
  }
  if (after?.settings.streaming && after.settings.verifyHours === false && before.settings.verifyHours !== false) {
    findings.add("stop", "checking", after.job, "with verifyHours: false, a change that sets no cursor is never seen.");
  }
};

type Version = readonly [Spec, Table];

function tablesOf(spec: Spec | undefined): Map<string, Table> {
  return new Map(spec?.settings.tables.map((table) => [tableIn(spec, table.table), table]));
}

/** Whether release 0.3.0 is the first to run the job as it does. */
function isUpgrade(before: Spec, after: Spec): boolean {
  return before.settings.filters === undefined && after.settings.filters !== undefined;
}

function whyFewerRows([before, old]: Version, [after, now]: Version): string | undefined {
  if (now.where !== undefined && now.where !== old.where) return "their filter changes.";
  const pairs = ({ settings }: Spec, { type }: Table) =>
    pairsOf(type, settings.graph).map((pair) => JSON.stringify(pair));
  if (now.type !== undefined && now.type === old.type && narrows(pairs(before, old), pairs(after, now))) {
    return "a pair of labels leaves the model.";
  }
  const followed = isUpgrade(before, after) ? [] : nodeFilters(before, old);
  if (narrows(nodeFilters(after, now), followed)) return "they follow the filter of a label, which is new to them.";
  if (before.settings.streaming && isUpgrade(before, after)) {
    return "a stream now removes the rows that the graph no longer has, and any that others added.";
  }
  return after.settings.allowEmpty && !before.settings.allowEmpty ? MAY_BE_EMPTIED : undefined;
}

function whyFewerColumns([before, old]: Version, [after, now]: Version): string | undefined {
  const excluded = (spec: Spec, table: Table) => rowsOf(spec, table).flatMap(({ exclude = [] }) => exclude);
  if (narrows(old.properties, now.properties) || narrows(excluded(after, now), excluded(before, old))) {
    return FEWER_PROPERTIES;
  }
  const points = rowsOf(after, now).flatMap((rows) => rows.points ?? []);
  const hasPoint = points.some(({ name }) => now.properties?.includes(name) ?? true);
  return hasPoint && isUpgrade(before, after)
    ? "a point gives way to the two columns that it was made from."
    : undefined;
}

/** The filters of labels that a table of relationships, or of an algorithm's results, follows. */
function nodeFilters({ settings }: Spec, { type, algorithm }: Table): string[] {
  const everyLabel = settings.graph ? allNodes(settings.graph).map(({ label }) => label) : [];
  const labels = algorithm === undefined ? pairsOf(type, settings.graph).flat() : everyLabel;
  return labels.filter((label) => filterOf(settings, label)).map((label) => `${label}: ${filterOf(settings, label)}`);
}

function rowsOf({ settings: { graph } }: Spec, { label, type }: Table): GraphRows[] {
  return [
    ...(graph?.nodes ?? []).filter((node) => node.label === label),
    ...(graph?.existingNodes ?? []).flatMap((node) => (node.label === label && node.set) || []),
    ...(graph?.relationships ?? []).filter((pair) => pair.type === type),
  ];
}

/** All that decides a table's rows and columns. */
function contentOf(spec: Spec, table: Table): unknown {
  const { table: _name, comment: _comment, cursor: _cursor, ...source } = table;
  const { graph } = spec.settings;
  const ends = pairsOf(table.type, graph).flat();
  return [
    source,
    nodeFilters(spec, table),
    rowsOf(spec, table).map(({ key, properties, points, exclude }) => [key, properties, points, exclude]),
    graph?.relationships.filter(({ type }) => type === table.type).map(({ from, to }) => [from, to]) ?? [],
    ends.map((end) => [end, graph && allNodes(graph).find(({ label }) => label === end)?.key]),
  ];
}
