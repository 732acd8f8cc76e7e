import { InputError } from "../errors";
import { nameOf, tablesRead } from "./tables-read";

const TOKEN =
  /--[^\n]*|\/\*[\s\S]*?\*\/|\br'[^']*'|\br"[^"]*"|'(?:[^'\\]|\\[\s\S]|'')*'|"(?:[^"\\]|\\[\s\S]|"")*"|`(?:[^`]|``)*`|[\p{L}\p{N}_]+|\s+|[\s\S]/giu;
const STANDARD_QUOTED = /--[^\n]*|\/\*[\s\S]*?\*\/|`(?:[^`]|``)*`|'(?:[^']|'')*'|"(?:[^"]|"")*"/g;

export interface ViewQuery {
  /** The query, with its literals spelt so that every version of Spark reads them as they were meant. */
  readonly sql: string;
  /** The tables and views that it reads, each as one to three lower-case parts. */
  readonly reads: readonly (readonly string[])[];
}

/** Checks that a view's Spark SQL is one query, and finds what it reads. */
export function viewQuery(sql: string): ViewQuery {
  const tokens: string[] = sql.match(TOKEN) ?? [];
  const isBlank = (token: string) => /^(\s|--|\/\*)/.test(token);
  while (tokens.length > 0 && (isBlank(tokens.at(-1) ?? "") || tokens.at(-1) === ";")) tokens.pop();
  const words = tokens.filter((token) => !isBlank(token)).map((token) => token.toLowerCase());

  const unclosed = words.find((word) => /^['"`]$/.test(word));
  if (unclosed) throw new InputError(`its SQL has a ${unclosed} that is never closed`);
  if (!/^(select|with|values|table|from|\()$/.test(words[0] ?? "") || words.includes(";")) {
    throw new InputError("its SQL must be one query; start it with SELECT or WITH");
  }
  if (words.some((word, at) => nameOf(word) === "remote_query" && words[at + 1] === "(")) {
    throw new InputError(
      "its SQL calls remote_query, which can answer wrongly under a filter or a join; " +
        "declare that query as a table, or as a view with remoteQuery, which is checked",
    );
  }
  return { sql: tokens.map(exactLiteral).join("").trim(), reads: tablesRead(words) };
}

/** A query that the reader answers. `sql` has the quotes of standard SQL, and `sparkSql` has Spark's. */
export interface QueryOnGraph {
  readonly sparkSql?: string | undefined;
  readonly sql?: string | undefined;
}

/** The same for a query on the graph, in which a name with no schema is a label or a type, and so no table. */
export function queryOnGraph({ sparkSql, sql }: QueryOnGraph): ViewQuery | undefined {
  const text = sparkSql ?? sql?.replace(STANDARD_QUOTED, withSparkQuotes);
  const query = text === undefined ? undefined : viewQuery(text);
  return query && { ...query, reads: query.reads.filter((parts) => parts.length > 1) };
}

function withSparkQuotes(token: string): string {
  if (token.startsWith("'")) return token.replaceAll("\\", "\\\\");
  return token.startsWith('"') ? `\`${token.slice(1, -1).replaceAll('""', '"').replaceAll("`", "``")}\`` : token;
}

/** Spark drops the quote of `'it''s'` before 4.1, and replaces `${…}` even inside a literal. */
function exactLiteral(token: string): string {
  const quote = token[0];
  if (quote !== "'" && quote !== '"') return token;
  const body = token.slice(1, -1).replace(/\\[\s\S]|''|""|\$\{/g, (found) => {
    if (found === "${") return "$\\{";
    return found === quote + quote ? `\\${quote}` : found;
  });
  return quote + body + quote;
}
