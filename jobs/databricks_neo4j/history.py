"""Appends each run to the table neo4j_runs. A row holds names, statuses and counts, and no text from a report."""

from __future__ import annotations

import time
import uuid
from datetime import datetime

from .context import Context
from .quoting import sql_string
from .report import Failure, Report
from .tables.ownership import table_properties

TABLE = "neo4j_runs"
FORMAT = 1
_FORMAT_PROPERTY = "databricks_neo4j.history_format"
# Jobs that end together all try to make the table. One succeeds, and the others then find it.
_PAUSES = (1, 2, 4, 8)

_COLUMNS = {
    "format_version": ("INT", "The version of this row's format"),
    "deployment": ("STRING", "The name of the integration"),
    "job": ("STRING", "The job's id when it ran"),
    "pipeline": ("STRING", "The pipeline that ran the job as a step, if any"),
    "run_id": ("STRING", "The id of the run in the workspace. A pipeline's steps and a task's retries share one"),
    "started_at": ("TIMESTAMP", "When the job's code started, after its compute was ready"),
    "ended_at": ("TIMESTAMP", "When the job's last check ended"),
    "run_status": ("STRING", "How the job ended: passed, warning or failed"),
    "check_id": ("STRING", "The check, label, type or table that the rest of the row is about"),
    "check_status": ("STRING", "How that ended: passed, warning, failed, skipped or unsupported"),
    "source_version": ("BIGINT", "The Delta version of the source that was read, if it has one"),
    "created": ("BIGINT", "Nodes, relationships or rows that were created"),
    "updated": ("BIGINT", "Nodes, relationships or rows that were updated"),
    "deleted": ("BIGINT", "Nodes, relationships or rows that were deleted"),
    "bad": ("BIGINT", "Rows of the source that could not be imported"),
    "seconds": ("DOUBLE", "How long the check took"),
}


def record(context: Context, report: Report, started_at: datetime, ended_at: datetime) -> None:
    """Writes one row for each check, in one commit. Appends never conflict, so jobs need no lock."""
    spec = context.spec
    run = (FORMAT, spec.deployment, spec.job, spec.run.pipeline, spec.run.id or str(uuid.uuid4()))
    rows = [
        (
            *run,
            started_at,
            ended_at,
            report.status,
            check["id"],
            check["status"],
            *(check.get("counts", {}).get(name) for name in ("sourceVersion", "created", "updated", "deleted", "bad")),
            float(check["seconds"]),
        )
        for check in report.as_json()["checks"]
    ]
    _prepare_table(context)
    schema = ", ".join(f"{name} {kind}" for name, (kind, _) in _COLUMNS.items())
    context.spark.createDataFrame(rows, schema).coalesce(1).writeTo(context.table(TABLE)).append()


def _prepare_table(context: Context) -> None:
    for pause in (*_PAUSES, None):
        try:
            properties = table_properties(context, TABLE)
            if properties is None:
                context.spark.sql(_create_statement(context))
                return
            break
        except Exception:
            if pause is None:
                raise
            time.sleep(pause)
    if properties is not None and _FORMAT_PROPERTY not in properties:
        raise Failure(
            f"{context.table(TABLE)} exists and is not a run history, so it was left as it is",
            fix="rename that table, or turn runHistory off",
        )


def _create_statement(context: Context) -> str:
    columns = ", ".join(f"{name} {kind} COMMENT {sql_string(text)}" for name, (kind, text) in _COLUMNS.items())
    # By its job property, a destroy tells the table from those that others made.
    properties = {_FORMAT_PROPERTY: str(FORMAT), "databricks_neo4j.job": f"{context.spec.deployment}/history"}
    return (
        f"CREATE TABLE {context.table(TABLE)} ({columns}) USING delta "
        "COMMENT 'One row for each check of each run of the Neo4j jobs' "
        f"TBLPROPERTIES ({', '.join(f'{sql_string(key)} = {sql_string(value)}' for key, value in properties.items())})"
    )
