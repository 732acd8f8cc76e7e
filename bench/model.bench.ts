import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { proposeFromTables } from "../cli/model/tables";
import { saveTables } from "../examples/support/rehearse-example";
import { shopTables } from "../test/support/shop-tables";
import { command } from "./command";
import { type Benchmark, type Figure, medianSeconds } from "./figure";

const SCALE = Number(process.env.MODEL_BENCH_SCALE ?? 200);
const RELATIONSHIPS = 11;

async function propose(folder: string): Promise<void> {
  const { length } = (await proposeFromTables(folder)).relationships;
  if (length !== RELATIONSHIPS) throw new Error(`the proposal has ${length} of ${RELATIONSHIPS} relationships`);
}

/** The start of Node flatters the command's ratio, so the same work is also timed in this process. */
const benchmark: Benchmark = async () => {
  const folder = mkdtempSync(join(tmpdir(), "model-bench-"));
  const save = (scale: number) => {
    const tables = shopTables(scale);
    const path = join(folder, String(scale));
    saveTables(path, tables);
    return { path, rows: `${Object.values(tables).flat().length.toLocaleString("en")} rows` };
  };
  try {
    const [few, many] = [save(SCALE), save(10 * SCALE)];
    const figure = async (name: string, work: (path: string) => unknown): Promise<Figure> => {
      const [baseline = Number.NaN, value = Number.NaN] = await medianSeconds(
        5,
        () => work(few.path),
        () => work(many.path),
      );
      return { name, value, baselineName: few.rows, baseline, unit: "s", atMost: 12 };
    };
    // Each table of a tree points at its parent.
    const tree = (count: number) => {
      const name = (at: number) =>
        `part${[...at.toString(26)].map((digit) => String.fromCharCode(97 + Number.parseInt(digit, 26))).join("")}x`;
      const rows = (at: number) =>
        Array.from({ length: 40 }, (_, id) => ({ id, code: `C${at}-${id}`, [`${name(at >> 1)}_id`]: id % 30 }));
      const path = join(folder, `${count}-files`);
      saveTables(path, Object.fromEntries(Array.from({ length: count }, (_, at) => [name(at), rows(at)])));
      return () => command("model", "--tables", path);
    };
    const [baseline = Number.NaN, value = Number.NaN] = await medianSeconds(5, tree(90), tree(900));
    return [
      { name: "model --tables: 900 files", value, baselineName: "90 files", baseline, unit: "s", atMost: 12 },
      await figure(`model --tables: ${many.rows} of CSV`, (path) => command("model", "--tables", path)),
      await figure("The same, without the start of Node", propose),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
};

export default benchmark;
