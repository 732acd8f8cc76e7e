import type { TerraformResource } from "cdktf";
import type { Construct } from "constructs";
import { historyTable } from "../../model/run-history";
import { grantNeed, type Neo4jEnvironment } from "../environment";
import type { JobFiles } from "./files";

/** Whom an integration's jobs run as. `undefined` stands for whoever deploys. */
const recorders = new WeakMap<JobFiles, Set<string | undefined>>();

/**
 * Lets a job's principals append to the run history. The first run makes the table and so owns it. In the stack's own
 * schema MODIFY can only be given on all tables, so it is given only once the jobs run as more than one principal.
 */
export function grantHistory(
  scope: Construct,
  { runHistory, schema, jobFiles }: Neo4jEnvironment,
  principals: readonly string[],
): TerraformResource[] {
  if (!runHistory) return [];
  const name = historyTable(schema);
  // On a dedicated cluster a run has the privileges of the last of them.
  const all = (recorders.get(jobFiles) ?? new Set()).add(principals.at(-1));
  recorders.set(jobFiles, all);
  for (const principal of all.size > 1 ? all : []) {
    if (principal) grantNeed(scope, schema, principal, { privileges: ["SELECT", "MODIFY"], type: "TABLE", name });
  }
  return principals.flatMap((principal) =>
    grantNeed(scope, schema, principal, { privileges: ["CREATE_TABLE"], type: "SCHEMA", name: name.slice(0, 2) }),
  );
}
