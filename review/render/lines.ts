import { isList, type Json } from "../../model/terraform/plan";
import { CONNECTION } from "../connection";
import { DIGEST_ARGUMENT, isDigestOfSpec } from "../own-steps";
import { type AttributeChange, HIDDEN, UNKNOWN } from "../types";

const MAX_WIDTH = 200;
const CONTEXT = 40;
/** What stands for a file's bytes: their hash, or the path of an asset, which has one. */
const FILE_DIGEST = /^\(content [0-9a-f]{16}\)$|^assets\/[^/]+\/[0-9a-fA-F]{32,64}\/[^/]+$/;

/** The attributes of a connection that a reviewer looks for, by the words that they would use. */
const CONNECTION_LABELS = new Map([
  ["options.url", "address"],
  ["options.user", "user"],
  ["options.password", "password"],
  ["environment_settings.java_dependencies", "driver"],
]);

/** Text on one line, with every character that is invisible, or that a terminal would obey, spelt out. */
export function oneLine(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, (character) =>
    character === "\n" ? "\\n" : `\\u${character.codePointAt(0)?.toString(16).padStart(4, "0")}`,
  );
}

export function shortened(text: string): string {
  return text.length > MAX_WIDTH ? `${text.slice(0, MAX_WIDTH)}…` : text;
}

/** Attribute changes as the lines of a diff. Each starts with "-", "+" or "!" and a space. */
export function diffLines(type: string, attributes: readonly AttributeChange[]): string[] {
  const lines: string[] = [];
  for (const { path, before, after } of attributes.filter((one) => !isDigestOfSpec(one))) {
    const label = oneLine(shortened((type === CONNECTION && CONNECTION_LABELS.get(path)) || path));
    if (before === HIDDEN && after === HIDDEN) {
      lines.push(`! ${label} changed ${HIDDEN}`);
      continue;
    }
    if ([before, after].every((value) => value === undefined || FILE_DIGEST.test(String(value)))) {
      if (before !== undefined && after !== undefined) lines.push("! content changed");
      continue;
    }
    if (before === undefined && isOneLine(after)) {
      lines.push(`+ ${label} = ${oneLine(shortened(literal(after)))}`);
      continue;
    }
    const { removed, added } = differingParts(before, after);
    for (const text of removed) lines.push(`- ${label} = ${oneLine(shortened(text))}`);
    for (const text of added) lines.push(`+ ${label} = ${oneLine(shortened(text))}`);
  }
  return lines;
}

/** Of two lists or two long texts, only the elements or the lines that the other lacks. */
function differingParts(before: Json | undefined, after: Json | undefined): Record<"removed" | "added", string[]> {
  let removed = partsOf(before);
  let added = partsOf(after);
  if (removed.length > 0 && added.length > 0 && removed.length + added.length > 2) {
    const [old, planned] = [new Set(removed), new Set(added)];
    removed = removed.filter((part) => !planned.has(part));
    added = added.filter((part) => !old.has(part));
    if (removed.length + added.length === 0) [removed, added] = [[literal(before)], [literal(after)]];
  }
  if (removed.length !== 1 || added.length !== 1) return { removed, added };

  // Start just before the first difference, or two long values would be cut to the same text.
  const left = removed[0] as string;
  const right = added[0] as string;
  let same = 0;
  while (same < left.length && left[same] === right[same]) same++;
  if (same <= MAX_WIDTH - CONTEXT) return { removed, added };
  return { removed: [`…${left.slice(same - CONTEXT)}`], added: [`…${right.slice(same - CONTEXT)}`] };
}

function isOneLine(value: Json | undefined): boolean {
  return typeof value === "string" ? !value.includes("\n") : !isList(value);
}

function partsOf(value: Json | undefined): string[] {
  if (value === undefined) return [];
  if (isOneLine(value)) return [literal(value)];
  return (
    isList(value) ? value.filter((one) => !DIGEST_ARGUMENT.test(String(one))) : String(value).trimEnd().split("\n")
  ).map(literal);
}

function literal(value: Json | undefined): string {
  return value === HIDDEN || value === UNKNOWN ? value : JSON.stringify(value);
}
