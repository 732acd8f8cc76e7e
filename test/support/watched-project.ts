import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { packagePath } from "../../model/package-root";

const LIBRARY = JSON.stringify(packagePath("dist/index.js"));

/** A project on the tutorial's files and the built package, as `init --tables` would model them. */
export class TutorialProject {
  readonly folder = mkdtempSync(join(tmpdir(), "watched "));
  /** The rehearsal's temporary files go here. */
  readonly scratch = join(this.folder, ".tmp");

  constructor() {
    mkdirSync(this.scratch);
    const page = readFileSync(packagePath("docs", "tutorial.md"), "utf8");
    for (const [, name = "", content = ""] of page.matchAll(/^`(\S+\.csv)`\n\n```csv\n(.*?)^```$/gms)) {
      this.save(name, content);
    }
    this.save("cdktf.json", JSON.stringify({ app: "node main.js" }));
    this.save(
      "main.js",
      `const { DevStack, defineGraph, ImportJob, readStackInputs, runApp } = require(${LIBRARY});
      runApp(async (app) => {
        const graph = defineGraph({
          nodes: {
            Customer: { table: "customers", key: "id" },
            Product: { table: "products", key: "sku" },
            Order: { table: "orders", key: "id" },
          },
          relationships: [
            { type: "HAS_CUSTOMER", table: "orders", from: { Order: "id" }, to: { Customer: "customer_id" } },
            { type: "HAS_PRODUCT", table: "orders", from: { Order: "id" }, to: { Product: "sku" } },
          ],
        });
        const stack = new DevStack(app, await readStackInputs("dev"));
        new ImportJob(stack, "import", { neo4j: stack.neo4j, graph, deletes: true });
      });`,
    );
  }

  save(name: string, content: string): void {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), content);
  }

  edit(name: string, from: string, to: string): void {
    this.save(name, readFileSync(join(this.folder, name), "utf8").replace(from, to));
  }

  /** Starts `rehearse dev --tables data`, in a process group of its own, as under a shell. */
  rehearse(...args: string[]) {
    const command = [packagePath("dist/cli/main.js"), "rehearse", "dev", "--tables", "data", ...args];
    const child = spawn(process.execPath, command, {
      cwd: this.folder,
      env: { ...process.env, TMPDIR: this.scratch },
      detached: true,
    });
    let unread = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        unread += text;
        child.emit("printed");
      });
    }
    const done = once(child, "close");
    /** What it printed since the last call, up to the first match. */
    async function until(pattern: RegExp): Promise<string> {
      for (let match = pattern.exec(unread); ; match = pattern.exec(unread)) {
        if (match) {
          const text = unread.slice(0, match.index + match[0].length);
          unread = unread.slice(text.length);
          return text;
        }
        const ended = await Promise.race([once(child, "printed").then(() => false), done.then(() => true)]);
        if (ended && !pattern.test(unread)) throw new Error(`it ended before it printed ${pattern}:\n${unread}`);
      }
    }
    return { child, done, until };
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
