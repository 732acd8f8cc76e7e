import { afterEach, expect, test, vi } from "vitest";
import { review } from "../../../cli/review/command";
import { ExportJob } from "../../../constructs/jobs/export";
import { ImportJob } from "../../../constructs/jobs/import";
import { defineGraph } from "../../../model/graph";
import { testIntegration } from "../../support/synth";

afterEach(() => vi.restoreAllMocks());

/** The folder of a stack with an import and an export. */
function synthesised({ properties = ["name"], id = "load", integration = {}, asker = "", ...load } = {}) {
  const { app, stack, neo4j } = testIntegration(integration);
  const graph = defineGraph({ nodes: { Person: { table: "people", key: "id", properties } } });
  new ImportJob(stack, id, { neo4j, graph, schedule: "0 0 2 * * ?", notifyEmails: ["a@example.com"], ...load });
  new ExportJob(stack, "gold", { neo4j, graph });
  neo4j.connection.grantQuery("analysts");
  if (asker) neo4j.connection.grantQuery(asker);
  app.synth();
  return app.outdir;
}

async function between(edits, options = {}) {
  const folders = [synthesised(), synthesised(edits)];
  let printed = "";
  vi.spyOn(process.stderr, "write").mockReturnValue(true);
  vi.spyOn(process.stdout, "write").mockImplementation((text) => {
    printed += text;
    return true;
  });
  const status = await review(folders[0], { between: true, stack: "test", failOn: ["access"], ...options }, folders[1]);
  return { status, printed };
}

test("the same code has no changes, and no fingerprint that a deploy could be given", async () => {
  const { status, printed } = await between({});
  expect([status, printed]).toEqual([0, expect.stringMatching(/^No changes\.\n\nWarning: .*Only a plan shows.*\n$/)]);
});

test("a new column, a lost alert and another schedule are told, with the readers that the code names", async () => {
  const { status, printed } = await between({ properties: ["name", "ssn"], notifyEmails: [], schedule: "0 0 3 * * ?" });
  expect(status).toBe(1);
  expect(printed).toMatch(
    /^Destroys nothing;.* removes an alert from 1 job; changes what starts 1 job; more data .* 2 to update\./,
  );
  expect(printed).toMatch(/New to analysts and whoever else can read the graph .*: the property ssn/);
  expect(printed).toContain("whoever can read the schema main.fleet: the column ssn");
});

test("a new reader is in the table of access", async () => {
  expect((await between({ asker: "interns" })).printed).toMatch(/interns +gains +USE_CONNECTION +on connection fleet/);
});

test("a rename is harmless with formerly, and names it without", async () => {
  expect((await between({ id: "fill", formerly: "load" })).printed).toMatch(
    /^Destroys nothing; access is unchanged\. 1 to update\./,
  );
  expect((await between({ id: "fill" })).printed).toMatch(/^Destroys 1 job;.*set formerly/s);
});

test("a change to anything else is not examined", async () => {
  const { printed } = await between({ integration: { cluster: { autoTerminationMinutes: 99 } } });
  expect(printed).toMatch(/^No destroy was found; 1 change is not examined.*databricks_cluster\./s);
});

test.each([
  [["a", {}, "b"], "--between OLD NEW --stack STACK"],
  [["a", { between: true }, "b"], "--between OLD NEW --stack STACK"],
  [["a", { between: true, stack: "dev" }], "--between OLD NEW --stack STACK"],
  [["nowhere", { between: true, stack: "dev" }, "b"], "nowhere holds no stack"],
])("the arguments %j are refused", async (args, message) => {
  await expect(review(...args)).rejects.toThrow(message);
});
