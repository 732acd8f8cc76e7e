"""Reads the result of each Graph Data Science algorithm into Spark, with the label and key of every node it names."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as f
from pyspark.sql.types import (
    ArrayType,
    BooleanType,
    DataType,
    DoubleType,
    LongType,
    StringType,
    StructField,
    StructType,
)

from ..context import Context
from ..graph.extract import Extract, extract
from ..graph.gds.algorithm import Algorithm
from ..graph.gds.engine import NODE_IDS, PATH_IDS, Engine, Result
from ..graph.gds.keys import any_of, display_name, keyed_nodes
from ..graph.gds.projection import Filters
from ..graph.model import Graph
from ..graph.source import query_source
from ..graph.staging import Staging
from ..graph.store import scan
from ..quoting import cypher_name, cypher_string, sql_name
from ..report import Failure

_PATH_KEYS = "nodeKeys"
_ID = "neo4j_internal_id"
_TYPES: dict[str, DataType] = {
    "INTEGER": LongType(),
    "FLOAT": DoubleType(),
    "BOOLEAN": BooleanType(),
    "STRING": StringType(),
}


class Algorithms:
    """All of one export's algorithms, which share projections and follow its filters. Threads may share it."""

    def __init__(
        self,
        context: Context,
        graph: Graph,
        algorithms: Iterable[Algorithm],
        filters: Filters,
        check_names: Callable[[str, Collection[str]], None],
    ) -> None:
        """`check_names` takes Cypher and the names that are sure to be right, and fails on a misspelt one."""
        self._context, self._graph, self._waiting = context, graph, list(algorithms)
        self._filters, self._check_names = filters, check_names
        self._engine = Engine(context, graph, self._filters)
        self._lock = threading.Lock()

    def close(self) -> None:
        self._engine.close()

    def read(self, algorithm: Algorithm, as_text: Collection[str]) -> Extract:
        with self._lock:
            self._waiting.remove(algorithm)
            self._check(algorithm)
            with self._engine.run(algorithm, self._waiting) as result:
                frame, rows = scan(self._context, self._returning(result), self._stager(result), **result.parameters)
        own = [f.col(sql_name(name)) for name in frame.columns]
        own = [
            each.cast("string").alias(name) if name in as_text else each
            for name, each in zip(frame.columns, own, strict=True)
        ]
        ids, keys = [name for name in result.columns if name in NODE_IDS], []
        if ids and keyed_nodes(self._graph):
            nodes = self._keys(frame.columns, as_text)
            for column in ids:
                names = [("" if column == "nodeId" else f"{column}_") + name for name in nodes.columns[1:]]
                found = nodes.toDF(f"{_ID}_{column}", *names)
                frame = frame.join(found, f.col(sql_name(column)) == f.col(f"{_ID}_{column}"), "left")
                keys += [f.col(sql_name(name)) for name in names]
        return Extract(frame.select(*keys, *own), rows)

    def _check(self, algorithm: Algorithm) -> None:
        filters, graph = self._filters, self._graph
        self._engine.library.columns(algorithm)
        if algorithm.brings_projection:
            if filters.nodes or filters.relationships:
                raise Failure(
                    "the export's where cannot filter a projection that is given in GDS's own terms",
                    fix="give the algorithm a plain projection, or an ExportJob of its own",
                )
            return
        # A misspelt name would make a filter keep too much, or the algorithm find nothing.
        labels, types = (f":{any_of(names)}" if names else "" for names in (algorithm.labels, algorithm.types))
        named = (
            f"MATCH (_a{labels})-[_r{types}]->(_b) WHERE {' AND '.join(['true', *filters.of_relationship()])} RETURN 1"
        )
        self._check_names(named, _declared_names(graph))

    def _returning(self, result: Result) -> str:
        returned = [*map(cypher_name, result.columns)]
        if PATH_IDS in result.columns:
            name = display_name("x", keyed_nodes(self._graph))
            returned.append(f"COLLECT {{ UNWIND {PATH_IDS} AS at MATCH (x) WHERE id(x) = at RETURN {name} }}")
        return f"{result.cypher}\nRETURN {', '.join(returned)}"

    def _stager(self, result: Result) -> Callable[[Iterable[Any]], tuple[DataFrame, int]]:
        kinds = {**result.columns, **({_PATH_KEYS: "LIST<STRING>"} if PATH_IDS in result.columns else {})}

        def stage(records: Iterable[Any]) -> tuple[DataFrame, int]:
            rows = ([dict(sorted(each.items())) if isinstance(each, dict) else each for each in row] for row in records)
            first, count = list(islice(rows, 1)), 0
            samples = first[0] if first else [None] * len(kinds)
            fields = [StructField(name, _type(kinds[name], each)) for name, each in zip(kinds, samples, strict=True)]
            staging, everything = Staging(self._context, StructType(fields)), chain(first, rows)
            while batch := list(islice(everything, staging.batch_rows)):
                staging.add(batch)
                count += len(batch)
            return staging.frame(), count

        return stage

    def _keys(self, taken: Collection[str], as_text: Collection[str]) -> DataFrame:
        """Each node's internal id, and then its label and a column for each part of each label's key."""
        nodes = (*self._graph.nodes, *self._graph.existing_nodes)
        reserved = {name.lower() for name in (*taken, "label")}
        cases: dict[str, list[str]] = {"label": []}
        for each in nodes:
            when = f"WHEN x:{cypher_name(each.label)} THEN"
            cases["label"].append(f"{when} {cypher_string(each.label)}")
            for part in each.key_properties:
                # Two labels' keys may share a name and not a type, and a key may be named like a result.
                users = [other for other in nodes if part.column in (key.column for key in other.key_properties)]
                is_unique = len(users) == 1 and part.column.lower() not in reserved
                cases[part.column if is_unique else f"{each.label}_{part.column}"] = [
                    f"{when} x.{cypher_name(part.name)}"
                ]
        columns = ", ".join(f"CASE {' '.join(whens)} END AS {cypher_name(name)}" for name, whens in cases.items())
        query = f"MATCH (x:{any_of([each.label for each in nodes])}) RETURN id(x) AS {_ID}, {columns}"
        source = query_source(self._context, query, as_text, may_be_absent=_declared_names(self._graph))
        return extract(self._context, replace(source, unknown=()), allow_empty=True).frame


def _declared_names(graph: Graph) -> set[str]:
    return {
        *(name for each in keyed_nodes(graph) for name in (each.label, *each.extra_labels, *each.key)),
        *(each.type for each in graph.relationships),
        *(each.type for each in graph.derived.relationships),
    }


def _type(cypher_type: str, sample: Any) -> DataType:
    """The Spark type of a column. GDS does not declare what a map holds, so its first value tells."""
    if cypher_type.startswith("LIST<"):
        return ArrayType(_type(cypher_type[5:-1], sample[0] if sample else None))
    if declared := _TYPES.get(cypher_type.removesuffix(" NOT NULL")):
        return declared
    if isinstance(sample, dict):
        return StructType([StructField(name, _type("ANY", value)) for name, value in sample.items()])
    if isinstance(sample, list):
        return _type("LIST<ANY>", sample)
    return _TYPES[{bool: "BOOLEAN", int: "INTEGER", float: "FLOAT"}.get(type(sample), "STRING")]
