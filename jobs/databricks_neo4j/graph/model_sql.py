"""Prepares the Spark SQL that a user wrote in a model, so that Spark reads it as it was meant."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..quoting import sql_name, sql_string
from ..report import Failure

if TYPE_CHECKING:
    from sqlglot import exp

_QUOTED = re.compile(
    r"""(?P<comment>--[^\n]*|/\*.*?\*/)|(?P<raw>\br'[^']*'|\br"[^"]*")|(?P<name>`(?:[^`]|``)*`)"""
    r"""|'(?:[^'\\]|\\.|'')*'|"(?:[^"\\]|\\.|"")*\"""",
    re.DOTALL | re.IGNORECASE,
)
# model/graph/sources.ts makes the same test before it gives the job the parser.
_MAY_QUERY = re.compile(r"\b(select|table)\b", re.IGNORECASE | re.ASCII)
# `TABLE t` takes no version, and the parser does not know it. The text before it tells it from a column called "table".
_TABLE_QUERY = re.compile(
    r"((?:^|[()]|\b(?:union|except|minus|intersect)(?:\s+all|\s+distinct)?)\s*)table\b"
    r"(?=\s+[\w.`]+\s*(?:$|\)|(?:union|except|minus|intersect|order|limit)\b))",
    re.IGNORECASE,
)
_BEFORE, _AFTER = "SELECT 1 WHERE (", "\n)"


@dataclass(frozen=True)
class Mention:
    """A place in the text where a table is named."""

    # In backticks, with as many parts as the user wrote.
    name: str
    start: int
    end: int
    # The user has chosen a version or a time.
    is_pinned: bool


@dataclass(frozen=True)
class UserSql:
    text: str
    mentions: tuple[Mention, ...] = ()

    def with_tables(self, replacement: Callable[[Mention], str]) -> str:
        text = self.text
        for mention in sorted(self.mentions, key=lambda each: -each.start):
            text = text[: mention.start] + replacement(mention) + text[mention.end :]
        return text


def read_query(sql: str) -> UserSql:
    text = _expand_table_queries(as_written(sql))
    return UserSql(text, _mentions(text, 0))


def read_condition(where: str) -> UserSql:
    text = as_written(where)
    if not _MAY_QUERY.search(text):
        return UserSql(text)
    text = _expand_table_queries(text)
    return UserSql(text, _mentions(_BEFORE + text + _AFTER, len(_BEFORE)))


def as_written(sql: str) -> str:
    """Respells literals. Spark replaces `${…}` even inside one, and before 4.1 it drops the quote of `'it''s'`."""
    text = _QUOTED.sub(_respell, sql)
    if variable := re.search(r"\$\{\S+?\}", text):
        raise Failure(
            f"Spark would replace {variable[0]} with a setting",
            fix="write the value itself; give a column or table with such a name another in a view",
        )
    return text


def _respell(token: re.Match[str]) -> str:
    text = token[0]
    if token["name"]:
        return text
    if token["comment"]:
        return text.replace("${", "$ {")
    if token["raw"]:
        return sql_string(text[2:-1]) if "${" in text else text
    quote = text[0]
    spellings = {quote * 2: "\\" + quote, "${": "$\\u007B", "\\${": "$\\u007B"}
    return (
        quote + re.sub(r"""\\?\$\{|\\.|''|\"\"""", lambda found: spellings.get(found[0], found[0]), text[1:-1]) + quote
    )


def _expand_table_queries(text: str) -> str:
    # The search runs on a copy in which nothing quoted can match, and every position is the same.
    blank = _QUOTED.sub(lambda token: (" " if token["comment"] else "`") * len(token[0]), text)
    for found in reversed(list(_TABLE_QUERY.finditer(blank))):
        text = f"{text[: found.end(1)]}SELECT * FROM{text[found.end() :]}"
    return text


def _mentions(query: str, offset: int) -> tuple[Mention, ...]:
    import sqlglot
    from sqlglot import exp

    try:
        tree = sqlglot.parse_one(query, read="databricks")
    except sqlglot.errors.SqlglotError as error:
        problem = re.sub(r"\x1b\[\d+m", "", " ".join(str(error).split()))
        raise Failure(
            f"its tables cannot be found, since it does not parse: {problem}",
            fix="correct the SQL; if Spark accepts it, make it a view and read that",
        ) from None
    mentions = []
    for table in tree.find_all(exp.Table):
        # A table function, such as range(3), has no identifier. A hint names an alias.
        if isinstance(table.this, exp.Identifier) and not table.find_ancestor(exp.Hint) and not _is_named_query(table):
            parts = table.parts
            start, end = parts[0].meta["start"] - offset, parts[-1].meta["end"] + 1 - offset
            name = sql_name(*(part.name for part in parts))
            mentions.append(Mention(name, start, end, table.args.get("version") is not None))
    return tuple(mentions)


def _is_named_query(table: exp.Table) -> bool:
    """Whether a WITH defines the name at this place. A definition sees only earlier ones, unless it is recursive."""
    from sqlglot import exp

    if table.db:
        return False
    inner: exp.Expr = table
    while (outer := inner.parent) is not None:
        if isinstance(outer, exp.With):
            visible = outer.expressions[: (inner.index or 0) + outer.recursive]
        else:
            visible = outer.ctes if isinstance(outer, exp.Query) and not isinstance(inner, exp.With) else []
        if any(each.alias.lower() == table.name.lower() for each in visible):
            return True
        inner = outer
    return False
