import { InputError, messageOf } from "../../model/errors";
import { principalKind } from "../../model/names";
import { parseRuntime } from "../../model/runtimes";
import type { StateBackend } from "../../model/settings";
import { isLoopback } from "../proxy";

// Each parser throws the end of a sentence that starts with the setting's name.

function refuse(value: string, reason: string): never {
  throw new InputError(`${JSON.stringify(value)} ${reason}`);
}

export function matching(pattern: RegExp, reason: string): (value: string) => string {
  return (value) => (pattern.test(value) ? value : refuse(value, reason));
}

export function parseSwitch(value: string): boolean {
  if (/^(?:true|yes|on|1)$/i.test(value)) return true;
  return /^(?:false|no|off|0)$/i.test(value) ? false : refuse(value, "is neither true nor false; write one of the two");
}

/** Never quotes the value: other tools keep a JDBC URL with a password under this name. */
export function parseConnectionMode(value: string): boolean | "optional" {
  if (/^optional$/i.test(value)) return "optional";
  try {
    return parseSwitch(value);
  } catch {
    throw new InputError("is not true, false or optional; write one of the three");
  }
}

const MAX_DESTINATIONS = 3;

/** Never quotes a value that is no id: it may be a webhook's address, which is a secret. */
export function parseDestinations(value: string): string[] {
  const ids = [...new Set(value.toLowerCase().match(/[^\s,;"'[\]]+/g))];
  if (ids.length === 0 || !ids.every((id) => /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(id))) {
    throw new InputError(
      "holds something that is no destination's id; list the UUIDs of the workspace's notification destinations, separated by commas",
    );
  }
  if (ids.length <= MAX_DESTINATIONS) return ids;
  throw new InputError(`has ${ids.length} destinations, and a job takes ${MAX_DESTINATIONS}; remove some`);
}

export function parseCompute(value: string): "classic" | "serverless" {
  const kind = value.toLowerCase();
  return kind === "classic" || kind === "serverless" ? kind : refuse(value, "is unknown; write classic or serverless");
}

export function parseSparkVersion(value: string): string {
  try {
    return parseRuntime(value).sparkVersion;
  } catch (error) {
    throw new InputError(messageOf(error).replace(/^sparkVersion /, ""));
  }
}

/** Also as a mail program copies them: `Ann <ann@example.com>; bob@example.com`. */
export function parseEmails(value: string): string[] {
  const emails = value
    .replace(/^\[(.*)\]$/s, "$1")
    .replace(/(?<=^|[,;])\s*(?:"[^"]*"\s*|[^,;<>@"]*)<([^<>]*)>/g, "$1")
    .split(/[\s,;]+/)
    .map((item) => item.replace(/^(["'])(.*)\1$/, "$2"))
    .filter(Boolean)
    .map(matching(/^[^@<>"]+@[^@<>".]+\.[^@<>"]+$/, "is no e-mail address; list addresses, separated by commas"));
  return emails.length > 0 ? [...new Set(emails)] : refuse(value, "holds no e-mail address; list one, or remove it");
}

export function parseRunAs(value: string): string {
  const kind = principalKind(value);
  if (kind === "group") refuse(value, "is no application id; use the service principal's UUID, not its display name");
  return kind === "service_principal" ? value.toLowerCase() : value;
}

/** Takes what a browser's address bar shows, and gives its origin. */
export function parseWorkspaceHost(value: string): string {
  const address = /^[a-z][a-z+]*:\/\//i.test(value) ? value : `https://${value}`;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.username || url?.password || (!url && value.includes("@"))) {
    throw new InputError("holds a login; remove it, and sign in by the environment or a profile");
  }
  const shown = value.replace(/([?#]).+/s, "$1…");
  if (/^(?:dapi|dose)[0-9a-f]{16}/.test(value)) throw new InputError("is a token; set the workspace's address here");
  if (!url || !/^https?:$/.test(url.protocol) || !/^(?:[\w.-]+|\[::1\])$/.test(url.hostname)) {
    refuse(shown, "is no workspace address; copy it from the browser, as in https://dbc-1234.cloud.databricks.com");
  }
  if (url.protocol === "http:" && !isLoopback(url.hostname)) {
    refuse(shown, "would send credentials unencrypted; use https://");
  }
  if (/^accounts[.-].*databricks/.test(url.hostname)) {
    refuse(shown, "is the account console; use the address of one workspace");
  }
  return url.origin;
}

export function parseWorkspaceFolder(value: string): string {
  const parts = value.split("/").filter(Boolean);
  // The workspace API names folders without the mount point that notebooks see.
  if (parts[0] === "Workspace") parts.shift();
  if (!value.startsWith("/") || parts.length === 0 || parts.some((part) => /^\.\.?$|\\/.test(part))) {
    refuse(value, "is no workspace folder; write an absolute path such as /Projects/graph");
  }
  return `/${parts.join("/")}`;
}

const BACKENDS = {
  s3: { form: "s3://BUCKET/PREFIX?region=REGION", parameter: "region" },
  gs: { form: "gs://BUCKET/PREFIX", parameter: undefined },
  azurerm: { form: "azurerm://STORAGE_ACCOUNT/CONTAINER/PREFIX?resource_group=GROUP", parameter: "resource_group" },
} as const;

/** Never quotes a login or a query: those are where keys and SAS tokens get pasted. */
export function parseStateBackend(value: string): StateBackend {
  if (value.includes("@")) throw new InputError("holds a login; remove it, Terraform signs in by the environment");
  const [, scheme = "", path = "", query = ""] = /^([a-z0-9]+):\/\/([^?]*)(?:\?(.*))?$/is.exec(value) ?? [];
  const shown = value.replace(/([?;]).+/s, "$1…");
  const kind = scheme.toLowerCase().replace(/^gcs$/, "gs");
  if (kind !== "s3" && kind !== "gs" && kind !== "azurerm") {
    const forms = Object.values(BACKENDS).map(({ form }) => form);
    return refuse(shown, `is no state address; write one of ${forms.join(", ")}`);
  }

  const { form, parameter } = BACKENDS[kind];
  const parameters = new URLSearchParams(query);
  if (
    [...parameters].some(([name, given]) => name !== parameter || !/^[\w.()-]+$/.test(given)) ||
    parameters.size > 1
  ) {
    refuse(shown, `has a parameter that is not taken here; write ${form}`);
  }
  const option = parameters.get(parameter ?? "") ?? undefined;
  const parts = path.split("/").filter(Boolean);
  const roots = kind === "azurerm" ? [parts.shift(), parts.shift()] : [parts.shift()];
  if (!roots.every((root) => /^[a-z0-9][a-z0-9._-]*$/.test(root ?? ""))) {
    refuse(shown, `lacks a valid lower-case bucket or container; write ${form}`);
  }
  if (parts.at(-1)?.endsWith(".tfstate"))
    refuse(shown, "names a file; name a folder, in which each stack gets its own");

  const [root = "", container = ""] = roots;
  const prefix = parts.join("/");
  if (kind === "gs") return { type: "gcs", bucket: root, prefix };
  if (kind === "s3") return { type: "s3", bucket: root, prefix, ...(option && { region: option }) };
  const storageAccount = root.replace(/\.blob\.core\.windows\.net$/, "");
  return { type: "azurerm", storageAccount, container, prefix, ...(option && { resourceGroup: option }) };
}

export function parsePaths(value: string): string[] {
  return value
    .split(",")
    .map((item) => item.trim().replace(/^(["'])(.*)\1$/, "$2"))
    .filter(Boolean);
}

/** A semicolon starts the next exception only where a rule's id follows, so a reason can hold one. */
export function parsePolicyExceptions(value: string): { rule: string; reason: string }[] {
  return value
    .replace(/;\s*$/, "")
    .split(/[;\n]\s*(?=[a-z]+(?:-[a-z]+)+\s*(?:[:;]|$))/i)
    .map((item) => {
      const [, rule, reason] = /^([\w-]+)\s*:\s*(\S.*)$/s.exec(item.trim()) ?? [];
      if (!rule || !reason) refuse(item, 'lacks a rule or a reason; write "rule: reason; rule: reason"');
      return { rule: rule.toLowerCase(), reason };
    });
}
