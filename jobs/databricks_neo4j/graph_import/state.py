"""What an import remembers between runs. docs/import.md describes the stored formats.

It is kept in the graph itself, so a database that is emptied or restored takes its watermarks along.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ..context import Context
from ..graph.marks import MARK_PREFIX, STATE_LABEL
from ..graph.store import query
from ..report import Failure

FORMAT = 2
# The `element` of the node that lists a job's indexes.
_INDEXES = f"{MARK_PREFIX}indexes"


@dataclass(frozen=True)
class Tally:
    """A digest is the sum of the rows' hashes in 64 bits, so a change to the rows can be added to it."""

    # Distinct good rows: what the graph must hold.
    rows: int = 0
    bad: int = 0
    # Good rows that are copies of another.
    repeats: int = 0
    # Of the distinct good rows.
    digest: int = 0
    # Of every row that passes the filter.
    table_digest: int = 0
    # The bad rows that a change in the graph alone could cure.
    waiting: int = 0

    @property
    def total(self) -> int:
        return self.rows + self.bad + self.repeats


@dataclass(frozen=True)
class State:
    """Of one label or relationship."""

    # From Mapping.definition. Empty when the next run must write every row.
    definition: str
    # The value of the mark on everything that is current. Each whole write takes a new one.
    generation: int
    # False from the first write until the counts have been reconciled.
    finished: bool
    table_id: str
    version: int | None = None
    tally: Tally = field(default_factory=Tally)
    # From Mapping.rules.
    rules: str = ""
    # A relationship's verdicts hold only for the nodes that they were reached with. This is a hash of those.
    ends: str = ""
    key: tuple[str, ...] = ()
    # Each property that the job has written and the graph may still hold, and the column that it came from.
    properties: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    # True while marks of format 1 may be left in the graph.
    migrating: bool = False


@dataclass(frozen=True)
class IndexState:
    """Each index is a hash of its name and definition."""

    made: frozenset[str] = frozenset()
    declared: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Memory:
    states: Mapping[str, State]
    indexes: IndexState
    # What other imports into this database rely on: their indexes, and by label their keys, empty where unknown.
    their_indexes: frozenset[str]
    their_keys: frozenset[tuple[str, frozenset[str]]]


def owner_of(context: Context) -> str:
    return f"{context.spec.deployment}/{context.spec.job}"


def wrapped(digest: int) -> int:
    """As a signed number of 64 bits, which Neo4j can store."""
    return (digest + 2**63) % 2**64 - 2**63


def load_memory(context: Context) -> Memory:
    # Not `query`, whose patience would delay the news that a server cannot be reached at all.
    found = context.cypher(f"MATCH (s:{STATE_LABEL}) RETURN properties(s) AS stored", write=True)
    everything = [row["stored"] for row in found]
    ours = {each["element"]: each for each in everything if each.get("owner") == owner_of(context)}
    theirs = [each for each in everything if each.get("owner") != owner_of(context)]
    for stored in ours.values():
        if stored.get("format") not in (1, FORMAT):
            raise Failure(
                f"the graph holds import state of format {stored.get('format')}, and this release reads up to {FORMAT}",
                fix="deploy the release that wrote it, or a newer one",
            )
    indexes = ours.pop(_INDEXES, {})
    return Memory(
        {element: _state(stored) for element, stored in ours.items()},
        IndexState(frozenset(indexes.get("made", ())), frozenset(indexes.get("declared", ()))),
        frozenset(index for each in theirs for index in each.get("declared", ())),
        frozenset((each.get("element"), frozenset(each.get("key", ()))) for each in theirs),
    )


def save_states(context: Context, states: Mapping[str, State]) -> None:
    """In one transaction."""
    stored = {element: asdict(state) for element, state in states.items()}
    _save(context, {element: {**each.pop("tally"), **each} for element, each in stored.items()})


def save_indexes(context: Context, state: IndexState) -> None:
    _save(context, {_INDEXES: {"made": sorted(state.made), "declared": sorted(state.declared)}})


def _state(stored: Mapping[str, Any]) -> State:
    if stored["format"] == 1:
        # That release could record a run as complete while the graph held old values, so its digest proves nothing.
        return State("", stored["generation"], False, stored["table_id"], stored.get("version"), migrating=True)
    values: dict[str, Any] = {name: tuple(each) if isinstance(each, list) else each for name, each in stored.items()}
    tally = Tally(*(values[each.name] for each in fields(Tally)))
    return State(**{each.name: values[each.name] for each in fields(State) if each.name in values}, tally=tally)


def _save(context: Context, by_element: Mapping[str, Mapping[str, Any]]) -> None:
    rows = [
        {"format": FORMAT, "owner": owner_of(context), "element": name, **each} for name, each in by_element.items()
    ]
    if rows:
        merge = f"UNWIND $rows AS row MERGE (s:{STATE_LABEL} {{owner: row.owner, element: row.element}}) SET s = row"
        query(context, merge, rows=rows)
