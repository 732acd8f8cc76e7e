// A rehearsal has neither the user's application nor its graph, so it makes up what a job expects to find.
import type { SynthesisedJob } from "../../inputs/synthesised";
import type { GraphModel } from "../../model/graph/model";
import { settingsOf } from "../../model/jobs";
import { IMPORT } from "../../model/jobs/import";
import { homeOf, sourceTableName } from "../../model/jobs/spec";
import { VIEWS } from "../../model/jobs/views";
import { sqlName } from "../../model/sql";
import { DEFAULT_GRAPH, generatedExistingNodes, generatedGraph } from "./generated-graph";
import type { LocalRuntime } from "./runtime";

type Log = (line: string) => void;

/** Stands in for the application that owns an import's `existing` nodes, where nothing else has made them. */
export async function makeExistingNodes({ spec }: SynthesisedJob, runtime: LocalRuntime, log: Log): Promise<void> {
  const model = settingsOf(IMPORT, spec)?.graph;
  if (!model?.existingNodes) return;
  const [present, home] = [await labelsIn(runtime), homeOf(spec)];
  const fullName = (table: string) => sqlName(...sourceTableName("the source table", table, home));
  for (const { label } of model.existingNodes.filter((node) => !present.has(node.label))) {
    const { queries, cypher } = generatedExistingNodes(model, label, fullName);
    log(`Making up the existing ${label} nodes that the tables point at, so none of them can be missing here`);
    await runtime.makeNodes(queries, [home.sourceCatalog ?? home.catalogName, home.schemaName], cypher);
  }
}

/**
 * Gives a job that reads the graph something to read. Returns whether it made anything up.
 *
 * @param imported the labels of the imports that have run, which stay as those left them, even if that is empty
 */
export async function fillGraph(job: SynthesisedJob, runtime: LocalRuntime, imported: readonly string[], log: Log) {
  const labels = new Set([...(await labelsIn(runtime)), ...imported]);
  const model = expectedBy(job);
  const query = (model && generatedGraph(model, labels)) ?? (labels.size === 0 ? DEFAULT_GRAPH : undefined);
  if (!query) return false;
  log("Making up a small graph");
  await runtime.cypher(query);
  return true;
}

async function labelsIn(runtime: LocalRuntime): Promise<Set<string>> {
  const rows = await runtime.cypher("MATCH (n) UNWIND labels(n) AS label RETURN DISTINCT label");
  return new Set(rows.map((row) => String(row.label)));
}

/** What a job expects of the graph, as far as its spec tells. */
function expectedBy({ spec }: SynthesisedJob): GraphModel | undefined {
  const nodes = settingsOf(VIEWS, spec)?.tables.flatMap(({ name: table, label, properties: names = ["id"] }) => {
    const properties = names.map((name) => ({ name, column: name }));
    return label ? { label, extraLabels: [], table, key: [], properties, allColumns: false } : [];
  });
  return nodes ? { nodes, relationships: [] } : (spec.settings as { graph?: GraphModel } | undefined)?.graph;
}
