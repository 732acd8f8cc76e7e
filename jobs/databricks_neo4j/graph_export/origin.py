"""Gives a label or a relationship type the columns of the source that it was imported from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from pyspark.sql.types import StringType

from ..graph.model import Rows
from ..graph.restore import storable
from ..graph.source import Field, projection, reserved
from ..graph.source_columns import Columns, written_properties
from ..quoting import cypher_name

# Text that the model parses into one of these has no one spelling to go back to, so it keeps that type.
_SEVERAL_SPELLINGS = ("float", "boolean", "datetime", "localdatetime")
_SRIDS = {"wgs-84": 4326, "cartesian": 7203}


class Origin:
    """A label that lives only in the graph has no source columns, and takes its types from the graph."""

    def __init__(self, rows: Rows, columns: Columns) -> None:
        self._rows, self._columns = rows, columns
        self._properties = written_properties(rows, columns)
        self._point_names = {each.name for each in rows.points}

    def field(self, key: str, column: str, declared_type: str | None, *, is_key: bool = False) -> Field:
        original = self._columns.get(column.lower())
        if original is None:
            return Field(key, column, is_key=is_key)
        parsed = declared_type in _SEVERAL_SPELLINGS and isinstance(original.dataType, StringType)
        origin = None if parsed else storable(original.dataType)
        return Field(key, original.name, original.metadata.get("comment"), origin, is_key)

    def row(
        self,
        variable: str,
        chosen: Sequence[str] | None,
        ends: Mapping[str, str],
        derived: Sequence[Field] = (),
    ) -> tuple[str, list[Field]]:
        """Gives the Cypher map of one row and its fields. `chosen` are the properties to keep besides the key."""
        own = [self.field(p.name, p.column, p.type, is_key=p.name in self._rows.key) for p in self._properties]
        fields = [each for each in (*own, *derived) if chosen is None or each.is_key or each.key in chosen]
        coordinates, values = self._points(variable, chosen, {each.column.lower() for each in fields})
        wanted = dict.fromkeys([*(each.key for each in fields), *(chosen or ())])
        plain = None if chosen is None else [name for name in wanted if name not in self._point_names]
        return projection(variable, plain, {**ends, **values}), [*fields, *coordinates]

    def in_order(self, fields: Iterable[Field]) -> list[Field]:
        place = {name: index for index, name in enumerate(self._columns)}
        return sorted(fields, key=lambda each: place.get(each.column.lower(), len(place)))

    def renamed(self) -> dict[str, str | None]:
        """Maps each source column that is no property under its own name to its property, if it has one."""
        names = {each.name for each in self._properties} | self._point_names
        by_column = {each.column.lower(): each.name for each in self._properties}
        columns = [*(each.name for each in self._columns.values()), *(each.column for each in self._properties)]
        return {name: by_column.get(name.lower()) for name in (*columns, *self._rows.exclude) if name not in names}

    def _points(
        self, variable: str, chosen: Sequence[str] | None, taken: set[str]
    ) -> tuple[list[Field], dict[str, str]]:
        """Takes each point apart into the two columns that made it, so that the same model can import the table."""
        fields, values = [], {}
        for point in (each for each in self._rows.points if chosen is None or each.name in chosen):
            value = f"{variable}.{cypher_name(point.name)}"
            fits = f"CASE WHEN valueType({value}) STARTS WITH 'POINT' THEN {value}.srid = {_SRIDS[point.crs]} END"
            for axis, column in (("x", point.x), ("y", point.y)):
                if column.lower() not in taken:
                    fields.append(self.field(reserved(f"{axis} of {point.name}"), column, "float"))
                    values[fields[-1].key] = f"CASE WHEN {fits} THEN {value}.{axis} END"
            comment = f"{point.name}, where {point.x} and {point.y} cannot hold it"
            fields.append(Field(reserved(f"rest of {point.name}"), point.name, comment, optional=True))
            values[fields[-1].key] = f"CASE WHEN {fits} THEN null ELSE {value} END"
        return fields, values
