"""The Cypher of a projection that several algorithms share.

It is a Cypher projection, the only kind that Aura Graph Analytics takes, and the only kind that can follow a filter.
Nodes enter in the order of their keys, which makes an algorithm that visits them in turn give the same result on the
same graph, however that graph was loaded.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from ...quoting import cypher_name, cypher_string
from ..marks import STATE_LABEL
from ..model import Graph
from .algorithm import Algorithm
from .keys import any_of, keyed_nodes, sort_key

WEIGHT = "weight"
# In a numbered projection, the property that holds each node's id in Neo4j.
NEO4J_ID = "_neo4j_id"

Labels = tuple[str, ...] | None


@dataclass(frozen=True)
class Filters:
    """A user's Cypher conditions: by label on `n`, and by type on `r`, `source` and `target`."""

    nodes: Mapping[str, str] = field(default_factory=dict)
    relationships: Mapping[str, str] = field(default_factory=dict)

    def of_node(self, variable: str) -> list[str]:
        # The line break ends any comment in the user's condition.
        return [
            f"(NOT {variable}:{cypher_name(label)} OR any(n IN [{variable}] WHERE ({condition}\n)))"
            for label, condition in self.nodes.items()
        ]

    def of_relationship(self) -> list[str]:
        bind = "any(r IN [_r] WHERE any(source IN [_a] WHERE any(target IN [_b] WHERE"
        own = [f"(NOT _r:{cypher_name(name)} OR {bind} ({each}\n)))))" for name, each in self.relationships.items()]
        return [*self.of_node("_a"), *self.of_node("_b"), *own]


@dataclass(frozen=True)
class Layer:
    """The relationships of one algorithm. A projection holds each layer as a type of its own."""

    labels: Labels
    types: tuple[str, ...] | None
    orientation: str
    weight: str | None

    def match(self, filters: Filters) -> str:
        """Binds `_a`, `_r` and `_b`."""
        types = "" if self.types is None else f":{any_of(self.types)}"
        pattern = f"(_a:{_labelled(self.labels)})-[_r{types}]->(_b:{_labelled(self.labels)})"
        return _match(pattern, filters.of_relationship())


def layers_of(algorithm: Algorithm) -> list[Layer]:
    if algorithm.traits.nodes_only:
        return []
    labels, types, weight = algorithm.labels, algorithm.types, algorithm.weight
    undirected = tuple(name for name in algorithm.undirected_types if types is None or name in types)
    rest = None if types is None else tuple(name for name in types if name not in undirected)
    orientation = algorithm.orientation or algorithm.traits.orientation
    layers = [Layer(labels, rest, orientation, weight), Layer(labels, undirected, "UNDIRECTED", weight)]
    return [each for each in layers if each.types != ()]


def match_nodes(labels: Labels, filters: Filters) -> str:
    """Binds `_a`."""
    return _match(f"(_a:{_labelled(labels)})", filters.of_node("_a"))


def labels_of(algorithms: Collection[Algorithm]) -> Labels:
    if any(each.labels is None for each in algorithms):
        return None
    return tuple(sorted({label for each in algorithms for label in each.labels or ()}))


def layer_name(layers: Sequence[Layer], layer: Layer) -> str:
    return f"layer{layers.index(layer)}"


def is_numbered(algorithms: Collection[Algorithm]) -> bool:
    return any(each.traits.numbered for each in algorithms)


def projection_query(graph: Graph, filters: Filters, algorithms: Sequence[Algorithm], layers: Sequence[Layer]) -> str:
    """Takes the projection's `$name` and `$options`."""
    labels, numbered = labels_of(algorithms), is_numbered(algorithms)
    ordered = f"{match_nodes(labels, filters)}\nWITH _a ORDER BY {sort_key('_a', keyed_nodes(graph, labels))}"
    shared = "WITH _nodes, _numbers, _first\n" if numbered else ""

    def reference(variable: str) -> str:
        return f"_numbers[id({variable}) - _first]" if numbered else variable

    nodes = "UNWIND _nodes AS _a" if numbered else ordered
    parts = [f"{shared}{nodes}\nRETURN {reference('_a')} AS _from, null AS _to, {_node_data(algorithms)} AS _data"]
    for layer in layers:
        start, end = map(reference, ("_b", "_a") if layer.orientation == "REVERSE" else ("_a", "_b"))
        data = f"relationshipType: '{layer_name(layers, layer)}'"
        if layer.weight is not None:
            data += f", relationshipProperties: {{{WEIGHT}: toFloat(_r.{cypher_name(layer.weight)})}}"
        parts.append(f"{shared}{layer.match(filters)}\nRETURN {start} AS _from, {end} AS _to, {{{data}}} AS _data")
    union = "\nUNION ALL\n".join(parts)
    return (
        (f"{ordered}\n{_NUMBERS}\n" if numbered else "")
        + f"CALL {{\n{union}\n}}\n"
        + "WITH gds.graph.project($name, _from, _to, _data, $options) AS projected RETURN projected.nodeCount AS nodes"
    )


# Cypher has no map from a node to a value. This makes a list in which a node's number stands at its id less `_first`.
_NUMBERS = """WITH collect(_a) AS _nodes
CALL {
    WITH _nodes UNWIND range(0, size(_nodes) - 1) AS number
    WITH [id(_nodes[number]), number] AS entry ORDER BY entry[0]
    WITH collect(entry) AS entries UNWIND range(0, size(entries) - 1) AS i
    UNWIND range(CASE i WHEN 0 THEN entries[0][0] ELSE entries[i - 1][0] + 1 END, entries[i][0]) AS place
    RETURN collect(entries[i][1]) AS _numbers, min(place) AS _first
}"""


def _node_data(algorithms: Sequence[Algorithm]) -> str:
    labels = labels_of(algorithms)
    chosen = f" WHERE label IN [{', '.join(map(cypher_string, labels))}]" if labels else ""
    data = f"sourceNodeLabels: [label IN labels(_a){chosen}], targetNodeLabels: null"
    values = {NEO4J_ID: "id(_a)"} if is_numbered(algorithms) else {}
    for name in dict.fromkeys(name for each in algorithms for name in each.node_properties):
        # Another label may use the name for text, which GDS cannot hold.
        users = _labelled(labels_of([each for each in algorithms if name in each.node_properties]))
        values[name] = f"CASE WHEN _a:{users} THEN _a.{cypher_name(name)} END"
    if values:
        entries = ", ".join(f"{cypher_name(name)}: {value}" for name, value in values.items())
        data += f", sourceNodeProperties: {{{entries}}}, targetNodeProperties: null"
    return f"{{{data}}}"


def _labelled(labels: Labels) -> str:
    return f"!{STATE_LABEL}" if labels is None else any_of(labels)


def _match(pattern: str, conditions: Sequence[str]) -> str:
    return f"MATCH {pattern}" + (f"\nWHERE {' AND '.join(conditions)}" if conditions else "")
