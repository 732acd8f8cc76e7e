import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { isSecretReference, secrecyOf } from "../model/secret-rule";
import {
  child,
  hasMark,
  isEmpty,
  isList,
  isNothing,
  isObject,
  type Json,
  listOf,
  type PlannedValues,
} from "../model/terraform/plan";
import { type Documents, isEncodedContent, mayHoldDocument } from "./content";
import type { Mask } from "./mask";
import { type AttributeChange, HIDDEN, PLAN_TIME, UNKNOWN } from "./types";

type Value = Json | undefined;

/** Both sides of a value with their marks, somewhere inside a resource. */
type Pair = Omit<PlannedValues, "actions">;

interface Key {
  readonly name: string;
  /** As it starts a path, and as it continues one. */
  readonly first: string;
  readonly next: string;
  readonly secret: boolean;
}

const ROOT: Key = { name: "", first: "", next: "", secret: false };

/** Lists the values that differ. It is the only way from a plan's values into a review, and lets no secret through. */
export class Differ {
  private readonly keys = new Map<string, Key>();
  private found: AttributeChange[] = [];

  constructor(
    private readonly mask: Mask,
    private readonly documents: Documents,
    private readonly planTime?: string,
  ) {}

  attributes(values: Pair): AttributeChange[] {
    this.found = [];
    this.compare(values, "", ROOT);
    return this.found;
  }

  /** One of Terraform's `replace_paths`, without its list indexes. */
  path(steps: readonly Json[]): string {
    const keys = steps.filter((step) => typeof step === "string").map((step) => this.key(step));
    return keys.map((key, index) => (index === 0 ? key.first : key.next)).join("");
  }

  private compare(pair: Pair, path: string, key: Key): void {
    const { before, after, after_unknown: unknown } = pair;
    if (pair.before_sensitive === true || pair.after_sensitive === true || (key.secret && holdsSecret(pair))) {
      if (hasMark(unknown)) this.add(path, hidden(before), UNKNOWN);
      else if (!isDeepStrictEqual(before, after)) this.add(path, hidden(before), hidden(after));
    } else if (unknown === true) {
      this.add(
        path,
        typeof before === "object" || isEncodedContent(key.name) ? undefined : this.shown(before),
        UNKNOWN,
      );
    } else if (isScalar(before) && isScalar(after) && isScalar(unknown)) {
      if (before !== after) this.compareScalars(before, after, path, key);
    } else if (isObjectOrNone(before) && isObjectOrNone(after) && !isList(unknown)) {
      this.compareObjects(pair, path);
    } else if (isListOrNone(before) && isListOrNone(after)) {
      this.compareLists(pair, path, key);
    } else if (before !== undefined && after !== undefined) {
      // The value changes its type: one goes and the other comes.
      this.compare({ before, before_sensitive: pair.before_sensitive }, path, key);
      this.compare({ ...pair, before: undefined, before_sensitive: undefined }, path, key);
    } else {
      this.compare({ ...pair, after_unknown: undefined }, path, key);
    }
  }

  /** Most of a plan is unset attributes, so each member is looked at from the one side that has a value for it. */
  private compareObjects(pair: Pair, path: string): void {
    const { before, after, after_unknown: unknown } = pair;
    if (isObject(after)) {
      for (const name in after) if (!isNothing(after[name])) this.compareMember(pair, path, name, after[name]);
    }
    // A new resource has many attributes that only the server can fill in, and none is news.
    if (isObject(unknown) && (path !== "" || isObject(before))) {
      for (const name in unknown) {
        if (hasMark(unknown[name]) && isNothing(child(after, name))) this.compareMember(pair, path, name, null);
      }
    }
    if (!isObject(before)) return;
    for (const name in before) {
      if (isNothing(before[name]) || !isNothing(child(after, name)) || hasMark(child(unknown, name))) continue;
      this.compareMember(pair, path, name, null);
    }
  }

  private compareMember(pair: Pair, path: string, name: string, after: Value): void {
    const before = child(pair.before, name) ?? null;
    const unknown = child(pair.after_unknown, name);
    if (before === after && !unknown) return;
    const key = this.key(name);
    const member = {
      before,
      after,
      after_unknown: unknown,
      before_sensitive: child(pair.before_sensitive, name),
      after_sensitive: child(pair.after_sensitive, name),
    };
    this.compare(member, path === "" ? key.first : path + key.next, key);
  }

  private compareLists(pair: Pair, path: string, key: Key): void {
    const before = listOf(pair.before);
    const after = listOf(pair.after);
    const unknown = pair.after_unknown;
    if (before.every(isScalar) && after.every(isScalar)) {
      const same = before.length === after.length && before.every((element, index) => element === after[index]);
      if (same && !hasMark(unknown)) return;
      const old = this.shownList(before, pair.before_sensitive, undefined);
      this.add(path, old, this.shownList(after, pair.after_sensitive, unknown));
      return;
    }
    // Terraform writes a block as a list of one, whose index says nothing.
    const block = before.length <= 1 && after.length <= 1;
    for (const [old, planned] of block ? [[0, 0] as const] : pairUp(before, after, unknown)) {
      const element = {
        before: before[old],
        after: after[planned],
        after_unknown: child(unknown, planned),
        before_sensitive: child(pair.before_sensitive, old),
        after_sensitive: child(pair.after_sensitive, planned),
      };
      this.compare(element, block ? path : `${path}[${planned < 0 ? old : planned}]`, key);
    }
  }

  private compareScalars(before: Value, after: Value, path: string, key: Key): void {
    if (!mayHoldDocument(before, key.name) && !mayHoldDocument(after, key.name)) {
      this.add(path, this.shown(before), this.shown(after));
      return;
    }
    const old = this.document(before, key);
    const planned = this.document(after, key);
    const count = this.found.length;
    if (old !== undefined && planned !== undefined && (old !== null || planned !== null)) {
      this.compare({ before: old, after: planned }, isEncodedContent(key.name) ? path.slice(0, -7) : path, ROOT);
    }
    if (this.found.length > count) return;
    if (isEncodedContent(key.name)) this.add(path, this.digest(before), this.digest(after));
    else this.add(path, this.shown(before), this.shown(after));
  }

  /** Null for no value, and undefined for one that is no JSON document or is a secret as a whole. */
  private document(value: Value, key: Key): Value {
    if (value === undefined || value === null || value === "") return null;
    if (typeof value !== "string") return undefined;
    const document = this.documents.in(value, key.name);
    // A secret that is itself JSON would no longer be recognised once it was taken apart.
    return document === undefined || this.mask.holdsJsonSecret(document.text) ? undefined : document.value;
  }

  /** Stands for a file's content. It is taken after masking, or it would let a reader test guesses at a secret. */
  private digest(value: Value): Value {
    if (typeof value !== "string" || value === "") return this.shown(value);
    const bytes = Buffer.from(value, "base64");
    const text = bytes.toString();
    const masked = this.mask.text(text);
    const hash = createHash("sha256").update(masked === text ? bytes : masked);
    return `(content ${hash.digest("hex").slice(0, 16)})`;
  }

  private shown(value: Value): Value {
    if (typeof value === "string") {
      const text = this.mask.text(value);
      return (
        (this.planTime && text.includes(this.planTime) ? text.replaceAll(this.planTime, PLAN_TIME) : text) || undefined
      );
    }
    if (typeof value === "number") return this.mask.text(String(value)) === String(value) ? value : HIDDEN;
    return value ?? undefined;
  }

  private shownList(list: readonly Json[], marks: Value, unknown: Value): Value {
    if (list.length === 0) return undefined;
    return list.map((element, index) => {
      if (child(unknown, index) === true) return UNKNOWN;
      return hasMark(child(marks, index)) ? HIDDEN : (this.shown(element) ?? element);
    });
  }

  private add(path: string, before: Value, after: Value): void {
    if (before !== undefined || after !== undefined) this.found.push({ path, before, after });
  }

  private key(name: string): Key {
    let key = this.keys.get(name);
    if (key === undefined) {
      const text = this.mask.text(name);
      const plain = /^[\w-]+$/.test(text);
      const next = plain ? `.${text}` : `[${JSON.stringify(text)}]`;
      key = { name, first: plain ? text : next, next, secret: secrecyOf(name) !== undefined };
      this.keys.set(name, key);
    }
    return key;
  }
}

/**
 * Indexes of the elements to compare, with -1 for none. Most lists of blocks are sets, where one new element shifts
 * the rest, so those that are on both sides are left out first.
 */
function pairUp(before: readonly Json[], after: readonly Json[], unknown: Value): (readonly [number, number])[] {
  const unmatched = new Map<string, number[]>();
  before.forEach((element, index) => {
    const text = JSON.stringify(element);
    const indexes = unmatched.get(text);
    if (indexes === undefined) unmatched.set(text, [index]);
    else indexes.push(index);
  });
  const added = [...after.keys()].filter(
    (index) => hasMark(child(unknown, index)) || unmatched.get(JSON.stringify(after[index]))?.shift() === undefined,
  );
  const removed = [...unmatched.values()].flat().sort((a, b) => a - b);
  // Nothing came or went, yet the order may matter.
  if (added.length + removed.length === 0) return after.map((_, index) => [index, index]);
  const length = Math.max(added.length, removed.length);
  return Array.from({ length }, (_, index) => [removed[index] ?? -1, added[index] ?? -1]);
}

/** Whether one of the attributes is at or under one of these paths. */
export function changes(attributes: readonly AttributeChange[], ...prefixes: string[]): boolean {
  return attributes.some(({ path }) =>
    prefixes.some((prefix) => path.startsWith(prefix) && !/\w/.test(path[prefix.length] ?? "")),
  );
}

function holdsSecret({ before, after }: Pair): boolean {
  return [before, after].some((value) => typeof value === "string" && value !== "" && !isSecretReference(value));
}

function hidden(value: Value): Value {
  return isEmpty(value) ? undefined : HIDDEN;
}

function isScalar(value: Value): boolean {
  return typeof value !== "object" || value === null;
}

function isObjectOrNone(value: Value): boolean {
  return value === undefined || value === null || isObject(value);
}

function isListOrNone(value: Value): boolean {
  return value === undefined || value === null || isList(value);
}
