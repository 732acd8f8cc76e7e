import { expect, test } from "vitest";
import { MetadataSyncJob, type MetadataSyncJobProps } from "../../../../constructs/jobs/metadata-sync";
import { Pipeline } from "../../../../constructs/jobs/pipeline";
import { RUN_AS, synth, testIntegration } from "../../../support/synth";

function syncJob(props: Partial<MetadataSyncJobProps>) {
  const { stack, neo4j } = testIntegration();
  new MetadataSyncJob(stack, "metadata", { neo4j, runAs: RUN_AS, ...props });
  const result = synth(stack);
  return { ...result, settings: result.spec("metadata").settings };
}

test("by default it looks at everything, copies no rows and publishes nothing to the account", () => {
  const { settings, grants, manualGrants } = syncJob({});
  expect(settings).toEqual({ tables: { catalog: "main", schema: "fleet" } });
  expect(grants(RUN_AS)["main.fleet"]).toContain("CREATE_TABLE");
  expect(manualGrants.join("\n")).not.toContain("METASTORE");
});

test("External Metadata names the privilege that only a metastore's admin can give", () => {
  const { settings, manualGrants } = syncJob({ tables: false, externalMetadata: true, labels: ["A"] });
  expect(settings).toEqual({ externalMetadata: true, labels: ["A"] });
  expect(manualGrants).toContain(`GRANT CREATE EXTERNAL METADATA ON METASTORE TO \`${RUN_AS}\`;`);
});

test("copying rows reads the whole graph", () => {
  expect(syncJob({ includeRows: true, schema: "browse" }).settings).toEqual({
    rowsFormat: 2,
    tables: { catalog: "main", schema: "browse", includeRows: true },
  });
});

test("a pipeline cannot watch the tables of its own sync, under any of its ids", () => {
  const watching = (table: string) => () => {
    const { stack, neo4j } = testIntegration();
    const sync = new MetadataSyncJob(stack, "My-Sync", { neo4j, formerly: "old" });
    new Pipeline(stack, "nightly", { neo4j, steps: [sync], onTableUpdate: [table] });
  };
  expect(watching("my_sync_node_person")).toThrow("my_sync_node_person");
  expect(watching("old_rel_knows")).toThrow("old_rel_knows");
  expect(watching("my_sync_input")).not.toThrow();
});

test.each<[object, string]>([
  [{ tables: false }, "it would do nothing"],
  [{ tables: false, externalMetadata: true, includeRows: true }, "includeRows and schema are about the tables"],
  [{ includeRows: true, sampleSize: 10 }, "sampleSize is 10, and includeRows copies every row"],
  [{ sampleSize: 0 }, "sampleSize is 0"],
])("%j is refused at synth", (props, message) => {
  expect(() => syncJob(props)).toThrow(message);
});
