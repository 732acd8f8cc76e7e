"""Projects the graph, runs algorithms on it, and drops the projection again."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from itertools import count, product
from typing import Any

from neo4j.exceptions import ClientError

from ...context import Context
from ...quoting import cypher_name
from ...report import Failure
from ..lease import former_owners, owner_of
from ..model import Graph
from .algorithm import Algorithm, NodeByKey
from .keys import keyed_nodes
from .projection import (
    NEO4J_ID,
    WEIGHT,
    Filters,
    Layer,
    is_numbered,
    labels_of,
    layer_name,
    layers_of,
    match_nodes,
    projection_query,
)
from .server import Library

# The columns in which algorithms return a node's id, and the one in which they return a list of ids.
NODE_IDS = frozenset(
    ("nodeId", "node1", "node2", "sourceNode", "targetNode", "sourceNodeId", "targetNodeId", "parentId", "from", "to")
)
PATH_IDS = "nodeIds"
_NUMBERS = ("INTEGER", "FLOAT")
_LISTS = ("LIST<INTEGER>", "LIST<FLOAT>")
_DROP = "CALL gds.graph.drop($name, false) YIELD graphName RETURN graphName"


@dataclass(frozen=True)
class Result:
    """Cypher that binds each of the algorithm's columns, with Neo4j's own ids. Run it once, on a cluster's leader."""

    cypher: str
    parameters: Mapping[str, Any]
    # The Cypher type of each column.
    columns: Mapping[str, str]
    # For the report.
    note: str


@dataclass
class _Projection:
    name: str
    # The algorithms that have yet to run on it.
    users: list[Algorithm]
    layers: list[Layer] = field(default_factory=list)
    # The labels that at least one of its nodes has.
    labels: frozenset[str] = frozenset()
    numbered: bool = False


@dataclass(frozen=True)
class _Size:
    nodes: int
    labels: frozenset[str]
    # The layers that are not empty.
    relationships: Mapping[Layer, int]


class Engine:
    """Runs one job's algorithms, one at a time. `close` drops whatever it still holds."""

    def __init__(self, context: Context, graph: Graph, filters: Filters | None = None) -> None:
        self.library = Library(context)
        self._context, self._graph, self._filters = context, graph, filters or Filters()
        self._projections: list[_Projection] = []
        self._numbers = count()
        self._counts: dict[str, Mapping[str, Any]] = {}

    @contextmanager
    def run(self, algorithm: Algorithm, later: Sequence[Algorithm] = ()) -> Iterator[Result]:
        """The result can be read until the block ends.

        `later` are algorithms whose part of the graph will not change before their turn. Those that can, share this
        one's projection.
        """
        columns = self.library.columns(algorithm)
        projection = self._projection_of(algorithm) or self._project(algorithm, later)
        if projection is None:
            nothing = ", ".join(f"null AS {cypher_name(name)}" for name in columns)
            yield Result(f"UNWIND [] AS nothing WITH {nothing}", {}, columns, f"{algorithm.name} had no node to run on")
            return
        scratch = f"result_{uuid.uuid4().hex}"
        try:
            yield self._compute(algorithm, projection, columns, scratch)
        finally:
            projection.users.remove(algorithm)
            if algorithm.graph_name is not None:
                drop = "CALL gds.graph.nodeProperties.drop($name, [$scratch], {failIfMissing: false})"
                self.library.run(drop, name=projection.name, scratch=scratch)
            elif not projection.users:
                self._drop(projection)

    def close(self) -> None:
        for projection in list(self._projections):
            self._drop(projection)

    def _drop(self, projection: _Projection) -> None:
        """On Aura this ends the session too."""
        self.library.run(_DROP, name=projection.name)
        self._projections.remove(projection)

    def _projection_of(self, algorithm: Algorithm) -> _Projection | None:
        return next((each for each in self._projections if algorithm in each.users), None)

    def _project(self, algorithm: Algorithm, later: Sequence[Algorithm]) -> _Projection | None:
        """Gives None where there is no node, since GDS cannot project that."""
        if algorithm.graph_name is not None:
            return _Projection(algorithm.graph_name, [algorithm])
        if algorithm.projection is not None:
            return self._project_natively(algorithm, asdict(algorithm.projection))
        self._counts.clear()
        size = self._size(algorithm)
        if size.nodes == 0:
            return None
        sizes = {algorithm: size, **(self._sharers(algorithm, later) if _can_share(algorithm, size) else {})}
        users = list(sizes)
        by_layer = {layer: found for each in sizes.values() for layer, found in each.relationships.items()}
        layers = list(by_layer)
        counts = {
            "nodeCount": self._count(match_nodes(labels_of(users), self._filters))["found"],
            "relationshipCount": sum(
                n * (2 if each.orientation == "UNDIRECTED" else 1) for each, n in by_layer.items()
            ),
        }
        self.library.require_memory("the projection", "gds.graph.project", algorithm.session_memory, "*", "*", counts)

        undirected = [layer_name(layers, each) for each in layers if each.orientation == "UNDIRECTED"]
        options: dict[str, Any] = {"undirectedRelationshipTypes": undirected if layers else ["*"]}
        if algorithm.session_memory is not None:
            options["memory"] = algorithm.session_memory
        labels = frozenset(label for each in sizes.values() for label in each.labels)
        projection = _Projection(self._new_name(), users, layers, labels, is_numbered(users))
        self._make(projection, projection_query(self._graph, self._filters, users, layers), options=options)
        return projection

    def _project_natively(self, algorithm: Algorithm, arguments: Mapping[str, Any]) -> _Projection:
        self.library.require_memory("the projection", "gds.graph.project", None, *arguments.values(), {})
        projection = _Projection(self._new_name(), [algorithm])
        project = "CALL gds.graph.project($name, $nodes, $relationships) YIELD nodeCount RETURN nodeCount"
        self._make(projection, project, **arguments)
        return projection

    def _make(self, projection: _Projection, cypher: str, **parameters: Any) -> None:
        self._projections.append(projection)
        try:
            with self._context.session(write=True) as session:
                session.run(cypher, {"name": projection.name, **parameters}).consume()
        except Exception as error:
            self._drop(projection)
            if isinstance(error, ClientError) and self.library.has_sessions and not projection.users[0].session_memory:
                raise Failure(
                    f"Neo4j did not make the projection: {error.message}",
                    cause="this server has no GDS plugin, and runs algorithms in Aura Graph Analytics sessions",
                    fix='give the algorithm a sessionMemory, such as "2GB"; Aura bills for the session',
                ) from error
            raise

    def _new_name(self) -> str:
        """The first call also frees what a killed run of this job left in Neo4j's memory."""
        # A dry run takes no lease, so it must not drop the projections of a real run.
        mode = "dry run" if self._context.dry_run else "run"
        prefixes = [f"{owner}/{mode} " for owner in (owner_of(self._context), *former_owners(self._context))]
        if (number := next(self._numbers)) == 0:
            for row in self.library.run("CALL gds.graph.list() YIELD graphName RETURN graphName"):
                if row["graphName"].startswith(tuple(prefixes)):
                    self.library.run(_DROP, name=row["graphName"])
        return f"{prefixes[0]}{number}"

    def _sharers(self, first: Algorithm, later: Sequence[Algorithm]) -> dict[Algorithm, _Size]:
        sizes = {}
        for other in later:
            is_alike = other.session_memory == first.session_memory and not other.brings_projection
            if is_alike and self._projection_of(other) is None:
                try:
                    size = self._size(other)
                except Failure:
                    continue  # It fails in its own turn, under its own name.
                if _can_share(other, size):
                    sizes[other] = size
        return sizes

    def _size(self, algorithm: Algorithm) -> _Size:
        """Counts the algorithm's part of the graph. Refuses a missing value, which GDS would take for NaN or zero."""
        nodes = match_nodes(algorithm.labels, self._filters)
        for name in {*algorithm.node_properties} - {algorithm.configuration.get("seedProperty")}:
            if bad := self._count(nodes, _is(f"_a.{cypher_name(name)}", *_NUMBERS, *_LISTS))["bad"]:
                raise Failure(
                    f"{algorithm.name} reads {name}, which is missing, or no number or list of numbers, on {bad} nodes",
                    fix="check its spelling, or derive a property that every node has, as with coalesce()",
                )
        by_layer = {}
        for layer in layers_of(algorithm):
            good, takes_negative = "true", algorithm.traits.negative_weights or not algorithm.is_known
            if layer.weight is not None:
                weight = f"_r.{cypher_name(layer.weight)}"
                good = _is(weight, *_NUMBERS) + ("" if takes_negative else f" AND {weight} >= 0")
            counted = self._count(layer.match(self._filters), good)
            if counted["bad"]:
                raise Failure(
                    f"the weight {layer.weight} is missing{'' if takes_negative else ', negative'} or no number "
                    f"on {counted['bad']} relationships",
                    fix="check its spelling, or derive relationships with a weight that suits, as with coalesce()",
                )
            if counted["found"]:
                by_layer[layer] = counted["found"]
        present = [each for each in algorithm.labels or () if self._count(match_nodes((each,), self._filters))["found"]]
        return _Size(self._count(nodes)["found"], frozenset(present), by_layer)

    def _count(self, match: str, good: str = "true") -> Mapping[str, Any]:
        """Counts the matches, and those that are not `good`."""
        # Without the second count, Neo4j can often answer from its statistics.
        bad = "" if good == "true" else f", count(CASE WHEN {good} THEN null ELSE 1 END) AS bad"
        cypher = f"{match}\nRETURN count(*) AS found{bad}"
        if cypher not in self._counts:
            self._counts[cypher] = {"bad": 0, **self.library.run(cypher)[0]}
        return self._counts[cypher]

    def _compute(
        self, algorithm: Algorithm, projection: _Projection, columns: Mapping[str, str], scratch: str
    ) -> Result:
        name, traits, options = algorithm.name, algorithm.traits, algorithm.options
        if algorithm.brings_projection:
            scope = {"relationshipWeightProperty": algorithm.weight} if algorithm.weight else {}
        else:
            scope = _scope(algorithm, projection)
            if not projection.layers and traits.without_relationships:
                name, options = traits.without_relationships, {"concurrency": 1}
        runs = [{**options, **scope, **ends} for ends in self._ends(algorithm, projection)]
        parameters: dict[str, Any] = {"_graph": projection.name}
        if traits.iterates:
            note = self._mutate(algorithm, projection, {**runs[0], "mutateProperty": scratch})
            parameters |= {"_scratch": scratch, "_labels": runs[0].get("nodeLabels", ["*"])}
            call = "CALL gds.graph.nodeProperty.stream($_graph, $_scratch, $_labels) "
            call += f"YIELD nodeId, propertyValue AS {traits.value}"
        else:
            procedure = f"gds.{name}.stream"
            self.library.require_memory(name, procedure, algorithm.session_memory, projection.name, runs[0])
            note, parameters["_runs"] = f"ran {algorithm.name}", runs
            call = f"UNWIND $_runs AS _run CALL {procedure}($_graph, _run) YIELD {', '.join(map(cypher_name, columns))}"
        return Result(_with_neo4j_ids(call, columns) if projection.numbered else call, parameters, columns, note)

    def _mutate(self, algorithm: Algorithm, projection: _Projection, options: Mapping[str, Any]) -> str:
        """Leaves the result in the projection, and gives a note on how it ended."""
        name, procedure = algorithm.name, f"gds.{algorithm.name}.mutate"
        self.library.require_memory(name, procedure, algorithm.session_memory, projection.name, options)
        call = f"CALL {procedure}($name, $options) YIELD didConverge, ranIterations RETURN *"
        ended = self.library.run(call, name=projection.name, options=options)[0]
        if ended["didConverge"]:
            return f"{name} converged in {ended['ranIterations']} iterations"
        if "maxIterations" in algorithm.configuration:
            return f"{name} stopped at your maxIterations of {options['maxIterations']}, before it converged"
        raise Failure(
            f"{name} had not converged after {ended['ranIterations']} iterations",
            fix="raise tolerance in its configuration, or set maxIterations there to accept the result so far",
        )

    def _ends(self, algorithm: Algorithm, projection: _Projection) -> list[dict[str, Any]]:
        """The options that name source and target nodes, for each call that they take."""
        choices: list[list[dict[str, Any]]] = []
        for option, nodes, takes in (
            ("sourceNode", algorithm.source_nodes, algorithm.traits.sources),
            ("targetNode", algorithm.target_nodes, algorithm.traits.targets),
        ):
            if ids := list(dict.fromkeys(self._find(node, projection) for node in nodes)):
                choices.append([{option: each} for each in ids] if takes == "each" else [{f"{option}s": ids}])
        return [{key: value for each in chosen for key, value in each.items()} for chosen in product(*choices)]

    def _find(self, node: NodeByKey, projection: _Projection) -> int:
        key = next(each.key for each in keyed_nodes(self._graph) if each.label == node.label)
        values = node.key if isinstance(node.key, list) else [node.key]
        # The second way cannot use an index. It is for keys that JSON lacks, such as dates.
        for compare in ("{} = {}", "toStringOrNull({}) = toString({})"):
            same = " AND ".join(compare.format(f"_a.{cypher_name(part)}", f"$key[{i}]") for i, part in enumerate(key))
            match = f"{match_nodes((node.label,), self._filters)}\nWITH _a WHERE {same} RETURN id(_a) AS id LIMIT 2"
            if found := self.library.run(match, key=values):
                break
        if len(found) != 1:
            raise Failure(
                f"{'more than one' if found else 'no'} {node.label} has the key {node.key!r}",
                fix="give sourceNodes and targetNodes the keys of nodes that are in the graph",
            )
        if projection.numbered:
            numbers = f"{_IDS} WHERE propertyValue = $id RETURN nodeId AS id"
            found = self.library.run(numbers, _graph=projection.name, id=found[0]["id"])
        return int(found[0]["id"])


_IDS = f"CALL gds.graph.nodeProperty.stream($_graph, '{NEO4J_ID}') YIELD nodeId, propertyValue"


def _is(value: str, *kinds: str) -> str:
    """A condition that NULL and NaN fail too."""
    return f"({' OR '.join(f'{value} IS :: {kind}' for kind in kinds)}) AND {value} = {value}"


def _can_share(algorithm: Algorithm, size: _Size) -> bool:
    """GDS cannot choose no type of a projection, so an algorithm that finds no relationship needs one without any."""
    return size.nodes > 0 and (algorithm.traits.nodes_only or bool(size.relationships))


def _scope(algorithm: Algorithm, projection: _Projection) -> dict[str, Any]:
    """The options that pick the algorithm's part of a shared projection."""
    scope: dict[str, Any] = {}
    if algorithm.labels is not None:
        scope["nodeLabels"] = sorted(projection.labels.intersection(algorithm.labels))
    if layers := [layer_name(projection.layers, each) for each in layers_of(algorithm) if each in projection.layers]:
        scope["relationshipTypes"] = layers
        if algorithm.weight is not None:
            scope["relationshipWeightProperty"] = WEIGHT
    return scope


def _with_neo4j_ids(call: str, columns: Mapping[str, str]) -> str:
    """Turns the numbers of a numbered projection back into ids."""
    values = {name: cypher_name(name) for name in columns}
    values |= {name: f"_ids[{cypher_name(name)}]" for name in columns if name in NODE_IDS}
    values |= {name: f"[_at IN {name} | _ids[_at]]" for name in columns if name == PATH_IDS}
    returned = ", ".join(f"{value} AS {cypher_name(name)}" for name, value in values.items())
    ids = f"{_IDS} WITH propertyValue ORDER BY nodeId WITH collect(propertyValue) AS _ids"
    return f"{ids}\n{call}\nWITH {returned}"
