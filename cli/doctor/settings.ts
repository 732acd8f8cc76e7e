import { peekDriverJars } from "../../inputs/driver/jars";
import type { DriverOptions } from "../../inputs/driver/source";
import { isLoopback } from "../../inputs/proxy";
import type { InspectedSettings } from "../../inputs/settings";
import { untestedDriver } from "../../model/connection-options";
import {
  missingSettings,
  passwordVariableName,
  type StackKind,
  type StackSettings,
  variablePrefix,
} from "../../model/settings";
import { passed, skipped, type Verdict } from "./check";

/** The password that Terraform will get: the one in the settings beats its variable. */
export function passwordOf(
  settings: StackSettings,
  login: "reader" | "writer",
  env: NodeJS.ProcessEnv,
): string | undefined {
  const own = login === "reader" ? settings.password : settings.writerPassword;
  return own ?? (env[`TF_VAR_${passwordVariableName(settings.stack, login)}`] || undefined);
}

/** @param partial a file is being tried out, so what it does not say about Databricks is no failure */
export function completeness(
  inspected: InspectedSettings,
  env: NodeJS.ProcessEnv,
  partial: boolean,
  kind?: StackKind,
): Verdict {
  const { settings, origins } = inspected;
  const { stack } = settings;
  const missing = [
    ...missingSettings(settings, kind),
    ...(settings.existingSecretScope || passwordOf(settings, "reader", env) ? [] : ["NEO4J_PASSWORD"]),
    ...(!settings.writerUsername || settings.existingWriterSecretScope || passwordOf(settings, "writer", env)
      ? []
      : ["NEO4J_WRITER_PASSWORD"]),
    // One that was written and refused has its own message.
  ].filter((name) => !origins[name]);

  if (missing.length === 0) return passed(`nothing that ${stack} needs is left out`);
  return {
    status: partial && !missing.some((name) => name.startsWith("NEO4J_")) ? "warning" : "failed",
    detail: `${stack} cannot be deployed without ${missing.join(", ")}`,
    fix: `set ${missing.length > 1 ? "them" : "it"} in .env.${stack}, or as a variable such as ${variablePrefix(stack)}${missing[0]}`,
  };
}

export function resolvedAddress({ settings, origins }: InspectedSettings): Verdict {
  const { endpoint, username, existingSecretScope } = settings;
  if (!endpoint) return skipped("there is no usable NEO4J_URI");
  const user = existingSecretScope
    ? `the user in the secret scope ${existingSecretScope}`
    : username && `user ${username}, from ${origins.NEO4J_USERNAME}`;
  const detail = [endpoint.jdbcUrl, `from ${origins.NEO4J_URI}`, user].filter(Boolean).join("\n");
  if (!isLoopback(endpoint.host)) return passed(detail);
  return {
    status: "warning",
    detail,
    cause: "on Databricks this address is the job's own machine",
    fix: "before a deploy, use an address that the workspace can reach",
  };
}

/** The two of prod's policies that settings most often break. The plan applies them all. */
export function prodPolicies({ endpoint, stateBackend, policyExceptions = [] }: StackSettings): Verdict {
  const broken = Object.entries({
    "verified-tls": endpoint && endpoint.tls !== "verified" && "use a neo4j+s:// or bolt+s:// address",
    "remote-state": !stateBackend && "set STATE_BACKEND",
  }).filter(([rule, fix]) => fix && !policyExceptions.some((exception) => exception.rule === rule));
  if (broken.length === 0) return passed("verified-tls and remote-state are met or excepted");
  return {
    status: "failed",
    detail: `the plan would be refused by ${broken.map(([rule]) => rule).join(" and ")}`,
    fix: `${broken.map(([, fix]) => fix).join(" and ")}, or give a reason in POLICY_EXCEPTIONS`,
  };
}

export async function driverJars(options: DriverOptions | undefined, offline: boolean): Promise<Verdict> {
  if (!options) return skipped("its settings were refused");
  if (offline && !options.jars) return skipped("--offline, and there are no local JARs to check");
  const { version, files } = await peekDriverJars(options);
  const detail = `${version ?? "no stated version"}: ${files.map((jar) => jar.fileName).join(", ")}`;
  const cause = untestedDriver(version);
  return cause ? { status: "warning", detail, cause } : passed(detail);
}
