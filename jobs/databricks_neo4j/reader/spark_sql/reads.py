"""One call to Neo4j, and the Spark SQL that stands for its rows in the user's query."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ...quoting import sql_name
from ..catalog import Lookup, Property
from ..columns import Wires, changes, check_of
from ..routes import ELEMENT_ID
from ..scans import OWN, Scan, property_of, variable
from ..values import ValueTypes
from .pushdown import ROWS, Pushdown
from .sources import Member, Source
from .statement import Edit, Statement, span

_INTEGER = ValueTypes.of(["INTEGER"])


@dataclass(frozen=True)
class _Column:
    # None for a partial aggregate.
    member: Member | None
    name: str
    # Spark SQL over the fetched text.
    value: str


class Read:
    """If `is_checked`, the last column of `scan` is 0 for a row that is not as the reader has learnt.

    With `is_old`, what was learnt may be out of date, so the scan finds such a row even outside its filter and limit.
    """

    def __init__(
        self,
        statement: Statement,
        source: Source,
        pushdown: Pushdown,
        lookup: Lookup,
        number: int,
        max_rows: int | None,
        is_old: bool,
    ) -> None:
        self.source, self.pushdown = source, pushdown
        self._statement, self._number = statement, number
        self._columns: list[_Column] = []
        dialect = lookup.route.dialect
        wires, computed = Wires(dialect), {each.value for each in pushdown.relies_on}
        changed: list[str] = []
        for member in source.members:
            for name, found in self._fetched(member).items():
                if name == ELEMENT_ID:
                    value = wires.add(dialect.call("elementId", variable(member.index)))
                else:
                    value = wires.property(property_of(dialect, member.index, name), found)
                self._columns.append(_Column(member, name, value))
            # Spark refuses an EXCEPT that names no column.
            self._columns += [_Column(member, name, "NULL") for name in member.excepted if member.obstacle(name)]
            for name, found in member.columns.items():
                if name != ELEMENT_ID:
                    expression = property_of(dialect, member.index, name)
                    changed += changes(dialect, expression, found, is_computed=expression in computed)
            for word in self._absent(member, lookup.words) if is_old and not source.is_walk else ():
                changed.append(f"{property_of(dialect, member.index, word)} IS NOT NULL")
        keys = len(wires.expressions)
        for name, partial in pushdown.partials.items():
            types = partial.like.property.types if partial.like else _INTEGER
            self._columns.append(_Column(None, name, types.from_text(wires.add(partial.value))))

        self.is_checked = bool(changed)
        checks = [check_of(changed)] if changed else []
        if pushdown.partials:
            columns, aggregates = wires.expressions[:keys], [*wires.expressions[keys:], *(f"MIN({c})" for c in checks)]
        else:
            columns, aggregates = [*wires.expressions, *checks] or ["1"], []
        where, order = " AND ".join(pushdown.conditions), pushdown.order
        if is_old and checks:
            where = where and f"({where}) OR {checks[0]} = 0"
            order = order if pushdown.limit is None else [*checks, *order]
        limits = [each for each in (pushdown.limit, max_rows and max_rows + 1) if each is not None]
        limit = min(limits) if limits and columns else None
        self.scan = Scan(
            source.path, tuple(columns), tuple(aggregates), where, tuple(order), limit, None, source.backward
        )

    def hidden(self) -> list[str]:
        """The columns of its own that a walk adds to the query, and that `*` must leave out."""
        return [f"{OWN}{self._number}_{index}" for index in range(len(self._columns) + 1)]

    def edits(self, rows: str) -> list[Edit]:
        """Puts the fetched `rows` in the place of the source's names."""
        members, first = self.source.members, self.source.members[0]
        # Neo4j gives one row for an aggregate over nothing, which would be a group to Spark.
        rows += f" WHERE {self._named(ROWS).value} > 0" if self.pushdown.partials else ""
        if not self.source.is_walk:
            listed = ", ".join(f"{each.value} AS {sql_name(each.name)}" for each in self._columns)
            unnamed = not first.node.alias and not first.node.args.get("sample")
            text = f"(SELECT {listed or f'1 AS {ROWS}'} FROM {rows})" + f" AS {sql_name(first.alias)}" * unnamed
            return [Edit(*span(first.node.this), text + " "), *self.pushdown.edits]

        # One row holds the whole walk. Each alias takes its columns from that row, which costs Spark no join.
        *names, spare = self.hidden()
        named = list(zip(self._columns, names, strict=True))
        listed = ", ".join(f"{each.value} AS {name if each.member else each.name}" for each, name in named)
        text = f"(SELECT {listed}{', ' * bool(listed)}1 AS {spare} FROM {rows}) AS {OWN}walk{self._number}"
        for member in members:
            if own := [f"{name} AS {sql_name(each.name)}" for each, name in named if each.member is member]:
                text += f" CROSS JOIN LATERAL (SELECT {', '.join(own)}) AS {sql_name(member.alias)}"
        joins = [Edit(self._statement.join_start(member.node), member.span[1], "") for member in members[1:]]
        return [Edit(*first.span, f"({text}) "), *joins, *self.pushdown.edits]

    def with_other_names(self, others: Sequence[tuple[Member, str]]) -> None:
        """Adds columns of NULL, so that Spark can name the nearest when the query misspells one."""
        self._columns += [_Column(member, name, "NULL") for member, name in others]

    def _named(self, name: str) -> _Column:
        return next(each for each in self._columns if each.member is None and each.name == name)

    def _fetched(self, member: Member) -> dict[str, Property]:
        if not self.pushdown.partials:
            return member.columns
        statement = self._statement
        keys = statement.mentions(member.alias, statement.extent(self.source.first), besides=self.pushdown.edits)
        return {name: found for name, found in member.columns.items() if statement.fold(name) in keys}

    def _absent(self, member: Member, words: Sequence[str]) -> list[str]:
        """Lists the names in the query that would mean this label's properties, if it gained them."""
        statement = self._statement
        mentioned = statement.mentions(member.alias, statement.extent(member.node))
        mentioned -= {ELEMENT_ID, *map(statement.fold, member.table.names)}
        return [word for word in words if statement.fold(word) in mentioned]
