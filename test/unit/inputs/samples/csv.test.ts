import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openSamples } from "../../../../inputs/samples";
import { readCsv } from "../../../../inputs/samples/csv";
import { memoryBudget } from "../../../../inputs/samples/limits";
import { csvRecords } from "../../../../inputs/samples/records";
import { scratchFolder } from "../../../support/scratch-folder";

const PLAIN = 'id,name,weight\n1,"Zoë ""Z"", Jr",1.5\n2,Al,\n3,Bo,2\n';
const PLAIN_COLUMNS = [
  ["id", "bigint", "1", "2", "3"],
  ["name", "string", 'Zoë "Z", Jr', "Al", "Bo"],
  ["weight", "double", "1.5", null, "2"],
];

function read(content: string | Buffer, options = {}) {
  const said: string[] = [];
  const path = join(scratchFolder({ "t.csv": content }), "t.csv");
  const { columns } = readCsv(path, { ...options, log: (line) => said.push(line.replace(path, "t.csv")) });
  return { columns: columns.map(({ name, type, values }) => [name, type, ...values]), said: said.join("\n") };
}

/** One column beside a key, between tabs. */
function column(values: string, name = "v", separator = "\t") {
  const rows = values.split("|").map((value, row) => `k${row}${separator}${value}\n`);
  const { columns, said } = read(`id${separator}${name}\n${rows.join("")}`);
  const [, type, ...cells] = columns[1] ?? [];
  return { type, values: cells.join("|"), said };
}

test.each<[string, string | Buffer]>([
  ["plainly", PLAIN],
  ["with a byte-order mark", `\ufeff${PLAIN}`],
  ["as UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le")],
  ["on Windows", PLAIN.replaceAll("\n", "\r\n")],
  ["on an old Mac", PLAIN.replaceAll("\n", "\r")],
  ["with empty rows and columns", PLAIN.replaceAll("\n", ",,\n,,,,\n")],
  ["with Excel's sep=", 'sep=;\nid;name;weight\n1;"Zoë ""Z"", Jr";1.5\n2;Al;\n3;Bo;2'],
  ["with tabs and spaces", '\n id\tname\tweight \n1\t "Zoë ""Z"", Jr" \t1.5\n\n2\tAl\t\n3\tBo\t2'],
  ["with a bare quote", 'id|name|weight\n1|Zoë "Z", Jr|1.5\n2|Al|\n3|Bo\0|2\n'],
  ["in a code fence", `\`\`\`csv\n${PLAIN}\`\`\`\n`],
])("a file saved %s reads the same, with nothing to say", (_, content) => {
  expect(read(content)).toEqual({ columns: PLAIN_COLUMNS, said: "" });
});

test.each<[string, string | Buffer, string]>([
  ["a title", `Fleet report\n${PLAIN}`, 'line 2 is read as the header, and what is above it ("Fleet report")'],
  ["a padded title", `Fleet report,,\n,,\n${PLAIN}`, "line 3 is read as the header"],
  ["export details", `Exported by,Al\nOn,2024-01-31\n\n${PLAIN}`, "line 4 is read as the header"],
  ["names of groups", `Who,,Size\n${PLAIN}`, "line 2 is read as the header"],
  ["totals", `${PLAIN}Total,,3.5\n`, 'line 5 ("Total") holds the sums of the rows above it'],
  ["accents apart", PLAIN.normalize("NFD"), "accents"],
])("a file with %s reads the same, and says what was assumed", (_, content, note) => {
  expect(read(content)).toEqual({ columns: PLAIN_COLUMNS, said: expect.stringContaining(note) });
});

test.each([
  ["windows-1252", "93 80 20 35 94", "“€ 5”"],
  ["windows-1250", "a3 f3 64 9f", "Łódź"],
  ["shift_jis", "93 8c 8b 9e", "東京"],
])("a file in %s is right with --encoding, and refused without", (encoding, hex, text) => {
  const bytes = Buffer.from(`760a${hex.replaceAll(" ", "")}`, "hex");
  expect(read(bytes, { encoding }).columns).toEqual([["v", "string", text]]);
  expect(() => read(bytes)).toThrow(/line 2: the text is not UTF-8; .*--encoding/);
});

test("a byte-order mark comes before --encoding, and an unknown encoding is refused", async () => {
  expect(read(`\ufeff${PLAIN}`, { encoding: "windows-1252" }).columns).toEqual(PLAIN_COLUMNS);
  expect(read(Buffer.from(PLAIN, "utf16le"), { encoding: "utf-16le" }).columns).toEqual(PLAIN_COLUMNS);
  const folder = scratchFolder({ "t.csv": PLAIN });
  await expect(openSamples(folder, { encoding: "ansi", log: () => {} })).rejects.toThrow('"ansi" is not known');
});

test("spaces inside quotes belong to a text, but not to a number", () => {
  expect(read('k,n\n"k "," 1"\n"k",2\n').columns).toEqual([
    ["k", "string", "k ", "k"],
    ["n", "bigint", "1", "2"],
  ]);
});

test("2.9 beside 2.90 is one number in a measure", () => {
  expect(column("2.9|2.90", "unitPrice")).toEqual({ type: "double", values: "2.9|2.9", said: "" });
  expect(column("2.9|2.90|3.00", "x")).toMatchObject({ type: "double" });
  expect(column("2.9|2.90|3.00", "version")).toMatchObject({ type: "string" });
});

test("packed files and .txt files are read, and what an export adds to a name is left out", async () => {
  const names = ["a (1).csv", "b_202410011200.csv", "c.2024.csv", "d.txt", "README.txt", "e.2023.csv", "e.2024.csv"];
  const folder = scratchFolder({
    ...Object.fromEntries(names.map((name) => [name, PLAIN])),
    "f.csv.gz": gzipSync(PLAIN),
  });
  const samples = await openSamples(folder, { log: () => {} });
  expect(samples.map(({ parts }) => parts.join("."))).toEqual(["a", "b", "c", "d", "e_2023", "e_2024", "f"]);
  expect(await samples[6]?.read()).toEqual(await samples[0]?.read());
});

test("files that would not fit in memory together are refused, with the limit", () => {
  const spend = memoryBudget(2 ** 31);
  const size = { rows: 1_000_000, values: 8_000_000, bytes: 50_000_000 };
  spend("a.csv", size);
  expect(() => spend("b.csv", size)).toThrow(/b.csv has 1,000,000 rows .* the limit is Node's heap of 2,048 MB/);
  expect(() => memoryBudget(2 ** 40)("c.parquet", { ...size, rows: 17e6 })).toThrow("the limit is 16,000,000");
});

test("a company called Total stays, and so does the first of rows that could be a title", () => {
  expect(read("name,staff\nShell,5\nBP,6\nTotal,7\n")).toMatchObject({
    columns: [["name", "string", "Shell", "BP", "Total"], expect.anything()],
    said: expect.stringContaining("looks like totals"),
  });
  expect(read("id,,name\na,b,c\nd,e,f\n").columns.map((cells) => cells.join())).toEqual([
    "id,string,a,d",
    "_c1,string,b,e",
    "name,string,c,f",
  ]);
});

test("a repeated name is numbered, around the names that are taken", () => {
  const { columns, said } = read("Person.id|Person.id|person.ID|Person.id_2\n1|2|3|4\n");
  expect(columns.map(([name]) => name)).toEqual(["Person.id", "Person.id_3", "person.ID_4", "Person.id_2"]);
  expect(said).toContain('the header repeats "Person.id"');
});

test.each([
  ["007|8", "string"],
  ["9223372036854775807|-1", "bigint"],
  ["9223372036854775808|1", "string"],
  ["1E5|2E7", "string"],
  ["NA|DE", "string"],
  ["2024-02-29|2024-03-01", "date"],
  ["10115|75001|SW1A 1AA", "string"],
  ["90210|10001|12345-6789", "string"],
  ["1012 AB|123 45|1000-001", "string"],
  ["123 45|114 55", "string"],
  ["192.168.100.200|172.116.254.101", "string"],
  ["10.0.0.1|192.168.1.20|::1", "string"],
  ["555 123 456|555 987 654", "string"],
  ["1.2.3|1.10.0", "string"],
  ["12|12a|14", "string"],
])("%s is %s as it stands, with nothing to say", (values, type) => {
  expect(column(values)).toEqual({ type, values, said: "" });
});

test.each([
  ["1200,5|7", "double", "1200.5|7"],
  ["1.234,5|1.500", "double", "1234.5|1500"],
  ["1,234.5|1,500", "double", "1234.5|1500"],
  ["1,234,567|12", "bigint", "1234567|12"],
  ["1\u00a0234,5|\u22124,25", "double", "1234.5|-4.25"],
  ["1.2005E+03|0.50", "double", "1200.5|0.5"],
  ["TRUE|false", "boolean", "true|false"],
  ["14.03.2024|01.02.2024", "date", "2024-03-14|2024-02-01"],
  ["3/14/2024|1/2/2024", "date", "2024-03-14|2024-01-02"],
  ["14 Mar 2024|Sept 2, 2024|2024/01/31", "date", "2024-03-14|2024-09-02|2024-01-31"],
  ["3/14/2024 12:05 AM|1/2/2024 1:00:30 PM", "timestamp", "2024-03-14T00:05:00|2024-01-02T13:00:30"],
  ["2024-03-01|2024-03-01 10:00+02:00", "timestamp", "2024-03-01|2024-03-01T10:00:00+02:00"],
])("%s has one reading, as %s", (written, type, values) => {
  expect(column(written, "v", ";")).toEqual({ type, values, said: expect.not.stringContaining("Warning") });
});

test.each([
  ["7.1|7.10", 'line 3: the column "v" is read as text: "7.10" is the same number as "7.1"'],
  ["Al|NULL", "pass --null 'NULL'"],
  ["Al|\\N", "pass --null '\\N'"],
  ["1,234|2,500", "could be 1234 or 1.234"],
  ["01/02/2024|03/02/2024", "could be 2024-02-01 or 2024-01-02"],
  ["13/02/2024|02/13/2024", "the day first and the month first"],
  ["2023-02-29|2024-03-01", '"2023-02-29" cannot be read as a date'],
  ["14/03/24|15/03/24", "cannot be read as a date"],
  ["kg|1|2", '"kg" is not a number'],
  ["1.5|#DIV/0!|2", '"#DIV/0!" is not a number'],
  ["1.5|(4.25)", '"(4.25)" is not a plain number'],
  ["12 kg|7.5 kg", "is not a plain number"],
  ["9007199254740993|0.5", "would lose digits"],
  ["0.12345678901234567890123|1", "would lose digits"],
])("%s stays text, with a warning", (values, warning) => {
  const { said, ...rest } = column(values);
  expect(rest).toEqual({ type: "string", values });
  expect(said).toMatch(/^Warning: /);
  expect(said).toContain(warning);
});

test("1.500 is a fraction, unless the rest of the file casts doubt on it", () => {
  expect(read("a,b\nx,1.500\n")).toMatchObject({ columns: { 1: ["b", "double", "1.5"] }, said: "" });
  expect(read("a;b\nx;1.500\n").said).toContain("could be 1.5 or 1500");
  expect(read("a;b\n2,5;1.500\n").columns[1]).toEqual(["b", "string", "1.500"]);
});

test("ids that pandas saved as 12.0 are integers again", () => {
  expect(column("12.0|7.0", "user_id")).toMatchObject({ type: "bigint", values: "12|7" });
  expect(column("12.0|7.0", "price")).toMatchObject({ type: "double", values: "12|7" });
});

test("a spreadsheet's count of days is pointed out", () => {
  expect(column("45365|45293", "ordered_on").said).toContain("count of days");
});

test("--null names a marker, and a column is typed without it", () => {
  expect(read("a,b\nNULL,\\N\nx,2\n", { nullMarkers: ["NULL", "\\N"] })).toEqual({
    columns: [
      ["a", "string", null, "x"],
      ["b", "bigint", null, "2"],
    ],
    said: "",
  });
});

test("a column that points at 7.10 stays text with its key", async () => {
  const folder = scratchFolder({ "bugs.csv": "id,found_in\n1,7.10\n", "releases.csv": "name\n7.1\n7.10\n" });
  const [bugs] = await openSamples(folder, { log: () => {} });
  expect((await bugs?.read())?.columns[1]).toEqual({ name: "found_in", type: "string", values: ["7.10"] });
});

test.each<[string | Buffer, string]>([
  ["", "is empty"],
  [Buffer.from("id,name\n1,\xcf\xf0\xe8\xe2\xe5\xf2\n", "latin1"), "line 2: the text is not UTF-8"],
  [Buffer.from("id,v\n1,a", "utf16le"), "UTF-16 with no byte-order mark"],
  [Buffer.from(Uint32Array.from(`\ufeff${PLAIN}`, (letter) => letter.charCodeAt(0)).buffer), "UTF-32"],
  [Buffer.concat([Buffer.from(PLAIN), Buffer.from("4,Zoë,1\n", "latin1")]), "line 5: the text is not UTF-8"],
  [`${PLAIN}4,Cy\n`, "line 5 has 2 values"],
  ["id,name\n1,Smith, J\n2,Al\n", "line 2 has 3 values, and line 1 names 2 columns"],
  ["name\nSmith, J\nDoe, A\n", "line 2 has 2 values"],
  [`${PLAIN}4,"Cy,1\n`, "line 5 has a quote that is never closed"],
  ['id,name\n1,"Al\n2,"Bo"\n', "line 2 has a quote that closes in the middle"],
  [PLAIN + PLAIN, "line 5 repeats the header"],
  ["PK\x03\x04", "is a workbook"],
])("a file that could be misread is refused: %#", (content, message) => {
  expect(() => read(content)).toThrow(message);
});

test("any cells that are written by RFC 4180 come back", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab,;|\t"\n é'), maxLength: 6 }).map((text) => `x${text}x`);
  const rows = fc.array(fc.tuple(cell, cell, cell), { minLength: 1, maxLength: 5 });
  const property = fc.property(rows, fc.constantFrom(",", ";", "|", "\t"), (body, separator) => {
    const all = [["a", "b", "c"], ...body];
    const quoted = (text: string) =>
      /["\n]/.test(text) || text.includes(separator) ? `"${text.replaceAll('"', '""')}"` : text;
    const { records } = csvRecords(all.map((row) => row.map(quoted).join(separator)).join("\n"), "t.csv");
    expect(records.map(({ cells }) => cells)).toEqual(all);
  });
  fc.assert(property, { seed: 16, numRuns: Number(process.env.CSV_RUNS ?? 200) });
});
