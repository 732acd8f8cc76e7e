package databricksneo4j;

import java.sql.SQLException;

/** A statement that the guard will not send. The message has the cause and the form that works. */
final class Refusal extends SQLException {
  private static final long serialVersionUID = 1L;

  static final String USE_SPARK = "do that part in Spark, or use Neo4jReader.query(), which takes any Spark SQL";

  Refusal(String cause, String fix) {
    super("The connection's guard refuses this statement: " + cause + "; " + fix, "0A000");
  }

  static Refusal ofWrite() {
    return new Refusal("the connection only reads", "send one SELECT, and write through the Spark Connector");
  }
}
