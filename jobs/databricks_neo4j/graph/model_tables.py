"""The rows of a model's nodes and relationships, with each source table read at one version for the whole run."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, StructField, StructType

from ..context import Context
from ..errors import summary
from ..quoting import sql_name
from ..report import Failure
from .model import Node, Relationship
from .model_sql import Mention, UserSql, as_written, read_condition, read_query

Element = Node | Relationship

# Why a row of the source does not count: `where` leaves it out, or an end has no item or no value.
FILTERED, EMPTY = "filtered", "empty"
_REASON = "_import:reason"
_THREADS = 8


@dataclass(frozen=True)
class Source:
    """A table or the result of a query, before any filter."""

    # A table's name is in backticks.
    name: str
    frame: DataFrame
    schema: StructType
    # Delta's own id, which tells a table from an earlier one of the same name.
    id: str = ""
    # None for a query, a view, and any other table that cannot be read at a version.
    version: int | None = None
    has_feed: bool = False
    bytes: int = 0

    def changes_since(self, version: int) -> DataFrame:
        """The rows that came after `version` with a last column of 1, and those that went with -1."""
        options = {"readChangeFeed": "true", "startingVersion": str(version + 1), "endingVersion": str(self.version)}
        feed = self.frame.sparkSession.read.options(**options).table(self.name)
        if feed.columns[:-3] != self.schema.names:
            raise Failure("its columns are not those of the table")
        sign = F.expr("IF(_change_type IN ('insert', 'update_postimage'), 1, -1)")
        return feed.withColumn("_change_type", sign).drop("_commit_version", "_commit_timestamp")


class ModelTables:
    """Opens each table once for a run. Threads may share it. A job that needs only schemas passes `pinned=False`."""

    def __init__(self, context: Context, *, pinned: bool = True) -> None:
        self._context = context
        self._pinned = pinned
        self._lock = threading.Lock()
        self._tables: dict[str, Source] = {}
        self._sources: dict[Element, Source] = {}
        self._texts: dict[Element, tuple[UserSql | None, UserSql | None]] = {}

    def names(self, element: Element) -> tuple[str, ...]:
        """The full names, in backticks, of the tables in the element's `table`, `sql` and `where`."""
        mentioned = [mention.name for text in self._parsed(element) if text for mention in text.mentions]
        written = mentioned if element.sql is not None else [element.table, *mentioned]
        return tuple(dict.fromkeys(map(self._full_name, written)))

    def open(self, elements: Iterable[Element]) -> None:
        """Chooses the version of each of their tables that has none yet."""
        named = [(isinstance(each, Node), name) for each in elements for name in self.names(each)]
        of_nodes = {name for is_node, name in named if is_node}
        with self._lock, ThreadPoolExecutor(_THREADS) as pool:
            # Nodes last: a writer that commits a node and then its relationship is never seen halfway.
            for names in ({name for _, name in named} - of_nodes, of_nodes):
                new = sorted(names - self._tables.keys())
                self._tables.update(zip(new, pool.map(self._open_table, new), strict=True))

    def versions(self, element: Element) -> tuple[tuple[str, str, int], ...] | None:
        """The name, id and version of each table that the element reads, or None if one has no versions."""
        self.open([element])
        tables = [self._tables[name] for name in self.names(element)]
        known = tuple((each.name, each.id, each.version) for each in tables if each.version is not None)
        return known if len(known) == len(tables) else None

    def source(self, element: Element) -> Source:
        """Checks the element's `sql` and `where` against the tables."""
        if element not in self._sources:
            self.open([element])
            source = self._table_or_query(element)
            if (where := self.where(element)) is not None:
                with _blaming(element, f"where {element.where!r}"):
                    # Spark Connect checks a frame only when it is asked for a schema that it does not know yet.
                    _ = source.frame.where(where).selectExpr("1").schema
            # A feed tells that a row went, but not whether it was the last with its value.
            self._sources[element] = replace(source, has_feed=False) if _is_distinct(element) else source
        return self._sources[element]

    def where(self, element: Element) -> str | None:
        """The element's filter as Spark must be given it, with the tables of its subqueries at their versions."""
        condition = self._parsed(element)[1]
        if condition is None:
            return None
        self.open([element])
        return condition.with_tables(self._at_version)

    def schema(self, element: Element) -> StructType:
        """The columns of `rows`."""
        source = self.source(element)
        excluded = {self.column(element, name, "exclude").name for name in element.exclude}
        items = {each.name: each.dataType for each in self._arrays(element)}
        columns = (
            [self.column(element, name) for name in dict.fromkeys(key.column.lower() for key in element.key_properties)]
            if _is_distinct(element)
            else [each for each in source.schema if each.name not in excluded]
        )
        return StructType([StructField(c.name, items.get(c.name, c.dataType), c.nullable, c.metadata) for c in columns])

    def rows(self, element: Element, frame: DataFrame | None = None, *more: str) -> DataFrame:
        """A row for each node or relationship. `frame` stands in for the source, and has the columns `more` too."""
        frame = self.source(element).frame if frame is None else frame
        if (where := self.where(element)) is not None:
            frame = frame.where(where)
        frame = self._columns(element, frame, more)
        if (empty := self._is_empty(element)) is not None:
            frame = frame.where(~empty)
        return frame.distinct() if _is_distinct(element) else frame

    def all_rows(self, element: Element, frame: DataFrame | None = None, *more: str) -> DataFrame:
        """As `rows`, but keeps the rows that do not count. A last column holds FILTERED or EMPTY for those."""
        frame = self.source(element).frame if frame is None else frame
        frame = frame.withColumn(_REASON, F.when(~self.is_picked(element), FILTERED))
        frame = self._columns(element, frame, (*more, _REASON))
        reason = _named(_REASON)
        if (empty := self._is_empty(element)) is not None:
            frame = frame.withColumn(_REASON, F.when(empty, EMPTY).otherwise(reason))
        if not _is_distinct(element):
            return frame
        # A value counts if any of its rows does.
        values = frame.groupBy(*map(_named, (*self.schema(element).names, *more)))
        return values.agg(F.when(F.count(reason) == F.count(F.lit(1)), F.min(reason)).alias(_REASON))

    def is_picked(self, element: Element) -> Column:
        """Whether a row of the source passes the element's `where`. It is never NULL."""
        where = self.where(element)
        return F.lit(True) if where is None else F.coalesce(F.expr(where), F.lit(False))

    def column(self, element: Element, name: str, field: str = "") -> StructField:
        """Finds a column of the source in any case, as Spark does. `field` is where the model names it."""
        source = self.source(element)
        for each in source.schema:
            if each.name.lower() == name.lower():
                return each
        what = "its sql" if element.sql is not None else f"the table {element.table}"
        raise Failure(
            f"{element.name}: {field and field + ': '}{what} has no column {name!r}",
            fix=f"use one of {', '.join(source.schema.names)}",
        )

    def _parsed(self, element: Element) -> tuple[UserSql | None, UserSql | None]:
        if element not in self._texts:
            with _blaming(element, "sql"):
                query = None if element.sql is None else read_query(element.sql)
            with _blaming(element, f"where {element.where!r}"):
                condition = None if element.where is None else read_condition(element.where)
            self._texts[element] = query, condition
        return self._texts[element]

    def _full_name(self, name: str) -> str:
        # Unity Catalog ignores case, so two spellings of one name must get one version.
        return as_written(self._context.table(self._context.source_name(name.lower())))

    def _at_version(self, mention: Mention) -> str:
        table = self._tables[self._full_name(mention.name)]
        is_free = table.version is not None and not mention.is_pinned
        return f"{table.name} VERSION AS OF {table.version}" if is_free else table.name

    def _open_table(self, name: str) -> Source:
        spark = self._context.spark
        try:
            detail = spark.sql(f"DESCRIBE DETAIL {name}").collect()[0] if self._pinned else None
            if detail is not None and detail["format"] == "delta":
                version = spark.sql(f"DESCRIBE HISTORY {name} LIMIT 1").collect()[0]["version"]
                has_feed = detail["properties"].get("delta.enableChangeDataFeed", "").lower() == "true"
                frame = spark.read.option("versionAsOf", version).table(name)
                return Source(name, frame, frame.schema, detail["id"], version, has_feed, detail["sizeInBytes"])
        except AnalysisException:
            # A view, or a table with a row filter. If it is missing or forbidden, the plain read says so.
            pass
        frame = spark.table(name)
        return Source(name, frame, frame.schema)

    def _table_or_query(self, element: Element) -> Source:
        query, names = self._parsed(element)[0], self.names(element)
        if query is None:
            return self._tables[names[0]]
        with _blaming(element, "sql"):
            frame = self._context.spark.sql(query.with_tables(self._at_version))
            schema = frame.schema
        folded = [name.lower() for name in schema.names]
        if twice := [name for name in folded if folded.count(name) > 1]:
            raise Failure(f"{element.name}: sql gives the column {twice[0]!r} twice", fix="rename one with AS")
        return Source("its sql", frame, schema, bytes=sum(self._tables[name].bytes for name in names))

    def _arrays(self, element: Element) -> list[StructField]:
        """The columns of `each`, with the types of their items."""
        arrays = []
        for name in element.each:
            column = self.column(element, name, "each")
            if not isinstance(column.dataType, ArrayType):
                raise Failure(
                    f"{element.name}: each: the column {name!r} is {column.dataType.simpleString()}, not an array",
                    fix="leave out `each`, or give `sql` that makes an array of it, as split() does",
                )
            arrays.append(StructField(column.name, column.dataType.elementType))
        return arrays

    def _columns(self, element: Element, frame: DataFrame, more: tuple[str, ...]) -> DataFrame:
        schema = self.schema(element)
        _refuse_array_keys(element, schema)
        for array in self._arrays(element):
            items = F.array_distinct(F.array_compact(_named(array.name)))
            frame = frame.withColumn(array.name, F.explode_outer(items))
        is_whole = schema.names == self.source(element).schema.names
        return frame if is_whole else frame.select(*map(_named, (*schema.names, *more)))

    def _is_empty(self, element: Element) -> Column | None:
        """Finds the rows in which a NULL means that there is nothing to import, rather than that the row is bad."""
        columns = list(element.each)
        if isinstance(element, Relationship):
            ends = [end for end in (element.source, element.target) if end.node.distinct]
            columns += [name for end in ends if self.reads_same(end.node, element) for name in end.columns]
        elif element.distinct:
            columns += [key.column for key in element.key_properties]
        nulls = [_named(self.column(element, name).name).isNull() for name in columns]
        return reduce(or_, nulls) if nulls else None

    def reads_same(self, one: Element, other: Element) -> bool:
        """Whether two elements have the same table, or the same query."""
        return one.sql == other.sql and (one.sql is not None or self.names(one)[0] == self.names(other)[0])


def _is_distinct(element: Element) -> bool:
    return isinstance(element, Node) and element.distinct


def _named(column: str) -> Column:
    return F.col(sql_name(column))


def _refuse_array_keys(element: Element, schema: StructType) -> None:
    """A whole array as a key is nearly always meant item by item. A declared `type` says that it is not."""
    keys = [(key.column, key.type) for key in element.key_properties]
    for end in (element.source, element.target) if isinstance(element, Relationship) else ():
        keys += zip(end.columns, (key.type for key in end.node.key_properties), strict=True)
    arrays = {each.name.lower() for each in schema if isinstance(each.dataType, ArrayType)}
    for column, declared in keys:
        if declared is None and column.lower() in arrays:
            raise Failure(
                f"{element.name}: the key column {column!r} is an array, so each whole list would be one key",
                fix=f'for its items, write {{ each: "{column}" }} in the end, and in the key of a `distinct` node; '
                "to keep whole lists, declare the key's `type`",
            )


@contextmanager
def _blaming(element: Element, field: str) -> Iterator[None]:
    """Says which part of the model an error in the user's SQL comes from."""
    try:
        yield
    except Failure as error:
        raise Failure(f"{element.name}: {field}: {error}", fix=error.fix) from None
    except AnalysisException as error:
        raise Failure(f"{element.name}: {field}: {summary(error)}") from None
