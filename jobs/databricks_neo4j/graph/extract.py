"""Reads from Neo4j into Spark, exactly, and counts what arrived against what Neo4j holds."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from neo4j.exceptions import Neo4jError
from pyspark.sql import DataFrame
from pyspark.sql import functions as f
from pyspark.sql.types import ArrayType, StringType, StructField, StructType

from ..context import Context
from ..quoting import sql_name
from ..report import Failure
from .layout import Column, MixedTypes, lay_out
from .restore import Restoration, restoration, storable, widenings
from .rows import Request, fetch
from .source import Source, label_source, query_source
from .staging import GraphChanged
from .subquery import explain
from .survey import Seen, merged, row_count, survey

_ATTEMPTS = 3


@dataclass(frozen=True)
class Extract:
    """Rows that Spark holds already: using the frame never asks Neo4j again, so the count stays true."""

    frame: DataFrame
    rows: int
    warnings: Sequence[str] = ()
    key: Sequence[str] = ()
    found: Mapping[str, Seen] = field(default_factory=dict)
    # How the rows came, for a report: "the Spark Connector" or "the Python driver".
    route: str = ""
    # The columns that are NULL in every row.
    blank: Sequence[str] = ()
    # Whether the rows are whole nodes or relationships, so that a property that was renamed shows as a new column.
    whole: bool = False


class CountMismatch(GraphChanged):
    def __init__(self, what: str, arrived: int, counted: int) -> None:
        super().__init__(f"{arrived} rows of {what} reached Spark, and Neo4j counts {counted}")


def read_query(
    context: Context, query: str, *, allow_empty: bool = False, may_be_absent: Collection[str] = ()
) -> Extract:
    """Any Cypher that only reads. It runs at least twice: once for its types and count, once for its rows."""
    return extract(context, query_source(context, query, may_be_absent=may_be_absent), allow_empty=allow_empty)


def read_label(
    context: Context, label: str, properties: Sequence[str] | None = None, *, allow_empty: bool = False
) -> Extract:
    """A label's nodes, with these properties or with every one that any of them has."""
    return extract(context, label_source(label, properties), allow_empty=allow_empty)


def reconciled(frame: DataFrame, count: Callable[[], int], what: str = "the source") -> Extract:
    """A frame that came by another route and is held already, provided that it has as many rows as `count` says."""
    before, rows = count(), frame.count()
    return Extract(frame, rows, _reconcile(what, before, rows, count))


def extract(
    context: Context,
    source: Source,
    *,
    allow_empty: bool = False,
    partitions: int = 1,
    text_if_mixed: bool = False,
    known: Mapping[str, Seen] | None = None,
    like: StructType | None = None,
) -> Extract:
    """`known` and `like` are the survey and schema of earlier rows, whose columns these are to have too."""
    attempt = 1
    while True:
        with _without_values(context, source):
            found = survey(context, source.rows)
        counted, found = row_count(found), merged(found, known or {})
        if counted == 0 and not allow_empty:
            _check_names(context, source)
        missing = [name for name in source.must_exist if not found.get(name, Seen()).types]
        if counted and missing:
            raise Failure(
                f"nothing of {source.what} has the property {', '.join(map(repr, missing))}",
                cause="its column would be all NULL",
                fix="check its spelling and case, or leave it out",
            )
        columns = lay_out(source, found, text_if_mixed=text_if_mixed)
        if not columns:
            raise Failure(f"{source.what} has no property to make a column of", fix="read it with a query")
        try:
            with _without_values(context, source):
                return _read(context, source, columns, counted, found, partitions, like)
        except GraphChanged:
            if attempt == _ATTEMPTS:
                raise
            attempt += 1


@contextmanager
def _without_values(context: Context, source: Source) -> Iterator[None]:
    """Neo4j has planned the Cypher by now, so an error in it is about a value, and the message quotes that value."""
    try:
        yield
    except Neo4jError as error:
        about_a_value = (error.code or "").startswith(("Neo.ClientError.Statement.", "Neo.ClientError.Procedure."))
        if context.shows_values or not (source.has_users_cypher and about_a_value):
            raise
        raise Failure(
            f"Neo4j could not work out a row of {source.what}: {error.code}",
            cause="the Cypher fails on one of the graph's values, which a report on a workspace does not quote",
            fix="run the Cypher in Neo4j to see the whole message",
        ) from None


def _check_names(context: Context, source: Source) -> None:
    ours = not source.has_users_cypher
    unknown = explain(context, f"{source.entities}\nRETURN 1").complaints() if ours else source.unknown
    if unknown:
        raise Failure(
            f"{source.what} gives no rows: {' '.join(unknown)}",
            cause="a name is misspelt, or this is not the database that holds the data",
            fix="correct the name, which takes no backticks and is case-sensitive; if no rows is right, set allowEmpty",
        )


def _read(
    context: Context,
    source: Source,
    columns: Sequence[Column],
    counted: int,
    found: Mapping[str, Seen],
    partitions: int,
    like: StructType | None,
) -> Extract:
    request, values = _request(source, columns, counted, partitions)
    held, route = fetch(context, request)
    # A column that needed a wider type before keeps it, though these rows might fit its origin.
    before = {each.name: storable(each.dataType) for each in like or ()}
    restored = [
        (each, restoration(values[each.name], each.codec.type, wanted))
        for each in columns
        if each.field.origin is not None and (wanted := before.get(each.name) or each.field.origin) != each.codec.type
    ]
    key = [each.name for each in columns if each.field.is_key]
    needed = [each for each in columns if each.field.is_key and len(source.scans) == 1 and not each.field.optional]
    # One Spark action reads the rows and answers every question about them.
    rows, keyless, *misfits = held.selectExpr(
        "count(*)",
        f"count_if({' OR '.join(f'{values[each.name]} IS NULL' for each in needed) or 'false'})",
        *(_count_misfits(values[each.name], way) for each, way in restored),
    ).collect()[0]
    if counted == 0 and rows > 0:
        # These rows were never surveyed.
        raise CountMismatch(source.what, rows, counted)

    warnings = _reconcile(source.what, counted, rows, lambda: source.count(context))
    if keyless:
        warnings.append(f"{keyless} rows lack part of the key ({', '.join(each.name for each in needed)})")
    for (column, way), count in zip(restored, misfits, strict=True):
        if count:
            reason = f"{count} values do not fit {way.type}"
            wider = _wider(held, values[column.name], column, f"{column.name} of {source.what}", reason)
            warnings.append(f"{column.name} is {wider.type}, since {reason}")
            values[column.name] = wider.value
        else:
            values[column.name] = way.value
    comments = {each.name: {"comment": each.field.comment} for each in columns if each.field.comment}
    frame = held.select(*(f.expr(value).alias(name, metadata=comments.get(name, {})) for name, value in values.items()))
    blank = [each.name for each in columns if rows and not each.seen.types and not each.field.is_key]
    return Extract(frame, rows, warnings, key, found, route, blank, whole=source.variable is not None)


def _count_misfits(value: str, way: Restoration) -> str:
    return f"count_if({value} IS NOT NULL AND NOT coalesce({way.fits}, false))"


def _wider(held: DataFrame, value: str, column: Column, what: str, reason: str) -> Restoration:
    """Picks a DECIMAL that holds every value, or else Neo4j's own type, unless that is text."""
    have, origin = column.codec.type, column.field.origin
    if ways := [restoration(value, have, kind) for kind in (widenings(origin) if origin else ())]:
        misfits = list(held.selectExpr(*(_count_misfits(value, way) for way in ways)).collect()[0])
        if 0 in misfits:
            return ways[misfits.index(0)]
    if have != origin and have in (StringType(), ArrayType(StringType())):
        raise MixedTypes(
            f"{what} would become text, since {reason}",
            cause="the graph holds text that the column of the source table could not",
            fix=f"correct those values in the graph, or list {column.field.key!r} in asText",
        )
    return restoration(value, have, have)


def _request(
    source: Source, columns: Sequence[Column], counted: int, partitions: int
) -> tuple[Request, dict[str, str]]:
    """What to ask Neo4j for, and Spark SQL over the answer for each column."""
    wires = dict(wire for each in columns for wire in each.codec.wires)
    alias = {cypher: f"wire{index}" for index, cypher in enumerate(wires)}
    schema = StructType([StructField(alias[cypher], kind) for cypher, kind in wires.items()])
    values = {c.name: c.codec.decode([sql_name(alias[cypher]) for cypher, _ in c.codec.wires]) for c in columns}
    has_vectors = any(each.seen.has_vectors for each in columns)
    return Request(source, list(wires), schema, counted, partitions, has_vectors), values


def _reconcile(what: str, before: int, rows: int, count: Callable[[], int]) -> list[str]:
    """Neo4j has no snapshots, so on a graph that is being written the rows may lie between two counts."""
    if rows == before:
        return []
    after = count()
    if not min(before, after) <= rows <= max(before, after):
        raise CountMismatch(what, rows, after)
    return [f"the graph changed while it was read: Neo4j counted {before} rows before and {after} after"]
