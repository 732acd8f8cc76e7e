import { ADDRESS_OPTIONS, CONNECTION, LOGIN_OPTIONS } from "./connection";
import { GATE, GENIE_CONTENT, LOGIN, PASSWORD, PROTECTION } from "./own-steps";
import type { AccessChange, Change, Findings, JobEffect, Notice } from "./types";

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** One line: what is destroyed, what restarts, who gains access, and how much of the plan that does not speak for. */
export function verdictOf(review: Findings): string {
  const { changes, access, drift, outputs, deferred, unexamined, exposures, otherAccess } = review;
  const holders = new Set(otherAccess.map(({ principal }) => principal)).size;
  const byHand = [
    drift.length > 0 && ` ${count(drift.length, "resource")} changed outside Terraform.`,
    holders > 0 &&
      ` ${count(holders, "principal")} ${holders === 1 ? "holds" : "hold"} access that the stack did not give.`,
  ]
    .filter(Boolean)
    .join("");
  if (changes.length + access.length + deferred.length + unexamined.length + exposures.length === 0) {
    if (outputs.length > 0) return `No changes to resources: only outputs change.${byHand}`;
    return (holders > 0 ? "Nothing to apply." : "No changes.") + byHand;
  }

  const restarts = changes.filter((change) => change.restarts).length;
  const gates = changes.filter(({ kind, action, notices }) => kind === GATE && action === "replace" && !notices).length;
  const connections = changes.filter(({ type, action }) => type === CONNECTION && action !== "create");
  const [unknown = 0, unknownAccess = 0] = ["effects", "access"].map(
    (subject) => new Set(unexamined.filter(({ about }) => about === subject).map(({ address }) => address)).size,
  );
  const notExamined = (number: number, noun: string, rest = "") =>
    number > 0 && `${count(number, noun)} ${number === 1 ? "is" : "are"} not examined${rest}`;
  const destruction = destructionOf(review);
  const seesAll = unknown + deferred.length === 0;
  const clauses = [
    ...(destruction.length > 0 ? destruction : [seesAll ? "destroys nothing" : "no destroy was found"]),
    jobsClause(changes, false),
    gates > 0 && `runs ${count(gates, GATE)}`,
    restarts > 0 && `restarts ${count(restarts, "cluster")}`,
    connectionClause(connections, "address", ADDRESS_OPTIONS),
    connectionClause(connections, "login", LOGIN_OPTIONS),
    ...noticeClauses(changes),
    changes.length > 0 && changes.every(({ bookkeeping }) => bookkeeping) && "only the stack's own records change",
    ...accessClauses(review, seesAll && unknownAccess === 0),
    notExamined(unknownAccess, "change", " for access"),
    notExamined(unknown, "change"),
    notExamined(deferred.length, "deferred change"),
  ].filter(Boolean);

  const counts = countsOf(changes);
  const sentence = clauses.join("; ");
  return `${sentence[0]?.toUpperCase()}${sentence.slice(1)}.${counts.length > 0 ? ` ${counts.join(", ")}.` : ""}${byHand}`;
}

/** Counts as a user would: a job and its spec are one thing, and what is put back in place is updated. */
function countsOf(changes: readonly Change[]): string[] {
  const things = new Map<unknown, Change>();
  for (const change of changes) {
    if (change.bookkeeping || (change.kind === GATE && change.action === "replace")) continue;
    const job = change.type === "databricks_job" ? change.name : change.jobName;
    const isOutranked = things.has(job) && (change.jobName !== undefined || change.action === "move");
    // Two jobs may share a name, so a job takes the place only of a spec.
    if (!isOutranked) things.set(job === undefined || things.get(job)?.type === change.type ? change : job, change);
  }
  const counts = { create: 0, update: 0, replace: 0, delete: 0, import: 0, move: 0, forget: 0 };
  for (const change of things.values()) {
    counts[isEdit(change) ? "update" : change.action]++;
    if (change.importId !== undefined && change.action !== "import") counts.import++;
    if (change.movedFrom !== undefined && change.action !== "move") counts.move++;
  }
  return Object.entries(counts).flatMap(([action, number]) => (number > 0 ? `${number} to ${action}` : []));
}

/** Whether what Terraform replaces or deletes is, to a user, the same thing with another value. */
export function isEdit({ action, type, kind, destructive, destroysLater }: Change): boolean {
  if (kind === PROTECTION) return action === "delete";
  if (action !== "replace" || (destructive && !destroysLater)) return false;
  return /^databricks_(workspace_file|secret)$/.test(type) || [GENIE_CONTENT, PASSWORD, LOGIN].includes(kind);
}

const NOTICES: Record<Notice, (number: number) => string> = {
  "password-changed": (number) => `changes ${count(number, "password")}`,
  "protection-lost": (number) => `lifts the deletion protection of ${count(number, "object")}`,
  "alert-lost": (number) => `removes an alert from ${count(number, "job")}`,
  "gate-skipped": (number) => `skips ${count(number, GATE)} of a paused job`,
  paused: (number) => `pauses ${count(number, "job")}`,
  resumed: (number) => `resumes ${count(number, "job")}`,
  "pause-undone": (number) => `resumes ${count(number, "job")} that someone paused by hand`,
  "schedule-changed": (number) => `changes what starts ${count(number, "job")}`,
};

function noticeClauses(changes: readonly Change[]): string[] {
  const given = changes.filter(({ notices }) => notices).flatMap(({ notices = [] }) => notices);
  return Object.entries(NOTICES).flatMap(([notice, clause]) => {
    const { length } = given.filter((one) => one === notice);
    return length > 0 ? clause(length) : [];
  });
}

function destructionOf({ changes, losses, deferred }: Findings): string[] {
  const destroyed = changes.filter(
    ({ destructive, destroysLater, bookkeeping }) => destructive && !destroysLater && !bookkeeping,
  );
  const [deleted, replaced, updated] = ["delete", "replace", "update"].map((action) =>
    destroyed.filter((one) => one.action === action),
  );
  const later = deferred.filter(({ destructive }) => destructive);
  const wiped = losses.filter(({ access }) => access !== undefined).length;
  const settings = losses.filter(({ access, objectType }) => access === undefined && objectType === "cluster").length;
  return [
    deleted?.length && `destroys ${described(deleted)}`,
    replaced?.length && `destroys and recreates ${described(replaced)}`,
    updated?.length && `destroys part of ${described(updated)}`,
    jobsClause(changes, true),
    (losses.length > wiped + settings || changes.some(({ losesData }) => losesData)) && "data is lost",
    wiped > 0 && `wipes ${count(wiped, "privilege")} given by hand`,
    settings > 0 && `wipes ${count(settings, "cluster setting")} made by hand`,
    later.length > 0 && `a later plan will destroy ${described(later)}`,
  ].filter((clause) => typeof clause === "string");
}

/** "2 jobs will delete nodes and drop tables; 1 job may delete rows". */
function jobsClause(changes: readonly Change[], destructive: boolean): string | false {
  const clause = (verb: string, possible?: true) => {
    const deeds = new Set<string>();
    let jobs = 0;
    for (const { nextRun } of changes) {
      const effects = nextRun?.filter(
        (effect) => effect.destructive === destructive && effect.possible === possible && !isExposure(effect),
      );
      if (!effects?.length) continue;
      jobs++;
      for (const { action, what } of effects) deeds.add(`${action} ${what}`);
    }
    return jobs > 0 && `${count(jobs, "job")} ${verb} ${listed([...deeds])}`;
  };
  return [clause("will"), clause("may", true)].filter(Boolean).join("; ") || false;
}

/** Such an effect repeats what `exposures` says in full. */
export function isExposure({ action, what }: JobEffect): boolean {
  return action === "publish" && what === "data";
}

export function publishes({ nextRun }: Change): boolean {
  return nextRun?.some(({ action }) => action === "publish") ?? false;
}

function listed(parts: readonly string[]): string {
  return parts.length === 1 ? parts.join("") : `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}`;
}

/** "1 schema, 1 volume and 12 other resources". The changes come with the gravest first. */
function described(changes: readonly Change[]): string {
  const nouns = new Map<string, number>();
  for (const change of changes) nouns.set(change.kind, (nouns.get(change.kind) ?? 0) + 1);
  const named = [...nouns].filter(([noun]) => noun !== "resource").slice(0, 3);
  const rest = changes.length - named.reduce((sum, [, number]) => sum + number, 0);
  const parts = named.map(([noun, number]) => count(number, noun));
  if (rest > 0) parts.push(count(rest, named.length > 0 ? "other resource" : "resource"));
  return listed(parts);
}

function connectionClause(connections: readonly Change[], what: string, paths: readonly string[]): string | false {
  const { length } = connections.filter(({ attributes }) => attributes.some(({ path }) => paths.includes(path)));
  return length > 0 && `changes the ${what} of ${count(length, "connection")}`;
}

function accessClauses({ access, accessAtRisk, changes, exposures }: Findings, seesAll: boolean): (string | false)[] {
  const objects = new Set(accessAtRisk.map(({ objectType, object }) => `${objectType} ${object}`)).size;
  if (access.length + objects + exposures.length === 0) {
    return [seesAll && !changes.some(publishes) && "access is unchanged"];
  }
  const places = new Set(exposures.map(({ objectType, object }) => `${objectType} ${object}`)).size;
  const verb = exposures.every(({ possible }) => possible) ? "may become" : "becomes";
  return [
    places > 0 && `more data ${verb} readable in ${count(places, "place")}`,
    access.length > 0 && whoGainsAndLoses(access),
    objects > 0 && `access given by hand may be lost on ${count(objects, "object")}`,
  ];
}

function whoGainsAndLoses(access: readonly AccessChange[]): string {
  const [gain = 0, lose = 0] = ["gained", "lost"].map(
    (change) => new Set(access.filter((row) => row.change === change).map((row) => row.principal)).size,
  );
  const who = (number: number, verb: string) => `${count(number, "principal")} ${verb}${number === 1 ? "s" : ""}`;
  if (gain > 0 && lose > 0) return `${who(gain, "gain")} access and ${who(lose, "lose")} it`;
  return `${gain > 0 ? who(gain, "gain") : who(lose, "lose")} access`;
}
