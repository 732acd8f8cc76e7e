"""Source tables, each pinned to one version for the whole run."""

from __future__ import annotations

from dataclasses import dataclass

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from ...context import Context
from ...report import Failure


@dataclass(frozen=True)
class Source:
    # In backticks.
    name: str
    frame: DataFrame
    schema: StructType
    # Delta's own id, which tells a table from an earlier one of the same name.
    id: str = ""
    # None for a view, and for any other table that cannot be read at a version.
    version: int | None = None
    has_feed: bool = False
    bytes: int = 0

    def changes_since(self, version: int) -> DataFrame:
        """The rows that came after `version` with a last column of 1, and those that went with -1."""
        options = {"readChangeFeed": "true", "startingVersion": str(version + 1), "endingVersion": str(self.version)}
        feed = self.frame.sparkSession.read.options(**options).table(self.name)
        if feed.columns[:-3] != self.schema.names:
            raise Failure("its columns are not those of the table")
        sign = F.expr("IF(_change_type IN ('insert', 'update_postimage'), 1, -1)")
        return feed.withColumn("_change_type", sign).drop("_commit_version", "_commit_timestamp")


def open_source(context: Context, name: str) -> Source:
    spark = context.spark
    try:
        detail = spark.sql(f"DESCRIBE DETAIL {name}").collect()[0]
        if detail["format"] == "delta":
            version = spark.sql(f"DESCRIBE HISTORY {name} LIMIT 1").collect()[0]["version"]
            has_feed = detail["properties"].get("delta.enableChangeDataFeed", "").lower() == "true"
            frame = spark.read.option("versionAsOf", version).table(name)
            return Source(name, frame, frame.schema, detail["id"], version, has_feed, detail["sizeInBytes"])
    except AnalysisException:
        # A view, or a table with a row filter. If it is missing or forbidden, the plain read says so.
        pass
    frame = spark.table(name)
    return Source(name, frame, frame.schema)
