"""The two kinds of step that derive nothing: a check, and the user's own write."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from neo4j import Transaction

from ..context import Context
from ..errors import shortened
from ..graph.lease import Lease
from ..graph.marks import is_mark
from ..graph.subquery import Explanation
from ..quoting import cypher_name
from ..report import Check
from .outputs import Output
from .reading import read
from .settings import Step
from .sources import subquery

_EXAMPLES = 5


def run_check(context: Context, step: Step, explained: Explanation, hidden: Collection[Output], check: Check) -> None:
    call, parameters = subquery(step, explained), dict(step.parameters)

    def work(tx: Transaction) -> tuple[int, list[dict[str, Any]]]:
        count = tx.run(f"{call}\nRETURN count(*)", parameters).value()[0]
        # Whoever can view a job can read its report, so only a rehearsal shows the user's values.
        if not count or not context.shows_values:
            return count, []
        first = f"{call}\nRETURN {', '.join(map(cypher_name, explained.columns))} LIMIT {_EXAMPLES}"
        return count, tx.run(first, parameters).data()

    count, examples = read(context, work, hidden)
    check.count(bad=count)
    if count == 0:
        check.passed("no rows")
        return
    shown = f", such as {shortened(', '.join(str(_unmarked(row)) for row in examples))}" if examples else ""
    about = f" ({step.description})" if step.description else ""
    given = f"\nwith the parameters {parameters}" if parameters else ""
    detail = f"{count} rows fail the check{about}{shown}; this lists them:\n{step.cypher}{given}"
    check.settle("warning" if step.severity == "warning" else "failed", detail)


def run_write(context: Context, step: Step, held: Lease, check: Check) -> None:
    """It is sent once and never again, since it may not be safe to repeat, and may commit as it goes."""
    held.check()
    with context.session(write=True) as session:
        done = session.run(step.cypher, dict(step.parameters)).consume().counters
    created, deleted = done.nodes_created + done.relationships_created, done.nodes_deleted + done.relationships_deleted
    check.count(created=created, updated=done.properties_set, deleted=deleted)
    check.passed(
        f"created {created} and deleted {deleted} nodes and relationships, and set {done.properties_set} values"
    )


def _unmarked(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _unmarked(each) for name, each in value.items() if not is_mark(name)}
    return value
