"""Describes a step's bad rows: as rows for the quarantine table, as examples, and as a query that lists them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from ...graph.conversions import JSON
from ...quoting import sql_name
from ..ledger import BAD
from ..step import Step
from .mapping import Fault, Field, Mapping
from .rows import listed

_EXAMPLES = 3
_EXAMPLE_LENGTH = 120


def bad_rows(step: Step) -> DataFrame:
    """Gives each bad row's `fault`, and as `json` the columns that the model maps. No other column is read."""
    return _as_json(_joined(step), {"json": _named(step.mapping, step.mapping.fields)})


def examples(step: Step, faults: Collection[int]) -> dict[int, list[str]]:
    """Gives a few rows for each fault, with only their key and the columns at fault."""
    mapping = step.mapping
    shown = {f"shown{code}": _named(mapping, [*mapping.identity, *mapping.faults[code].shown]) for code in faults}
    cases = " ".join(f"WHEN {code} THEN shown{code}" for code in faults)
    rows = _as_json(_joined(step), shown).selectExpr(
        "fault", f"left(CASE fault {cases} END, {_EXAMPLE_LENGTH}) AS text"
    )
    ranked = rows.selectExpr("*", "dense_rank() OVER (PARTITION BY fault ORDER BY text) AS n")
    found = sorted(ranked.where(f"n <= {_EXAMPLES}").distinct().collect())
    return {code: [row["text"] for row in found if row["fault"] == code] for code in faults}


def listing(step: Step, fault: Fault) -> str | None:
    """Writes a query for the rows with that fault. It gives None where the graph, not the tables, makes them bad."""
    mapping = step.mapping
    if fault.condition:
        names = {f"s{position}": sql_name(name) for position, name in enumerate(mapping.columns)}
        wires = {field.wire: f"({field.converted})" for field in mapping.fields}
        condition = re.sub(r"\bc\d+\b", lambda wire: wires[wire[0]], fault.condition)
        condition = re.sub(r"\bs\d+\b", lambda raw: names[raw[0]], condition)
        return f"SELECT * FROM {_source(step)} WHERE {condition}"
    if fault is mapping.conflict:
        key = _columns(mapping.identity)
        return f"SELECT {key}, count(*) FROM {_source(step)} GROUP BY {key} HAVING count(*) > 1"
    for orphan, fields, end in zip(mapping.orphans, mapping.ends, step.ends, strict=False):
        if fault is orphan and end is not None:
            pairs = zip(fields, end.mapping.key, strict=True)
            same = " AND ".join(f"r.{_columns([one])} = n.{_columns([other])}" for one, other in pairs)
            return f"SELECT * FROM {_source(step)} r LEFT ANTI JOIN {_source(end)} n ON {same}"
    return None


def _source(step: Step) -> str:
    element = step.mapping.element
    source = step.table.source.name if element.sql is None else f"({element.sql})"
    if element.where:
        source = f"(SELECT * FROM {source} WHERE {element.where})"
    for name in map(sql_name, element.each):
        source = f"(SELECT * EXCEPT ({name}), explode({name}) AS {name} FROM {source})"
    return source


def _columns(fields: Sequence[Field]) -> str:
    return ", ".join(sql_name(field.columns[0]) for field in fields)


def _joined(step: Step) -> DataFrame:
    sheet = step.sheet
    verdicts = sheet.ledger.name("verdicts")
    sheet.run(
        f"CREATE TABLE {verdicts} AS SELECT h, min(fault) AS fault FROM {sheet.rows} WHERE kind = {BAD} GROUP BY h"
    )
    rows = (row[1:] for page in sheet.ledger.pages(verdicts, "h, fault") for row in page)
    judged = listed(step.context.spark, rows, "bad", "verdict")
    joined = step.table.frame.join(F.broadcast(judged), F.expr("h = bad"))
    return joined.withColumn("fault", F.expr("coalesce(fault, CAST(verdict AS INT))"))


def _named(mapping: Mapping, fields: Sequence[Field]) -> Column:
    positions = sorted({int(raw[1:]) for field in fields for raw in field.raws})
    return F.struct(*(F.col(f"s{position}").alias(mapping.columns[position]) for position in positions))


def _as_json(rows: DataFrame, structs: dict[str, Column]) -> DataFrame:
    named = rows.select("fault", *(column.alias(name) for name, column in structs.items()))
    return named.selectExpr("fault", *(f"{JSON.replace('@', name)} AS {name}" for name in structs))
