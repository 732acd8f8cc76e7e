import type { Construct } from "constructs";
import { at, InputError, wholeNumber } from "../../model/errors";
import type { Graph } from "../../model/graph";
import { allRows, specOfGraph } from "../../model/graph/model";
import { sourcePackages, sourceTables } from "../../model/graph/sources";
import { IMPORT, IMPORT_FORMAT, type ImportSettings } from "../../model/jobs/import";
import { limitOf, type RowLimit } from "../../model/jobs/limit";
import { fullTableName } from "../../model/names";
import { homeIn, statePath } from "../environment";
import { checkedProps } from "../props";
import { type JobDefinition, Neo4jJob, type Neo4jJobProps } from "./job";

export type { RowLimit };

/** A limit for each kind of bad row, by the `reason` that the quarantine table gives. A kind left out has none. */
export interface BadRowLimits {
  readonly null_key?: RowLimit;
  readonly conflicting_duplicate?: RowLimit;
  readonly orphan?: RowLimit;
  readonly ambiguous_key?: RowLimit;
  readonly key_type?: RowLimit;
  readonly bad_value?: RowLimit;
  readonly constraint?: RowLimit;
}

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
   * With a quarantine table, more bad rows than this in one label or relationship type stop the run before a write.
   * @default no limit
   */
  readonly maxBadRows?: RowLimit | BadRowLimits;
  /**
   * `true` removes what this job wrote once its row has gone, and `false` keeps all of it.
   * @default a row that leaves its table stays in the graph, a row that points elsewhere loses its old relationship,
   * and the run refuses when a `where` or a change of the model would leave something stale
   */
  readonly deletes?: boolean;
  /**
   * The most that one run may delete of any label or relationship type. A share is of what the job owns of it. A run
   * that would delete more stops before its first write, and `run --allow-deletes` lets it through once.
   * @default a run refuses to delete all of a label, or over half and over 100 of a label or type
   */
  readonly maxDeletes?: RowLimit;
  /**
   * A run compares every value with the graph, and mends what differs, if that was last done this many hours ago.
   * `0` means each run, and `false` never.
   * @default 20
   */
  readonly verifyHours?: number | false;
  /**
   * Write only the rows that differ from the graph. `false` writes every row on every run.
   * @default true
   */
  readonly incremental?: boolean;
  /**
   * The most rows in one Neo4j transaction. Large rows make smaller batches by themselves.
   * @default 2000
   */
  readonly batchSize?: number;
  /**
   * How many writers work at once, from 1 to 32.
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
  const { neo4j, graph, quarantineTable, deletes, maxDeletes, incremental, verifyHours, streaming } = props;
  const names = [...graph.nodes, ...(graph.existingNodes ?? []).filter(({ set }) => set)].map(({ label }) => label);
  const what = names.length > 0 ? names : graph.relationships.map(({ type }) => type);
  const continuous = streaming?.mode === "continuous";
  return {
    kind: IMPORT,
    description: `Imports ${what.join(", ")} from Delta into Neo4j`.slice(0, 1000),
    usesState: streaming !== undefined,
    hasDryRun: true,
    continuous,
    libraries: sourcePackages(allRows(graph)),
    settings: {
      graph: specOfGraph({ ...graph, derived: undefined }),
      format: IMPORT_FORMAT,
      incremental,
      deletes,
      maxDeletes: maxDeletes === undefined ? undefined : limitOf("maxDeletes", maxDeletes),
      quarantineTable,
      maxBadRows: badRowLimitsOf(props),
      verifyHours,
      batchSize: props.batchSize,
      partitions: props.partitions,
      streaming: streaming && { checkpoints: statePath(neo4j, id), continuous },
    },
  };
}

function checkProps(props: ImportJobProps): void {
  const { neo4j, graph, quarantineTable, batchSize, partitions, verifyHours } = props;
  if (allRows(graph).length === 0) {
    throw new InputError(
      "the graph has only existing nodes, so there is nothing to import; add a relationship or a `set`",
    );
  }
  if (quarantineTable !== undefined) {
    const name = fullTableName("quarantineTable", quarantineTable, neo4j.schema).join(".");
    if (sourceTables(allRows(graph), homeIn(neo4j)).some((source) => source.join(".") === name)) {
      throw new InputError(`quarantineTable ${name} is a source table of the model; give it a name of its own`);
    }
  }
  if (batchSize !== undefined) wholeNumber("batchSize", batchSize, 1, 1_000_000);
  if (partitions !== undefined) wholeNumber("partitions", partitions, 1, 32);
  if (typeof verifyHours === "number" && !(verifyHours >= 0 && Number.isFinite(verifyHours))) {
    throw new InputError(`verifyHours is ${verifyHours}; give 0 or more, or false for never`);
  }
  if (props.maxDeletes !== undefined && props.deletes === false) {
    throw new InputError("maxDeletes does nothing with deletes: false; remove one of them");
  }
  if (props.streaming !== undefined && props.incremental === false) {
    throw new InputError(
      "with incremental: false a stream would rewrite the graph on every change; remove one of them",
    );
  }
}

function badRowLimitsOf({ maxBadRows, quarantineTable }: ImportJobProps): ImportSettings["maxBadRows"] {
  if (maxBadRows === undefined) return undefined;
  if (quarantineTable === undefined) {
    throw new InputError("maxBadRows needs a quarantineTable, since without one any bad row stops the job; set both");
  }
  if (typeof maxBadRows !== "object") return [limitOf("maxBadRows", maxBadRows)];
  return Object.entries(maxBadRows).flatMap(([reason, limit]) =>
    limit === undefined ? [] : { reason, ...limitOf(`maxBadRows.${reason}`, limit) },
  );
}
