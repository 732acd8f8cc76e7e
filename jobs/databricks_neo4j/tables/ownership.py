"""Replaces Delta tables, and only ones that this job made."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping

from pyspark.sql import functions as f

from ..context import Context
from ..graph.extract import Extract
from ..quoting import name_parts, sql_name, sql_string
from ..report import Failure

_OURS = "databricks_neo4j."
OWNER_PROPERTY = f"{_OURS}owner"
# For people.
_JOB_PROPERTY = f"{_OURS}job"
# Replacing a table resets its properties. Of Delta's own, these are choices that its users made.
_KEPT = ("delta.enableChangeDataFeed", "delta.logRetentionDuration", "delta.deletedFileRetentionDuration")


def owner_mark(context: Context) -> str:
    """Gives the value of OWNER_PROPERTY on what this job makes."""
    return _mark(_job_name(context))


def is_ours(context: Context, properties: Mapping[str, str] | None) -> bool:
    """Tells whether this job made an object with these properties, under its id or under an earlier one."""
    ids = (context.spec.job, *context.spec.formerly)
    return (properties or {}).get(OWNER_PROPERTY) in {_mark(f"{context.spec.deployment}/{each}") for each in ids}


def renew_mark(context: Context, name: str, properties: Mapping[str, str]) -> None:
    """Puts the job's present id on a table of its own that a run keeps, so that `formerly` can go afterwards."""
    if properties.get(OWNER_PROPERTY) != owner_mark(context):
        marks = ", ".join(f"{sql_string(key)} = {sql_string(value)}" for key, value in owner_marks(context).items())
        context.spark.sql(f"ALTER TABLE {context.table(name)} SET TBLPROPERTIES ({marks})")


def table_properties(context: Context, name: str) -> dict[str, str] | None:
    """None where there is no such table."""
    table = context.table(name)
    if not context.spark.catalog.tableExists(table):
        return None
    shown = {row["key"]: row["value"] for row in context.spark.sql(f"SHOW TBLPROPERTIES {table}").collect()}
    if "delta.minReaderVersion" in shown and any("(redacted)" in value for value in shown.values()):
        # Slower, but not redacted.
        shown.update(context.spark.sql(f"DESCRIBE DETAIL {table}").collect()[0]["properties"])
    return shown


def check_replaceable(context: Context, name: str) -> dict[str, str] | None:
    """The properties of a table that this job made, or None for a free name. Anything else is refused."""
    properties = table_properties(context, name)
    if properties is not None and not is_ours(context, properties):
        owner = properties.get(_JOB_PROPERTY)
        raise Failure(
            f"{context.table(name)} exists and was left as it is",
            cause=f"the job {owner} made it" if owner else "this job did not make it",
            fix=f"{'if this job was renamed, give its earlier id as formerly; otherwise ' if owner else ''}"
            "choose another name, or drop the table, or hand it over with ALTER TABLE ... SET TBLPROPERTIES "
            f"('{OWNER_PROPERTY}' = '{owner_mark(context)}')",
        )
    return properties


def owned_tables(context: Context, schema: str, prefix: str = "", besides: Collection[str] = ()) -> list[str]:
    """The bare names of this job's tables in `catalog.schema`. Each name with the prefix costs one look-up."""
    catalog, name = name_parts(schema)
    context.environment.prepare_schema(catalog, name)
    listed = context.spark.sql(f"SHOW TABLES IN {sql_name(catalog, name)}").collect()
    names = sorted(row["tableName"] for row in listed if not row["isTemporary"] and row["tableName"].startswith(prefix))
    return [each for each in names if each not in besides and _is_owned(context, sql_name(catalog, name, each))]


def replace_table(
    context: Context,
    name: str,
    extract: Extract,
    *,
    comment: str | None = None,
    properties: Mapping[str, str] | None = None,
    column_comments: Mapping[str, str] | None = None,
    allow_empty: bool = False,
    forget: bool = False,
) -> None:
    """Writes one commit, so a reader sees the old rows or the new ones, and a failure leaves the old.

    `forget` drops the table first. Nothing less does it: even after a VACUUM, Delta's log holds each file's extremes.
    """
    table, existing = context.table(name), check_replaceable(context, name)
    if existing is not None and not allow_empty:
        _refuse_emptying(context, table, extract)
    frame = extract.frame
    for column, text in (column_comments or {}).items():
        frame = frame.withColumn(column, f.col(sql_name(column)).alias(column, metadata={"comment": text}))

    kept = {key: value for key, value in (existing or {}).items() if key in _KEPT or _is_users(key)}
    ours = owner_marks(context)
    if comment:
        ours["comment"] = comment
    writer = frame.writeTo(table).using("delta")
    for key, value in {**kept, **(properties or {}), **ours}.items():
        writer = writer.tableProperty(key, value)
    if forget:
        context.spark.sql(f"DROP TABLE IF EXISTS {table}")
    # If another's table took the name meanwhile, create() fails where createOrReplace() would destroy it.
    if existing is None or forget:
        writer.create()
    else:
        writer.replace()


def _refuse_emptying(context: Context, table: str, extract: Extract) -> None:
    """Fails if the table has rows and would get none, or a column of it has values and would get none."""
    if extract.rows and not extract.blank:
        return
    old = context.spark.table(table)
    if extract.rows == 0 and not old.isEmpty():
        raise Failure(
            f"Neo4j gave no rows for {table}, which has some and was left as it is",
            cause="the data is gone from the graph, or a filter matches nothing",
            fix="check the graph and the database name; if no rows is right, set allowEmpty",
        )
    # With every property read and none new, nothing was renamed: the graph has really lost those values.
    if extract.whole and set(extract.frame.columns) <= set(old.columns):
        return
    if blank := [name for name in extract.blank if name in old.columns]:
        counts = old.selectExpr(*(f"count({sql_name(name)})" for name in blank)).collect()[0]
        if lost := [name for name, count in zip(blank, counts, strict=True) if count]:
            raise Failure(
                f"Neo4j gave only NULL for {', '.join(lost)} of {table}, which has values there and was left as it is",
                cause="a property was renamed, or is gone from the graph",
                fix="read it by its new name; if NULL is right, set allowEmpty",
            )


def _mark(job_name: str) -> str:
    """A hash, since Spark redacts a property that has "url" or "token" in it, as a job called hourly would."""
    return f"v1:{hashlib.sha256(job_name.encode()).hexdigest()[:16]}"


def owner_marks(context: Context) -> dict[str, str]:
    """Gives the properties that say which job made a table or a view."""
    return {OWNER_PROPERTY: owner_mark(context), _JOB_PROPERTY: _job_name(context)}


def _job_name(context: Context) -> str:
    return f"{context.spec.deployment}/{context.spec.job}"


def _is_users(key: str) -> bool:
    return not key.startswith(("delta.", "option.", "spark.", "io.unitycatalog.", "cluster", "collation", _OURS))


def _is_owned(context: Context, name: str) -> bool:
    try:
        return is_ours(context, table_properties(context, name))
    except Exception as error:
        # Unity Catalog lists some tables that the job may not open. It made none of those.
        if any(word in str(error) for word in ("PERMISSION_DENIED", "INSUFFICIENT_PERMISSIONS")):
            return False
        raise
