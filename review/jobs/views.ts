import type { JobSpec } from "../../model/jobs/spec";
import type { PlannedTable, PlannedView, ViewsSettings } from "../../model/views";
import { type Classified, known } from "./fields";
import {
  ABANDONED,
  ANOTHER_QUERY,
  checkDatabase,
  differ,
  type Examiner,
  FEWER_PROPERTIES,
  type Findings,
  MAY_BE_EMPTIED,
  narrows,
} from "./spec";

export const VIEWS_FIELDS: Classified<ViewsSettings> = {
  ...known("schema", "reads", "readers"),
  tables: known(
    "name",
    "sparkSql",
    "maxRows",
    "label",
    "properties",
    "sql",
    "cypher",
    "mayBeAbsent",
    "allowEmpty",
    "comment",
    "columns",
  ),
  views: known("name", "sql", "remoteQuery", "after", "comment", "columns"),
};

type Made = { readonly type: "table"; readonly is: PlannedTable } | { readonly type: "view"; readonly is: PlannedView };

export const examineViews: Examiner<ViewsSettings> = (before, after, findings) => {
  checkDatabase(before, after, findings);
  const [earlier, planned] = [madeBy(before), madeBy(after)];
  // The job looks for its tables only in its present schema.
  const inReach = !differ(before?.settings.schema, after?.settings.schema);

  for (const [name, old] of earlier) {
    const now = planned.get(name);
    if (!inReach) {
      findings.add("abandon", `${old.type}s`, name, ABANDONED);
      continue;
    }
    if (now?.type !== old.type) {
      const reason = now ? "a table becomes a view, or a view a table." : "the job no longer declares them.";
      findings.add("drop", `${old.type}s`, name, reason);
    } else {
      compare(name, old, now, findings);
    }
    addReaders(before, name, old, findings, "before");
  }
  for (const [name, now] of planned) {
    addReaders(after, name, now, findings, "after");
  }
};

function compare(name: string, old: Made, now: Made, findings: Findings): void {
  if (old.type === "table" && now.type === "table") {
    if (now.is.allowEmpty && !old.is.allowEmpty) findings.add("delete", "rows", name, MAY_BE_EMPTIED);
    if (!differ(queryOf(old), queryOf(now)) && narrows(old.is.properties, now.is.properties)) {
      findings.add("drop", "columns", name, FEWER_PROPERTIES);
    } else if (showsMore(old, now)) {
      findings.add("rewrite", "tables", name, ANOTHER_QUERY);
    }
  } else {
    const definitionOf = (view: Made) => [queryOf(view), view.is.comment, view.is.columns];
    if (showsMore(old, now)) findings.add("rewrite", "views", name, ANOTHER_QUERY);
    if (differ(definitionOf(old), definitionOf(now))) findings.replacedViews.push(name);
  }
}

function queryOf({ is }: Made): unknown {
  return [is.sparkSql, is.label, is.sql ?? is.cypher, is.sql === undefined, is.remoteQuery];
}

function showsMore(old: Made, now: Made): boolean {
  return differ(queryOf(old), queryOf(now)) || narrows(now.is.properties, old.is.properties);
}

function madeBy(spec: JobSpec<ViewsSettings> | undefined): Map<string, Made> {
  if (spec === undefined) return new Map();
  const { schema, tables, views } = spec.settings;
  const all: Made[] = [
    ...tables.map((is) => ({ type: "table", is }) as const),
    ...views.map((is) => ({ type: "view", is }) as const),
  ];
  return new Map(all.map((made) => [[...schema, made.is.name].join("."), made]));
}

function addReaders(
  spec: JobSpec<ViewsSettings> | undefined,
  object: string,
  { type }: Made,
  findings: Findings,
  side: "before" | "after",
): void {
  for (const principal of spec?.settings.readers ?? []) {
    findings.grants[side].push({ principal, privilege: "SELECT", objectType: type, object });
  }
}
