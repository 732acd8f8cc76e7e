package databricksneo4j;

import databricksneo4j.Expressions.Value;
import databricksneo4j.Select.Column;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What stands after FROM: labels and walks, or one query in parentheses, or nothing. */
final class Source {
  private record Element(String name, String variable) {}

  private static final String ELEMENT_ID = "v$id";

  /** The Cypher that brings the rows into scope. */
  String reading = "WITH 0 AS nothing";
  /** The columns of a query in parentheses, or else null. */
  List<Column> derived;
  private String derivedAlias;
  private final Map<String, Element> elements = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final Graph graph;

  Source(Graph graph) {
    this.graph = graph;
  }

  void read(Tokens tokens) throws SQLException {
    if (tokens.take("(")) {
      Select inner = new Select(tokens, graph, false);
      tokens.expect(")");
      derivedAlias = tokens.alias();
      derived = inner.results;
      reading = "CALL {" + inner.cypher(Column::variable) + "} WITH *";
      return;
    }
    reading = "";
    do {
      int known = elements.size();
      int members = 1;
      StringBuilder walk = new StringBuilder("(" + element(tokens, Graph.Kind.LABEL) + ")");
      for (; tokens.take("NATURAL", "JOIN"); members += 2) {
        walk.append("-[").append(element(tokens, Graph.Kind.TYPE)).append("]->");
        tokens.expect("NATURAL", "JOIN");
        walk.append("(").append(element(tokens, Graph.Kind.LABEL)).append(")");
      }
      // One MATCH never uses a relationship twice. That is right only for the parts of one walk, which share an alias.
      reading += (known > 0 && elements.size() - known < members ? ", " : " MATCH ") + walk;
    } while (tokens.take(","));
    if (tokens.take("UNPIVOT", "(")) {
      unpivot(tokens);
    }
  }

  /**
   * The reader learns a graph's types from UNPIVOT (alias, 'a', 'b'). Its columns are name and value. It has a row for
   * each value of those properties, and rows with no value for every property's name and for an empty name.
   */
  private void unpivot(Tokens tokens) throws SQLException {
    String member = element(tokens.name());
    List<String> names = new ArrayList<>();
    while (tokens.take(",")) {
      if (tokens.peek(0).kind() != Tokens.Kind.STRING) {
        throw tokens.unexpected();
      }
      graph.known(Graph.Kind.PROPERTY, tokens.peek(0).value());
      names.add(Cypher.text(tokens.next().value()));
    }
    tokens.expect(")");
    derived = List.of(new Column("name", null, "name"), new Column("value", null, "value"));
    reading = "CALL {" + reading + " WITH DISTINCT keys(" + member + ") AS names UNWIND names + [''] AS name"
        + " RETURN name, null AS value UNION ALL" + reading + " UNWIND [" + String.join(", ", names) + "] AS name"
        + " WITH name, " + member + "[name] AS value WHERE value IS NOT NULL RETURN name, value} WITH *";
  }

  private String element(Tokens tokens, Graph.Kind kind) throws SQLException {
    String name = tokens.name();
    String written = tokens.alias();
    String alias = written == null ? name : written;
    Element earlier = elements.putIfAbsent(alias, new Element(name, graph.variable()));
    if (earlier != null && (written == null || kind != Graph.Kind.LABEL || !earlier.name().equals(name))) {
      throw new Refusal(alias + " names two things in FROM", "give each an alias of its own");
    }
    return elements.get(alias).variable() + ":" + graph.known(kind, name);
  }

  /** Gives the variable of the label or type with this alias. */
  String element(String alias) throws Refusal {
    if (!elements.containsKey(alias)) {
      throw new Refusal("FROM has no " + alias, "use one of " + elements.keySet());
    }
    return elements.get(alias).variable();
  }

  Value column(String qualifier, String name) throws SQLException {
    if (derived != null) {
      List<Column> exact = derived.stream().filter(column -> column.name().equals(name)).toList();
      List<Column> found = exact.isEmpty() ? derived.stream().filter(c -> c.name().equalsIgnoreCase(name)).toList() : exact;
      if (found.size() != 1 || (qualifier != null && !qualifier.equalsIgnoreCase(derivedAlias))) {
        throw new Refusal("the query in parentheses has no single column " + name, "name its columns with AS");
      }
      return Value.column(found.get(0).variable());
    }
    String variable = variable(qualifier, name);
    return Value.column(
        name.equals(ELEMENT_ID) ? "elementid(" + variable + ")" : variable + "." + graph.known(Graph.Kind.PROPERTY, name));
  }

  /** Lists the names that * stands for. */
  List<String> star(String qualifier) throws SQLException {
    if (derived != null) {
      return derived.stream().map(Column::name).toList();
    }
    List<String> names = new ArrayList<>(List.of(ELEMENT_ID));
    names.addAll(graph.properties(reading, variable(qualifier, "*")));
    return names;
  }

  private String variable(String qualifier, String name) throws Refusal {
    if (qualifier == null && elements.size() != 1) {
      throw new Refusal("it is not clear which table has " + name, "put the table's alias before it, as in a." + name);
    }
    return element(qualifier == null ? elements.keySet().iterator().next() : qualifier);
  }
}
