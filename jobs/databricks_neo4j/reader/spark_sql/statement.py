"""A parsed query, and where each of its parts stands in the text.

The text that goes to Spark is the user's own with a few spans replaced. Printing the parser's tree instead would
change what some functions mean.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from sqlglot import exp
from sqlglot.dialects.databricks import Databricks
from sqlglot.errors import ParseError, SqlglotError
from sqlglot.tokenizer_core import Token, TokenType

from ..errors import QueryError
from ..scans import OWN

_SET_OPERATORS = {TokenType.UNION, TokenType.INTERSECT, TokenType.EXCEPT}
_AFTER_SET_OPERATOR = {TokenType.SELECT, TokenType.VALUES, TokenType.ALL, TokenType.DISTINCT, TokenType.L_PAREN}
_AFTER_WHERE = {TokenType.GROUP_BY, TokenType.HAVING, TokenType.ORDER_BY, TokenType.LIMIT, TokenType.OFFSET}
_LITERALS = {TokenType.STRING, TokenType.NUMBER, TokenType.RAW_STRING}
# With one of these, a query can use a column that it does not name.
_UNNAMED_COLUMNS = {"PIVOT", "UNPIVOT", "IDENTIFIER", "|>"}
_SORTS = ("order", "sort", "cluster", "distribute")


@dataclass(frozen=True, order=True)
class Edit:
    """Replaces the characters from `start` up to `end`."""

    start: int
    end: int
    text: str


class Statement:
    def __init__(
        self, sql: str, args: Mapping[str, Any] | Sequence[Any] | None = None, *, case_sensitive: bool
    ) -> None:
        if not isinstance(sql, str):
            raise QueryError(f"the query is {sql!r}", "pass its text")
        self.text = sql.lstrip("\ufeff")
        self.case_sensitive = case_sensitive
        try:
            dialect = Databricks()
            self.tokens = dialect.tokenize(self.text)
            self.args, markers = _by_name(args, self.tokens)
            if shorthands := [*_table_shorthands(self.tokens), *markers]:
                self.text = "".join(self.edited(shorthands))
                self.tokens = dialect.tokenize(self.text)
            while self.tokens and self.tokens[-1].token_type == TokenType.SEMICOLON:
                self.text = self.text[: self.tokens.pop().start]
            self._require_one_query()
            (tree,) = dialect.parser().parse(self.tokens, self.text)
        except (SqlglotError, RecursionError) as error:
            raise QueryError(f"the SQL cannot be read{_place(error)}", "correct it there; it is Spark SQL") from None
        if not isinstance(tree, exp.Query | exp.Values):
            raise QueryError("the SQL is not a SELECT, and the reader only reads", "write one SELECT")
        self.tree: exp.Expr = tree
        self._kinds = [token.token_type for token in self.tokens]
        self._index = {token.start: index for index, token in enumerate(self.tokens)}
        # A parenthesis is outside its own pair.
        opened = accumulate((kind == TokenType.L_PAREN) - (kind == TokenType.R_PAREN) for kind in self._kinds)
        self._depths = [depth - (kind == TokenType.L_PAREN) for depth, kind in zip(opened, self._kinds, strict=True)]
        self.is_opaque = any(self._hides_columns(index) for index in range(len(self.tokens)))

    def fold(self, name: str) -> str:
        """Equal for two names that Spark takes for the same."""
        return name if self.case_sensitive else name.lower()

    def edited(self, edits: Iterable[Edit]) -> list[str]:
        """The new text in pieces: the user's own at even positions, and the edits between them."""
        pieces, position = [], 0
        for edit in sorted(edits):
            pieces += [self.text[position : edit.start], edit.text]
            position = edit.end
        return [*pieces, self.text[position:]]

    def tables(self) -> list[exp.Table]:
        """Every name after FROM or JOIN that is not a function or a query of a WITH, in the order of the text."""
        named = [
            table
            for table in self.tree.find_all(exp.Table)
            if isinstance(table.this, exp.Identifier) and "start" in table.this.meta
        ]
        tables = [table for table in named if not table.find_ancestor(exp.Hint) and not self._is_named_query(table)]
        return sorted(tables, key=lambda table: span(table.this)[0])

    def names_every_column(self) -> bool:
        """Whether the query walks nothing, and uses no column that it does not spell out."""
        stars = (not isinstance(star.parent, exp.Count) for star in self.tree.find_all(exp.Star))
        renamed = any(alias.columns for alias in self.tree.find_all(exp.TableAlias))
        return not (self.is_opaque or renamed or TokenType.NATURAL in self._kinds or any(stars))

    def extent(self, table: exp.Table) -> range:
        """The tokens that can mention a table's columns: those of its SELECT, or else all."""
        select = table.parent_select
        if self.is_opaque or select is None or is_sorted_outside(select):
            return range(len(self.tokens))
        start = end = self._index[span(table.this)[0]]
        depth = self._depths[start]
        while start > 0 and not (self._kinds[start] == TokenType.SELECT and self._depths[start] == depth):
            start -= 1
            depth = min(depth, self._depths[start])
        while end < len(self.tokens) and self._depths[end] >= depth and not self._is_set_operator(end, depth):
            end += 1
        return range(start, end)

    def mentions(self, alias: str, extent: range, besides: Iterable[Edit] = ()) -> set[str]:
        """Every word, folded, that could be a column of the table with this alias. Some will be keywords."""
        replaced = [range(edit.start, edit.end) for edit in besides]
        found = set()
        for index in extent:
            token, before = self.tokens[index], self._kind(index - 1)
            of_another = before == TokenType.DOT and self.fold(self.tokens[index - 2].text) != self.fold(alias)
            is_column = before != TokenType.ALIAS and self._kind(index + 1) != TokenType.L_PAREN and not of_another
            if is_column and token.token_type not in _LITERALS and not any(token.start in each for each in replaced):
                found.add(self.fold(token.text))
        return found

    def join_start(self, table: exp.Table) -> int:
        """Where the NATURAL JOIN before a table begins."""
        index = self._index[span(table.this)[0]]
        while self._kinds[index] != TokenType.NATURAL:
            index -= 1
        return self.tokens[index].start

    def is_next(self, position: int, other: int) -> bool:
        """Whether no token stands between two positions."""
        return not any(position <= token.start < other for token in self.tokens)

    def call_span(self, call: exp.Expr) -> tuple[int, int] | None:
        """From a function's name to its closing parenthesis."""
        start = self._index.get(call.meta.get("start", -1))
        if start is None or self.tokens[start].text.lower() != call.key:
            return None
        end = next(index for index in range(start + 2, len(self.tokens)) if self._depths[index] == self._depths[start])
        return self.tokens[start].start, self.tokens[end].end + 1

    def where_span(self, where: exp.Where, extent: range) -> tuple[int, int] | None:
        """None unless the text that is found is that condition and nothing more."""
        depth = self._depths[extent.start]
        clauses = [index for index in extent if self._depths[index] == depth]
        places = [node.meta["start"] for node in where.walk() if "start" in node.meta]
        start = max(i for i in clauses if self._kinds[i] == TokenType.WHERE and self.tokens[i].start < min(places))
        later = (i for i in clauses if self._kinds[i] in _AFTER_WHERE and self.tokens[i].start > max(places))
        end = next(later, extent.stop)
        try:
            found = Databricks().parser().parse_into(exp.Where, self.tokens[start:end], self.text)
        except SqlglotError:
            return None
        return (self.tokens[start].start, self.tokens[end - 1].end + 1) if found == [where] else None

    def without(self, star: exp.Star, columns: str) -> Edit:
        """Leaves these columns out of a `*`."""
        index = self._index.get(star.meta.get("start", -1))
        if index is None or self._kinds[index] != TokenType.STAR:
            raise QueryError("a relationship is walked in a FROM that has no SELECT before it", "start with SELECT")
        if star.args.get("except_"):
            position = self.tokens[index + 2].end + 1
            return Edit(position, position, f"{columns}, ")
        position = self.tokens[index].end + 1
        return Edit(position, position, f" EXCEPT ({columns}) ")

    def _require_one_query(self) -> None:
        """Before the parser sees it, which logs a warning for a statement that it does not know."""
        first = self.tokens[0].text.upper() if self.tokens else ""
        if first not in ("SELECT", "WITH", "FROM", "VALUES", "("):
            raise QueryError(
                f"{self.text.strip()[:40]!r} does not start with SELECT or WITH, and the reader only reads",
                "write one Spark SQL query",
            )
        if any(token.token_type == TokenType.SEMICOLON for token in self.tokens):
            raise QueryError("the SQL has more than one statement", "send one query")

    def _kind(self, index: int) -> TokenType | None:
        return self._kinds[index] if 0 <= index < len(self._kinds) else None

    def _is_set_operator(self, index: int, depth: int) -> bool:
        is_name = self._kind(index - 1) in (TokenType.STAR, TokenType.DOT, TokenType.ALIAS)
        is_query_next = self._kind(index + 1) in _AFTER_SET_OPERATOR
        return self._kinds[index] in _SET_OPERATORS and self._depths[index] == depth and is_query_next and not is_name

    def _hides_columns(self, index: int) -> bool:
        kind = self._kinds[index]
        if kind == TokenType.FROM:
            # A query that starts with FROM has its parts in another order.
            return self._kind(index - 1) in {None, TokenType.L_PAREN, TokenType.ALL, *_SET_OPERATORS}
        return kind not in _LITERALS and self.tokens[index].text.upper() in _UNNAMED_COLUMNS

    def _is_named_query(self, table: exp.Table) -> bool:
        return not table.db and any(self.fold(each.alias) == self.fold(table.name) for each in _visible(table))


def span(node: exp.Expr) -> tuple[int, int]:
    """Of a name or a literal."""
    return node.meta["start"], node.meta["end"] + 1


def is_sorted_outside(select: exp.Expr) -> bool:
    """In `(SELECT a FROM T) ORDER BY b`, Spark finds b in T."""
    around = select.parent
    return isinstance(around, exp.Subquery) and (any(map(around.args.get, _SORTS)) or is_sorted_outside(around))


def _table_shorthands(tokens: Sequence[Token]) -> Iterator[Edit]:
    """The parser does not know the query `TABLE name`."""
    starts = {TokenType.L_PAREN, TokenType.R_PAREN, TokenType.ALL, *_SET_OPERATORS}
    for index, token in enumerate(tokens[:-1]):
        is_named = tokens[index + 1].token_type in (TokenType.VAR, TokenType.IDENTIFIER)
        if token.token_type == TokenType.TABLE and is_named and (index == 0 or tokens[index - 1].token_type in starts):
            yield Edit(token.start, token.end + 1, "SELECT * FROM")


def _by_name(args: object, tokens: Sequence[Token]) -> tuple[dict[str, Any], list[Edit]]:
    """Gives each ? a name. Its position would change when a filter that Neo4j has applied is cut from the text."""
    if args is None or isinstance(args, Mapping):
        return dict(args or {}), []
    if not isinstance(args, list | tuple):
        raise QueryError(f"args is a {type(args).__name__}", "pass a dict for :name, or a list for ?")
    markers = [token for token in tokens if token.token_type == TokenType.PLACEHOLDER]
    if len(markers) != len(args):
        raise QueryError(f"the SQL has {len(markers)} ? and args has {len(args)} values", "give one value for each")
    edits = [Edit(token.start, token.end + 1, f" :{OWN}arg{index} ") for index, token in enumerate(markers)]
    return {f"{OWN}arg{index}": value for index, value in enumerate(args)}, edits


def _visible(node: exp.Expr) -> Iterator[exp.CTE]:
    """The named queries that a node can read. One of a WITH sees those before it, and itself only if RECURSIVE."""
    while (parent := node.parent) is not None:
        if isinstance(parent, exp.With):
            yield from parent.expressions[: (node.index or 0) + bool(parent.args.get("recursive"))]
        elif (clause := parent.args.get("with_")) and clause is not node:
            yield from clause.expressions
        node = parent


def _place(error: BaseException) -> str:
    if isinstance(error, ParseError) and error.errors:
        first = error.errors[0]
        problem = re.sub(r" but got <Token.*| for <class .*", "", str(first["description"]))
        return f" at {first['highlight']!r}, in line {first['line']} ({problem})"
    return ": it is nested too deeply" if isinstance(error, RecursionError) else ": a quote or comment is never closed"
