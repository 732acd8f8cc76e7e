package databricksneo4j;

import databricksneo4j.Expressions.Value;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Reads one SELECT, and spells it in Cypher. It refuses whatever it does not know, so no part can be dropped. */
final class Select {
  /** A column of the result, and the Cypher variable that holds it. */
  record Column(String name, Value value, String variable) {}

  private enum Clause { LIST, WHERE, GROUP, ORDER }

  final List<Column> results = new ArrayList<>();
  private final Tokens tokens;
  private final Graph graph;
  private final Source source;
  /** All that is worked out for a row or a group, with its variable: results, keys, sorts and HAVING. */
  private final Map<Value, String> computed = new LinkedHashMap<>();
  private final StringBuilder body = new StringBuilder();
  private boolean isProbe;

  static Plan statement(Tokens tokens, Graph graph) throws SQLException {
    Select select = new Select(tokens, graph, true);
    if (tokens.peek(0).kind() != Tokens.Kind.END) {
      throw tokens.unexpected();
    }
    if (select.results.stream().map(Column::name).distinct().count() < select.results.size()) {
      throw new Refusal("two columns have one name", "rename one with AS");
    }
    return new Plan(select.cypher(column -> Cypher.name(column.name())), select.isProbe);
  }

  Select(Tokens tokens, Graph graph, boolean isOutermost) throws SQLException {
    this.tokens = tokens;
    this.graph = graph;
    this.source = new Source(graph);
    tokens.expect("SELECT");
    boolean isDistinct = tokens.take("DISTINCT");
    int list = tokens.position;
    int from = findFrom();
    if (from > 0) {
      tokens.position = from + 1;
      source.read(tokens);
    }
    int afterSource = tokens.position;
    tokens.position = list;
    do {
      readResult();
    } while (tokens.take(","));
    if (from > 0) {
      tokens.expect("FROM");
      tokens.position = afterSource;
    }
    body.append(source.reading);

    boolean isPlain = !isDistinct && from > 0 && tokens.all.subList(list, from).stream()
        .allMatch(token -> token.kind() == Tokens.Kind.QUOTED || token.value().matches("[,*1]"));
    if (isOutermost && source.derived != null && !isPlain) {
      throw new Refusal("Spark sent more than a list of columns around the query", "turn its pushdown options off");
    }
    boolean isSparks = isOutermost && isPlain;
    if (tokens.take("WHERE")) {
      readWhere(isSparks);
    }
    if (isSparks) {
      body.append(" WITH ").append(projection());
    } else {
      readGroupsAndOrder(isDistinct);
    }
    long limit = tokens.take("LIMIT") ? tokens.count() : -1;
    long offset = tokens.take("OFFSET") ? tokens.count() : 0;
    isProbe |= isSparks && limit == 0;
    body.append(offset > 0 ? " SKIP " + offset : "").append(limit >= 0 && !isProbe ? " LIMIT " + limit : "");
  }

  String cypher(Function<Column, String> naming) {
    return body + " RETURN " + results.stream()
        .map(column -> computed.get(column.value()) + " AS " + naming.apply(column))
        .collect(Collectors.joining(", "));
  }

  /** The select list cannot be read until the tables are known. Gives 0 if there is no FROM. */
  private int findFrom() {
    for (int at = tokens.position, depth = 0; at < tokens.all.size() && depth >= 0; at++) {
      String key = tokens.all.get(at).key();
      depth += key.equals("(") ? 1 : key.equals(")") ? -1 : 0;
      if (depth == 0 && key.equals("FROM")) {
        return at;
      }
    }
    return 0;
  }

  private void readResult() throws SQLException {
    String qualifier = tokens.peek(1).key().equals(".") && tokens.peek(2).key().equals("*") ? tokens.name() : null;
    if (qualifier == null ? tokens.take("*") : tokens.take(".", "*")) {
      for (String name : source.star(qualifier)) {
        addResult(name, source.column(qualifier, name));
      }
      return;
    }
    int start = tokens.position;
    Value value = read(Clause.LIST);
    String own = value.columns().contains(value.cypher()) && !tokens.peek(-1).key().equals(")")
        ? tokens.peek(-1).value() : tokens.since(start);
    String alias = tokens.alias();
    addResult(alias == null ? own : alias, value);
  }

  private void addResult(String name, Value value) {
    compute(value);
    results.add(new Column(name, value, graph.variable()));
  }

  private String compute(Value value) {
    return computed.computeIfAbsent(value, unused -> graph.variable());
  }

  private String projection() {
    return computed.entrySet().stream()
        .map(entry -> entry.getKey().cypher() + " AS " + entry.getValue())
        .collect(Collectors.joining(", "));
  }

  private void readWhere(boolean isSparks) throws SQLException {
    isProbe = isSparks && tokens.peek(0).value().equals("1") && tokens.peek(1).key().equals("=")
        && tokens.peek(2).value().equals("0") && tokens.peek(3).kind() == Tokens.Kind.END;
    if (isProbe) {
      tokens.position += 3;
    } else {
      body.append(" WHERE ").append(isSparks ? SparkFilter.read(tokens, source) : read(Clause.WHERE).cypher());
    }
  }

  /** Cypher groups by whatever stands beside an aggregate, so each key is worked out even if it is not selected. */
  private void readGroupsAndOrder(boolean isDistinct) throws SQLException {
    List<String> keys = new ArrayList<>();
    for (boolean more = tokens.take("GROUP", "BY"); more; more = tokens.take(",")) {
      Value key = readKey(Clause.GROUP);
      if (key.isAggregate()) {
        throw new Refusal("GROUP BY names an aggregate", "group by the other columns");
      }
      compute(key);
      keys.add(key.cypher());
    }
    String having = tokens.take("HAVING") ? compute(read(Clause.GROUP)) : null;
    List<String> sorts = new ArrayList<>();
    for (boolean more = tokens.take("ORDER", "BY"); more; more = tokens.take(",")) {
      Value sort = readKey(Clause.ORDER);
      if (isDistinct && results.stream().noneMatch(column -> column.value().equals(sort))) {
        throw new Refusal("ORDER BY uses what is not among the DISTINCT columns", "select it too");
      }
      String variable = compute(sort);
      String direction = !tokens.take("ASC") && tokens.take("DESC") ? " DESC" : "";
      String nulls = tokens.take("NULLS", "FIRST") ? " IS NOT NULL, " : tokens.take("NULLS", "LAST") ? " IS NULL, " : "";
      sorts.add((nulls.isEmpty() ? "" : variable + nulls) + variable + direction);
    }
    if (!keys.isEmpty() || having != null || computed.keySet().stream().anyMatch(Value::isAggregate)) {
      requireGrouped(keys);
      if (computed.keySet().stream().noneMatch(Value::isAggregate)) {
        compute(new Value("count(*)", true, Set.of()));
      }
    }
    body.append(" WITH ").append(projection()).append(having == null ? "" : " WHERE " + having);
    String shown = results.stream().map(column -> compute(column.value())).distinct().collect(Collectors.joining(", "));
    body.append(isDistinct ? " WITH DISTINCT " + shown : " WITH *");
    body.append(sorts.isEmpty() ? "" : " ORDER BY " + String.join(", ", sorts));
  }

  private void requireGrouped(List<String> keys) throws Refusal {
    for (Value value : computed.keySet()) {
      if (!keys.contains(value.cypher()) && !keys.containsAll(value.columns())) {
        throw new Refusal("a column is neither in GROUP BY nor inside an aggregate", "add it to GROUP BY");
      }
      if (keys.isEmpty() && !value.isAggregate()) {
        throw new Refusal("Neo4j would group by the constant beside an aggregate, and give no row if nothing matches",
            "add the constant in Spark");
      }
    }
  }

  /** Reads an entry of GROUP BY or ORDER BY, in which a whole number is the position of a column. */
  private Value readKey(Clause clause) throws SQLException {
    int start = tokens.position;
    Value value = read(clause);
    if (!tokens.since(start).matches("[(\\s]*[0-9]+[)\\s]*")) {
      return value;
    }
    int position = value.cypher().length() < 9 ? Integer.parseInt(value.cypher()) : 0;
    if (position < 1 || position > results.size()) {
      throw new Refusal(value.cypher() + " is not the position of a column", "write the column's name");
    }
    return results.get(position - 1).value();
  }

  private Value read(Clause clause) throws SQLException {
    return new Expressions(tokens, source, (qualifier, name, inAggregate) -> {
      Value alias = qualifier != null ? null : results.stream()
          .filter(column -> column.name().equalsIgnoreCase(name))
          .max((one, other) -> Boolean.compare(one.name().equals(name), other.name().equals(name)))
          .map(Column::value)
          .orElse(null);
      if (alias == null) {
        return source.column(qualifier, name);
      }
      // In SUM(pay) AS pay, the name means both a property and a result.
      boolean isBoth = source.derived != null
          ? source.derived.stream().anyMatch(column -> column.name().equalsIgnoreCase(name))
          : name.equals("v$id") || alias.cypher().toLowerCase(Locale.ROOT)
              .contains("." + Cypher.name(name).toLowerCase(Locale.ROOT));
      boolean seesResults = !inAggregate && (clause == Clause.GROUP || clause == Clause.ORDER);
      if (seesResults && (clause == Clause.ORDER || !isBoth || alias.isAggregate())) {
        return alias;
      }
      if (!isBoth) {
        throw new Refusal(name + " is an alias, which cannot be used there",
            "repeat its expression, or put the table's alias before the name if you mean a property");
      }
      return source.column(null, name);
    }).value();
  }
}
