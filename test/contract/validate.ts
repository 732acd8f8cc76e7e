import { ValidationJob } from "../../index";

/** Jobs that, together, set every field of the settings. */
export function declareJobs(stack, neo4j) {
  const relationship = { from: "Flight", type: "DEPARTS_FROM", to: "Airport" };
  const sample = { label: "Airport", groupProperty: "town", numberProperty: "gates", relationship };
  const expectations = [
    { name: "spark", sparkSql: "SELECT count(*) FROM Airport", min: 1, max: 9 },
    { name: "quoted", sql: 'SELECT count(*) FROM "Airport"', equals: 3 },
    { name: "cypher", cypher: "RETURN null", equals: null },
  ];
  return [new ValidationJob(stack, "nightly", { neo4j, skip: ["schema"], sample, expectations, concurrency: 2 })];
}
