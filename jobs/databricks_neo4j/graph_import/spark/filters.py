"""Tells whether a `where` depends on the row alone, so that one version of a table always gives the same rows.

It lists what is known to be safe. Anything else, such as the clock, a subquery, a variable or a user's function, is
taken to change between runs. That costs a whole comparison on each run, and is never wrong.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

_TOKEN = re.compile(
    r"""\s*(?:(?P<text>(?:\s*(?:'[^'\\]*'|"[^"\\]*"))+)
    |(?P<number>\d[\w.]*)
    |(?P<field>\.\s*)?(?P<name>`(?:[^`]|``)+`|[^\W\d]\w*)(?P<call>\s*\()?
    |(?!--|/\*)[-+*/%=<>!(),\[\]])""",
    re.VERBOSE,
)
_KEYWORDS = re.compile(
    "and|or|not|is|null|in|between|i?like|rlike|true|false|case|when|then|else|end|div|date|timestamp|timestamp_ntz"
)
# None of these can put together the word "now".
_FUNCTIONS = re.compile(
    "abs|array_contains|coalesce|contains|day|endswith|if|isnan|isnotnull|isnull|length|lower|month|nullif|pmod|size"
    "|startswith|trim|upper|year"
)
# Spark can read these names as functions, even where the table has such a column.
_SESSION = re.compile(r"current_\w+|localtimestamp|session_user|user|select")
# Spark reads such text as a moment that moves with the clock. A time with no date is on today's date.
_CLOCK = re.compile(r"\s*((now|today|tomorrow|yesterday)\b|t?\d+:|t\d)")


def depends_on_row_alone(where: str, columns: Sequence[str]) -> bool:
    known = {column.lower() for column in columns}
    # Anywhere else, FROM starts a subquery.
    text, position = re.sub(r"\bdistinct\s+from\b", "=", where.lower()).rstrip(), 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or not _is_safe(token, known):
            return False
        position = token.end()
    return True


def _is_safe(token: re.Match[str], columns: set[str]) -> bool:
    if token["text"]:
        # Spark joins literals that stand side by side.
        return not _CLOCK.match(re.sub(r"""['"]\s*""", "", token["text"]))
    if token["name"] is None:
        return True
    if token["field"]:
        return not token["call"]
    if _KEYWORDS.fullmatch(token["name"]):
        return True
    name = token["name"].removeprefix("`").removesuffix("`").replace("``", "`")
    return bool(_FUNCTIONS.fullmatch(name)) if token["call"] else name in columns and not _SESSION.fullmatch(name)
