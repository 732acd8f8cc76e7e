"""Gives a column back the Spark type that it had before the import, where no value changes by it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pyspark.sql import types as t

from ..quoting import sql_name, sql_string
from .conversions import JSON

_NOT_FOR_DELTA = re.compile(r"[ ,;{}()\n\t=]")
_TIMES = (t.DateType, t.TimestampType, t.TimestampNTZType)


@dataclass(frozen=True)
class Restoration:
    type: str
    # Spark SQL for the value in the wanted type, and for whether that is still the same value.
    value: str
    fits: str


def restoration(value: str, have: t.DataType, want: t.DataType) -> Restoration:
    return Restoration(want.simpleString(), *_restore(value, have, want, 0))


def widenings(kind: t.DataType) -> list[t.DataType]:
    """Lists the types that hold more than a DECIMAL, or an array of them, with the fewest decimal places first."""
    if isinstance(kind, t.ArrayType):
        return [t.ArrayType(each) for each in widenings(kind.elementType)]
    return [t.DecimalType(38, scale) for scale in range(kind.scale, 39)] if isinstance(kind, t.DecimalType) else []


def _restore(value: str, have: t.DataType, want: t.DataType, depth: int) -> tuple[str, str]:
    to = _ddl(want)
    if have == want:
        return value, "true"
    if isinstance(have, t.ArrayType) and isinstance(want, t.ArrayType):
        item = f"restored{depth}"
        inner, inner_fits = _restore(item, have.elementType, want.elementType, depth + 1)
        fits = f"forall({value}, {item} -> {item} IS NULL OR {inner_fits})"
        return f"transform({value}, {item} -> {inner})", fits
    if have == t.ArrayType(t.StringType()) and want == t.BinaryType():
        # What a survey makes of byte arrays that are all empty.
        return f"CASE WHEN {value} IS NOT NULL THEN X'' END", f"size({value}) = 0"
    if have == t.ArrayType(t.LongType()) and want == t.BinaryType():
        digits = f"array_join(transform({value}, byte -> lpad(hex(byte & 255), 2, '0')), '')"
        return f"unhex({digits})", f"forall({value}, byte -> byte BETWEEN -128 AND 127)"
    if have == t.StringType() and to == "variant":
        return f"try_parse_json({value})", f"to_json(try_parse_json({value})) = {value}"
    if have == t.StringType() and isinstance(want, t.ArrayType | t.MapType | t.StructType):
        # JSON has only text keys, and from_json reads no others.
        parsed = f"from_json({value}, {sql_string(_ddl(want, text_keys=True))})"
        return f"CAST({parsed} AS {to})", f"{JSON.replace('@', parsed)} = {value}"
    if have == t.StringType() and isinstance(want, t.DecimalType):
        # Not by casting back, which may print an exponent.
        plain = sql_string(rf"^-?\d+(\.\d{{0,{want.scale}}}0*)?$")
        return f"try_cast({value} AS {to})", f"{value} RLIKE {plain} AND try_cast({value} AS {to}) IS NOT NULL"
    if _casts(have, want):
        cast = f"try_cast({value} AS {to})"
        return cast, f"try_cast({cast} AS {_ddl(have)}) = {value}"
    return f"CAST(NULL AS {to})", "false"


def storable(kind: t.DataType) -> t.DataType | None:
    """The type with nulls allowed throughout, or None where a plain Delta table cannot hold it."""
    if isinstance(kind, t.ArrayType):
        item = storable(kind.elementType)
        return None if item is None else t.ArrayType(item)
    if isinstance(kind, t.MapType):
        key, value = storable(kind.keyType), storable(kind.valueType)
        return None if key is None or value is None else t.MapType(key, value)
    if isinstance(kind, t.StructType):
        members = [t.StructField(each.name, one) for each in kind if (one := storable(each.dataType)) is not None]
        whole = len(members) == len(kind) and not any(_NOT_FOR_DELTA.search(name) for name in kind.names)
        return t.StructType(members) if whole else None
    if isinstance(kind, t.StringType | t.CharType | t.VarcharType):
        return t.StringType()
    return None if kind.simpleString().startswith(("interval", "void")) else kind


def _casts(have: t.DataType, want: t.DataType) -> bool:
    """Whether Spark has a cast both ways."""
    families = ((t.NumericType, t.BooleanType, t.StringType), (*_TIMES, t.StringType))
    return any(isinstance(have, family) and isinstance(want, family) for family in families)


def _ddl(kind: t.DataType, text_keys: bool = False) -> str:
    if isinstance(kind, t.ArrayType):
        return f"array<{_ddl(kind.elementType, text_keys)}>"
    if isinstance(kind, t.MapType):
        return f"map<{'string' if text_keys else _ddl(kind.keyType)}, {_ddl(kind.valueType, text_keys)}>"
    if isinstance(kind, t.StructType):
        return f"struct<{', '.join(f'{sql_name(each.name)}: {_ddl(each.dataType, text_keys)}' for each in kind)}>"
    return kind.simpleString()
