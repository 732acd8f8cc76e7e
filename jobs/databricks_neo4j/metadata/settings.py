"""The settings of a metadata sync, as model/jobs/metadata.ts writes them."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..graph.model import Graph

# From format 2, a table with rows records which filters its history has met.
ROWS_FORMAT = 2


@dataclass(frozen=True)
class Tables:
    catalog: str
    schema: str
    include_rows: bool = False


@dataclass(frozen=True)
class Settings:
    tables: Tables | None = None
    rows_format: int = ROWS_FORMAT
    external_metadata: bool = False
    # None stands for all, in each of these three.
    labels: tuple[str, ...] | None = None
    relationship_types: tuple[str, ...] | None = None
    sample_size: int | None = None
    exclude: tuple[str, ...] = ()
    # It supplies descriptions, and has no say in what is shown.
    graph: Graph = field(default_factory=lambda: Graph((), ()))
