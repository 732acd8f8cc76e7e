"""Ways to look at what an export made."""

import json


def json_rows(frame):
    """Rows as JSON with microseconds, in UTC and without their nulls, so that Python's time zone plays no part."""
    options = (
        "map('timeZone', 'UTC', 'timestampFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSSX', "
        "'timestampNTZFormat', 'yyyy-MM-dd HH:mm:ss.SSSSSS')"
    )
    return [
        json.loads(text)
        for text in sorted(row[0] for row in frame.selectExpr(f"to_json(struct(*), {options})").collect())
    ]


def version(spark, table):
    return spark.sql(f"DESCRIBE HISTORY {table} LIMIT 1").collect()[0]["version"]


def tables_in(spark, schema):
    """Spark also lists the session's temporary views, which other tests may have left."""
    return {row["tableName"] for row in spark.sql(f"SHOW TABLES IN {schema}").collect() if not row["isTemporary"]}
