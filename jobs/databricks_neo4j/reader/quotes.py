"""The quotes of the JDBC driver's SQL, which are not Spark's: "name" is a name, and 'it''s' has one quote."""

from __future__ import annotations

import re

from ..quoting import sql_name, sql_string
from .errors import QueryError

_QUOTED = re.compile(r"""--[^\r\n]*|/\*.*?\*/|`(?:[^`]|``)*`|'(?:[^']|'')*'|"(?:[^"]|"")*"|['"]""", re.DOTALL)


def quoted(name: str) -> str:
    """A label, type, property or alias."""
    return '"' + name.replace('"', '""') + '"'


def literal(value: str | int) -> str:
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value)


def in_spark_sql(sql: str) -> str:
    """Gives the same query with Spark's quotes."""
    if not isinstance(sql, str):
        raise QueryError(f"the query is {sql!r}", "pass its text")

    def respelt(match: re.Match[str]) -> str:
        text, quote = match[0], match[0][0]
        if text == quote:
            raise QueryError(
                f"the SQL has a {quote} that is never closed",
                "put text in single quotes, doubling any inside it, and a name in double quotes",
            )
        value = text[1:-1].replace(quote * 2, quote)
        return sql_string(value) if quote == "'" else sql_name(value) if quote == '"' else text

    return _QUOTED.sub(respelt, sql)
