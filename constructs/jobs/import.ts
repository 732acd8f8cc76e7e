import type { Construct } from "constructs";
import { at, InputError, wholeNumber } from "../../model/errors";
import { checkFields, checkSwitches } from "../../model/fields";
import type { Graph } from "../../model/graph";
import { specOfGraph, tablesOf } from "../../model/graph/model";
import { IMPORT, type ImportSettings } from "../../model/jobs/import";
import { fullTableName } from "../../model/names";
import { statePath } from "../environment";
import { checkedProps } from "../props";
import { type JobDefinition, Neo4jJob, type Neo4jJobProps } from "./job";

export interface ImportStreaming {
  /** @default "until-caught-up" */
  readonly mode?: "until-caught-up" | "continuous";
}

export interface ImportJobProps extends Neo4jJobProps {
  readonly graph: Graph;
  /**
   * A table for bad rows, which the job creates. The good rows are then imported.
   * @default a bad row stops the job before its first write
   */
  readonly quarantineTable?: string;
  /**
   * Delete the nodes and relationships that this job wrote and whose rows have gone.
   * @default false
   */
  readonly deletes?: boolean;
  /**
   * The most that one run may delete of any label or relationship type: a count such as `500`, or a share of what the
   * job owns of it, such as `"10%"`. A run that would delete more stops before its first write.
   * @default no limit; a run that deletes most of a label or type warns
   */
  readonly maxDeletes?: number | `${number}%`;
  /**
   * Skip unchanged tables, and write only changed rows where a table has a change feed.
   * @default true
   */
  readonly incremental?: boolean;
  /**
   * The most rows in one Neo4j transaction. Large rows make smaller batches by themselves.
   * @default 2000
   */
  readonly batchSize?: number;
  /**
   * How many Spark tasks write at once, from 1 to 32.
   * @default one for each core, up to 8, and fewer for a small table
   */
  readonly partitions?: number;
  /**
   * Follow the tables' change feeds, with checkpoints in the integration's state volume.
   * @default one pass for each run
   */
  readonly streaming?: ImportStreaming;
}

/** A job that makes the graph hold what a model's Delta tables hold. It is safe to run again at any time. */
export class ImportJob extends Neo4jJob {
  constructor(scope: Construct, id: string, props: ImportJobProps) {
    props = checkedProps("ImportJob", scope, id, props);
    super(
      scope,
      id,
      props,
      at(`${scope.node.path}/${id}`, () => definitionOf(id, props)),
    );
  }
}

function definitionOf(id: string, props: ImportJobProps): JobDefinition<ImportSettings> {
  checkProps(props);
  const {
    neo4j,
    graph,
    quarantineTable,
    deletes = false,
    incremental = true,
    batchSize,
    partitions,
    streaming,
  } = props;
  const sources = tablesOf(graph).map((table) => fullTableName("the source table", table, neo4j.schema));
  if (quarantineTable !== undefined) {
    const name = fullTableName("quarantineTable", quarantineTable, neo4j.schema);
    if (sources.some((source) => source.join(".") === name.join("."))) {
      throw new InputError(
        `quarantineTable ${name.join(".")} is a source table of the model; give it a name of its own`,
      );
    }
  }
  const names =
    graph.nodes.length > 0 ? graph.nodes.map(({ label }) => label) : graph.relationships.map(({ type }) => type);
  const continuous = streaming?.mode === "continuous";
  return {
    kind: IMPORT,
    description: `Imports ${names.join(", ")} from Delta into Neo4j`.slice(0, 1000),
    usesState: streaming !== undefined,
    continuous,
    settings: {
      graph: specOfGraph(graph),
      incremental,
      deletes,
      maxDeletes: deleteLimitOf(props),
      quarantineTable,
      batchSize,
      partitions,
      streaming: streaming && { checkpoints: statePath(neo4j, id), continuous },
    },
  };
}

function checkProps({ graph, deletes, incremental, batchSize, partitions, streaming }: ImportJobProps): void {
  if (tablesOf(graph).length === 0) {
    throw new InputError("the graph has only existing nodes, so there is nothing to import; add a relationship");
  }
  checkSwitches({ deletes, incremental });
  if (batchSize !== undefined) wholeNumber("batchSize", batchSize, 1, 1_000_000);
  if (partitions !== undefined) wholeNumber("partitions", partitions, 1, 32);
  if (streaming === undefined) return;
  at("streaming", () => checkFields(streaming, ["mode"]));
  if (![undefined, "until-caught-up", "continuous"].includes(streaming.mode)) {
    throw new InputError(`streaming.mode is ${JSON.stringify(streaming.mode)}; use "until-caught-up" or "continuous"`);
  }
  if (incremental === false) {
    throw new InputError(
      "with incremental: false a stream would rewrite the graph on every change; remove one of them",
    );
  }
}

function deleteLimitOf({ deletes, maxDeletes }: ImportJobProps): { count: number } | { percent: number } | undefined {
  if (maxDeletes === undefined) return undefined;
  if (!deletes) throw new InputError("maxDeletes does nothing without deletes: true; set both, or remove it");
  if (typeof maxDeletes === "number" && Number.isSafeInteger(maxDeletes) && maxDeletes >= 0)
    return { count: maxDeletes };
  const percent = Number(/^(\d+(?:\.\d+)?)%$/.exec(String(maxDeletes))?.[1]);
  if (percent <= 100) return { percent };
  throw new InputError(
    `maxDeletes is ${JSON.stringify(maxDeletes)}; give a count such as 500, or a share from "0%" to "100%"`,
  );
}
