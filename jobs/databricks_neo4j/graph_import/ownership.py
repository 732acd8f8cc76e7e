"""The marks that say which nodes and relationships a job owns, and the Cypher that reads them.

Each label and relationship of a job has a mark of its own. A node can have several labels, and with one mark for the
whole job, the run of one label would take another label's node for its own.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..context import Context
from ..graph.marks import MARK_PREFIX
from ..graph.model import Node, Relationship
from ..quoting import cypher_name, cypher_string
from .state import owner_of

# A mark's value once its row has left the table.
RETIRED = 0
# A plain read with the Spark Connector makes a column of each mark, and Delta refuses these in the name of a column.
_NOT_FOR_DELTA = re.compile(r"[ ,;{}()\n\t=%]")


def old_mark_of(context: Context) -> str:
    """The one mark that a job had in format 1."""
    return MARK_PREFIX + owner_of(context)


def mark_of(context: Context, element: str) -> str:
    return f"{old_mark_of(context)}:{_NOT_FOR_DELTA.sub(lambda found: f'%{ord(found[0]):02X}', element)}"


def pattern_of(*names: str) -> str:
    """For a label, or for a source label, a type and a target label. The entity is `x`, and its ends `a` and `b`."""
    quoted = [cypher_name(name) for name in names]
    return ("(x:{})" if len(names) == 1 else "(a:{})-[x:{}]->(b:{})").format(*quoted)


class Marks:
    """Of one element. While `migrating`, a mark of format 1 counts as this element's, so checks can run first."""

    def __init__(self, context: Context, element: Node | Relationship, *, migrating: bool = False) -> None:
        self.name = mark_of(context, element.name)
        self.quoted = cypher_name(self.name)
        self.job = old_mark_of(context)
        self.migrating = migrating
        # An application may change the key of its node. So a relationship notes the key that it was written for.
        self.end_keys: dict[str, str] = {}
        if isinstance(element, Node):
            self.pattern = pattern_of(element.label)
        else:
            self.pattern = pattern_of(element.source.node.label, element.type, element.target.node.label)
            for variable, end in (("a", element.source), ("b", element.target)):
                for position, part in enumerate(end.node.key if end.node.existing else ()):
                    self.end_keys[f"{self.name}:{variable}{position}"] = f"{variable}.{cypher_name(part)}"

    @property
    def names(self) -> list[str]:
        return [self.name, *self.end_keys]

    @property
    def owned(self) -> str:
        return f"{self._stored} IS NOT NULL"

    @property
    def generation(self) -> str:
        """Null on what the element does not own."""
        if not self.end_keys:
            return self._stored
        same = " AND ".join(f"x.{cypher_name(name)} = {key}" for name, key in self.end_keys.items())
        return f"CASE WHEN {same} THEN {self._stored} WHEN {self.owned} THEN {RETIRED} END"

    @property
    def current(self) -> str:
        return f"{self.generation} = $generation"

    @property
    def stale(self) -> str:
        return f"{self.generation} <> $generation"

    def shared(self, variable: str = "x") -> str:
        """Whether another element or another job has marked it too."""
        own = cypher_list([*self.names, *([self.job] if self.migrating else [])])
        return _has_mark(variable, f"NOT name IN {own}")

    def shared_with_another_job(self, variable: str = "x") -> str:
        return _has_mark(variable, f"NOT name + ':' STARTS WITH {cypher_string(self.job + ':')}")

    @property
    def _stored(self) -> str:
        return f"coalesce(x.{self.quoted}, x.{cypher_name(self.job)})" if self.migrating else f"x.{self.quoted}"


def cypher_list(names: Sequence[str]) -> str:
    return f"[{', '.join(map(cypher_string, names))}]"


def _has_mark(variable: str, condition: str) -> str:
    return f"any(name IN keys({variable}) WHERE name STARTS WITH {cypher_string(MARK_PREFIX)} AND {condition})"
