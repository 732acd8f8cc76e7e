"""Shows that the guard stands in front of the driver, with statements that change nothing even if it does not."""

from __future__ import annotations

from ..context import Context
from ..errors import full_text
from ..reader.routes import Load
from ..report import Check, Skip
from .compare import WrongAnswer

_GUARD = "databricksneo4j.GuardedDriver"
# Neo4j knows this for a write before it runs it. It creates a node for each of no rows.
_WRITE_OF_NOTHING = "UNWIND [] AS nothing CREATE () RETURN count(*) AS created"
_REFUSED = "Writing in read access mode not allowed"
_FIX = "deploy again, so that the connection names the guard; if the workspace refuses it, set JDBC_GUARD=false"


def is_guarded(context: Context) -> bool:
    return context.connection.driver == _GUARD


def require_guard(context: Context) -> None:
    if not is_guarded(context):
        raise Skip("the guard is turned off (JDBC_GUARD=false)")


def check_guard(context: Context, check: Check, load: Load) -> None:
    require_guard(context)
    try:
        load({"query": _WRITE_OF_NOTHING, "customSchema": "created LONG"}).schema  # noqa: B018
    except Exception as error:
        if _REFUSED not in full_text(error):
            raise
    else:
        raise WrongAnswer("the connection accepted a statement that writes", cause="the guard is not in use", fix=_FIX)
    both = load({"query": "SELECT 1 AS a, 2 AS b", "customSchema": "a LONG, b LONG"})
    if [tuple(row) for row in both.where("a = 1").select("b").collect()] != [(2,)] or both.where("b > 2").count():
        raise WrongAnswer("the connection ignored a select or a filter", cause="the guard is not in use", fix=_FIX)
    check.passed("a write was refused, and a select and a filter gave the right rows")
