import type { Neo4jEndpoint } from "./endpoint";
import { InputError } from "./errors";
import type { AuthSpec } from "./jobs/spec";
import { SAFESPARK_LIMITS } from "./runtimes";

/** The JDBC sandbox's limits, in MiB. */
export interface SandboxLimits {
  /** @default 128 */
  readonly metaspace?: number;
  /** @default 300 */
  readonly heap?: number;
  /** @default 512 */
  readonly size?: number;
}

export function sandboxConf(limits: SandboxLimits = {}): Record<string, string> {
  const chosen = [limits.metaspace, limits.heap, limits.size];
  return Object.fromEntries(
    Object.entries(SAFESPARK_LIMITS).map(([key, fallback], index) => {
      const value = chosen[index] ?? fallback;
      if (!Number.isInteger(value) || value < 1) {
        throw new InputError(`sandboxLimits has ${value}; give a whole number of MiB`);
      }
      return [key, String(value)];
    }),
  );
}

/** The Spark Connector's settings. Credentials are references, which a cluster resolves when it starts. */
export function connectorConf(endpoint: Neo4jEndpoint, auth: AuthSpec | undefined): Record<string, string> {
  // Not the secret's config_reference: that is unknown during a rotation, which would restart the cluster.
  const reference = (scope: string, key: string) => `{{secrets/${scope}/${key}}}`;
  const address = { "neo4j.url": endpoint.uri, "neo4j.database": endpoint.database };
  if (!auth) return address;
  const conf = { ...address, "neo4j.authentication.type": auth.type };
  switch (auth.type) {
    case "basic":
      return {
        ...conf,
        "neo4j.authentication.basic.username": reference(auth.scope, auth.usernameKey),
        "neo4j.authentication.basic.password": reference(auth.scope, auth.passwordKey),
      };
    case "bearer":
      return { ...conf, "neo4j.authentication.bearer.token": reference(auth.scope, auth.key) };
    case "kerberos":
      return { ...conf, "neo4j.authentication.kerberos.ticket": reference(auth.scope, auth.key) };
    case "none":
      return conf;
  }
}

/** Refuses a user's setting that would undo the `sandbox` limits, or put Neo4j credentials into the stack. */
export function checkSparkConf(
  conf: Readonly<Record<string, string>>,
  sandbox: Readonly<Record<string, string>>,
): void {
  for (const [key, value] of Object.entries(conf)) {
    if (/^(spark\.)?neo4j\.(url|database|authentication\..*)$/i.test(key.trim())) {
      throw new InputError(`sparkConf sets ${key}, which comes from the endpoint and the secrets; remove it`);
    }
    const [name, limit] = Object.entries(sandbox).find(([own]) => own.toLowerCase() === key.trim().toLowerCase()) ?? [];
    if (name === undefined) continue;
    if (name !== key) throw new InputError(`sparkConf sets "${key}", which Spark would ignore; spell it ${name}`);
    if (!/^\d+$/.test(value) || Number(value) < Number(limit)) {
      throw new InputError(
        `sparkConf sets ${key} to ${JSON.stringify(value)}, but the JDBC driver needs a whole number of at least ` +
          `${limit} to load; remove the setting, or lower it on purpose with sandboxLimits`,
      );
    }
  }
}
