// A join's condition sees two tables, which may have columns of one name, so a filter must say whose it means.
import { sqlName } from "../sql";

const TOKEN =
  /--[^\n]*|\/\*[\s\S]*?\*\/|[rx]?'(?:[^'\\]|\\[\s\S])*'|r?"(?:[^"\\]|\\[\s\S])*"|`(?:[^`]|``)*`|\d+\.?\d*(?:e[-+]?\d+)?[a-z]{0,2}\b|[\p{L}\p{N}_]+|->|\s+|[\s\S]/giu;
const BLANK = /^(\s|--|\/\*)/;
const LITERAL = /^([rx]?['"]|\d+(\.|e[-+]?\d|[a-z]{0,2}$))/i;
const NAME = /^[\p{L}\p{N}_`]/u;
/** Words that stand where a value could, and come before it. */
const BEFORE_A_VALUE = /^(not|case|when|distinct|interval|both|leading|trailing|from)$/;
/** Words that come after one value and before another. Any other word after a value is a type, a unit or `IS NULL`. */
const BETWEEN_VALUES = /^(and|or|when|then|else|like|ilike|rlike|regexp|between|in|from|for|div)$/;
const CONSTANTS = /^(null|true|false|current_date|current_timestamp|current_user)$/;
const TAKES_A_UNIT = /^(extract|timestampadd|timestampdiff|timediff|dateadd|date_add|datediff|date_diff)$/;
const UNIT = /^(year|quarter|month|week|day|dayofyear|hour|minute|second|millisecond|microsecond)$/;

/** Puts `alias` before each column in a condition on the table called `table`. Subqueries stay as they are. */
export function qualified(condition: string, table: string, alias: string): string {
  const tokens = (condition.match(TOKEN) ?? []).map((token) => (/^(--|\/\*)/.test(token) ? " " : token));
  const places = tokens.flatMap((token, place) => (BLANK.test(token) ? [] : place));
  const words = places.map((place) => tokens[place]?.toLowerCase() ?? "");
  const parameters = lambdaParameters(words);
  let expectsValue = true;
  for (let at = 0; at < words.length; at++) {
    const [before = "", word = "", after = ""] = [words[at - 1], words[at], words[at + 1]];
    if (word === "(" && /^(select|with|table|values)$/.test(after)) {
      at = closing(words, at);
      expectsValue = false;
    } else if (LITERAL.test(word) || before === "." || before === ":") {
      expectsValue = word === ":";
    } else if (!NAME.test(word)) {
      expectsValue = !/^[)\]]$/.test(word);
    } else if (!expectsValue) {
      expectsValue = BETWEEN_VALUES.test(word);
    } else if (!BEFORE_A_VALUE.test(word)) {
      expectsValue = false;
      const caller = before === "(" ? (words[at - 2] ?? "") : "";
      const isUnit = caller === "extract" || (TAKES_A_UNIT.test(caller) && UNIT.test(word));
      // A literal after a name makes that name a type, as in DATE '2024-01-31'.
      if (isUnit || after === "(" || LITERAL.test(after) || CONSTANTS.test(word) || parameters.has(word)) continue;
      const place = places[at] ?? 0;
      const namesTable = after === "." && word.replaceAll("`", "") === table;
      tokens[place] = namesTable ? sqlName(alias) : `${sqlName(alias)}.${tokens[place]}`;
    }
  }
  return tokens.join("").trim();
}

function closing(words: readonly string[], open: number): number {
  let depth = 0;
  for (let at = open; at < words.length; at++) {
    depth += Number(words[at] === "(") - Number(words[at] === ")");
    if (depth === 0) return at;
  }
  return words.length;
}

/** The `x` of `x -> …`, and the `a` and `b` of `(a, b) -> …`. */
function lambdaParameters(words: readonly string[]): Set<string> {
  return new Set(
    words.flatMap((word, at) => {
      if (word !== "->") return [];
      return words.slice(words[at - 1] === ")" ? words.lastIndexOf("(", at) : at - 1, at);
    }),
  );
}
