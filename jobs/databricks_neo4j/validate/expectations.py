"""The user's own checks: a query that gives one value, and that value or its range."""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from typing import Any

from ..context import Context
from ..reader import Neo4jReader
from ..reader.errors import without_trace
from ..reader.quotes import in_spark_sql
from ..report import Check, Failure
from .compare import Rows, same, shown_value
from .settings import Expectation


def by_cypher(context: Context, query: str) -> Rows:
    # The server refuses a write in a read session, and this transaction is never committed either.
    with context.session() as session:
        transaction = session.begin_transaction()
        try:
            return [tuple(record) for record in transaction.run(query).fetch(2)]
        finally:
            transaction.close()


def by_sql(reader: Neo4jReader, expectation: Expectation) -> Rows:
    # A walk that matches nothing can be just what is expected.
    answer = reader.query(expectation.spark_sql or in_spark_sql(expectation.sql or ""), allow_empty=True)
    with without_trace("Spark could not work the answer out", "correct the SQL or the values that it names"):
        return answer.limit(2).collect()


def judge(check: Check, expectation: Expectation, rows: Rows) -> None:
    if len(rows) != 1 or len(rows[0]) != 1:
        shape = {0: "no row", 2: "more than one row"}.get(len(rows)) or f"{len(rows[0])} columns"
        raise Failure(f"the query gave {shape}", fix="make it give one row of one column, as count(*) does")
    value = _plain(rows[0][0])
    least, most = expectation.min, expectation.max
    if least is None and most is None:
        holds, wanted = same(value, expectation.equals), shown_value(expectation.equals)
    else:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        holds = is_number and (least is None or value >= least) and (most is None or value <= most)
        wanted = f"at most {most}" if least is None else f"at least {least}" if most is None else f"{least} to {most}"
    if holds:
        check.passed(f"{shown_value(value)}, expected {wanted}")
    else:
        check.failed(f"{shown_value(value)}, but expected {wanted}", fix="correct the data, or the expectation")


def _plain(value: Any) -> Any:
    """A date is compared as ISO text, which is all that a job's settings can hold, and a decimal as a number."""
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    native = value.to_native() if hasattr(value, "to_native") else value
    return native.isoformat() if isinstance(native, date) else value
