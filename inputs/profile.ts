import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { InputError } from "../model/errors";
import { readText } from "./text";

export interface Profile {
  readonly name: string;
  readonly values: Readonly<Record<string, string>>;
}

/** A profile of `.databrickscfg`. With no name, the default one, if there is one. */
export function readProfile(name: string | undefined, env: NodeJS.ProcessEnv): Profile | undefined {
  const { path, sections } = readProfiles(env);
  // As for the provider, a computer with no such file, a CI runner say, may still name a profile.
  if (!sections) return undefined;

  const wanted = name ?? sections.get("__settings__")?.default_profile;
  sections.delete("__settings__");
  const values = sections.get(wanted ?? "DEFAULT");
  if (values) return { name: wanted ?? "DEFAULT", values };
  if (wanted === undefined) return undefined;
  const known = [...sections.keys()].join(", ") || "none";
  throw new InputError(
    `${path} has no profile "${wanted}" (it has: ${known}); correct DATABRICKS_CONFIG_PROFILE, or run databricks auth login --profile ${wanted}`,
  );
}

/** The names of the profiles for a workspace, which is given as an origin. */
export function profilesFor(host: string, env: NodeJS.ProcessEnv): string[] {
  const isThere = ({ host: written = "" }) =>
    URL.parse(written.includes("://") ? written : `https://${written}`)?.origin === host;
  return [...(readProfiles(env).sections ?? [])].filter(([, values]) => isThere(values)).map(([name]) => name);
}

function readProfiles(env: NodeJS.ProcessEnv) {
  const home = (process.platform === "win32" ? env.USERPROFILE : env.HOME) || homedir();
  const path = (env.DATABRICKS_CONFIG_FILE || "~/.databrickscfg").replace(/^~/, () => home);
  return {
    path,
    sections: existsSync(path) ? parseSections(readText(path, { maxMegabytes: 1, lenient: true })) : undefined,
  };
}

// The ini package would nest a profile with a dot in its name, and cut a value at a # that the provider keeps.
function parseSections(text: string): Map<string, Record<string, string>> {
  const sections = new Map<string, Record<string, string>>();
  let section = "DEFAULT";
  for (const line of text.split(/\r\n|\r|\n/).map((each) => each.trim())) {
    section = /^\[(.+?)\]/.exec(line)?.[1] ?? section;
    const [, key, written] = /^(\w+)\s*[=:](.*)$/.exec(line) ?? [];
    if (key === undefined || written === undefined) continue;
    const value = (written.split(/\s[#;]/)[0] ?? "").trim().replace(/^(["'`])(.*)\1$/, "$2");
    if (value) sections.set(section, { ...sections.get(section), [key]: value });
  }
  return sections;
}
