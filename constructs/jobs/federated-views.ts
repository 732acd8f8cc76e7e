import type { Construct } from "constructs";
import { at, InputError } from "../../model/errors";
import { VIEWS } from "../../model/jobs/views";
import { SQL_PARSER } from "../../model/runtimes";
import { targetSchema } from "../../model/target-schema";
import { planViews, type ViewsDefinition, type ViewsSettings } from "../../model/views";
import { connectionOf } from "../connection";
import { grantNeed } from "../environment";
import { checkedProps } from "../props";
import { checkedPrincipal } from "../terraform/access";
import { Neo4jJob, type Neo4jJobProps } from "./job";

export interface FederatedViewsProps extends Neo4jJobProps, ViewsDefinition {
  /** Where the tables and views go: `schema` or `catalog.schema`. It must exist. @default the integration's */
  readonly schema?: string;
  /** Principals to whom the job grants SELECT on each table and view, and on nothing else. @default nobody */
  readonly readers?: readonly string[];
}

/** A job that keeps tables made from the graph, and views that join them with Delta tables. */
export class FederatedViews extends Neo4jJob {
  /** Every table and view, named as `catalog.schema.name`. */
  readonly tables: readonly { readonly name: string; readonly comment?: string }[];

  constructor(scope: Construct, id: string, props: FederatedViewsProps) {
    props = checkedProps("FederatedViews", scope, id, props);
    const { neo4j } = props;
    const settings = at([scope.node.path, id].filter(Boolean).join("/"), () => settingsOf(scope, props));
    const isLive = settings.views.some((view) => view.remoteQuery);
    super(scope, id, props, {
      kind: VIEWS,
      settings,
      description: "Refreshes tables from the Neo4j graph, then the views over them",
      usesConnection: isLive,
      libraries: isLive || settings.tables.some((table) => table.sparkSql ?? table.sql) ? [SQL_PARSER] : [],
    });
    if (isLive) connectionOf(neo4j)?.require();
    this.tables = [...settings.tables, ...settings.views].map(({ name, comment }) => ({
      name: [...settings.schema, name].join("."),
      comment,
    }));
    // The tables do not exist when Terraform runs, so it gives only the way to them.
    for (const reader of settings.readers) {
      grantNeed(this, neo4j.schema, reader, { privileges: [], type: "SCHEMA", name: settings.schema });
    }
  }
}

function settingsOf(scope: Construct, props: FederatedViewsProps): ViewsSettings {
  const { catalogName, schemaName } = targetSchema(props.schema, props.neo4j.schema);
  const plan = planViews(props, [catalogName, schemaName]);
  const live = plan.views.find((view) => view.remoteQuery);
  if (live && !connectionOf(props.neo4j)) {
    throw new InputError(
      `the view "${live.name}" needs the Unity Catalog connection, and there is none; declare its query under tables`,
    );
  }
  const readers = [...new Set(props.readers)].map((reader) => checkedPrincipal(scope, reader)).sort();
  return { ...plan, readers };
}
