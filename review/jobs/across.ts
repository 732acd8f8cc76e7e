// What follows for a job of any kind from its id, its identity, its common options and the other jobs.
import { dataOf } from "../../model/jobs";
import { type Data, overlaps } from "../../model/jobs/kind";
import type { JobSpec } from "../../model/jobs/spec";
import type { ViewsSettings } from "../../model/jobs/views";
import { sqlName } from "../../model/sql";
import { principalOf } from "../../model/terraform/names";
import { at, child, listOf, type PlannedResource, textAt } from "../../model/terraform/plan";
import type { Traced } from "../exposure";
import { append, keyOf, lowered } from "../exposure/contents";
import type { Flow } from "../exposure/flows";
import { columnsIn, matchesAny, namesIn } from "../exposure/queries";
import { count } from "../verdict";
import type { SpecFile } from "./pairs";
import { type Findings, unlessMalformed } from "./spec";

const HISTORY_TABLE = "neo4j_runs";
/** How many tables, labels or types an outline names. */
const MOST_NAMED = 8;

/** Notes what a new job cannot take over from a removed one that it seems to replace. */
export function examineRename(removed: readonly JobSpec[], added: JobSpec, findings: Findings): void {
  const { writes } = dataOf(added);
  const old = removed.find((spec) => {
    const theirs = spec.kind === added.kind ? unlessMalformed(() => dataOf(spec).writes) : undefined;
    const writesNothingKnown = writes.tables.length + writes.graph.length === 0;
    return theirs && (writesNothingKnown ? spec.deployment === added.deployment : overlaps(theirs, writes));
  });
  if (old === undefined) return;
  const fix =
    old.deployment === added.deployment
      ? "If it is the same job under a new id, set formerly to the old id."
      : "If it is the same job, give the integration its old name again.";
  // The old job's marks keep it from deleting anything that is there now.
  const tracking = findings.effects.findIndex(({ action }) => action === "track");
  if (tracking >= 0) findings.effects.splice(tracking, 1);
  const left =
    writes.graph.length > 0
      ? "what the removed job wrote to the graph keeps that job's marks, so this one never deletes it, even once its row goes."
      : "the removed job's run history, and any tables and checkpoints, do not pass to this one.";
  findings.add("abandon", writes.graph.length > 0 ? "marks" : "stored data", old.job, `${left} ${fix}`);
  if (writes.graph.length > 0) return;
  const owned = new Set(dataOf(old).writes.tables.map((parts) => parts.join(".")));
  for (const table of writes.tables.map((parts) => parts.join(".")).filter((name) => owned.has(name))) {
    findings.add("refuse", "to run", table, "a job replaces only tables that it made under its own id.");
  }
}

export function examineOptions(before: JobSpec, after: JobSpec, findings: Findings): void {
  if (before.runHistory && !after.runHistory) {
    const table = `${before.schema?.catalog}.${before.schema?.name}.${HISTORY_TABLE}`;
    findings.add("abandon", "tables", table, "its runs are no longer recorded.");
  }
}

/** What a new job reads and writes, in one line. */
export function outlineOf(spec: JobSpec): string {
  const some = (names: readonly string[], noun: string) => {
    const all = [...new Set(names)];
    const shown = all.slice(0, MOST_NAMED).join(", ") + (all.length > MOST_NAMED ? ", …" : "");
    return all.length > 0 ? `${count(all.length, noun)} (${shown})` : [];
  };
  const listed = ({ tables, graph }: Data) => {
    const parts = (kind: string) =>
      graph === "any" ? [] : graph.filter(({ of }) => of === kind).map(({ name }) => name);
    return [
      some(
        tables.map((name) => name.join(".")),
        "table",
      ),
      graph === "any" ? "the graph" : [some(parts("label"), "label"), some(parts("type"), "relationship type")].flat(),
    ]
      .flat()
      .join(", ");
  };
  const { reads, writes } = dataOf(spec);
  const deeds = [listed(reads) && `reads ${listed(reads)}`, listed(writes) && `writes ${listed(writes)}`];
  return [spec.kind, ...deeds.filter(Boolean)].join("; ");
}

/** For each job that stops writing a label, a type or a property: the tables whose query or filter still names it. */
export function brokenQueries(traced: Traced): Map<JobSpec, string[]> {
  const [before, after] = [traced.before, traced.after].map((jobs) => {
    const written = new Map<string, Flow[]>();
    for (const flow of jobs.flatMap(({ flows }) => flows))
      if (flow.to.of !== "table") append(written, keyOf(flow.to), flow);
    return written;
  }) as [Map<string, Flow[]>, Map<string, Flow[]>];
  const has = (name: string) => (flow: Flow) =>
    flow.columns.some((column) => column.name === name) ||
    (flow.allBut !== undefined && !lowered(flow.allBut).has(name.toLowerCase()));

  const readers = traced.after.flatMap(({ flows }) => flows.flatMap(readerOf));
  const broken = new Map<JobSpec, string[]>();
  for (const { spec, flows } of readers.length > 0 ? traced.before : []) {
    const found = new Set<string>();
    for (const flow of flows.filter(({ to }) => to.of !== "table")) {
      const now = after.get(keyOf(flow.to));
      for (const { filled, sees, properties } of readers) {
        if (!sees(flow.to, now === undefined) || !before.has(keyOf(flow.to))) continue;
        const lost = now ? properties.filter((name) => has(name)(flow) && !now.some(has(name))) : [flow.to.name];
        if (lost.length > 0) found.add(`${filled} reads ${lost.join(", ")}`);
      }
    }
    if (found.size > 0) broken.set(spec, [...found]);
  }
  return broken;
}

function readerOf({ from, to, columns, filters }: Flow) {
  if (from.graph === undefined || ("text" in from && from.language === "algorithm")) return [];
  if (!("text" in from)) {
    const properties = [...columns.map(({ source }) => source), ...filters.flatMap((one) => columnsIn(one, "cypher"))];
    return { filled: to.name, properties, sees: (part: Flow["to"], _byName: boolean) => keyOf(part) === keyOf(from) };
  }
  const language = from.language === "sql" ? "sql" : "cypher";
  const [names, readsAny] = [namesIn(from.text), language === "cypher" && matchesAny(from.text)];
  return {
    filled: to.name,
    properties: columnsIn(from.text, language),
    sees: ({ graph, name }: Flow["to"], byName: boolean) =>
      graph === from.graph && (names.has(name.toLowerCase()) || (readsAny && !byName)),
  };
}

/** By the address of each job that gets another identity: the statements that give it the tables of the old one. */
export function handoversOf(
  resources: readonly PlannedResource[],
  files: readonly SpecFile[],
  deployer: string | undefined,
): Map<string, string[]> {
  const handovers = new Map<string, string[]>();
  for (const { address, type, change } of resources) {
    if (type !== "databricks_job" || !change.before || !change.after) continue;
    const [old, planned] = [change.before, change.after].map((job) => principalOf(at(job, "run_as", 0)) ?? deployer);
    if (planned === undefined || old?.toLowerCase() === planned.toLowerCase()) continue;
    const paths = listOf(child(change.before, "task")).map((task) => at(task, "spark_python_task", 0, "parameters", 1));
    const statements = files.flatMap(({ file, before }) =>
      before && paths.includes(`/Workspace${textAt(file.change.before, "path")}`)
        ? (unlessMalformed(() => statementsFor(before, planned)) ?? [])
        : [],
    );
    if (statements.length > 0) handovers.set(address, [...new Set(statements)]);
  }
  return handovers;
}

function statementsFor(spec: JobSpec, owner: string): string[] {
  const views = spec.kind === "views" ? (spec.settings as ViewsSettings).views.map(({ name }) => name) : [];
  const history = spec.runHistory && spec.schema ? [[spec.schema.catalog, spec.schema.name, HISTORY_TABLE]] : [];
  const statements = [...dataOf(spec).writes.tables, ...history].map(
    (name) =>
      `ALTER ${views.includes(name[2] ?? "") ? "VIEW" : "TABLE"} ${sqlName(...name)} OWNER TO ${sqlName(owner)};`,
  );
  const prefix = `${spec.job.replaceAll("-", "_")}_`;
  const unlisted = `-- For each table whose name starts with ${prefix}: ALTER TABLE … OWNER TO ${sqlName(owner)};`;
  return spec.kind === "metadata" && child(spec.settings as never, "tables") ? [...statements, unlisted] : statements;
}
