package databricksneo4j;

import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Properties;
import java.util.logging.Logger;

/**
 * The class that the connection names as its driver. It stands in front of Neo4j's JDBC driver, makes every
 * transaction read-only, and answers a statement only if every part of it is on an allow list.
 */
public final class GuardedDriver implements Driver {
  private final Driver neo4j;

  /** Loads Neo4j's driver by name, so that the guard compiles against the JDK alone. */
  public GuardedDriver() throws ReflectiveOperationException {
    neo4j = (Driver) Class.forName("org.neo4j.jdbc.Neo4jDriver").getConstructor().newInstance();
  }

  @Override
  public Connection connect(String url, Properties properties) throws SQLException {
    if (!acceptsURL(url)) {
      return null;
    }
    return new Session(() -> {
      Connection connection = neo4j.connect(url, properties);
      connection.setReadOnly(true);
      return connection;
    }).guarded();
  }

  @Override
  public boolean acceptsURL(String url) throws SQLException {
    return neo4j.acceptsURL(url);
  }

  @Override
  public DriverPropertyInfo[] getPropertyInfo(String url, Properties properties) throws SQLException {
    return neo4j.getPropertyInfo(url, properties);
  }

  @Override
  public int getMajorVersion() {
    return neo4j.getMajorVersion();
  }

  @Override
  public int getMinorVersion() {
    return neo4j.getMinorVersion();
  }

  @Override
  public boolean jdbcCompliant() {
    return false;
  }

  @Override
  public Logger getParentLogger() throws SQLFeatureNotSupportedException {
    return neo4j.getParentLogger();
  }
}
