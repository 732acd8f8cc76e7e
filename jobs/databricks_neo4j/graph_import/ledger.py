"""Holds what a run knows about each row and each entity in a temporary SQLite file, so that memory stays flat.

Rows and entities meet here by the hashes of their keys. Nothing in this module needs Spark or Neo4j.
"""

from __future__ import annotations

import itertools
import sqlite3
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..graph.store import BATCH_ROWS
from .state import wrapped

BATCH_BYTES = 16 * 2**20

# The kinds of row. A copy repeats a good row. LEFT_OUT is hidden by a `where`, and WENT is a change feed's old row.
GOOD, COPY, BAD, LEFT_OUT, WENT = range(5)
# What a good row needs.
NOTHING, CREATE, UPDATE = range(3)

# What Spark gives for each row, before its values. spark/mapping.py says what each is.
ROW_COLUMNS = ("k", "h", "w", "a", "s", "t", "nowhere", "fault")
_TABLES = f"""
    -- `entity` is the id of what the row is written to, `had` and `left` are JSON for those marks, and `data` holds
    -- the pickled values once they are needed.
    CREATE TABLE {{rows}} ({", ".join(f"{name} INTEGER" for name in ROW_COLUMNS)}, kind INTEGER, needs INTEGER,
        entity TEXT, had TEXT, left_to TEXT, data BLOB);
    -- Only marked entities that may differ from their rows. `stored_k` is the hash in the mark, and `k` may have been
    -- learnt since. `own_end` is the id of the node that a foreign key's row is, if the mark lacks its anchor.
    -- reasons.py fills `why`, and removal.py `action`.
    CREATE TABLE {{entities}} (id TEXT UNIQUE, stored_k INTEGER, k INTEGER, h INTEGER, a INTEGER, in_place INTEGER,
        own_end TEXT, why TEXT, action TEXT);
    CREATE INDEX {{entities}}_k ON {{entities}} (k);
    -- Properties to set or remove, as a pickled map, and labels to remove, as JSON.
    CREATE TABLE {{patches}} (stage TEXT, id TEXT, changes BLOB, labels TEXT)"""


class Ledger:
    """Threads may share it. Each call ends its statement, so a table can change between two pages of it."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False, isolation_level=None)
        self._database.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -32000; BEGIN")
        self._lock = threading.RLock()
        self._numbers = itertools.count()

    def name(self, start: str) -> str:
        """Gives a name that no table has."""
        return f"{start}_{next(self._numbers)}"

    def run(self, sql: str, *parameters: Any) -> list[Any]:
        with self._lock:
            return self._database.execute(sql, parameters).fetchall()

    def number(self, sql: str, *parameters: Any) -> int:
        return int(self.run(sql, *parameters)[0][0] or 0)

    def run_for_each(self, sql: str, rows: Sequence[Sequence[Any]]) -> None:
        with self._lock:
            self._database.executemany(sql, rows)

    def pages(self, table: str, columns: str, where: str = "1", size: int = BATCH_ROWS) -> Iterator[list[Any]]:
        """Reads a table in order, with each rowid first. A page ends early once its last column holds 16 MiB."""
        last = 0
        while True:
            page: list[Any] = []
            held = 0
            with self._lock:
                sql = f"SELECT rowid, {columns} FROM {table} NOT INDEXED WHERE rowid > ? AND ({where}) ORDER BY rowid"
                cursor = self._database.execute(sql, (last,))
                for row in itertools.islice(cursor, size):
                    held += len(row[-1]) if isinstance(row[-1], bytes) else 0
                    if page and held > BATCH_BYTES:
                        break
                    page.append(row)
                cursor.close()
            if not page:
                return
            last = page[-1][0]
            yield page

    def close(self) -> None:
        self._database.close()


class Sheet:
    """The ledger's tables for one label or relationship."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.run, self.number = ledger.run, ledger.number
        self.rows, self.entities, self.patches = map(ledger.name, ("rows", "entities", "patches"))
        for statement in _TABLES.format(rows=self.rows, entities=self.entities, patches=self.patches).split(";"):
            ledger.run(statement)

    def add_rows(self, rows: Sequence[Sequence[Any]], kind: int = GOOD, needs: int = NOTHING) -> None:
        """Each row has ROW_COLUMNS and its data."""
        columns = ", ".join((*ROW_COLUMNS, "data", "kind", "needs"))
        slots = "?, " * (len(ROW_COLUMNS) + 1)
        self.ledger.run_for_each(f"INSERT INTO {self.rows} ({columns}) VALUES ({slots}{kind}, {needs})", rows)

    def add_entities(self, entities: Iterable[Sequence[Any]]) -> None:
        """Each entity is its id, its mark, whether it is in place, and the id of its own end."""
        rows = [(id_, m[0], m[0], m[1], m[2] if len(m) > 2 else None, *rest) for id_, m, *rest in entities]
        self.ledger.run_for_each(
            f"INSERT OR IGNORE INTO {self.entities} VALUES (?, ?, ?, ?, ?, ?, ?, NULL, NULL)", rows
        )

    def count_rows(self, where: str) -> int:
        return self.number(f"SELECT count(*) FROM {self.rows} WHERE {where}")

    def count_entities(self, where: str = "1") -> int:
        return self.number(f"SELECT count(*) FROM {self.entities} WHERE {where}")

    def totals(self) -> dict[int, tuple[int, int]]:
        """Gives the number of rows and their digest for each kind. One sum of the hashes would overflow."""
        sums = f"SELECT kind, count(*), sum(h >> 32), sum(h & 4294967295) FROM {self.rows} GROUP BY kind"
        found = {kind: (rows, wrapped((high << 32) + low)) for kind, rows, high, low in self.run(sums)}
        return {kind: found.get(kind, (0, 0)) for kind in (GOOD, COPY, BAD, LEFT_OUT)}

    def judge_keys(self, conflict: int) -> None:
        """Finds copies and conflicts. One bad row spoils the others that have its key."""
        rows, repeated = self.rows, self.ledger.name("repeated")
        self.run(f"CREATE INDEX {rows}_k ON {rows} (k)")
        self.run(f"CREATE TABLE {repeated} (k INTEGER PRIMARY KEY, first INTEGER, fault INTEGER)")
        self.run(
            f"""INSERT INTO {repeated} SELECT k, min(rowid), coalesce(min(fault), iif(min(w) <> max(w), ?, NULL))
            FROM {rows} WHERE k IN (SELECT k FROM {rows} GROUP BY k HAVING count(*) > 1) GROUP BY k""",
            conflict,
        )
        of_key = f"FROM {repeated} r WHERE r.k = {rows}.k"
        self.run(
            f"""UPDATE {rows} SET fault = coalesce(fault, (SELECT fault {of_key})),
            kind = iif(rowid = (SELECT first {of_key}), kind, {COPY}) WHERE k IN (SELECT k FROM {repeated})"""
        )
        self.run(f"UPDATE {rows} SET kind = {BAD} WHERE fault IS NOT NULL")

    def reject(self, fault: int, where: str, *parameters: Any) -> None:
        """Makes bad rows of the good ones that match, and of their copies."""
        self.run(
            f"UPDATE {self.rows} SET kind = {BAD}, fault = {fault} WHERE kind IN ({GOOD}, {COPY}) AND {where}",
            *parameters,
        )

    def match(self) -> None:
        """Pairs each row that is still to be created with the entity that has its key's hash, if there is one."""
        rows = self.rows
        own = f"FROM {self.entities} e WHERE e.k = {rows}.k AND in_place ORDER BY e.rowid LIMIT 1"
        self.run(
            f"""UPDATE {rows} SET (entity, needs) = (SELECT id, iif(e.h = {rows}.h, {NOTHING}, {UPDATE}) {own})
            WHERE kind = {GOOD} AND needs = {CREATE} AND k IN (SELECT k FROM {self.entities} WHERE in_place)"""
        )

    def keep_one_each(self, hashes: Mapping[int, int], good: Collection[int]) -> None:
        """Keeps one row of a feed for each of these keys: the one with that hash. Those in `good` have come."""
        first = {(k, h): number for number, k, h in self.run(f"SELECT rowid, k, h FROM {self.rows}")}
        kinds = [(GOOD if k in good else COPY, first[k, h]) for k, h in hashes.items()]
        self.ledger.run_for_each(f"UPDATE {self.rows} SET kind = ? WHERE rowid = ?", kinds)
        self.run(f"DELETE FROM {self.rows} WHERE kind = {WENT}")
        self.run(f"UPDATE {self.rows} SET kind = {WENT} WHERE kind = {COPY}")
