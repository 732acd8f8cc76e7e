"""What an import remembers about each label and relationship. docs/import.md describes the stored formats."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ..context import Context
from ..graph.lease import Lease, former_owners, owner_of
from ..graph.marks import DERIVED_PREFIX, MARK_PREFIX
from ..graph.state import Record, load_records, own_records, save_records
from ..report import Failure
from .neo4j.marks import NODE, RELATIONSHIP, Shape, mark_name
from .settings import FORMAT

# The `element` of the record that lists a job's indexes.
_INDEXES = f"{MARK_PREFIX}indexes"
_RELATIONSHIP = re.compile(r"\((.+?)\)-\[(.+?)\]->\((.+)\)")


@dataclass(frozen=True)
class State:
    shape: Shape
    # A hash of the key's names, columns and types. Earlier releases kept none.
    identity: str = ""
    # A hash of all that the last run's decisions rest on, besides the rows. Empty if that run did not finish.
    basis: str = ""
    table_id: str = ""
    version: int | None = None
    # The table's distinct good rows, its bad rows, its second copies, and the rows with an end that `where` hides.
    rows: int = 0
    bad: int = 0
    repeats: int = 0
    left_out: int = 0
    # The sums of the good and of the bad rows' hashes, in 64 bits. A change to the rows can be added to one.
    digest: int = 0
    bad_digest: int = 0
    # How many of the job's marks the graph held with a row, and without one.
    live: int = 0
    stale: int = 0
    # Each property that the graph may hold from this job, and its column. The column of an earlier key is empty.
    properties: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    # Those among them that an unfinished run was the first to write.
    pending: tuple[str, ...] = ()
    # The labels that the job may have set besides the element's own.
    labels: tuple[str, ...] = ()
    # Seconds since 1970: the first run, and the last comparison of every value.
    since: float = 0
    verified: float | None = None
    # An earlier release stored decimal keys as text, and they stay so.
    text_keys: bool = False
    # True until a run of this release has finished. In formats 1 and 2, `generation` marked what had a row.
    upgrading: bool = False
    generation: int | None = None
    # True while marks of an earlier format or name may be left in the graph.
    converting: bool = False

    @property
    def all_labels(self) -> set[str]:
        return {*self.labels, *(self.shape.tokens if self.shape.kind == NODE else ())}


@dataclass(frozen=True)
class Writer:
    """An element of any job, which the marks on a shared node or relationship can name."""

    owner: str
    state: State
    # The numbers of the job's last run that started, and of its last one that finished.
    started: int = 0
    finished: int = 0

    @property
    def mark(self) -> str:
        return mark_name(self.owner, self.state.shape.name)


@dataclass(frozen=True)
class IndexState:
    """Each index is a hash of its name and definition."""

    made: frozenset[str] = frozenset()
    declared: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Memory:
    states: Mapping[str, State]
    indexes: IndexState
    # The elements of the other imports into this database, and the indexes that they rely on.
    others: tuple[Writer, ...]
    their_indexes: frozenset[str]
    # Whether the record of the indexes is of an earlier format or name.
    has_old_indexes: bool = False

    def is_their_key(self, label: str, key: Collection[str]) -> bool:
        """Format 1 did not record a label's key, so any may be in use."""
        shapes = [each.state.shape for each in self.others]
        return any(each.name == label and set(each.key) in (set(key), set()) for each in shapes)


def wrapped(digest: int) -> int:
    """Cuts a sum to a signed number of 64 bits, which Neo4j can store."""
    return (digest + 2**63) % 2**64 - 2**63


def load_memory(context: Context) -> Memory:
    everything = load_records(context)
    runs = {each["lease"]: each for each in everything if "lease" in each}
    records = [each for each in everything if not each.get("element", DERIVED_PREFIX).startswith(DERIVED_PREFIX)]
    for each in records:
        if each.get("format") not in range(1, FORMAT + 1):
            raise Failure(
                f"the graph holds import state of format {each.get('format')}, and this release reads up to {FORMAT}",
                fix="deploy the release that wrote it, or a newer one",
            )
    former = former_owners(context)
    theirs = [each for each in records if each["owner"] not in (owner_of(context), *former)]
    renamed = {each["element"] for each in records if each["owner"] in former}
    ours = own_records(context, records)
    indexes = ours.pop(_INDEXES, {})

    def writer(record: Record) -> Writer:
        run = runs.get(record["owner"], {})
        return Writer(record["owner"], _state(record), run.get("started", 0), run.get("finished", 0))

    return Memory(
        {
            name: replace(_state(each), converting=True) if name in renamed else _state(each)
            for name, each in ours.items()
        },
        IndexState(frozenset(indexes.get("made", ())), frozenset(indexes.get("declared", ()))),
        tuple(writer(each) for each in theirs if each["element"] != _INDEXES),
        frozenset(index for each in theirs for index in each.get("declared", ())),
        _INDEXES in renamed or indexes.get("format", FORMAT) != FORMAT,
    )


def save_states(held: Lease, states: Collection[State], forget: Collection[str] = ()) -> None:
    """Saves every element's state in one transaction."""
    records = {
        each.shape.name: {"format": FORMAT, **asdict(each), **asdict(each.shape), "shape": None} for each in states
    }
    save_records(held, records, forget)


def save_indexes(held: Lease, state: IndexState) -> None:
    save_records(held, {_INDEXES: {"format": FORMAT, "made": sorted(state.made), "declared": sorted(state.declared)}})


def _state(record: Record) -> State:
    stored: dict[str, Any] = {name: tuple(each) if isinstance(each, list) else each for name, each in record.items()}

    def picked(shape: Any) -> dict[str, Any]:
        return {each.name: stored[each.name] for each in fields(shape) if each.name in stored}

    if stored["format"] == FORMAT:
        return State(Shape(**picked(Shape)), **picked(State))
    parts = _RELATIONSHIP.fullmatch(stored["element"])
    kind, tokens = (RELATIONSHIP, parts.groups()) if parts else (NODE, (stored["element"],))
    return State(
        Shape(kind, tokens, stored.get("key", ())),
        properties=stored.get("properties", ()),
        columns=stored.get("columns", ()),
        since=stored["generation"],
        generation=stored["generation"],
        text_keys=True,
        upgrading=True,
        converting=True,
    )
