import { allNodes } from "../../model/graph/model";
import type { ExportSettings as Settings, ExportTable as Table } from "../../model/jobs/export";
import type { JobSpec } from "../../model/jobs/spec";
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
  ...known("allowEmpty", "partitions"),
  graph: GRAPH_FIELDS,
  tables: {
    ...known("table", "label", "type", "where", "properties", "cursor", "comment", "asText", "cypher"),
    ...known("algorithm", "configuration", "graphName"),
    projection: known("nodes", "relationships"),
    session: known("memory", "labels", "nodeProperties", "types", "relationshipProperties", "undirected"),
  },
  streaming: known("cursor", "continuous", "overlapSeconds", "pollSeconds", "checkpoints"),
};

type Spec = JobSpec<Settings>;

export const examineExport: Examiner<Settings> = (before, after, findings) => {
  checkDatabase(before, after, findings);
  const [earlier, planned] = [tablesOf(before), tablesOf(after)];
  findings.newTables.push(...[...planned.keys()].filter((name) => !earlier.has(name)));
  if (before === undefined) return;
  for (const [name, old] of earlier) {
    const now = planned.get(name);
    if (after === undefined || now === undefined) {
      findings.add("abandon", "tables", name, ABANDONED);
      continue;
    }
    const rewritten = differ(contentOf(before, old), contentOf(after, now));
    const fewerColumns = narrows(old.properties, now.properties);
    const fewerRows = whyFewerRows([before, old], [after, now], rewritten);
    if (fewerRows !== undefined) findings.add("delete", "rows", name, fewerRows);
    if (fewerColumns) findings.add("drop", "columns", name, FEWER_PROPERTIES);
    if (rewritten && !fewerColumns && fewerRows === undefined) findings.add("rewrite", "tables", name, ANOTHER_QUERY);
  }
};

function tablesOf(spec: Spec | undefined): Map<string, Table> {
  return new Map(spec?.settings.tables.map((table) => [tableIn(spec, table.table), table]));
}

function whyFewerRows([before, old]: [Spec, Table], [after, now]: [Spec, Table], rewritten: boolean) {
  if (now.where !== undefined && now.where !== old.where) return "their filter changes.";
  if (now.type !== undefined && now.type === old.type && narrows(pairsOf(before, old), pairsOf(after, now))) {
    return "a pair of labels leaves the model.";
  }
  const cursorOf = ({ settings }: Spec, { cursor }: Table) =>
    settings.streaming && (cursor ?? settings.streaming.cursor);
  if (before.settings.streaming && (rewritten || cursorOf(before, old) !== cursorOf(after, now))) {
    return "they are read whole again, and lose the rows that the stream kept after the graph had deleted them.";
  }
  return after.settings.allowEmpty && !before.settings.allowEmpty ? MAY_BE_EMPTIED : undefined;
}

function pairsOf({ settings }: Spec, { type }: Table): string[] {
  const pairs = settings.graph?.relationships.filter((pair) => pair.type === type) ?? [];
  return pairs.map(({ from, to }) => JSON.stringify([from.label, to.label]));
}

/** All that decides a table's rows and columns. */
function contentOf({ settings: { graph } }: Spec, table: Table): unknown {
  const { table: _name, comment: _comment, cursor: _cursor, ...source } = table;
  const nodes = graph ? allNodes(graph) : [];
  const keyOf = (label: string) => nodes.find((node) => node.label === label)?.key;
  return [
    source,
    nodes.filter(({ label }) => label === table.label).map(({ key, properties }) => [key, properties]),
    (graph?.relationships ?? [])
      .filter(({ type }) => type === table.type)
      .map(({ key, properties, from, to }) => [key, properties, from, to, keyOf(from.label), keyOf(to.label)]),
  ];
}
