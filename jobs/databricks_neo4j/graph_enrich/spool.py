"""Keeps a step's differences on disk, so that all of them can be checked before the first is written."""

from __future__ import annotations

import pickle
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

_BATCH_ROWS = 5_000
_BATCH_BYTES = 2**21


class Spool:
    """Holds rows that are told apart by two numbers, `a` and `b`.

    For a relationship those are the ids of its ends. For a property they are the node's id and the property's place
    among the step's. A slot is a number for one relationship or value that the job owns in the graph: its id times
    the number of the step's outputs, plus the output's place.
    """

    def __init__(self, outputs: int) -> None:
        self._outputs = outputs
        # With no name, SQLite keeps a few megabytes in memory and the rest in a file that no other process can open.
        self._database = sqlite3.connect("")
        self._database.executescript(
            """PRAGMA journal_mode = OFF;
            CREATE TABLE kept (slot INTEGER PRIMARY KEY);
            CREATE TABLE stale (slot INTEGER PRIMARY KEY);
            CREATE TABLE arrived (a, b, slot, value);"""
        )

    def close(self) -> None:
        self._database.close()

    def add(self, kept: Iterable[int], changed: Iterable[Sequence[Any]]) -> None:
        """`kept` are slots that are right already. A changed row is `a`, `b`, its slot if it has one, and its value."""
        self._database.executemany("INSERT OR IGNORE INTO kept VALUES (?)", zip(kept))
        rows = ((a, b, slot, pickle.dumps(value)) for a, b, slot, value in changed)
        self._database.executemany("INSERT INTO arrived VALUES (?, ?, ?, ?)", rows)

    def settle(self) -> tuple[int, int, int]:
        """Merges equal rows. Gives how many have two values, and the `a` and `b` of one of those."""
        self._database.execute(
            """CREATE TABLE changed AS SELECT a, b, slot, min(value) AS value,
                min(value) <> max(value) OR slot IN kept AS torn FROM arrived GROUP BY a, b"""
        )
        torn: tuple[int, int, int] = self._database.execute("SELECT count(*), a, b FROM changed WHERE torn").fetchone()
        return torn

    def counts(self) -> tuple[Counter[int], Counter[int], Counter[int]]:
        """How many are kept, created and updated, by the output's place."""
        place = f"b % {self._outputs}"
        return (
            self._by_place(f"SELECT slot % {self._outputs}, count(*) FROM kept GROUP BY 1"),
            self._by_place(f"SELECT {place}, count(*) FROM changed WHERE slot IS NULL GROUP BY 1"),
            self._by_place(f"SELECT {place}, count(*) FROM changed WHERE slot IS NOT NULL GROUP BY 1"),
        )

    def add_owned(self, slots: Iterable[int]) -> None:
        self._database.executemany("INSERT OR IGNORE INTO stale VALUES (?)", zip(slots))

    def settle_stale(self) -> Counter[int]:
        """Keeps the owned slots that no row is for, and counts them by the output's place."""
        self._database.execute("DELETE FROM stale WHERE slot IN kept OR slot IN (SELECT slot FROM changed)")
        return self._by_place(f"SELECT slot % {self._outputs}, count(*) FROM stale GROUP BY 1")

    def stale_ids(self, place: int) -> Iterator[int]:
        query = f"SELECT slot / {self._outputs} FROM stale WHERE slot % {self._outputs} = {place}"
        return (each for (each,) in self._database.execute(query))

    def changed(self, place: int | None = None, *, new: bool | None = None) -> Iterator[list[tuple[Any, ...]]]:
        """Batches of changed rows: all, or those of one output, or only those that have no slot or have one."""
        conditions = [
            "true" if place is None else f"b % {self._outputs} = {place}",
            "true" if new is None else f"slot IS {'' if new else 'NOT '}NULL",
        ]
        batch, size = [], 0
        for a, b, slot, value in self._database.execute(
            f"SELECT a, b, slot, value FROM changed WHERE {' AND '.join(conditions)}"
        ):
            batch.append((a, b, slot, pickle.loads(value)))
            size += len(value)
            if len(batch) == _BATCH_ROWS or size > _BATCH_BYTES:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch

    def _by_place(self, query: str) -> Counter[int]:
        return Counter(dict(self._database.execute(query)))
