import { resolve } from "node:path";
import { tryLogin } from "../../clients/neo4j";
import type { DriverOptions } from "../../inputs/driver/source";
import { inspectSettings, readDriverSettings } from "../../inputs/settings";
import type { SettingsSources } from "../../inputs/settings/layers";
import { messageOf } from "../../model/errors";
import type { Check, Report } from "../../model/report";
import { type StackSettings, withDefaults } from "../../model/settings";
import { check, passed, skipped } from "./check";
import { aboutStack } from "./kind";
import { completeness, driverJars, passwordOf, prodPolicies, resolvedAddress } from "./settings";
import { toolChecks } from "./tools";
import { workspaceChecks } from "./workspace";

const UNKNOWN_KIND =
  'it is not known whether this is a ProdStack, which needs more settings; run "npx databricks-neo4j synth", then doctor again';

/** What `doctor --json` prints. It holds no secret. */
export interface Examination extends Report {
  readonly stack: string;
  readonly jdbcUrl: string | null;
  readonly username: string | null;
  /** Settings that were refused. */
  readonly problems: readonly string[];
  /** GRANT statements that the stack cannot make, less those that the workspace shows. */
  readonly grants: readonly string[];
}

export async function examine(
  stack: string,
  options: SettingsSources & { offline?: boolean; out?: string },
): Promise<Examination> {
  const { env = process.env, offline = false } = options;
  const { kind: knownKind, defaults } = aboutStack(stack, resolve(options.cwd ?? ".", options.out ?? "cdktf.out"));
  const kind = knownKind ?? "dev";
  const written = inspectSettings(stack, options);
  const inspected = { ...written, settings: withDefaults(written.settings, defaults) };
  const { settings, warnings } = inspected;
  const refused = new Set(settings.problems);
  let driver: DriverOptions | undefined;
  try {
    driver = readDriverSettings({ ...options, stack });
  } catch (error) {
    for (const problem of messageOf(error).split("\n")) refused.add(problem);
  }
  const problems = [...refused];

  const local = await Promise.all([
    ...toolChecks(env),
    ...(problems.length > 0
      ? [check("settings.values", () => ({ status: "failed", detail: problems.join("\n") }))]
      : []),
    check("settings.required", () => completeness(inspected, env, options.file !== undefined, kind)),
    ...(warnings.length > 0
      ? [check("settings.advice", () => ({ status: "warning", detail: warnings.join("\n") }))]
      : []),
    ...(knownKind === "dev"
      ? []
      : [check("settings.policies", () => (knownKind ? prodPolicies(settings) : skipped(UNKNOWN_KIND)))]),
    check("neo4j.address", () => resolvedAddress(inspected)),
  ]);
  const [logins, jars, workspace] = await Promise.all([
    loginChecks(settings, env, offline),
    check("driver.jars", () =>
      settings.jdbcConnection === false ? skipped("JDBC_CONNECTION=false needs none") : driverJars(driver, offline),
    ),
    workspaceChecks(settings, kind, env, offline),
  ]);
  return {
    job: "doctor",
    stack,
    jdbcUrl: settings.endpoint?.jdbcUrl ?? null,
    username: settings.username ?? null,
    problems,
    grants: workspace.grants,
    checks: [...local, ...logins, jars, ...workspace.checks],
  };
}

function loginChecks(settings: StackSettings, env: NodeJS.ProcessEnv, offline: boolean): Promise<Check[]> {
  const login = (id: string, username: string | undefined, password: string | undefined, scope: string | undefined) =>
    check(id, async () => {
      if (offline) return skipped("--offline");
      // A login in the settings would prove nothing about the one that jobs use.
      if (scope) return skipped(`the login is in the secret scope ${scope}; the deploy's validation tries it`);
      if (!settings.endpoint || !username || !password) return skipped("it needs an address, a user and a password");
      const { uri, database } = settings.endpoint;
      const outcome = await tryLogin({ uri, database }, { username, password });
      if ("server" in outcome) return passed(`${username} opened the database ${database} on ${outcome.server}`);
      const { reason, cause, fix } = outcome;
      return { status: "failed", detail: `${username} at ${uri}: ${reason}`, cause, fix };
    });
  const { username, writerUsername, existingSecretScope, existingWriterSecretScope } = settings;
  return Promise.all([
    login("neo4j.login", username, passwordOf(settings, "reader", env), existingSecretScope),
    ...(writerUsername && !existingWriterSecretScope
      ? [login("neo4j.writer_login", writerUsername, passwordOf(settings, "writer", env), undefined)]
      : []),
  ]);
}
