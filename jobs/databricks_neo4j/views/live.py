"""A view over remote_query. It is published only while it gives the answers that the job's own login gives."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as f
from pyspark.sql.types import AtomicType

from ..context import Context
from ..quoting import sql_name, sql_string
from ..reader import Neo4jReader
from ..reader.errors import NotLive
from ..reader.jobs import reader_for
from ..report import Check, Failure
from .catalog import Catalog
from .settings import View

_ATTEMPTS = 3
_TWO_COLUMNS = "SELECT 'a' AS a, 'b' AS b"
_PUSHDOWNS = ("filters", "limit", "offset", "aggregates", "sortLimit")

Question = Callable[[DataFrame], DataFrame]


def remote_query(connection: str, query: str) -> str:
    """The call. The query is the driver's SQL inside a literal of Spark's, so it is quoted a second time."""
    off = [f"`pushdown.{what}.enabled` => 'false'" for what in _PUSHDOWNS]
    return f"remote_query({', '.join([sql_string(connection), f'query => {sql_string(query)}', *off])})"


def publish_live(reader: Neo4jReader, context: Context, catalog: Catalog, view: View, check: Check) -> None:
    written = view.remote_query or ""

    def source(statement: str) -> str:
        return context.environment.remote_query(remote_query(context.connection.name, statement))

    context.environment.require_jdbc()
    try:
        query = reader_for(context, load=context.read_connection).live_sql(written, source)
    except NotLive as refusal:
        # An earlier run may have published it.
        if catalog.drop(view.name):
            raise NotLive(f"withdrawn, because {refusal.problem}", refusal.advice) from None
        raise
    # Without the guard, the driver gives its first columns whichever are asked for. Some reads are then right by luck.
    second = context.spark.sql(f"SELECT b FROM {source(_TWO_COLUMNS)}").collect()[0][0]
    misread = [] if second == "b" else ["by one column of two"]
    truth = reader.sql(written)
    for _ in range(_ATTEMPTS):
        if truth.isEmpty():
            raise Failure(
                "the query gives no rows, so nothing shows that the view is right", fix="load the graph first"
            )
        wrong = misread or wrong_answers(context.spark.sql(query), truth, context.hold)
        if not wrong:
            done = catalog.put_view(view, query)
            check.passed(f"{done}; right when read whole, counted, filtered and by each column")
            return
        earlier, truth = truth, reader.sql(written)
        if _same(earlier, truth):
            withdrawn = "withdrawn" if catalog.drop(view.name) else "not published"
            raise Failure(
                f"{withdrawn}, because it answers wrongly when read {'; '.join(wrong)}",
                cause="without the guard, the driver ignores the filter and the column list around a query",
                fix="keep JDBC_GUARD on, or declare it under tables",
            )
    raise Failure("the answer kept changing while the view was checked", fix="run the job at a quieter time")


def wrong_answers(candidate: DataFrame, truth: DataFrame, hold: Question) -> list[str]:
    """The ways of reading `candidate` that differ from the same reading of `truth`, whose rows Spark holds."""
    if candidate.columns != truth.columns:
        return [f"whole (its columns are {', '.join(candidate.columns)})"]
    questions = _questions(truth)

    def is_right(question: Question) -> bool:
        try:
            # Held at once, so that the comparison cannot change what is pushed down.
            answer = hold(question(candidate))
        except Exception:
            # The wrong column is an error where its type differs. If nothing can be read, the cause is another.
            if question is questions["whole"]:
                raise
            return False
        return _same(answer, question(truth))

    with ThreadPoolExecutor(4) as pool:
        return [way for way, right in zip(questions, pool.map(is_right, questions.values()), strict=True) if not right]


def _questions(truth: DataFrame) -> dict[str, Question]:
    def alone(column: str) -> Question:
        return lambda frame: frame.select(sql_name(column))

    questions: dict[str, Question] = {
        "whole": lambda frame: frame,
        "counted": lambda frame: frame.groupBy().count(),
        **{f"as {column} alone": alone(column) for column in truth.columns},
    }
    for field in truth.schema:
        column = f.col(sql_name(field.name))
        value = truth.agg(f.max(column)).collect()[0][0] if isinstance(field.dataType, AtomicType) else None
        if value is not None:
            # Whatever the data, ignoring the filter makes at least one of the two wrong.
            return questions | {
                f"filtered by {field.name} =": _where(column == value),
                f"filtered by {field.name} <>": _where(column != value),
            }
    first = f.col(sql_name(truth.columns[0]))
    return questions | {"filtered to NULL": _where(first.isNull()), "filtered to not NULL": _where(first.isNotNull())}


def _where(condition: Any) -> Question:
    return lambda frame: frame.where(condition)


def _same(one: DataFrame, other: DataFrame) -> bool:
    """The same rows, each as often. As text, because the two routes may choose different widths of number."""

    def tally(frame: DataFrame, weight: int) -> DataFrame:
        row = f.array(*(f.col(sql_name(column)).cast("string") for column in frame.columns))
        return frame.select(row.alias("row"), f.lit(weight).alias("weight"))

    return (
        tally(one, 1).union(tally(other, -1)).groupBy("row").agg(f.sum("weight").alias("n")).where("n <> 0").isEmpty()
    )
