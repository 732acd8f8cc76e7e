"""Brings rows from Spark into this process, a few at a time, on both kinds of compute."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import repeat
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from ...context import Context
from ...graph.store import BATCH_ROWS, in_batches
from ..ledger import BATCH_BYTES
from ..state import wrapped

# The most hashes that a query carries in one literal.
MOST_LISTED = 100_000
_MESSAGE_ROWS = 10_000
_MESSAGE_BYTES = 4 * 2**20
_HASH_BYTES = 64

Page = list[tuple[Any, ...]]


def read_few(rows: DataFrame, columns: Sequence[str], wires: Sequence[str], most: int = BATCH_ROWS) -> Page | None:
    """Reads a small frame in one Spark job, with each row's values pickled last. It gives None for a larger one."""
    values = f"IF(bytes <= {2 * BATCH_BYTES // most}, struct({', '.join(wires)}), NULL) AS data"
    found = rows.selectExpr(*columns, values).limit(most + 1).collect()
    if len(found) > most or any(row[-1] is None for row in found):
        return None
    return [(*row[:-1], pickle.dumps(tuple(row[-1]))) for row in found]


def read_many(
    context: Context, rows: DataFrame, columns: Sequence[str], wires: Sequence[str] = (), order: Sequence[str] = ()
) -> Iterator[Page]:
    """Reads a frame of any size, as `read_few` does. Without `wires`, the last item of each row is None."""
    sized = rows.selectExpr(*columns, *wires, f"{_HASH_BYTES}L + {'bytes' if wires else 0} AS bytes")
    # Spark fetches a whole partition at a time.
    pieces = 1 + (sized.selectExpr("sum(bytes)").collect()[0][0] or 0) // BATCH_BYTES
    placed = sized.selectExpr("*", f"pmod(k, {8 * pieces}) AS piece")
    placed = placed.repartition(pieces, "piece").sortWithinPartitions("piece", *order)
    for _, *lists in _stream(context, pack(placed, ["piece"], [*columns, *wires], BATCH_ROWS).drop("piece")):
        data = map(pickle.dumps, zip(*lists[len(columns) :], strict=True)) if wires else repeat(None)
        yield list(zip(*lists[: len(columns)], data, strict=False))


def pack(rows: DataFrame, places: Sequence[str], columns: Sequence[str], size: int) -> DataFrame:
    """Makes a row for each batch: its place, its `bytes`, and a list for each column. The rows keep their order."""
    # Each doubling of a row's size past its share of a batch halves the batch.
    halvings = f"CAST(ceil(log2(greatest(1D, bytes * {size}D / {BATCH_BYTES}))) AS INT) AS halvings"
    numbered = rows.selectExpr(*places, *columns, "bytes", halvings, "monotonically_increasing_id() AS position")
    batch = F.expr(f"(position % {2**33}) DIV greatest(1, shiftright({size}, least(halvings, 30)))")
    # The rows go through a struct, because collect_list drops a NULL.
    measures = ("sum(bytes) AS bytes", f"collect_list(struct({', '.join(columns)})) AS batch")
    grouped = numbered.groupBy(*places, "halvings", batch).agg(*map(F.expr, measures))
    return grouped.selectExpr(*places, "bytes", *(f"batch.{column} AS {column}" for column in columns))


def listed(spark: SparkSession, rows: Iterable[Sequence[int]], *names: str) -> DataFrame:
    """Makes a frame of whole numbers from literals. createDataFrame would start Python on the executors."""
    texts = [",".join(":".join(map(str, row)) for row in batch) for batch in in_batches(rows, MOST_LISTED)] or [""]
    frames = (spark.range(0, 1, 1, 1).select(F.explode(F.split(F.lit(text), ",")).alias("text")) for text in texts)
    numbers = [f"CAST(split(text, ':')[{position}] AS BIGINT) AS {name}" for position, name in enumerate(names)]
    return reduce(lambda one, other: one.union(other), frames).where("text <> ''").selectExpr(*numbers)


def among(rows: DataFrame, column: str, hashes: Iterable[int], how: str = "left_semi") -> DataFrame:
    wanted = listed(rows.sparkSession, ((each,) for each in hashes), "wanted")
    return rows.join(F.broadcast(wanted), F.expr(f"{column} = wanted"), how)


def digest_of(rows: DataFrame, *more: str) -> tuple[int, ...]:
    """Gives the number of rows, the sum of their hashes, and any further aggregates. One sum would overflow."""
    sums = ("count(1)", "sum(shiftright(h, 32))", "sum(h & 4294967295L)")
    count, high, low, *rest = rows.selectExpr(*sums, *more).collect()[0]
    return count, wrapped(((high or 0) << 32) + (low or 0)), *rest


def _stream(context: Context, packed: DataFrame) -> Iterator[Sequence[Any]]:
    if not context.serverless:
        return packed.toLocalIterator(prefetchPartitions=True)
    # Spark Connect puts 10,000 rows in a message however large they are, and serverless compute has no setting for it.
    # So each row is followed by empty ones, in proportion to its size.
    padding = f"array_repeat(NULL, CAST(bytes DIV {_MESSAGE_BYTES // _MESSAGE_ROWS} AS INT))"
    padded = packed.selectExpr(f"inline(concat(array(struct(*)), {padding}))")
    return (row for row in padded.toLocalIterator() if row[0] is not None)
