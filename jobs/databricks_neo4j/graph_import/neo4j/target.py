"""What the graph holds of one label or relationship. Every question here only reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ...context import Context
from ...graph.conversions import BYTES
from ...graph.store import query
from ...quoting import cypher_name
from ..ownership import Marks
from ..spark.batches import Batch, Key, keys_of
from ..spark.mapping import Fault, Mapping
from .statements import Statements, value


@dataclass(frozen=True)
class Counts:
    # By the value of the mark.
    owned: Counter[int]
    # Of the same kind, but not the job's.
    others: int

    @property
    def total(self) -> int:
        return sum(self.owned.values())

    def stale(self, generation: int) -> int:
        return self.total - self.owned[generation]


def count_owned(context: Context, marks: Marks) -> Counts:
    rows = query(context, f"MATCH {marks.pattern} RETURN {marks.generation} AS mark, count(*) AS found")
    counts = Counter({row["mark"]: row["found"] for row in rows})
    others = counts.pop(None, 0)
    return Counts(counts, others)


class Target:
    def __init__(self, context: Context, mapping: Mapping, marks: Marks) -> None:
        self.context = context
        self.mapping = mapping
        self.marks = marks
        self.statements = Statements(mapping, marks)

    def ask(self, cypher: str, batch: Batch, generation: int = 0) -> list[dict[str, Any]]:
        return query(self.context, f"WITH $event AS event\n{cypher}", event=batch, generation=generation)

    def has(self, condition: str = "true", generation: int = 0) -> bool:
        cypher = f"MATCH {self.marks.pattern} WHERE {condition} RETURN 1 LIMIT 1"
        return bool(query(self.context, cypher, generation=generation))

    def count(self, condition: str, generation: int, among: Iterable[Batch] | None = None) -> int:
        """Of the whole graph, or of what the rows of the batches match."""
        if among is None:
            cypher = f"MATCH {self.marks.pattern} WHERE {condition} RETURN count(*) AS found"
            return int(query(self.context, cypher, generation=generation)[0]["found"])
        cypher = f"{self.statements.find()} WHERE {condition} RETURN count(x) AS found"
        return sum(self.ask(cypher, batch, generation)[0]["found"] for batch in among)

    def count_current_at(self, side: int, ends: Iterable[Batch], generation: int) -> int:
        """The relationships that have one of these nodes at that side."""
        cypher = (
            f"{self.statements.find_end(side)} OPTIONAL MATCH {self.marks.pattern} WHERE {self.marks.current} "
            "RETURN count(x) AS found"
        )
        return sum(self.ask(cypher, batch, generation)[0]["found"] for batch in ends)

    def unmatched_ends(self, batches: Iterable[Batch]) -> Iterator[tuple[Key, Fault]]:
        """The rows that do not point at exactly one existing node."""
        mapping = self.mapping
        for batch in batches:
            keys, seen = keys_of(batch, mapping.ids), set()
            for side in (side for side, end in enumerate(mapping.sides) if end.node.existing):
                found = f"WITH i, count({'ab'[side]}) AS nodes WHERE nodes <> 1 RETURN i, nodes"
                for row in self.ask(f"{self.statements.find_end(side)} {found}", batch):
                    if row["i"] not in seen:
                        seen.add(row["i"])
                        yield keys[row["i"]], (mapping.ambiguous if row["nodes"] else mapping.orphans)[side]

    def parallel_matches(self, batches: Iterable[Batch]) -> list[str]:
        """Describes the rows that match several relationships, of which the job does not own exactly one."""
        key = ", ".join(map(value, self.mapping.identity))
        cypher = (
            f"{self.statements.find()} WITH i, [{key}] AS key, count(x) AS found, "
            f"count({self.marks.generation}) AS ours "
            "WHERE found > 1 AND ours <> 1 RETURN count(*) AS rows, min(key) AS example"
        )
        found = [row for batch in batches for row in self.ask(cypher, batch) if row["rows"]]
        if not found:
            return []
        example = dict(zip((field.column for field in self.mapping.identity), found[0]["example"], strict=True))
        return [
            f"{self.mapping.name}: {sum(row['rows'] for row in found)} of the rows match several relationships in the "
            f"graph and would overwrite them all, such as {example!r:.120}"
        ]

    def foreign_key_types(self) -> list[str]:
        """Describes keys in the graph that are of another type than the table's: 1 would be written beside '1'."""
        found = []
        for field in self.mapping.key:
            if field.conversion.type != BYTES:
                key = f"x.{cypher_name(field.name)}"
                cypher = (
                    f"MATCH {self.marks.pattern} WHERE NOT {key} IS :: {field.conversion.type} "
                    f"RETURN count(*) AS nodes, min({key}) AS example"
                )
                nodes, example = query(self.context, cypher)[0].values()
                if nodes:
                    found.append(
                        f"{self.mapping.name}: key_type: {field.column} is {field.conversion.type}, but {nodes} nodes "
                        f"in the graph have a {field.name} of another type, such as {example!r:.120}"
                    )
        return found
