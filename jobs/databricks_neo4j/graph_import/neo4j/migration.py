"""Turns the one mark that a job had in format 1 into a mark for each label and relationship.

The old mark does not say which element wrote it, so a node with two of the job's labels gets both new marks. The
label that has no row for it then finds it shared, and gives it up without deleting it.

Each step can be repeated, and no old mark is removed until every new one is in place. So a kill loses nothing.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from ...context import Context
from ...graph.model import Graph
from ...graph.store import query, query_in_transactions
from ...quoting import cypher_name
from ..ownership import Marks, mark_of, old_mark_of, pattern_of
from ..state import State, save_states

_BATCH = 10_000
_RELATIONSHIP = re.compile(r"\((.+?)\)-\[(.+?)\]->\((.+)\)")


def needs_migration(context: Context, graph: Graph, states: Mapping[str, State]) -> bool:
    """A user may have deleted the state, to force a whole run, and left the marks."""
    old = cypher_name(old_mark_of(context))
    return any(state.migrating for state in states.values()) or any(
        query(context, f"MATCH {Marks(context, each).pattern} WHERE x.{old} IS NOT NULL RETURN 1 LIMIT 1")
        for each in graph.elements
        if each.name not in states
    )


def migrate(context: Context, graph: Graph, states: Mapping[str, State]) -> int:
    """Gives how many marks it replaced. `states` must be those to keep until the run has finished."""
    # An element that has left the model keeps what it owns, too.
    patterns = {name: _pattern_from(name) for name in states}
    patterns |= {each.name: Marks(context, each).pattern for each in graph.elements}
    old = cypher_name(old_mark_of(context))

    def on_old_marks(pattern: str, change: str) -> int:
        statement = (
            f"MATCH {pattern} WHERE x.{old} IS NOT NULL "
            f"CALL {{ WITH x {change} }} IN TRANSACTIONS OF {_BATCH} ROWS RETURN count(*) AS marks"
        )
        return int(query_in_transactions(context, statement)[0]["marks"])

    # The old release refuses state of the new format, so it cannot run on a graph that is half migrated.
    save_states(context, {name: replace(state, migrating=True) for name, state in states.items()})
    for name, pattern in patterns.items():
        new = cypher_name(mark_of(context, name))
        on_old_marks(pattern, f"SET x.{new} = coalesce(x.{new}, x.{old})")
    replaced = sum(on_old_marks(pattern, f"REMOVE x.{old}") for pattern in patterns.values())
    save_states(context, {name: replace(state, migrating=False) for name, state in states.items()})
    return replaced


def _pattern_from(name: str) -> str:
    parts = _RELATIONSHIP.fullmatch(name)
    return pattern_of(*(parts.groups() if parts else [name]))
