"""Cypher that orders and names nodes by label and key, since Neo4j's own ids differ from one import to the next."""

from __future__ import annotations

from collections.abc import Collection

from ...quoting import cypher_name, cypher_string
from ..model import Graph, Node


def keyed_nodes(graph: Graph, labels: Collection[str] | None = None) -> list[Node]:
    """The model's nodes that have one of these labels, in the order of their own."""
    nodes = (*graph.nodes, *graph.existing_nodes)
    chosen = (each for each in nodes if labels is None or {each.label, *each.extra_labels} & {*labels})
    return sorted(chosen, key=lambda each: each.label)


def sort_key(variable: str, nodes: Collection[Node]) -> str:
    """A list that sorts by label and then by key. It ends with the internal id, which settles a tie."""
    cases = {
        each.label: f"[{', '.join([str(place), *_parts(variable, each), f'id({variable})'])}]"
        for place, each in enumerate(nodes)
    }
    return _by_label(variable, cases, f"[{len(nodes)}, id({variable})]")


def display_name(variable: str, nodes: Collection[Node]) -> str:
    """Text such as `Account:17`. A colon within any part but the last is escaped, so no two nodes share a name."""
    colon, backslash = cypher_string(":"), cypher_string("\\")
    cases = {}
    for each in nodes:
        *first, last = [cypher_string(each.label), *(f"toStringOrNull({part})" for part in _parts(variable, each))]
        doubled = [f"replace({part}, {backslash}, {backslash} + {backslash})" for part in first]
        escaped = [f"replace({part}, {colon}, {backslash} + {colon})" for part in doubled]
        cases[each.label] = f" + {colon} + ".join([*escaped, last])
    return f"coalesce({_by_label(variable, cases, 'null')}, elementId({variable}))"


def any_of(names: Collection[str]) -> str:
    """A label or type expression that matches any of the names."""
    return "|".join(map(cypher_name, names))


def _parts(variable: str, node: Node) -> list[str]:
    return [f"{variable}.{cypher_name(part)}" for part in node.key]


def _by_label(variable: str, cases: dict[str, str], otherwise: str) -> str:
    whens = " ".join(f"WHEN {variable}:{cypher_name(label)} THEN {value}" for label, value in cases.items())
    return f"CASE {whens} ELSE {otherwise} END" if cases else otherwise
