package databricksneo4j;

import java.sql.SQLException;
import java.util.Set;

/**
 * The WHERE that Spark puts around a query, for a filter, a join or a partition. Spark does not check the rows again,
 * and it sends a date as text. So only tests for NULL and comparisons with integers pass, and they get Spark's meaning.
 */
final class SparkFilter {
  private static final Set<String> TRUE_OF_NAN = Set.of(">", ">=", "<>", "!=");
  private static final Set<String> FALSE_OF_NAN = Set.of("<", "<=", "=");

  private SparkFilter() {}

  /** AND, OR, NOT and parentheses bind in Cypher as in SQL, so they are copied. */
  static String read(Tokens tokens, Source source) throws SQLException {
    StringBuilder cypher = new StringBuilder();
    while (tokens.peek(0).kind() != Tokens.Kind.END && !tokens.sees("LIMIT")) {
      boolean isCopied = Set.of("(", ")", "AND", "OR", "NOT").contains(tokens.peek(0).key());
      cypher.append(' ').append(isCopied ? tokens.next().key() : test(tokens, source));
    }
    return cypher.toString();
  }

  private static String test(Tokens tokens, Source source) throws SQLException {
    if (tokens.seesName() && !tokens.peek(1).key().equals("(")) {
      String column = source.column(null, tokens.name()).cypher();
      if (tokens.take("IS", "NULL")) {
        return "(" + column + " IS NULL)";
      }
      if (tokens.take("IS", "NOT", "NULL")) {
        return "(" + column + " IS NOT NULL)";
      }
      String operator = tokens.peek(0).key();
      boolean ofNaN = TRUE_OF_NAN.contains(operator);
      if (ofNaN || FALSE_OF_NAN.contains(operator)) {
        tokens.next();
        String sign = tokens.take("-") ? "-" : "";
        if (tokens.peek(0).kind() == Tokens.Kind.NUMBER && tokens.peek(0).value().matches("[0-9]{1,18}")) {
          // To Spark, NaN is the largest number. isNaN also fails on a value that is no number, which would be lost.
          return "(CASE WHEN isNaN(%1$s) THEN %2$s ELSE %1$s %3$s %4$s END)"
              .formatted(column, ofNaN, operator.replace("!=", "<>"), sign + tokens.count());
        }
      }
    }
    throw new Refusal("Spark sent a filter that Neo4j may answer differently",
        "set the option pushDownPredicate to false, and partition only by a column of integers");
  }
}
