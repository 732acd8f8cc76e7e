"""An algorithm as a job's spec holds it, and what this release knows of each one."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from ...settings import parse


@dataclass(frozen=True)
class Traits:
    """One entry of algorithms.json, which synth reads too. An algorithm that it lacks gets these defaults."""

    # The column with each node's result.
    value: str | None = None
    # The columns with the two nodes of each pair, and the one with its similarity or cost.
    pair: tuple[str, ...] = ()
    measure: str | None = None
    # The value is the id of a community, and means nothing by itself.
    community: bool = False
    orientation: str = "NATURAL"
    only_undirected: bool = False
    # It reads properties of nodes, and no relationship.
    nodes_only: bool = False
    # Every other algorithm would drop a negative weight, or give a wrong answer, with no error.
    negative_weights: bool = False
    # "all" where one call takes every source or target node, and "each" where a call takes one.
    sources: str | None = None
    targets: str | None = None
    configuration: Mapping[str, Any] = field(default_factory=dict)
    # It stops at maxIterations, and only its mutate mode says whether it had converged.
    iterates: bool = False
    # Its result is the same at any concurrency. Every other algorithm runs on one thread.
    parallel: bool = False
    seed_needs_one_thread: bool = False
    # Its result depends on the ids of nodes, so the projection numbers them by key in place of Neo4j's ids.
    numbered: bool = False
    # It fails on a graph with no relationship, where this other algorithm gives the same answer.
    without_relationships: str | None = None


@cache
def _catalog() -> Mapping[str, Traits]:
    table = json.loads(files(__name__.rpartition(".")[0]).joinpath("algorithms.json").read_text(encoding="utf-8"))
    return {name: parse(Traits, traits) for name, traits in table.items()}


@dataclass(frozen=True)
class NodeByKey:
    label: str
    # One value, or a list for a compound key.
    key: Any


@dataclass(frozen=True)
class NativeProjection:
    """The arguments of `gds.graph.project`."""

    nodes: Any
    relationships: Any


@dataclass(frozen=True, eq=False)
class Algorithm:
    """One use of an algorithm. Without `labels` or `types` it runs on all of them."""

    name: str
    labels: tuple[str, ...] | None = None
    types: tuple[str, ...] | None = None
    orientation: str | None = None
    undirected_types: tuple[str, ...] = ()
    weight: str | None = None
    node_properties: tuple[str, ...] = ()
    source_nodes: tuple[NodeByKey, ...] = ()
    target_nodes: tuple[NodeByKey, ...] = ()
    configuration: Mapping[str, Any] = field(default_factory=dict)
    session_memory: str | None = None
    graph_name: str | None = None
    projection: NativeProjection | None = None

    @property
    def traits(self) -> Traits:
        return _catalog().get(self.name, Traits())

    @property
    def is_known(self) -> bool:
        return self.name in _catalog()

    @property
    def brings_projection(self) -> bool:
        """Whether the user described the projection in GDS's own terms, so that the job cannot shape or share it."""
        return self.graph_name is not None or self.projection is not None

    @property
    def options(self) -> dict[str, Any]:
        """The user's configuration, over defaults that give the same result on each run."""
        traits = self.traits
        options = {**({} if traits.parallel else {"concurrency": 1}), **traits.configuration, **self.configuration}
        takes_no_seed = self.is_known and "randomSeed" not in traits.configuration
        if takes_no_seed or (traits.seed_needs_one_thread and options["concurrency"] != 1):
            options.pop("randomSeed", None)
        return options
