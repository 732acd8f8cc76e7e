"""Finds the labels and paths that a query reads, and the columns that it needs of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from ..catalog import Key, Lookup, Name, Property, Table
from ..errors import QueryError
from ..routes import ELEMENT_ID
from ..scans import Path
from .statement import Statement, span

# Each item of a list crosses the connection as a column of its own.
LONGEST_LIST = 4096
_WALK = "write Label a NATURAL JOIN TYPE r NATURAL JOIN Label b"


class UnknownName(QueryError):
    """The graph lacks something that the query names, or did when the reader last looked."""


@dataclass(frozen=True)
class Member:
    """A label or a relationship type where the query names it."""

    node: exp.Table
    table: Table
    # Its position in the path.
    index: int
    # The columns that the query may use.
    needed: tuple[str, ...] = ()
    # Those that a `*` stands for, and those that its EXCEPT names.
    starred: tuple[str, ...] = ()
    excepted: tuple[str, ...] = ()

    @property
    def alias(self) -> str:
        return self.node.alias_or_name

    @property
    def span(self) -> tuple[int, int]:
        """The name and its alias."""
        alias = self.node.args.get("alias")
        return span(self.node.this)[0], span(alias.this if alias else self.node.this)[1]

    def obstacle(self, name: str) -> str | None:
        """Why a needed property cannot be a column."""
        return None if name == ELEMENT_ID else self.table.obstacle(name, LONGEST_LIST)

    @property
    def columns(self) -> dict[str, Property]:
        known = {**self.table.properties, ELEMENT_ID: Property(frozenset({"STRING NOT NULL"}))}
        return {name: known[name] for name in self.needed if not self.obstacle(name)}


@dataclass(frozen=True)
class Source:
    """What one call reads: a label, a relationship type, or a walk from label to label."""

    path: Path
    members: tuple[Member, ...]
    # Each `*` that stands for all its members at once.
    stars: tuple[exp.Star, ...] = ()

    @property
    def first(self) -> exp.Table:
        return self.members[0].node

    @property
    def is_walk(self) -> bool:
        return len(self.members) > 1

    @property
    def backward(self) -> frozenset[int]:
        """The positions of the relationships that it walks against their direction."""
        return frozenset(m.index for m in self.members[1::2] if m.table.key[0][0] != self.path[m.index - 1])

    def __str__(self) -> str:
        return " NATURAL JOIN ".join(member.table.name for member in self.members)


def find_sources(statement: Statement, lookup: Lookup, *, allow_empty: bool) -> list[Source]:
    chains = list(_chains(statement))
    lookup.learn(key for chain in chains for key in _as_written(chain))
    finder = _Finder(statement, lookup, allow_empty)
    sources = [source for chain in chains for source in finder.sources(chain)]
    walked = [member.node.parent for source in sources for member in source.members[1:]]
    natural = [join for join in statement.tree.find_all(exp.Join) if join.method and not _among(join, walked)]
    sources = [_with_columns(statement, source, natural) for source in sources]
    return [_with_types(lookup, source) for source in sources]


def is_bare(node: exp.Expr) -> bool:
    """Whether a table has no sample, list of column names or the like."""
    alias = node.args.get("alias")
    extras = [key for key, value in node.args.items() if value and key not in ("this", "alias", "joins")]
    return not extras and not (alias and alias.columns)


def _chains(statement: Statement) -> Iterator[list[exp.Table]]:
    """The graph's tables, with those together that NATURAL JOIN connects."""
    tables = [table for table in statement.tables() if not table.db]
    taken: list[exp.Table] = []
    for table in tables:
        if _among(table, taken):
            continue
        chain = [table]
        for join in _joins_after(table):
            if not (join.method and not join.side and _among(join.this, tables) and is_bare(join.this)):
                break
            chain.append(join.this)
        taken += chain
        yield chain


def _joins_after(table: exp.Table) -> Sequence[exp.Join]:
    parent = table.parent
    if table.args.get("joins") or not isinstance(parent, exp.From | exp.Join) or parent.parent is None:
        return table.args.get("joins") or ()
    joins: list[exp.Join] = parent.parent.args.get("joins") or []
    return joins if isinstance(parent, exp.From) else joins[(parent.index or 0) + 1 :]


def _as_written(chain: Sequence[exp.Table]) -> Iterator[Key]:
    """The tables of a chain, if it is a walk and its names are spelt as in the graph. Most are."""
    names = tuple(table.name for table in chain)
    for index, name in enumerate(names):
        yield (names[index - 1 : index + 2], 1) if index % 2 and index + 1 < len(names) else ((name,), 0)


class _Finder:
    def __init__(self, statement: Statement, lookup: Lookup, allow_empty: bool) -> None:
        self._statement, self._lookup, self._allow_empty = statement, lookup, allow_empty

    def sources(self, chain: Sequence[exp.Table]) -> Iterator[Source]:
        rest = list(chain)
        while rest:
            node = rest.pop(0)
            table = self._table(node.name)
            members = [Member(node, table, table.key[1])]
            while len(rest) > 1 and not table.key[1] and (hop := self._hop(members[-1].table, *rest[:2])):
                for each in hop:
                    members.append(Member(rest.pop(0), each, len(members)))
            if table.key[1] and (len(chain) > 1 or _is_joined_naturally(node)):
                raise QueryError(
                    f"NATURAL JOIN has the relationship type {table.name} without a label each side", _WALK
                )
            if len(members) > 1:
                self._check_start(members)
            yield Source(table.key[0] if table.key[1] else tuple(each.table.name for each in members), tuple(members))

    def _table(self, written: str) -> Table:
        if table := self._lookup.table(((written,), 0)):
            return table
        name = self._spelling(written)
        if name.is_label:
            table = self._lookup.table(((name.text,), 0))
        else:
            start, end = self._lookup.route.ends(name.text)
            table = self._lookup.table(((start, name.text, end), 1))
        if table is None:
            raise UnknownName(f"nothing in the graph matches {name.text}", "check that it is loaded")
        return table

    def _hop(self, start: Table, middle: exp.Table, last: exp.Table) -> tuple[Table, Table] | None:
        """The relationship type and the label after it. None if the middle is a label, to be joined as in Spark."""
        if table := self._either_way(start.name, middle.name, last.name):
            return table, self._table(last.name)
        if (name := self._spelling(middle.name)).is_label:
            return None
        if (end := self._table(last.name)).key[1]:
            raise QueryError(f"NATURAL JOIN has two relationship types in a row, {name.text} and {end.name}", _WALK)
        table = self._either_way(start.name, name.text, end.name)
        if table is None and not self._allow_empty:
            raise UnknownName(
                f"no {name.text} relationship joins {start.name} and {end.name}",
                "check the labels; if no rows is right, allow an empty result",
            )
        return table or Table(((start.name, name.text, end.name), 1), (), {}), end

    def _either_way(self, *path: str) -> Table | None:
        """A walk goes from left to right, unless the labels allow only the other way."""
        return self._lookup.table((path, 1)) or self._lookup.table((path[::-1], 1))

    def _spelling(self, written: str) -> Name:
        """The exact spelling wins, or else the only one that differs in case."""
        similar, fold = self._lookup.similar(written), self._statement.fold
        same = [name for name in similar if name.text == written]
        same = same[:1] or [name for name in similar if fold(name.text) == fold(written)]
        if len(same) > 1:
            raise UnknownName(f"{written} could be {same[0].text} or {same[1].text}", "spell it as the graph does")
        if not same:
            nearest = f"the nearest is {similar[0].text}" if similar else "check that the graph is loaded"
            raise UnknownName(
                f"the graph has no label or relationship type {written}",
                f"{nearest}, and a table of your own needs its schema",
            )
        return same[0]

    def _check_start(self, members: Sequence[Member]) -> None:
        """A walk is read as one table, which must mean the same as joining its members one by one."""
        first, join = members[0], members[0].node.parent
        if not is_bare(first.node):
            raise QueryError(f"{first.alias} starts a walk and has more than an alias", "put the walk in a subquery")
        if isinstance(join, exp.Join):
            adjacent = self._statement.is_next(first.span[1], self._statement.join_start(members[1].node))
            if join.method or not (adjacent or is_inner(join)):
                raise QueryError(
                    f"it is unclear whether the join of {first.alias} comes before or after the walk that it starts",
                    "put the walk in parentheses, before ON",
                )


def is_inner(join: exp.Join) -> bool:
    return not join.side and join.kind in ("", "INNER", "CROSS")


def _is_joined_naturally(table: exp.Table) -> bool:
    return any(isinstance(join, exp.Join) and join.method for join in (table.parent, *_joins_after(table)[:1]))


def _with_columns(statement: Statement, source: Source, natural: Sequence[exp.Join]) -> Source:
    """Too many columns cost time. Too few could make Spark find a name elsewhere, so any doubt adds one."""
    select, fold = source.first.parent_select, statement.fold
    stars = [star for star in (select or statement.tree).find_all(exp.Star) if not isinstance(star.parent, exp.Count)]
    qualifiers = {fold(star.parent.table) for star in stars if isinstance(star.parent, exp.Column)}
    plain = tuple(star for star in stars if not isinstance(star.parent, exp.Column) and _reader_of(star) is select)
    everything = statement.is_opaque or plain or any(join.parent_select is select for join in natural)
    extent = statement.extent(source.first)

    def with_needed(member: Member) -> Member:
        table, mentioned = member.table, statement.mentions(member.alias, extent)
        whole = everything or fold(member.alias) in qualifiers or not is_bare(member.node)
        needed = [name for name in table.names if whole or fold(name) in mentioned]
        # A table has at least one column.
        if ELEMENT_ID in mentioned or (whole and not needed and not (source.is_walk and plain and member.index % 2)):
            needed.append(ELEMENT_ID)
        own = [s for s in stars if isinstance(s.parent, exp.Column) and fold(s.parent.table) == fold(member.alias)]
        left_out = [{fold(each.name) for each in star.args.get("except_") or ()} for star in (*plain, *own)]
        return replace(
            member,
            needed=tuple(dict.fromkeys(needed)),
            starred=tuple(name for name in table.names if any(fold(name) not in each for each in left_out)),
            excepted=tuple(name for name in table.names if left_out and all(fold(name) in each for each in left_out)),
        )

    return replace(source, members=tuple(map(with_needed, source.members)), stars=plain)


def _reader_of(star: exp.Star) -> exp.Select | None:
    select = star.parent_select
    while select is not None and not select.args.get("from_"):
        select = select.parent_select
    return select


def _with_types(lookup: Lookup, source: Source) -> Source:
    members = [replace(member, table=lookup.with_types(member.table, member.needed)) for member in source.members]
    for member in members:
        for name in member.starred:
            if not member.table.is_vector(name):
                member.table.require_readable(name, LONGEST_LIST)
    return replace(source, members=tuple(members))


def _among(node: object, nodes: Sequence[object]) -> bool:
    """By identity: the parser's nodes are equal when their text is."""
    return any(node is each for each in nodes)
