"""Says what to read for a model's labels and relationship types, derived ones included."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, partial

from ..context import Context
from ..graph.gds.projection import Filters
from ..graph.known_names import require_known
from ..graph.model import End, Graph, Node, Property, Relationship, Rows
from ..graph.model_tables import ModelTables
from ..graph.source import Field, Scan, Source, is_reserved, query_source, reserved
from ..graph.source_columns import model_names, source_columns
from ..quoting import cypher_name, cypher_string
from .filters import keeping, label_filters, refuse_column_names, refuse_hidden_keys
from .origin import Origin
from .settings import Settings, Table


class Sources:
    """Makes the source of each table of one run. Threads may share it."""

    def __init__(self, context: Context, settings: Settings) -> None:
        graph = settings.graph
        self._context, self._graph, self._may_be_absent = context, graph, settings.may_be_absent
        self._tables = ModelTables(context, pinned=False)
        self._nodes = {each.label: each for each in (*graph.nodes, *graph.existing_nodes, *graph.sets)}
        self._pairs = (*graph.relationships, *_derived_pairs(graph))
        self._filters = label_filters(settings)
        by_type = {each.type: each.where for each in settings.tables if each.type and each.where}
        # What the export's algorithms follow.
        self.filters = Filters(self._filters, {**settings.type_filters, **by_type})
        self._model_names = cache(partial(model_names, context, graph))

    def of_query(self, cypher: str, as_text: Sequence[str]) -> Source:
        return query_source(
            self._context, cypher, as_text, may_be_absent=self._may_be_absent, of_model=self._model_names
        )

    def of_element(self, table: Table) -> Source:
        """Takes a table that has a `label` or a `type`, and fails on a name in its filters that nothing knows."""
        elements: Sequence[Rows]
        if table.label is not None:
            node = self._nodes[table.label]
            what, variable, elements, parts = f"the label {node.label}", "n", [node], [self._node(node, table)]
        else:
            elements = pairs = self._pairs_of(table)
            what, variable = f"the relationship type {table.type}", "r"
            parts = [self._relationship(each, table, labelled=len(pairs) > 1) for each in pairs]
            parts = [(_once_each(scan, pairs, index), fields) for index, (scan, fields) in enumerate(parts)]

        fields = _distinct([field for _, fields in parts for field in fields])
        chosen, points = set(table.properties or ()), {point.name for each in elements for point in each.points}
        excluded = {name for each in elements for name in each.exclude}
        source = Source(
            what,
            [scan.where(table.where) if table.where else scan for scan, _ in parts],
            fields,
            variable,
            must_exist=sorted(chosen - {each.key for each in fields} - points - set(self._may_be_absent)),
            as_text=table.as_text,
            hidden={name.lower() for name in (excluded - chosen) | points},
            has_users_cypher=bool(table.where) or any(scan.clauses for scan, _ in parts),
        )
        if source.has_users_cypher:
            known = (*self._may_be_absent, *self._own_names(table))
            explained = require_known(self._context, f"{source.entities}\nRETURN 1", known, self._model_names)
            source = replace(source, unknown=explained.complaints(besides=self._may_be_absent))
        refuse_hidden_keys(self._context, self._graph, self._filters, table)
        return source

    def check_filters(self, cypher: str, own_names: Collection[str]) -> None:
        """Fails on a name that nothing knows, in Cypher that applies all of the export's filters."""
        for label, condition in self._filters.items():
            self._check_condition(self._nodes[label], "n", condition)
        for pair in self._pairs:
            self._check_condition(pair, "r", self.filters.relationships.get(pair.type))
        require_known(self._context, cypher, (*self._may_be_absent, *own_names), self._model_names)

    def unpaired(self, table: Table, exported: int) -> list[str]:
        """Warns of relationships of a table's type that lie between labels which the model does not pair."""
        if table.type is None or table.where is not None:
            return []
        match = f"MATCH (source)-[r:{cypher_name(table.type)}]->(target)"
        count = "RETURN count(r) AS count"
        # Neo4j keeps the first count, and must scan for the second.
        if self._context.cypher(f"{match} {count}")[0]["count"] == exported:
            return []
        paired = " OR ".join(f"({_between(pair)})" for pair in self._pairs_of(table))
        others = self._context.cypher(f"{match} WHERE NOT ({paired}) {count}")[0]["count"]
        warning = f"{others} more of this type join labels that the model does not pair, and are left out"
        return [warning] if others else []

    def _pairs_of(self, table: Table) -> list[Relationship]:
        return [each for each in self._pairs if each.type == table.type]

    def _own_names(self, table: Table) -> list[str]:
        """Lists the names that the job itself puts around a user's condition."""
        ends = [end.node for pair in self._pairs_of(table) for end in (pair.source, pair.target)]
        return [table.label or table.type or "", *(name for node in ends for name in (node.label, *node.key))]

    def _origin(self, rows: Node | Relationship) -> Origin:
        return Origin(rows, source_columns(self._tables, rows))

    def _check_condition(self, rows: Node | Relationship, variable: str, condition: str | None) -> None:
        if condition is not None:
            if isinstance(rows, Node):
                rows, pattern = self._nodes[rows.label], f"({variable}:{cypher_name(rows.label)})"
            else:
                pattern = f"()-[{variable}:{cypher_name(rows.type)}]->()"
            renamed = {name: to for name, to in self._origin(rows).renamed().items() if name not in self._may_be_absent}
            refuse_column_names(self._context, pattern, variable, condition, renamed)

    def _node(self, node: Node, table: Table) -> tuple[Scan, list[Field]]:
        self._check_condition(node, "n", table.where)
        origin, derived = self._origin(node), self._graph.derived.properties
        described = [Field(each.name, each.name, each.description) for each in derived if each.label == node.label]
        row, fields = origin.row("n", table.properties, {}, described)
        return Scan(f"MATCH (n:{cypher_name(node.label)})", row), origin.in_order(fields)

    def _relationship(self, pair: Relationship, table: Table, *, labelled: bool) -> tuple[Scan, list[Field]]:
        self._check_condition(pair, "r", table.where)
        origin = self._origin(pair)
        values: dict[str, str] = {}
        labels, ends, shared, clauses = [], [], [], []
        for side, end in (("source", pair.source), ("target", pair.target)):
            self._check_condition(end.node, side, table.where)
            if condition := self._filters.get(end.node.label):
                self._check_condition(end.node, "n", condition)
                clauses.append(keeping(side, condition))
            if labelled:
                labels.append(Field(reserved(side), f"{side}_label", f"The label of the {side} node", is_key=True))
                values[reserved(side)] = cypher_string(end.node.label)
            for column, part in zip(end.columns, end.node.key_properties, strict=True):
                key, value = reserved(f"end {column.lower()}"), f"{side}.{cypher_name(part.name)}"
                if key in values:
                    # One column is in both keys, as a tenant is. Only a graph edited since can tell the two apart.
                    comment = f"The target's {part.name}, where it is not the source's"
                    other = Field(reserved(f"other {column.lower()}"), f"target_{column}", comment, None, True, True)
                    values[other.key] = f"CASE WHEN {values[key]} = {value} THEN null ELSE {value} END"
                    shared.append(other)
                    continue
                values[key] = value
                if pair.table or pair.sql:
                    ends.append(origin.field(key, column, part.type, is_key=True))
                else:
                    ends.append(self._derived_end(key, column, end.node, part))

        row, fields = origin.row("r", table.properties, values)
        match = (
            f"MATCH (source:{cypher_name(pair.source.node.label)})-[r:{cypher_name(pair.type)}]->"
            f"(target:{cypher_name(pair.target.node.label)})"
        )
        return Scan(match, row, clauses=tuple(clauses)), [*labels, *origin.in_order([*ends, *fields]), *shared]

    def _derived_end(self, key: str, column: str, node: Node, part: Property) -> Field:
        """A derived relationship has no source, so its ends take their types from the nodes' own key columns."""
        typed = self._origin(self._nodes[node.label]).field(key, part.column, part.type, is_key=True)
        return replace(typed, column=column, comment=f"The {part.column} of the {node.label}")


def _derived_pairs(graph: Graph) -> list[Relationship]:
    """Names the ends `source_<key column>` and `target_<key column>`, as model/export/columns.ts does."""
    nodes = {each.label: each for each in (*graph.nodes, *graph.existing_nodes)}
    derived = graph.derived.relationships

    def end(side: str, label: str, others: set[str]) -> End:
        # Two labels' keys may share a name and not a type.
        prefix = f"{side}_{label}_" if len(others) > 1 else f"{side}_"
        return End(nodes[label], tuple(prefix + part.column for part in nodes[label].key_properties))

    return [
        Relationship(
            type=each.type,
            source=end("source", each.from_, {other.from_ for other in derived if other.type == each.type}),
            target=end("target", each.to, {other.to for other in derived if other.type == each.type}),
            key=(),
            properties=tuple(Property(name, name) for name in each.properties),
        )
        for each in derived
    ]


def _between(pair: Relationship) -> str:
    return f"source:{cypher_name(pair.source.node.label)} AND target:{cypher_name(pair.target.node.label)}"


def _once_each(scan: Scan, pairs: Sequence[Relationship], index: int) -> Scan:
    """Leaves out what another pair's scan gives: a node with two labels makes a relationship match both.

    It goes to the first pair whose keys its nodes have, or else to the first that it matches.
    """

    def has_keys(pair: Relationship) -> str:
        ends = (("source", pair.source.node), ("target", pair.target.node))
        return " AND ".join(f"{side}.{cypher_name(name)} IS NOT NULL" for side, node in ends for name in node.key)

    own = has_keys(pairs[index])
    for place, other in enumerate(pairs):
        if place != index:
            wins = f"({has_keys(other)}) {'OR' if place < index else 'AND'} NOT ({own})"
            scan = scan.where(f"NOT ({_between(other)} AND ({wins}))")
    return scan


def _distinct(fields: Sequence[Field]) -> list[Field]:
    """One field a key. Of two that would share a column's name, a property falls back on its own."""
    by_key: dict[str, Field] = {}
    for each in fields:
        first = by_key.setdefault(each.key, each)
        agreed = first.origin if first.origin == each.origin else None
        by_key[each.key] = replace(first, origin=agreed, is_key=first.is_key or each.is_key)
    taken = {each.column.lower() for each in by_key.values() if is_reserved(each.key)}
    result = []
    for each in by_key.values():
        clashes = each.column.lower() in taken and not is_reserved(each.key)
        result.append(replace(each, column=each.key) if clashes else each)
        taken.add(result[-1].column.lower())
    return result
