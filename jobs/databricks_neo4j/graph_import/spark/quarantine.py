"""The table of rows that are not in the graph, each with its reason. It shows the present, not a history."""

from __future__ import annotations

from collections.abc import Sequence

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...context import Context
from ...report import Failure
from ..state import owner_of
from ..step import Step
from .checks import CheckedRows

_FORMAT_PROPERTY = "databricks_neo4j.quarantine_format"
_FORMAT = "1"
_COLUMNS = "owner STRING, element STRING, source_table STRING, reason STRING, detail STRING, row_json STRING"


class Quarantine:
    def __init__(self, context: Context, name: str) -> None:
        self._context = context
        self._table = context.table(name)
        self._is_ours = F.col("owner") == owner_of(context)
        self._is_new = not context.spark.catalog.tableExists(self._table)
        self.name = ".".join(context.table_parts(name))
        # How many of this job's rows it holds, by element.
        self.rows: dict[str, int] = {}
        if not self._is_new:
            properties = {row[0]: row[1] for row in context.spark.sql(f"SHOW TBLPROPERTIES {self._table}").collect()}
            if properties.get(_FORMAT_PROPERTY) != _FORMAT:
                raise Failure(
                    f"{self.name} exists and is not a quarantine table of format {_FORMAT}",
                    fix="give quarantineTable a name that is free",
                )
            counts = context.spark.table(self._table).where(self._is_ours).groupBy("element").count()
            self.rows = {row[0]: row[1] for row in counts.collect()}

    def record(self, steps: Sequence[Step]) -> None:
        """Replaces the rows of each element that was judged again, and removes those of one that has no bad row."""
        spark = self._context.spark
        if self._is_new:
            spark.sql(
                f"CREATE TABLE IF NOT EXISTS {self._table} ({_COLUMNS}) USING DELTA "
                f"COMMENT 'Rows that an import left out of Neo4j' TBLPROPERTIES ('{_FORMAT_PROPERTY}' = '{_FORMAT}')"
            )
        judged = {step.name: step.checked for step in steps if step.checked and step.tally.bad}
        names = [*judged, *(self.rows.keys() - {step.name for step in steps if step.tally.bad})]
        if names:
            rows = spark.range(0).selectExpr(*(f"'' AS {column.split()[0]}" for column in _COLUMNS.split(", ")))
            for checked in judged.values():
                rows = rows.union(self._rows(checked))
            rows.writeTo(self._table).overwrite(self._is_ours & F.col("element").isin(names))

    def _rows(self, checked: CheckedRows) -> DataFrame:
        mapping = checked.input.mapping
        return checked.bad.select(
            F.lit(owner_of(self._context)),
            F.lit(mapping.name),
            F.lit(".".join(self._context.table_parts(mapping.element.table))),
            F.array(*(F.lit(fault.reason) for fault in mapping.faults))[F.col("fault")],
            F.array(*(F.lit(fault.detail) for fault in mapping.faults))[F.col("fault")],
            "json",
        )
