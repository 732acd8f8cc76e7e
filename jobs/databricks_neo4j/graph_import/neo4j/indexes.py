"""Brings the database's indexes to those that the model declares. It drops only those that the job made."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

from ...context import Context
from ...graph.lease import Lease
from ...graph.model import Graph, Index, Node, Relationship
from ...graph.store import query
from ...quoting import cypher_name, cypher_string
from ...report import Check, Failure
from ..spark.mapping import fingerprint
from ..state import IndexState, Memory, save_indexes
from .schema import SchemaItem, show_indexes

# A query calls these kinds of index by name, so one of another name does not serve.
_CALLED_BY_NAME = ("FULLTEXT", "VECTOR")
_SETTINGS = ("fulltext.analyzer", "vector.dimensions", "vector.similarity_function")


class Indexes:
    def __init__(self, context: Context, graph: Graph, memory: Memory) -> None:
        self._context = context
        self._before = memory.indexes
        wanted = (_declared(element, index) for element in graph.elements for index in element.indexes)
        # A key's constraint brings its own range index.
        keys = [(True, (node.label,), node.key) for node in graph.nodes]
        self._declared = {
            _signature(each): each
            for each in wanted
            if each.type != "RANGE" or (each.on_nodes, each.tokens, each.properties) not in keys
        }
        found = show_indexes(context)
        self.are_hidden = found is None
        if self.are_hidden and self.has_work:
            raise Failure("the login may not list indexes", fix="grant its role INDEX MANAGEMENT on the database")
        unwanted = self._before.made - self._declared.keys() - memory.their_indexes
        self._obsolete = [each for each in found or () if _signatures(each) & unwanted]
        self.staying = [each for each in found or () if each not in self._obsolete]
        # An index that someone else has dropped is no longer the job's, whatever takes its name later.
        self._made = self._before.made & {signature for each in self.staying for signature in _signatures(each)}
        self._missing = {name: each for name, each in self._declared.items() if self._stand_in(each) is None}

    @property
    def has_work(self) -> bool:
        return bool(self._declared or self._before.made or self._before.declared)

    @property
    def after_run(self) -> list[SchemaItem]:
        return [*self.staying, *self._missing.values()]

    def drop_obsolete(self, held: Lease) -> None:
        """Drops them before the rows are written, which an old index could refuse."""
        for each in self._obsolete:
            held.check()
            query(self._context, f"DROP INDEX {cypher_name(each.name)} IF EXISTS")

    def create(self, check: Check, held: Lease | None) -> None:
        """Makes them after the rows are written, since filling an index in one go is quicker."""
        if held is None:
            check.passed(f"would create {len(self._missing)} and drop {len(self._obsolete)}")
            return
        state = IndexState(self._made.union(self._missing), frozenset(self._declared))
        # This comes first, so that a crash cannot leave an index that the job does not know as its own.
        if state != self._before:
            save_indexes(held, state)
        for each in self._missing.values():
            query(self._context, _creation(each))
        serving = [(each, self._stand_in(each) or each) for each in self._declared.values()]
        self._await({found.name for _, found in serving})
        differing = [(each, found) for each, found in serving if not _serves(found, each)]
        detail = (
            f"{len(serving) - len(differing)} are online; created {len(self._missing)}, dropped {len(self._obsolete)}"
        )
        if not differing:
            check.passed(detail)
            return
        lines = [
            f"{each.name} is not as the model declares it: the database has {found.row['createStatement']}"
            for each, found in differing
        ]
        drops = "; ".join(f"DROP INDEX {cypher_name(found.name)}" for _, found in differing)
        check.warning(
            "; ".join([detail, *lines]),
            cause="the job replaces only an index that it made and that no other import declares",
            fix=f"declare the index as it is, or let the next run make it after {drops}",
        )

    def _stand_in(self, wanted: SchemaItem) -> SchemaItem | None:
        """Neo4j allows no second index of one name, nor of one kind on the same properties."""
        named = (each for each in self.staying if each.name == wanted.name)
        return next(named, None) or next((each for each in self.staying if _shape(each) == _shape(wanted)), None)

    def _await(self, names: set[str]) -> None:
        """The job's own time limit bounds the wait."""
        pause = 0.05
        while names:
            found = {each.name: each.row for each in show_indexes(self._context) or ()}
            for name in names:
                if name not in found:
                    raise Failure(f"the index {name} is not there", fix="free that name, or give the index another")
                if found[name]["state"] == "FAILED":
                    why = (
                        found[name]["failureMessage"].strip()
                        if self._context.shows_values
                        else "see SHOW INDEXES YIELD *"
                    )
                    raise Failure(
                        f"the index {name} could not be filled: {why:.300}",
                        fix=f"correct that value, DROP INDEX {cypher_name(name)}, and run the job again",
                    )
            names = {name for name in names if found[name]["state"] != "ONLINE"}
            time.sleep(pause if names else 0)
            pause = min(2 * pause, 5)


def _declared(element: Node | Relationship, index: Index) -> SchemaItem:
    given = zip(_SETTINGS, (index.analyzer, index.dimensions, index.similarity), strict=True)
    options = {"indexConfig": {name: value for name, value in given if value is not None}}
    token = element.label if isinstance(element, Node) else element.type
    return SchemaItem(
        index.name, index.kind.upper(), isinstance(element, Node), (token,), index.on, {"options": options}
    )


def _settings(index: SchemaItem) -> dict[str, Any]:
    config = (index.row.get("options") or {}).get("indexConfig", {})
    return {name: config[name] for name in _SETTINGS if name in config}


def _shape(index: SchemaItem) -> Sequence[object]:
    properties = sorted(index.properties) if index.type == "FULLTEXT" else list(index.properties)
    return index.type, index.on_nodes, index.tokens, properties


def _signature(index: SchemaItem, *, with_settings: bool = True) -> str:
    settings = {name: str(value).lower() for name, value in _settings(index).items()}
    return fingerprint(index.name, _shape(index), settings if with_settings else {})


def _signatures(found: SchemaItem) -> set[str]:
    """Gives those of the declarations that could have made it. One may have left the analyzer to the server."""
    return {_signature(found), _signature(found, with_settings=False)}


def _serves(found: SchemaItem, wanted: SchemaItem) -> bool:
    return (
        _signature(wanted) in _signatures(found) if wanted.type in _CALLED_BY_NAME else _shape(found) == _shape(wanted)
    )


def _creation(index: SchemaItem) -> str:
    token, properties = cypher_name(index.tokens[0]), ", ".join(f"x.{cypher_name(each)}" for each in index.properties)
    pattern = f"(x:{token})" if index.on_nodes else f"()-[x:{token}]-()"
    covered = f"EACH [{properties}]" if index.type == "FULLTEXT" else f"({properties})"
    settings = ", ".join(
        f"{cypher_name(name)}: {cypher_string(value) if isinstance(value, str) else int(value)}"
        for name, value in _settings(index).items()
    )
    options = f" OPTIONS {{indexConfig: {{{settings}}}}}" if settings else ""
    return f"CREATE {index.type} INDEX {cypher_name(index.name)} IF NOT EXISTS FOR {pattern} ON {covered}{options}"
