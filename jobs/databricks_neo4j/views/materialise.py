"""Fills one Delta table from the graph, through the job's own login."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timezone

from pyspark.sql import DataFrame

from ..context import Context
from ..graph.extract import Extract, read_query, reconciled
from ..quoting import cypher_name, sql_name
from ..reader import Neo4jReader
from ..reader.frames import MAX_ROWS
from ..reader.quotes import in_spark_sql
from ..report import Check, Failure
from ..tables.names import ColumnNames, cleanest_first
from .catalog import Catalog
from .evaluation import evaluating
from .settings import Table


def materialise(reader: Neo4jReader, context: Context, catalog: Catalog, table: Table, check: Check) -> None:
    read_at = datetime.now(timezone.utc)
    if table.cypher is not None:
        extract = read_query(context, table.cypher, allow_empty=table.allow_empty, may_be_absent=table.may_be_absent)
    elif table.label is not None:
        extract = replace(_label(reader, context, table, table.label), route=reader.route)
    else:
        sql = table.spark_sql or in_spark_sql(table.sql or "")
        answer = reader.query(sql, max_rows=table.max_rows or MAX_ROWS, allow_empty=table.allow_empty)
        extract = replace(_held(context, answer), route=reader.route)
    catalog.put_table(table, extract, read_at)
    check.count(created=extract.rows)
    verdict = check.warning if extract.warnings else check.passed
    rows = "1 row" if extract.rows == 1 else f"{extract.rows} rows"
    verdict("; ".join([f"{rows} through {extract.route}", *extract.warnings]))


def _label(reader: Neo4jReader, context: Context, table: Table, label: str) -> Extract:
    def count() -> int:
        return int(context.cypher(f"MATCH (n:{cypher_name(label)}) RETURN count(n) AS count")[0]["count"])

    # The reader has its rows when it returns, so the first count has to come before it.
    counts = [count()]
    frame = reader.label(label, table.properties, allow_empty=table.allow_empty, may_be_absent=table.may_be_absent)
    held = _held(context, frame)
    counted = reconciled(held.frame, lambda: counts.pop() if counts else count(), f"the label {label}")
    return replace(counted, blank=held.blank)


def _held(context: Context, answer: DataFrame) -> Extract:
    """Works the rows out once, and finds the columns that are NULL in all of them."""
    named = _with_clean_names(answer)
    with evaluating(context):
        frame = context.hold(named)
    rows, *values = frame.selectExpr("count(*)", *(f"count({sql_name(name)})" for name in frame.columns)).collect()[0]
    return Extract(frame, rows, blank=[name for name, count in zip(frame.columns, values, strict=True) if not count])


def _with_clean_names(frame: DataFrame) -> DataFrame:
    """The names that the same columns get in an export."""
    columns, names = frame.columns, ColumnNames()
    if twice := next((column for column in columns if columns.count(column) > 1), None):
        raise Failure(f"two columns are called {twice}", fix="name the columns, and rename one with AS")
    clean = {column: names.take(column) for column in sorted(columns, key=cleanest_first)}
    return frame.toDF(*(clean[column] for column in columns))
