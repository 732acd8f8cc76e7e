"""Rows packed into batches, and the interface through which either route holds and sends them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from .mapping import Field, Mapping
from .rounds import schedule

# Larger transactions save Neo4j no work, and cost it more garbage collection.
DEFAULT_BATCH_SIZE = 2_000
BATCH_BYTES = 16 * 2**20

# The kinds of row. A batch has rows of one kind, and only the first two kinds have values besides their key.
# A good row that may differ from the graph.
WRITE = "write"
# A good row whose key the change feed does not name.
KEEP = "keep"
# A second copy of a good row.
COPY = "copy"
BAD = "bad"
# A row of the change feed whose key has left the table.
GONE = "gone"
# Any other row that does not come from the table itself.
NOTE = "note"
GOOD = (WRITE, KEEP)

# A list for each column.
Batch = dict[str, list[Any]]
Key = tuple[Any, ...]


@dataclass(frozen=True)
class Part:
    """What one batch holds, or several of one kind."""

    kind: str
    round: int
    lane: int
    fault: int | None
    rows: int
    # The sums of the upper and the lower halves of the rows' hashes. One sum would overflow.
    high: int = 0
    low: int = 0
    bytes: int = 0

    @property
    def digest(self) -> int:
        return (self.high << 32) + self.low


class Batches(ABC):
    """The batches of one label or relationship, worked out once."""

    parts: list[Part]

    def rows(self, *kinds: str) -> int:
        return sum(part.rows for part in self.parts if part.kind in kinds)

    def digest(self, *kinds: str) -> int:
        return sum(part.digest for part in self.parts if part.kind in kinds)

    def rounds(self, kinds: Collection[str]) -> list[int]:
        return sorted({part.round for part in self.parts if part.kind in kinds})

    @abstractmethod
    def read(self, kinds: Collection[str], columns: Sequence[str]) -> Iterator[Batch]:
        """Brings batches into this process, a few at a time."""

    @abstractmethod
    def send(self, kinds: Collection[str], statement: str, generation: int) -> None:
        """Runs the statement on each batch. The rounds go in turn, and the lanes of a round at once."""

    @abstractmethod
    def close(self) -> None: ...


def digest_sums(sign: str = "1") -> list[str]:
    """SQL for Part.high and Part.low."""
    return [f"sum({sign} * shiftright(hash, 32)) AS high", f"sum({sign} * (hash & 4294967295L)) AS low"]


def key_of(values: Iterable[Any]) -> Key:
    """In a form that a set can hold."""
    return tuple(bytes(v) if isinstance(v, bytearray) else tuple(v) if isinstance(v, list) else v for v in values)


def keys_of(batch: Batch, columns: Sequence[str]) -> list[Key]:
    return [key_of(values) for values in zip(*(batch[column] for column in columns), strict=True)]


def batched(rows: Iterable[Sequence[Any]], columns: Sequence[str], size: int = DEFAULT_BATCH_SIZE) -> Iterator[Batch]:
    listed = list(rows)
    for start in range(0, len(listed), size):
        yield dict(zip(columns, map(list, zip(*listed[start : start + size], strict=True)), strict=True))


def in_lanes(rows: DataFrame, mapping: Mapping, lanes: int) -> DataFrame:
    """Adds each row's `round` and `lane`, with a partition for each lane. All rows of a key get the same place."""
    number, lane = _place(mapping, lanes)
    tokens = ", ".join(map(str, _tokens(rows.sparkSession, lanes)))
    return rows.selectExpr("*", f"{number} AS round", f"array({tokens})[{lane}] AS lane").repartition(lanes, "lane")


def pack(verdicts: DataFrame, mapping: Mapping, batch_size: int) -> DataFrame:
    """A row for each batch, with the fields of Part and a list for each column. It keeps the rows' order and lanes."""
    # Each doubling of a row's size past its share of a batch halves the batch.
    halvings = f"CAST(ceil(log2(greatest(1D, ({mapping.size}) * {batch_size}D / {BATCH_BYTES}))) AS INT)"
    values = [f"IF(kind IN {GOOD}, {field.wire}, NULL) AS {field.wire}" for field in mapping.values]
    numbered = verdicts.selectExpr(
        *("kind", "round", "lane", "fault", "sign", "hash", *mapping.ids, *values),
        f"{mapping.size} AS bytes",
        f"{halvings} AS halvings",
        "monotonically_increasing_id() AS position",
    )
    batch = F.expr(f"(position % {2**33}) DIV greatest(1, shiftright({batch_size}, least(halvings, 30)))")
    # Through a struct, because collect_list drops a NULL.
    measures = ["count(1) AS rows", *digest_sums("sign"), "sum(bytes) AS bytes"]
    measures.append(f"collect_list(struct({', '.join(mapping.wires)})) AS batch")
    grouped = numbered.groupBy("lane", "round", "kind", "fault", "halvings", batch).agg(*map(F.expr, measures))
    return grouped.selectExpr(*Part.__annotations__, *(f"batch.{wire} AS {wire}" for wire in mapping.wires))


def _place(mapping: Mapping, lanes: int) -> tuple[str, str]:
    """SQL for a row's round and lane."""

    def bucket(fields: list[Field], buckets: int) -> str:
        return f"pmod(hash({', '.join(field.wire for field in fields)}), {buckets})"

    if not mapping.sides:
        return "0", bucket(mapping.key, lanes)
    cells = schedule(lanes, same_label=mapping.sides[0].node == mapping.sides[1].node)
    cell = f"{bucket(mapping.ends[0], len(cells))} * {len(cells)} + {bucket(mapping.ends[1], len(cells))}"
    numbers, places = (", ".join(str(place[part]) for row in cells for place in row) for part in (0, 1))
    return f"array({numbers})[{cell}]", f"array({places})[{cell}]"


_known_tokens = {1: [0]}


def _tokens(spark: SparkSession, lanes: int) -> list[int]:
    """For each lane, a number that Spark hashes to a partition of its own. Plain 0, 1, 2 would collide."""
    if lanes not in _known_tokens:
        first = f"filter(sequence(0, {64 * lanes}), n -> pmod(hash(n), {lanes}) = p)[0]"
        _known_tokens[lanes] = spark.sql(f"SELECT transform(sequence(0, {lanes - 1}), p -> {first})").collect()[0][0]
    return _known_tokens[lanes]
