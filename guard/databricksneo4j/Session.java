package databricksneo4j;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** One connection to Neo4j, with the JDBC objects that its user sees in place of the driver's own. */
final class Session {
  /** Opens a read-only connection. */
  interface Opener {
    Connection open() throws SQLException;
  }

  private interface Call {
    Object proceed() throws Throwable;
  }

  private interface Handler {
    Object handle(String method, Object[] arguments, Call call) throws Throwable;
  }

  private static final String AS_CYPHER = "/*+ NEO4J FORCE_CYPHER */ ";
  /** Spark refuses a result with a column of any other type, so such a column is given as text. */
  private static final Set<Integer> SPARK_TYPES =
      Set.of(Types.BOOLEAN, Types.INTEGER, Types.BIGINT, Types.DOUBLE, Types.DATE, Types.TIMESTAMP, Types.BLOB);
  /** The class of the values that each getter passes on unchanged. */
  private static final Map<String, Class<?>> GETTERS = Map.of("getBoolean", Boolean.class, "getInt", Long.class,
      "getLong", Long.class, "getDouble", Double.class, "getDate", LocalDate.class, "getTimestamp", LocalDateTime.class);

  private final Opener opener;
  private final Connection connection;
  private Connection guarded;

  Session(Opener opener) throws SQLException {
    this.opener = opener;
    this.connection = opener.open();
  }

  Connection guarded() {
    guarded = wrap(Connection.class, connection, (method, arguments, call) -> switch (method) {
      // Spark sets an isolation level only before it writes, which is then refused in plainer words.
      case "setReadOnly", "setTransactionIsolation" -> null;
      case "prepareCall" -> throw Refusal.ofWrite();
      case "nativeSQL" -> plan(arguments).cypher();
      case "createStatement" -> statement(Statement.class, (Statement) call.proceed(), null);
      case "prepareStatement" -> {
        Plan plan = plan(arguments);
        yield statement(PreparedStatement.class, (PreparedStatement) call.proceed(), plan);
      }
      default -> call.proceed();
    });
    return guarded;
  }

  /** Replaces the SQL in a call's first argument with the Cypher to send. */
  private Plan plan(Object[] arguments) throws SQLException {
    Plan plan = Plan.of((String) arguments[0], this::strings);
    arguments[0] = AS_CYPHER + plan.cypher();
    return plan;
  }

  private List<String> strings(String cypher) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(AS_CYPHER + cypher)) {
      List<String> found = new ArrayList<>();
      while (rows.next()) {
        found.add(rows.getString(1));
      }
      return found;
    }
  }

  private <T extends Statement> T statement(Class<T> type, T statement, Plan prepared) {
    Plan[] current = {prepared};
    return wrap(type, statement, (method, arguments, call) -> {
      if (method.equals("getConnection")) {
        return guarded;
      }
      if (method.endsWith("Batch") || method.endsWith("Update")) {
        throw Refusal.ofWrite();
      }
      if (method.startsWith("execute") && arguments != null) {
        current[0] = plan(arguments);
      }
      int fetchSize = method.startsWith("execute") && current[0].isProbe() ? statement.getFetchSize() : 0;
      if (fetchSize > 0) {
        // A probe needs one row. With a LIMIT it would be another statement than the read, and Neo4j would plan both.
        statement.setFetchSize(1);
      }
      Object result = call.proceed();
      if (fetchSize > 0) {
        statement.setFetchSize(fetchSize);
      }
      return result instanceof ResultSet rows ? rows(rows, current[0]) : result;
    });
  }

  private ResultSet rows(ResultSet rows, Plan plan) {
    ResultSetMetaData[] known = {null};
    return wrap(ResultSet.class, rows, (method, arguments, call) -> switch (method) {
      case "next" -> !plan.isProbe() && rows.next();
      case "getMetaData" -> known[0] == null ? known[0] = columns(rows.getMetaData(), plan) : known[0];
      default -> GETTERS.containsKey(method) ? exactly(rows, method, arguments[0], call) : call.proceed();
    });
  }

  /** A property can hold several types. Asked for the first row's, the driver would cut a datetime to a date. */
  private static Object exactly(ResultSet rows, String getter, Object column, Call call) throws Throwable {
    int index = column instanceof Integer number ? number : rows.findColumn((String) column);
    Object value = rows.getObject(index);
    if (value == null || GETTERS.get(getter).isInstance(value)) {
      return call.proceed();
    }
    if (getter.equals("getDouble") && value instanceof Long whole && -(1L << 53) <= whole && whole <= 1L << 53) {
      return whole.doubleValue();
    }
    String name = rows.getMetaData().getColumnName(index);
    throw new Refusal("the column " + name + " has a value of another type than Spark reads it as",
        "give it one type, with CAST(" + name + " AS DOUBLE) or CAST(" + name + " AS VARCHAR)");
  }

  /** The driver takes a column's type from the first row. For a NULL it reports type 0, which the sandbox refuses. */
  private ResultSetMetaData columns(ResultSetMetaData first, Plan plan) throws SQLException {
    ResultSetMetaData[] source = new ResultSetMetaData[first.getColumnCount() + 1];
    List<String> samples = new ArrayList<>();
    for (int column = 1; column < source.length; column++) {
      boolean isNull = first.getColumnType(column) == Types.NULL;
      source[column] = isNull ? null : first;
      samples.add((isNull ? Cypher.max(Cypher.name(first.getColumnName(column))) : "count(*)") + " AS c" + column);
    }
    ResultSetMetaData sampled = null;
    for (int column = 1; column < source.length; column++) {
      if (source[column] == null) {
        sampled = sampled == null ? sample("CALL {" + plan.cypher() + "} RETURN " + String.join(", ", samples)) : sampled;
        source[column] = sampled;
      }
    }
    return wrap(ResultSetMetaData.class, first, (method, arguments, call) -> {
      int column = arguments != null && arguments[0] instanceof Integer number ? number : 0;
      ResultSetMetaData typed = source[column];
      boolean isText = typed == null || !SPARK_TYPES.contains(typed.getColumnType(column));
      return switch (method) {
        case "getColumnType" -> isText ? Types.VARCHAR : typed.getColumnType(column);
        case "getColumnTypeName" -> isText ? "STRING" : typed.getColumnTypeName(column);
        case "getColumnClassName" -> isText ? String.class.getName() : typed.getColumnClassName(column);
        // With the driver's 0, Spark makes a VARCHAR(0), which no table accepts a value of.
        case "getPrecision" -> isText ? Integer.MAX_VALUE : typed.getPrecision(column);
        default -> call.proceed();
      };
    });
  }

  /** Uses a second connection, because the first is still reading its result. */
  private ResultSetMetaData sample(String cypher) throws SQLException {
    try (Connection second = opener.open();
        Statement statement = second.createStatement();
        ResultSet row = statement.executeQuery(AS_CYPHER + cypher)) {
      return row.getMetaData();
    }
  }

  private static <T> T wrap(Class<T> type, T target, Handler handler) {
    return type.cast(Proxy.newProxyInstance(Session.class.getClassLoader(), new Class<?>[] {type},
        (proxy, method, arguments) -> switch (method.getName()) {
          case "equals" -> proxy == arguments[0];
          case "isWrapperFor" -> false;
          case "unwrap" -> throw new Refusal("it does not hand out the driver's own objects", "use plain JDBC");
          default -> handler.handle(method.getName(), arguments, () -> {
            try {
              return method.invoke(target, arguments);
            } catch (InvocationTargetException error) {
              throw error.getCause();
            }
          });
        }));
  }
}
