import type { Construct } from "constructs";
import type { EnrichStep } from "../../model/enrich/definition";
import { derivedGraph } from "../../model/enrich/outputs";
import { planSteps } from "../../model/enrich/plan";
import { at } from "../../model/errors";
import { type Graph, graphOf } from "../../model/graph";
import { specOfGraph } from "../../model/graph/model";
import { ENRICH, type EnrichSettings } from "../../model/jobs/enrich";
import { limitOf, type RowLimit } from "../../model/jobs/limit";
import { checkedProps } from "../props";
import { Neo4jJob, type Neo4jJobProps } from "./job";

export interface EnrichJobProps extends Neo4jJobProps {
  /** What `defineGraph` returned, or an earlier enrichment's `graph`. */
  readonly graph: Graph;
  /** They run in order. With none, the job removes all that it derived. */
  readonly steps: readonly EnrichStep[];
  /**
   * Let an empty result erase what a step derived before.
   * @default false
   */
  readonly allowEmpty?: boolean;
  /**
   * The most that one run may delete of any derived property or relationship type: a count such as `500`, or a share
   * such as `"10%"`. A step that would delete more fails before it writes.
   * @default no limit
   */
  readonly maxDeletes?: RowLimit;
}

/** Computes on the graph. Its steps say what should exist, and it writes that, owns it and removes it when stale. */
export class EnrichJob extends Neo4jJob {
  private readonly settings: EnrichSettings;

  constructor(scope: Construct, id: string, props: EnrichJobProps) {
    props = checkedProps("EnrichJob", scope, id, props);
    const settings = at(`${scope.node.path}/${id}`, () => settingsOf(props));
    super(scope, id, props, { kind: ENRICH, description: "Computes on the Neo4j graph", settings, hasDryRun: true });
    this.settings = settings;
  }

  /** The job's model with all that it derives, for exports, Genie and later enrichments. */
  get graph(): Graph {
    return graphOf(derivedGraph(this.settings));
  }
}

function settingsOf({ graph, steps, allowEmpty, maxDeletes }: EnrichJobProps): EnrichSettings {
  const model = specOfGraph(graph);
  const limit = maxDeletes === undefined ? undefined : limitOf("maxDeletes", maxDeletes);
  return { graph: model, steps: planSteps(steps, model), allowEmpty, maxDeletes: limit };
}
