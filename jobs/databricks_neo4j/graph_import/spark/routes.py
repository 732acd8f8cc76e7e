"""The two ways to move a batch: the Spark Connector on classic compute, and the Python driver on serverless."""

from __future__ import annotations

import os
import pickle
import re
import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from tempfile import SpooledTemporaryFile
from typing import Any

from pyspark import StorageLevel
from pyspark.sql import DataFrame

from ...context import Context
from ...graph.store import PATIENCE_SECONDS, query
from .batches import BATCH_BYTES, Batch, Batches, Part

# Each lane adds rounds, and on classic compute each round is a Spark job.
_ROWS_WORTH_A_LANE = 20_000
# Neo4j is one writer, however large the Spark cluster is.
_MOST_DEFAULT_LANES = 8
_MESSAGE_ROWS = 10_000
_MESSAGE_BYTES = 4 * 2**20
_PART = list(Part.__annotations__)
# Connector 6 parses a statement and prints it again, which changes a name with a backslash or one spelt as a literal.
_REWRITTEN = re.compile(r"\\|`(null|true|false|nan|inf|infinity)`", re.IGNORECASE)
_CONNECTOR_OPTIONS = {
    # One packed row.
    "batch.size": "1",
    "transaction.retries": str(PATIENCE_SECONDS),
    "transaction.retry.timeout": "1000",
    "access.mode": "write",
}


def lanes_for(context: Context, rows: int) -> int:
    cores = max(2, os.cpu_count() or 2) if context.serverless else context.spark.sparkContext.defaultParallelism
    return context.settings.get("partitions") or min(cores, _MOST_DEFAULT_LANES, max(1, rows // _ROWS_WORTH_A_LANE))


def hold(context: Context, packed: DataFrame) -> Batches:
    """Works out a frame from `pack`."""
    if not context.serverless:
        return ConnectorBatches(context, packed)
    columns = packed.columns
    return _spooled(context, (dict(zip(columns, row, strict=True)) for row in stream_rows(context, packed)))


def stream_rows(context: Context, frame: DataFrame) -> Iterator[Sequence[Any]]:
    """Brings rows into this process, a few at a time. `bytes` holds each row's size, and the first column no NULL."""
    if not context.serverless:
        return frame.toLocalIterator()
    # Spark Connect puts 10,000 rows in a message however large they are, and serverless compute has no setting for it.
    # So each row is followed by empty ones, in proportion to its size.
    padding = f"array_repeat(NULL, CAST(coalesce(bytes, 0) DIV {_MESSAGE_BYTES // _MESSAGE_ROWS} AS INT))"
    padded = frame.selectExpr(f"inline(concat(array(struct(*)), {padding}))")
    return (row for row in padded.toLocalIterator() if row[0] is not None)


def _spooled(context: Context, packed: Iterable[dict[str, Any]]) -> Batches:
    batches = DriverBatches(context)
    for values in packed:
        batches.add(Part(*(values.pop(name) for name in _PART)), values)
    return batches


class ConnectorBatches(Batches):
    """Stay on the executors. The frame gives the same batches each time, so Spark can replace those of a lost one."""

    def __init__(self, context: Context, packed: DataFrame) -> None:
        self._context = context
        self._columns = packed.columns[len(_PART) :]
        self._frame = packed.persist(StorageLevel.MEMORY_AND_DISK)
        try:
            sums = self._frame.groupBy(*_PART[:4]).sum(*_PART[4:])
            self.parts = [Part(*row) for row in sums.collect()]
        except BaseException:
            self.close()
            raise

    def read(self, kinds: Collection[str], columns: Sequence[str]) -> Iterator[Batch]:
        if self.rounds(kinds):
            chosen = self._of(kinds).select(*columns)
            # Spark fetches a whole partition at a time.
            pieces = 1 + sum(part.bytes for part in self.parts if part.kind in kinds) // BATCH_BYTES
            for row in (chosen.repartition(pieces) if pieces > 1 else chosen).toLocalIterator():
                yield row.asDict()

    def send(self, kinds: Collection[str], statement: str, generation: int) -> None:
        if _REWRITTEN.search(statement):
            with closing(_spooled(self._context, self.read(kinds, [*_PART, *self._columns]))) as batches:
                batches.send(kinds, statement, generation)
            return
        for number in self.rounds(kinds):
            events = (
                self._of(kinds).where(f"round = {number}").selectExpr(*self._columns, f"{generation}L AS generation")
            )
            self._context.write(events, "Overwrite", {**_CONNECTOR_OPTIONS, "query": statement})

    def close(self) -> None:
        self._frame.unpersist()

    def _of(self, kinds: Collection[str]) -> DataFrame:
        return self._frame.where(self._frame["kind"].isin(list(kinds)))


class DriverBatches(Batches):
    """Wait in a temporary file of the job's own process, which has one batch for each lane in memory."""

    def __init__(self, context: Context) -> None:
        self.parts = []
        self._context = context
        self._file = SpooledTemporaryFile(2**20)  # noqa: SIM115
        self._offsets = [0]
        self._lock = threading.Lock()

    def add(self, part: Part, batch: Batch) -> None:
        self._offsets.append(self._offsets[-1] + self._file.write(pickle.dumps(batch)))
        self.parts.append(part)

    def read(self, kinds: Collection[str], columns: Sequence[str]) -> Iterator[Batch]:
        for position, part in enumerate(self.parts):
            if part.kind in kinds:
                batch = self._load(position)
                yield {column: batch[column] for column in columns}

    def send(self, kinds: Collection[str], statement: str, generation: int) -> None:
        failed = threading.Event()

        def send_lane(positions: list[int]) -> None:
            try:
                for position in positions:
                    if not failed.is_set():
                        event = {**self._load(position), "generation": generation}
                        query(self._context, f"WITH $event AS event\n{statement}", event=event)
            except BaseException:
                failed.set()
                raise

        for number in self.rounds(kinds):
            lanes: dict[int, list[int]] = {}
            for position, part in enumerate(self.parts):
                if part.kind in kinds and part.round == number:
                    lanes.setdefault(part.lane, []).append(position)
            with ThreadPoolExecutor(len(lanes)) as pool:
                list(pool.map(send_lane, lanes.values()))

    def close(self) -> None:
        self._file.close()

    def _load(self, position: int) -> Batch:
        with self._lock:
            self._file.seek(self._offsets[position])
            batch: Batch = pickle.loads(self._file.read(self._offsets[position + 1] - self._offsets[position]))
        return batch
