import { execFileSync } from "node:child_process";
import { pythonEnvironment } from "../cli/rehearse/python-environment";
import { peekDriverJars } from "../inputs/driver/jars";
import { readDriverSettings } from "../inputs/settings";
import { GUARD_JAR } from "../model/driver-jars";
import { messageOf } from "../model/errors";
import { packagePath } from "../model/package-root";
import type { Benchmark, Figure } from "./figure";

const NAME = "Validation ladder, 4 checks at a time";
/** Locally a call is all processor time. On Databricks most of it is a wait, of 12 s or more. */
const DELAY_SECONDS = 2;

const benchmark: Benchmark = async () => {
  let jars: string[];
  try {
    jars = (await peekDriverJars(readDriverSettings())).files.map((jar) => jar.path);
    jars.push(packagePath("guard", GUARD_JAR));
  } catch (error) {
    return [{ name: NAME, skipped: `no JDBC driver: ${messageOf(error)}` }];
  }
  const output = execFileSync(pythonEnvironment(), [packagePath("bench/ladder.py"), String(DELAY_SECONDS), ...jars], {
    env: { ...process.env, PYTHONPATH: packagePath("jobs") },
    // The driver prints a line of noise for each query. A failure still shows all that was printed.
    stdio: "pipe",
    encoding: "utf8",
  });
  const times: Record<"local" | "delayed", [number, number]> = JSON.parse(output.trim().split("\n").at(-1) ?? "");
  const figure = (name: string, [value, baseline]: [number, number]): Figure => ({
    name,
    value,
    baselineName: "one at a time",
    baseline,
    unit: "s",
  });
  return [
    figure(NAME, times.local),
    figure(`${NAME}, with a simulated wait of ${DELAY_SECONDS} s on each call through the connection`, times.delayed),
  ];
};

export default benchmark;
