"""Warnings about an import that is exact, yet probably not what its user wants."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from pyspark.sql.types import ArrayType, DecimalType

from ..graph.model import Node
from ..quoting import cypher_name
from ..report import Report
from .neo4j.schema import SchemaItem
from .step import Step

# A detail and its fix.
Advice = tuple[str, str]


def find_leftovers(step: Step) -> list[Advice]:
    """Properties that the job no longer writes. One whose column has gone is remembered until the graph loses it."""
    mapping, marks, advice = step.mapping, step.target.marks, []
    columns = {column.lower() for column in mapping.columns}
    for name, column in _written_before(step).items():
        quoted = f"x.{cypher_name(name)}"
        if name not in mapping.properties and step.target.has(f"{marks.owned} AND {quoted} IS NOT NULL"):
            if column.lower() not in columns:
                step.leftovers[name] = column
            remove = f"WHERE x.{marks.quoted} IS NOT NULL CALL {{ WITH x REMOVE {quoted} }} IN TRANSACTIONS"
            detail = f"{step.name}.{name} is no longer imported, and the graph keeps its old values"
            advice.append((detail, f"to remove {name}, run MATCH {marks.pattern} {remove}"))
    return advice


def decimals_as_text(step: Step) -> list[Advice]:
    mapping = step.mapping
    declared = {each.name for each in mapping.element.properties if each.type is not None}
    advice = []
    for name, field in mapping.properties.items():
        kind = mapping.schema[field.columns[0]].dataType
        is_decimal = isinstance(kind.elementType if isinstance(kind, ArrayType) else kind, DecimalType)
        if is_decimal and "STRING" in field.conversion.type and name not in declared:
            detail = (
                f"{step.name}.{name} is {kind.simpleString()} and is stored as text, where 99.50 sorts after 1200.00"
            )
            advice.append((detail, 'declare its type as "float" or "integer", or as "string" to keep the text'))
    return advice


def unindexed(nodes: Sequence[Node], indexes: Sequence[SchemaItem]) -> list[Advice]:
    """The job makes no index on what the application owns."""
    advice = []
    for node in nodes:
        own = (each for each in indexes if each.on_nodes and each.tokens == (node.label,) and each.type == "RANGE")
        if not any(set(each.properties) <= set(node.key) for each in own):
            key = ", ".join(f"x.{cypher_name(name)}" for name in node.key)
            detail = f"{node.label} has no index on its key, so Neo4j scans the label to find each row's node"
            advice.append((detail, f"CREATE INDEX FOR (x:{cypher_name(node.label)}) ON ({key})"))
    return advice


def warn(report: Report, check_id: str, advice: Sequence[Advice]) -> None:
    if advice:
        details, fixes = zip(*advice, strict=True)
        report.add(check_id, "warning", "; ".join(details), fix="; ".join(dict.fromkeys(fixes)))


def _written_before(step: Step) -> dict[str, str]:
    before, source = step.before, step.source
    if before is None:
        return {}
    if not before.properties and before.version is not None and before.table_id == source.id:
        # Format 1 kept no list of them, but the table's log may still have the columns of that version.
        with suppress(Exception):
            old = step.context.spark.read.option("versionAsOf", before.version).table(source.name).columns
            return {name: name for name in old if name not in step.mapping.columns}
    return dict(zip(before.properties, before.columns, strict=True))
