import type { MetadataSettings as Settings } from "../../model/jobs/metadata";
import type { JobSpec } from "../../model/jobs/spec";
import { type Classified, known } from "./fields";
import { ABANDONED, checkDatabase, type Examiner, type Findings, narrows } from "./spec";

export const METADATA_FIELDS: Classified<Settings> = {
  ...known("externalMetadata", "labels", "relationshipTypes", "exclude", "sampleSize"),
  tables: known("catalog", "schema", "includeRows"),
};

type Spec = JobSpec<Settings> | undefined;

export const examineMetadata: Examiner<Settings> = (before, after, findings) => {
  if (after?.settings.externalMetadata || after?.settings.tables?.includeRows) checkDatabase(before, after, findings);
  examineTables(before, after, findings);
  examineEntries(before, after, findings);
};

function examineTables(before: Spec, after: Spec, findings: Findings): void {
  const [old, planned] = [before, after].map((spec) => {
    const tables = spec?.settings.tables;
    return spec && tables && `${tables.catalog}.${tables.schema}.${prefix(spec.job)}`;
  });
  const [hadRows, hasRows] = [before, after].map((spec) => spec?.settings.tables?.includeRows);
  if (old !== undefined && old === planned) {
    if (hides(before, after))
      findings.add("drop", "tables", old, "whatever is no longer shown loses its table or column.");
    if (hadRows && !hasRows) findings.add("delete", "rows", old, "includeRows is turned off.");
  } else if (old !== undefined && hadRows) {
    findings.add("abandon", "tables", old, ABANDONED);
  }
  if (planned !== undefined && hasRows && (!hadRows || old !== planned || hides(after, before))) {
    findings.add("publish", "data", planned, "whoever has SELECT on the schema can read the graph's values there.");
  }
}

function examineEntries(before: Spec, after: Spec, findings: Findings): void {
  const [old, planned] = [before, after].map((spec) =>
    spec?.settings.externalMetadata ? prefix(spec.deployment, spec.job) : undefined,
  );
  if (planned === undefined) {
    if (old !== undefined) findings.add("abandon", "metadata", old, "every user of the account can still browse it.");
    return;
  }
  if (old !== undefined && hides(before, after)) {
    findings.add("delete", "metadata", old, "whatever is no longer shown loses its entry and its lineage.");
  }
  if (old === undefined || hides(after, before)) {
    findings.add("publish", "metadata", planned, "every user of the account can browse External Metadata.");
  }
  if (old === undefined) {
    const grant = { principal: "account users", privilege: "BROWSE", objectType: "External Metadata", object: planned };
    findings.grants.after.push(grant);
  }
}

/** Whether the second spec hides something that the first shows. */
function hides(first: Spec, second: Spec): boolean {
  const [shown, then]: [Settings, Settings] = [first?.settings ?? {}, second?.settings ?? {}];
  return (
    narrows(shown.labels, then.labels) ||
    narrows(shown.relationshipTypes, then.relationshipTypes) ||
    narrows(then.exclude ?? [], shown.exclude ?? [])
  );
}

/** The graph supplies the rest of each name. */
function prefix(...parts: string[]): string {
  return `${parts.join("_").replaceAll("-", "_")}_*`;
}
