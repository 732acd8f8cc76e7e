import type { MetadataSettings as Settings } from "../../model/jobs/metadata";
import type { JobSpec } from "../../model/jobs/spec";
import { type Classified, known } from "./fields";
import { GRAPH_FIELDS } from "./graph";
import { ABANDONED, checkDatabase, type Examiner, type Findings, narrows } from "./spec";

export const METADATA_FIELDS: Classified<Settings> = {
  ...known("rowsFormat", "externalMetadata", "labels", "relationshipTypes", "exclude", "sampleSize"),
  tables: known("catalog", "schema", "includeRows"),
  graph: GRAPH_FIELDS,
};

type Spec = JobSpec<Settings> | undefined;

export const examineMetadata: Examiner<Settings> = (before, after, findings) => {
  if (after?.settings.externalMetadata || after?.settings.tables?.includeRows) checkDatabase(before, after, findings);
  examineTables(before, after, findings);
  examineEntries(before, after, findings);
};

/** The id in the names of what the job keeps. A renamed job goes on with those of its earlier id. */
function namingId(before: Spec, spec: JobSpec): string {
  const formerly = spec.formerly ?? [];
  const earlier = before && [...(before.formerly ?? []), before.job].find((id) => formerly.includes(id));
  return earlier ?? spec.job;
}

function examineTables(before: Spec, after: Spec, findings: Findings): void {
  const [old, planned] = [before, after].map((spec) => {
    const tables = spec?.settings.tables;
    return spec && tables && `${tables.catalog}.${tables.schema}.${prefix(namingId(before, spec))}`;
  });
  const [hadRows, hasRows] = [before, after].map((spec) => spec?.settings.tables?.includeRows);
  if (old !== undefined && old === planned) {
    const remade = "The tables are made anew, without their history and their own grants.";
    if (hides(before, after)) {
      const reason = "whatever is no longer shown loses its table or column.";
      findings.add("drop", "tables", old, hadRows && hasRows ? `${reason} ${remade}` : reason);
    }
    if (hadRows && hasRows && before?.settings.rowsFormat === undefined && hides(undefined, after)) {
      findings.add("drop", "tables", old, `their history may hold what is now hidden. ${remade}`);
    }
    if (hadRows && !hasRows) findings.add("delete", "rows", old, `includeRows is turned off. ${remade}`);
  } else if (old !== undefined && (hadRows || (after?.settings.tables && after.job === before?.job))) {
    findings.add("abandon", "tables", old, ABANDONED);
  }
}

function examineEntries(before: Spec, after: Spec, findings: Findings): void {
  const [old, planned] = [before, after].map((spec) =>
    spec?.settings.externalMetadata ? prefix(spec.deployment, namingId(before, spec)) : undefined,
  );
  if (old !== undefined && old !== planned) {
    findings.add("abandon", "metadata", old, "every user of the account can still browse it.");
  }
  if (planned === undefined) return;
  if (old !== undefined && hides(before, after)) {
    findings.add("delete", "metadata", old, "whatever is no longer shown loses its entry and its lineage.");
  }
  const sample = (spec: Spec) => spec?.settings.sampleSize ?? Number.POSITIVE_INFINITY;
  if (old === undefined || hides(after, before) || sample(after) > sample(before)) {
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
  const excluded = ({ exclude = [] }: Settings) => exclude.map((name) => name.toLowerCase());
  return (
    narrows(shown.labels, then.labels) ||
    narrows(shown.relationshipTypes, then.relationshipTypes) ||
    narrows(excluded(then), excluded(shown))
  );
}

/** The graph supplies the rest of each name. */
function prefix(...parts: string[]): string {
  return `${parts.join("_").replaceAll("-", "_")}_*`;
}
