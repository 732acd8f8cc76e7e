"""Reads the source of one label or relationship into the ledger. A large table's values are fetched only on demand."""

from __future__ import annotations

import json
import pickle
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...context import Context
from ...graph.model_tables import EMPTY, ModelTables
from ...graph.store import BATCH_ROWS
from ...report import Failure
from ..ledger import CREATE, GOOD, LEFT_OUT, ROW_COLUMNS, WENT, Sheet
from ..neo4j.target import Batch
from .filters import depends_on_row_alone
from .mapping import Mapping
from .marked import Marked
from .rows import MOST_LISTED, Page, among, digest_of, read_few, read_many

# A larger change is found by comparing the whole table.
_MOST_CHANGES = 100_000
_FEW_CHANGES = 20_000
# A table with more in its files is not worth trying to read in one go.
_FEW_BYTES = 4 * 2**20


class Table:
    def __init__(self, context: Context, tables: ModelTables, mapping: Mapping) -> None:
        self._context = context
        self._tables = tables
        self.mapping = mapping
        self.source = source = tables.source(mapping.element)
        # None unless the rows follow from a version of one Delta table.
        is_steady = depends_on_row_alone(mapping.element.where or "", source.schema.names)
        self.version = source.version if is_steady else None
        self._frame: DataFrame | None = None
        self._lock = threading.Lock()

    @property
    def frame(self) -> DataFrame:
        with self._lock:
            if self._frame is None:
                rows = self.mapping.rows(self._tables.rows(self.mapping.element))
                # Without a version, the rows that are written might not be the rows that were checked.
                self._frame = self._context.hold(rows, eager=True) if self.version is None else rows
            return self._frame

    @property
    def may_leave_out(self) -> bool:
        """Whether the source can hold rows that `frame` lacks."""
        element = self.mapping.element
        return bool(element.where or element.each or any(side.node.distinct for side in self.mapping.sides))

    def read_if_small(self, sheet: Sheet) -> bool:
        # With one partition, a limit takes one Spark job.
        is_worth_trying = self.source.bytes <= _FEW_BYTES
        rows = read_few(self.frame.coalesce(1), ROW_COLUMNS, self.mapping.wires) if is_worth_trying else None
        sheet.add_rows(rows or [], GOOD, CREATE)
        return rows is not None

    def read(self, sheet: Sheet, *, with_values: bool) -> None:
        for page in self._pages(self.frame, ROW_COLUMNS, self.mapping.wires, False, with_values):
            sheet.add_rows(page, GOOD, CREATE)

    def survey(self, ends: Sequence[Table]) -> tuple[int, int] | None:
        """Gives the number of rows and their digest, if no row has a fault, a repeated key or a missing end."""
        rows, sound = self.frame.select("k", "h", "s", "t", "fault"), "fault IS NULL"
        for column, end in zip("st", ends, strict=False):
            rows = rows.join(end.frame.selectExpr(f"k AS {column}_node"), F.expr(f"{column} = {column}_node"), "left")
            sound += f" AND {column}_node IS NOT NULL"
        count, digest, good = digest_of(rows, f"count(DISTINCT IF({sound}, k, NULL))")
        return (count, digest) if count == good else None

    def read_keys(self, sheet: Sheet) -> str:
        """Makes a table in the ledger with the hash of every key, and gives its name."""
        table = sheet.ledger.name("keys")
        sheet.run(f"CREATE TABLE {table} (k INTEGER PRIMARY KEY, kind INTEGER)")
        for page in self._pages(self.frame, ["k"], ["k"], self.source.bytes <= _FEW_BYTES, with_values=False):
            sheet.ledger.run_for_each(f"INSERT OR IGNORE INTO {table} VALUES (?, {GOOD})", [row[:1] for row in page])
        return table

    def read_changes(self, sheet: Sheet, since: int) -> dict[int, int] | None:
        """Notes the rows that came after a version, and gives the hashes of those that went, by their keys' hashes.

        It gives None if the feed is large, or if a key lost two rows.
        """
        mapping, columns = self.mapping, (*ROW_COLUMNS, "sign")
        feed = self._tables.rows(mapping.element, self.source.changes_since(since), "_change_type")
        changes = mapping.rows(feed, "sign")
        rows = read_few(changes, columns, mapping.wires, _FEW_CHANGES)
        if rows is None and changes.count() > _MOST_CHANGES:
            return None
        net: Counter[tuple[int, int]] = Counter()
        # The values wait in the ledger, and those that cancel out are deleted there.
        for page in [rows] if rows is not None else read_many(self._context, changes, columns, mapping.wires):
            sheet.add_rows([(*row[:-2], row[-1]) for row in page if row[:2] not in net], WENT, CREATE)
            for k, h, *_, sign, _ in page:
                net[k, h] += sign
        if (sides := _went_and_came(net)) is None:
            return None
        went, came = sides
        sheet.keep_one_each(went | came, good=came)
        return went

    def read_differences(self, sheet: Sheet, marked: Marked) -> dict[int, int] | None:
        """Does as `read_changes` for a table with no feed, from the marks of the rows that the graph holds."""
        signed = self.frame.selectExpr("k", "h", "1 AS sign").union(marked.frame.selectExpr("k", "h", "-1 AS sign"))
        nets = signed.groupBy("k", "h").agg(F.expr("sum(sign) AS net")).where("net <> 0")
        # Each changed row is looked up, so for much of a table the ledger is quicker.
        most = min(_MOST_CHANGES, max(_FEW_CHANGES, marked.totals[0] // 2))
        found = nets.coalesce(1).limit(most + 1).collect()
        if len(found) > most or (sides := _went_and_came({(k, h): net for k, h, net in found})) is None:
            return None
        went, came = sides
        if came:
            rows, wires = among(self.frame, "k", came), self.mapping.wires
            few = read_few(rows, ROW_COLUMNS, wires, _FEW_CHANGES) if len(came) <= _FEW_CHANGES else None
            for page in [few] if few is not None else read_many(self._context, rows, ROW_COLUMNS, wires):
                sheet.add_rows(page, GOOD, CREATE)
        return went

    def read_left_out(self, sheet: Sheet, keys: Sequence[int] | None = None) -> None:
        """Notes the rows that the model leaves out, or those among them whose key or anchor has one of these hashes."""
        mapping = self.mapping
        rows = mapping.rows(self._tables.all_rows(mapping.element), "reason").where("reason IS NOT NULL")
        if keys is not None:
            by_key = among(rows, "k", keys)
            rows = by_key.union(among(rows, "a", keys)) if mapping.anchor else by_key
        kept = [name for name in ROW_COLUMNS if name not in ("nowhere", "fault")]
        rows = rows.selectExpr(
            *kept, f"nowhere OR reason = '{EMPTY}' AS nowhere", "CAST(NULL AS INT) AS fault", "bytes", *mapping.ids
        )
        for page in self._pages(rows, ROW_COLUMNS, mapping.ids, is_small=True, with_values=True):
            sheet.add_rows(page, LEFT_OUT)

    def fetch_values(self, sheet: Sheet, where: str) -> None:
        """Makes sure that the ledger has the values of those rows."""
        lacking = f"data IS NULL AND ({where})"
        keys = [k for (k,) in sheet.run(f"SELECT k FROM {sheet.rows} WHERE {lacking} LIMIT {MOST_LISTED + 1}")]
        if not keys:
            return
        rows = among(self.frame, "k", keys) if len(keys) <= MOST_LISTED else self.frame
        for page in self._pages(rows, ("k", "h"), self.mapping.wires, len(keys) <= BATCH_ROWS, with_values=True):
            sheet.ledger.run_for_each(f"UPDATE {sheet.rows} SET data = ?3 WHERE k = ?1 AND h = ?2", page)
        if sheet.count_rows(lacking):
            raise Failure(f"{self.mapping.name}: the source gave other rows when it was read again", fix="run again")

    def batches(
        self, sheet: Sheet, where: str, size: int = BATCH_ROWS, *, only_keys: bool = False
    ) -> Iterator[tuple[Sequence[int], Batch]]:
        """Gives the rows' numbers in the ledger, and a batch of them. With `only_keys`, every value is null."""
        self.fetch_values(sheet, where)
        wires = self.mapping.ids if only_keys else self.mapping.wires
        for page in sheet.ledger.pages(sheet.rows, "k, h, a, entity, had, data", where, size):
            numbers, k, h, a, ids, had, data = zip(*page, strict=True)
            batch: dict[str, Sequence[Any]] = {"k": k, "h": h}
            batch |= {"a": a} if self.mapping.anchor else {}
            batch |= {"id": ids, "had": [each and json.loads(each) for each in had]} if any(ids) else {}
            batch.update(zip(wires, zip(*map(pickle.loads, data), strict=False), strict=False))
            yield numbers, batch

    def _pages(
        self, rows: DataFrame, columns: Sequence[str], wires: Sequence[str], is_small: bool, with_values: bool
    ) -> Iterator[Page]:
        if is_small and (few := read_few(rows, columns, wires)) is not None:
            return iter([few])
        if with_values:
            return read_many(self._context, rows, columns, wires, self.mapping.ids)
        return read_many(self._context, rows, columns)


def _went_and_came(net: dict[tuple[int, int], int]) -> tuple[dict[int, int], dict[int, int]] | None:
    """`net` says how many more rows there are with each `k` and `h`. It gives None if a key lost or gained two."""
    went = {k: h for (k, h), count in net.items() if count < 0}
    came = {k: h for (k, h), count in net.items() if count > 0}
    return (went, came) if len(went) + len(came) == sum(map(abs, net.values())) else None
