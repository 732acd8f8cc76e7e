import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { basename, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { SampleOptions } from "../../inputs/samples";
import { packagePath } from "../../model/package-root";
import { type Manifest, manifestIn, PACKAGE, type PackageSource } from "./package-source";
import { prodSettings } from "./settings-file";
import type { ProjectFile } from "./write";

/** A project gets this package's own, so the two cannot drift apart. */
export const WORKFLOWS = ["plan", "apply", "drift", "stack"].map((name) => `.github/workflows/${name}.yml`);

/** These hold passwords. */
const SECRET_FILES = [".env", ".env.*", "cdktf.out/", ".state/"];

export interface ProposedGraph {
  /** The text of graph.ts. */
  readonly code: string;
  /** How the project finds and reads the sample files. */
  readonly samples: { readonly tables: string } & Omit<SampleOptions, "log">;
}

export interface ProjectChoices {
  readonly folder: string;
  readonly settings: ProjectFile;
  readonly graph?: ProposedGraph;
  readonly source: PackageSource;
  readonly credentialsFile?: string;
}

export function projectFiles({ folder, settings, graph, source, credentialsFile }: ProjectChoices): ProjectFile[] {
  const name =
    basename(folder)
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join("-")
      .slice(0, 100) ?? "neo4j-project";
  const cdktf = {
    language: "typescript",
    app: "node --import tsx main.ts",
    projectId: name,
    sendCrashReports: false,
  };
  return [
    // First, so that no password is ever there without it.
    gitignore(folder, credentialsFile),
    settings,
    prodSettings(),
    { path: ".env.example", content: readFileSync(packagePath(".env.example")), ifPresent: "keep" },
    packageJson(folder, name === PACKAGE ? `my-${name}` : name, source.spec, graph),
    npmrc(source.spec),
    ...(source.vendored ? [source.vendored] : []),
    { path: "cdktf.json", content: json(cdktf) },
    { path: "tsconfig.json", content: template("tsconfig.json"), ifPresent: "keep" },
    {
      path: "main.ts",
      content: template(graph ? "main-with-import.ts" : "main.ts").replace("PROJECT_NAME", projectName(folder, name)),
    },
    ...(graph ? graphFiles(graph) : []),
    { path: "main.test.ts", content: template("main.test.ts") },
    { path: "README.md", content: `# ${name}\n\n${template("README.md")}`, ifPresent: "keep" },
    ...WORKFLOWS.map((path) => ({ path, content: readFileSync(packagePath(path)) })),
    { path: ".github/workflows/test.yml", content: template("test.yml"), ifPresent: "keep" },
  ];
}

/**
 * Connections are metastore-wide and graphs are shared, so two projects in folders of one name must still differ.
 * A second `init` in the same folder keeps the name.
 */
function projectName(folder: string, name: string): string {
  const main = join(folder, "main.ts");
  const kept = existsSync(main) ? /\bproject: "(\w+)"/.exec(readFileSync(main, "utf8"))?.[1] : undefined;
  const stem = name
    .replace(/^(?=\d)/, "graph-")
    .slice(0, 24)
    .replace(/-$/, "")
    .replaceAll("-", "_");
  return kept ?? `${stem}_${randomBytes(2).toString("hex")}`;
}

function graphFiles({ code, samples }: ProposedGraph): ProjectFile[] {
  const given = Object.entries(samples).filter(([, value]) => value !== undefined);
  const options = `{ ${given.map(([name, value]) => `${name}: ${JSON.stringify(value)}`).join(", ")} }`;
  return [
    { path: "graph.ts", content: code },
    { path: "graph.test.ts", content: template("graph.test.ts").replace("SAMPLE_OPTIONS", () => options) },
  ];
}

function gitignore(folder: string, credentialsFile: string | undefined): ProjectFile {
  const path = credentialsFile === undefined ? ".." : relative(folder, resolve(credentialsFile));
  const parts = path.split(sep);
  const needsLine = parts[0] !== ".." && !isAbsolute(path) && !/^\.env(\.(?!example$).*)?$/.test(parts.at(-1) ?? "");
  const own = needsLine ? [`/${parts.join("/").replace(/[\\*?[\]]| $/g, "\\$&")}`] : [];
  return {
    path: ".gitignore",
    content: template("gitignore") + own.map((line) => `${line}\n`).join(""),
    ifPresent: { lines: ["node_modules/", ...SECRET_FILES, ...own] },
  };
}

function packageJson(folder: string, name: string, spec: string, graph: ProposedGraph | undefined): ProjectFile {
  const own = manifestIn(packagePath());
  const tested = (names: readonly string[]) =>
    Object.fromEntries(names.map((each) => [each, own.devDependencies?.[each]]));
  const present = manifestIn(folder);
  const stub = isStub(present) ? present : undefined;
  const dependencies = {
    ...tested([...Object.keys(own.peerDependencies ?? {}), "tsx"]),
    ...stub?.dependencies,
    [PACKAGE]: spec,
  };
  const manifest = {
    name,
    private: true,
    scripts: {
      test: "tsc && node --import tsx main.test.ts",
      ...(graph && { "test:graph": "node --import tsx graph.test.ts" }),
    },
    // In npm's order, so that an install leaves the file as it is.
    dependencies: Object.fromEntries(Object.entries(dependencies).sort(([a], [b]) => a.localeCompare(b, "en"))),
    devDependencies: tested(["@types/node", "typescript"]),
    // esbuild works without its install script. From git, this package has to be built.
    allowScripts: { esbuild: false, ...(isGit(spec) && { [spec.replace(/#.*/, "")]: true }) },
  };
  return { path: "package.json", content: json(manifest), ...(stub && { ifPresent: "extend" }) };
}

/** All that npm writes when this package is installed in an empty folder, in order to run `init` there. */
function isStub(manifest: Manifest): boolean {
  return Object.keys(manifest).join() === "dependencies" && manifest.dependencies?.[PACKAGE] !== undefined;
}

function npmrc(spec: string): ProjectFile {
  // npm 12 installs from neither unless it is told to.
  const permits = isGit(spec) ? ["allow-git=root"] : /^https?:/.test(spec) ? ["allow-remote=root"] : [];
  return {
    path: ".npmrc",
    content: template("npmrc") + permits.map((line) => `${line}\n`).join(""),
    ifPresent: { lines: permits },
  };
}

function isGit(spec: string): boolean {
  if (/\.(tgz|tar\.gz)$/.test(spec)) return false;
  return /^(git[+:@]|github:|gitlab:|bitbucket:|https:\/\/(github|gitlab)\.com\/|[\w-]+\/[\w.-]+(#|$))|\.git(#|$)/.test(
    spec,
  );
}

/** They end in .txt so that npm packs them all, and no tool takes them for this package's own files. */
function template(name: string): string {
  return readFileSync(packagePath("cli", "init", "templates", `${name}.txt`), "utf8");
}

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
