"""Exports labels, relationship types, queries and algorithms, each as one Delta table."""

from __future__ import annotations

import time
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timezone
from functools import partial

from ..context import Context
from ..graph.extract import Extract, extract
from ..graph.model_tables import ModelTables
from ..graph.survey import require_value_types
from ..report import Check, Failure, Report
from ..settings import parse
from ..tables.ownership import check_replaceable, replace_table
from .gds_tables import Algorithms
from .model_source import Sources
from .outcome import Outcome
from .settings import Settings, Table
from .stream import TableStream

# Much of a table's time is spent waiting, on Neo4j or on a commit.
TABLES_AT_ONCE = 8


def run(context: Context, report: Report) -> None:
    settings = parse(Settings, context.spec.settings)
    with report.require("neo4j") as check:
        require_value_types(context)
        check.passed(f"connected to the database {context.database}")

    sources, streaming = Sources(context, settings), settings.streaming
    declared = [table.algorithm for table in settings.tables if table.algorithm]
    algorithms = Algorithms(context, settings.graph, declared, sources.filters, sources.check_filters)
    streams: dict[str, TableStream] = {}
    model_tables = ModelTables(context, pinned=False)
    spared = {
        name.lower() for rows in (*settings.graph.elements, *settings.graph.sets) for name in model_tables.names(rows)
    }

    def attempt(table: Table, check: Check) -> int | None:
        with check:
            if (name := context.table(table.table)).lower() in spared:
                raise Failure(f"{name} is a source table of the model", fix="export to another name or schema")
            if streaming:
                stream = TableStream(context, settings, streaming, table, sources)
                outcome, streams[table.table] = stream.poll(), stream
            else:
                outcome = _export(context, settings, sources, algorithms, table)
            outcome.warnings += sources.unpaired(table, outcome.rows)
            check.count(created=outcome.created, updated=outcome.updated, deleted=outcome.deleted)
            check.settle("warning" if outcome.warnings else "passed", "; ".join([outcome.detail, *outcome.warnings]))
            return outcome.rows
        return None

    tables = settings.tables
    with closing(algorithms), ThreadPoolExecutor(TABLES_AT_ONCE) as pool:
        counts = list(pool.map(attempt, tables, [report.check(f"table.{table.table}") for table in tables]))
        done = [count for count in counts if count is not None]
        failures = (
            f"; {len(tables) - len(done)} failed{'' if streaming else ', and are as they were'}"
            if report.failed
            else ""
        )
        detail = f"exported {len(done)} tables with {sum(done)} rows{failures}{_last_verified(streams.values())}"
        report.add("summary", "failed" if failures else "passed", detail)

        while streaming and streaming.continuous and context.keeps_running and not report.failed:
            time.sleep(streaming.poll_seconds)
            list(pool.map(partial(_poll, report), streams, streams.values()))


def _export(context: Context, settings: Settings, sources: Sources, algorithms: Algorithms, table: Table) -> Outcome:
    # Before the read, which may be long.
    check_replaceable(context, table.table)
    rows = _read(context, settings, sources, algorithms, table)
    replace_table(context, table.table, rows, comment=table.comment, allow_empty=settings.allow_empty)
    warnings = [*rows.warnings, *(["the table is empty"] if rows.rows == 0 and not settings.allow_empty else [])]
    return Outcome(f"{rows.rows} rows in {len(rows.frame.columns)} columns", created=rows.rows, warnings=warnings)


def _read(context: Context, settings: Settings, sources: Sources, algorithms: Algorithms, table: Table) -> Extract:
    read = partial(extract, context, allow_empty=settings.allow_empty, partitions=settings.partitions)
    if table.cypher is not None:
        return read(sources.of_query(table.cypher, table.as_text))
    if table.algorithm is not None:
        return algorithms.read(table.algorithm, table.as_text)
    return read(sources.of_element(table))


def _last_verified(streams: Collection[TableStream]) -> str:
    if not streams:
        return ""
    oldest = datetime.fromtimestamp(min(each.verified for each in streams), timezone.utc)
    return f"; every value was last verified at {oldest:%Y-%m-%d %H:%M} UTC"


def _poll(report: Report, name: str, stream: TableStream) -> None:
    """A stream that runs on has no end to report at, so only a failure becomes a check."""
    try:
        outcome = stream.poll()
    except Exception as error:
        with report.check(f"stream.{name}") as check:
            check.error(error)
    else:
        if outcome.rows or outcome.deleted or outcome.warnings:
            report.log(f"{name}: {'; '.join([outcome.detail, *outcome.warnings])}")
