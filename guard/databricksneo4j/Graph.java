package databricksneo4j;

import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The names in the graph. To Neo4j a misspelt label has no nodes, and a misspelt property is NULL. */
final class Graph {
  /** Runs Cypher, and gives its first column. */
  interface Reader {
    List<String> strings(String cypher) throws SQLException;
  }

  enum Kind {
    LABEL("label", "db.labels"),
    TYPE("relationship type", "db.relationshipTypes"),
    PROPERTY("property", "db.propertyKeys");

    final String word;
    final String procedure;

    Kind(String word, String procedure) {
      this.word = word;
      this.procedure = procedure;
    }
  }

  private final Reader reader;
  private final boolean mayBeAbsent;
  private final Map<Kind, List<String>> names = new HashMap<>();
  private int variables;

  Graph(Reader reader, boolean mayBeAbsent) {
    this.reader = reader;
    this.mayBeAbsent = mayBeAbsent;
  }

  /** Gives a Cypher variable that the statement does not use yet. */
  String variable() {
    return "v" + variables++;
  }

  /** Spells a name for Cypher, or refuses one that the graph lacks. */
  String known(Kind kind, String name) throws SQLException {
    if (!mayBeAbsent && !names.containsKey(kind)) {
      names.put(kind, reader.strings("CALL " + kind.procedure + "()"));
    }
    if (isMark(name) || !(mayBeAbsent || names.get(kind).contains(name))) {
      String fix = names.getOrDefault(kind, List.of()).stream()
          .filter(other -> other.equalsIgnoreCase(name) && !isMark(other))
          .map(other -> "write " + other)
          .findFirst()
          .orElse("check the spelling, or write " + Tokens.MAY_BE_ABSENT + " after SELECT");
      throw new Refusal("the graph has no " + kind.word + " " + name, fix);
    }
    return Cypher.name(name);
  }

  /** Lists the properties that any match of a pattern has. */
  List<String> properties(String match, String variable) throws SQLException {
    String cypher = match + " UNWIND keys(" + variable + ") AS key RETURN DISTINCT key ORDER BY key";
    return reader.strings(cypher).stream().filter(name -> !isMark(name)).toList();
  }

  /** The jobs keep these names for their own use; see graph/marks.py. */
  private static boolean isMark(String name) {
    return name.startsWith("_import:") || name.startsWith("_derived:") || name.equals("_ImportState");
  }
}
