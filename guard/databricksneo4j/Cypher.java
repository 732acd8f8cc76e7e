package databricksneo4j;

/** Keeps names and values as text. Cypher expands a Unicode escape before it parses, even inside quotes. */
final class Cypher {
  private static final String BACKSLASH = "\\" + "u005C";

  private Cypher() {}

  static String name(String name) {
    return "`" + name.replace("\\", BACKSLASH).replace("`", "``") + "`";
  }

  static String text(String value) {
    return "'" + value.replace("\\", BACKSLASH + BACKSLASH).replace("'", "\\'") + "'";
  }

  /** For the plain max() of rows that are sorted downwards, Neo4j 5.26 takes the first, which may be NULL. */
  static String max(String variable) {
    return "max(coalesce(" + variable + "))";
  }
}
