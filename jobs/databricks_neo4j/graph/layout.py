"""The columns of a table, from a source and a survey of its values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..quoting import cypher_name
from ..report import Failure
from ..tables.names import ColumnNames, cleanest_first
from .codec import COMPANIONS, Codec, NoSparkType, as_text, codec_for, companions
from .marks import is_mark
from .source import COUNTED_KEY, Field, Source, is_reserved
from .survey import Seen


class MixedTypes(Failure):
    """A column would not be exact in any Spark type, or would turn into text."""


@dataclass(frozen=True)
class Column:
    name: str
    codec: Codec
    field: Field
    seen: Seen


def lay_out(source: Source, found: Mapping[str, Seen], *, text_if_mixed: bool = False) -> list[Column]:
    """Declared fields in their order, then other properties by name, each followed by its companions."""
    declared = [each for each in source.fields if not each.optional or found.get(each.key, Seen()).types]
    others = sorted(set(found) - {each.key for each in source.fields})
    shown = [key for key in others if key != COUNTED_KEY and not is_mark(key) and key.lower() not in source.hidden]
    discovered = [Field(key, key) for key in shown]
    names = ColumnNames()
    # A declared column keeps its name whatever turns up in the graph.
    name_of = {
        each.key: names.take(each.column)
        for group in (declared, discovered)
        for each in sorted(group, key=lambda field: cleanest_first(field.column))
    }

    columns = []
    for each in [*declared, *discovered]:
        name, seen, value = name_of[each.key], found.get(each.key, Seen()), f"row.{cypher_name(each.key)}"
        original = each.column if is_reserved(each.key) else each.key
        try:
            text = original in source.as_text or (text_if_mixed and not _has_type(seen))
            codec = as_text(seen, value) if text else codec_for(seen, value)
        except NoSparkType as error:
            raise MixedTypes(
                f"{original!r} of {source.what} has {error}",
                cause="no one Spark type holds these values exactly",
                fix=f"give them one type, in the graph or in a query, or list {original!r} in asText",
            ) from error
        comment = each.comment or (f"{original} in Neo4j" if name != original else None)
        described = replace(each, comment=comment, origin=None if text else each.origin)
        columns.append(Column(name, codec, described, seen))
        for companion in [] if text else companions(seen):
            beside = replace(each, column=f"{name}_{companion}", comment=f"{COMPANIONS[companion]} {name}", origin=None)
            columns.append(Column(names.take(beside.column), codec_for(seen, value, companion), beside, seen))
    return columns


def _has_type(seen: Seen) -> bool:
    try:
        codec_for(seen, "value")
    except NoSparkType:
        return False
    return True
