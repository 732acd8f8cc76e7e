"""Tells good rows from bad ones, before anything is written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping as Map
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from ...context import Context
from ...graph.conversions import JSON
from ..state import Tally, wrapped
from .batches import BAD, COPY, DEFAULT_BATCH_SIZE, GONE, GOOD, KEEP, NOTE, WRITE, Key, in_lanes, pack
from .mapping import Fault, Mapping
from .routes import hold

_EXAMPLES = 3
_EXAMPLE_LENGTH = 120


@dataclass(frozen=True)
class Finding:
    fault: Fault
    rows: int
    examples: list[str]


@dataclass(frozen=True)
class Input:
    """All that the verdicts on a table's rows depend on."""

    mapping: Mapping
    # From Mapping.rows. They must be the same each time they are read.
    rows: DataFrame
    lanes: int
    # For each end of a relationship, the keys of its good nodes. None for existing nodes.
    ends: Sequence[DataFrame | None]
    # Keys that are bad because of what the graph holds.
    rejected: Map[Key, Fault]

    def verdicts(self, feed: DataFrame | None = None) -> DataFrame:
        """Each row with its `kind` and `fault`, in lanes. One bad row spoils the others that have its key.

        The rows of the `feed`, and the rejected keys, join in as rows that are not `present`. So one shuffle serves
        for all of it, and leaves the rows in key order, in which Neo4j finds each near the last.
        """
        mapping = self.mapping
        rows = self._with_orphans().selectExpr("*", "true AS present", "1 AS sign")
        for notes in (None if feed is None else feed.select(*mapping.ids, "hash", "sign"), self._rejections()):
            if notes is not None:
                rows = rows.unionByName(notes.selectExpr("*", "false AS present"), allowMissingColumns=True)
        order = f"PARTITION BY lane, round, {', '.join(mapping.ids)} ORDER BY present DESC"
        key = f"OVER ({order} ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)"
        conflict = mapping.faults.index(mapping.conflict)
        differ = f"min(IF(present, hash, NULL)) {key} <> max(IF(present, hash, NULL)) {key}"
        compared = in_lanes(rows, mapping, self.lanes).selectExpr(
            "*",
            f"least(min(fault) {key}, IF({differ}, {conflict}, NULL)) AS key_fault",
            f"row_number() OVER ({order}) = 1 AS is_first",
            f"{'true' if feed is None else f'NOT min(present) {key}'} AS touched",
        )
        kind = (
            f"CASE WHEN NOT present THEN IF(is_first, '{GONE}', '{NOTE}') WHEN key_fault IS NOT NULL THEN '{BAD}' "
            f"WHEN NOT is_first THEN '{COPY}' WHEN touched THEN '{WRITE}' ELSE '{KEEP}' END"
        )
        fault = f"CASE WHEN NOT present THEN NULL WHEN fault < {conflict} THEN fault ELSE key_fault END"
        judged = compared.withColumns({"kind": F.expr(kind), "fault": F.expr(fault)})
        # A few changed rows among many would otherwise make a small batch each.
        return judged if feed is None else judged.sortWithinPartitions("kind", "round", *mapping.ids)

    def good_keys(self) -> DataFrame:
        return self.verdicts().where(f"kind IN {GOOD}").select(*self.mapping.ids)

    def _with_orphans(self) -> DataFrame:
        mapping, rows, cases = self.mapping, self.rows, []
        # Across types Spark would cast one side, and find matches that Neo4j does not.
        for side, keys in enumerate([] if mapping.mismatches else self.ends):
            if keys is not None:
                columns = [field.wire for field in mapping.ends[side]]
                same = " AND ".join(f"{column} = n{column}" for column in columns)
                rows = rows.join(keys.toDF(*(f"n{column}" for column in columns)), F.expr(same), "left")
                cases.append(f"WHEN n{columns[0]} IS NULL THEN {mapping.faults.index(mapping.orphans[side])}")
        return rows.withColumn("fault", F.expr(f"coalesce(fault, CASE {' '.join(cases)} END)")) if cases else rows

    def _rejections(self) -> DataFrame | None:
        if not self.rejected:
            return None
        mapping = self.mapping
        rows = [(*map(_for_spark, key), mapping.faults.index(fault)) for key, fault in self.rejected.items()]
        keys = self.rows.sparkSession.createDataFrame(rows, self.rows.select(*mapping.ids, "fault").schema)
        return keys.selectExpr("*", "0L AS hash", "0 AS sign")


class CheckedRows:
    """A whole table, judged and packed in one Spark action."""

    def __init__(self, context: Context, given: Input, feed: DataFrame | None) -> None:
        self.input = given
        self._context = context
        self._mapping = mapping = given.mapping
        size = context.settings.get("batchSize", DEFAULT_BATCH_SIZE)
        self.batches = batches = hold(context, pack(given.verdicts(feed), mapping, size))
        self._faults: Counter[int] = Counter()
        for part in batches.parts:
            if part.fault is not None:
                self._faults[part.fault] += part.rows
        self.tally = Tally(
            rows=batches.rows(*GOOD),
            bad=batches.rows(BAD),
            repeats=batches.rows(COPY),
            digest=wrapped(batches.digest(*GOOD)),
            table_digest=wrapped(batches.digest(*GOOD, COPY, BAD)),
            waiting=len(given.rejected),
        )
        self.feed_digest = batches.digest(GONE, NOTE)

    @cached_property
    def bad(self) -> DataFrame:
        """Each bad row's `fault`, its `json`, and a short `example` with its key and the columns at fault."""
        mapping = self._mapping
        shown = {
            f"shown{code}": [raw for field in (*mapping.identity, *mapping.faults[code].shown) for raw in field.raws]
            for code in self._faults
        }
        shown["whole"] = [f"s{position}" for position in range(len(mapping.columns))]
        rows = self.input.verdicts().where(f"kind = '{BAD}'")
        named = rows.select("fault", *(self._under_own_names(raws).alias(name) for name, raws in shown.items()))
        examples = " ".join(f"WHEN {code} THEN {JSON.replace('@', f'shown{code}')}" for code in self._faults)
        texts = [
            f"{JSON.replace('@', 'whole')} AS json",
            f"left(CASE fault {examples} END, {_EXAMPLE_LENGTH}) AS example",
        ]
        return self._context.hold(named.selectExpr("fault", *texts), eager=False)

    def findings(self) -> list[Finding]:
        if not self._faults:
            return []
        ranked = self.bad.selectExpr("fault", "example", "dense_rank() OVER (PARTITION BY fault ORDER BY example) AS n")
        found = sorted(ranked.where(f"n <= {_EXAMPLES}").distinct().collect())
        return [
            Finding(self._mapping.faults[code], rows, [row["example"] for row in found if row["fault"] == code])
            for code, rows in sorted(self._faults.items())
        ]

    def _under_own_names(self, raws: Sequence[str]) -> Column:
        return F.struct(*(F.col(raw).alias(self._mapping.columns[int(raw[1:])]) for raw in dict.fromkeys(raws)))


def _for_spark(part: object) -> object:
    return list(part) if isinstance(part, tuple) else bytearray(part) if isinstance(part, bytes) else part
