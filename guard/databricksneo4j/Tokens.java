package databricksneo4j;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The words of a statement, read from left to right. As in standard SQL, "a" is a name and 'it''s' has one quote. */
final class Tokens {
  enum Kind { STRING, QUOTED, NUMBER, WORD, SYMBOL, END }

  /** The value has no quotes. The key is a symbol or a word in upper case, and is empty for anything else. */
  record Token(Kind kind, String value, String key, int start, int end) {}

  /** With this comment, a statement may name what the graph does not have. */
  static final String MAY_BE_ABSENT = "/* mayBeAbsent */";

  // One group for each kind, in order. Possessive, so that a long literal does not overflow the stack.
  private static final Pattern TOKEN = Pattern.compile("(?sU)[\\s\\uFEFF]++|--[^\\r\\n]*+|/\\*.*?\\*/"
      + "|('(?:[^']++|'')*+')|(\"(?:[^\"]++|\"\")++\"|`(?:[^`]++|``)++`)"
      + "|((?:[0-9]++\\.?+[0-9]*+|\\.[0-9]++)(?:[eE][+-]?[0-9]++)?+(?!\\w))|([\\p{L}_][\\w$]*+)"
      + "|(<=>|<=|>=|<>|!=|\\|\\||/(?!\\*)|[-+*%=<>(),.\\[\\];?])");
  private static final Set<String> KEYWORDS = Set.of(("SELECT FROM WHERE GROUP HAVING ORDER LIMIT OFFSET FETCH UNION "
      + "INTERSECT EXCEPT MINUS NATURAL JOIN INNER CROSS LEFT RIGHT FULL OUTER ANTI SEMI ON USING AS AND OR NOT IN IS "
      + "LIKE BETWEEN CASE WHEN THEN ELSE END OVER FILTER QUALIFY WINDOW INTO DISTINCT ALL UNPIVOT").split(" "));
  private static final String WALK = "walk with A a NATURAL JOIN TYPE r NATURAL JOIN B b, list labels with commas, or "
      + "join two DataFrames in Spark";
  private static final Map<String, String> FIXES = Map.of(
      "JOIN", WALK, "INNER", WALK, "CROSS", WALK, "LEFT", WALK, "RIGHT", WALK, "FULL", WALK, "FETCH", "write LIMIT",
      ";", "send one SELECT, with no semicolon", "MATCH", "send SQL, or send Cypher through the Spark Connector");
  private static final Set<String> WRITES =
      Set.of("INSERT", "UPDATE", "DELETE", "MERGE", "CREATE", "DROP", "ALTER", "TRUNCATE", "INTO");

  final List<Token> all = new ArrayList<>();
  boolean mayBeAbsent;
  int position;
  private final String sql;

  Tokens(String sql) throws Refusal {
    this.sql = sql;
    Matcher matcher = TOKEN.matcher(sql);
    for (int at = 0; at < sql.length(); at = matcher.end()) {
      if (!matcher.region(at, sql.length()).lookingAt()) {
        throw new Refusal("it is not SQL from " + sql.substring(at, Math.min(at + 20, sql.length())) + " on",
            "put text in single quotes, doubling any inside it, and send Cypher through the Spark Connector");
      }
      mayBeAbsent |= matcher.group().equals(MAY_BE_ABSENT);
      for (int group = 1; group <= matcher.groupCount(); group++) {
        if (matcher.group(group) != null) {
          add(Kind.values()[group - 1], matcher.group(), at);
        }
      }
    }
    all.add(new Token(Kind.END, "the end", "", sql.length(), sql.length()));
  }

  private void add(Kind kind, String text, int at) {
    String quote = text.substring(0, 1);
    boolean isQuoted = kind == Kind.STRING || kind == Kind.QUOTED;
    String value = isQuoted ? text.substring(1, text.length() - 1).replace(quote + quote, quote) : text;
    // After a dot or AS, a word can only be a name.
    boolean isName = !all.isEmpty() && Set.of(".", "AS").contains(all.get(all.size() - 1).key());
    String key = kind == Kind.SYMBOL || (kind == Kind.WORD && !isName) ? text.toUpperCase(Locale.ROOT) : "";
    all.add(new Token(kind, value, key, at, at + text.length()));
  }

  Token peek(int ahead) {
    return all.get(Math.min(position + ahead, all.size() - 1));
  }

  Token next() {
    return all.get(position++);
  }

  /** Tells whether these keys come next. */
  boolean sees(String... keys) {
    for (int ahead = 0; ahead < keys.length; ahead++) {
      if (!peek(ahead).key().equals(keys[ahead])) {
        return false;
      }
    }
    return true;
  }

  /** Passes over these keys, if they come next. */
  boolean take(String... keys) {
    boolean found = sees(keys);
    position += found ? keys.length : 0;
    return found;
  }

  void expect(String... keys) throws Refusal {
    if (!take(keys)) {
      throw unexpected();
    }
  }

  boolean seesName() {
    Token token = peek(0);
    return token.kind() == Kind.QUOTED || (token.kind() == Kind.WORD && !KEYWORDS.contains(token.key()));
  }

  String name() throws Refusal {
    if (!seesName()) {
      throw unexpected();
    }
    return next().value();
  }

  /** Reads an alias, with or without AS. Gives null if there is none. */
  String alias() throws Refusal {
    return take("AS") || seesName() ? name() : null;
  }

  long count() throws Refusal {
    if (peek(0).kind() != Kind.NUMBER || !peek(0).value().matches("[0-9]{1,18}")) {
      throw unexpected();
    }
    return Long.parseLong(next().value());
  }

  /** Gives the text from an earlier position up to here. */
  String since(int start) {
    return sql.substring(all.get(start).start(), all.get(position - 1).end());
  }

  Refusal unexpected() {
    Token token = peek(0);
    if (WRITES.contains(token.key())) {
      return Refusal.ofWrite();
    }
    String near = sql.substring(token.start(), Math.min(token.start() + 30, sql.length())).replaceAll("\\s+", " ");
    return new Refusal(near.isEmpty() ? "it ends too early" : "the form at \"" + near + "\" is not on its allow list",
        FIXES.getOrDefault(token.key(), "put a name that is a keyword in double quotes, " + Refusal.USE_SPARK));
  }
}
