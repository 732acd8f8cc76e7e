import { append } from "../exposure/contents";
import { GATE, PASSWORD } from "../own-steps";
import {
  type AccessAtRisk,
  type AccessChange,
  type AttributeChange,
  type Change,
  type Drift,
  type Exposure,
  type OtherAccess,
  type Resource,
  type Review,
  UNKNOWN,
  type Unexamined,
} from "../types";
import { count, isEdit, isExposure } from "../verdict";
import { diffLines } from "./lines";

/** How one format writes each thing. Text from the plan reaches the output through `literal`, `sentence` and `diff`. */
export interface Format {
  literal(text: string): string;
  /** A literal that is too important to shorten to a name's length. */
  sentence(text: string): string;
  strong(text: string): string;
  aside(text: string): string;
  /** One item of a list: a heading line, sentences, and the lines of a diff. */
  item(heading: string, notes: readonly string[], diff: readonly string[]): string;
  group(path: string): string;
}

/** A titled list, written an item at a time so that a format with a size limit pays only for what it shows. */
export interface Section {
  readonly title: string;
  readonly length: number;
  item(index: number, withValues: boolean): string;
}

export interface Layout {
  readonly destroys: Section;
  readonly jobs: Section;
  readonly losses: Section;
  readonly unexamined: Section;
  readonly deferred: Section;
  readonly routine: Section;
  readonly effects: Section;
  /** The rows of the table of access, with one principal's privileges on one object together. */
  readonly access: readonly AccessRow[];
  readonly exposures: Section;
  readonly drift: Section;
  readonly otherAccess: Section;
  readonly rest: Section;
}

export interface AccessRow extends AccessAtRisk, Pick<AccessChange, "job" | "neo4jUser"> {
  readonly verb: "gains" | "loses" | "may lose";
  /** Empty where the plan cannot tell. */
  readonly privileges: string[];
}

/** What follows the object's name in a row of access. */
export function accessNote({ job, neo4jUser }: AccessRow, literal: Format["literal"]): string {
  if (neo4jUser !== undefined) return `, and so the login of the Neo4j user ${literal(neo4jUser)}`;
  return job === undefined ? "" : `, when ${literal(job)} runs`;
}

export const ANYONE = "anyone else";
export const GIVEN_BY_HAND = "what was given by hand";

/** How many names one sentence lists. */
const MOST_NAMES = 20;
/** How many lines show the edits of one spec. */
const MOST_SPEC_LINES = 40;

export function layOut(review: Review, format: Format): Layout {
  const parts: Record<"destroys" | "routine" | "effects" | "rest", Change[]> = {
    destroys: [],
    routine: [],
    effects: [],
    rest: [],
  };
  const jobs = review.changes.filter(({ nextRun }) => nextRun !== undefined);
  for (const change of review.changes)
    if (!change.bookkeeping && !isListedWithJob(change)) parts[partOf(change)].push(change);
  const section = <Item>(title: string, items: readonly Item[], write: Writer<Item>): Section => ({
    title,
    length: items.length,
    item: (index, withValues) => write(items[index] as Item, format, withValues),
  });
  return {
    destroys: section("Destroyed", parts.destroys, changeItem),
    losses: section("Also lost, as read from the workspace", review.losses, ({ text }) =>
      format.item(format.sentence(text), [], []),
    ),
    jobs: section("When jobs next run", jobs, jobItem),
    unexamined: section("Not examined", grouped(review.unexamined), unexaminedItem),
    deferred: section("Deferred to a later plan", review.deferred, changeItem),
    routine: section("Routine replacements", parts.routine, (change) => changeItem(change, format, false)),
    effects: section("Restarts and other effects", parts.effects, changeItem),
    access: accessRows(review),
    exposures: section("Who can newly read what", exposureGroups(review.exposures), exposureItem),
    otherAccess: section("Access that the stack did not give, and leaves alone", review.otherAccess, otherAccessItem),
    drift: section("Changed outside Terraform", review.drift, driftItem),
    rest: restSection(parts.rest, review.outputs, format),
  };
}

type Writer<Item> = (item: Item, format: Format, withValues: boolean) => string;

/** Such a change is listed only with its job, where its values explain what the job will do. */
function isListedWithJob({ nextRun, destructive, destroysLater }: Change): boolean {
  return nextRun !== undefined && (!destructive || destroysLater === true);
}

function partOf(change: Change): "destroys" | "routine" | "effects" | "rest" {
  if (change.destructive && !change.destroysLater) return "destroys";
  // The table of access says what becomes of a grant.
  if (change.kind === "grant" && change.cause !== undefined) return "rest";
  if (change.type === "databricks_workspace_file" && isEdit(change) && change.jobName === undefined) return "rest";
  if (change.cause !== undefined && !isEdit(change)) return "routine";
  return change.consequence === undefined ? "rest" : "effects";
}

function restSection(changes: readonly Change[], outputs: readonly AttributeChange[], format: Format): Section {
  const groups = new Map<string, Change[]>([["", []]]);
  for (const change of changes) {
    const parent = change.constructPath?.replace(/\/[^/]*$/, "") ?? "";
    if (!groups.has(parent)) groups.set(parent, []);
    groups.get(parent)?.push(change);
  }
  const entries = [...groups.keys()]
    .sort()
    .flatMap((path) => (groups.get(path) ?? []).map((change, index) => ({ change, path: index === 0 ? path : "" })));
  return {
    title: "Other changes",
    length: entries.length + Math.min(outputs.length, 1),
    item(index, withValues) {
      // Outputs come first, where no construct's heading stands over them.
      const entry = entries[index - Math.min(outputs.length, 1)];
      if (entry === undefined)
        return format.item(format.strong("Outputs"), [], withValues ? diffLines("", outputs) : []);
      return (entry.path === "" ? "" : format.group(entry.path)) + changeItem(entry.change, format, withValues);
    },
  };
}

function changeItem(change: Change, format: Format, withValues: boolean): string {
  const { cause, forcedBy, consequence, movedFrom, importId, outline, statements = [] } = change;
  const action = isEdit(change) ? "update" : change.action;
  const notes: string[] = [];
  if (cause !== undefined && action !== "update") {
    const attributes = forcedBy?.slice(0, 10).map(format.literal).join(", ");
    notes.push(`Cause: ${cause}${attributes === undefined ? "" : ` (${attributes})`}.`);
  }
  if (consequence !== undefined) notes.push(change.losesData ? format.strong(consequence) : consequence);
  if (outline !== undefined) notes.push(format.sentence(outline));
  if (statements.length > 0) notes.push("Before it next runs, have the old owner or an admin run:");
  notes.push(...statements.map(format.sentence));
  if (movedFrom !== undefined) notes.push(`Moved from ${format.literal(movedFrom)}.`);
  if (importId !== undefined) notes.push(`Imported from ${format.literal(importId)}.`);
  const verb = format.strong(action.charAt(0).toUpperCase() + action.slice(1));
  return format.item(`${verb} ${described(change, format)}`, notes, withValues ? valueLines(change) : []);
}

function jobItem(change: Change, format: Format, withValues: boolean): string {
  const notes = (change.nextRun ?? []).map((effect) => {
    const { action, what, objects, reason, destructive, possible } = effect;
    const deed = `${action} ${what}`;
    const start = `It ${possible ? "may" : "will"} ${destructive ? format.strong(deed) : deed} (${names(objects, format)})`;
    return isExposure(effect) ? `${start}.` : `${start}: ${reason}`;
  });
  if (change.outline !== undefined) notes.unshift(format.sentence(change.outline));
  if (change.consequence !== undefined && isListedWithJob(change)) notes.unshift(change.consequence);
  return format.item(
    `${format.strong(change.outline === undefined ? "Job" : "New job")} ${format.literal(change.job ?? "")}`,
    notes,
    withValues && isListedWithJob(change) ? valueLines(change) : [],
  );
}

/** Where one job shows the same readers more in many places, those make one item. */
function exposureGroups(exposures: readonly Exposure[]): Exposure[][] {
  const groups = new Map<string, Exposure[]>();
  for (const one of exposures) {
    append(groups, JSON.stringify([one.job, one.objectType, one.principals, one.othersIn, one.possible]), one);
  }
  return [...groups.values()].flatMap((group) => (group.length > MOST_NAMES ? [group] : group.map((one) => [one])));
}

function exposureItem(group: readonly Exposure[], format: Format): string {
  const { job, objectType, object, principals, othersIn, possible } = group[0] as Exposure;
  const columns = [...new Set(group.flatMap((one) => one.columns))];
  const any = (key: "query" | "allColumns" | "moreRows") => group.some((one) => one[key]);
  const [home, one, several] =
    objectType === "table" ? ["schema", "column", "columns"] : ["graph", "property", "properties"];
  const others =
    othersIn && `whoever ${principals.length > 0 ? "else " : ""}can read the ${home} ${format.literal(othersIn)}`;
  const who = [principals.length > 0 && names(principals, format), others].filter(Boolean).join(" and ");
  const named = columns.length > 0 && `the ${columns.length === 1 ? one : several} ${names(columns, format)}`;
  const what = [
    any("query") && "whatever its query returns",
    any("allColumns") ? `all ${several} of the source${named ? `, among them ${names(columns, format)}` : ""}` : named,
    any("moreRows") && "rows that were left out",
  ];
  const where =
    group.length === 1
      ? `${format.strong(objectType.charAt(0).toUpperCase() + objectType.slice(1))} ${format.literal(object)}`
      : `${format.strong(count(group.length, objectType))} (${names(
          group.map((each) => each.object),
          format,
        )})`;
  return format.item(
    `${where}, when ${format.literal(job)} runs`,
    [`${possible ? "May be new" : "New"} to ${who}: ${what.filter(Boolean).join("; ")}.`],
    [],
  );
}

function otherAccessItem({ principal, privilege, objectType, object }: OtherAccess, format: Format): string {
  const held = `${format.literal(principal)} holds ${format.literal(privilege)}`;
  return format.item(`${held} on the ${objectType} ${format.literal(object)}`, [], []);
}

/** Changes of a type whose access is not understood make one item, since each is listed further on. */
function grouped(unexamined: readonly Unexamined[]): Unexamined[][] {
  const groups = new Map<unknown, Unexamined[]>();
  for (const one of unexamined) {
    const key = one.names || one.about === "effects" ? one : one.type + one.reason;
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(one);
  }
  return [...groups.values()];
}

function unexaminedItem(group: readonly Unexamined[], format: Format, withValues: boolean): string {
  const { address, type, reason, names: fields, attributes = [] } = group[0] as Unexamined;
  return format.item(
    group.length > 1 ? `${group.length} changes of ${format.literal(type)}` : format.literal(address),
    [fields ? `${reason.slice(0, -1)}: ${names(fields, format)}.` : reason],
    withValues ? diffLines(type, attributes) : [],
  );
}

function names(all: readonly string[], format: Format): string {
  const shown = all.slice(0, MOST_NAMES).map(format.literal).join(", ");
  return all.length > MOST_NAMES ? `${shown} and ${all.length - MOST_NAMES} more` : shown;
}

/** A replacement makes all that the server filled in unknown again, which is no news. */
function valueLines({ type, kind, action, attributes, forcedBy = [], jobName, outline }: Change): string[] {
  if (outline !== undefined || kind === GATE) return [];
  if (kind === PASSWORD)
    return diffLines(
      type,
      attributes.filter(({ path }) => path === "triggers.username").map((one) => ({ ...one, path: "user" })),
    );
  const isNews = ({ path, after }: AttributeChange) =>
    after !== UNKNOWN || forcedBy.some((forcing) => path.startsWith(forcing));
  const news = action === "replace" ? attributes.filter(isNews) : attributes;
  if (jobName === undefined) return diffLines(type, news);
  const lines = diffLines(
    type,
    news.map((one) => ({ ...one, path: one.path.replace(/^content\.(settings\.)?/, "") })),
  );
  const cut = lines.length - MOST_SPEC_LINES;
  return cut > 1 ? [...lines.slice(0, MOST_SPEC_LINES), `! ${cut} more lines, which --format json has`] : lines;
}

function driftItem(drift: Drift, format: Format, withValues: boolean): string {
  const outcome = drift.deleted ? "This plan creates it again." : "This plan overwrites the change.";
  return format.item(
    `${format.strong(drift.deleted ? "Deleted" : "Changed")} ${described(drift, format)}`,
    [drift.overwritten ? outcome : "This plan leaves it so."],
    withValues ? diffLines(drift.type, drift.attributes) : [],
  );
}

function described({ kind, name, address, job }: Pick<Change, keyof Resource | "job">, format: Format): string {
  if (job !== undefined) return `the settings of job ${format.literal(job)}`;
  const noun = kind === "resource" ? "" : `${kind} `;
  return name === undefined
    ? noun + format.literal(address)
    : `${noun}${format.literal(name)} ${format.aside(format.literal(address))}`;
}

function accessRows({ access, accessAtRisk }: Review): AccessRow[] {
  const rows: AccessRow[] = [];
  for (const { change, principal, privilege, objectType, object, job, neo4jUser } of access) {
    const verb = change === "gained" ? "gains" : "loses";
    const last = rows.at(-1);
    if (
      last?.verb === verb &&
      last.job === job &&
      last.principal === principal &&
      last.object === object &&
      last.objectType === objectType
    ) {
      last.privileges.push(privilege);
    } else {
      rows.push({ verb, principal, privileges: [privilege], objectType, object, job, neo4jUser });
    }
  }
  return [...rows, ...accessAtRisk.map((risk) => ({ ...risk, verb: "may lose" as const, privileges: [] }))];
}
