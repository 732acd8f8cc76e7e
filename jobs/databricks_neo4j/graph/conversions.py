"""How each Spark type becomes a Neo4j value.

The connector's own conversions vary with its version and the JVM's zone. So it is handed only booleans, longs,
doubles, strings and bytes: Spark SQL makes those, and Cypher makes the final value from them. No expression here
depends on the session's time zone or on ANSI mode.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from pyspark.sql import functions, types

from ..quoting import sql_string


@dataclass(frozen=True)
class Conversion:
    """In each template, `@` stands for the value. `sql` gives NULL for one that would not convert exactly."""

    # As Cypher names it.
    type: str
    sql: str = "@"
    cypher: str = "@"
    # What a value must be. Empty when every value converts.
    rule: str = ""
    # Whether the user never asked for this conversion. A value that breaks its rule then stops the run.
    is_implicit: bool = False


class Unconvertible(Exception):
    """No value of the Spark type can be converted as asked."""


BYTES = "BYTE ARRAY"
_MICROS = "(@ % 1000000 + 1000000) % 1000000"
_INSTANT = f"datetime.fromepoch((@ - {_MICROS}) / 1000000, {_MICROS} * 1000)"
_WALL_CLOCK = (
    "unix_date(CAST(@ AS DATE)) * 86400000000L + hour(@) * 3600000000L + minute(@) * 60000000L"
    " + CAST(extract(SECOND FROM @) * 1000000 AS BIGINT)"
)
_JSON_OPTIONS = {
    "timeZone": "UTC",
    "timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
    "timestampNTZFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
    "ignoreNullFields": "false",
}
JSON = "to_json(@, map({}))".format(", ".join(sql_string(text) for pair in _JSON_OPTIONS.items() for text in pair))


def _temporal(name: str, sql: str, cypher: str) -> Conversion:
    return Conversion(name, sql, f"CASE WHEN @ IS NULL THEN null ELSE {cypher} END")


_INTEGER = Conversion("INTEGER", "CAST(@ AS BIGINT)")
_FLOAT = Conversion("FLOAT", "CAST(@ AS DOUBLE)")
# The cast drops a collation, under which two different keys could be equal.
_STRING = Conversion("STRING", "CAST(@ AS STRING)")
_DATE = _temporal("DATE", "CAST(unix_date(@) AS BIGINT)", "date(datetime.fromepoch(@ * 86400, 0))")
_ZONED = _temporal("ZONED DATETIME", "unix_micros(@)", _INSTANT)
_LOCAL = _temporal("LOCAL DATETIME", _WALL_CLOCK, f"localdatetime({_INSTANT})")

# By DataType.typeName().
_DEFAULTS = {
    "boolean": Conversion("BOOLEAN"),
    **dict.fromkeys(("byte", "short", "integer", "long"), _INTEGER),
    **dict.fromkeys(("float", "double"), _FLOAT),
    **dict.fromkeys(("string", "char", "varchar", "void"), _STRING),
    "binary": Conversion(BYTES),
    "date": _DATE,
    "timestamp": _ZONED,
    "timestamp_ntz": _LOCAL,
    "yearmonthinterval": _temporal("DURATION", "CAST(CAST(@ AS INTERVAL MONTH) AS BIGINT)", "duration({months: @})"),
    "daytimeinterval": _temporal(
        "DURATION",
        "CAST(CAST(CAST(@ AS INTERVAL SECOND) AS DECIMAL(19, 6)) * 1000000 AS BIGINT)",
        "duration({seconds: @ / 1000000, microseconds: @ % 1000000})",
    ),
}
_DECLARED = {
    "string": "STRING",
    "integer": "INTEGER",
    "float": "FLOAT",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "datetime": "ZONED DATETIME",
    "localdatetime": "LOCAL DATETIME",
}


def _checked(base: Conversion, value: str, condition: str, rule: str) -> Conversion:
    return replace(base, sql=f"CASE WHEN {condition} THEN {base.sql.replace('@', value)} END", rule=rule)


def _parsed(base: Conversion, sql_type: str, pattern: str, rule: str) -> Conversion:
    # The pattern comes first because Spark's casts trim, round and ignore a zone.
    # They read an offset only after seconds.
    text = "regexp_replace(@, '^(.{16})(?=[-+Z])', '$1:00')" if sql_type == "TIMESTAMP" else "@"
    return _checked(base, f"try_cast({text} AS {sql_type})", "@ RLIKE " + sql_string(rf"\A{pattern}\z"), rule)


_DAY = r"\d{4}-\d\d-\d\d"
_MOMENT = rf"{_DAY}[T ]\d\d:\d\d(:\d\d(\.\d{{1,6}}0*)?)?"
# Every number of up to so many digits fits a long, and a double.
_LONG_DIGITS, _FLOAT_DIGITS = 18, 15
_LONG = "try_cast(@ AS BIGINT)"
_DOUBLE = "try_cast(@ AS DOUBLE)"
_WHOLE = "a whole number of 64 bits"
_FITS = "a number that a float holds without losing digits"
# The nearest double to the largest long is one too many, and casting it back hides that.
_IN_RANGE = "CAST(@ AS DOUBLE) < 9.223372036854775807E18D"
# The significant digits of the text, and of the double as it prints.
_DIGITS = "trim(BOTH '0' FROM regexp_replace(@, '[eE].*|[^0-9]', ''))"
_SAME_DIGITS = f"{_DIGITS} = {_DIGITS.replace('@', f'CAST({_DOUBLE} AS STRING)')}"
_NUMBER = "@ RLIKE " + sql_string(r"\A[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\z")

# By the column's default Neo4j type, and the declared one.
_CASTS = {
    ("STRING", "integer"): _checked(_INTEGER, _LONG, f"CAST({_LONG} AS STRING) = @", f"{_WHOLE}, with no padding"),
    ("STRING", "float"): _checked(_FLOAT, _DOUBLE, f"{_NUMBER} AND {_SAME_DIGITS}", _FITS),
    ("STRING", "boolean"): _parsed(_DEFAULTS["boolean"], "BOOLEAN", "(?i:true|false)", "true or false"),
    ("STRING", "date"): _parsed(_DATE, "DATE", _DAY, "a date such as 2024-01-31"),
    ("STRING", "datetime"): _parsed(
        _ZONED, "TIMESTAMP", rf"{_MOMENT}(Z|[-+]\d\d:\d\d)", "a time with an offset, such as 2024-01-31T09:00:00Z"
    ),
    ("STRING", "localdatetime"): _parsed(
        _LOCAL, "TIMESTAMP_NTZ", _MOMENT, "a time with no offset, such as 2024-01-31T09:00:00"
    ),
    ("INTEGER", "float"): _checked(_FLOAT, "@", f"{_IN_RANGE} AND try_cast({_DOUBLE} AS BIGINT) = @", _FITS),
    ("INTEGER", "boolean"): _checked(_DEFAULTS["boolean"], "(@ = 1)", "@ IN (0, 1)", "0 or 1"),
    ("FLOAT", "integer"): _checked(_INTEGER, _LONG, f"{_IN_RANGE} AND CAST({_LONG} AS DOUBLE) = @", _WHOLE),
    **{(source, "string"): _STRING for source in ("INTEGER", "FLOAT", "BOOLEAN", "DATE")},
}


def conversion_of(spark_type: types.DataType, declared: str | None = None) -> Conversion:
    """An array's declared type is that of its elements."""
    if isinstance(spark_type, types.ArrayType) and not _is_json(spark_type):
        return _list_of(conversion_of(spark_type.elementType, declared), spark_type.containsNull)
    if isinstance(spark_type, types.DecimalType):
        return _decimal(spark_type, declared)
    default = _default(spark_type)
    if declared is None or _DECLARED[declared] == default.type:
        return default
    if _is_json(spark_type) or (default.type, declared) not in _CASTS:
        raise Unconvertible(f"{spark_type.simpleString()} has no exact conversion to {declared}")
    return _CASTS[default.type, declared]


def point_of(x: str, y: str, crs: str) -> Conversion:
    """`x` and `y` are SQL that gives doubles. The point is sent as a list of the two."""
    if crs == "wgs-84":
        # Neo4j would wrap a longitude round, and so hide two columns that were given in the wrong order.
        valid, rule = (
            f"abs({x}) <= 180 AND abs({y}) <= 90",
            "a longitude from -180 to 180 and a latitude from -90 to 90",
        )
    else:
        # In Spark, NaN is greater than infinity.
        valid, rule = f"abs({x}) < double('inf') AND abs({y}) < double('inf')", "a pair of finite numbers"
    cypher = f"CASE WHEN @ IS NULL THEN null ELSE point({{x: @[0], y: @[1], crs: '{crs}'}}) END"
    return Conversion("POINT", f"CASE WHEN {valid} THEN array({x}, {y}) END", cypher, rule)


def was_text(spark_type: types.DataType) -> bool:
    """Tells whether releases before 0.3.0 stored a column of this type as text, where it is now a number."""
    item = spark_type.elementType if isinstance(spark_type, types.ArrayType) else spark_type
    return isinstance(item, types.DecimalType) and (item.scale > 0 or item.precision > _LONG_DIGITS)


def _decimal(spark_type: types.DecimalType, declared: str | None) -> Conversion:
    """The column's scale decides, so that all its values get one type."""
    wanted = declared or ("integer" if spark_type.scale == 0 else "float")
    if wanted == "string":
        # A cast would write 0E-10 outside ANSI mode.
        return Conversion("STRING", f"replace(format_number(@, {spark_type.scale}), ',', '')")
    if wanted == "integer" and not was_text(spark_type):
        return _INTEGER
    if wanted == "integer":
        exact = _checked(_INTEGER, _LONG, f"{_LONG} = @ AND floor(@) = @", _WHOLE)
    elif wanted == "float" and spark_type.precision <= _FLOAT_DIGITS:
        return _FLOAT
    elif wanted == "float":
        exact = _checked(_FLOAT, "@", f"try_cast({_DOUBLE} AS {spark_type.simpleString()}) = @", _FITS)
    elif wanted == "boolean" and not was_text(spark_type):
        return _CASTS["INTEGER", wanted]
    else:
        raise Unconvertible(f"{spark_type.simpleString()} has no exact conversion to {declared}")
    return replace(exact, is_implicit=declared is None)


def _default(spark_type: types.DataType) -> Conversion:
    if _is_json(spark_type):
        _check_map_keys(spark_type)
        return Conversion("STRING", JSON)
    if spark_type.typeName() not in _DEFAULTS:
        raise Unconvertible(f"{spark_type.simpleString()} has no Neo4j counterpart")
    if spark_type.typeName() == "string" and hasattr(functions, "is_valid_utf8"):
        return _checked(_STRING, "@", "is_valid_utf8(@)", "valid UTF-8")
    return _DEFAULTS[spark_type.typeName()]


def _is_json(spark_type: types.DataType) -> bool:
    """Neo4j stores no maps, and no lists of lists or of bytes."""
    nested = ("map", "struct", "variant")
    if isinstance(spark_type, types.ArrayType):
        return spark_type.elementType.typeName() in (*nested, "array", "binary")
    return spark_type.typeName() in nested


def _check_map_keys(spark_type: types.DataType) -> None:
    """to_json writes any other key in Spark's internal form."""
    if isinstance(spark_type, types.MapType):
        if not isinstance(spark_type.keyType, types.StringType | types.IntegralType | types.BooleanType):
            raise Unconvertible(f"a map with keys of {spark_type.keyType.simpleString()} cannot be written as JSON")
        _check_map_keys(spark_type.valueType)
    elif isinstance(spark_type, types.ArrayType):
        _check_map_keys(spark_type.elementType)
    elif isinstance(spark_type, types.StructType):
        for field in spark_type.fields:
            _check_map_keys(field.dataType)


def _list_of(element: Conversion, contains_null: bool) -> Conversion:
    items = f"transform(@, item -> {element.sql.replace('@', 'item')})"
    cypher = "@" if element.cypher == "@" else f"[item IN @ | {element.cypher.replace('@', 'item')}]"
    if not element.rule and not contains_null:
        return Conversion(f"LIST<{element.type}>", items, cypher)
    rule = "a list with no NULL in it" + (f", each item {element.rule}" if element.rule else "")
    sql = f"CASE WHEN forall({items}, made -> made IS NOT NULL) THEN {items} END"
    return Conversion(f"LIST<{element.type}>", sql, cypher, rule, element.is_implicit)
