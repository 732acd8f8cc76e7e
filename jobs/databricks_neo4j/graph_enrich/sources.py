"""Turns a user's query, or an algorithm's result, into the rows that a comparison takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..graph.gds.engine import NODE_IDS, PATH_IDS, Result
from ..graph.gds.keys import display_name, keyed_nodes, sort_key
from ..graph.model import Graph
from ..graph.subquery import Explanation, as_subquery, split_options
from ..quoting import cypher_name
from ..report import Failure
from .reading import MOST_COLLECTED
from .settings import Step

_NUMBERS = ("INTEGER", "FLOAT")


@dataclass(frozen=True)
class Source:
    """Cypher that binds `node`, or `source` and `target`, and `value0`, `value1` and so on for the `columns`."""

    cypher: str
    parameters: Mapping[str, Any]
    columns: Sequence[str]
    # The most rows that Neo4j may collect, or None to stream them.
    most_collected: int | None
    on_leader: bool = False


def subquery(step: Step, explained: Explanation) -> str:
    """The step's query as a subquery, which binds its columns."""
    options, body = split_options(step.cypher)
    return f"{options}{explained.call} {{\n{as_subquery(body, explained.columns)}\n}}"


def query_source(step: Step, explained: Explanation) -> Source:
    """Refuses a query that returns other columns than its step says."""
    returned = list(explained.columns)
    if step.kind == "properties":
        ends, columns = ["node"], list(step.properties)
        is_right, wanted = {*returned} == {*ends, *columns}, ", ".join([*ends, *columns])
    else:
        ends = ["source", "target"]
        columns = [name for name in returned if name not in ends]
        is_right, wanted = {*ends} <= {*returned}, "source, target, and a column for each property"
    if not is_right:
        raise Failure(f"its query returns {', '.join(returned) or 'nothing'}", fix=f"return exactly {wanted}")
    # Neo4j names a column that has no alias by its expression.
    if unnamed := [name for name in columns if name not in step.properties and not name.isidentifier()]:
        raise Failure(f"its query returns {unnamed[0]} with no name for the property", fix="name the column with AS")
    values = [f"{cypher_name(name)} AS value{place}" for place, name in enumerate(columns)]
    return Source(
        f"{subquery(step, explained)}\nWITH {', '.join([*ends, *values])}", step.parameters, columns, MOST_COLLECTED
    )


def algorithm_source(step: Step, result: Result, graph: Graph) -> Source:
    """It is never read twice, since that would compute the algorithm again."""
    assert step.algorithm is not None
    traits, nodes = step.algorithm.traits, keyed_nodes(graph, step.algorithm.labels)
    ids = list(traits.pair) or [name for name in result.columns if name in NODE_IDS]
    rest = [name for name in result.columns if name not in (*ids, PATH_IDS, "index")]
    values = [name] if (name := traits.value or traits.measure) else rest
    if len(ids) < (2 if step.kind == "relationship" else 1) or (step.kind == "properties" and not values):
        raise Failure(
            f"{step.algorithm.name} returns {', '.join(result.columns)}, which the step cannot store",
            fix="give the step the other of property and relationship, or run it in an ExportJob's algorithms",
        )
    if step.kind == "relationship":
        ends = f"MATCH (source) WHERE id(source) = {cypher_name(ids[0])} "
        ends += f"MATCH (target) WHERE id(target) = {cypher_name(ids[1])} AND target <> source"
        columns = {each: cypher_name(each) for each in values}
        if PATH_IDS in result.columns:
            steps = f"UNWIND {PATH_IDS} AS at MATCH (x) WHERE id(x) = at RETURN {display_name('x', nodes)}"
            columns["path"] = f"COLLECT {{ {steps} }}"
        bound = "".join(f", {value} AS value{place}" for place, value in enumerate(columns.values()))
        cypher = f"{result.cypher}\n{ends}\nWITH source, target{bound}"
        return Source(cypher, result.parameters, list(columns), None, on_leader=True)

    # For paths, each node gets its distance from the nearest source.
    value = f"min({cypher_name(values[0])})" if traits.pair else cypher_name(values[0])
    at = cypher_name(ids[-1] if traits.pair else ids[0])
    cypher = f"{result.cypher}\nWITH {at} AS at, {value} AS value0 MATCH (node) WHERE id(node) = at"
    if traits.community:
        cypher += f"""
            WITH value0 AS community, collect(node) AS members, min({sort_key("node", nodes)}) AS least
            MATCH (first) WHERE id(first) = least[-1]
            WITH members, {display_name("first", nodes)} AS value0 UNWIND members AS node"""
    # One number for each node takes about as much memory as the projection's own list of nodes.
    most = 2**30 if result.columns[values[0]].startswith(_NUMBERS) else None
    return Source(f"{cypher}\nWITH node, value0", result.parameters, step.properties, most, on_leader=True)
