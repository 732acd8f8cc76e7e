"""Keeps a table up with the graph by polling a cursor.

The connector's stream source never reads a late row whose offset equals the last one. Here each poll reads some way
back and merges by key, and the checkpoint is written last, so any step can safely happen twice. What a cursor cannot
show is found by comparing keys, at the start and hourly, and by comparing values, as `verifyHours` says.
"""

from __future__ import annotations

import json
import time
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from pyspark.sql import functions as f

from ..context import Context
from ..graph.extract import Extract, extract
from ..graph.layout import MixedTypes
from ..report import Failure
from ..tables.names import clean_name, digest
from ..tables.ownership import check_replaceable, renew_mark, replace_table
from .cursor import Checkpoint, Reading, read_cursors
from .merge import Target
from .model_source import Sources
from .outcome import Outcome
from .settings import Settings, Streaming, Table

_GENERATION = "databricks_neo4j.stream"
_AUDIT_SECONDS = 3600


class _ReadWhole(Exception):
    """The changes that a cursor shows cannot make the table right, for this reason."""


class TableStream:
    def __init__(
        self, context: Context, settings: Settings, streaming: Streaming, table: Table, sources: Sources
    ) -> None:
        self._context, self._settings, self._table = context, settings, table
        self._source, self._keys = sources.of_element(table), sources.of_element(replace(table, properties=()))
        self._full_name = context.table(table.table)
        self._cursor, self._overlap = table.cursor or streaming.cursor, streaming.overlap_seconds
        file_name = f"{clean_name(table.table)}_{digest(self._full_name)}.json"
        self._path = Path(context.state_path(streaming.checkpoints), file_name)
        # Rows that were read from another database, or by another definition, are no base to build on.
        definition = [context.uri, context.database, self._source.rows, self._cursor, sorted(table.as_text)]
        self._definition = digest(json.dumps([*definition, [repr(each) for each in self._source.fields]]))
        self._settled: Reading | None = None
        self._audited: float | None = None
        # When the table last agreed with the graph in every value, in seconds since 1970.
        self.verified = 0

    def poll(self) -> Outcome:
        properties = check_replaceable(self._context, self._table.table)
        generation, checkpoint = (properties or {}).get(_GENERATION, ""), Checkpoint.load(self._path)
        if checkpoint is None or checkpoint.generation != generation or not generation.startswith(self._definition):
            return self._start_afresh()
        renew_mark(self._context, self._table.table, properties or {})
        target, self.verified = Target(self._context, self._full_name), checkpoint.verified

        hours = self._settings.verify_hours
        if checkpoint.table_version is None or (hours is not False and time.time() - self.verified >= hours * 3600):
            return self._read_whole("its values were due to be verified", target, checkpoint)
        if target.changed_since(checkpoint.table_version):
            outcome = self._read_whole("the table has a change that this stream did not record", target, checkpoint)
            if outcome.rows or outcome.deleted:
                outcome.warnings.append("the table follows the graph, so anyone else's changes to it are undone")
            return outcome

        outcome = Outcome("0 rows changed")
        try:
            audit = self._audited is None or time.monotonic() - self._audited > _AUDIT_SECONDS
            (self._audit if audit else self._follow)(target, checkpoint, outcome)
        except (_ReadWhole, MixedTypes) as stop:
            why = str(stop) if isinstance(stop, _ReadWhole) else "its columns changed"
            return self._read_whole(why, target, checkpoint, outcome)
        return outcome

    def _follow(self, target: Target, checkpoint: Checkpoint, outcome: Outcome) -> None:
        window = checkpoint.window(self._source, self._cursor, self._overlap)
        # Before the rows, so that a write in between is read again and not passed over.
        reading = read_cursors(self._context, window, self._cursor)
        if reading.rows and reading != self._settled:
            self._merge_window(target, checkpoint, reading, outcome, blind=False)
            self._settled = None if outcome.rows else reading

    def _audit(self, target: Target, checkpoint: Checkpoint, outcome: Outcome) -> None:
        """Follows the cursor, and also compares every key and reads the rows that have no usable cursor."""
        whole = read_cursors(self._context, self._source, self._cursor)
        if whole.type not in (None, checkpoint.type):
            raise _ReadWhole("the cursor has another type")
        # The keys come before the rows, so that a row which is made meanwhile counts as neither gone nor missed.
        known = {each.key: checkpoint.found[each.key] for each in self._keys.fields if each.key in checkpoint.found}
        table = target.frame
        keys = extract(self._context, self._keys, allow_empty=True, known=known, like=table.schema)
        if keys.rows == 0:
            raise _ReadWhole("the graph has none")
        if not set(keys.frame.select(*keys.key).dtypes) <= set(table.dtypes):
            raise _ReadWhole("its columns changed")
        outcome.deleted = target.keep_only(keys.frame, keys.key)
        self._merge_window(target, checkpoint, whole, outcome, blind=True)
        if missed := target.lacks(keys.frame, keys.key):
            raise _ReadWhole(f"the cursor missed {missed} rows")
        if target.frame.count() < keys.rows:
            raise _ReadWhole("a key is repeated")
        self._settled, self._audited = None, time.monotonic()
        outcome.detail += (f"; {outcome.deleted} deleted" if outcome.deleted else "") + self._blind(whole)

    def _merge_window(
        self, target: Target, checkpoint: Checkpoint, reading: Reading, outcome: Outcome, *, blind: bool
    ) -> None:
        window, schema = checkpoint.window(self._source, self._cursor, self._overlap, blind=blind), target.frame.schema
        # It may have emptied since it was counted.
        read = partial(extract, self._context, window, allow_empty=True, known=checkpoint.found, like=schema)
        batch = self._unique(read(), read)
        if batch.frame.schema.simpleString() != schema.simpleString():
            raise _ReadWhole("its columns changed")
        outcome.created, outcome.updated = target.upsert(batch.frame, batch.key)
        outcome.detail, outcome.warnings = f"{outcome.rows} rows changed, of {batch.rows} read", list(batch.warnings)
        position = max(checkpoint.position, reading.position)
        replace(checkpoint, position=position, found=batch.found, table_version=target.version).save(self._path)

    def _start_afresh(self) -> Outcome:
        # An empty table has no checkpoint, and is not written again by each poll.
        if self._settled and self._settled.rows == 0 and self._source.count(self._context) == 0:
            return Outcome("0 rows changed")
        return self._read_whole("there is no checkpoint for this table")

    def _read_whole(
        self,
        why: str,
        target: Target | None = None,
        checkpoint: Checkpoint | None = None,
        so_far: Outcome | None = None,
    ) -> Outcome:
        """Mends the rows that differ, or replaces the table where that cannot make it right."""
        started, whole = int(time.time()), read_cursors(self._context, self._source, self._cursor)
        options = self._settings
        read = partial(
            extract, self._context, self._source, allow_empty=options.allow_empty, partitions=options.partitions
        )
        rows, outcome = read(), None
        mendable = target and rows.rows and rows.frame.schema.simpleString() == target.frame.schema.simpleString()
        if target and mendable and target.holds_exactly(rows.frame):
            outcome = so_far or Outcome("")
        else:
            rows = self._unique(rows, read)
            if target and mendable:
                outcome = _mend(target, rows, so_far or Outcome(""))

        if target and checkpoint and outcome:
            generation, version = checkpoint.generation, target.version
            changes = f"{outcome.rows} changed and {outcome.deleted} deleted"
            outcome.detail = f"{rows.rows} rows, read whole because {why}; {changes}"
        else:
            generation, version = self._replace(rows)
            outcome = Outcome(f"{rows.rows} rows, read whole because {why}", created=rows.rows)
        if whole.type is not None:
            Checkpoint(generation, whole.type, whole.position, rows.found, version, started).save(self._path)
        self._settled, self._audited, self.verified = whole if whole.rows == 0 else None, time.monotonic(), started
        return replace(outcome, detail=outcome.detail + self._blind(whole), warnings=list(rows.warnings))

    def _replace(self, rows: Extract) -> tuple[str, int]:
        """Gives the table's new generation, and its version unless someone else commits meanwhile."""
        context, generation = self._context, f"{self._definition}-{uuid.uuid4().hex}"
        exists = context.spark.catalog.tableExists(self._full_name)
        version = Target(context, self._full_name).version + 1 if exists else 0
        replace_table(
            context,
            self._table.table,
            rows,
            comment=self._table.comment,
            properties={_GENERATION: generation},
            allow_empty=self._settings.allow_empty,
        )
        return generation, version

    def _unique(self, rows: Extract, read_again: Callable[[], Extract]) -> Extract:
        # Twice, since an index scan can meet a row again that is updated while it runs.
        if not _repeated_keys(rows):
            return rows
        rows = read_again()
        if not (repeated := _repeated_keys(rows)):
            return rows
        shown = "; ".join(map(str, repeated)) if self._context.shows_values else ", ".join(rows.key)
        raise Failure(
            f"{self._source.what} has several rows for one key: {shown}",
            cause="a stream merges by key, which would make one row of them",
            fix="give the model a key that tells them apart, or export this table without streaming",
        )

    def _blind(self, whole: Reading) -> str:
        note = f"; {whole.blind} rows have no usable {self._cursor}, so they are read only at the start and hourly"
        return note if whole.blind else ""


def _mend(target: Target, rows: Extract, so_far: Outcome) -> Outcome | None:
    """Gives None where a merge by key cannot do it, as when someone has copied a row of the table."""
    if rows.frame.schema.simpleString() != target.frame.schema.simpleString():
        return None
    deleted = target.keep_only(rows.frame, rows.key)
    created, updated = target.upsert(rows.frame, rows.key)
    if not target.holds_exactly(rows.frame):
        return None
    return Outcome("", so_far.created + created, so_far.updated + updated, so_far.deleted + deleted)


def _repeated_keys(rows: Extract) -> list[dict[str, object]]:
    counted = rows.frame.groupBy(*rows.key).agg(f.count("*").alias("#"))
    return [row.asDict() for row in counted.where("`#` > 1").drop("#").take(3)]
