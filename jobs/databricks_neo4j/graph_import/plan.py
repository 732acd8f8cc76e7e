"""Reads and checks the tables, and decides what each label and relationship needs. It writes nothing."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ..context import Context
from ..graph.model import Graph, Node, Relationship
from .neo4j.indexes import Indexes
from .neo4j.keys import Keys
from .neo4j.migration import needs_migration
from .neo4j.rules import faults_of
from .neo4j.schema import show_constraints
from .neo4j.target import Target, count_owned
from .neo4j.unique import Release, settle
from .ownership import Marks
from .spark.mapping import Mapping
from .spark.parallel import in_parallel
from .spark.quarantine import Quarantine
from .spark.sources import Source, open_source
from .state import load_memory
from .step import Step


class Plan:
    """Its steps hold their batches until it is closed."""

    def __init__(self, context: Context, graph: Graph) -> None:
        self._context = context
        self._graph = graph
        # Nodes first.
        self.steps: list[Step] = []
        self.releases: list[Release] = []

    def make(self) -> None:
        context, graph = self._context, self._graph
        self.memory = load_memory(context)
        self.migrating = needs_migration(context, graph, self.memory.states)
        marks = [Marks(context, each, migrating=self.migrating) for each in graph.elements]
        # Neo4j counts while Spark reads.
        with ThreadPoolExecutor(3) as pool:
            counts = pool.submit(in_parallel, partial(count_owned, context), marks)
            name = context.settings.get("quarantineTable")
            quarantine = pool.submit(lambda: Quarantine(context, name) if name else None)
            schema = pool.submit(self._read_schema)
            sources = self._open_sources()
            schema.result()
            for element, own in zip(graph.elements, marks, strict=True):
                self.steps.append(self._step(element, own, sources[context.table(element.table)]))
            in_parallel(Step.read, self.steps)
            self.quarantine = quarantine.result()
            for step, found in zip(self.steps, counts.result(), strict=True):
                step.counts = found
        held = self.quarantine.rows if self.quarantine else {}
        for steps in (self.steps[: len(graph.nodes)], self.steps[len(graph.nodes) :]):
            in_parallel(lambda step: step.decide(held.get(step.name, 0)), steps)
            self.releases += settle(context, steps, self._constraints)

    def close(self) -> None:
        for step in self.steps:
            step.close()

    def _read_schema(self) -> None:
        constraints = show_constraints(self._context)
        self.keys = Keys(self._context, self._graph.nodes, constraints, self.memory)
        self.indexes = Indexes(self._context, self._graph, self.memory)
        self._constraints = [each for each in constraints if each not in self.keys.obsolete]

    def _open_sources(self) -> dict[str, Source]:
        graph, table = self._graph, self._context.table
        node_tables = {table(node.table) for node in graph.nodes}
        sources: list[Source] = []
        # Nodes last: a writer that commits a node and then its relationship is never seen halfway.
        for names in ({table(each.table) for each in graph.relationships} - node_tables, node_tables):
            sources += in_parallel(partial(open_source, self._context), sorted(names))
        return {source.name: source for source in sources}

    def _step(self, element: Node | Relationship, marks: Marks, source: Source) -> Step:
        by_name = {step.name: step for step in self.steps}
        sides = (element.source, element.target) if isinstance(element, Relationship) else ()
        ends = [None if side.node.existing else by_name[side.node.label] for side in sides]
        dropped = {each.name for each in self.keys.obsolete}
        indexes = [each for each in self.indexes.after_run if each.row.get("owningConstraint") not in dropped]
        rules = partial(faults_of, constraints=self._constraints, indexes=sorted(indexes, key=lambda each: each.name))
        mapping = Mapping(element, source.schema, [end.mapping if end else None for end in ends], rules)
        return Step(Target(self._context, mapping, marks), source, ends, self.memory.states.get(element.name))
