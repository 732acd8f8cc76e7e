import { GENIE_CONTENT, MARKER } from "../own-steps";
import {
  type AccessAtRisk,
  type AccessChange,
  type AttributeChange,
  type Change,
  type Drift,
  type Review,
  UNKNOWN,
  type Unexamined,
} from "../types";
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
  readonly drift: Section;
  readonly rest: Section;
}

export interface AccessRow extends AccessAtRisk, Pick<AccessChange, "job"> {
  readonly verb: "gains" | "loses" | "may lose";
  /** Empty where the plan cannot tell. */
  readonly privileges: string[];
}

export const ANYONE = "anyone else";
export const GIVEN_BY_HAND = "what was given by hand";

/** How many names one sentence lists. */
const MOST_NAMES = 20;

export function layOut(review: Review, format: Format): Layout {
  const parts: Record<"destroys" | "routine" | "effects" | "rest", Change[]> = {
    destroys: [],
    routine: [],
    effects: [],
    rest: [],
  };
  const jobs = review.changes.filter(({ nextRun }) => nextRun !== undefined);
  for (const change of review.changes) if (!isEditOfJob(change)) parts[partOf(change)].push(change);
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
    drift: section("Changed outside Terraform", review.drift, driftItem),
    rest: restSection(parts.rest, review.outputs, format),
  };
}

type Writer<Item> = (item: Item, format: Format, withValues: boolean) => string;

/** Such a change is listed only with its job, where its values explain what the job will do. */
function isEditOfJob({ nextRun, action, destructive, destroysLater }: Change): boolean {
  return nextRun !== undefined && action !== "create" && (!destructive || destroysLater === true);
}

function partOf(change: Change): "destroys" | "routine" | "effects" | "rest" {
  if (change.destructive && !change.destroysLater) return "destroys";
  // A marker means nothing to a reviewer, and the table of access says what becomes of a grant.
  if (change.kind === MARKER || (change.kind === "grant" && change.cause !== undefined)) return "rest";
  // To their users these are edits, whose values matter.
  if (change.type === "databricks_workspace_file" && change.action === "replace") return "rest";
  if (change.kind === GENIE_CONTENT && change.action === "replace") return "effects";
  if (change.cause !== undefined) return "routine";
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
  const { action, cause, forcedBy, consequence, movedFrom, importId } = change;
  const notes: string[] = [];
  if (cause !== undefined) {
    const attributes = forcedBy?.slice(0, 10).map(format.literal).join(", ");
    notes.push(`Cause: ${cause}${attributes === undefined ? "" : ` (${attributes})`}.`);
  }
  if (consequence !== undefined) notes.push(change.losesData ? format.strong(consequence) : consequence);
  if (movedFrom !== undefined) notes.push(`Moved from ${format.literal(movedFrom)}.`);
  if (importId !== undefined) notes.push(`Imported from ${format.literal(importId)}.`);
  const verb = format.strong(action.charAt(0).toUpperCase() + action.slice(1));
  return format.item(
    `${verb} ${described(change, format)}`,
    notes,
    withValues && change.kind !== MARKER ? valueLines(change) : [],
  );
}

function jobItem(change: Change, format: Format, withValues: boolean): string {
  const notes = (change.nextRun ?? []).map(({ action, what, objects, reason, destructive, possible }) => {
    const deed = `${action} ${what}`;
    return `It ${possible ? "may" : "will"} ${destructive ? format.strong(deed) : deed} (${names(objects, format)}): ${reason}`;
  });
  return format.item(
    `${format.strong("Job")} ${format.literal(change.job ?? "")} ${format.aside(format.literal(change.address))}`,
    notes,
    withValues && isEditOfJob(change) ? valueLines(change) : [],
  );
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
function valueLines({ type, action, attributes, forcedBy = [] }: Change): string[] {
  const isNews = ({ path, after }: AttributeChange) =>
    after !== UNKNOWN || forcedBy.some((forcing) => path.startsWith(forcing));
  return diffLines(type, action === "replace" ? attributes.filter(isNews) : attributes);
}

function driftItem(drift: Drift, format: Format, withValues: boolean): string {
  const outcome = drift.deleted ? "This plan creates it again." : "This plan overwrites the change.";
  return format.item(
    `${format.strong(drift.deleted ? "Deleted" : "Changed")} ${described(drift, format)}`,
    [drift.overwritten ? outcome : "This plan leaves it so."],
    withValues ? diffLines(drift.type, drift.attributes) : [],
  );
}

function described({ kind, name, address }: Change | Drift, format: Format): string {
  const noun = kind === "resource" ? "" : `${kind} `;
  return name === undefined
    ? noun + format.literal(address)
    : `${noun}${format.literal(name)} ${format.aside(format.literal(address))}`;
}

function accessRows({ access, accessAtRisk }: Review): AccessRow[] {
  const rows: AccessRow[] = [];
  for (const { change, principal, privilege, objectType, object, job } of access) {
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
      rows.push({ verb, principal, privileges: [privilege], objectType, object, job });
    }
  }
  return [...rows, ...accessAtRisk.map((risk) => ({ ...risk, verb: "may lose" as const, privileges: [] }))];
}
