"""An enrichment's settings. model/jobs/enrich.ts writes them, and explains each field."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..graph.gds.algorithm import Algorithm
from ..graph.limit import Limit
from ..graph.model import Graph


@dataclass(frozen=True, eq=False)
class Step:
    # properties, relationship, check or write.
    kind: str
    name: str
    description: str | None = None
    labels: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    properties: tuple[str, ...] = ()
    cypher: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    algorithm: Algorithm | None = None
    severity: str = "error"
    may_be_absent: tuple[str, ...] = ()
    may_read: tuple[str, ...] = ()
    any_type: bool = False
    any_property: bool = False

    @property
    def id(self) -> str:
        """The id of the step's line in the report."""
        if self.kind in ("check", "write"):
            return f"{self.kind}.{self.name}"
        return f"derive.{title_of(self.name, self.labels, self.targets)}"


@dataclass(frozen=True)
class Settings:
    graph: Graph
    steps: tuple[Step, ...]
    allow_empty: bool = False
    max_deletes: Limit | None = None


def title_of(name: str, labels: tuple[str, ...], targets: tuple[str, ...]) -> str:
    """Such as `Account.ring` for a property, and `(Account)-[KNOWS]->(Account)` for a relationship."""
    return f"({'|'.join(labels)})-[{name}]->({'|'.join(targets)})" if targets else f"{'|'.join(labels)}.{name}"
