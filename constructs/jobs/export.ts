import type { Construct } from "constructs";
import { at } from "../../model/errors";
import type { ExportDefinition } from "../../model/export/definition";
import { planExport } from "../../model/export/plan";
import type { GraphModel } from "../../model/graph/model";
import { EXPORT } from "../../model/jobs/export";
import { statePath } from "../environment";
import { checkedProps } from "../props";
import { Neo4jJob, type Neo4jJobProps } from "./job";

export interface ExportJobProps extends Neo4jJobProps, ExportDefinition {
  /** What `defineGraph` returned. @default only `queries` and `algorithms` are exported */
  readonly graph?: GraphModel;
}

/** Copies the graph into Delta: a table for each label, relationship type, query and algorithm. */
export class ExportJob extends Neo4jJob {
  /** The tables that it fills, as `catalog.schema.table`. */
  readonly tables: readonly string[];

  constructor(scope: Construct, id: string, props: ExportJobProps) {
    props = checkedProps("ExportJob", scope, id, props);
    const { neo4j, graph } = props;
    const { settings, targets } = at(`${scope.node.path}/${id}`, () => planExport(props, graph, neo4j.schema));
    const streaming = settings.streaming && { ...settings.streaming, checkpoints: statePath(neo4j, id) };
    super(scope, id, props, {
      kind: EXPORT,
      description: "Exports the Neo4j graph to Delta tables",
      settings: { ...settings, streaming },
      usesState: streaming !== undefined,
      continuous: streaming?.continuous,
    });
    this.tables = targets.map((parts) => parts.join("."));
  }
}
