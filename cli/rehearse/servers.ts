// Which local servers a stack needs, and starting them.
import { basename } from "node:path";
import { peekDriverJars } from "../../inputs/driver/jars";
import { readDriverSettings } from "../../inputs/settings";
import type { SynthesisedStack } from "../../inputs/synthesised";
import { GUARD_JAR } from "../../model/driver-jars";
import { messageOf } from "../../model/errors";
import { packagePath } from "../../model/package-root";
import { LocalRuntime, type RuntimeOptions } from "./runtime";

/** What a stack asks of the servers. Those that are running cannot serve a stack that asks for something else. */
export function needsOf(stack: SynthesisedStack) {
  const coordinates = stack.jobs.flatMap((job) => job.libraries.maven);
  return {
    connectors: [...new Set(coordinates)].filter((name) => /^org\.neo4j.*spark/.test(name)),
    serverless: stack.jobs.every((job) => job.spec.compute === "serverless"),
    usesJdbc: stack.jobs.some((job) => job.spec.connection),
  };
}

export async function startServers(
  stack: SynthesisedStack,
  options: Pick<RuntimeOptions, "neo4jVersion" | "browser" | "signal">,
  log: (line: string) => void,
): Promise<{ runtime: LocalRuntime; hasJdbc: boolean }> {
  const { connectors: declared, serverless, usesJdbc } = needsOf(stack);
  const settings = readDriverSettings({ stack: stack.name });
  // A stack that was synthesised without the driver still has the guard.
  let jars = stack.driverJars.some((path) => basename(path) !== GUARD_JAR) ? stack.driverJars : [];
  if (usesJdbc && jars.length === 0) {
    try {
      jars = [...(await peekDriverJars(settings)).files.map((jar) => jar.path), packagePath("guard", GUARD_JAR)];
    } catch (error) {
      log(`Going on without the JDBC driver, so what needs it is skipped: ${messageOf(error)}`);
    }
  }
  // Local Spark is built for Scala 2.13, whatever the cluster's is.
  const connectors = declared.map((name) => name.replace("_2.12", "_2.13"));
  const servers = {
    connectors,
    jars,
    repositoryUrl: settings.repositoryUrl,
    serverless,
    specs: stack.jobs.map(({ spec }) => spec),
  };
  const runtime = await LocalRuntime.start({ ...options, ...servers, spark: true, onProgress: log });
  const { neo4j, spark, connector } = runtime.server.versions;
  const instead = declared.filter((name) => name !== connector).map((name) => `, in place of the stack's ${name}`);
  log(`Running on Neo4j ${neo4j}, Spark ${spark} and ${connector ?? "Spark Connect"}${instead.join("")}`);
  return { runtime, hasJdbc: jars.length > 0 };
}
