import type { Construct } from "constructs";
import { at } from "../../model/errors";
import { VALIDATE } from "../../model/jobs/validate";
import { SQL_PARSER } from "../../model/runtimes";
import { type ValidationSettings, validationSettings } from "../../model/validation";
import { connectionOf } from "../connection";
import type { JobOptions } from "../environment";
import { checkedProps } from "../props";
import { Neo4jJob, type Neo4jJobProps } from "./job";

export interface ValidationOptions extends JobOptions, ValidationSettings {}

export interface ValidationJobProps extends Neo4jJobProps, ValidationOptions {}

/** Tries every route from Databricks to Neo4j, and compares the answers with Cypher. It writes nothing. */
export class ValidationJob extends Neo4jJob {
  constructor(scope: Construct, id: string, props: ValidationJobProps) {
    props = checkedProps("ValidationJob", scope, id, props);
    const path = `${scope.node.path}/${id}`;
    const routes = {
      serverless: props.neo4j.cluster.serverless,
      hasConnection: connectionOf(props.neo4j) !== undefined,
    };
    const settings = at(path, () => validationSettings(props, routes));
    super(scope, id, props, {
      kind: VALIDATE,
      description: "Checks every route to Neo4j and compares the answers with Cypher",
      settings,
      usesConnection: true,
      libraries: props.expectations?.some(({ cypher }) => cypher === undefined) ? [SQL_PARSER] : [],
      timeoutMinutes: 45,
    });
  }
}
