"""Makes the `where` of a label hold for the relationships at its nodes, and checks the names in a `where`."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..context import Context
from ..graph.gds.keys import display_name, keyed_nodes
from ..graph.model import Graph
from ..quoting import cypher_name
from ..report import Failure
from .settings import Settings, Table


def label_filters(settings: Settings) -> dict[str, str]:
    """Gives, by label, the condition on `n` that a node must meet for the export to show it."""
    wheres: dict[str, list[str | None]] = {label: [where] for label, where in settings.filters.items()}
    for table in settings.tables:
        if table.label is not None:
            wheres.setdefault(table.label, []).append(table.where)
    return {label: " OR ".join(f"({each}\n)" for each in found) for label, found in wheres.items() if all(found)}


def keeping(node: str, condition: str) -> str:
    """Gives a clause that drops the row unless the variable `node` meets a condition on `n`.

    An EXISTS would let the condition see the row's other variables, so that an `r` of its own would be ours.
    """
    return f"CALL {{ WITH {node} WITH {node} AS n WHERE {condition} RETURN true AS {node}_is_shown }}"


def refuse_hidden_keys(context: Context, graph: Graph, filters: Mapping[str, str], table: Table) -> None:
    """A community is named by one member's key. Fails if the table would show that of a member which is left out."""
    derived = graph.derived.properties
    for name in (each.name for each in derived if each.label == table.label):
        if table.properties is not None and name not in table.properties:
            continue
        labels, value = {each.label for each in derived if each.name == name}, f"n.{cypher_name(name)}"
        for label in sorted(labels & filters.keys()):
            cypher = f"""MATCH (n:{cypher_name(label)}) WHERE {value} = {display_name("n", keyed_nodes(graph, labels))}
                WITH n WHERE CASE WHEN ({filters[label]}\n) THEN false ELSE true END
                WITH collect({value}) AS _hidden WHERE size(_hidden) > 0
                MATCH (n:{cypher_name(table.label or "")}) WHERE {value} IN _hidden AND ({table.where or "true"}\n)
                RETURN count(n) AS count"""
            if count := context.cypher(cypher)[0]["count"]:
                raise Failure(
                    f"{name} holds the key of a {label} that `where` leaves out, in {count} of the rows",
                    cause="a community is named by its smallest member",
                    fix=f"leave {name} out with `properties`, move the condition to the model's `where`, "
                    "or run the algorithm in this export's `algorithms`, where the condition holds",
                )


def refuse_column_names(
    context: Context, pattern: str, variable: str, condition: str, renamed: Mapping[str, str | None]
) -> None:
    """Fails on a source column that a condition reads as a property, when the model stores it otherwise.

    Neo4j knows a name for good once anything has had it, so it cannot tell that this one has left the model.
    """
    read = re.findall(rf"(?<![\w.]){variable}\s*\.\s*(?:`((?:[^`]|``)+)`|(\w+))", condition)
    for name in sorted({plain or quoted.replace("``", "`") for quoted, plain in read} & renamed.keys()):
        if not context.cypher(f"MATCH {pattern} WHERE {variable}.{cypher_name(name)} IS NOT NULL RETURN 1 LIMIT 1"):
            stored = f"stores as {renamed[name]!r}" if renamed[name] else "does not store"
            raise Failure(
                f"where reads {variable}.{name}, which is NULL throughout",
                cause=f"{name!r} is a column of the source that the model {stored}",
                fix="name the property; if the graph need not have this one yet, list it in mayBeAbsent",
            )
