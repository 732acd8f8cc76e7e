import type { SynthesisedStack } from "../../inputs/synthesised";
import { dataOf } from "../../model/jobs";
import { type Data, overlaps, type TableName } from "../../model/jobs/kind";
import { graphOf, inOrder, type Runnable, stepsOf } from "./order";

/** What a job or a pipeline would do: its specs. */
export function definitionOf(runnable: Runnable): string {
  return JSON.stringify(stepsOf(runnable).map(({ spec }) => spec));
}

/**
 * The jobs and pipelines that an edit affects, in order: those that were edited or read a changed table, and those that
 * read what these write.
 *
 * @param settled by name, the definition with which each one last ran and did not fail
 */
export function affectedBy(
  stack: SynthesisedStack,
  key: string | undefined,
  settled: ReadonlyMap<string, string>,
  changedTables: readonly TableName[],
): Runnable[] {
  const changes: { graph?: string; data: Data }[] = [{ data: { tables: changedTables, graph: [] } }];
  return inOrder(stack, key).filter((runnable) => {
    const steps = stepsOf(runnable);
    const readsAChange = steps.some((step) =>
      changes.some(({ graph, data }) =>
        overlaps(graph === graphOf(step) ? data : { ...data, graph: [] }, dataOf(step.spec).reads),
      ),
    );
    if (!readsAChange && settled.get(runnable.jobName) === definitionOf(runnable)) return false;
    changes.push(...steps.map((step) => ({ graph: graphOf(step), data: dataOf(step.spec).writes })));
    return true;
  });
}

/** Whether a question's answer can depend on it. Validation, for one, only looks. */
export function writesData(runnable: Runnable): boolean {
  return stepsOf(runnable).some(({ spec }) => {
    const { tables, graph } = dataOf(spec).writes;
    return tables.length + graph.length > 0;
  });
}
