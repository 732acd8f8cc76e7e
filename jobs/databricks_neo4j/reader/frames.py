"""The reader as its users see it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyspark.sql import DataFrame, SparkSession

from .catalog import Catalog, Lookup
from .columns import Hold
from .errors import QueryError
from .labels import read_label
from .quotes import in_spark_sql
from .routes import ConnectionRoute, DriverRoute, Load, Route

if TYPE_CHECKING:
    import neo4j

    from .spark_sql.plan import Query

# By name for :name, or in order for ?.
Args = Mapping[str, Any] | Sequence[Any] | None

# For one label or path. In a notebook, the rows pass through the memory of this process.
MAX_ROWS = 1_000_000
# The version that the SQL test has proven. model/runtimes.ts gives it to jobs.
SQL_PARSER = "sqlglot==30.41.0"


class Neo4jReader:
    """Reads Neo4j through a Unity Catalog connection. It needs no Neo4j login. Threads may share one."""

    def __init__(self, spark: SparkSession, connection: str) -> None:
        def load(options: Mapping[str, str]) -> DataFrame:
            return spark.read.format("jdbc").options(**{**options, "databricks.connection": connection}).load()

        self._open(ConnectionRoute(load), spark)

    @classmethod
    def through(cls, load: Load, spark: SparkSession | None = None, catalog: str | None = None) -> Neo4jReader:
        """A reader over any function from Spark's JDBC options to a DataFrame.

        `catalog` is where query() finds a table that has a schema and no catalog, in place of the current one.
        """
        reader = cls.__new__(cls)
        reader._open(ConnectionRoute(load), spark, catalog)
        return reader

    @classmethod
    def through_driver(
        cls,
        session: Callable[[], neo4j.Session],
        spark: SparkSession,
        catalog: str | None = None,
        hold: Hold | None = None,
    ) -> Neo4jReader:
        """A reader over Neo4j's Python driver. It passes each full batch of rows to `hold`."""
        reader = cls.__new__(cls)
        reader._open(DriverRoute(session), spark, catalog, hold)
        return reader

    def _open(
        self, route: Route, spark: SparkSession | None, catalog: str | None = None, hold: Hold | None = None
    ) -> None:
        self._spark, self._catalog_name, self._hold = spark, catalog, hold
        self._catalog = Catalog(route)
        # For a report.
        self.route = route.name

    def query(self, sql: str, *, args: Args = None, max_rows: int = MAX_ROWS, allow_empty: bool = False) -> DataFrame:
        """Spark's answer to Spark SQL in which labels and relationship types are tables.

        `args` are parameters, as in spark.sql. It fetches at most `max_rows` rows for each label or path. Unless
        `allow_empty`, it is an error to walk a relationship type between two labels that it never connects.
        """
        return self._query(sql, args, max_rows, allow_empty).run()

    def explain(self, sql: str, *, args: Args = None, max_rows: int = MAX_ROWS, allow_empty: bool = False) -> str:
        """What query() would send to Neo4j, and why the rest stays in Spark. It fetches no rows."""
        return self._query(sql, args, max_rows, allow_empty).explain()

    def sql(self, query: str, *, args: Args = None, max_rows: int = MAX_ROWS, allow_empty: bool = False) -> DataFrame:
        """The same as query(), with the quotes of standard SQL: "a name", and 'it''s'."""
        return self.query(in_spark_sql(query), args=args, max_rows=max_rows, allow_empty=allow_empty)

    def label(
        self,
        label: str,
        properties: Sequence[str] | None = None,
        *,
        allow_empty: bool = False,
        may_be_absent: Collection[str] = (),
    ) -> DataFrame:
        """The nodes of a label, with every property or the named ones. `v$id` is the element id."""
        if isinstance(properties, str):
            raise QueryError(f"properties is the string {properties!r}", f"pass a list, such as [{properties!r}]")
        spark, lookup = self._spark or SparkSession.active(), Lookup(self._catalog, properties or ())
        return read_label(spark, lookup, label, properties, allow_empty, may_be_absent, self._hold)

    def properties(self, label: str) -> list[str]:
        """The names of a label's properties."""
        table = Lookup(self._catalog, ()).table(((label,), 0))
        return list(table.names) if table else []

    def live_sql(self, query: str, source: Callable[[str], str]) -> str:
        """Gives Spark SQL that has the answer of sql() whenever it is run.

        `source` gives what stands after FROM for a statement in the JDBC driver's SQL.
        """
        return self._query(in_spark_sql(query), None, MAX_ROWS, False).live_sql(source)

    def _query(self, sql: str, args: Args, max_rows: int, allow_empty: bool) -> Query:
        if isinstance(max_rows, bool) or not isinstance(max_rows, int) or not 0 < max_rows < 2**62:
            raise QueryError(f"max_rows is {max_rows!r}", "give a whole number above 0")
        _require_parser()
        # Only here, so that the other methods need nothing installed.
        from .spark_sql.plan import Query

        spark = self._spark or SparkSession.active()
        return Query(spark, self._catalog, sql, args, self._catalog_name, max_rows, allow_empty, self._hold)


def _require_parser() -> None:
    """Another version can build another tree from the same SQL, and what is pushed down is read from the tree."""
    try:
        version = getattr(import_module("sqlglot"), "__version__", "an unknown version")
    except ImportError:
        version = None
    if f"sqlglot=={version}" != SQL_PARSER:
        raise QueryError(
            f"SQL needs the Python package {SQL_PARSER}, and {f'has {version}' if version else 'it is missing'}",
            f"in a notebook, run %pip install {SQL_PARSER}",
        )
