import { CredentialsJob } from "../../index";

/** Jobs that, together, set every field of the settings. */
export function declareJobs(stack, neo4j) {
  return [new CredentialsJob(stack, "set-login", { neo4j })];
}
