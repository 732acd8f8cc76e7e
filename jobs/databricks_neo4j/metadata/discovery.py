"""Finds a graph's labels, relationship types and properties, within what the job may show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

from neo4j.exceptions import Forbidden

from ..context import Context
from ..graph.layout import Column, lay_out
from ..graph.model import Graph
from ..graph.source import Field, Scan, Source, projection, reserved
from ..graph.survey import Seen, row_count, survey
from ..quoting import cypher_name
from ..report import Failure
from .naming import catalog_name
from .settings import Settings
from .visibility import Visibility

# A graph that uses labels as data would otherwise fill a schema, or a metastore.
MOST_ELEMENTS = 500
_IDS = {
    "node": {"_element_id": ("n", "Neo4j's own id of the node, which it may reuse after a delete")},
    "rel": {
        "_source_id": ("source", "The _element_id of the node that it starts at"),
        "_target_id": ("target", "The _element_id of the node that it ends at"),
    },
}


@dataclass(frozen=True)
class Element:
    """A label or a relationship type."""

    # "node" or "rel".
    kind: str
    name: str
    source: Source
    properties: Sequence[str]
    columns: Sequence[Column]
    # Whether there may be more than were looked at.
    sampled: bool
    # The labels at each end of a relationship.
    pairs: Sequence[tuple[str, str]] = ()
    patterns: Sequence[str] = ()
    # The model's words for it.
    meaning: str | None = None

    @property
    def catalog_name(self) -> str:
        return catalog_name(self.kind, self.name)

    @property
    def description(self) -> str:
        patterns = [*self.patterns[:20], *([f"{len(self.patterns) - 20} more"] if len(self.patterns) > 20 else [])]
        sentences = [
            self.meaning,
            f"The Neo4j {'label' if self.kind == 'node' else 'relationship type'} {self.name}.",
            f"In the graph: {', '.join(patterns)}." if patterns else "",
            "Its properties come from a sample, so rare ones may be missing." if self.sampled else "",
        ]
        return " ".join(filter(None, sentences))


def graph_names(context: Context) -> dict[str, list[str]]:
    """The labels and types in use, by kind."""
    calls = {"node": "db.labels() YIELD label", "rel": "db.relationshipTypes() YIELD relationshipType"}
    return {
        kind: sorted(each["name"] for each in context.cypher(f"CALL {call} AS name RETURN name"))
        for kind, call in calls.items()
    }


def discover(
    context: Context, settings: Settings, names: Mapping[str, Sequence[str]], visible: Visibility, pool: Executor
) -> list[Element]:
    wanted = [(kind, name) for kind in names for name in names[kind] if visible.shows(name, kind)]
    if len(wanted) > MOST_ELEMENTS:
        raise Failure(
            f"the graph has {len(wanted)} labels and relationship types, and a job shows at most {MOST_ELEMENTS}",
            fix="choose among them with labels, relationshipTypes or exclude",
        )
    unique = _unique_properties(context)
    found = pool.map(lambda each: _element(context, settings, visible, unique, each[0], each[1]), wanted)
    elements = [each for each in found if each is not None]
    triples = [(start, each.name, end) for each in elements for start, end in each.pairs]
    return [
        replace(
            each,
            patterns=[
                f"({start})-[{kind}]->({end})"
                for start, kind, end in triples
                if each.name in ((start, end) if each.kind == "node" else (kind,))
            ],
        )
        for each in elements
    ]


def _element(
    context: Context, settings: Settings, visible: Visibility, unique: set[tuple[str, str, str]], kind: str, name: str
) -> Element | None:
    if kind == "node":
        variable, nodes, pattern, counted = "n", ["n"], f"(n:{cypher_name(name)})", f"(n:{cypher_name(name)})"
    else:
        variable, nodes, counted = "r", ["source", "target"], f"()-[r:{cypher_name(name)}]->()"
        pattern = f"(source)-[r:{cypher_name(name)}]->(target)"
    size = settings.sample_size
    # Neo4j keeps this count, and does not scan for it.
    sampled = size is not None and context.cypher(f"MATCH {counted} RETURN count(*) AS count")[0]["count"] > size
    # The limit comes before the conditions, which could otherwise search the whole graph for what they let through.
    match = f"MATCH {pattern}" + (f" WITH * LIMIT {size}" if sampled else "")
    conditions = tuple(condition for node in nodes for condition in visible.conditions(node))
    ids = {reserved(column): f"elementId({node})" for column, (node, _) in _IDS[kind].items()}
    scan = Scan(match, projection(variable, None, ids), conditions)
    everything = Source(f"{'the label' if kind == 'node' else 'the type'} {name}", [scan], [], variable)

    found = survey(context, everything.rows)
    rows = row_count(found)
    if rows == 0:
        return None
    properties = sorted(key for key in found if key not in ids and visible.shows(key))
    meanings = _meanings(settings.graph, kind, name)
    comments = {key: _comment(key, found[key], rows, (kind, name, key) in unique) for key in properties}
    fields = [
        *(Field(reserved(column), column, comment) for column, (_, comment) in _IDS[kind].items()),
        *(Field(key, key, ". ".join(filter(None, [comments[key], meanings.get(key)]))) for key in properties),
    ]
    # Naming the properties keeps the values of excluded ones inside Neo4j.
    source = replace(everything, scans=[replace(scan, row=projection(variable, properties, ids))], fields=fields)
    columns = lay_out(source, {each.key: found[each.key] for each in fields}, text_if_mixed=True)
    pairs = _pairs(context, source, visible) if kind == "rel" else []
    return Element(kind, name, source, properties, columns, sampled, pairs, meaning=meanings.get(None))


def _meanings(graph: Graph, kind: str, name: str) -> dict[str | None, str | None]:
    """Gives the model's descriptions of an element's derived properties, and under None of the element itself."""
    if kind == "rel":
        texts = [each.description for each in graph.relationships if each.type == name]
        texts += [each.description for each in graph.derived.relationships if each.type == name]
        return {None: next(filter(None, texts), None)}
    own = next((each.description for each in (*graph.nodes, *graph.existing_nodes) if each.label == name), None)
    return {None: own, **{each.name: each.description for each in graph.derived.properties if each.label == name}}


def _pairs(context: Context, source: Source, visible: Visibility) -> list[tuple[str, str]]:
    def shown(labels: Sequence[str]) -> list[str]:
        return [label for label in labels if visible.shows(label, "node")] or [""]

    ends = context.cypher(f"{source.entities}\nRETURN DISTINCT labels(source) AS starts, labels(target) AS ends")
    return sorted({(start, end) for each in ends for start in shown(each["starts"]) for end in shown(each["ends"])})


def _comment(key: str, seen: Seen, rows: int, unique: bool) -> str:
    notes = [_type_name(seen), "unique" if unique else "", "optional" if seen.counts.total() < rows else ""]
    return f"Property {key}: {', '.join(filter(None, notes))}"


def _type_name(seen: Seen) -> str:
    names = (f"LIST<{_type_name(seen.item)}>" if kind == "LIST" and seen.item.types else kind for kind in seen.types)
    return " or ".join(sorted(names))


def _unique_properties(context: Context) -> set[tuple[str, str, str]]:
    constraints: list[dict[str, Any]]
    try:
        constraints = context.cypher("SHOW CONSTRAINTS YIELD type, entityType, labelsOrTypes, properties")
    except Forbidden:
        # A login that may read the graph need not be one that may list its constraints.
        constraints = []
    return {
        ("node" if each["entityType"] == "NODE" else "rel", each["labelsOrTypes"][0], each["properties"][0])
        for each in constraints
        if each["type"].endswith(("UNIQUENESS", "KEY")) and len(each["properties"]) == 1
    }
