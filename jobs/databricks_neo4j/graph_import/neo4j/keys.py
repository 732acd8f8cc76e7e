"""The constraints that make each label's key unique."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from neo4j.exceptions import Neo4jError

from ...context import Context
from ...graph.lease import Lease
from ...graph.model import Node
from ...graph.store import query
from ...quoting import cypher_name
from ...report import Failure
from ..spark.mapping import fingerprint
from ..state import Memory
from .schema import SchemaItem

# Looking for duplicates takes Neo4j memory for every key. In a larger label, making the constraint finds them.
_MOST_NODES_TO_COMPARE = 1_000_000


class Keys:
    """The name of a constraint tells whether an import made it. Such a one goes when no import has that key."""

    def __init__(
        self, context: Context, nodes: Sequence[Node], constraints: Sequence[SchemaItem], memory: Memory
    ) -> None:
        self._context = context
        unique = [each for each in constraints if each.is_unique]
        self.missing = [node for node in nodes if not any(each.is_on(node.label, node.key) for each in unique)]
        self.obsolete = [
            each
            for node in nodes
            for label in (node.label, *node.formerly)
            for each in unique
            if each.name == _name(label, each.properties)
            and not each.is_on(node.label, node.key)
            and not memory.is_their_key(label, each.properties)
        ]

    def check(self, indexes: Sequence[SchemaItem]) -> None:
        """Refuses a constraint that could not be made. `indexes` are those that will stay."""
        for node in self.missing:
            for index in indexes:
                if index.type == "RANGE" and index.is_on(node.label, node.key) and index.properties == node.key:
                    fix = f"DROP INDEX {cypher_name(index.name)}: the constraint brings an index that serves as well"
                    raise _refusal(node, f"the index {index.name} is on the same properties", fix)
            label = cypher_name(node.label)
            if 1 < query(self._context, f"MATCH (x:{label}) RETURN count(x) AS n")[0]["n"] <= _MOST_NODES_TO_COMPARE:
                cypher = (
                    f"MATCH (x:{label}) WITH [{_key(node)}] AS key, count(*) AS nodes "
                    "WHERE nodes > 1 AND all(part IN key WHERE part IS NOT NULL) RETURN key, nodes LIMIT 1"
                )
                for row in query(self._context, cypher):
                    shared = f"{row['key']!r:.120}" if self._context.shows_values else "the same key"
                    raise _refusal(node, f"{row['nodes']} nodes have {shared}")

    def apply(self, held: Lease) -> None:
        if self.missing or self.obsolete:
            held.check()
        for node in self.missing:
            name, label = cypher_name(_name(node.label, node.key)), cypher_name(node.label)
            try:
                query(
                    self._context,
                    f"CREATE CONSTRAINT {name} IF NOT EXISTS FOR (x:{label}) REQUIRE ({_key(node)}) IS UNIQUE",
                )
            except Neo4jError as error:
                if ".Schema." not in (error.code or ""):
                    raise
                raise _refusal(node, str(error.message if self._context.shows_values else error.code)) from None
        for each in self.obsolete:
            query(self._context, f"DROP CONSTRAINT {cypher_name(each.name)} IF EXISTS")


def _name(label: str, key: Collection[str]) -> str:
    return f"import_key_{fingerprint(label, sorted(key))[:12]}"


def _key(node: Node) -> str:
    return ", ".join(f"x.{cypher_name(name)}" for name in node.key)


def _refusal(node: Node, cause: str, fix: str = "merge or delete the nodes that share a key") -> Failure:
    return Failure(f"({', '.join(node.key)}) cannot be made the unique key of {node.label}: {cause}", fix=fix)
