"""Decides what Neo4j does for one source: a filter, and then partial aggregates or a limit.

Spark still runs the whole query on what comes back. It filters again, sorts again and adds the partial aggregates up.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sqlglot import ErrorLevel, exp

from ..routes import Route
from ..scans import OWN
from .filters import Field, Filters, Unproven
from .sources import Source, is_bare, is_inner
from .statement import Edit, Statement, is_sorted_outside

ROWS = f"{OWN}rows"

# What gives one value for one row, and the same value for equal rows. An unknown function may be an aggregate,
# a generator or random.
_SCALARS = frozenset({
    exp.Abs, exp.Add, exp.Alias, exp.And, exp.Between, exp.Boolean, exp.Case, exp.Cast, exp.Coalesce, exp.Column,
    exp.Concat, exp.DataType, exp.DataTypeParam, exp.Day, exp.Div, exp.DPipe, exp.EQ, exp.Group, exp.GT, exp.GTE,
    exp.Having, exp.Identifier, exp.If, exp.In, exp.Is, exp.Length, exp.Like, exp.Literal, exp.Lower, exp.LT, exp.LTE,
    exp.Mod, exp.Month, exp.Mul, exp.Neg, exp.NEQ, exp.Not, exp.Null, exp.Or, exp.Order, exp.Ordered, exp.Paren,
    exp.Placeholder, exp.Round, exp.Sub, exp.Substring, exp.TryCast, exp.TsOrDsToDate, exp.Upper, exp.Where, exp.Year,
})  # fmt: skip
_AGGREGATES = (exp.Count, exp.Sum, exp.Avg, exp.Min, exp.Max)
_CLAUSES = {
    "expressions",
    "from_",
    "joins",
    "where",
    "group",
    "having",
    "order",
    "limit",
    "offset",
    "distinct",
    "with_",
}


@dataclass(frozen=True)
class Partial:
    """An aggregate that Neo4j works out for each group."""

    value: str
    # The property whose type it has. Otherwise it is an integer.
    like: Field | None = None


@dataclass
class Pushdown:
    conditions: list[str] = field(default_factory=list)
    # By the name of its column. With any, Neo4j groups by the columns that the query still mentions after `edits`.
    partials: dict[str, Partial] = field(default_factory=dict)
    edits: list[Edit] = field(default_factory=list)
    order: list[str] = field(default_factory=list)
    limit: int | None = None
    # The properties whose types these decisions rest on.
    relies_on: list[Field] = field(default_factory=list)
    # For people: what was sent, and what was not with the reason.
    sent: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)


def push_down(statement: Statement, source: Source, route: Route) -> Pushdown:
    pushdown, select = Pushdown(), source.first.parent_select
    if select is None:
        return pushdown
    planner = _Planner(statement, source, select, route, pushdown)
    whole_filter = planner.filter()
    is_grouped = any(map(select.args.get, ("group", "having", "distinct"))) or any(planner.aggregates())
    try:
        if is_grouped:
            planner.aggregate(whole_filter)
        elif select.args.get("limit"):
            planner.limit(whole_filter)
    except Unproven as reason:
        pushdown.kept.append(f"{'the aggregation' if is_grouped else 'the limit'}: {reason}")
    return pushdown


class _Planner:
    def __init__(
        self, statement: Statement, source: Source, select: exp.Select, route: Route, pushdown: Pushdown
    ) -> None:
        self._statement, self._source, self._select, self._pushdown = statement, source, select, pushdown
        walked = {id(member.node.parent) for member in source.members[1:]}
        self._joins = [each for each in select.find_all(exp.Join) if each.parent_select is select]
        self._joins = [each for each in self._joins if id(each) not in walked]
        shares_columns = any(join.method or join.args.get("using") for join in self._joins)
        self._filters = Filters(statement, source, route, qualified_only=shares_columns)
        self._aliases = {statement.fold(each.alias): each.this for each in select.expressions if each.alias}

    def filter(self) -> bool:
        """Sends each part of WHERE that it can. Whether that was all."""
        where, whole = self._select.args.get("where"), True
        for part in _conjuncts(where.this) if where else ():
            try:
                self._require_rows_unchanged()
                self._pushdown.conditions.append(self._filters.condition(part))
                self._pushdown.relies_on += map(self._filters.field, part.find_all(exp.Column))
                self._pushdown.sent.append(_shown(part))
            except Unproven as reason:
                self._pushdown.kept.append(f"{_shown(part)}: {reason}")
                whole = False
        return whole

    def aggregates(self) -> Iterator[exp.Expr]:
        for node in self._nodes("expressions", "having", "order"):
            if isinstance(node, exp.AggFunc) and node.parent_select is self._select:
                yield node

    def aggregate(self, whole_filter: bool) -> None:
        self._require_alone()
        self._require_scalars(("expressions", "where", "group", "having", "order"), _AGGREGATES)
        tree = self._statement.tree
        if any("(" in name.name for name in tree.find_all(exp.Identifier)) or (
            self._select is not tree
            and any(join.method for join in tree.find_all(exp.Join))
            and not self._has_named_columns()
        ):
            raise Unproven("the query may use the name that Spark gives to an aggregate; give it an alias")
        for column in self._nodes("expressions", "where", "group", "having", "order"):
            if isinstance(column, exp.Column) and not self._is_alias(column):
                self._filters.field(column)

        partials, edits, fields = {ROWS: Partial("COUNT(*)")}, [], []
        for call in self.aggregates():
            if isinstance(call.this, exp.Distinct):
                # Its columns become keys, which is enough, since repeated rows make no difference to it.
                continue
            place = self._statement.call_span(call)
            if place is None or call.this is None or call.expressions:
                raise Unproven(f"{_shown(call)} is not on the allow list")
            if isinstance(call, exp.Count) and (isinstance(call.this, exp.Star) or call.this == exp.Literal.number(1)):
                edits.append(Edit(*place, f"coalesce(sum({ROWS}), 0)"))
            else:
                fields.append(self._argument(call))
                edits.append(Edit(*place, _total(call, fields[-1], partials)))
        # If the WHERE stays, Neo4j must also group by its columns.
        where, extent = self._select.args.get("where"), self._statement.extent(self._source.first)
        if whole_filter and where and (place := self._statement.where_span(where, extent)):
            edits.append(Edit(*place, ""))
        self._pushdown.partials, self._pushdown.edits = partials, edits
        self._pushdown.relies_on += fields
        self._pushdown.sent += list(dict.fromkeys(map(_shown, self.aggregates()))) or ["the grouping"]

    def limit(self, whole_filter: bool) -> None:
        self._require_alone()
        if not whole_filter:
            raise Unproven("part of the filter stays in Spark")
        self._require_scalars(("expressions", "order"), (exp.Star,))
        counts = [each.expression for each in map(self._select.args.get, ("limit", "offset")) if each]
        if not all(isinstance(count, exp.Literal) and count.is_int for count in counts):
            raise Unproven("it is not a plain number")
        order, fields = [], []
        for entry in self._select.args["order"].expressions if self._select.args.get("order") else ():
            key = entry.this
            if self._is_alias(key):
                key = self._aliases[self._statement.fold(key.name)]
                # It could be an earlier alias in its turn.
                if self._is_alias(key) and self._aliases[self._statement.fold(key.name)] is not key:
                    raise Unproven(f"{key.name} is also an alias")
            fields.append(self._filters.field(key))
            fields[-1].comparable_type()
            value, first = fields[-1].value, int(bool(entry.args.get("nulls_first")))
            order.append(f"CASE WHEN {value} IS NULL THEN {1 - first} ELSE {first} END")
            order.append(value + " DESC" * bool(entry.args.get("desc")))
        self._pushdown.order, self._pushdown.limit = order, sum(int(count.name) for count in counts)
        self._pushdown.relies_on += fields
        self._pushdown.sent.append(f"the first {self._pushdown.limit} rows{' in order' * bool(order)}")

    def _argument(self, call: exp.Expr) -> Field:
        argument = self._filters.field(call.this)
        # After the select list, Spark may take the name for the alias.
        if call.find_ancestor(exp.Order, exp.Select) is not self._select and self._is_alias(call.this.unnest()):
            raise Unproven(f"{argument.name} is also an alias")
        return argument

    def _has_named_columns(self) -> bool:
        return all(isinstance(each, exp.Alias | exp.Column) for each in self._select.expressions)

    def _is_alias(self, node: exp.Expr) -> bool:
        return isinstance(node, exp.Column) and not node.table and self._statement.fold(node.name) in self._aliases

    def _require_rows_unchanged(self) -> None:
        """Filtering before a join equals filtering after it only where the join adds no row of NULLs."""
        first, holder = self._source.first, self._source.first.parent
        if self._statement.is_opaque or not is_bare(first):
            raise Unproven("the query reshapes or samples the table")
        if holder is None or holder.parent is not self._select:
            raise Unproven("the table is inside parentheses")
        joined_outer = isinstance(holder, exp.Join) and not is_inner(holder)
        if joined_outer or any(join.side in ("RIGHT", "FULL") for join in self._joins):
            raise Unproven("the table is on the optional side of a join")

    def _require_alone(self) -> None:
        self._require_rows_unchanged()
        if self._joins:
            raise Unproven("it comes after a join")
        others = {key for key, value in self._select.args.items() if value} - _CLAUSES
        if others or is_sorted_outside(self._select):
            raise Unproven("the query has a clause that is not on the allow list")

    def _require_scalars(self, clauses: Sequence[str], besides: tuple[type, ...]) -> None:
        for node in self._nodes(*clauses):
            in_count = isinstance(node, exp.Star) and isinstance(node.parent, exp.Count)
            in_aggregate = isinstance(node, exp.Distinct) and isinstance(node.parent, besides)
            if type(node) not in _SCALARS and type(node) not in besides and not in_count and not in_aggregate:
                raise Unproven(f"{_shown(node)} is not on the allow list")

    def _nodes(self, *clauses: str) -> Iterator[exp.Expr]:
        for clause in filter(None, map(self._select.args.get, clauses)):
            for part in clause if isinstance(clause, list) else [clause]:
                yield from part.dfs()


def _total(call: exp.Expr, argument: Field, partials: dict[str, Partial]) -> str:
    """Spark SQL that finishes an aggregate, from the partial ones that this adds."""

    def column(value: str, like: Field | None = None) -> str:
        known = next((name for name, partial in partials.items() if partial.value == value), None)
        name = known or f"{OWN}partial{len(partials)}"
        partials[name] = Partial(value, like)
        return name

    count = f"COUNT({argument.value})"
    if isinstance(call, exp.Count):
        return f"coalesce(sum({column(count)}), 0)"
    kind = argument.comparable_type()
    if isinstance(call, exp.Min | exp.Max):
        return f"{call.key}({column(f'{call.key.upper()}({argument.value})', argument)})"
    if kind != "long" or argument.property.oddity:
        raise Unproven(f"{argument.name} is not all small integers, so its sum depends on who adds it up")
    # In Cypher the sum of nothing is 0.
    total = f"sum({column(f'CASE WHEN {count} > 0 THEN SUM({argument.value}) END')})"
    return total if isinstance(call, exp.Sum) else f"try_divide({total}, sum({column(count)}))"


def _conjuncts(node: exp.Expr) -> list[exp.Expr]:
    if isinstance(node, exp.Paren):
        return _conjuncts(node.this)
    return [*_conjuncts(node.this), *_conjuncts(node.expression)] if isinstance(node, exp.And) else [node]


def _shown(node: exp.Expr) -> str:
    text = node.sql(dialect="databricks", comments=False, unsupported_level=ErrorLevel.IGNORE)
    return text if len(text) <= 80 else text[:77] + "..."
