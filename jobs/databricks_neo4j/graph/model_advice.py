"""Tells what a model leaves out or takes in without its author having seen it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_, or_

from pyspark.sql import Column
from pyspark.sql import functions as F

from ..quoting import sql_name
from .model import Graph, Node, Relationship
from .model_tables import Element, ModelTables

# A detail and its fix.
Advice = tuple[str, str]


def unpicked_rows(tables: ModelTables, graph: Graph) -> list[Advice]:
    """Counts the rows that nothing takes, where several labels or several types share out one source by `where`."""
    advice = []
    for group in (*_sharing(tables, graph.nodes), *_sharing(tables, graph.relationships)):
        first = group[0]
        unpicked = ~reduce(or_, map(tables.is_picked, group))
        relationships = [each for each in group if isinstance(each, Relationship)]
        if relationships:
            # A row with no end, or one that is no node itself, was not meant to be a relationship.
            unpicked &= reduce(or_, (_has_ends(tables, each) for each in relationships))
            own = [node for node in graph.nodes if not node.distinct and tables.reads_same(node, first)]
            if own and all(each.foreign_key for each in relationships):
                unpicked &= reduce(or_, map(tables.is_picked, own))
        counts = tables.source(first).frame.select(unpicked.alias("unpicked"))
        missed, total = counts.agg(F.count_if("unpicked"), F.count("unpicked")).collect()[0]
        if missed:
            names = ", ".join(each.name for each in group)
            detail = f"{missed} of {total} rows of {first.table or 'their sql'} pass the `where` of none of {names}"
            advice.append((detail, "add a label or type for those rows, or leave them out in `sql`"))
    return advice


def new_columns(element: Element, before: Iterable[str], now: Iterable[str]) -> list[Advice]:
    """Names the columns that the last run did not copy and this one does, although the model does not list them."""
    listed = [*(each.column for each in element.properties), *(c for each in element.points for c in (each.x, each.y))]
    if isinstance(element, Relationship):
        listed += [*element.source.columns, *element.target.columns]
    known = {name.lower() for name in (*before, *listed)}
    new = [name for name in now if name.lower() not in known] if element.all_columns else []
    detail = f"{element.name} now also copies {', '.join(new)} into the graph"
    return [(detail, "to keep a column out, name it in `exclude`")] if new else []


def duplicates_fix(element: Element) -> str:
    """Says what to do about rows that have the same key and different values."""
    if isinstance(element, Relationship):
        return "give parallel relationships a `key`, or keep one row for each pair with `sql`"
    return (
        f"if many rows mention one {element.label}, set `distinct: true` on it; "
        "if the rows are versions of one, keep the latest with `sql` or `where`"
    )


def _sharing(tables: ModelTables, elements: Sequence[Element]) -> list[list[Element]]:
    groups: dict[str, list[Element]] = {}
    for each in elements:
        if not (isinstance(each, Node) and each.distinct):
            groups.setdefault(each.sql or tables.names(each)[0], []).append(each)
    filters = [(group, {each.where for each in group}) for group in groups.values()]
    return [group for group, wheres in filters if len(wheres) > 1 and None not in wheres]


def _has_ends(tables: ModelTables, relationship: Relationship) -> Column:
    columns = (*relationship.source.columns, *relationship.target.columns)
    return reduce(and_, (F.col(sql_name(tables.column(relationship, name).name)).isNotNull() for name in columns))
