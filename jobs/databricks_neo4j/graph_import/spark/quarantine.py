"""The table of rows that are not in the graph, each with its reason. It shows the present, not a history."""

from __future__ import annotations

import random
import re
import time
from collections.abc import Callable, Sequence

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...context import Context
from ...errors import full_text
from ...graph.lease import former_owners, owner_of
from ...graph.model_tables import ModelTables
from ...quoting import name_parts, sql_string
from ...report import Failure
from ..step import Step
from .bad_rows import bad_rows

_FORMAT_PROPERTY = "databricks_neo4j.quarantine_format"
_FORMAT = "1"
_COLUMNS = "owner STRING, element STRING, source_table STRING, reason STRING, detail STRING, row_json STRING"
# What Delta says when another job commits to the table, or makes it, at the same moment.
_CONFLICT = re.compile(r"Concurrent|(Protocol|Metadata)Changed|ALREADY_EXISTS|NON_EMPTY_LOCATION")
_ATTEMPTS = 8


class Quarantine:
    def __init__(self, context: Context, name: str) -> None:
        self._context = context
        self._table = context.table(name)
        self._is_ours = F.col("owner").isin([owner_of(context), *former_owners(context)])
        self._is_new = not context.spark.catalog.tableExists(self._table)
        self.name = ".".join(context.table_parts(name))
        # How many of this job's rows it holds, by owner and element.
        self._rows: dict[tuple[str, str], int] = {}
        if not self._is_new:
            properties = {row[0]: row[1] for row in context.spark.sql(f"SHOW TBLPROPERTIES {self._table}").collect()}
            if properties.get(_FORMAT_PROPERTY) != _FORMAT:
                raise Failure(
                    f"{self.name} exists and is not a quarantine table of format {_FORMAT}",
                    fix="give quarantineTable a name that is free",
                )
            counts = context.spark.table(self._table).where(self._is_ours).groupBy("owner", "element").count()
            self._rows = {(row[0], row[1]): row[2] for row in counts.collect()}

    def record(self, tables: ModelTables, steps: Sequence[Step]) -> None:
        """Replaces the job's rows, unless they are the same as before."""
        spark, owner = self._context.spark, owner_of(self._context)
        if self._is_new:
            properties = f"'{_FORMAT_PROPERTY}' = '{_FORMAT}', 'databricks_neo4j.job' = {sql_string(owner)}"
            create = (
                f"CREATE TABLE IF NOT EXISTS {self._table} ({_COLUMNS}) USING DELTA "
                f"COMMENT 'Rows that an import left out of Neo4j' TBLPROPERTIES ({properties})"
            )
            _beside_others(lambda: spark.sql(create))
        bad = {step: tally for step in steps if (tally := step.tally).bad}
        is_same = self._rows == {(owner, step.name): tally.bad for step, tally in bad.items()} and all(
            step.before and (step.before.basis, step.before.bad_digest) == (step.basis, tally.bad_digest)
            for step, tally in bad.items()
        )
        if not is_same:
            rows = spark.range(0).selectExpr(*(f"'' AS {column.split()[0]}" for column in _COLUMNS.split(", ")))
            for step in bad:
                rows = rows.union(self._of(tables, step))
            _beside_others(lambda: rows.writeTo(self._table).overwrite(self._is_ours))

    def _of(self, tables: ModelTables, step: Step) -> DataFrame:
        mapping = step.mapping
        sources = tables.names(mapping.element)[: 1 if mapping.element.sql is None else None]
        return bad_rows(step).select(
            F.lit(owner_of(self._context)),
            F.lit(mapping.name),
            F.lit(", ".join(".".join(name_parts(name)) for name in sources)),
            F.array(*(F.lit(fault.reason) for fault in mapping.faults))[F.col("fault")],
            F.array(*(F.lit(fault.detail) for fault in mapping.faults))[F.col("fault")],
            "json",
        )


def _beside_others(write: Callable[[], object]) -> None:
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            write()
            return
        except Exception as error:
            if attempt == _ATTEMPTS or not _CONFLICT.search(full_text(error)):
                raise
            time.sleep(random.uniform(0, attempt))
