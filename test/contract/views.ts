import { FederatedViews } from "../../index";

/** Jobs that, together, set every field of the settings. */
export function declareJobs(stack, neo4j) {
  const described = { comment: "One airport", columns: { code: "Its code" } };
  const tables = {
    joined: { sparkSql: "SELECT code FROM Airport JOIN lake.towns USING (town)", maxRows: 10, ...described },
    quoted: { sql: 'SELECT "code" FROM Airport', allowEmpty: true },
    whole: { label: "Airport", properties: ["code"] },
    walked: { cypher: "MATCH (a:Airport) RETURN a.closed_at", mayBeAbsent: ["closed_at"] },
  };
  const views = { over: { sql: "TABLE joined", ...described }, live: { remoteQuery: "SELECT code FROM Airport" } };
  return [new FederatedViews(stack, "views", { neo4j, tables, views, readers: ["analysts"] })];
}
