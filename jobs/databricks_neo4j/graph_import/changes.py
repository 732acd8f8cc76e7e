"""The short way for a small change to a table with no bad or repeated row: only the changed keys are checked.

The graph then holds exactly the table's keys, so its indexes can answer for all the rows that did not change. This
module only ever says that a change is clean. At any doubt, the whole table is checked instead.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pyspark.sql import DataFrame

from ..context import Context
from .neo4j.target import Target
from .spark.batches import (
    BATCH_BYTES,
    DEFAULT_BATCH_SIZE,
    GONE,
    WRITE,
    Batch,
    Batches,
    Key,
    Part,
    batched,
    digest_sums,
    key_of,
)
from .spark.mapping import Mapping
from .spark.routes import DriverBatches, stream_rows
from .state import Tally, wrapped

# The most of a feed that this process takes into memory.
_MOST_ROWS = 100_000
_MOST_BYTES = BATCH_BYTES


@dataclass(frozen=True)
class Changes:
    """What a range of the feed comes to, once rows that came and went again are left out."""

    # The rows to write, by key.
    live: dict[Key, list[Any]] = field(default_factory=dict)
    # The keys that had a row, which has been replaced or has gone.
    replaced: set[Key] = field(default_factory=set)
    digest: int = 0

    @property
    def added(self) -> set[Key]:
        return self.live.keys() - self.replaced

    @property
    def gone(self) -> set[Key]:
        return self.replaced - self.live.keys()

    def applied_to(self, tally: Tally) -> Tally:
        digest = wrapped(tally.digest + self.digest)
        return replace(tally, rows=tally.rows + len(self.live) - len(self.replaced), digest=digest, table_digest=digest)

    def batches(self, context: Context, mapping: Mapping) -> Batches:
        """The rows are in this process already, so the driver sends them, on classic compute too."""
        batches, size = DriverBatches(context), context.settings.get("batchSize", DEFAULT_BATCH_SIZE)
        rows = (self.live[key] for key in sorted(self.live))
        for kind, each in ((WRITE, batched(rows, mapping.wires, size)), (GONE, batched(self.gone, mapping.ids, size))):
            for batch in each:
                batches.add(Part(kind, 0, 0, None, len(batch[mapping.ids[0]])), batch)
        return batches


def read_changes(context: Context, mapping: Mapping, feed: DataFrame) -> Changes | None:
    """None if the feed is large, or holds a bad row or two rows for one key."""
    net: Counter[tuple[Key, int]] = Counter()
    values, size = {}, 0
    rows = feed.selectExpr("sign", "hash", "fault", f"{mapping.size} AS bytes", *mapping.wires).limit(_MOST_ROWS + 1)
    for number, (sign, hashed, fault, row_size, *row) in enumerate(stream_rows(context, rows)):
        size += row_size
        if fault is not None or number == _MOST_ROWS or size > _MOST_BYTES:
            return None
        identity = key_of(row[: len(mapping.identity)]), hashed
        net[identity] += sign
        values[identity] = row
    came = [identity for identity, count in net.items() for _ in range(count)]
    went = [identity for identity, count in net.items() for _ in range(-count)]
    live, replaced = {key: values[key, hashed] for key, hashed in came}, {key for key, _ in went}
    if (len(live), len(replaced)) != (len(came), len(went)):
        return None
    return Changes(live, replaced, sum(hashed * count for (_, hashed), count in net.items()))


def table_digest(rows: DataFrame) -> tuple[int, int]:
    """The number of rows and their digest. It takes one scan, and no shuffle of the rows."""
    count, high, low = rows.selectExpr("count(1)", *digest_sums()).collect()[0]
    return count, wrapped(((high or 0) << 32) + (low or 0))


@dataclass(frozen=True)
class Change:
    """The changes to one element, beside what the graph holds of it."""

    changes: Changes
    target: Target
    generation: int

    def fits(self, ends: Sequence[Change | None]) -> bool:
        """Whether no new key is taken and no row becomes an orphan. `ends` has None for existing nodes."""
        changes = self.changes
        return (
            self.count_current(changes.added) == 0
            and all(self._fits_end(side, end) for side, end in enumerate(ends) if end is not None)
            and (None not in ends or not any(self.target.unmatched_ends(self._batches(changes.live))))
        )

    def count_current(self, keys: Iterable[Key]) -> int:
        return self.target.count(self.target.marks.current, self.generation, self._batches(keys))

    def _fits_end(self, side: int, end: Change) -> bool:
        mapping, gone = self.target.mapping, end.changes.gone
        columns = [each.wire for each in mapping.ends[side]]
        start = mapping.ids.index(columns[0])
        part = slice(start, start + len(columns))
        # A row that only changed its values points at a node that was there.
        needed = {key[part] for key in self.changes.added} - end.changes.added
        if end.count_current(needed) != len(needed) or not gone.isdisjoint(key[part] for key in self.changes.live):
            return False
        leaving = sum(key[part] in gone for key in self.changes.gone)
        return self.target.count_current_at(side, batched(gone, columns), self.generation) == leaving

    def _batches(self, keys: Iterable[Key]) -> Iterator[Batch]:
        return batched(keys, self.target.mapping.ids)
