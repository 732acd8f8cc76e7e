"""One label or relationship of the model, resolved against the columns that its table has today."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, NumericType, StructType

from ...graph.conversions import BYTES, JSON, Conversion, Unconvertible, conversion_of, point_of, was_text
from ...graph.marks import is_mark
from ...graph.model import End, Node, Point, Property, Relationship
from ...report import Failure
from ...scratch import storable
from ..neo4j.marks import NODE, RELATIONSHIP, SET, Shape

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
    def converted(self) -> str:
        return self.conversion.sql.replace("@", self.raws[0])

    @property
    def is_null(self) -> str:
        """Gives SQL for whether the table holds no value."""
        return f"({' AND '.join(f'{raw} IS NULL' for raw in self.raws)})"

    @property
    def size(self) -> str:
        """Gives SQL for about how many bytes the converted value takes."""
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
    # Whether it stops the run even with a quarantine table.
    is_fatal: bool = False


def shape_of(element: Node | Relationship) -> Shape:
    if isinstance(element, Node):
        return Shape(SET if element.existing else NODE, (element.label,), element.key)
    source, target = element.source.node, element.target.node
    return Shape(RELATIONSHIP, (source.label, element.type, target.label), element.key, source.key, target.key)


class Mapping:
    """Maps the columns of a source to the properties of a label or relationship.

    `ends` are the mappings of a relationship's two nodes, with None for an existing node. `own_side` is the end that
    a row itself is, if there is one. `rules` gives the faults that come from indexes and constraints. With
    `text_keys`, a decimal key is text, as earlier releases stored it.
    """

    def __init__(
        self,
        element: Node | Relationship,
        schema: StructType,
        ends: Sequence[Mapping | None] = (),
        rules: Callable[[Mapping], Sequence[Fault]] = lambda _: (),
        *,
        own_side: int | None = None,
        text_keys: bool = False,
    ) -> None:
        self.element = element
        self.shape = shape_of(element)
        self.name = self.shape.name
        self.schema = schema
        self.columns = schema.names
        self.own_side = own_side
        self.text_keys = text_keys
        self.labels = element.extra_labels if isinstance(element, Node) else ()
        self.fields: list[Field] = []
        self._positions = {name.lower(): position for position, name in enumerate(self.columns)}
        self.sides = (element.source, element.target) if isinstance(element, Relationship) else ()
        self.ends = [self._end(side, node) for side, node in zip(self.sides, ends, strict=True)]
        self.key = [self._key(each, as_text=text_keys) for each in element.key_properties]
        # What still identifies a relationship's row when it points at another node. It is empty if nothing does.
        self.anchor = self.ends[own_side] if own_side is not None else self.key if self.sides else []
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
        if self.shape.kind == SET:
            named = [(self.shape.tokens[0], ", ".join(field.column for field in self.key))]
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
    def decimals(self) -> list[Field]:
        """The values that earlier releases stored as text."""
        declared = {each.name for each in self.element.properties if each.type is not None}
        plain = [field for field in self.values if len(field.columns) == 1 and field.name not in declared]
        return [field for field in plain if was_text(self.schema[field.columns[0]].dataType)]

    @property
    def identity_hash(self) -> str:
        """Changes whenever a row may get another key."""
        return fingerprint([(each.name, each.column.lower(), each.conversion.type) for each in self.identity])

    @property
    def definition(self) -> str:
        """Changes whenever the same converted row would give another node or relationship."""
        fields = [(each.name, each.conversion.type) for each in self.fields]
        return fingerprint(self.labels, len(self.identity), fields, self.own_side)

    def basis(self, *more: object) -> str:
        """Changes whenever the same table could give other rows, or other verdicts on them."""
        element = self.element
        faults = [(fault.detail, fault.condition) for fault in self.faults if fault.condition]
        fields = [(field.columns, field.conversion.sql) for field in self.fields]
        source = element.where, element.each, isinstance(element, Node) and element.distinct
        existing = [side.node.existing for side in self.sides]
        return fingerprint(self.definition, fields, faults, source, existing, self._telling_apart, *more)

    @property
    def key_hash(self) -> str:
        return f"xxhash64({', '.join(self.ids)})"

    def row_hash(self, nulls: Sequence[str]) -> str:
        """Gives SQL over the converted columns. `nulls` tell, for each field, whether the table holds no value."""
        # xxhash64 skips a NULL and flattens a list, so alone it would take (NULL, 1) for (1, NULL).
        parts = (f"{null}, {wire} IS NULL, xxhash64({wire})" for null, wire in zip(nulls, self.wires, strict=True))
        return f"xxhash64('{self.definition}', {', '.join(parts)})"

    def rows(self, frame: DataFrame, *more: str) -> DataFrame:
        """Gives the mapped columns as read and as converted, with what the ledger keeps of each row.

        `k` is the hash of its key, `h` of all that is written, and `w` of all that tells it from another row with
        that key. `a`, `s` and `t` are those of its anchor, its source and its target. `nowhere` says that an end is
        NULL, and `fault` is a position in `faults`. `more` names the columns that follow those of the table.
        """
        frame = frame.toDF(*(f"s{position}" for position in range(len(self.columns))), *more)
        for position, column in enumerate(self.schema.fields):
            if (kind := storable(column.dataType)) != column.dataType:
                frame = frame.withColumn(f"s{position}", F.col(f"s{position}").cast(kind))
        raws = list(dict.fromkeys(raw for field in self.fields for raw in field.raws))
        others = JSON.replace("@", f"struct({', '.join(self._telling_apart)})") if self._telling_apart else "0"
        converted = [f"{field.converted} AS {field.wire}" for field in self.fields]
        cases = [f"WHEN {fault.condition} THEN {code}" for code, fault in enumerate(self.faults) if fault.condition]
        source, target = self.ends or ([], [])
        hashed = frame.selectExpr(*raws, *more, *converted, f"xxhash64({others}) AS others").selectExpr(
            "*",
            f"{self.key_hash} AS k",
            f"{self.row_hash([field.is_null for field in self.fields])} AS h",
            *(f"{_hash(fields)} AS {name}" for name, fields in (("a", self.anchor), ("s", source), ("t", target))),
            f"{' OR '.join(field.is_null for field in (*source, *target)) or 'false'} AS nowhere",
            f"CASE {' '.join(cases)} END AS fault",
            f"{self._size} AS bytes",
        )
        return hashed.selectExpr("*", "h ^ others AS w")

    @property
    def _size(self) -> str:
        """Adds up in pairs, since a thousand terms in a row overflow Spark's stack. `abs` keeps the pairs apart."""
        sizes = [field.size for field in self.fields]
        terms = [f"{8 * sizes.count('8L')}L", *(each for each in sizes if each != "8L")]
        while len(terms) > 1:
            terms = [f"abs({' + '.join(terms[start : start + 2])})" for start in range(0, len(terms), 2)]
        return terms[0]

    @property
    def _telling_apart(self) -> list[str]:
        """Two payments of one amount would become one relationship, unless a column that is not mapped is seen."""
        if not self.sides or self.key or not self.values or self.own_side is not None:
            return []
        used = {raw for field in self.fields for raw in field.raws}
        return [f"s{position}" for position in range(len(self.columns)) if f"s{position}" not in used]

    def _end(self, end: End, node: Mapping | None) -> list[Field]:
        fields = []
        for position, (key, column) in enumerate(zip(end.node.key_properties, end.columns, strict=True)):
            is_text = (
                self.text_keys if node is None else node.text_keys and node.key[position].conversion.type == "STRING"
            )
            fields.append(self._key(Property(key.name, column, key.type), as_text=is_text))
        return fields

    def _key(self, wanted: Property, *, as_text: bool) -> Field:
        if as_text and wanted.type is None and was_text(self.schema.fields[self._position(wanted.column)].dataType):
            wanted = Property(wanted.name, wanted.column, "string")
        return self._field(wanted)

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
        if column.lower() not in self._positions:
            source = f"the table {self.element.table}" if self.element.sql is None else "its sql"
            raise Failure(
                f"{self.name}: {source} has no column {column!r}", fix=f"use one of {', '.join(self.columns)}"
            )
        return self._positions[column.lower()]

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
            if column in taken or is_mark(column):
                cause = "another column fills that property" if column in taken else "that name is reserved for marks"
                raise Failure(
                    f"{self.name}: column {column!r} cannot keep its name: {cause}", fix="rename it in `properties`"
                )
        return [self._field(Property(column, column)) for column in others]

    def _value_faults(self) -> list[Fault]:
        faults = [Fault("null_key", f"{field.column} is NULL", field.is_null) for field in self.identity]
        for field in self.fields:
            if field.conversion.rule:
                lost = f"NOT {field.is_null} AND {field.wire} IS NULL"
                detail = f"{field.column} is not {field.conversion.rule}"
                if field.conversion.is_implicit:
                    raw, fix = field.raws[0], f'round {field.column} in `sql`, or declare it with `type: "string"`'
                    is_list = isinstance(self.schema[field.columns[0]].dataType, ArrayType)
                    changed = f"{lost} AND NOT exists({raw}, item -> item IS NULL)" if is_list else lost
                    faults.append(Fault("bad_value", detail, changed, (field,), fix, is_fatal=True))
                faults.append(Fault("bad_value", detail, lost, (field,)))
        for field in self.identity:
            if field.conversion.type == "FLOAT":
                faults.append(Fault("bad_value", f"{field.column} is NaN, which is no key", f"isnan({field.wire})"))
        sized = [f"octet_length({field.wire})" for field in self.key if field.conversion.type in ("STRING", BYTES)]
        if sized and isinstance(self.element, Node):
            too_long = f"{' + '.join(sized)} > {_KEY_BYTES}"
            faults.append(Fault("bad_value", f"the key is longer than {_KEY_BYTES} bytes", too_long))
        return faults


def _hash(fields: Sequence[Field]) -> str:
    """Gives SQL for the hash of a key, which is NULL if a part is."""
    wires = [field.wire for field in fields]
    if not wires:
        return "CAST(NULL AS BIGINT)"
    return f"IF({' OR '.join(f'{wire} IS NULL' for wire in wires)}, NULL, xxhash64({', '.join(wires)}))"


def _mismatch(field: Field, key: Field, node: Mapping) -> str:
    return f"{field.column} is {field.conversion.type} but the key {node.name}.{key.name} is {key.conversion.type}"
