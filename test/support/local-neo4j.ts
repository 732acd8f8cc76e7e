import { LocalRuntime, type RuntimeOptions } from "../../cli/rehearse/runtime";
import { peekDriverJars } from "../../inputs/driver/jars";
import { readDriverSettings } from "../../inputs/settings";
import { GUARD_JAR } from "../../model/driver-jars";
import { messageOf } from "../../model/errors";
import { packagePath } from "../../model/package-root";

export type { LocalRuntime };

/** Time for `startLocalNeo4j` on a machine that has yet to install Python's packages and fetch Neo4j. */
export const START_TIMEOUT = 20 * 60_000;

/** A real Neo4j on loopback that can also run uploaded job files. Spark starts only if a job asks for it. */
export function startLocalNeo4j(options: RuntimeOptions = {}): Promise<LocalRuntime> {
  return LocalRuntime.start(options);
}

/** The JDBC driver's JARs and the guard's. Without the driver it says so and gives none, or fails under REQUIRE_JDBC=1. */
export async function localDriverJars(): Promise<string[]> {
  try {
    const { files } = await peekDriverJars(readDriverSettings());
    return [...files.map((jar) => jar.path), packagePath("guard", GUARD_JAR)];
  } catch (error) {
    if (process.env.REQUIRE_JDBC === "1") throw error;
    console.warn(`SKIPPED: what needs the JDBC driver. ${messageOf(error)}`);
    return [];
  }
}
