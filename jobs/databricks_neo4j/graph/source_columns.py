"""Finds which properties a model writes, and from which columns. It reads the schemas of sources, and no row."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from pyspark.sql.types import StructField

from ..context import Context
from ..errors import full_text
from .marks import is_mark
from .model import Graph, Property, Relationship, Rows
from .model_tables import Element, ModelTables

# By name in lower case, since Spark ignores case.
Columns = Mapping[str, StructField]


def source_columns(tables: ModelTables, rows: Element) -> Columns:
    """Gives none for a label or type that lives only in the graph."""
    if not (rows.table or rows.sql):
        return {}
    try:
        return {each.name.lower(): each for each in tables.schema(replace(rows, where=None))}
    except Exception as error:
        # Any other error, a missing privilege say, must not change the exported types.
        if not any(name in full_text(error) for name in ("TABLE_OR_VIEW_NOT_FOUND", "SCHEMA_NOT_FOUND")):
            raise
        return {}


def written_properties(rows: Rows, columns: Columns) -> list[Property]:
    """Lists the declared properties, then the columns that are copied under their own names. Points are not listed."""
    used = [*(each.column for each in rows.properties), *(axis for point in rows.points for axis in (point.x, point.y))]
    if isinstance(rows, Relationship):
        used += [*rows.source.columns, *rows.target.columns]
    mentioned = {name.lower() for name in used}
    rest = [each.name for name, each in columns.items() if rows.all_columns and name not in mentioned]
    return [*rows.properties, *(Property(name, name) for name in rest if not is_mark(name))]


def model_names(context: Context, graph: Graph) -> frozenset[str]:
    """Gives every label, type and property that the model's imports and enrichments write."""
    tables, nodes = ModelTables(context, pinned=False), (*graph.nodes, *graph.existing_nodes, *graph.sets)
    names = {label for node in nodes for label in (node.label, *node.extra_labels)}
    names |= {each.type for each in graph.relationships} | {each.type for each in graph.derived.relationships}
    names |= {each.name for each in graph.derived.properties}
    names |= {name for each in graph.derived.relationships for name in each.properties}
    elements: list[Element] = [*nodes, *graph.relationships]
    for rows in elements:
        names |= {each.name for each in written_properties(rows, _readable_columns(tables, rows))}
        names |= {each.name for each in rows.points}
    return frozenset(names)


def _readable_columns(tables: ModelTables, rows: Element) -> Columns:
    """A job is given access only to the sources that it needs. The others vouch for no name."""
    try:
        return source_columns(tables, rows) if rows.all_columns else {}
    except Exception as error:
        if any(word in full_text(error) for word in ("PERMISSION_DENIED", "INSUFFICIENT_PERMISSIONS")):
            return {}
        raise
