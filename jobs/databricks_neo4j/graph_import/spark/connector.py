"""Creates the rows of a large table from the executors, through the Spark Connector."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache

from pyspark import StorageLevel
from pyspark.sql import DataFrame, SparkSession

from ...context import Context
from ...graph.store import PATIENCE_SECONDS
from .mapping import Mapping
from .rounds import Lanes
from .rows import pack

# Connector 6 parses a statement and prints it again, which changes a name with a backslash or one spelt as a literal.
_REWRITTEN = re.compile(r"\\|`(null|true|false|nan|inf|infinity)`", re.IGNORECASE)
_OPTIONS = {
    # One packed row.
    "batch.size": "1",
    # Two unrelated keys can share a lock in Neo4j's index, so deadlocks happen, and their retries should be quick.
    "transaction.retries": str(10 * PATIENCE_SECONDS),
    "transaction.retry.timeout": "100",
    "access.mode": "write",
}


def can_send(context: Context, statement: str) -> bool:
    return not context.serverless and not _REWRITTEN.search(statement)


def batches_of(rows: DataFrame, mapping: Mapping, lanes: Lanes, size: int) -> DataFrame:
    """Packs the rows with a partition for each lane, and in key order, in which Neo4j finds each near the last."""
    cell = lanes.cell("pmod({}, {})")
    numbers = ", ".join(str(number) for number, _ in lanes.places)
    tokens = ", ".join(str(_tokens(rows.sparkSession, lanes.count)[lane]) for _, lane in lanes.places)
    placed = rows.selectExpr("*", f"array({numbers})[{cell}] AS round", f"array({tokens})[{cell}] AS lane")
    ordered = placed.repartition(lanes.count, "lane").sortWithinPartitions("round", *mapping.ids)
    return pack(ordered, ["lane", "round"], ["k", "h", *(["a"] if mapping.anchor else []), *mapping.wires], size)


def send(context: Context, batches: DataFrame, lanes: Lanes, statement: str) -> None:
    """The rounds go in turn. The frame gives the same batches each time, so Spark can replace a lost executor's."""
    if len(lanes.rounds) > 1:
        batches.persist(StorageLevel.MEMORY_AND_DISK)
    try:
        for number in lanes.rounds:
            events = batches.where(f"round = {number}").drop("lane", "round", "bytes")
            context.write(events, "Overwrite", {**_OPTIONS, "query": statement})
    finally:
        batches.unpersist()


@cache
def _tokens(spark: SparkSession, lanes: int) -> Sequence[int]:
    """Finds for each lane a number that Spark hashes to a partition of its own. Plain 0, 1, 2 would collide."""
    first = f"filter(sequence(0, {64 * lanes}), n -> pmod(hash(n), {lanes}) = p)[0]"
    return list(spark.sql(f"SELECT transform(sequence(0, {lanes - 1}), p -> {first})").collect()[0][0])
