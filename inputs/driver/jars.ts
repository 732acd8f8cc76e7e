import { join, resolve } from "node:path";
import { DEFAULT_JDBC_VERSION, type DriverJar, type DriverJars, JDBC_ARTIFACTS } from "../../model/driver-jars";
import { at, InputError } from "../../model/errors";
import { examineProps } from "../../model/props";
import { cacheDirectory } from "../cache";
import { readDriverSettings } from "../settings";
import { downloadJar } from "./download";
import { localDriverJars } from "./local";
import { type DriverOptions, naming, parseDriverVersion, parseRepository } from "./source";
import { addPins, digest, JarCache, readPins } from "./store";

export type { DriverOptions };

/**
 * The Neo4j JDBC driver as checked files on this computer. Progress goes to standard error.
 *
 * @param options by default, the driver settings of the working directory and the environment
 * @throws InputError that says how to go on
 */
export async function resolveDriverJars(options: DriverOptions = readDriverSettings()): Promise<DriverJars> {
  return obtain(
    at("resolveDriverJars", () => examineProps("resolveDriverJars", options)),
    { pin: true },
  );
}

/** The same for a command that deploys nothing: it obeys the lock file, and does not write it. */
export function peekDriverJars(options: DriverOptions): Promise<DriverJars> {
  return obtain(options, { pin: false });
}

async function obtain(options: DriverOptions, { pin }: { pin: boolean }): Promise<DriverJars> {
  const { version: given, repositoryUrl } = options;
  const wanted = given ? naming("the driver version", () => parseDriverVersion(given)) : undefined;
  if (options.jars?.length) return localDriverJars(options.jars, wanted);

  const version = wanted ?? DEFAULT_JDBC_VERSION;
  const repository = repositoryUrl ? naming("repositoryUrl", () => parseRepository(repositoryUrl)) : undefined;
  const lockFile = resolve(options.lockFile ?? "neo4j-jars.lock.json");
  const pins = readPins(lockFile);
  const cache = new JarCache(
    join(resolve(options.cacheDir ?? cacheDirectory()), "jars"),
    repository ? `${repository.url.origin}${repository.url.pathname}` : "default",
  );

  const files: DriverJar[] = [];
  for (const artifactId of JDBC_ARTIFACTS) {
    const fileName = `${artifactId}-${version}.jar`;
    const pinned = pins[fileName];
    const cached = cache.find(fileName, pinned);
    if (cached) {
      files.push(cached);
      continue;
    }
    if (options.offline) {
      throw new InputError(
        `${fileName} is not in the cache; run once with a network, or set NEO4J_JDBC_JARS to local copies of both JARs`,
      );
    }
    const bytes = await downloadJar({ artifactId, version, fileName, repository, pinned: pinned !== undefined });
    if (pinned !== undefined && digest(bytes) !== pinned) {
      throw new InputError(
        `the downloaded ${fileName} has SHA-256 ${digest(bytes)}, but ${lockFile} pins ${pinned}; ` +
          "a released JAR never changes, so check the repository, and remove the pin only if you trust the new file",
      );
    }
    files.push(cache.add(fileName, bytes));
  }

  if (pin && files.some((file) => pins[file.fileName] === undefined)) {
    addPins(lockFile, files);
    process.stderr.write(`Pinned driver ${version} in ${lockFile}; commit that file\n`);
  }
  return { version, files };
}
