"""The marks that say which nodes and relationships a job owns, and the Cypher that reads them.

Each label and relationship of a job has a mark of its own, since a node can have several labels. The mark is a list:
the hash of the row's key, the hash of the whole row, and for some relationships the hash of the row's anchor. An
anchor is what still identifies a row when it points at another node.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...graph.marks import DERIVED_PREFIX, MARK_PREFIX
from ...quoting import cypher_name, cypher_string

NODE, RELATIONSHIP, SET = "node", "relationship", "set"

# These stand in the place of the row's hash. The first four mean that the entity has no row.
GONE, REPLACED, OUTDATED, EMPTIED, UNKNOWN = range(5)
# This stands in the place of the key's hash, until a row with that key is found.
NO_KEY = 0

# Further properties, whose names are the mark's with one of these endings.
# The key as text. An application that copies a node, or changes its key, leaves the two unequal.
KEY = "%key"
# What the entity had before the job wrote to it: names of properties, labels after a colon, and one of the next two.
HAD = "%had"
WAS_FIRST, MAY_BE_FIRST = ":", "?"
# The properties that belong to another job.
LEFT = "%left"
# The row's hash, and the number of the other job's latest run, when the two were found to disagree.
DIFFERS = "%differs"
ENDINGS = (KEY, HAD, LEFT, DIFFERS)

_SET_ENDING = ".set"
# A plain read with the Spark Connector makes a column of each mark, and Delta refuses these in the name of a column.
_NOT_FOR_DELTA = re.compile(r"[ ,;{}()\n\t=%]")


def is_live(row_hash: int) -> bool:
    return not GONE <= row_hash <= EMPTIED


def mark_name(owner: str, element: str) -> str:
    return f"{MARK_PREFIX}{owner}:{_NOT_FOR_DELTA.sub(lambda found: f'%{ord(found[0]):02X}', element)}"


def marks_among(names: Iterable[str]) -> list[str]:
    """Picks the marks themselves from an entity's properties."""
    return [name for name in names if name.startswith(MARK_PREFIX) and not name.endswith(ENDINGS)]


def is_owning(mark: str) -> bool:
    """The mark of a `set` gives no claim to the node."""
    return not mark.endswith(_SET_ENDING)


def has_mark(variable: str, prefix: str = MARK_PREFIX) -> str:
    return f"any(name IN keys({variable}) WHERE name STARTS WITH {cypher_string(prefix)})"


# The relationships that keep the node `x` from being deleted.
HOLDING = f"(x)-[r]-() WHERE NOT {has_mark('r', DERIVED_PREFIX)}"


@dataclass(frozen=True)
class Shape:
    """Where an element's entities are in the graph, and which properties identify one."""

    kind: str
    # A label, or a source label, a type and a target label.
    tokens: tuple[str, ...]
    key: tuple[str, ...] = ()
    source_key: tuple[str, ...] = ()
    target_key: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return {NODE: "{}", SET: "{}" + _SET_ENDING, RELATIONSHIP: "({})-[{}]->({})"}[self.kind].format(*self.tokens)

    @property
    def on_nodes(self) -> bool:
        return self.kind != RELATIONSHIP

    @property
    def pattern(self) -> str:
        """Matches the entities as `x`, and a relationship's ends as `a` and `b`."""
        return ("(x:{})" if self.on_nodes else "(a:{})-[x:{}]->(b:{})").format(*map(cypher_name, self.tokens))

    @property
    def bare_pattern(self) -> str:
        """Matches `x` alone. With no type, a plan made while the graph is small would scan every relationship."""
        return "(x)" if self.on_nodes else f"()-[x:{cypher_name(self.tokens[1])}]->()"

    def by_id(self, *carried: str) -> str:
        """Binds the same variables from `id`. The WITH stops the planner from searching by anything else."""
        ends = [] if self.on_nodes else ["startNode(x) AS a", "endNode(x) AS b"]
        return f"MATCH {self.bare_pattern} WHERE elementId(x) = id WITH {', '.join(['x', *ends, *carried])}"

    @property
    def key_text(self) -> str:
        return self.key_text_with([f"x.{cypher_name(name)}" for name in self.key])

    def key_text_with(self, own: Sequence[str]) -> str:
        """`own` is Cypher for each part of the entity's own key."""
        ends = (("a", self.source_key), ("b", self.target_key))
        values = [*(f"{variable}.{cypher_name(name)}" for variable, names in ends for name in names), *own]
        texts = [
            f"coalesce(toStringOrNull({each}), reduce(text = '', item IN {each} | text + toString(item) + ','), '')"
            for each in values
        ]
        return " + '|' + ".join(texts) or "''"


@dataclass(frozen=True)
class Earlier:
    """How an element's marks were written, where that is not how they are written now."""

    shape: Shape
    # Earlier names of the mark. The latest comes first.
    names: tuple[str, ...]
    # In formats 1 and 2 a mark was a number, and this one meant that the entity had a row.
    generation: int | None
    # Whether the key has changed, so that the hashes in the marks say nothing.
    is_rekeyed: bool


@dataclass(frozen=True)
class Marks:
    """Reads one element's marks. With `earlier` it reads them as migration.py will rewrite them."""

    name: str
    shape: Shape
    earlier: Earlier | None = None

    @property
    def seen(self) -> Shape:
        """The labels that the entities have before the run."""
        return self.earlier.shape if self.earlier else self.shape

    @property
    def names(self) -> Sequence[str]:
        return (self.name, *(self.earlier.names if self.earlier else ()))

    def stored(self, ending: str = "") -> str:
        found = [f"x.{cypher_name(name + ending)}" for name in self.names]
        return found[0] if len(found) == 1 else f"coalesce({', '.join(found)})"

    @property
    def value(self) -> str:
        """Gives the list, or null on what the element does not own."""
        stored, earlier = self.stored(), self.earlier
        if earlier is None:
            return stored
        had_row = f"{stored} <> 0" if earlier.generation is None else f"{stored} = {earlier.generation}"
        status = OUTDATED if earlier.is_rekeyed else UNKNOWN
        rekeyed = f"[{NO_KEY}, CASE WHEN {GONE} <= {stored}[1] <= {EMPTIED} THEN {stored}[1] ELSE {OUTDATED} END]"
        return (
            f"CASE WHEN {stored} IS NULL THEN null "
            f"WHEN {stored} IS :: INTEGER THEN [{NO_KEY}, CASE WHEN {had_row} THEN {status} ELSE {GONE} END] "
            f"ELSE {rekeyed if earlier.is_rekeyed else stored} END"
        )

    @property
    def had(self) -> str:
        """Old marks cannot tell whether the job made the entity."""
        if self.earlier is None:
            return self.stored(HAD)
        return f"CASE WHEN {self.stored()} IS :: INTEGER THEN ['{MAY_BE_FIRST}'] ELSE {self.stored(HAD)} END"

    @property
    def is_in_place(self) -> str:
        """Tells whether a marked entity still has the key that it was written with."""
        if self.earlier is None:
            return f"coalesce({self.stored(KEY)} = {self.shape.key_text}, false)"
        texts = ", ".join(dict.fromkeys([self.shape.key_text, self.earlier.shape.key_text]))
        return f"({self.stored()} IS :: INTEGER OR coalesce({self.stored(KEY)} IN [{texts}], false))"
