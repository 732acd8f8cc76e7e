import type { Construct } from "constructs";
import { at, InputError } from "../../model/errors";
import { VALIDATE } from "../../model/jobs/validate";
import { SQL_PARSER } from "../../model/runtimes";
import { type ValidationSettings, validationSettings } from "../../model/validation";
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
    if (!props.neo4j.connection) throw new InputError(`${path}: there is no connection to validate; pass one`);
    const settings = at(path, () => validationSettings(props, props.neo4j.cluster.serverless));
    super(scope, id, props, {
      kind: VALIDATE,
      description: "Checks every route to Neo4j and compares the answers with Cypher",
      settings,
      usesConnection: true,
      libraries: props.expectations?.some(({ sparkSql }) => sparkSql !== undefined) ? [SQL_PARSER] : [],
      timeoutMinutes: 45,
    });
  }
}
