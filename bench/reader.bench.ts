import { execFileSync } from "node:child_process";
import { pythonEnvironment } from "../cli/rehearse/python-environment";
import { peekDriverJars } from "../inputs/driver/jars";
import { readDriverSettings } from "../inputs/settings";
import { GUARD_JAR } from "../model/driver-jars";
import { messageOf } from "../model/errors";
import { packagePath } from "../model/package-root";
import type { Benchmark, Figure } from "./figure";

const NODES = Number(process.env.BENCH_NODES ?? 500_000);

interface Measured {
  readonly name: string;
  /** Of `query()`, of the statement that it sends, and of the user's SQL. The last two are plain reads. */
  readonly seconds: readonly [number, number, number];
  readonly calls: number;
  /** With a new reader, which has yet to learn the label's names and types. */
  readonly firstSeconds: number;
  readonly firstCalls: number;
}

function figure(name: string, calls: number, value: number, baselineName: string, baseline: number): Figure {
  const through = `${calls} ${calls === 1 ? "call" : "calls"} through the connection`;
  return { name: `query(), ${name} (${through})`, value, baselineName, baseline, unit: "s" };
}

const benchmark: Benchmark = async () => {
  let jars: string[];
  try {
    jars = (await peekDriverJars(readDriverSettings())).files.map((jar) => jar.path);
    jars.push(packagePath("guard", GUARD_JAR));
  } catch (error) {
    return [{ name: "query() beside a plain read", skipped: `no JDBC driver: ${messageOf(error)}` }];
  }
  const output = execFileSync(pythonEnvironment(), [packagePath("bench/reader.py"), String(NODES), ...jars], {
    env: { ...process.env, PYTHONPATH: packagePath("jobs") },
    // The driver prints a line of noise for each query. A failure still shows all that was printed.
    stdio: "pipe",
    encoding: "utf8",
  });
  const { queries, memory }: { queries: Measured[]; memory: [number, number] } = JSON.parse(
    output.trim().split("\n").at(-1) ?? "",
  );
  const ofTable: Figure = {
    name: `Python's memory for a table of ${NODES.toLocaleString("en")} rows, through the login`,
    value: memory[1],
    baselineName: "a tenth of the rows",
    baseline: memory[0],
    unit: "MiB",
    atMost: 1.5,
  };
  const times = queries.flatMap(({ name, seconds: [ours, same, plain], calls, firstSeconds, firstCalls }) => [
    { ...figure(`${name} on ${NODES.toLocaleString("en")} nodes`, calls, ours, "its statement", same), atMost: 1.5 },
    figure(name, calls, ours, "the SQL as a plain read", plain),
    figure(`${name}, as a reader's first query`, firstCalls, firstSeconds, "the SQL as a plain read", plain),
  ]);
  return [...times, ofTable];
};

export default benchmark;
