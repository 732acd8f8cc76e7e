import { InputError } from "../errors";

/** Each of these ends the list after FROM. A word that can also be an alias counts only with the word after it. */
const FROM_ENDS =
  /^((select|where|having|qualify|limit|union|intersect|except|minus) .*|(group|order|sort|cluster|distribute) by|lateral view|window [^,)]+)$/;
/** Functions whose arguments hold a FROM that names no table. */
const FROM_FUNCTIONS = /^(extract|trim|substring|substr|overlay)$/;
const BEFORE_A_QUERY = /^(|\(|\)|union|intersect|except|minus|all|distinct)$/;

/** What is known inside one pair of brackets. */
interface Level {
  /** The word before the opening bracket. */
  readonly opener: string;
  /** The queries of its WITH that can be read so far. */
  readonly named: Set<string>;
  clause?: "with" | "recursive" | "from" | "values" | undefined;
  /** The query of its WITH that is being defined. Without RECURSIVE, its own name still means a table. */
  defining?: string | undefined;
}

/** The name that a word of SQL stands for, if it can be one. */
export function nameOf(word: string | undefined): string | undefined {
  if (word?.startsWith("`")) return word.slice(1, -1).replaceAll("``", "`");
  return word !== undefined && /^[\p{L}\p{N}_]+$/u.test(word) ? word : undefined;
}

/** Finds the tables in a query's words, which are in lower case. A test compares it with sqlglot. */
export function tablesRead(words: readonly string[]): string[][] {
  const tables: string[][] = [];
  const levels: Level[] = [{ opener: "", named: new Set() }];
  const define = (level: Level | undefined) => level?.defining !== undefined && level.named.add(level.defining);
  let expectsTable = false;
  for (const [at, word] of words.entries()) {
    const level = levels.at(-1);
    if (!level) break;
    const [before = "", after = ""] = [words[at - 1], words[at + 1]];
    const expected: boolean = expectsTable;
    const inWith = level.clause === "with" || level.clause === "recursive";
    const startsQuery = before === "(" && /^(select|with|from|table)$/.test(word);
    expectsTable = false;

    if (word === "(") {
      levels.push({ opener: before, named: new Set(), clause: expected ? "from" : undefined });
      expectsTable = expected;
    } else if (word === ")") {
      if (levels.pop()?.opener === "as") define(levels.at(-1));
    } else if (/^(\.|:|as)$/.test(before)) {
      // A name, whatever it looks like.
    } else if (inWith && before === "with" && word === "recursive" && after !== "as") {
      level.clause = "recursive";
    } else if (inWith && /^(with|recursive|,)$/.test(before)) {
      define(level);
      level.defining = nameOf(word);
      if (level.clause === "recursive") define(level);
    } else if (expected && word === "values" && !/^(|,|\))$/.test(after)) {
      level.clause = "values";
    } else if (expected && !startsQuery) {
      const parts = word === "lateral" ? [] : tableAt(words, at);
      const isNamed = parts.length === 1 && levels.some(({ named }) => named.has(parts[0] ?? ""));
      if (parts.length > 0 && parts.length <= 3 && !isNamed) tables.push(parts);
    } else if (word === "with" && (before === "" || before === "(")) {
      level.clause = "with";
    } else if (word === "from" && !FROM_FUNCTIONS.test(level.opener) && before !== "distinct") {
      define(level);
      level.clause = "from";
      expectsTable = true;
    } else if (word === "table" && BEFORE_A_QUERY.test(before) && after !== "from") {
      define(level);
      level.clause = undefined;
      expectsTable = after === "(" || nameOf(after) !== undefined;
    } else if (word === "join") {
      level.clause = "from";
      expectsTable = true;
    } else if (word === ",") {
      // After VALUES, a comma starts another row, unless a name follows it.
      const isName = /^[\p{L}_`]/u.test(after) && !/^(null|true|false|date|timestamp|interval)$/.test(after);
      expectsTable = level.clause === "from" || (level.clause === "values" && isName);
    } else if (FROM_ENDS.test(`${word} ${after}`) || (inWith && word === "values")) {
      define(level);
      level.clause = undefined;
    }
  }
  if (levels.length !== 1) throw new InputError("its SQL has brackets that do not match");
  return tables;
}

/** Gives the parts of the name that starts at a word, or none for the call of a function. */
function tableAt(words: readonly string[], at: number): string[] {
  let end = at;
  while (words[end + 1] === ".") end += 2;
  return words[end + 1] === "(" ? [] : words.slice(at, end + 1).flatMap((part) => nameOf(part) ?? []);
}
