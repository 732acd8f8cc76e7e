/** What the names of a set of tables say, once what they all share is taken away. */
import { nounOf, singular, stemOf, wordsOf } from "../words";

const ENDS_IN_ID =
  /(rowguid|paid|said|maid|raid|skid|squid|valid|void|android|rapid|liquid|solid|fluid|hybrid|madrid|grid|acid|humid)$/;
const ENDS_IN_KEY = /(monkey|turkey|hockey|whiskey|donkey|jockey)$/;

/** The spellings under which words are compared, however they are divided: `invoiceline` is invoice and lines. */
export function termsOf(words: readonly string[]): string[] {
  const last = words.length - 1;
  const plain = words.map((word, index) => (index === last ? singular(word) : word)).join("");
  return words.length === 0 ? [] : [...new Set([plain, words.map(singular).join("")])];
}

/** The terms of every ending of `words`, longest first. */
export function endingsOf(words: readonly string[]): string[] {
  return words.flatMap((_, from) => termsOf(words.slice(from)));
}

/** Each table's words, without a number or a word that only tells where the files came from. */
export function tableWords(titles: readonly string[]): string[][] {
  const whole = titles.map(wordsOf);
  const unnumbered = unlessAlike(whole, (words) => {
    const isWord = (word: string) => !/^\d+$/.test(word);
    return words.slice(Math.max(0, words.findIndex(isWord)), words.findLastIndex(isWord) + 1);
  });
  return withoutShared(withoutShared(unnumbered, 0), -1);
}

/** Shortens each name, unless nothing would be left of it or it would then be another's. */
function unlessAlike(names: readonly string[][], shorten: (words: string[]) => string[]): string[][] {
  const short = names.map(shorten);
  const uses = tally(short.map((words) => nounOf(words).join("")));
  return short.map((words, at) =>
    words.length > 0 && uses.get(nounOf(words).join("")) === 1 ? words : (names[at] ?? []),
  );
}

/** Takes away the first or last word if nearly all names have it, and no table is named by that word alone. */
function withoutShared(names: readonly string[][], end: 0 | -1): string[][] {
  const [word = "", count = 0] =
    [...tally(names.map((words) => words.at(end) ?? ""))].sort((a, b) => b[1] - a[1])[0] ?? [];
  const isNoun = names.some((words) => nounOf(words).join("") === singular(word));
  if (count < 2 || count < 0.8 * names.length || isNoun) return [...names];
  const short = unlessAlike(names, (words) => (words.at(end) === word ? words.toSpliced(end, 1) : words));
  return short.some((words, at) => words !== names[at] && words.length < (names[at]?.length ?? 0))
    ? withoutShared(short, end)
    : short;
}

/** The words of a table's columns, without the prefix that some schemas give each, as in `l_orderkey`. */
export function columnWords(names: readonly string[], noun: readonly string[], terms: Terms): string[][] {
  const all = names.map(wordsOf);
  const firsts = tally(all.flatMap((words) => (words.length > 1 ? (words[0] ?? []) : [])));
  const [prefix = "", count = 0] = [...firsts].sort((a, b) => b[1] - a[1])[0] ?? [];
  const isShort = prefix.length <= 2 || (prefix.length === 3 && prefix[0] === noun[0]?.[0] && !terms.whole.has(prefix));
  const isPrefix = isShort && !/^(id|fk|to)$/.test(prefix) && count >= Math.max(2, 0.8 * names.length);
  return all.map((words) => (isPrefix && words.length > 1 && words[0] === prefix ? words.slice(1) : words));
}

/** The terms of all tables, and the beginnings that abbreviate them. */
export interface Terms {
  readonly whole: ReadonlySet<string>;
  readonly abbreviations: ReadonlySet<string>;
}

/** `cust` and `custom` are among those of `customer`. */
export function abbreviationsOf(term: string): string[] {
  return Array.from({ length: Math.max(0, term.length - 3) }, (_, extra) => term.slice(0, 3 + extra));
}

/** As `stemOf`, but it also divides `billingaddressid` and `custkey` by the names of the tables. */
export function splitStem(words: readonly string[], terms: Terms): { words: string[]; isId: boolean } {
  const stem = stemOf(words.join(" "));
  // `row_id` says no more than `id`.
  if (/^(row|record|surrogate) ?(id|key)$/.test(words.join(" "))) return { words: [], isId: true };
  const last = words.at(-1) ?? "";
  const joined = stem.isId ? undefined : /^(.{2,}?)(?:id|key|code|no|num|number)$/.exec(last)?.[1];
  if (joined === undefined) return stem;
  const from = [...joined].findIndex((_, at) => terms.whole.has(joined.slice(at)));
  const isKnown = from >= 0 || terms.abbreviations.has(joined);
  if (!isKnown && (!/..(id|key)$/.test(last) || ENDS_IN_ID.test(last) || ENDS_IN_KEY.test(last))) return stem;
  const parts = from > 0 ? [joined.slice(0, from), joined.slice(from)] : [joined];
  return { words: [...words.slice(0, -1), ...parts], isId: true };
}

function tally(items: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}
