import { ADDRESS_OPTIONS, CONNECTION, LOGIN_OPTIONS } from "./connection";
import type { AccessChange, Change, Findings } from "./types";

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** One line: what is destroyed, what restarts, who gains access, and how much of the plan that does not speak for. */
export function verdictOf(review: Findings): string {
  const { summary, changes, access, drift, outputs, deferred, unexamined } = review;
  const drifted = drift.length > 0 ? ` ${count(drift.length, "resource")} changed outside Terraform.` : "";
  if (changes.length + access.length + deferred.length + unexamined.length === 0) {
    return (outputs.length > 0 ? "No changes to resources: only outputs change." : "No changes.") + drifted;
  }

  const restarts = changes.filter((change) => change.restarts).length;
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
    restarts > 0 && `restarts ${count(restarts, "cluster")}`,
    connectionClause(connections, "address", ADDRESS_OPTIONS),
    connectionClause(connections, "login", LOGIN_OPTIONS),
    ...accessClauses(review, seesAll && unknownAccess === 0),
    notExamined(unknownAccess, "change", " for access"),
    notExamined(unknown, "change"),
    notExamined(deferred.length, "deferred change"),
  ].filter(Boolean);

  const others = (["import", "move", "forget"] as const).map(
    (action) => [action, changes.filter((change) => does(change, action)).length] as const,
  );
  const counts = [...Object.entries(summary), ...others]
    .filter(([, number]) => number > 0)
    .map(([action, number]) => `${number} to ${action}`);
  const sentence = clauses.join("; ");
  return `${sentence[0]?.toUpperCase()}${sentence.slice(1)}.${counts.length > 0 ? ` ${counts.join(", ")}.` : ""}${drifted}`;
}

function destructionOf({ changes, losses, deferred }: Findings): string[] {
  const destroyed = changes.filter(({ destructive, destroysLater }) => destructive && !destroysLater);
  const [deleted, replaced, updated] = ["delete", "replace", "update"].map((action) =>
    destroyed.filter((one) => one.action === action),
  );
  const later = deferred.filter(({ destructive }) => destructive);
  const wiped = losses.filter(({ access }) => access !== undefined).length;
  return [
    deleted?.length && `destroys ${described(deleted)}`,
    replaced?.length && `destroys and recreates ${described(replaced)}`,
    updated?.length && `destroys part of ${described(updated)}`,
    jobsClause(changes, true),
    (losses.length > wiped || changes.some(({ losesData }) => losesData)) && "data is lost",
    wiped > 0 && `wipes ${count(wiped, "privilege")} given by hand`,
    later.length > 0 && `a later plan will destroy ${described(later)}`,
  ].filter((clause) => typeof clause === "string");
}

/** "2 jobs will delete nodes and drop tables; 1 job may delete rows". */
function jobsClause(changes: readonly Change[], destructive: boolean): string | false {
  const clause = (verb: string, possible?: true) => {
    const deeds = new Set<string>();
    let jobs = 0;
    for (const { nextRun } of changes) {
      const effects = nextRun?.filter((effect) => effect.destructive === destructive && effect.possible === possible);
      if (!effects?.length) continue;
      jobs++;
      for (const { action, what } of effects) deeds.add(`${action} ${what}`);
    }
    return jobs > 0 && `${count(jobs, "job")} ${verb} ${listed([...deeds])}`;
  };
  return [clause("will"), clause("may", true)].filter(Boolean).join("; ") || false;
}

export function publishes({ nextRun }: Change): boolean {
  return nextRun?.some(({ action }) => action === "publish") ?? false;
}

function listed(parts: readonly string[]): string {
  return parts.length === 1 ? parts.join("") : `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}`;
}

function does(change: Change, action: "import" | "move" | "forget"): boolean {
  if (action === "import") return change.importId !== undefined;
  return action === "move" ? change.movedFrom !== undefined : change.action === action;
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

function accessClauses({ access, accessAtRisk, changes }: Findings, seesAll: boolean): (string | false)[] {
  const objects = new Set(accessAtRisk.map(({ objectType, object }) => `${objectType} ${object}`)).size;
  if (access.length + objects === 0) return [seesAll && !changes.some(publishes) && "access is unchanged"];
  return [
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
