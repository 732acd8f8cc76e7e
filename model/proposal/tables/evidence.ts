/**
 * Weighs the evidence that some columns point at a key. Each kind gives or takes points, and the sum decides:
 * the name, the values that are missing from the key, how unlikely it is that the others are there by chance, how
 * much of the key they cover, and the types.
 */
import { type Aim, aimsOfRole, singular } from "../words";
import type { Column } from "./column";
import { endingsOf, termsOf } from "./names";
import type { Table } from "./table";

/** The points from which a reference is proposed, if no other target comes within `MARGIN`. */
export const PROPOSED = 4;
export const MARGIN = 1;
/** The points from which one that is not proposed is a doubt. */
export const LIKELY = 2;

const NAME = { table: 6, key: 5, tableWithoutId: 4, partOfTable: 4, plainKey: 3, id: 0.5, number: -1.5 };
/** For the first, second and third thing that a role may mean. */
const ROLE = [6.5, 4.75, 4];
const GENERIC =
  /^(id|key|code|name|title|no|nr|num|number|uuid|guid|rowguid|type|status|value|date|day|label|index|c?\d+)$/;
const NULL_MARKER = /^(null|none|\\N|#?n\/?a|nan|[(<[]null[)>\]])$/i;

export interface NameEvidence {
  readonly points: number;
  /** Starts the sentence of evidence. */
  readonly hint: string;
  /** Whether it names the table itself or a role in it, and not just the key's column. */
  readonly namesTable?: boolean;
}

export interface ValueEvidence {
  readonly points: number;
  /** Counts of distinct values. */
  readonly found: number;
  readonly missing: number;
  readonly example?: string | undefined;
  /** Missing values that stand for NULL, and so are not counted. */
  readonly markers: readonly string[];
}

/** What the name of a column in `table` says about `key` in `target`. */
export function weighName(column: Column, table: Table, key: Column, target: Table): NameEvidence {
  const agree = (points: number, namesTable = false) => ({ points, hint: "The names agree", namesTable });
  const wordEndings = endingsOf(column.words);
  const endsAsKey = key.terms.some((term) => wordEndings.includes(term));
  const beforeKey = endsAsKey ? endingsOf(column.words.slice(0, -key.words.length)) : [];
  // `order_item_id` means order_items rather than items, and `status_id` in orders means order_statuses.
  const closeness = 1.5 * (target.noun.length - 1);
  const isKin = target !== table && target.noun.slice(0, -1).some((word) => table.noun.includes(singular(word)));

  if (target.terms.some((term) => beforeKey.includes(term))) return agree(NAME.table + closeness, true);
  const aims = aimsOfRole(column.stem);
  // A table of managers comes before the employees that `manager_id` would otherwise mean.
  if (target.isNamedBy(column) && column.isId) return agree(NAME.table + closeness + (aims.length > 0 ? 3 : 0), true);
  const aim = aims.findIndex((each) => isAimedAt(each, column, table, key, target));
  if (aim >= 0) {
    return {
      points: (ROLE[aim] ?? 0) + Number(target === table && aim === 0),
      namesTable: true,
      hint: `The name suggests ${target === table ? "the same table" : target.name}`,
    };
  }
  const hasKeysStem = column.isId && key.isId && termsOf(key.stem).some((term) => column.endings.includes(term));
  if (hasKeysStem && target !== table) return agree(NAME.key + 1.5 * Number(isKin));
  if (target.isNamedBy(column) && namesOne(column) && (target !== table || column.stem.length > target.noun.length)) {
    return agree(NAME.tableWithoutId + closeness, true);
  }
  if (endsAsKey && !GENERIC.test(key.words.join(""))) return agree(key.isId ? NAME.key : NAME.plainKey);
  if (column.isId && target !== table && termsOf(column.stem).some((term) => target.shortTerms.includes(term))) {
    return agree(NAME.partOfTable + 1.5 * Number(isKin));
  }
  return { points: column.isId ? NAME.id : column.integers ? NAME.number : 0, hint: "The name says nothing" };
}

/** `from_account` names an account. `accounts`, `has_account` and `days_on_account` are facts about some. */
function namesOne({ words, isList }: Column): boolean {
  const last = words.at(-1) ?? "";
  return (isList || singular(last) === last) && !/\b(of|on|in|num|is|has|same|since)\b/.test(words.join(" "));
}

export function isAimedAt(aim: Aim, column: Column, table: Table, key: Column, target: Table): boolean {
  if (aim === "namesake") return target !== table && table.mentions(target);
  if (typeof aim !== "string") return aim.includes(target.noun.at(-1) ?? "");
  return target === table && (aim === "self" || isHierarchy(column, key));
}

/** Whether following the column from any row ends at a row that points nowhere, or at itself. */
function isHierarchy(column: Column, key: Column): boolean {
  const above = new Map(key.values?.map((id, row) => [id, column.values?.[row] ?? id]));
  const reachesTop = new Set<string | null>();
  for (const id of above.keys()) {
    const path = new Set<string | null>();
    for (let at = id; !reachesTop.has(at) && (above.get(at) ?? at) !== at; at = above.get(at) ?? at) {
      if (path.size === path.add(at).size) return false;
    }
    for (const step of path) reachesTop.add(step);
  }
  return true;
}

/** How likely one value is to be in the key by chance, and the points for where the values lie. */
export interface Chance {
  readonly ofOne: number;
  readonly bonus?: number;
}

/** What the values say: how many are missing, how far the others go beyond chance, and how much of the key they use. */
export function weighValues(
  values: ReadonlySet<string>,
  keys: ReadonlySet<string>,
  chance: () => Chance,
): ValueEvidence {
  const markers: string[] = [];
  let [found, missing] = [0, 0];
  let example: string | undefined;
  for (const value of values) {
    if (keys.has(value)) found++;
    else if (value.length < 7 && NULL_MARKER.test(value)) markers.push(value);
    else if (missing++ === 0) example = value;
  }
  if (found === 0) return { points: missing > 0 ? -10 : 0, found, missing, example, markers };
  const { ofOne, bonus = 0 } = chance();
  const share = found / (found + missing);
  const beyondChance = missing === 0 ? 1 : Math.max(0, share - ofOne) / (1 - ofOne || 1);
  const surprise = Math.min(5, found * -Math.log10(ofOne) + (found > 1 ? bonus : 0)) * beyondChance;
  const coverage = (found / keys.size) * share * (1.5 * Math.min(1, found / 10) + 0.03 * Math.min(found, 50));
  const orphans = missing > 0 ? 0.5 + 8 * (1 - share) : 0;
  return { points: surprise + coverage - orphans, found, missing, example, markers };
}

/** Every small integer is some table's id, but a code such as A0042 is in another table by design. */
export function chanceOf(column: Column, key: Column): Chance {
  if (column.isTime) return { ofOne: 1, bonus: -1 };
  const [numbers, keys] = [column.integers, key.integers];
  if (!numbers || !keys) {
    const length = Math.min(...column.sample.map((value) => value.length));
    return { ofOne: length >= 3 ? 0.005 : length === 2 ? 0.2 : 0.8 };
  }
  // Only the range that both cover counts, since the others' being missing is weighed apart.
  const least = Math.max(numbers[0] ?? 0, keys[0] ?? 0);
  const most = Math.min(numbers.at(-1) ?? 0, keys.at(-1) ?? 0);
  const density = (countUpTo(keys, most) - countUpTo(keys, least - 1)) / (most - least + 1);
  // Numbers far above any count of rows are not there by chance, even if they leave no gaps.
  return { ofOne: density > 0 ? Math.min(1, density) : 1, bonus: least > Math.max(1000, 2 * keys.length) ? 3 : 0 };
}

function countUpTo(sorted: Float64Array, limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? 0) <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether a declared type can make the two columns' values equal. Only rows can show that it would. */
export function comparable(column: Column, key: Column): boolean {
  if (column.type === key.type) return true;
  const types = [column.type, key.type];
  const isPlain = types.every((type) => type === "bigint" || type === "string" || type === "double");
  // A double prints as 12.0, so it never equals a key that is text.
  return column.values !== undefined && isPlain && !(column.type === "double" && key.type === "string");
}
