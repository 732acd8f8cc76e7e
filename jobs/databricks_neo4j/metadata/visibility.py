"""What the job's props let it show."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from difflib import SequenceMatcher

from ..graph.marks import is_mark
from ..quoting import cypher_name
from ..report import Failure
from .settings import Settings


class Visibility:
    """`names` are the labels and types in use, by kind. An exclusion holds in any case, as in Unity Catalog."""

    def __init__(self, settings: Settings, names: Mapping[str, Sequence[str]]) -> None:
        self._settings, self._names = settings, names
        self._only = {"node": settings.labels, "rel": settings.relationship_types}
        self._excluded = {name.casefold() for name in settings.exclude}

    def shows(self, name: str, kind: str | None = None) -> bool:
        """`kind` is "node" for a label, "rel" for a relationship type, and None for a property."""
        only = self._only[kind] if kind else None
        return not is_mark(name) and name.casefold() not in self._excluded and (only is None or name in only)

    def conditions(self, node: str) -> list[str]:
        """Hides a node with an excluded label under its other labels too, and so hides its relationships."""
        spellings = [label for label in self._names["node"] if label.casefold() in self._excluded]
        conditions = [f"NOT {node}:{cypher_name(label)}" for label in sorted({*self._settings.exclude, *spellings})]
        if (labels := self._settings.labels) is not None:
            conditions.append(" OR ".join(f"{node}:{cypher_name(label)}" for label in labels) or "false")
        return conditions

    def absent(self, properties: Collection[str], shown: Collection[str]) -> list[str]:
        """Lists the names in the props that the graph lacks. Fails on an exclusion that resembles a shown name."""
        present = {name.casefold() for name in (*self._names["node"], *self._names["rel"], *properties)}
        idle = [name for name in self._settings.exclude if name.casefold() not in present]
        for name in idle:
            if meant := next((each for each in sorted(shown) if _resembles(name, each)), None):
                raise Failure(
                    f"exclude has {name!r}, which the graph lacks, and {meant!r} would be shown",
                    cause="a misspelt exclusion shows what it was meant to hide",
                    fix=f"write {meant!r}, or take {name!r} out of exclude",
                )
        chosen = [name for kind, only in self._only.items() for name in only or () if name not in self._names[kind]]
        return [*chosen, *idle]


def _resembles(one: str, other: str) -> bool:
    """The first test is for short names, in which one wrong letter is a large share."""
    one, other = one.casefold(), other.casefold()
    return (len(one) == len(other) and set(one) == set(other)) or SequenceMatcher(None, one, other).ratio() >= 0.8
