"""Refuses to order a column that Spark has as text although its values have another order, as 9 and 100 do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sqlglot import exp

from ..errors import QueryError
from .sources import Member
from .statement import Statement

_NOT_ORDERED_AS_TEXT = {"INTEGER", "FLOAT", "DURATION", "ZONED TIME"}


def refuse_order_of_text(statement: Statement, members: Sequence[Member]) -> None:
    if not any(_held_as_text(member, name) for member in members for name in member.columns):
        return
    for value in _ordered(statement.tree):
        for member, name in _Origins(statement, members).of(value):
            if held := _held_as_text(member, name):
                raise QueryError(
                    f"{name} of {member.table.name} holds {held} values, so Spark has it as text and would order it so",
                    f"write try_cast({name} AS DOUBLE), or CAST({name} AS STRING) if the order of text is right",
                )


def _held_as_text(member: Member, name: str) -> str:
    types = member.columns[name].types
    is_misordered = types.spark_type == "string" and types.scalars & _NOT_ORDERED_AS_TEXT
    return " and ".join(sorted(types.scalars)) if is_misordered else ""


def _ordered(tree: exp.Expr) -> Iterator[exp.Expr]:
    for node in tree.walk():
        if isinstance(node, exp.Min | exp.Max | exp.Greatest | exp.Least):
            yield from (node.this, *node.expressions)
        elif isinstance(node, exp.ArgMin | exp.ArgMax):
            yield node.expression
        elif isinstance(node, exp.Ordered):
            key, query = node.this, node.parent and node.parent.parent
            results = query.selects if isinstance(query, exp.Query) else []
            named = [each for each in results if each.alias_or_name.lower() == key.sql().strip('"').lower()]
            if key.is_int:
                yield from results if any(each.is_star for each in results) else results[int(key.name) - 1 :][:1]
            else:
                yield from named or (results if key.sql().upper() == "ALL" else [key])


class _Origins:
    """Follows a value back to the properties that it passes on unchanged. In doubt it finds too many."""

    def __init__(self, statement: Statement, members: Sequence[Member]) -> None:
        self._statement, self._members = statement, members
        self._seen: set[int] = set()

    def of(self, node: exp.Expr) -> Iterator[tuple[Member, str]]:
        if id(node) in self._seen:
            return
        self._seen.add(id(node))
        if node.is_star and not isinstance(node, exp.Query) and (select := node.parent_select):
            yield from ((m, name) for m in self._members if m.node.parent_select is select for name in m.columns)
            for result in (each for inner in select.find_all(exp.Select) for each in inner.expressions):
                yield from self.of(result)
        elif isinstance(node, exp.Column):
            yield from self._of_column(node)
        elif isinstance(node, exp.Alias | exp.Paren | exp.Coalesce | exp.Nullif | exp.Case | exp.If | exp.Distinct):
            for part in node.iter_expressions():
                yield from self.of(part)

    def _of_column(self, column: exp.Column) -> Iterator[tuple[Member, str]]:
        fold, select = self._statement.fold, column.parent_select
        alike = [(m, name) for m in self._members for name in m.columns if fold(name) == fold(column.name)]
        own = [(m, n) for m, n in alike if m.node.parent_select is select and fold(column.table) in ("", fold(m.alias))]
        yield from own
        for other in () if own else self._statement.tree.find_all(exp.Select):
            for result in other.expressions:
                if result.is_star and other is not select:
                    yield from ((member, name) for member, name in alike if member.node.parent_select is other)
                elif fold(result.alias_or_name) == fold(column.name):
                    yield from self.of(result)
