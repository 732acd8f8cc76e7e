"""Reads a whole label. This needs no SQL parser, and has no limit on rows."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pyspark.sql import DataFrame, SparkSession

from .catalog import Lookup, Table
from .columns import Hold, TypesChanged, Wires, changes, check_of, fetch, no_rows
from .errors import QueryError
from .routes import ELEMENT_ID
from .scans import Scan, property_of, variable

_CHECK_SPELLING = "check the spelling and the case, or pass allow_empty=True"


def read_label(
    spark: SparkSession,
    lookup: Lookup,
    label: str,
    properties: Sequence[str] | None,
    allow_empty: bool,
    may_be_absent: Collection[str],
    hold: Hold | None,
) -> DataFrame:
    found = lookup.table(((label,), 0))
    if found is None and not allow_empty:
        raise QueryError(f"nothing in the graph matches {label}", _CHECK_SPELLING)
    table = lookup.with_types(found, properties or found.names) if found else Table(((label,), 0), (), {})
    names = properties or [name for name in table.names if not table.is_vector(name)] or [ELEMENT_ID]

    dialect = lookup.route.dialect
    wires, values, changed = Wires(dialect), [], []
    for name in names:
        if name == ELEMENT_ID:
            values.append(wires.add(dialect.call("elementId", variable(0))))
        elif name not in table.names:
            if not (allow_empty or name in may_be_absent):
                raise QueryError(f"no {label} node has the property {name!r}", _CHECK_SPELLING)
            values.append("CAST(NULL AS STRING)")
        else:
            table.require_readable(name)
            value = property_of(dialect, 0, name)
            values.append(wires.property(value, table.properties[name]))
            changed += changes(dialect, value, table.properties[name])

    scan = Scan((label,), (*wires.expressions, check_of(changed) if changed else "1"))
    fetched = fetch(spark, lookup.route, scan, hold) if found else None
    if fetched and fetched.has_zero:
        raise TypesChanged(label)
    text = fetched.frame if fetched and fetched.frame is not None else spark.sql(no_rows(scan))
    return text.selectExpr(*(f"{value} AS c{index}" for index, value in enumerate(values))).toDF(*names)
