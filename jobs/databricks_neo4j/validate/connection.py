"""What it means for the deploy when the JDBC driver or the connection cannot answer."""

from __future__ import annotations

from ..context import Context
from ..report import Check, Report

_WAYS_THROUGH = (
    "to deploy although the connection does not work, set JDBC_CONNECTION=optional; "
    "to deploy with no connection, set JDBC_CONNECTION=false"
)
_NOBODY_CAN = (
    "the connection does not work, so people with no Neo4j login cannot query the graph from notebooks or SQL; "
    "the jobs use their own login and do not need it"
)


def settle_unanswered(context: Context, report: Report, check: Check, error: Exception) -> None:
    """Fails the check, or only warns where the connection is optional. A wrong answer never comes here."""
    diagnosed = Check(report, check.id)
    diagnosed.error(error)
    if context.connection.required:
        fix = f"{diagnosed.fix}. Or, {_WAYS_THROUGH}" if diagnosed.fix else _WAYS_THROUGH
        check.failed(diagnosed.detail, cause=diagnosed.cause, fix=fix)
    else:
        detail = f"{_NOBODY_CAN}: {diagnosed.detail}" if check.id == "connection" else diagnosed.detail
        fix = diagnosed.fix or "mend what the error names, or set JDBC_CONNECTION=false if nobody needs the connection"
        check.warning(detail, cause=diagnosed.cause, fix=fix)
