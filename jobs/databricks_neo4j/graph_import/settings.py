"""The settings of `ImportJob`, with their defaults. model/jobs/import.ts writes them."""

from __future__ import annotations

from dataclasses import dataclass

from ..graph.limit import Limit
from ..graph.model import Graph
from ..graph.store import BATCH_ROWS

# The format of the marks and the state that this release writes.
FORMAT = 3


@dataclass(frozen=True)
class BadRowLimit(Limit):
    # None bounds the bad rows of all kinds together.
    reason: str | None = None


@dataclass(frozen=True)
class Streaming:
    checkpoints: str
    continuous: bool = False


@dataclass(frozen=True)
class Settings:
    graph: Graph
    # The spec names the format so that a review can tell that the next run will migrate the graph.
    format: int = FORMAT
    incremental: bool = True
    # None is a third choice: see "What an import removes" in docs/import.md.
    deletes: bool | None = None
    max_deletes: Limit | None = None
    quarantine_table: str | None = None
    max_bad_rows: tuple[BadRowLimit, ...] = ()
    # False is never.
    verify_hours: float | bool = 20
    batch_size: int = BATCH_ROWS
    partitions: int | None = None
    streaming: Streaming | None = None
