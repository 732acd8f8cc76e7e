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
}
