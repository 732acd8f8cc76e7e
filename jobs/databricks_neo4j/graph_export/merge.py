"""Changes only the rows of a Delta table that differ from those that Neo4j gave."""

from __future__ import annotations

import uuid
from collections.abc import Sequence

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as f

from ..context import Context
from ..quoting import sql_name

# Delta's names for the commits that change no row.
_UPKEEP = ("OPTIMIZE", "VACUUM START", "VACUUM END", "SET TBLPROPERTIES", "UNSET TBLPROPERTIES")


class Target:
    """A table that exists. `version` is the last one whose rows this job has seen or written."""

    def __init__(self, context: Context, table: str) -> None:
        self._context, self._table = context, table
        self.version = int(self._history(1)[0]["version"])

    @property
    def frame(self) -> DataFrame:
        return self._context.spark.table(self._table)

    def changed_since(self, version: int) -> bool:
        """Tells whether a later commit may have changed a row."""
        count = self.version - version
        if count <= 0:
            return count < 0
        commits = self._history(count)
        # Delta may have cleaned the log, or another commit may have come meanwhile.
        complete = len(commits) == count and commits[0]["version"] == self.version
        return not complete or any(each["operation"] not in _UPKEEP for each in commits)

    def holds_exactly(self, rows: DataFrame) -> bool:
        """Compares counts and sums of 64-bit hashes, which needs no shuffle of the rows."""
        # A hash skips a NULL, so it would not tell which column holds the value beside it.
        values = [part for form in _forms(rows) for part in (form.format(""), f"{form.format('')} IS NULL")]
        summary = ("count(*)", f"sum(CAST(xxhash64({', '.join(values)}) AS DECIMAL(38, 0)))")
        ours, theirs = rows.selectExpr(*summary).union(self.frame.selectExpr(*summary)).collect()
        return bool(ours == theirs)

    def upsert(self, rows: DataFrame, key: Sequence[str]) -> tuple[int, int]:
        """Gives the counts of rows created and updated."""
        same = " AND ".join(f"{form.format('old.')} <=> {form.format('new.')}" for form in _forms(rows))
        unseen = rows.alias("new").join(self.frame.alias("old"), f.expr(same), "anti")
        counts = self._merge(unseen, key, "WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *")
        return counts.get("num_inserted_rows", 0), counts.get("num_updated_rows", 0)

    def keep_only(self, rows: DataFrame, key: Sequence[str]) -> int:
        """Deletes the rows whose keys these lack, and counts them."""
        keys = self.frame.select(*map(sql_name, key))
        gone = keys.alias("old").join(rows.alias("new"), _same_key(key), "anti").distinct()
        return self._merge(gone, key, "WHEN MATCHED THEN DELETE").get("num_deleted_rows", 0)

    def lacks(self, rows: DataFrame, key: Sequence[str]) -> int:
        """Counts the rows whose keys the table does not have."""
        return rows.alias("new").join(self.frame.alias("old"), _same_key(key), "anti").count()

    def _merge(self, rows: DataFrame, key: Sequence[str], actions: str) -> dict[str, int]:
        spark, view = self._context.spark, f"batch_{uuid.uuid4().hex}"
        held = self._context.hold(rows, eager=False)
        # A MERGE that changes nothing could still add a version to the table.
        if held.count() == 0:
            return {}
        held.createTempView(view)
        try:
            statement = f"MERGE INTO {self._table} old USING {view} new ON {_key_condition(key)} {actions}"
            counts = spark.sql(statement).collect()[0].asDict()
        finally:
            spark.catalog.dropTempView(view)
        # Not read back: if another commit came first, the table is then ahead of this, and the next poll notices.
        self.version += 1
        return counts

    def _history(self, count: int) -> list[Row]:
        history = self._context.spark.sql(f"DESCRIBE HISTORY {self._table} LIMIT {count}")
        return history.select("version", "operation").collect()


def _key_condition(key: Sequence[str]) -> str:
    return " AND ".join(f"old.{sql_name(name)} <=> new.{sql_name(name)}" for name in key)


def _same_key(key: Sequence[str]) -> Column:
    return f.expr(_key_condition(key))


def _forms(rows: DataFrame) -> list[str]:
    """Gives expressions that are all equal only for equal rows. `{}` stands for the alias of a table."""
    forms = []
    for name, kind in rows.dtypes:
        # Maps and variants have no equality. JSON keeps their structure, and the cast their microseconds.
        nested = "<" in kind or kind == "variant"
        column = "{}" + sql_name(name)
        forms += [f"to_json({column})", f"CAST({column} AS STRING)"] if nested else [column]
    return forms
