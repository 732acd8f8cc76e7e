"""Brings the marks of a large label or relationship into Spark, where they meet the table without passing this process.

A mark holds the hash of its row. So to verify an entity, Spark hashes the values that the entity has now, and needs no
look-up. Like changes.py, this only ever shows that all is well. Otherwise each row is looked up.
"""

from __future__ import annotations

from dataclasses import dataclass

from pyspark.sql import DataFrame
from pyspark.sql import types as t

from ...context import Context
from ...graph.conversions import Conversion
from ...graph.rows import Request, fetch
from ...graph.source import Scan, Source
from ...quoting import cypher_name
from ..neo4j.marks import EMPTIED, GONE, Marks
from .mapping import Mapping
from .rows import digest_of

# Fewer rows are compared sooner in the ledger.
ROWS_WORTH_SPARK = 10_000
_ROWS_IN_A_TASK = 200_000
_MOST_TASKS = 4

_MICROS = "@.epochMillis * 1000 + @.microsecond % 1000"
# By the type in Neo4j: Cypher that undoes `Conversion.cypher`, and the type that it gives.
_UNDO: dict[str, tuple[str, t.DataType]] = {
    "BOOLEAN": ("toBooleanOrNull(@)", t.BooleanType()),
    "INTEGER": ("toIntegerOrNull(@)", t.LongType()),
    "FLOAT": ("toFloatOrNull(@)", t.DoubleType()),
    "STRING": ("toStringOrNull(@)", t.StringType()),
    "DATE": ("duration.inDays(date('1970-01-01'), @).days", t.LongType()),
    "ZONED DATETIME": (_MICROS, t.LongType()),
    "LOCAL DATETIME": (_MICROS.replace("@", "datetime({datetime: @, timezone: 'Z'})", 1), t.LongType()),
    # An interval has either months or seconds.
    "DURATION": ("@.months + @.seconds * 1000000 + @.microsecondsOfSecond", t.LongType()),
    "POINT": ("[@.x, @.y]", t.ArrayType(t.DoubleType())),
}


@dataclass(frozen=True)
class Marked:
    """The entities that had a row at the last run."""

    # The `k` and `h` of each mark.
    frame: DataFrame
    # Their number and their digest.
    totals: tuple[int, int]
    # Whether each has the key that it was written with and, if values were read, those values too.
    is_sound: bool


def can_verify(mapping: Mapping) -> bool:
    """Cypher cannot tell bytes from a list of numbers."""
    return all(_undo(field.conversion) for field in mapping.fields)


def read_marked(context: Context, mapping: Mapping, marks: Marks, expected: int, *, with_values: bool) -> Marked:
    """With values, it can fail on one that somebody has given another type."""
    parts, values, tests = [marks.value, marks.is_in_place], ["row[0][0]", "row[0][1]"], ["row[1]"]
    columns: list[tuple[str, t.DataType]] = [("k", t.LongType()), ("h", t.LongType())]
    is_sound = "is_sound"
    if with_values:
        parts[1] += "".join(f" AND x:{cypher_name(label)}" for label in mapping.labels)
        sides = [*zip("ab", mapping.ends, strict=False), ("x", [*mapping.key, *mapping.values])]
        for variable, fields in sides:
            keys = ", ".join(f".{cypher_name(field.name)}" for field in fields)
            parts.append("properties(x)" if variable == "x" else f"{variable} {{{keys}}}")
            for field in fields:
                held, undo = f"row[{len(parts) - 1}].{cypher_name(field.name)}", _undo(field.conversion)
                assert undo is not None
                values.append(f"CASE WHEN {held} IS NOT NULL THEN {undo[0].replace('@', held)} END")
                columns.append((field.wire, undo[1]))
                tests.append(_comes_back(field.conversion, held, undo[0].replace("@", held)))
        row_hash = mapping.row_hash([f"{wire} IS NULL" for wire in mapping.wires])
        is_sound += f" AND k = {mapping.key_hash} AND h = {row_hash}"
    values.append(f"all(holds IN [{', '.join(tests)}] WHERE coalesce(holds, false))")
    columns.append(("is_sound", t.BooleanType()))

    is_live = f"NOT ({GONE} <= {marks.value}[1] AND {marks.value}[1] <= {EMPTIED})"
    source = Source(mapping.name, [Scan(f"MATCH {marks.shape.pattern}", f"[{', '.join(parts)}]", (is_live,))], (), "x")
    schema = t.StructType([t.StructField(name, kind) for name, kind in columns])
    tasks = min(1 + expected // _ROWS_IN_A_TASK, _MOST_TASKS)
    frame, _ = fetch(context, Request(source, values, schema, expected, tasks))
    count, digest, sound = digest_of(frame, f"count_if({is_sound})")
    return Marked(frame.select("k", "h"), (count, digest), sound == count)


def _undo(conversion: Conversion) -> tuple[str, t.DataType] | None:
    found = _UNDO.get(conversion.type.removeprefix("LIST<").removesuffix(">"))
    if found is None or not conversion.type.startswith("LIST"):
        return found
    return f"[each IN @ | {found[0].replace('@', 'each')}]", t.ArrayType(found[1])


def _comes_back(conversion: Conversion, held: str, undone: str) -> str:
    """Undoing can lose something, as it does the zone of a time or the quotes of '12'. This shows that it did not."""
    again = (
        undone if conversion.cypher == "@" else f"[sent IN [{undone}] | {conversion.cypher.replace('@', 'sent')}][0]"
    )
    # NaN differs from itself.
    is_nan = f" OR {held} <> {held}" if conversion.type == "FLOAT" else ""
    return f"CASE WHEN {held} IS NULL THEN true ELSE {again} = {held}{is_nan} END"
