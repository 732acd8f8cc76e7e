package databricksneo4j;

import java.math.BigInteger;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The allow list of expressions. Each keeps Neo4j's meaning, so that 7 / 2 is 3 and the SUM of no values is 0. */
final class Expressions {
  /** An expression in Cypher, and the columns that it uses outside any aggregate. */
  record Value(String cypher, boolean isAggregate, Set<String> columns) {
    static Value constant(String cypher) {
      return new Value(cypher, false, Set.of());
    }

    static Value column(String cypher) {
      return new Value(cypher, false, Set.of(cypher));
    }
  }

  /** Says what a name means. The qualifier may be null. */
  interface Names {
    Value column(String qualifier, String name, boolean inAggregate) throws SQLException;
  }

  private static final Set<String> COMPARISONS = Set.of("=", "<>", "!=", "<", "<=", ">", ">=");
  private static final Map<String, String> AGGREGATES = Map.of("COUNT", "count", "MIN", "min", "MAX", "max", "SUM", "sum",
      "AVG", "avg", "STDDEV", "stDev", "STDDEV_SAMP", "stDev", "STDDEV_POP", "stDevP");
  private static final Map<String, String> CASTS = Map.of("VARCHAR", "toString", "STRING", "toString", "TEXT", "toString",
      "INT", "toInteger", "INTEGER", "toInteger", "BIGINT", "toInteger", "DOUBLE", "toFloat", "FLOAT", "toFloat",
      "BOOLEAN", "toBoolean");
  /** These take a table's alias. */
  private static final Set<String> OF_ELEMENTS = Set.of("KEYS", "LABELS", "TYPE", "ELEMENTID");
  /** The Cypher for a function, by its name and its number of arguments. */
  private static final Map<String, String> FUNCTIONS = new HashMap<>(Map.of(
      "LENGTH/1", "size(%s)", "CHAR_LENGTH/1", "size(%s)", "LOWER/1", "toLower(%s)", "UPPER/1", "toUpper(%s)",
      "LN/1", "log(%s)", "ROUND/2", "round(%s, %s)", "LEFT/2", "left(%s, %s)", "RIGHT/2", "right(%s, %s)",
      "REPLACE/3", "replace(%s, %s, %s)", "NULLIF/2", "CASE WHEN %1$s = %2$s THEN null ELSE %1$s END"));

  static {
    for (String name : ("abs sign ceil floor round exp log10 sqrt trim ltrim rtrim reverse size head last tail date "
        + "datetime localdatetime duration toLower toUpper toString toStringOrNull toInteger toFloat toBoolean valueType")
        .split(" ")) {
      FUNCTIONS.put(name.toUpperCase(Locale.ROOT) + "/1", name + "(%s)");
    }
    for (String part : List.of("year", "month", "day", "hour", "minute", "second")) {
      FUNCTIONS.put(part.toUpperCase(Locale.ROOT) + "/1", "(%s)." + part);
    }
  }

  private final Tokens tokens;
  private final Source source;
  private final Names names;
  private boolean inAggregate;

  Expressions(Tokens tokens, Source source, Names names) {
    this.tokens = tokens;
    this.source = source;
    this.names = names;
  }

  Value value() throws SQLException {
    Value left = conjunction();
    while (tokens.take("OR")) {
      left = form("(%s OR %s)", left, conjunction());
    }
    return left;
  }

  private Value conjunction() throws SQLException {
    Value left = predicate();
    while (tokens.take("AND")) {
      left = form("(%s AND %s)", left, predicate());
    }
    return left;
  }

  private Value predicate() throws SQLException {
    if (tokens.take("NOT")) {
      return form("(NOT %s)", predicate());
    }
    Value left = sum();
    if (COMPARISONS.contains(tokens.peek(0).key())) {
      return form("(%s " + tokens.next().key().replace("!=", "<>") + " %s)", left, sum());
    }
    if (tokens.take("IS", "NULL")) {
      return form("(%s IS NULL)", left);
    }
    if (tokens.take("IS", "NOT", "NULL")) {
      return form("(%s IS NOT NULL)", left);
    }
    return tokens.take("NOT") ? form("(NOT %s)", membership(left))
        : tokens.sees("IN") || tokens.sees("BETWEEN") || tokens.sees("LIKE") ? membership(left) : left;
  }

  private Value membership(Value left) throws SQLException {
    if (tokens.take("IN", "(")) {
      return form("(%s IN [%s])", left, joined(list()));
    }
    if (tokens.take("BETWEEN")) {
      Value low = sum();
      tokens.expect("AND");
      return form("(%1$s >= %2$s AND %1$s <= %3$s)", left, low, sum());
    }
    tokens.expect("LIKE");
    String pattern = tokens.peek(0).value();
    if (tokens.peek(0).kind() != Tokens.Kind.STRING || pattern.contains("\\")) {
      throw new Refusal("LIKE takes only a literal with no backslash", Refusal.USE_SPARK);
    }
    tokens.next();
    if (pattern.matches("%[^%_]+%?|[^%_]+%")) {
      String operator = !pattern.startsWith("%") ? "STARTS WITH" : pattern.endsWith("%") ? "CONTAINS" : "ENDS WITH";
      return form("(%s " + operator + " %s)", left, Value.constant(Cypher.text(pattern.replace("%", ""))));
    }
    String regex = Pattern.quote(pattern).replace("%", "\\E.*\\Q").replace("_", "\\E.\\Q");
    return form("(%s =~ %s)", left, Value.constant(Cypher.text("(?s)" + regex)));
  }

  private Value sum() throws SQLException {
    Value left = product();
    while (tokens.sees("+") || tokens.sees("-") || tokens.sees("||")) {
      String operator = tokens.next().key();
      left = form(operator.equals("||") ? "(toString(%s) + toString(%s))" : "(%s " + operator + " %s)", left, product());
    }
    return left;
  }

  private Value product() throws SQLException {
    Value left = signed();
    while (tokens.sees("*") || tokens.sees("/") || tokens.sees("%")) {
      left = form("(%s " + tokens.next().key().replace("%", "%%") + " %s)", left, signed());
    }
    return left;
  }

  private Value signed() throws SQLException {
    if (tokens.take("-")) {
      Value negated = signed();
      // SQL has no negative zero, and to an index of Neo4j's it is another number.
      return negated.cypher().equals("0.0") ? negated : form("(-%s)", negated);
    }
    Value value = primary();
    if (tokens.take("[")) {
      value = form("%s[" + tokens.count() + "]", value);
      tokens.expect("]");
    }
    return value;
  }

  private Value primary() throws SQLException {
    Tokens.Token token = tokens.peek(0);
    if (token.kind() == Tokens.Kind.STRING) {
      return Value.constant(Cypher.text(tokens.next().value()));
    }
    if (token.kind() == Tokens.Kind.NUMBER) {
      String number = tokens.next().value();
      return Value.constant(number.matches("[0-9]+") ? new BigInteger(number).toString() : "" + Double.valueOf(number));
    }
    if (tokens.take("NULL") || tokens.take("TRUE") || tokens.take("FALSE")) {
      return Value.constant(token.key());
    }
    if (tokens.peek(1).kind() == Tokens.Kind.STRING && tokens.take("DATE")) {
      return form("date(%s)", primary());
    }
    if (tokens.take("(")) {
      Value inner = value();
      tokens.expect(")");
      return inner;
    }
    if (tokens.take("CASE")) {
      return cases();
    }
    if (tokens.take("CAST", "(")) {
      return cast();
    }
    if (tokens.peek(1).key().equals("(") && (tokens.seesName() || tokens.sees("LEFT") || tokens.sees("RIGHT"))) {
      tokens.position += 2;
      return call(token.value().toUpperCase(Locale.ROOT));
    }
    String first = tokens.name();
    return tokens.take(".") ? names.column(first, tokens.name(), inAggregate) : names.column(null, first, inAggregate);
  }

  private Value cases() throws SQLException {
    Value subject = tokens.sees("WHEN") ? null : value();
    Value result = Value.constant("CASE");
    do {
      tokens.expect("WHEN");
      Value when = subject == null ? value() : form("(%s = %s)", subject, value());
      tokens.expect("THEN");
      result = form("%s WHEN %s THEN %s", result, when, value());
    } while (tokens.sees("WHEN"));
    result = form("(%s ELSE %s END)", result, tokens.take("ELSE") ? value() : Value.constant("NULL"));
    tokens.expect("END");
    return result;
  }

  private Value cast() throws SQLException {
    Value value = value();
    tokens.expect("AS");
    String type = tokens.name().toUpperCase(Locale.ROOT);
    if (!CASTS.containsKey(type)) {
      throw new Refusal("a CAST to " + type + " is not on its allow list", Refusal.USE_SPARK);
    }
    if (type.equals("VARCHAR") && tokens.take("(")) {
      tokens.count();
      tokens.expect(")");
    }
    tokens.expect(")");
    return form(CASTS.get(type) + "(%s)", value);
  }

  private Value call(String name) throws SQLException {
    if (AGGREGATES.containsKey(name)) {
      String distinct = tokens.take("DISTINCT") ? "DISTINCT " : "";
      inAggregate = true;
      String argument = name.equals("COUNT") && tokens.take("*") ? "*" : value().cypher();
      inAggregate = false;
      tokens.expect(")");
      if (name.equals("AVG")) {
        // Neo4j's own is a running mean, whose last digits depend on the order of the rows. So equal means sort apart.
        String each = "(" + distinct + argument + " * 1.0)";
        return new Value("(sum" + each + " / CASE count" + each + " WHEN 0 THEN null ELSE count" + each + " END)", true, Set.of());
      }
      boolean mayBeSorted = name.equals("MAX") && source.derived != null && argument.matches("\\w+");
      String cypher = mayBeSorted ? Cypher.max(argument) : AGGREGATES.get(name) + "(" + distinct + argument + ")";
      return new Value(cypher, true, Set.of());
    }
    if (OF_ELEMENTS.contains(name)) {
      String cypher = name.toLowerCase(Locale.ROOT) + "(" + source.element(tokens.name()) + ")";
      tokens.expect(")");
      return Value.column(cypher);
    }
    List<Value> arguments = tokens.take(")") ? List.of() : list();
    if (name.equals("COALESCE")) {
      return form("coalesce(%s)", joined(arguments));
    }
    String template = FUNCTIONS.get(name + "/" + arguments.size());
    if (template == null) {
      throw new Refusal(name + " with " + arguments.size() + " arguments is not on its allow list", Refusal.USE_SPARK);
    }
    return form("(" + template + ")", arguments.toArray(Value[]::new));
  }

  /** Reads values up to the closing parenthesis. */
  private List<Value> list() throws SQLException {
    List<Value> values = new ArrayList<>();
    do {
      values.add(value());
    } while (tokens.take(","));
    tokens.expect(")");
    return values;
  }

  private static Value joined(List<Value> values) {
    return form(values.stream().map(value -> "%s").collect(Collectors.joining(", ")), values.toArray(Value[]::new));
  }

  private static Value form(String template, Value... parts) {
    Set<String> columns = new HashSet<>();
    boolean isAggregate = false;
    Object[] texts = new Object[parts.length];
    for (int index = 0; index < parts.length; index++) {
      texts[index] = parts[index].cypher();
      columns.addAll(parts[index].columns());
      isAggregate |= parts[index].isAggregate();
    }
    return new Value(template.formatted(texts), isAggregate, columns);
  }
}
