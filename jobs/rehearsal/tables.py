"""Makes the source tables of a rehearsal, as Delta tables."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .local_spark import LocalSpark, quoted
from .system import BadInput, Progress

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def load_tables(local: LocalSpark, tables: Sequence[Mapping[str, Any]], progress: Progress) -> None:
    """Each of `tables` is a TableSource of cli/rehearse/runtime.ts. A table that exists is replaced."""
    spark = local.session()

    def load(table: Mapping[str, Any]) -> None:
        ((kind, source),) = table["source"].items()
        local.make_schema(*table["name"][:2])
        name = ".".join(map(quoted, table["name"]))
        if kind == "cells":
            frame = _cells(spark, Path(source["path"]), source["columns"])
        elif kind == "json":
            frame = _json(spark, name, source)
        else:
            frame = _parquet(spark, Path(source)) if kind == "parquet" else spark.sql(source)
        writer = frame.write.format("delta").mode("overwrite").option("overwriteSchema", "true")
        if re.search(r"[ ,;{}()\n\t=]", "".join(frame.columns)):
            # Delta cannot turn on both column mapping and the change feed in a commit that writes rows.
            writer.option("delta.columnMapping.mode", "name").saveAsTable(name)
            spark.sql(f"ALTER TABLE {name} SET TBLPROPERTIES (delta.enableChangeDataFeed = true)")
        else:
            writer.option("delta.enableChangeDataFeed", "true").saveAsTable(name)
        progress(f"  {'.'.join(table['name'])}: {', '.join(map(' '.join, frame.dtypes))}")

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(load, tables))


def _cells(spark: SparkSession, path: Path, columns: Sequence[Mapping[str, str]]) -> DataFrame:
    """The rows of a CSV file, which inputs/samples has read and checked."""
    rows = spark.read.schema("cells array<string>").option("mode", "FAILFAST").json(_unglobbed(path))
    cells = [rows.cells[index].cast(column["type"]).alias(f"c{index}") for index, column in enumerate(columns)]
    return rows.select(cells).toDF(*(column["name"] for column in columns))


def _json(spark: SparkSession, table: str, source: Mapping[str, Any]) -> DataFrame:
    """A test's rows. JSON has no dates, and writes 1.0 as 1, so a column keeps such a type from the present table."""
    from pyspark.sql.functions import col, lit

    present = spark.table(table) if spark.catalog.tableExists(table) else None
    if not source["columns"]:
        if present is None:
            raise BadInput(f"{table} does not exist yet, and no rows give no columns; give it a row first")
        return spark.createDataFrame([], present.schema)
    kept = dict(present.dtypes) if present else {}
    frame = spark.read.option("mode", "FAILFAST").json(_unglobbed(Path(source["path"])))
    found = dict(frame.dtypes)

    def type_of(name: str) -> str:
        fitting = {"bigint": ("double", "float", "decimal"), "double": ("decimal",), "string": ("date", "timestamp")}
        if name in kept and (name not in found or kept[name].startswith(fitting.get(found[name], ()))):
            return kept[name]
        return "timestamp" if name in source["times"] else found.get(name, "string")

    cells = [(col(quoted(name)) if name in found else lit(None)).cast(type_of(name)) for name in source["columns"]]
    return frame.select(cells).toDF(*source["columns"])


def _parquet(spark: SparkSession, path: Path) -> DataFrame:
    from pyspark.sql.functions import expr

    first = path if path.is_file() else min(path.rglob("[!._]*.parquet"))
    # pandas writes nanoseconds, which Spark can read only as plain numbers.
    spark.conf.set("spark.sql.legacy.parquet.nanosAsLong", "true")
    frame = spark.read.parquet(_unglobbed(path))
    for name, adjusted in _nanosecond_columns(spark, first).items():
        moment = expr(f"timestamp_micros({quoted(name)} div 1000)")
        frame = frame.withColumn(name, moment if adjusted else moment.cast("timestamp_ntz"))
    return frame


def _nanosecond_columns(spark: SparkSession, file: Path) -> dict[str, bool]:
    """Whether each is an instant, as against a time on a wall clock."""
    jvm: Any = spark._jvm
    parquet = jvm.org.apache.parquet
    reader = parquet.hadoop.ParquetFileReader.open(parquet.io.LocalInputFile(jvm.java.io.File(str(file)).toPath()))
    try:
        fields = reader.getFooter().getFileMetaData().getSchema().getFields()
        kinds = {field.getName(): str(field.getLogicalTypeAnnotation()) for field in fields}
    finally:
        reader.close()
    return {name: "true" in kind for name, kind in kinds.items() if kind.startswith("TIMESTAMP(NANOS")}


def _unglobbed(path: Path) -> str:
    """Spark takes a path as a pattern."""
    return re.sub(r"[\[\]{}*?]", r"\\\g<0>", path.as_posix())
