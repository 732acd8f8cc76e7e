// What can be told of a user's SQL or Cypher from its words alone. Where they leave doubt, a query sees more.

const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`/;
const TOKEN = new RegExp(`${QUOTED.source}|(?:--(?=\\s)|//)[^\\n]*|[\\p{L}\\p{N}_$]+|\\S`, "gsu");

/** The same text for two queries that differ only in their spaces. */
export function canonical(text: string): string {
  return (text.match(TOKEN) ?? []).join(" ");
}

/** The conditions that a filter joins with AND. A filter with more of them keeps fewer rows. */
export function conditionsOf(filter: string | undefined): string[] {
  const conditions: string[][] = [[]];
  let depth = 0;
  let inBetween = false;
  for (const token of filter?.match(TOKEN) ?? []) {
    if (/^([([{]|case)$/i.test(token)) depth++;
    else if (/^([)\]}]|end)$/i.test(token)) depth--;
    if (depth === 0 && /^x?or$/i.test(token)) return [canonical(filter ?? "")];
    const isAnd = depth === 0 && /^and$/i.test(token);
    if (isAnd && !inBetween) conditions.push([]);
    else conditions.at(-1)?.push(token);
    if (isAnd || (depth === 0 && /^between$/i.test(token))) inBetween = !isAnd;
  }
  return conditions.flatMap((tokens) => {
    if (isInBrackets(tokens)) return conditionsOf(tokens.slice(1, -1).join(" "));
    return tokens.length > 0 ? tokens.join(" ") : [];
  });
}

function isInBrackets(tokens: readonly string[]): boolean {
  let depth = 0;
  const closes = tokens.findIndex((token) => {
    depth += Number(token === "(") - Number(token === ")");
    return depth === 0;
  });
  return tokens[0] === "(" && closes === tokens.length - 1;
}

/** Every name that a text may refer to, in lower case. A name in quotes counts, as in `n['ssn']`. */
export function namesIn(text: string): Set<string> {
  const words = text.match(/[\p{L}\p{N}_]+/gu) ?? [];
  const quoted = [...text.matchAll(new RegExp(QUOTED, "gs"))].map(([name]) => name.slice(1, -1));
  return new Set([...words, ...quoted].map((name) => name.toLowerCase()));
}

const SQL_WORDS = new RegExp(
  "^(select|distinct|all|from|where|and|or|not|null|is|in|as|on|using|join|inner|left|right|full|outer|cross|natural|" +
    "group|order|by|having|limit|offset|asc|desc|union|except|intersect|with|case|when|then|else|end|like|between|" +
    "true|false|over|partition)$",
  "i",
);

/** The names that stand where a column does in SQL, or a property in Cypher. */
export function columnsIn(text: string, language: "sql" | "cypher"): string[] {
  const tokens = (text.match(TOKEN) ?? []) as string[];
  const isColumn = (token: string, index: number) => {
    const [before = "", after = ""] = [tokens[index - 1], tokens[index + 1]];
    if (language === "cypher" && before === "[" && after === "]") return /^['"]/.test(token);
    if (!/^[\p{L}_`]/u.test(token) || after === "(" || after === ".") return false;
    if (language === "cypher") return before === ".";
    const followsTable = /^(from|join)$/i.test(tokens[index - 2] ?? "") && !SQL_WORDS.test(before);
    return !SQL_WORDS.test(token) && !/^(from|join|as)$/i.test(before) && !followsTable;
  };
  return [...new Set(tokens.filter(isColumn).map((token) => token.replace(/^[`'"]|[`'"]$/g, "")))];
}

/** Whether a query may return columns or properties that it does not name. */
export function takesAll(text: string, language: "sql" | "cypher"): boolean {
  const tokens = canonical(text).replace(/\b(count|id|elementId|labels|type) \( (DISTINCT )?\S+ \)/gi, "0");
  if (/(\b(select|distinct|all|return|with)|[,.(]) \*|\b(table|properties|keys|call)\b|\bapoc \./i.test(tokens))
    return true;
  if (language === "sql") return false;
  // A node, a relationship or a path that is returned, renamed, collected or looked up by a computed name.
  const bound = [...tokens.matchAll(/[([] (\S+) [:{)\]]|(\S+) = \(/g)].map(([, element, path]) => element ?? path);
  const returned = tokens.slice(Math.max(0, tokens.search(/\breturn\b/i)));
  const uses = [
    ...returned.matchAll(/(?<![.] |\bAS )(?<=^| )(\S+)(?= (?![.{:])|$)/gi),
    ...tokens.matchAll(/(?<![.] )(?<= )(\S+) (?:AS\b|\[)/gi),
    ...tokens.matchAll(/\b(?:collect|nodes|relationships) \( (?:DISTINCT )?(\S+) \)/gi),
  ];
  return uses.some(([, name]) => bound.includes(name));
}

/** Whether Cypher binds a node or a relationship with no label or type, which may then be any. */
export function matchesAny(cypher: string): boolean {
  const tokens = canonical(cypher);
  const labelled = new Set([...tokens.matchAll(/[([] (\S+) :/g)].map(([, name]) => name));
  const bare = [...tokens.matchAll(/(?:\bmatch|[-,>=]) [([] ([\p{L}_`]\S*) (?:[)\]{*]|where\b)/giu)];
  return /\bcall\b|\S+ = \(/i.test(tokens) || bare.some(([, name]) => !labelled.has(name));
}
