import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { init } from "../../../cli/init/command";
import { readSettings } from "../../../inputs/settings";
import { InputError } from "../../../model/errors";
import { packagePath } from "../../../model/package-root";
import { scratchFolder } from "../../support/scratch-folder";
import { AURA_PASSWORD, auraFile } from "../../support/user-project";

let printed = "";
beforeEach(() => {
  printed = "";
  const spies = [
    vi.spyOn(process.stderr, "write").mockReturnValue(true),
    vi.spyOn(console, "log").mockImplementation((text) => {
      printed += text;
    }),
  ];
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
  });
});

const write = (folder, options = {}) => init(folder, { install: false, package: "1.2.3", ...options });
const read = (folder, path) => readFileSync(join(folder, path), "utf8");
const contents = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile())
      .map((path) => [path, read(folder, path)]),
  );

test.each([
  ["Aura's file", "Neo4j-abcd1234-Created-2026-01-01.txt", Buffer.from(auraFile())],
  [
    "a renamed copy in UTF-16",
    "my [aura] login.txt",
    Buffer.from(`\uFEFF${auraFile().replaceAll("\n", "\r\n")}`, "utf16le"),
  ],
])("--from %s becomes dev's settings, and git would track no password", async (_, name, bytes) => {
  const folder = scratchFolder({ [name]: bytes });
  await write(folder, { from: join(folder, name) });
  const settings = readSettings("dev", { cwd: folder, env: {} });
  expect(settings).toMatchObject({ username: "neo4j", password: AURA_PASSWORD, problems: [] });
  expect(settings.endpoint.host).toBe("abcd1234.databases.neo4j.io");
  expect(read(folder, ".env.dev")).toMatch(/^DATABRICKS_HOST=\nUC_CATALOG=\n$/m);
  if (process.platform !== "win32") expect(statSync(join(folder, ".env.dev")).mode & 0o777).toBe(0o600);

  execFileSync("git", ["init", "-q"], { cwd: folder });
  const tracked = execFileSync("git", ["ls-files", "-z", "--others", "--exclude-standard"], { cwd: folder })
    .toString()
    .split("\0")
    .filter(Boolean);
  expect(tracked).toContain("main.ts");
  expect(tracked.filter((path) => path === name || read(folder, path).includes(AURA_PASSWORD))).toEqual([]);
});

test("--tables adds the model and an import and its test, and the next command can be pasted", async () => {
  const root = scratchFolder();
  const [folder, tables] = [join(root, "it's new"), join(root, "my $tables")];
  mkdirSync(tables);
  writeFileSync(join(tables, "products.csv"), "id,name\n1,kettle\n2,mug\n");
  await write(folder, { tables, null: ["\\N"] });
  expect(read(folder, "graph.ts")).toMatch(/export const graph = defineGraph.*"products"/s);
  expect(read(folder, "main.ts")).toMatch(/^ +new ImportJob.*deletes: true \}/m);
  expect(read(folder, "graph.test.ts")).toContain('{ tables: "../my $tables", nullMarkers: ["\\\\N"] }');
  expect(read(folder, "main.ts").split("\n").length).toBeLessThanOrEqual(25);
  expect(readSettings("prod", { cwd: folder, env: {} })).toMatchObject({ problems: [] });

  const stubs = 'npm() { :; }; npx() { printf "%s\\n" "$1 $2 $3 $4 $6 $7"; ls "$5" main.ts; };';
  const { stdout } = spawnSync("sh", ["-c", stubs + printed.split("\n").at(-1)], { encoding: "utf8" });
  expect(stdout).toMatch(/^databricks-neo4j rehearse dev --tables --null \\N\nmain.ts\n.*products.csv/s);
});

test("two projects in folders of one name get names of their own", async () => {
  const folders = [1, 2, 3].map(() => join(scratchFolder(), "2026 Sales-graph"));
  for (const folder of folders) await write(folder);
  const names = folders.map((folder) => /project: "(.*?)"/.exec(read(folder, "main.ts"))?.[1]);
  expect(names).toEqual(Array(3).fill(expect.stringMatching(/^graph_2026_sales_graph_[0-9a-f]{4}$/)));
  expect(new Set(names).size).toBeGreaterThan(1);
});

test("the workflows are this repository's own", async () => {
  const folder = scratchFolder();
  await write(folder);
  for (const name of ["plan", "apply", "drift", "stack"]) {
    const path = `.github/workflows/${name}.yml`;
    expect(read(folder, path)).toBe(readFileSync(packagePath(path), "utf8"));
  }
});

test.each([
  [{ "main.ts": "mine" }, "main.ts exists"],
  [{ "package.json": '{"name":"mine","dependencies":{"cdktf-databricks-neo4j":"1"}}' }, "package.json exists"],
  [{ ".gitignore": "node_modules/\n.env\n" }, "add the lines .env.*  cdktf.out/  .state/"],
  [{ ".env.dev": "NEO4J_PASSWORD=older" }, ".env.dev exists"],
  [{ ".github": "" }, ".github is no folder"],
])("with %j in the way, nothing is written", async (files, message) => {
  const folder = scratchFolder(files);
  const from = join(scratchFolder({ aura: auraFile() }), "aura");
  await expect(write(folder, { from })).rejects.toThrow(message);
  expect(contents(folder)).toEqual(files);
});

test("a link is not written through", async () => {
  const folder = scratchFolder();
  symlinkSync(join(folder, "elsewhere"), join(folder, "main.ts"));
  await expect(write(folder)).rejects.toThrow("main.ts exists");
  expect(readdirSync(folder)).toEqual(["main.ts"]);
});

test("a README and settings of the user's are kept, and a second run changes nothing", async () => {
  const files = { "README.md": "mine", ".env.dev": "UC_CATALOG=mine" };
  const folder = scratchFolder(files);
  await write(folder);
  const first = contents(folder);
  expect(first).toMatchObject({ ...files, "main.ts": expect.stringContaining("runApp") });
  await write(folder, { from: join(folder, ".env.dev") });
  expect(contents(folder)).toEqual(first);
});

test.each([
  [(inputs) => ({ from: join(inputs, "none") }), "does not exist"],
  [(inputs) => ({ from: join(inputs, "page") }), /line 1: NEO4J_URI.*web page/],
  [(inputs) => ({ from: join(inputs, "other") }), "holds no setting"],
  [() => ({ from: "" }), "--from is empty"],
  [(inputs) => ({ tables: join(inputs, "none") }), "none"],
  [(inputs) => ({ package: join(inputs, "none.tgz") }), "does not exist"],
  [(inputs) => ({ package: join(inputs, "page") }), "is no npm package"],
  [(inputs) => ({ package: inputs }), "is no built copy"],
])("bad input leaves no folder behind (%#)", async (options, message) => {
  const inputs = scratchFolder({ page: "NEO4J_URI=https://console.neo4j.io", other: "COLOUR=blue" });
  const written = write(join(inputs, "new"), options(inputs));
  await expect(written).rejects.toThrow(message);
  await expect(written).rejects.toBeInstanceOf(InputError);
  expect(existsSync(join(inputs, "new"))).toBe(false);
});

test.each([
  ["cdktf-databricks-neo4j@^1.2", "^1.2", []],
  ["github:acme/graph#v2", "github:acme/graph#v2", ["allow-git=root"]],
  ["git+ssh://git@example.com/graph.git", "git+ssh://git@example.com/graph.git", ["allow-git=root"]],
  ["https://example.com/graph.tgz", "https://example.com/graph.tgz", ["allow-remote=root"]],
])("--package %s is allowed to npm 12, and no more than that", async (given, spec, permits) => {
  const folder = scratchFolder();
  await write(folder, { package: given });
  expect(JSON.parse(read(folder, "package.json")).dependencies["cdktf-databricks-neo4j"]).toBe(spec);
  expect(read(folder, ".npmrc").match(/^allow-.*/gm) ?? []).toEqual(permits);
});

test("a tarball is copied into the project, so that a clone of it installs", async () => {
  const [folder, tarball] = [scratchFolder(), gzipSync("package")];
  await write(folder, { package: join(scratchFolder({ "a #1.tgz": tarball }), "a #1.tgz") });
  expect(JSON.parse(read(folder, "package.json")).dependencies["cdktf-databricks-neo4j"]).toBe("file:vendor/a--1.tgz");
  expect(readFileSync(join(folder, "vendor/a--1.tgz"))).toEqual(tarball);
});
