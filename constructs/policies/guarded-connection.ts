import { JDBC_DRIVER_CLASS } from "../../model/connection-options";
import { neo4jConnections, optionsOf } from "./databricks-blocks";
import type { Rule } from "./rule";

export const guardedConnection: Rule = {
  id: "guarded-connection",
  reason: "Without the guard, a reader can write to the graph, and some queries get wrong answers.",
  check: (configuration) =>
    neo4jConnections(configuration)
      .filter((block) => configuration.literal(optionsOf(configuration, block).driver) === JDBC_DRIVER_CLASS)
      .map((block) => ({ block, message: "it names the vendor's driver class; remove guard: false (JDBC_GUARD)" })),
};
