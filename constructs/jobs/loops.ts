// Refusals of jobs that feed themselves. They follow from what each job reads and writes.
import { TerraformStack } from "cdktf";
import type { Construct } from "constructs";
import { InputError } from "../../model/errors";
import { sourceTables } from "../../model/graph/sources";
import { IMPORT, type ImportSettings } from "../../model/jobs/import";
import { type Data, overlaps, type TableName } from "../../model/jobs/kind";
import { homeIn, type Neo4jEnvironment } from "../environment";
import type { Task } from "./task";

/** A pipeline that a change of a table starts. */
interface Watcher {
  readonly key: string;
  readonly watched: readonly TableName[];
  readonly writes: readonly Data[];
}

const watchers = new WeakMap<TerraformStack, readonly Watcher[]>();
const tasksByStack = new WeakMap<TerraformStack, readonly { task: Task; neo4j: Neo4jEnvironment }[]>();

/** Whether a job that writes `written` changes one of these tables. */
export function writesTable(written: Data, tables: readonly TableName[]): boolean {
  return overlaps(written, { tables, graph: [] });
}

/** Refuses a pipeline whose run would start its next run, at once or through other pipelines. */
export function checkTriggerLoop(scope: Construct, added: Watcher): void {
  const stack = TerraformStack.of(scope);
  const all = [...(watchers.get(stack) ?? []), added];
  const started = new Set([added]);
  for (const from of started) {
    const table = added.watched.find((each) => from.writes.some((written) => writesTable(written, [each])));
    if (table) {
      const writer = from === added ? "a step" : `it starts the pipeline "${from.key}", which`;
      throw new InputError(
        `${writer} writes ${table.join(".")}, so each run would start the next; take it out of onTableUpdate`,
      );
    }
    for (const to of all) if (from.writes.some((written) => writesTable(written, to.watched))) started.add(to);
  }
  watchers.set(stack, all);
}

/**
 * Refuses an import of a label from a table that is made from that same label. It would mark the nodes as its own, so
 * a node would stay for good after its row has left the first import's source.
 */
export function checkImportLoop(scope: Construct, neo4j: Neo4jEnvironment, task: Task): void {
  const stack = TerraformStack.of(scope);
  const all = [...(tasksByStack.get(stack) ?? []), { task, neo4j }];
  const { uri, database } = neo4j.endpoint;
  const onGraph = all.filter(({ neo4j: { endpoint } }) => endpoint.uri === uri && endpoint.database === database);
  const imported = onGraph.flatMap((each) => {
    const { kind, settings } = each.task.definition;
    const nodes = kind === IMPORT ? (settings as ImportSettings).graph.nodes : [];
    return nodes.map((node) => ({ ...each, node }));
  });

  for (const label of new Set(imported.map(({ node }) => node.label))) {
    const imports = imported.filter(({ node }) => node.label === label);
    if (imports.length < 2) continue;
    const ofLabel: Data = { tables: [], graph: [{ of: "label", name: label, properties: "all" }] };
    const copiers = new Set(onGraph.map((each) => each.task).filter(({ reads }) => overlaps(ofLabel, reads)));
    for (const { writes } of copiers) {
      for (const each of all) if (writesTable(writes, each.task.reads.tables)) copiers.add(each.task);
    }
    const fed = imports.map((each) => {
      const tables = sourceTables([each.node], homeIn(each.neo4j));
      const copier = [...copiers].find(
        (other) => other.definition.kind !== IMPORT && writesTable(other.writes, tables),
      );
      return { key: each.task.key, copier };
    });
    const [first, second] = [fed.find(({ copier }) => !copier), fed.find(({ copier }) => copier)];
    if (first && second) {
      throw new InputError(
        `"${first.key}" imports the label ${label}, "${second.copier?.key}" copies it to a table, and "${second.key}" ` +
          `imports that table as ${label} again, so a node would stay after its row has gone; in "${second.key}", ` +
          `declare ${label} with existing: true, and give it the new properties with set: { table, properties }`,
      );
    }
  }
  tasksByStack.set(stack, all);
}
