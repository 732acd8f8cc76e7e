import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import which from "which";
import { TutorialProject } from "../support/watched-project";

const QUESTION = "MATCH (c:Customer) RETURN c.id AS id, c.name AS name ORDER BY id";
const IDLE = /Watching for edits/;

let project: TutorialProject;
let watching: ReturnType<TutorialProject["rehearse"]>;
let first: string;

beforeAll(async () => {
  project = new TutorialProject();
  watching = project.rehearse("--watch", "--job", "import", "--cypher", QUESTION);
  first = await watching.until(IDLE);
});
afterAll(() => {
  watching.child.kill("SIGKILL");
  project.remove();
});

test("an edit of a file or of the app runs on the same graph, and a mistake keeps it watching", async () => {
  expect(first).toMatch(/1 {2}Ada\n +2 {2}Bo\n +3 {2}Zoë/);
  project.edit("data/customers.csv", "2,Bo,Oslo\n", "4,Di,Rome\n");
  const second = await watching.until(IDLE);
  expect(second).toMatch(/1 {2}Ada\n +3 {2}Zoë\n +4 {2}Di/);
  expect(second).not.toMatch(/Starting|Synthesising/);

  project.edit("main.js", '"customers", key: "id"', '"customers", key: "id", exlude: ["name"]');
  expect(await watching.until(IDLE)).toContain('did you mean "exclude"?');
  project.edit("main.js", "exlude", "exclude");
  expect(await watching.until(IDLE)).toMatch(/1 {2}NULL\n +3 {2}NULL\n +4 {2}NULL/);

  project.edit("main.js", ', exclude: ["name"]', "");
  await watching.until(IDLE);
  watching.child.stdin.write("r\n");
  expect(await watching.until(IDLE)).toMatch(/Starting again from an empty graph.*1 {2}Ada\n +3 {2}Zoë\n +4 {2}Di/s);
});

test("Neo4j Browser logs in and draws the graph, and asks nothing of another host", async ({ skip }) => {
  const executablePath = which.sync("chromium", { nothrow: true });
  skip(!executablePath, "SKIPPED: chromium is not on the PATH");
  const address = /^Browser +(\S+)/m.exec(first)?.[1];
  skip(!address, `SKIPPED: ${/Going on without Neo4j Browser.*/.exec(first)}`);
  const quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];
  const browser = await chromium.launch({
    executablePath,
    args: [...quiet, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  page.setDefaultTimeout(120_000);
  const outside: string[] = [];
  const isOutside = (url: URL) => /^(http|ws)/.test(url.protocol) && url.hostname !== "127.0.0.1";
  await page.route(isOutside, (route) => {
    outside.push(route.request().url());
    return route.abort();
  });
  await page.routeWebSocket(isOutside, (socket) => void outside.push(socket.url()));

  await page.goto(address);
  await page.getByTestId("username").fill("neo4j");
  await page.getByTestId("password").fill(/ password (\S+)/.exec(first)?.[1]);
  await page.getByTestId("connect").click();
  await page.getByText("You are connected as").first().waitFor();
  await page.locator("#monaco-main-editor").click();
  await page.keyboard.insertText("MATCH path = (:Customer)<--(:Order)-->(:Product) RETURN path");
  await page.getByTestId("editor-Run").click();
  // Two customers, three orders and two products.
  await expect.poll(() => page.locator("svg g.node").count(), { timeout: 120_000 }).toBe(7);
  if (process.env.BROWSER_SCREENSHOT) await page.screenshot({ path: process.env.BROWSER_SCREENSHOT });
  expect(outside).toEqual([]);
});

test("Ctrl-C leaves no process and no file", async () => {
  process.kill(-Number(watching.child.pid), "SIGINT");
  await watching.done;
  const processes = () =>
    execFileSync("ps", ["-Aww", "-o", "args"], { encoding: "utf8", maxBuffer: 2 ** 26 }).split("\n");
  const leftovers = () => [
    ...processes().filter((line) => line.includes(project.scratch)),
    ...readdirSync(project.scratch),
  ];
  await expect.poll(leftovers, { timeout: 3 * 60_000, interval: 200 }).toEqual([]);
});
