import neo4j from "neo4j-driver-lite";
import { cypherName } from "../../model/cypher";
import type { StackSettings } from "../../model/settings";

/** Removes what the live test's import wrote: the label `name` with its constraint, and the state of its jobs. */
export async function cleanGraph(name: string, settings: StackSettings): Promise<void> {
  const { endpoint, writerUsername, writerPassword, username = "", password = "" } = settings;
  const login = writerUsername
    ? neo4j.auth.basic(writerUsername, writerPassword ?? "")
    : neo4j.auth.basic(username, password);
  const driver = neo4j.driver(endpoint?.uri ?? "", login, { maxTransactionRetryTime: 0 });
  const run = (query: string, values = {}) =>
    driver.executeQuery(query, { name, ...values }, { database: endpoint?.database });
  try {
    await run(`MATCH (n:${cypherName(name)}) DETACH DELETE n`);
    await run("MATCH (s:_ImportState) WHERE coalesce(s.owner, s.lease) STARTS WITH $name + '/' DELETE s");
    const { records } = await run("SHOW CONSTRAINTS YIELD name, labelsOrTypes WHERE labelsOrTypes = [$name]");
    for (const record of records) await run("DROP CONSTRAINT $constraint", { constraint: record.get("name") });
  } finally {
    await driver.close();
  }
}
