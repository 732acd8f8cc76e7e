// Quartz's own parser is the oracle. The long run is QUARTZ_EXPRESSIONS=200000.
import { execFileSync } from "node:child_process";
import { beforeAll, expect, test } from "vitest";
import { pythonEnvironment } from "../../cli/rehearse/python-environment";
import { packagePath } from "../../model/package-root";
import { checkedSchedule, lastDue } from "../../model/schedule";
import { seededPick } from "../support/seeded";

const COUNT = Number(process.env.QUARTZ_EXPRESSIONS ?? 4000);
const FETCH = `
import os
from rehearsal.maven import fetch
from rehearsal.system import java
print(java(), os.pathsep.join(map(str, fetch("org.quartz-scheduler:quartz:2.3.2", lambda line: None))), sep="\\n")`;

let askQuartz: (lines: string[]) => string[];
beforeAll(() => {
  const found = execFileSync(pythonEnvironment(), ["-c", FETCH], { cwd: packagePath("jobs"), encoding: "utf8" });
  const [java, classPath] = found.trim().split(/\r?\n/);
  const command = ["-cp", classPath, packagePath("test", "support", "QuartzOracle.java")];
  askQuartz = (lines) =>
    execFileSync(java, command, { input: lines.join("\n"), encoding: "utf8", maxBuffer: 2 ** 28 })
      .trim()
      .split(/\r?\n/);
});

const pick = seededPick(1);
const upTo = (least: number, most: number) => pick(Array.from({ length: most - least + 1 }, (_, n) => least + n));
const LIMITS = [
  [0, 59],
  [0, 59],
  [0, 23],
  [1, 31],
  [1, 12],
  [1, 7],
  [2026, 2035],
];
const WORDS = { 4: ["JAN", "feb", "JUL", "Dec"], 5: ["SUN", "mon", "WED", "SAT"] };

/** A field as the manual of Quartz describes it. */
function wellFormed(field: number): string {
  const [least, most] = LIMITS[field];
  const value = () => upTo(least, most);
  const step = upTo(1, Math.min(most, 12));
  const forms = ["*", value(), value(), `${value()},${value()}`, `${value()}/${step}`];
  if (field < 6) forms.push(`*/${step}`, `${value()}-${value()}`, `${value()}-${value()}/${step}`);
  if (field === 3) forms.push("L", "LW", `L-${upTo(1, 20)}`, `${upTo(1, 28)}W`);
  if (field === 5) forms.push("L", `${value()}L`, `${value()}#${upTo(1, 5)}`, "FRIL", "TUE#2");
  if (field in WORDS) forms.push(pick(WORDS[field]), `${pick(WORDS[field])}-${pick(WORDS[field])}`);
  return String(pick(forms));
}

function wellFormedFields(): string[] {
  const fields = LIMITS.slice(0, pick([6, 6, 7])).map((_, field) => wellFormed(field));
  return fields.with(pick([3, 5]), "?");
}

/** An expression with one slip: a number just out of range, another field's form, or a stray or missing piece. */
function mistyped(): string {
  const fields = wellFormedFields();
  const at = upTo(0, fields.length - 1);
  const [least, most] = LIMITS[at];
  const piece = () =>
    String(pick([..."*?/-,#LWC.@", least - 1, most, most + 1, 0, 6, 60, 98, 99, "MON", "MAY", "DAY"]));
  const [text, cut] = [fields[at], upTo(0, fields[at].length)];
  const slips = [
    piece(),
    piece() + piece() + piece(),
    wellFormed(upTo(0, 6)),
    text.replace(/\d+/, piece()),
    text.replace(/\d+$/, piece()),
    text.slice(0, cut) + piece() + text.slice(cut),
    text.slice(0, cut) + text.slice(cut + 1),
    `${text},${wellFormed(at)}`,
    `${text} ${piece()}`,
  ];
  return fields.with(at, pick(slips)).join(pick([" ", " ", "  ", "\t"]));
}

function ourVerdict(expression: string): string {
  try {
    checkedSchedule(expression);
    return "accepted";
  } catch {
    return "refused";
  }
}

test("synth accepts and refuses the schedules that Quartz does", () => {
  const expressions = Array.from({ length: COUNT }, (_, n) =>
    n % 5 === 0 ? wellFormedFields().join(" ") : mistyped(),
  );
  const verdicts = askQuartz(expressions);
  const differing = expressions.flatMap((each, n) =>
    ourVerdict(each) === verdicts[n] ? [] : `${verdicts[n]}: ${each}`,
  );
  expect(differing.slice(0, 40)).toEqual([]);
  for (const verdict of ["accepted", "refused"]) {
    expect(verdicts.filter((each) => each === verdict).length).toBeGreaterThan(COUNT / 4);
  }
});

test("a run is due when Quartz would start it, and at no time between two starts", () => {
  const cases = Array.from({ length: COUNT / 20 }, () => ({
    expression: wellFormedFields().join(" "),
    zone: pick(["UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata"]),
    after: Date.UTC(2027, upTo(0, 11), upTo(1, 28), upTo(0, 23)),
  }));
  const answers = askQuartz(cases.map((each) => Object.values(each).join("|")));
  let compared = 0;
  for (const [index, { expression, zone, after }] of cases.entries()) {
    const [first, second] = answers[index].split(" ").slice(1).map(Number);
    // In the night when the clocks change, a time is passed over on purpose.
    const offsets = [-1, 1].map((days) => offsetOf(zone, (first ?? 0) + days * 86_400_000));
    if (second === undefined || offsets[0] !== offsets[1]) continue;
    const due = [first - 1, first, second - 1].map((until) => lastDue(expression, zone, after + 1, until));
    expect(due, `${expression} in ${zone} after ${new Date(after).toISOString()}`).toEqual([undefined, first, first]);
    compared++;
  }
  expect(compared).toBeGreaterThan(cases.length / 2);
});

function offsetOf(timeZone: string, instant: number): string {
  return new Date(instant).toLocaleString("en", { timeZone, timeZoneName: "longOffset" }).replace(/.*GMT/, "");
}
