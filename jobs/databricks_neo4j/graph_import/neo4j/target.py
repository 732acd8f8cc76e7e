"""Asks what the graph holds of one label or relationship. Every question here only reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...context import Context
from ...graph.store import in_batches, query, scan
from ...quoting import cypher_name
from ..ledger import Sheet
from .marks import EMPTIED, GONE, HOLDING, Marks, has_mark
from .statements import MARKS

Batch = dict[str, Sequence[Any]]

# Sums of so much of each hash cannot overflow. Cypher and SQLite give a remainder the same sign.
SUMMED = 2**40
_IS_LIVE = f"NOT {GONE} <= mark[1] <= {EMPTIED}"


@dataclass(frozen=True)
class Counts:
    # The job's own: with a row, without one, kept only for their relationships, and copied or moved by someone else.
    live: int = 0
    stale: int = 0
    emptied: int = 0
    displaced: int = 0
    # Those of the same label or type that are not the job's.
    others: int = 0
    # Those of the job's that another job writes the same properties of.
    shared: int = 0

    @property
    def marked(self) -> int:
        return self.live + self.stale + self.emptied + self.displaced


@dataclass(frozen=True)
class Entity:
    """What decides how much of a node or relationship may be removed."""

    id: str
    properties: Sequence[str]
    # Every import's marks on it, by name.
    marks: Mapping[str, Any]
    # This element's note of what was there first.
    had: Sequence[str] = ()
    labels: Sequence[str] = ()
    # The ids of a relationship's nodes.
    ends: Sequence[str] = ()
    # A node's relationships that are not derived, and how many of those no import wrote.
    relationships: int = 0
    foreign_relationships: int = 0


class Target:
    def __init__(self, context: Context, marks: Marks) -> None:
        self.context = context
        self.marks = marks
        self._pattern = marks.seen.pattern
        self._ends = "" if marks.shape.on_nodes else ", a, b"
        self._marked = f"MATCH {self._pattern} WITH x{self._ends}, {marks.value} AS mark WHERE mark IS NOT NULL"

    def ask(self, cypher: str, batch: Batch) -> list[dict[str, Any]]:
        return query(self.context, f"WITH $event AS event\n{cypher}", event=batch)

    def count(self, *, checks_keys: bool, rivals: Iterable[str] = ()) -> Counts:
        """Without `checks_keys`, which reads both ends of each relationship, a moved one counts as in place."""
        shared = " OR ".join(f"x.{cypher_name(name)} IS NOT NULL" for name in rivals) or "false"
        displaced = f"WHEN NOT {self.marks.is_in_place} THEN 'displaced'" if checks_keys else ""
        cypher = f"""MATCH {self._pattern} WITH x{self._ends}, {self.marks.value} AS mark
            RETURN CASE WHEN mark IS NULL THEN 'others' {displaced} WHEN {_IS_LIVE} THEN 'live'
                WHEN mark[1] = {EMPTIED} THEN 'emptied' ELSE 'stale' END AS kind,
                {shared} AS shared, count(*) AS found"""
        counts: Counter[str] = Counter()
        for row in query(self.context, cypher):
            counts[row["kind"]] += row["found"]
            counts["shared"] += row["found"] if row["shared"] and row["kind"] != "others" else 0
        return Counts(**counts)

    def digests(self, buckets: int) -> tuple[int, Iterator[tuple[int, int]]]:
        """Shares out the entities that are live and in place by their keys' hashes.

        It gives their number, and each bucket with a sum over its entities.
        """
        cypher = f"""{self._marked} AND {_IS_LIVE} AND {self.marks.is_in_place}
            WITH abs(mark[0] % $buckets) AS bucket, sum(mark[1] % {SUMMED} + {SUMMED}) AS digest, count(*) AS found
            RETURN sum(found) AS found, collect(bucket) AS buckets, collect(digest) AS digests"""
        row = query(self.context, cypher, buckets=buckets)[0]
        return row["found"], zip(row["buckets"], row["digests"], strict=True)

    def load(self, sheet: Sheet, differing: Sequence[bool], own_side: int | None = None, *, odd: bool = False) -> None:
        """Notes the entities of the buckets that differ, and with `odd` every one that is not live or not in place."""
        conditions = ["$differing[abs(mark[0] % size($differing))]"] if any(differing) else []
        conditions += [f"NOT ({_IS_LIVE} AND {self.marks.is_in_place})"] if odd else []
        if conditions:
            self._load(sheet, f"({' OR '.join(conditions)})", own_side, differing=differing)

    def load_keys(self, sheet: Sheet, keys: Sequence[int]) -> None:
        """Notes the entities that are live and in place, and whose keys have these hashes."""
        self._load(sheet, f"mark[0] IN $keys AND {_IS_LIVE} AND {self.marks.is_in_place}", None, keys=keys)

    def load_emptied(self, sheet: Sheet) -> None:
        self._load(sheet, f"mark[1] = {EMPTIED}", None)

    def live_at(self, side: int, nodes: Sequence[str]) -> list[str]:
        """Gives the ids of the live relationships that have one of these nodes at that side."""
        end = "ab"[side]
        cypher = f"""UNWIND $ids AS id MATCH ({end}) WHERE elementId({end}) = id WITH {end}
            {self._marked} AND {_IS_LIVE} RETURN elementId(x) AS id"""
        return [row["id"] for row in query(self.context, cypher, ids=nodes)]

    def describe(self, ids: Sequence[str], *, with_relationships: bool = True) -> list[Entity]:
        columns = "[elementId(a), elementId(b)] AS ends"
        if self.marks.shape.on_nodes:
            columns = "labels(x) AS labels"
            if with_relationships:
                columns += f", COUNT {{ {HOLDING} }} AS relationships"
                columns += f", COUNT {{ {HOLDING} AND NOT {has_mark('r')} }} AS foreign_relationships"
        cypher = f"""UNWIND $ids AS id {self.marks.seen.by_id()} RETURN elementId(x) AS id, keys(x) AS properties,
            {MARKS} AS marks, coalesce({self.marks.had}, []) AS had, {columns}"""
        return [Entity(**{**row, "marks": dict(row["marks"])}) for row in query(self.context, cypher, ids=ids)]

    def values(self, ids: Sequence[str], names: Sequence[str]) -> list[dict[str, Any]]:
        cypher = f"""UNWIND $ids AS id {self.marks.seen.by_id()}
            RETURN elementId(x) AS id, [name IN $names | x[name]] AS values"""
        return query(self.context, cypher, ids=ids, names=names)

    def ids_where(self, sheet: Sheet, condition: str) -> Iterator[list[str]]:
        """Finds the marked entities that meet the condition. They are all found before the first page is given."""
        table = sheet.ledger.name("ids")
        sheet.run(f"CREATE TABLE {table} (id TEXT UNIQUE)")
        insert = f"INSERT OR IGNORE INTO {table} VALUES (?)"
        self._scan(f"({condition}) RETURN elementId(x)", lambda rows: sheet.ledger.run_for_each(insert, rows))
        return ([id_ for _, id_ in page] for page in sheet.ledger.pages(table, "id"))

    def _load(self, sheet: Sheet, condition: str, own_side: int | None, **parameters: Any) -> None:
        own_end = "null" if own_side is None else f"CASE size(mark) WHEN 2 THEN elementId({'ab'[own_side]}) END"
        columns = f"elementId(x), mark, {self.marks.is_in_place} AS in_place, {own_end} AS own_end"
        self._scan(f"{condition} RETURN {columns}", sheet.add_entities, **parameters)

    def _scan(self, rest: str, take: Callable[[list[tuple[Any, ...]]], None], **parameters: Any) -> None:
        def in_pages(records: Iterable[Any]) -> None:
            for page in in_batches(map(tuple, records)):
                take(page)

        scan(self.context, f"{self._marked} AND {rest}", in_pages, **parameters)
