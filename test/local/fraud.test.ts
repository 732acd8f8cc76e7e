import { expect, test } from "vitest";
import { findRings } from "../../examples/fraud/find-rings";

// The start may have to fetch Neo4j, GDS and Spark.
const LIMIT = { timeout: 45 * 60_000 };

// The history test of enrichment runs these three jobs on classic compute.
test("on serverless compute the fraud example finds the planted rings, and no household", LIMIT, async () => {
  const found = await findRings("serverless");

  expect(found.map(({ accounts }) => accounts).sort()).toEqual([4, 5, 6, 7, 9]);
  expect(found.map(({ ring }) => ring)).toEqual(found.map(({ members }) => `Account:${String(members).slice(0, 4)}`));
});
