"""How properties cross to Spark: as columns of text, beside a check that they still have the types that were learnt."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame, SparkSession

from .catalog import Property, is_list, oddity
from .errors import QueryError
from .routes import Route
from .scans import Dialect, Scan

if TYPE_CHECKING:
    import pyarrow

# Moves a DataFrame's rows out of the memory of this process and of Spark's driver.
Hold = Callable[[DataFrame], DataFrame]


class TypesChanged(QueryError):
    """A property is not as it was when the reader looked."""

    def __init__(self, source: object) -> None:
        super().__init__(f"a property of {source} changed its type while it was read", "run the query again")


class Wires:
    """Collects the expressions of one scan. Their text arrives as the columns c0, c1 and so on."""

    def __init__(self, dialect: Dialect) -> None:
        self.expressions: list[str] = []
        self._dialect = dialect

    def add(self, expression: str) -> str:
        self.expressions.append(expression)
        return f"c{len(self.expressions) - 1}"

    def property(self, value: str, found: Property) -> str:
        """Adds what a property needs, and gives the Spark SQL for its value."""
        types, dialect = found.types, self._dialect
        if types.elements is None:
            return types.from_text(self.add(value))

        def if_list(expression: str) -> str:
            return f"CASE WHEN {is_list(dialect, value)} THEN {expression} END" if types.scalars else expression

        if whole := dialect.items(if_list(value)):
            items = f"from_json({self.add(whole)}, 'array<string>')"
        else:
            # Spark's JDBC reader refuses a column of lists, so each item is a column.
            size = f"CAST({self.add(if_list(dialect.call('size', value)))} AS INT)"
            every = ", ".join(self.add(if_list(f"{value}[{index}]")) for index in range(max(found.longest, 1)))
            items = f"slice(array({every}), 1, {size})"
        return f"coalesce({self.add(value)}, to_json({items}))" if types.scalars else types.from_items(items)


def changes(dialect: Dialect, value: str, found: Property, *, is_computed: bool = False) -> list[str]:
    """Gives the conditions under which a value is not as `found` says. `is_computed` means by Neo4j."""
    known = dialect.among(dialect.call("valueType", value), [*map(dialect.text, sorted(found.spellings)), "'NULL'"])
    conditions = [f"NOT ({known})"]
    if found.types.elements is not None:
        if dialect.items(value) is None:
            size = f"CASE WHEN {is_list(dialect, value)} THEN {dialect.call('size', value)} ELSE 0 END"
            conditions.append(f"{size} > {found.longest}")
    elif len(found.spellings) > 1 or (is_computed and found.types.spark_type in ("long", "double")):
        conditions.append(f"CASE {oddity(dialect, value)} ELSE 0 END > {found.oddity}")
    return conditions


def check_of(conditions: Sequence[str]) -> str:
    """Gives a column that is 0 in a row for which any condition holds."""
    return f"CASE {''.join(f'WHEN {each} THEN 0 ' for each in conditions)}ELSE 1 END"


@dataclass(frozen=True)
class Fetched:
    # None if there are no rows.
    frame: DataFrame | None
    rows: int
    # Whether the last column is 0 in any row.
    has_zero: bool


def fetch(spark: SparkSession, route: Route, scan: Scan, hold: Hold | None) -> Fetched:
    """With `hold`, this process keeps only one batch of rows at a time."""

    def keep(rows: pyarrow.Table, is_last: bool) -> Fetched:
        frame = _frame(spark, rows) if rows.num_rows else None
        has_zero = "0" in rows.columns[-1].unique().to_pylist()
        return Fetched(hold(frame) if frame is not None and hold and not is_last else frame, rows.num_rows, has_zero)

    batches = route.fetch(scan, keep)
    frames = [batch.frame for batch in batches if batch.frame is not None]
    return Fetched(
        reduce(lambda one, other: one.union(other), frames) if frames else None,
        sum(batch.rows for batch in batches),
        any(batch.has_zero for batch in batches),
    )


def no_rows(scan: Scan) -> str:
    """Gives Spark SQL for an empty result of a scan."""
    return f"(SELECT {', '.join(f'CAST(NULL AS STRING) AS c{index}' for index in range(scan.width))} WHERE false)"


def _frame(spark: SparkSession, rows: pyarrow.Table) -> DataFrame:
    if hasattr(DataFrame, "toArrow"):
        frame = spark.createDataFrame(rows)
    else:  # Before Spark 4.
        schema = ", ".join(f"{name} STRING" for name in rows.column_names)
        frame = spark.createDataFrame(list(zip(*(column.to_pylist() for column in rows.columns), strict=True)), schema)
    # In one partition, a few rows are grouped and sorted with no shuffle.
    return frame.coalesce(1) if rows.num_rows <= 10_000 else frame
