"""The Cypher that works on one batch.

A batch reaches Neo4j as a single map, `event`, with a list for each column. That spares both sides a map for every
row, and makes the batch the unit that a retry repeats.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...graph.marks import MARK_PREFIX
from ...graph.model import Node
from ...quoting import cypher_name
from ..ownership import RETIRED, Marks
from ..spark.mapping import Field, Mapping

_LOCK = cypher_name(f"{MARK_PREFIX}lock")


class Statements:
    def __init__(self, mapping: Mapping, marks: Marks) -> None:
        self._mapping = mapping
        self._element = mapping.element
        self._marks = marks

    def merge(self, *, beside_others: bool, only_missing: bool = False) -> str:
        """`beside_others` is for a graph that holds relationships of this kind which the job does not own."""
        marks, conditions = self._marks, []
        if beside_others and self._mapping.sides:
            conditions.append(self.is_chosen())
        if only_missing:
            conditions.append(f"coalesce({marks.generation}, {RETIRED}) <> generation")
        changes = [f"x.{cypher_name(field.name)} = {value(field)}" for field in self._mapping.values]
        changes += [f"x.{name} = {each}" for name, each in self._mark_values()]
        if labels := self._extra_labels():
            changes.append(f"x{labels}")
        chosen = [f"WITH * WHERE {' AND '.join(conditions)}"] if conditions else []
        each_row = self.each_row(self._mapping.fields)
        return "\n".join([each_row, *self._find_ends(), f"MERGE {self._keyed()}", *chosen, f"SET {', '.join(changes)}"])

    def create(self) -> str | None:
        """Faster than `merge`, where the graph has nothing of the kind yet. None if both ends are existing nodes.

        Spark, the connector and the driver all retry, perhaps after a commit. A batch is one transaction, so if its
        first row is there, all of it is. The lock, or a node's constraint, stops two attempts at once from both
        going ahead.
        """
        mapping = self._mapping
        ours = [name for name, side in zip("ab", mapping.sides, strict=False) if not side.node.existing]
        if mapping.sides and not ours:
            return None
        first = ", ".join(f"event.{field.wire}[0] AS {field.wire}" for field in mapping.identity)
        lock = [f"SET {name}.{_LOCK} = true REMOVE {name}.{_LOCK}" for name in ours[:1]]
        guard = [f"WITH event, {first}", *self._find_ends(), *lock]
        guard.append(f"WITH * WHERE NOT EXISTS {{ MATCH {self._keyed()} }} WITH event")
        properties = [*_entries([*mapping.key, *mapping.values]), *(f"{n}: {each}" for n, each in self._mark_values())]
        made = self._pattern("x", f"{self._extra_labels()} {{{', '.join(properties)}}}")
        return "\n".join([*guard, self.each_row(mapping.fields), *self._find_ends(), f"CREATE {made}"])

    def retire(self) -> str:
        return f"{self.find()} WHERE {self._marks.owned}\nSET x.{self._marks.quoted} = {RETIRED}"

    def find(self, fields: Sequence[Field] = ()) -> str:
        """Gives `x` for each row, or null. The row's position is `i`, and `fields` are there besides its key."""
        # OPTIONAL makes the planner find both ends first, and so expand from the one that is no hub.
        ends = [f"OPTIONAL {each}" for each in self._find_ends()]
        each_row = self.each_row(list(dict.fromkeys([*self._mapping.identity, *fields])))
        return "\n".join([each_row, *ends, f"OPTIONAL MATCH {self._keyed()}"])

    def find_end(self, side: int) -> str:
        """Gives `a` or `b` for each row, or null. The batch needs only the columns of that end."""
        return f"{self.each_row(self._mapping.ends[side])}\nOPTIONAL {self._find_ends()[side]}"

    def is_chosen(self) -> str:
        """Of several relationships that match a row, the row is for the one that the job owns."""
        return f"({self._marks.owned} OR NOT EXISTS {{ MATCH {self._keyed('other')} WHERE other <> x }})"

    def each_row(self, fields: Sequence[Field]) -> str:
        lists = ", ".join(f"event.{field.wire} AS all_{field.wire}" for field in fields)
        items = ", ".join(f"all_{field.wire}[i] AS {field.wire}" for field in fields)
        return (
            f"WITH {lists}, event.generation AS generation\n"
            f"UNWIND range(0, size(all_{fields[0].wire}) - 1) AS i WITH i, {items}, generation"
        )

    def _mark_values(self) -> list[tuple[str, str]]:
        keys = self._marks.end_keys.items()
        return [(self._marks.quoted, "generation"), *((cypher_name(name), key) for name, key in keys)]

    def _extra_labels(self) -> str:
        labels = self._element.extra_labels if isinstance(self._element, Node) else ()
        return "".join(f":{cypher_name(label)}" for label in labels)

    def _find_ends(self) -> list[str]:
        sides = zip("ab", self._mapping.sides, self._mapping.ends, strict=False)
        return [f"MATCH ({name}:{cypher_name(end.node.label)}{_map(fields)})" for name, end, fields in sides]

    def _keyed(self, variable: str = "x") -> str:
        return self._pattern(variable, _map(self._mapping.key))

    def _pattern(self, variable: str, rest: str) -> str:
        if isinstance(self._element, Node):
            return f"({variable}:{cypher_name(self._element.label)}{rest})"
        return f"(a)-[{variable}:{cypher_name(self._element.type)}{rest}]->(b)"


def value(field: Field) -> str:
    return field.conversion.cypher.replace("@", field.wire)


def _entries(fields: Sequence[Field]) -> list[str]:
    return [f"{cypher_name(field.name)}: {value(field)}" for field in fields]


def _map(fields: Sequence[Field]) -> str:
    return f" {{{', '.join(_entries(fields))}}}" if fields else ""
