"""One label or relationship of the model, resolved against the columns that its table has today."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import NumericType, StructType

from ...errors import summary
from ...graph.conversions import BYTES, Conversion, Unconvertible, conversion_of, point_of
from ...graph.marks import MARK_PREFIX
from ...graph.model import End, Node, Point, Property, Relationship
from ...report import Failure
from ...scratch import storable
from .filters import depends_on_row_alone

# Neo4j indexes a key of up to 8,164 bytes, some of which are its own.
_KEY_BYTES = 8000


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Field:
    """Frames here call columns by position (s0 as read, c0 as converted), so no user's name is ever parsed as SQL."""

    name: str
    # A point has two columns, and every other property one.
    columns: tuple[str, ...]
    raws: tuple[str, ...]
    wire: str
    conversion: Conversion

    @property
    def column(self) -> str:
        return ", ".join(self.columns)

    @property
    def is_null(self) -> str:
        """SQL for whether the table holds no value."""
        return f"({' AND '.join(f'{raw} IS NULL' for raw in self.raws)})"

    @property
    def size(self) -> str:
        """SQL for about how many bytes the converted value takes."""
        wire, kind = self.wire, self.conversion.type
        if kind in ("STRING", BYTES):
            return f"coalesce(octet_length({wire}), 0L)"
        if kind == "LIST<STRING>":
            return f"coalesce(aggregate({wire}, 0L, (total, item) -> total + 8 + octet_length(item)), 0L)"
        return f"8L * greatest(size({wire}), 0)" if kind.startswith("LIST") else "8L"


@dataclass(frozen=True)
class Fault:
    """One way for a row to be bad."""

    reason: str
    detail: str
    # On one row. Empty for a fault that only shows beside other rows, or beside the graph.
    condition: str = ""
    # What an example shows besides the key.
    shown: tuple[Field, ...] = ()
    # Where the usual fix for the reason does not apply.
    fix: str = ""


class Mapping:
    """`ends` are the mappings of a relationship's two nodes, with None for an existing node.

    `rules` gives the faults that come from indexes and constraints.
    """

    def __init__(
        self,
        element: Node | Relationship,
        schema: StructType,
        ends: Sequence[Mapping | None] = (),
        rules: Callable[[Mapping], Sequence[Fault]] = lambda _: (),
    ) -> None:
        self.element = element
        self.name = element.name
        self.schema = schema
        self.columns = schema.names
        self.fields: list[Field] = []
        self.sides = (element.source, element.target) if isinstance(element, Relationship) else ()
        self.ends = [self._end(side) for side in self.sides]
        self.key = [self._field(each) for each in element.key_properties]
        self.identity = list(self.fields)
        self.values = [self._field(each) for each in element.properties if each.name not in element.key]
        self.values += [self._point(each) for each in element.points]
        if element.all_columns:
            self.values += self._other_columns()
        self.properties = {field.name: field for field in (*self.key, *self.values)}
        self.mismatches = [
            Fault("key_type", _mismatch(field, key, node), "true")
            for end, node in zip(self.ends, ends, strict=True)
            if node is not None
            for field, key in zip(end, node.key, strict=True)
            if field.conversion.type != key.conversion.type
        ]
        self.conflict = Fault("conflicting_duplicate", "rows with the same key have different values")
        named = [(side.node.label, ", ".join(side.columns)) for side in self.sides]
        self.orphans = [Fault("orphan", f"no {label} has the key in {columns}") for label, columns in named]
        self.ambiguous = [Fault("ambiguous_key", f"several {label} nodes have the key in {c}") for label, c in named]
        more = rules(self)
        # A frame's `fault` column is a position in this list. The first that applies is given.
        self.faults = [
            *self.mismatches,
            *self._value_faults(),
            *(fault for fault in more if fault.condition),
            self.conflict,
            *self.orphans,
            *self.ambiguous,
            *(fault for fault in more if not fault.condition),
        ]

    @property
    def ids(self) -> list[str]:
        return [field.wire for field in self.identity]

    @property
    def wires(self) -> list[str]:
        return [field.wire for field in self.fields]

    @property
    def size(self) -> str:
        """SQL for about how many bytes a converted row takes."""
        return " + ".join(field.size for field in self.fields)

    @property
    def is_volatile(self) -> bool:
        return not depends_on_row_alone(self.element.where or "", self.columns)

    def definition(self, *more: object) -> str:
        """Changes whenever the same converted rows would give another graph."""
        labels = self.element.extra_labels if isinstance(self.element, Node) else ()
        fields = [(each.name, each.columns, each.conversion.type, each.conversion.cypher) for each in self.fields]
        existing = [side.node.existing for side in self.sides]
        return fingerprint(labels, self.element.where, len(self.identity), fields, existing, *more)

    def rules(self, *more: object) -> str:
        """Changes whenever the same rows of the table could be converted or judged otherwise, each on its own."""
        faults = [(fault.detail, fault.condition) for fault in self.faults if fault.condition]
        return fingerprint([field.conversion.sql for field in self.fields], faults, *more)

    def rows(self, frame: DataFrame, *more: str) -> DataFrame:
        """The rows that pass the filter: their columns as read and as converted, a `hash`, and a `fault` or NULL.

        `more` names the columns that the frame has after those of the table.
        """
        if self.element.where is not None:
            try:
                frame = frame.where(self.element.where)
                # Spark Connect checks a frame only when it is asked for a schema that it does not know yet.
                _ = frame.selectExpr("1").schema
            except AnalysisException as error:
                raise Failure(f"{self.name}: where {self.element.where!r}: {summary(error)}") from None
        names = [f"s{position}" for position in range(len(self.columns))]
        read = [
            name if (kind := storable(column.dataType)) == column.dataType else F.col(name).cast(kind).alias(name)
            for name, column in zip(names, self.schema.fields, strict=True)
        ]
        converted = [f"{_converted(field)} AS {field.wire}" for field in self.fields]
        cases = [f"WHEN {fault.condition} THEN {code}" for code, fault in enumerate(self.faults) if fault.condition]
        # xxhash64 skips a NULL and flattens a list, so alone it would take (NULL, 1) for (1, NULL).
        parts = ", ".join(f"{field.is_null}, {field.wire} IS NULL, xxhash64({field.wire})" for field in self.fields)
        return (
            frame.toDF(*names, *more)
            .select(*read, *more, *map(F.expr, converted))
            .selectExpr("*", f"xxhash64({parts}) AS hash", f"CASE {' '.join(cases)} END AS fault")
        )

    def _end(self, end: End) -> list[Field]:
        keys = zip(end.node.key_properties, end.columns, strict=True)
        return [self._field(Property(key.name, column, key.type)) for key, column in keys]

    def _field(self, wanted: Property) -> Field:
        position = self._position(wanted.column)
        return self._add(wanted.name, [position], self._conversion(position, wanted.type))

    def _point(self, wanted: Point) -> Field:
        positions = [self._position(wanted.x), self._position(wanted.y)]
        x, y = (
            "CAST(@ AS DOUBLE)"
            if isinstance(self.schema.fields[position].dataType, NumericType)
            else self._conversion(position, "float", scalar=True).sql
            for position in positions
        )
        sql = x.replace("@", f"s{positions[0]}"), y.replace("@", f"s{positions[1]}")
        return self._add(wanted.name, positions, point_of(*sql, wanted.crs))

    def _add(self, name: str, positions: Sequence[int], conversion: Conversion) -> Field:
        columns, raws = tuple(self.columns[each] for each in positions), tuple(f"s{each}" for each in positions)
        self.fields.append(Field(name, columns, raws, f"c{len(self.fields)}", conversion))
        return self.fields[-1]

    def _position(self, column: str) -> int:
        folded = [each.lower() for each in self.columns]
        if column.lower() not in folded:
            raise Failure(
                f"{self.name}: the table {self.element.table} has no column {column!r}",
                fix=f"use one of {', '.join(self.columns)}",
            )
        return folded.index(column.lower())

    def _conversion(self, position: int, declared: str | None, *, scalar: bool = False) -> Conversion:
        try:
            conversion = conversion_of(self.schema.fields[position].dataType, declared)
            if scalar and conversion.type.startswith("LIST"):
                raise Unconvertible("a list is no coordinate")
        except Unconvertible as error:
            raise Failure(
                f"{self.name}: column {self.columns[position]!r}: {error}",
                fix="give the property another type, leave it out, or convert the column in a view",
            ) from None
        return conversion

    def _other_columns(self) -> list[Field]:
        used = {column for field in self.fields for column in field.columns}
        taken = {field.name for field in (*self.key, *self.values)}
        others = [column for column in self.columns if column not in used]
        for column in others:
            if column in taken or column.startswith(MARK_PREFIX):
                cause = "another column fills that property" if column in taken else "the import's marks start so"
                raise Failure(
                    f"{self.name}: column {column!r} cannot keep its name: {cause}", fix="rename it in `properties`"
                )
        return [self._field(Property(column, column)) for column in others]

    def _value_faults(self) -> list[Fault]:
        faults = [Fault("null_key", f"{field.column} is NULL", field.is_null) for field in self.identity]
        for field in self.fields:
            if field.conversion.rule:
                lost = f"NOT {field.is_null} AND {field.wire} IS NULL"
                faults.append(Fault("bad_value", f"{field.column} is not {field.conversion.rule}", lost, (field,)))
        for field in self.identity:
            if field.conversion.type == "FLOAT":
                faults.append(Fault("bad_value", f"{field.column} is NaN, which is no key", f"isnan({field.wire})"))
        sized = [f"octet_length({field.wire})" for field in self.key if field.conversion.type in ("STRING", BYTES)]
        if sized and isinstance(self.element, Node):
            too_long = f"{' + '.join(sized)} > {_KEY_BYTES}"
            faults.append(Fault("bad_value", f"the key is longer than {_KEY_BYTES} bytes", too_long))
        return faults


def _converted(field: Field) -> str:
    return field.conversion.sql.replace("@", field.raws[0])


def _mismatch(field: Field, key: Field, node: Mapping) -> str:
    return f"{field.column} is {field.conversion.type} but the key {node.name}.{key.name} is {key.conversion.type}"
