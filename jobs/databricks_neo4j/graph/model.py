"""The graph model as `defineGraph` writes it into a job spec."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..settings import fields_of


@dataclass(frozen=True)
class Property:
    name: str
    column: str
    type: str | None = None


@dataclass(frozen=True)
class Point:
    """A property made from two columns. In "wgs-84", `x` is the longitude and `y` the latitude."""

    name: str
    crs: str
    x: str
    y: str


@dataclass(frozen=True)
class Index:
    name: str
    # range, text, point, fulltext or vector.
    kind: str
    on: tuple[str, ...]
    analyzer: str | None = None
    dimensions: int | None = None
    similarity: str | None = None


@dataclass(frozen=True, kw_only=True)
class Rows:
    """What nodes and relationships have in common."""

    # Empty when the rows come from `sql`, and for an existing node.
    table: str = ""
    sql: str | None = None
    where: str | None = None
    # Array columns that give a row for each of their items.
    each: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    key: tuple[str, ...]
    properties: tuple[Property, ...]
    all_columns: bool = False
    points: tuple[Point, ...] = ()
    indexes: tuple[Index, ...] = ()
    description: str | None = None

    @property
    def key_properties(self) -> tuple[Property, ...]:
        by_name = {each.name: each for each in self.properties}
        return tuple(by_name[name] for name in self.key)


@dataclass(frozen=True, kw_only=True)
class Node(Rows):
    label: str
    extra_labels: tuple[str, ...] = ()
    # One node for each value of the key, which is then its only property.
    distinct: bool = False
    # The label's earlier names.
    formerly: tuple[str, ...] = ()
    # The user's application owns such a node. Only those in `Graph.sets` have a source, and properties besides the key.
    existing: bool = False

    @property
    def name(self) -> str:
        return self.label


@dataclass(frozen=True)
class End:
    node: Node
    columns: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Relationship(Rows):
    type: str
    source: End
    target: End
    # Whether a row is itself the node at one end.
    foreign_key: bool = False

    @property
    def name(self) -> str:
        return f"({self.source.node.label})-[{self.type}]->({self.target.node.label})"


@dataclass(frozen=True)
class DerivedProperty:
    label: str
    name: str
    description: str | None = None


@dataclass(frozen=True)
class DerivedRelationship:
    type: str
    # Labels.
    from_: str
    to: str
    properties: tuple[str, ...] = ()
    description: str | None = None


@dataclass(frozen=True)
class Derived:
    """What enrichments add to a model. No table holds it."""

    properties: tuple[DerivedProperty, ...] = ()
    relationships: tuple[DerivedRelationship, ...] = ()


@dataclass(frozen=True)
class Graph:
    # The nodes that come from tables.
    nodes: tuple[Node, ...]
    relationships: tuple[Relationship, ...]
    existing_nodes: tuple[Node, ...] = ()
    # The `set` of each existing node that has one.
    sets: tuple[Node, ...] = ()
    derived: Derived = Derived()

    @property
    def elements(self) -> tuple[Node | Relationship, ...]:
        return (*self.nodes, *self.relationships)

    @staticmethod
    def parse(data: Mapping[str, Any]) -> Graph:
        """Lets a job's `Settings` hold a graph."""
        return read_graph(data)


def read_graph(model: Mapping[str, Any]) -> Graph:
    """Refuses a key that has no field here, since the job would ignore what the user asked for."""
    declared = model.get("existingNodes", ())
    plain = {**model, "relationships": (), "existingNodes": [_without(node, "set") for node in declared]}
    graph: Graph = fields_of(Graph, plain, "graph")
    existing = tuple(replace(node, existing=True) for node in graph.existing_nodes)
    by_label = {node.label: node for node in (*graph.nodes, *existing)}

    def end(side: Mapping[str, Any]) -> End:
        named = fields_of(_NamedEnd, side, "graph.relationships.end")
        return End(by_label[named.label], named.columns)

    def relationship(data: Mapping[str, Any]) -> Relationship:
        rest = {**_without(data, "from", "to"), "source": None, "target": None}
        unconnected: Relationship = fields_of(Relationship, rest, "graph.relationships")
        return replace(unconnected, source=end(data["from"]), target=end(data["to"]))

    sets = tuple(
        fields_of(Node, {**node["set"], "label": node["label"], "existing": True}, "graph.existingNodes.set")
        for node in declared
        if "set" in node
    )
    relationships = tuple(map(relationship, model["relationships"]))
    return replace(graph, relationships=relationships, existing_nodes=existing, sets=sets)


@dataclass(frozen=True)
class _NamedEnd:
    label: str
    columns: tuple[str, ...]


def _without(data: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in data.items() if key not in keys}
