"""From the text of Neo4j's values to Spark's types.

Spark would take a column's type from its first row, and the driver's own conversions drop a time zone and refuse an
integer among floats. So values arrive as text, each with the type that Neo4j says it has.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..quoting import sql_string

_SPARK_TYPES = {
    frozenset({"INTEGER"}): "long",
    frozenset({"FLOAT"}): "double",
    frozenset({"FLOAT", "INTEGER"}): "double",
    frozenset({"BOOLEAN"}): "boolean",
    frozenset({"DATE"}): "date",
    frozenset({"ZONED DATETIME"}): "timestamp",
    frozenset({"LOCAL DATETIME"}): "timestamp_ntz",
}
_TEMPORAL = {"DATE", "ZONED DATETIME", "LOCAL DATETIME", "ZONED TIME", "LOCAL TIME", "DURATION"}
_TEMPORAL_TEXT = (
    # Cypher can end in a zone's name, after the offset.
    (r"\[.*\]$", ""),
    # Spark reads an offset only after seconds.
    (r"(T\d\d:\d\d)(?=[Z+-])", "$1:00"),
)


@dataclass(frozen=True)
class ValueTypes:
    """The types that occur in one column, as Cypher's valueType() names them."""

    scalars: frozenset[str]
    # None if the column has no list.
    elements: frozenset[str] | None

    @staticmethod
    def of(names: Iterable[str]) -> ValueTypes:
        plain = {name.replace(" NOT NULL", "") for name in names} - {"NULL"}
        lists = {name: match[1] for name in plain if (match := re.fullmatch("LIST<(.*)>", name))}
        elements = {element for union in lists.values() for element in union.split(" | ")} - {"NULL", "NOTHING"}
        return ValueTypes(frozenset(plain - set(lists)), frozenset(elements) if lists else None)

    @property
    def spark_type(self) -> str:
        """Of a column with no list. Mixed types, and those that Spark lacks, stay text."""
        return _SPARK_TYPES.get(self.scalars, "string")

    @property
    def is_vector(self) -> bool:
        return any(kind.startswith("VECTOR") for kind in self.scalars)

    def from_text(self, text: str) -> str:
        """Spark SQL for a value that is no list, given Spark SQL for its text."""
        return _scalar(text, self.scalars)

    def from_items(self, items: str) -> str:
        """Spark SQL for a list, given Spark SQL for an array of the text of its items."""
        return f"transform({items}, item -> {_scalar('item', self.elements or frozenset())})"


def _scalar(text: str, types: frozenset[str]) -> str:
    if types and types <= _TEMPORAL:
        for pattern, replacement in _TEMPORAL_TEXT:
            text = f"regexp_replace({text}, {sql_string(pattern)}, {sql_string(replacement)})"
    return f"CAST({text} AS {_SPARK_TYPES.get(types, 'string')})"
