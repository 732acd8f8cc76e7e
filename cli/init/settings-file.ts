import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { printable, progress } from "../../clients/terminal";
import { inspectSettings } from "../../inputs/settings";
import { readText } from "../../inputs/text";
import { InputError } from "../../model/errors";
import { packagePath } from "../../model/package-root";
import { missingSettings } from "../../model/settings";
import type { ProjectFile } from "./write";

const PATH = ".env.dev";

/** Dev's settings file: the text of `from` with a line for each setting that it lacks, or else the example. */
export function devSettings(from: string | undefined, folder: string): ProjectFile {
  const file = { path: PATH, mode: 0o600 };
  if (from === undefined) return { ...file, content: readFileSync(packagePath(".env.example")), ifPresent: "keep" };
  // It is read twice, which a pipe does not allow.
  if (statSync(from, { throwIfNoEntry: false })?.isFIFO())
    throw new InputError(`--from ${from} is a pipe; name a file`);

  const text = readText(from, { maxMegabytes: 1, lenient: true });
  const { settings, origins, warnings } = inspectAlone(resolve(from));
  if (settings.problems.length > 0) throw new InputError(settings.problems.join("\n"));
  if (Object.keys(origins).length === 0) {
    throw new InputError(`${from} holds no setting; give Aura's credentials file, or lines such as NEO4J_URI=…`);
  }
  for (const warning of warnings) progress(printable(`warning: ${warning}`));

  const missing = missingSettings(settings).map((name) => `${name}=\n`);
  const rest =
    missing.length > 0 ? `\n# A deploy also needs these. .env.example has the others.\n${missing.join("")}` : "";
  const content = `${text.replace(/\r\n?/g, "\n").replace(/(?<!\n)$/, "\n")}${rest}`;
  return { ...file, content, ...(resolve(from) === join(folder, PATH) && { ifPresent: "keep" }) };
}

/** Prod's settings file, to fill in. */
export function prodSettings(): ProjectFile {
  return { path: ".env.prod", mode: 0o600, content: readFileSync(packagePath(".env.example")), ifPresent: "keep" };
}

/** With no variable and no other settings file, so that nothing hides a fault in this one. */
function inspectAlone(file: string): ReturnType<typeof inspectSettings> {
  const cwd = mkdtempSync(join(tmpdir(), "settings-"));
  try {
    return inspectSettings("dev", { file, cwd, env: {} });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
