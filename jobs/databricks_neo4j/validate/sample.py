"""Chooses what the checks ask about, from any graph, reading a bounded part of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..context import Context
from ..graph.marks import is_mark
from ..quoting import cypher_name
from ..report import Failure
from .settings import Relationship, WantedSample

# Neo4j scans a label to filter or group it, so one with more nodes is a last resort.
_COMFORTABLE = 100_000
_NAMES, _CANDIDATES, _NODES, _PROPERTIES = 200, 12, 200, 8
_FIX = "correct the validation job's sample, or leave it out"

_VALUES = """
MATCH (n:{label}) WITH n LIMIT {nodes}
UNWIND keys(n) AS key
WITH key, n[key] AS value
WITH key, CASE WHEN value IS :: STRING THEN CASE WHEN size(value) <= 200 THEN value END
               WHEN value IS :: INTEGER | FLOAT THEN value END AS value
RETURN key, collect(value) AS values ORDER BY key
"""


@dataclass(frozen=True)
class Property:
    label: str
    name: str
    # Some that occur, the commonest first.
    values: tuple[Any, ...]


@dataclass(frozen=True)
class Label:
    name: str
    nodes: int
    properties: tuple[str, ...] = ()
    # To filter and group by.
    group: Property | None = None
    # A second property, or the same one.
    other: Property | None = None
    number: Property | None = None

    @property
    def table_problem(self) -> str | None:
        """Why Spark cannot read it as a table, through no fault of the deployment."""
        if len({name.lower() for name in self.properties}) < len(self.properties):
            return f"{self.name} has two properties that differ only in case, which Spark refuses"
        return None


@dataclass(frozen=True)
class Path:
    start: str
    type: str
    end: str


@dataclass(frozen=True)
class Sample:
    label: Label
    number: Property | None
    path: Path | None

    def __str__(self) -> str:
        properties = dict.fromkeys(f"{p.label}.{p.name}" for p in (self.label.group, self.number) if p)
        path = [f"({self.path.start})-[{self.path.type}]->({self.path.end})"] if self.path else []
        return ", ".join([*(properties or [self.label.name]), *path])


def choose(context: Context, wanted: WantedSample) -> Sample | None:
    """None if no node has a label."""
    sizes = _sizes(context, "db.labels() YIELD label AS name", "(:{name})")
    if not sizes:
        return None
    if wanted.label is not None:
        labels = [_wanted_label(context, wanted.label, wanted)]
    else:
        labels = [_inspect(context, name, sizes[name]) for name in _candidates(sizes)]
        labels.sort(key=_merit, reverse=True)
    number = next((label.number for label in labels if label.number), None)
    return Sample(labels[0], number, _path(context, wanted.relationship))


def _sizes(context: Context, procedure: str, pattern: str) -> dict[str, int]:
    """From Neo4j's count store, so with no scan."""
    names = [row["name"] for row in context.cypher(f"CALL {procedure} RETURN name ORDER BY name LIMIT {_NAMES}")]
    names = list(filter(_is_usable, names))
    counts = [
        f"MATCH {pattern.format(name=cypher_name(name))} WITH count(*) AS size RETURN {index} AS index, size"
        for index, name in enumerate(names)
    ]
    rows = context.cypher(" UNION ALL ".join(counts)) if counts else []
    return {names[row["index"]]: row["size"] for row in rows if row["size"]}


def _is_usable(name: str) -> bool:
    """Whether the name is the user's own, and survives Spark and the driver, which each unescape some."""
    return not is_mark(name) and not any(text in name for text in ("``", "\\", '"'))


def _candidates(sizes: Mapping[str, int]) -> list[str]:
    """The largest of those that are cheap to scan, or else the smallest one."""
    cheap = sorted((name for name in sizes if sizes[name] <= _COMFORTABLE), key=lambda name: -sizes[name])
    return cheap[:_CANDIDATES] or [min(sizes, key=sizes.__getitem__)]


def _inspect(context: Context, label: str, nodes: int) -> Label:
    rows = context.cypher(_VALUES.format(label=cypher_name(label), nodes=_NODES))
    seen: dict[str, list[Any]] = {row["key"]: row["values"] for row in rows if row["values"] and _is_usable(row["key"])}

    def divides(name: str) -> tuple[bool, bool, bool]:
        distinct = len(set(seen[name]))
        return distinct > 1, distinct < len(seen[name]), isinstance(seen[name][0], str)

    groups = sorted((name for name in seen if not isinstance(seen[name][0], float)), key=divides, reverse=True)
    # Small enough for a sum not to overflow.
    numbers = [name for name in seen if all(not isinstance(v, str) and abs(v) < 1e12 for v in seen[name])]
    numbers.sort(key=lambda name: len(set(seen[name])) > 1, reverse=True)
    kinds = _kinds(context, label, [*groups[:_PROPERTIES], *numbers[:_PROPERTIES]])
    usable = [_property(label, name, seen[name]) for name in groups if kinds.get(name) in ("STRING", "INTEGER")]
    number = next((Property(label, name, ()) for name in numbers if kinds.get(name) in ("INTEGER", "NUMBER")), None)
    group = usable[0] if usable else None
    # The one that most nodes lack, for IS NOT NULL to have something to leave out.
    other = min(usable[1:], key=lambda candidate: len(seen[candidate.name]), default=group)
    return Label(label, nodes, tuple(row["key"] for row in rows), group, other, number)


def _property(label: str, name: str, values: Sequence[Any]) -> Property:
    return Property(label, name, tuple(sorted(dict.fromkeys(values), key=values.count, reverse=True)))


def _kinds(context: Context, label: str, names: Sequence[str]) -> dict[str, str]:
    """STRING, INTEGER or NUMBER for each property whose every value is one. In Spark a mixed column is text."""
    types = {"STRING": "STRING", "INTEGER": "INTEGER", "NUMBER": "INTEGER | FLOAT"}
    tests = {(name, kind): f"n.{cypher_name(name)} IS :: {types[kind]}" for name in names for kind in types}
    if not tests:
        return {}
    holds = ", ".join(f"min({test})" for test in tests.values())
    (row,) = context.cypher(f"MATCH (n:{cypher_name(label)}) RETURN [{holds}] AS holds")
    return dict(reversed([pair for pair, held in zip(tests, row["holds"], strict=True) if held]))


def _merit(label: Label) -> tuple[bool, ...]:
    values = len(label.group.values) if label.group else 0
    repeats = 0 < values < min(label.nodes, _NODES)
    return values > 0, label.table_problem is None, values > 1, repeats, values > 2, label.other != label.group


def _wanted_label(context: Context, name: str, wanted: WantedSample) -> Label:
    match = f"MATCH (n:{cypher_name(name)})"
    nodes = context.cypher(f"{match} RETURN count(*) AS nodes")[0]["nodes"]
    if not nodes:
        raise Failure(f"no node has the label {name!r}", fix=_FIX)

    def named(setting: str, key: str, kinds: Sequence[str], description: str) -> Property:
        query = f"{match} WITH n.{cypher_name(key)} AS value WHERE value IS NOT NULL RETURN value LIMIT {_NODES}"
        values = [row["value"] for row in context.cypher(query)]
        if not values:
            raise Failure(f"no {name} node has the property {key!r}", fix=_FIX)
        if _kinds(context, name, [key]).get(key) not in kinds:
            raise Failure(f"{name}.{key} cannot be the {setting}: it does not hold {description}", fix=_FIX)
        return _property(name, key, values)

    label = _inspect(context, name, nodes)
    if wanted.group_property is not None:
        group = named("groupProperty", wanted.group_property, ("STRING", "INTEGER"), "only strings or only integers")
        other = next((p for p in (label.group, label.other) if p and p.name != group.name), group)
        label = replace(label, group=group, other=other)
    if wanted.number_property is not None:
        label = replace(
            label, number=named("numberProperty", wanted.number_property, ("INTEGER", "NUMBER"), "only numbers")
        )
    return label


def _path(context: Context, wanted: Relationship | None) -> Path | None:
    if wanted:
        start, kind, end = map(cypher_name, (wanted.from_, wanted.type, wanted.to))
        if not context.cypher(f"MATCH (:{start})-[:{kind}]->(:{end}) RETURN 1 LIMIT 1"):
            raise Failure(f"the graph has no (:{start})-[:{kind}]->(:{end})", fix=_FIX)
        return Path(wanted.from_, wanted.type, wanted.to)
    sizes = _sizes(context, "db.relationshipTypes() YIELD relationshipType AS name", "()-[:{name}]->()")
    for name in _candidates(sizes) if sizes else ():
        ends = f"MATCH (a)-[:{cypher_name(name)}]->(b) RETURN labels(a) AS starts, labels(b) AS ends LIMIT {_NODES}"
        paths = [Path(a, name, b) for row in context.cypher(ends) for a in row["starts"] for b in row["ends"]]
        if paths := [path for path in paths if _is_usable(path.start) and _is_usable(path.end)]:
            return paths[0]
    return None
