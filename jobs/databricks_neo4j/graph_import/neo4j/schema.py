"""The constraints and indexes that the database has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from neo4j.exceptions import Forbidden

from ...context import Context
from ...graph.store import query


@dataclass(frozen=True)
class SchemaItem:
    """A constraint or an index."""

    name: str
    # As Neo4j names it, such as UNIQUENESS, NODE_KEY or RANGE.
    type: str
    on_nodes: bool
    # Labels or relationship types. Only a full-text index can have several.
    tokens: tuple[str, ...]
    properties: tuple[str, ...]
    # The whole row of SHOW CONSTRAINTS or SHOW INDEXES.
    row: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    def is_unique(self) -> bool:
        return "UNIQUE" in self.type or "KEY" in self.type

    @property
    def is_required(self) -> bool:
        return "EXISTENCE" in self.type or "KEY" in self.type

    def is_on(self, label: str, properties: tuple[str, ...]) -> bool:
        return self.on_nodes and self.tokens == (label,) and set(self.properties) == set(properties)


def show_constraints(context: Context) -> list[SchemaItem]:
    return _items(query(context, "SHOW CONSTRAINTS YIELD *"))


def show_indexes(context: Context) -> list[SchemaItem] | None:
    """Gives None for a login that may not see them. An import that declares no index can do without."""
    try:
        return _items(query(context, "SHOW INDEXES YIELD * WHERE type <> 'LOOKUP'"))
    except Forbidden:
        return None


def _items(rows: list[dict[str, Any]]) -> list[SchemaItem]:
    return [
        SchemaItem(
            row["name"],
            row["type"],
            row["entityType"] == "NODE",
            tuple(row["labelsOrTypes"]),
            tuple(row["properties"]),
            row,
        )
        for row in rows
        # Some constraints of a graph type are on labels alone.
        if row["properties"]
    ]
