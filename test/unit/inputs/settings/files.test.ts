import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readDriverSettings, readSettings } from "../../../../inputs/settings";
import { parseSettings } from "../../../../inputs/settings/syntax";
import { ALL_SETTINGS, namesOf } from "../../../../inputs/settings/table";
import { decodeText } from "../../../../inputs/text";
import { packagePath } from "../../../../model/package-root";
import { scratchFolder } from "../../../support/scratch-folder";

const read = (content) => readSettings("dev", { cwd: scratchFolder({ ".env.dev": content }), env: {} });
const utf16 = (text) => Buffer.from(text, "utf16le");
const CLEAN = "NEO4J_URI=neo4j+s://graph.example.com\nNEO4J_USERNAME=zoë\nNEO4J_PASSWORD=pa#s$w=rd\n";

describe("a file as people save it", () => {
  test.each([
    ["clean", CLEAN],
    ["a byte-order mark", `\uFEFF${CLEAN}`],
    ["a mark mid-file", CLEAN.replace("\n", "\n\uFEFF")],
    ["UTF-16LE", utf16(`\uFEFF${CLEAN}`)],
    ["UTF-16BE", utf16(`\uFEFF${CLEAN}`).swap16()],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["CR", CLEAN.replaceAll("\n", "\r")],
    ["no last newline", CLEAN.trimEnd()],
    ["double quotes", CLEAN.replace(/=(.*)/g, '="$1" # why')],
    ["single quotes", CLEAN.replace(/=(.*)/g, "='$1'")],
    ["export", CLEAN.replace(/^N/gm, "export N")],
    ["PowerShell", CLEAN.replace(/^(\w+)=(.*)/gm, "$$env:$1 = '$2';")],
    ["colons", CLEAN.replace(/^(\w+)=/gm, "$1: ")],
    ["spaces", CLEAN.replace(/^(\w+)=(.*)/gm, " \t$1 =\u00A0$2\u200B  ")],
    ["lower case", CLEAN.replace(/^\w+/gm, (name) => name.toLowerCase())],
    ["the stack's prefix", CLEAN.replace(/^N/gm, "DEV_N")],
    ["aliases", CLEAN.replace("URI=neo4j+s://", "HOST=").replace("USERNAME", "USER")],
    ["a host beside its URI", `${CLEAN}NEO4J_HOST=graph.example.com`],
    ["a JDBC URL", CLEAN.replace("neo4j+s:", "jdbc:neo4j+s:").replace(".com", ".com:7687/neo4j")],
    ["a trailing slash", CLEAN.replace(".com", ".com/")],
    ["the same line twice", CLEAN + CLEAN],
    ["an unfilled template above", `NEO4J_URI=\nNEO4J_PASSWORD=""\nUC_SCHEMA= # later\n${CLEAN}`],
    ["another tool's key", `KEY="-----BEGIN\nab/c+d\nef==\n-----END"\n${CLEAN}PORT=80`],
    ["a comment in a code page", Buffer.concat([Buffer.from("# für\n", "latin1"), Buffer.from(CLEAN)])],
  ])("%s", (_, content) => {
    expect(read(content)).toEqual({
      stack: "dev",
      endpoint: expect.objectContaining({ uri: "neo4j+s://graph.example.com:7687", database: "neo4j" }),
      username: "zoë",
      password: "pa#s$w=rd",
      problems: [],
    });
  });

  test("Aura's file keeps an all-digit id as user and database", () => {
    const settings = read(
      "# Wait 60 seconds before connecting\nNEO4J_URI=neo4j+s://00123456.databases.neo4j.io\nNEO4J_USERNAME=00123456\n" +
        "NEO4J_PASSWORD=-x_9\nNEO4J_DATABASE=00123456\nAURA_INSTANCEID=00123456\nAURA_INSTANCENAME=Ann's #1 graph\n",
    );
    expect(settings).toMatchObject({ endpoint: { database: "00123456" }, username: "00123456", problems: [] });
  });

  test("a folder called .env is a Python environment", () => {
    const cwd = scratchFolder();
    mkdirSync(join(cwd, ".env"));
    expect(readSettings("dev", { cwd, env: {} })).toEqual({ stack: "dev", problems: [] });
  });
});

describe("a password", () => {
  test.each([
    ["#first", "#first"],
    ["a#b$c=d'e\"", "a#b$c=d'e\""],
    ["${var.x}%{if}$HOME", "${var.x}%{if}$HOME"],
    ["two words", "two words"],
    ["back\\slash\\n", "back\\slash\\n"],
    ["' a #b '", " a #b "],
    ["'say \"hi\"'", 'say "hi"'],
    ['"it\'s \\"x\\" \\$1"', 'it\'s "x" $1'],
    ['"a" # "b"', "a"],
  ])("%s is %s", (written, password) => {
    expect(read(`NEO4J_PASSWORD=${written}`)).toEqual({ stack: "dev", password, problems: [] });
  });

  test("in single quotes comes back as typed, and bare is never changed unnoticed", () => {
    const passwords = fc.string({ unit: fc.constantFrom(...'ab #$="\\{}%;é`:'), minLength: 1 });
    const parse = (text) => parseSettings(`P=${text}`, () => true).assignments[0];
    fc.assert(
      fc.property(passwords, (password) => {
        expect(parse(`'${password}'`).value).toBe(password);
        const bare = parse(`x${password}x`);
        expect(bare.refusal ? password.includes(" #") : bare.value === `x${password}x`).toBe(true);
      }),
      { seed: 3, numRuns: 300 },
    );
  });
});

describe("what is ambiguous gets file, line and fix, and shows no secret", () => {
  test.each([
    ["NEO4J_PASSWORD=canary #2", /NEO4J_PASSWORD has " #".*put the value in quotes/],
    ['NEO4J_PASSWORD="canary', /opens a quote/],
    ['NEO4J_PASSWORD="canary\nmore"', /opens a quote/],
    ["NEO4J_PASSWORD='canary's'", /quotes that do not pair up/],
    ['NEO4J_PASSWORD="canary\\\\x"', /use single quotes/],
    ["NEO4J_PASSWORD=“canary”", /typographic quotes/],
    ["export NEO4J_USERNAME=ann NEO4J_PASSWORD=canary", /its own line/],
    ["canary", /not NAME=value/],
    ["NEO4J_URI=neo4j://ann:canary@host", /holds a login/],
    ["NEO4J_URI=https://console.neo4j.io", /"https:\/\/console.neo4j.io" is a web page/],
    ["NEO4J_URL=neo4j://host", /NEO4J_URL is no setting; write NEO4J_URI/],
    ["NEO4J_DATABSAE=x", /write NEO4J_DATABASE/],
    ["NEO4J_URI=neo4j://host/a\nNEO4J_DATABASE=b", /names the database "a", but/],
    ["NEO4J_WRITER_PASSWORD=canary", /set NEO4J_WRITER_USERNAME/],
    ["DATABRICKS_HOST=https://token:canary@host", /holds a login/],
    ["DATABRICKS_HOST=http://dbc-1.cloud.databricks.com", /use https/],
    ["DATABRICKS_HOST=accounts.cloud.databricks.com", /account console/],
    ["UC_CATALOG=main.graph", /UC_CATALOG "main.graph" is no Unity Catalog name/],
    ["CONNECTION_NAME=a#b", /CONNECTION_NAME "a#b" /],
    ["RUN_AS=deploy bot", /no application id/],
    ["NOTIFY_EMAILS=ann@example.com, bob", /"bob" is no e-mail address/],
    ["POLICY_EXCEPTIONS=remote-state: a trial; verified-tls", /"verified-tls" lacks a rule or a reason/],
    ["VALIDATE_ON_DEPLOY=flase", /neither true nor false/],
    ["STATE_BACKEND=azurerm://account/state?sig=canary", /parameter that is not taken/],
    ["STATE_BACKEND=azurerm://account", /lacks a valid/],
    ["STATE_BACKEND=s3://bucket/dev.tfstate", /names a file/],
    ["STATE_BACKEND=bucket", /is no state address/],
    ["WORKSPACE_FOLDER=/a/../b", /no workspace folder/],
    [`NEO4J_PASSWORD=${"canary".repeat(100_000)}`, /longer than 8192/],
    [`NEO4J_PASSWORD="${"canary".repeat(100_000)}`, /opens a quote/],
  ])("case %#", (line, message) => {
    const settings = read(`# first\n${line}\n`);
    expect(settings.problems).toEqual([expect.stringMatching(message)]);
    expect(settings.problems[0]).toMatch(/^\.env\.dev line 2: /);
    expect(settings.problems[0]).not.toContain("canary");
  });

  test("two values for one setting name both lines", () => {
    expect(read("NEO4J_PASSWORD=one\nneo4j_password=two\nNEO4J_URI=a.example\nNEO4J_HOST=b.example")).toEqual({
      stack: "dev",
      problems: [
        ".env.dev line 4: NEO4J_HOST differs from .env.dev line 3: NEO4J_URI; keep one",
        ".env.dev line 2: NEO4J_PASSWORD differs from .env.dev line 1: NEO4J_PASSWORD; keep one",
      ],
    });
  });

  test.each([
    ["a code page", Buffer.from("NEO4J_PASSWORD=pä", "latin1"), /line 1: NEO4J_PASSWORD .* not UTF-8/],
    ["UTF-16 appended by >>", Buffer.concat([Buffer.from(CLEAN), utf16("UC_CATALOG=a")]), /line 4: .*UTF-16 added/],
    ["UTF-32", Buffer.from("fffe000041000000", "hex"), /UTF-32/],
    ["more than 1 MB", `${CLEAN}${"#\n".repeat(600_000)}`, /larger than 1 MB/],
  ])("%s", (_, content, message) => {
    expect(read(content)).toEqual({ stack: "dev", problems: [expect.stringMatching(message)] });
  });

  test("other readers of text get no replacement characters", () => {
    expect(() => decodeText(Buffer.from("a\nä", "latin1"), "plan.json")).toThrow(
      "plan.json line 2: the text is not UTF-8",
    );
  });
});

describe("the manual", () => {
  const example = readFileSync(packagePath(".env.example"), "utf8");

  test("lists exactly the settings that exist", () => {
    const page = readFileSync(packagePath("docs", "settings.md"), "utf8");
    const names = ALL_SETTINGS.map(({ name }) => name).sort();
    const listed = [...page.matchAll(/^\| (`[A-Z0-9_`, ]+`) \|/gm)].flatMap(([, cell]) => cell.match(/\w+/g));
    expect(listed.sort()).toEqual(ALL_SETTINGS.flatMap(namesOf).sort());
    expect([...example.matchAll(/^(?:# )?([A-Z0-9_]+)=/gm)].map(([, name]) => name).sort()).toEqual(names);
  });

  test("has an example file that sets nothing as it is, and only valid values when uncommented", () => {
    expect(read(example)).toEqual({ stack: "dev", problems: [] });
    const cwd = scratchFolder({ ".env": example.replace(/^# (?=\w+=)/gm, "") });
    expect(readSettings("dev", { cwd, env: {} })).toMatchObject({ connectionComment: "The fleet graph", problems: [] });
    expect(readDriverSettings({ cwd, env: {} }).jars).toHaveLength(2);
  });
});
