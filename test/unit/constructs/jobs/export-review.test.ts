import { expect, test } from "vitest";
import { ExportJob } from "../../../../constructs/jobs/export";
import { MetadataSyncJob } from "../../../../constructs/jobs/metadata-sync";
import { defineGraph } from "../../../../model/graph";
import { examineExport } from "../../../../review/jobs/export";
import { examineMetadata } from "../../../../review/jobs/metadata";
import { Findings } from "../../../../review/jobs/spec";
import { specOf } from "../../../support/job-specs";

const shop = (customer = {}) =>
  defineGraph({
    nodes: { Customer: { table: "customers", key: "id", ...customer }, Product: { table: "products", key: "sku" } },
    relationships: [{ type: "BOUGHT", table: "orders", from: { Customer: "customer" }, to: { Product: "sku" } }],
  });

function effects(examine, before, after): string[] {
  const findings = new Findings();
  examine(before, after, findings);
  return findings.effects.map(
    ({ possible, action, what, objects }) =>
      `${possible ? "may " : ""}${action} ${what} ${objects.join(" ").replaceAll("main.fleet.", "")}`,
  );
}

const exporting = (props = {}) => specOf(ExportJob, { graph: shop(), ...props });
const filtered = { nodes: { Customer: { where: "n.active" } } };
const streaming = { streaming: { cursor: "at" } };

test.each([
  [{ only: ["BOUGHT"] }, filtered, ["may delete rows graph_bought"]],
  [filtered, { nodes: {} }, ["rewrite tables graph_customer graph_bought"]],
  [filtered, { only: ["BOUGHT"] }, ["abandon tables graph_customer graph_product"]],
  [{}, { graph: shop({ exclude: ["ssn"] }) }, ["drop columns graph_customer"]],
  [streaming, { verifyHours: false }, ["stop checking job"]],
  [streaming, { streaming: undefined, mayBeAbsent: ["x"] }, []],
])("an export edited from %j", (before, edits, expected) => {
  expect(effects(examineExport, exporting(before), exporting({ ...before, ...edits }))).toEqual(expected);
});

test.each([
  [{}, []],
  [filtered, ["may delete rows graph_bought"]],
  [streaming, ["may delete rows graph_customer graph_product graph_bought"]],
  [
    { graph: shop({ properties: { at: { type: "point", longitude: "lon", latitude: "lat" } } }) },
    ["drop columns graph_customer"],
  ],
])("the upgrade of an export says what its next run changes (%#)", (props, expected) => {
  const now = exporting(props);
  const earlier = { ...now, settings: { ...now.settings, filters: undefined } };
  expect(effects(examineExport, earlier, now)).toEqual(expected);
});

test("a renamed metadata sync keeps its objects for as long as it has formerly", () => {
  const first = specOf(MetadataSyncJob, { externalMetadata: true, includeRows: true });
  const renamed = { ...first, job: "new", formerly: ["job"] };
  expect(effects(examineMetadata, first, renamed)).toEqual([]);
  expect(effects(examineMetadata, renamed, { ...renamed, formerly: undefined })).toEqual([
    "abandon tables job_*",
    "abandon metadata fleet_job_*",
  ]);
});

test.each([
  [{}, []],
  [{ exclude: ["ssn"] }, ["drop tables job_*"]],
])("the upgrade of a sync that copies rows with %j says whether its tables are made anew", (props, expected) => {
  const now = specOf(MetadataSyncJob, { includeRows: true, ...props });
  const earlier = { ...now, settings: { ...now.settings, rowsFormat: undefined } };
  expect(effects(examineMetadata, earlier, now)).toEqual(expected);
});
