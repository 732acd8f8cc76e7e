package databricksneo4j;

import java.sql.SQLException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The Cypher for one statement. A probe is Spark's request for the columns and their types, and shows no row.
 *
 * <p>The driver's own translator is not asked. It drops the select list and the filter that Spark puts around a query,
 * drops the NOT of NOT BETWEEN, and confuses columns whose names are alike, all with no error.
 */
record Plan(String cypher, boolean isProbe) {
  /** The reader learns the names of labels from the types that such a probe gives. Neo4j refuses one that writes. */
  private static final Pattern CYPHER_PROBE = Pattern.compile(
      "(?is)\\s*SELECT \\* FROM \\(\\s*((?:CALL|MATCH|UNWIND)\\b.*)\\)\\s*(?:AS )?\\w*\\s+WHERE 1\\s*=\\s*0\\s*");

  static Plan of(String sql, Graph.Reader reader) throws SQLException {
    Matcher probe = CYPHER_PROBE.matcher(sql);
    if (probe.matches()) {
      return new Plan("CALL {" + probe.group(1) + "\n} RETURN *", true);
    }
    Tokens tokens = new Tokens(sql);
    return Select.statement(tokens, new Graph(reader, tokens.mayBeAbsent));
  }
}
