import type { Construct } from "constructs";
import { at } from "../../model/errors";
import type { ExportDefinition } from "../../model/export/definition";
import { planExport } from "../../model/export/plan";
import { allRows, type GraphModel } from "../../model/graph/model";
import { sourcePackages } from "../../model/graph/sources";
import { EXPORT, type ExportSettings } from "../../model/jobs/export";
import { homeIn, statePath } from "../environment";
import { checkedProps } from "../props";
import { Neo4jJob, type Neo4jJobProps } from "./job";

export interface ExportJobProps extends Neo4jJobProps, ExportDefinition {
  /** What `defineGraph` returned, or an EnrichJob's `graph`. @default only `queries` and `algorithms` are exported */
  readonly graph?: GraphModel;
}

/** Copies the graph into Delta: a table for each label, relationship type, query and algorithm. */
export class ExportJob extends Neo4jJob {
  /** The tables that it fills, as `catalog.schema.table`. */
  readonly tables: readonly string[];
  /** @internal What a Genie space needs to describe those tables. */
  readonly settings: ExportSettings;

  constructor(scope: Construct, id: string, props: ExportJobProps) {
    props = checkedProps("ExportJob", scope, id, props);
    const { neo4j, graph } = props;
    const { settings, targets } = at(`${scope.node.path}/${id}`, () => planExport(props, graph, homeIn(neo4j)));
    const streaming = settings.streaming && { ...settings.streaming, checkpoints: statePath(neo4j, id) };
    super(scope, id, props, {
      kind: EXPORT,
      description: "Exports the Neo4j graph to Delta tables",
      settings: { ...settings, streaming },
      libraries: sourcePackages(graph ? allRows(graph) : []),
      usesState: streaming !== undefined,
      continuous: streaming?.continuous,
    });
    this.settings = { ...settings, streaming };
    this.tables = targets.map((parts) => parts.join("."));
  }
}
