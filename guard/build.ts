// Builds the guard's JAR with JDK 17: node --import tsx guard/build.ts
// Raise the version in model/driver-jars.ts with each released change. A cluster reloads a library only under a new name.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { zipSync } from "fflate";
import { GUARD_JAR } from "../model/driver-jars";

const PACKAGE = "databricksneo4j";

/** Compiles the guard against the JDK alone. The bytes depend on the source and on javac's major version. */
export function buildGuard(): Uint8Array {
  const filesIn = (folder: string) => readdirSync(join(folder, PACKAGE)).sort();
  const output = mkdtempSync(join(tmpdir(), "guard-"));
  try {
    const sources = filesIn(__dirname).map((name) => join(__dirname, PACKAGE, name));
    const options = ["--release", "17", "-encoding", "UTF-8", "-g:none", "-Xlint:all", "-Werror", "-cp", output];
    execFileSync("javac", [...options, "-d", output, ...sources]);
    const classes = filesIn(output).map((name) => [`${PACKAGE}/${name}`, readFileSync(join(output, PACKAGE, name))]);
    const manifest = Buffer.from("Manifest-Version: 1.0\r\n\r\n");
    // A zip holds local time, so a local date is the same everywhere.
    return zipSync(
      { "META-INF/MANIFEST.MF": manifest, ...Object.fromEntries(classes) },
      { level: 0, mtime: new Date(2020, 0, 1) },
    );
  } finally {
    rmSync(output, { recursive: true });
  }
}

if (require.main === module) writeFileSync(join(__dirname, GUARD_JAR), buildGuard());
