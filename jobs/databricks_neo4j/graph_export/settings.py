"""The settings of an export, as model/jobs/export.ts writes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..graph.gds.algorithm import Algorithm
from ..graph.model import Graph


@dataclass(frozen=True)
class Table:
    """One table to fill, from a `label`, a `type`, a `cypher` query or an `algorithm`."""

    table: str
    comment: str | None = None
    as_text: tuple[str, ...] = ()
    label: str | None = None
    type: str | None = None
    where: str | None = None
    # None stands for every property.
    properties: tuple[str, ...] | None = None
    cursor: str | None = None
    cypher: str | None = None
    algorithm: Algorithm | None = None


@dataclass(frozen=True)
class Streaming:
    cursor: str
    # A folder in a volume.
    checkpoints: str
    continuous: bool = False
    overlap_seconds: int = 60
    poll_seconds: int = 10


@dataclass(frozen=True)
class Settings:
    tables: tuple[Table, ...]
    graph: Graph = field(default_factory=lambda: Graph((), ()))
    # By label, the `where` of each one that gets no table. It still holds for that label's relationships.
    filters: Mapping[str, str] = field(default_factory=dict)
    # The same by relationship type. It still holds for algorithms.
    type_filters: Mapping[str, str] = field(default_factory=dict)
    allow_empty: bool = False
    may_be_absent: tuple[str, ...] = ()
    partitions: int = 1
    streaming: Streaming | None = None
    # False stands for never.
    verify_hours: float | bool = 20
