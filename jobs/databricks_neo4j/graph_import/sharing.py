"""Decides whose a property is, where several jobs write to one node or relationship. It needs no server."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .neo4j.marks import (
    DIFFERS,
    EMPTIED,
    HAD,
    LEFT,
    MAY_BE_FIRST,
    WAS_FIRST,
    Marks,
    Shape,
    is_owning,
    marks_among,
)
from .state import Writer


@dataclass(frozen=True)
class Dispute:
    """Properties of one entity for which the row has other values than the job that owns them."""

    owner: str
    properties: tuple[str, ...]
    # Whether the owner has run since the difference was first seen.
    is_settled: bool
    # What to store, if the difference is new.
    note: list[int] | None


def rivals_of(shape: Shape, labels: Collection[str], values: Collection[str], others: Iterable[Writer]) -> list[Writer]:
    """Picks the other jobs' elements that could write one of these properties to the same entity, oldest first."""

    def overlaps(theirs: Shape, their_labels: Collection[str]) -> bool:
        if not shape.on_nodes:
            return theirs.tokens == shape.tokens
        return theirs.on_nodes and not {*shape.tokens, *labels}.isdisjoint({*theirs.tokens, *their_labels})

    found = [
        each
        for each in others
        if overlaps(each.state.shape, each.state.labels) and not set(values).isdisjoint(each.state.properties)
    ]
    return sorted(found, key=_age)


def owners(
    me: Writer, rivals: Iterable[Writer], marks: Mapping[str, Any], written: Collection[str]
) -> dict[str, Writer]:
    """Names the properties of an entity that are another job's. `written` are those that this one has written there.

    Two jobs both claim a property if they came at the same moment, or from an earlier release. The older one wins, once
    it has run under this release: until then its marks may be those of a job that no longer exists.
    """
    theirs: dict[str, Writer] = {}
    for rival in rivals:
        mark = marks.get(rival.mark)
        if mark is not None and not (isinstance(mark, list) and mark[1] == EMPTIED):
            for name in set(rival.state.properties) - set(marks.get(rival.mark + LEFT, ())):
                if name not in written or (_age(rival) < _age(me) and not rival.state.upgrading):
                    theirs.setdefault(name, rival)
    return theirs


def dispute(differing: Mapping[str, Writer], row_hash: int, own: Marks, marks: Mapping[str, Any]) -> Dispute:
    """Two jobs that read one table differ until both have run, so only a difference that outlasts that is real."""
    owner = min(differing.values(), key=_age)
    names = tuple(sorted(name for name, each in differing.items() if each is owner))
    noted = marks.get(own.name + DIFFERS)
    if noted is None or noted[0] != row_hash:
        return Dispute(owner.owner, names, False, [row_hash, owner.started])
    return Dispute(owner.owner, names, owner.finished > noted[1], None)


def there_first(names: Iterable[str], marks: Mapping[str, Any], writers: Mapping[str, Writer]) -> list[str]:
    """Makes the note for an entity that the job takes over. `names` are the properties and labels that it has.

    What another import made, and what that import wrote on it, was not the application's.
    """
    theirs = [name for name in marks_among(marks) if name in writers]
    notes = {name: [MAY_BE_FIRST] if isinstance(marks[name], int) else marks.get(name + HAD, []) for name in theirs}
    imported: set[str] = set()
    for name in theirs:
        state = writers[name].state
        imported |= {*state.properties, *(f":{label}" for label in state.all_labels)} - set(notes[name])
    was_first = all({WAS_FIRST, MAY_BE_FIRST} & set(notes[name]) for name in theirs if is_owning(name))
    return [*([WAS_FIRST] if was_first else []), *(name for name in names if name not in imported)]


def _age(writer: Writer) -> tuple[float, str]:
    return writer.state.since, writer.owner
