"""Sources for a model's labels and relationship types, with the columns of the tables that they came from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql.types import StringType, StructField

from ..context import Context
from ..graph.marks import is_mark
from ..graph.model import Graph, Node, Property, Relationship, Rows
from ..graph.restore import storable
from ..graph.source import Field, Scan, Source, is_reserved, projection, reserved
from ..graph.subquery import explain
from ..quoting import cypher_name, cypher_string

# Text that the model parses into one of these has no one spelling to go back to, so it keeps that type.
_SEVERAL_SPELLINGS = ("float", "boolean", "datetime", "localdatetime")


class Origin:
    """The columns of a source table. A label that lives only in the graph has none, and takes its types from there."""

    def __init__(self, context: Context, rows: Rows) -> None:
        try:
            fields = context.spark.table(context.table(rows.table)).schema.fields
        except AnalysisException as error:
            # Any other error, a missing privilege say, must not change the exported types.
            if not any(name in str(error) for name in ("TABLE_OR_VIEW_NOT_FOUND", "SCHEMA_NOT_FOUND")):
                raise
            fields = []
        self.columns: Mapping[str, StructField] = {each.name.lower(): each for each in fields}

    def field(self, key: str, column: str, declared_type: str | None, *, is_key: bool = False) -> Field:
        original = self.columns.get(column.lower())
        if original is None:
            return Field(key, column, is_key=is_key)
        parsed = declared_type in _SEVERAL_SPELLINGS and isinstance(original.dataType, StringType)
        origin = None if parsed else storable(original.dataType)
        return Field(key, original.name, original.metadata.get("comment"), origin, is_key)

    def properties(self, rows: Rows, used: Iterable[str] = ()) -> list[Field]:
        coordinates = [column for point in rows.points for column in (point.x, point.y)]
        mentioned = {name.lower() for name in (*used, *coordinates, *(each.column for each in rows.properties))}
        rest = [each.name for name, each in self.columns.items() if rows.all_columns and name not in mentioned]
        properties = [
            *rows.properties,
            *(Property(name, name) for name in rest if not is_mark(name)),
        ]
        return [self.field(each.name, each.column, each.type, is_key=each.name in rows.key) for each in properties]

    def in_order(self, fields: Iterable[Field]) -> list[Field]:
        place = {name: index for index, name in enumerate(self.columns)}
        return sorted(fields, key=lambda each: place.get(each.column.lower(), len(place)))


def model_source(context: Context, graph: Graph, table: Mapping[str, Any]) -> Source:
    """`table` is an entry of the spec's `tables` that has a `label` or a `type`."""
    chosen, conditions = table.get("properties"), (table["where"],) if "where" in table else ()
    if "label" in table:
        node = next(each for each in graph.nodes if each.label == table["label"])
        what, variable, parts = f"the label {node.label}", "n", [_nodes(context, node, chosen)]
    else:
        pairs = [each for each in graph.relationships if each.type == table["type"]]
        what, variable = f"the relationship type {table['type']}", "r"
        parts = [_relationships(context, each, chosen, labelled=len(pairs) > 1) for each in pairs]
        parts = [(_once_each(scan, pairs, index), fields) for index, (scan, fields) in enumerate(parts)]

    fields = _distinct([field for _, fields in parts for field in fields])
    source = Source(
        what,
        [replace(scan, conditions=(*scan.conditions, *conditions)) for scan, _ in parts],
        fields,
        variable,
        must_exist=[name for name in chosen or () if name not in {each.key for each in fields}],
        as_text=table.get("asText", ()),
        has_users_cypher=bool(conditions),
    )
    complaints = explain(context, f"{source.entities}\nRETURN 1").complaints() if conditions else ()
    return replace(source, unknown=complaints)


def _nodes(context: Context, node: Node, chosen: Sequence[str] | None) -> tuple[Scan, list[Field]]:
    origin = Origin(context, node)
    row, fields = _row("n", origin.properties(node), chosen, {})
    return Scan(f"MATCH (n:{cypher_name(node.label)})", row), origin.in_order(fields)


def _relationships(
    context: Context, pair: Relationship, chosen: Sequence[str] | None, *, labelled: bool
) -> tuple[Scan, list[Field]]:
    origin = Origin(context, pair)
    values: dict[str, str] = {}
    labels, ends, shared = [], [], []
    for side, end in (("source", pair.source), ("target", pair.target)):
        if labelled:
            labels.append(Field(reserved(side), f"{side}_label", f"The label of the {side} node", is_key=True))
            values[reserved(side)] = cypher_string(end.node.label)
        for column, part in zip(end.columns, end.node.key_properties, strict=True):
            key, value = reserved(f"end {column.lower()}"), f"{side}.{cypher_name(part.name)}"
            if key in values:
                # One column is in both keys, as a tenant is. Only a graph edited since can tell the two apart.
                comment = f"The target's {part.name}, where it is not the source's"
                other = Field(reserved(f"other {column.lower()}"), f"target_{column}", comment, None, True, True)
                values[other.key] = f"CASE WHEN {values[key]} = {value} THEN null ELSE {value} END"
                shared.append(other)
            else:
                values[key] = value
                ends.append(origin.field(key, column, part.type, is_key=True))

    properties = origin.properties(pair, (*pair.source.columns, *pair.target.columns))
    row, fields = _row("r", properties, chosen, values)
    match = (
        f"MATCH (source:{cypher_name(pair.source.node.label)})-[r:{cypher_name(pair.type)}]->"
        f"(target:{cypher_name(pair.target.node.label)})"
    )
    return Scan(match, row), [*labels, *origin.in_order([*ends, *fields]), *shared]


def _once_each(scan: Scan, pairs: Sequence[Relationship], index: int) -> Scan:
    """Leaves out what another pair's scan gives: a node with two labels makes a relationship match both.

    It goes to the first pair whose keys its nodes have, or else to the first that it matches.
    """

    def has_keys(pair: Relationship) -> str:
        ends = (("source", pair.source.node), ("target", pair.target.node))
        return " AND ".join(f"{side}.{cypher_name(name)} IS NOT NULL" for side, node in ends for name in node.key)

    own = has_keys(pairs[index])
    for place, other in enumerate(pairs):
        if place != index:
            matches = f"source:{cypher_name(other.source.node.label)} AND target:{cypher_name(other.target.node.label)}"
            wins = f"({has_keys(other)}) {'OR' if place < index else 'AND'} NOT ({own})"
            scan = scan.where(f"NOT ({matches} AND ({wins}))")
    return scan


def _row(
    variable: str, fields: list[Field], chosen: Sequence[str] | None, extra: Mapping[str, str]
) -> tuple[str, list[Field]]:
    if chosen is None:
        return projection(variable, None, extra), fields
    kept = [each for each in fields if each.is_key or each.key in chosen]
    return projection(variable, dict.fromkeys([*(each.key for each in kept), *chosen]), extra), kept


def _distinct(fields: Sequence[Field]) -> list[Field]:
    """One field a key. Of two that would share a column's name, a property falls back on its own."""
    by_key: dict[str, Field] = {}
    for each in fields:
        first = by_key.setdefault(each.key, each)
        agreed = first.origin if first.origin == each.origin else None
        by_key[each.key] = replace(first, origin=agreed, is_key=first.is_key or each.is_key)
    taken = {each.column.lower() for each in by_key.values() if is_reserved(each.key)}
    result = []
    for each in by_key.values():
        clashes = each.column.lower() in taken and not is_reserved(each.key)
        result.append(replace(each, column=each.key) if clashes else each)
        taken.add(result[-1].column.lower())
    return result
