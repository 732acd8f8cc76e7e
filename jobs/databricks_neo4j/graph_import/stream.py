"""Follows the tables' change feeds.

One stream watches every table, and each of its batches is an incremental pass over the whole model. With a stream
for each table, a relationship could arrive before its node. The checkpoint holds how far the feeds were read, and
the state in the graph how far the graph has come. A pass trusts only that state, so losing either one loses no data.
Each pass takes the lease and gives it back.
"""

from __future__ import annotations

import hashlib
import json
import shutil
import threading
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

from pyspark.sql import DataFrame

from ..context import Context
from ..errors import summary
from ..graph.lease import former_owners, owner_of
from ..graph.model import Graph, Node
from ..graph.model_tables import ModelTables, Source
from ..report import Check, Failure, Report, Stopped
from .settings import Streaming
from .sync import Sync

_TRIGGER = "5 seconds"
_CHECKPOINT_FORMAT = 1
QUIET_SECONDS = 3600


def feeds_of(context: Context, graph: Graph) -> list[Source]:
    tables, elements = ModelTables(context), (*graph.elements, *graph.sets)
    tables.open(elements)
    # A `sql` or a `where` can name several tables, so each is opened as the source of a plain node.
    names = sorted({name for each in elements for name in tables.names(each)})
    sources = [tables.source(Node(label=name, table=name, key=(), properties=())) for name in names]
    if lacking := [source.name for source in sources if not source.has_feed]:
        raise Failure(
            f"a stream needs Delta tables with a change feed, and there is none on {', '.join(lacking)}",
            fix=f"ALTER TABLE {lacking[0]} SET TBLPROPERTIES (delta.enableChangeDataFeed = true)",
        )
    return sources


def follow(sync: Sync, streaming: Streaming, sources: Sequence[Source], report: Report, check: Check) -> None:
    """`sources` were opened before the last pass, so that no commit falls between that pass and the stream."""
    stream = _Stream(sync, streaming, report)
    if sync.context.serverless:
        # There a stream's batches run on the server, which cannot reach Neo4j. The graph's state is enough.
        stream.catch_up(stream.feeds())
    else:
        stream.follow(sources)
    check.count(**stream.counts)
    check.passed(f"{'stopped' if stream.is_continuous else 'caught up'} after {stream.batches} batches")


class _Stream:
    def __init__(self, sync: Sync, streaming: Streaming, report: Report) -> None:
        self._context = sync.context
        self._streaming = streaming
        self._sync = sync
        self._report = report
        self._failure: Failure | None = None
        self.is_continuous = streaming.continuous and sync.context.keeps_running
        self._lock = threading.Lock()
        self.batches = 0
        self.counts: Counter[str] = Counter()

    def feeds(self) -> list[Source]:
        return feeds_of(self._context, self._sync.settings.graph)

    def follow(self, sources: Sequence[Source]) -> None:
        """Spark cannot resume over vacuumed files or changed columns. A pass can, so the stream then starts anew."""
        while True:
            checkpoint = _checkpoint(self._context, self._streaming, sources)
            resumes = any(checkpoint.glob("offsets/[0-9]*"))
            try:
                self._run_query(sources, checkpoint, resumes)
                return
            except Exception as error:
                if self._failure is not None:
                    raise self._failure from None
                before, sources = _versions(sources), self.feeds()
                if not resumes and _versions(sources) == before:
                    raise
                self._report.log(f"the stream starts anew, because it could not go on: {summary(error)[:200]}")
            shutil.rmtree(checkpoint, ignore_errors=not checkpoint.exists())
            self.catch_up(sources)

    def catch_up(self, sources: Sequence[Source]) -> None:
        if _versions(sources) != self._sync.versions:
            self._run_pass()

    def _run_pass(self) -> None:
        # Each pass has a report of its own, or a continuous job's would grow for ever.
        own = Report(self._report.job)
        own.hide(self._context.login.secret)
        try:
            with self._lock:
                self._sync.run(own)
            if own.failed:
                raise Stopped
        except Exception as error:
            failed = next((each for each in own.checks if each.status == "failed"), None)
            self._failure = (
                Failure(
                    f"{failed.id}: {failed.detail}", cause=failed.cause, fix=failed.fix, deletes=failed.refused_deletes
                )
                if failed
                else Failure(summary(error))
            )
            raise self._failure from None
        self.batches += 1
        for each in own.checks:
            self.counts.update({name: each.counts.get(name, 0) for name in ("created", "updated", "deleted")})

    def _run_query(self, sources: Sequence[Source], checkpoint: Path, resumes: bool) -> None:
        before = self.batches

        def on_batch(_: DataFrame, batch_id: int) -> None:
            # The first batch often holds only what the pass before the stream has imported.
            if self.batches == before:
                self.catch_up(self.feeds())
            else:
                self._run_pass()
            self._report.log(f"after batch {batch_id}: {self._sync.summary}")

        feeds = reduce(lambda one, other: one.union(other), (self._feed(source, resumes) for source in sources))
        writer = feeds.writeStream.foreachBatch(on_batch).option("checkpointLocation", str(checkpoint))
        writer = writer.trigger(processingTime=_TRIGGER) if self.is_continuous else writer.trigger(availableNow=True)
        query = writer.start()
        try:
            # Edits in the graph and the passing of time start no batch, and values must still be verified.
            while not query.awaitTermination(QUIET_SECONDS):
                self._run_pass()
        finally:
            query.stop()

    def _feed(self, source: Source, resumes: bool) -> DataFrame:
        options = {
            "readChangeFeed": "true",
            # A pass takes every change there is, so smaller batches would only repeat it.
            "maxFilesPerTrigger": str(2**31 - 1),
            # The pass notices a gap in the feed, and writes that table whole.
            "failOnDataLoss": "false",
        }
        # On a restart Spark plans its first batch again, and fails if that now starts after its recorded end.
        if not resumes:
            options["startingVersion"] = str(source.version)
        return self._context.spark.readStream.options(**options).table(source.name).select("_commit_version")


def _versions(sources: Sequence[Source]) -> dict[str, tuple[str, int | None]]:
    return {source.name: (source.id, source.version) for source in sources}


def _checkpoint(context: Context, streaming: Streaming, sources: Sequence[Source]) -> Path:
    """Spark cannot resume over other tables or other columns, so each set of them has its own folder."""
    tables = json.dumps([(source.id, source.schema.simpleString()) for source in sources])
    home = Path(context.state_path(streaming.checkpoints.rstrip("/"))) / f"import-v{_CHECKPOINT_FORMAT}"
    name = hashlib.sha256(tables.encode()).hexdigest()[:16]
    folders = [home / owner / name for owner in (owner_of(context), *former_owners(context))]
    return next((folder for folder in folders if folder.exists()), folders[0])
