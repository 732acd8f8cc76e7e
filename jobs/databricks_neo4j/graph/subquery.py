"""Makes a user's Cypher fit inside CALL { }, and asks Neo4j about it without running it."""

from __future__ import annotations

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ..context import Context
from ..quoting import cypher_name
from ..report import Failure

# Notifications go into the report. The driver would log each one too.
logging.getLogger("neo4j.notifications").setLevel(logging.ERROR)

_TOKEN = re.compile(r"""//[^\n]*|/\*.*?\*/|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|.""", re.DOTALL)
_RETURN = re.compile(r"(?<![.:$\w])RETURN\b", re.IGNORECASE)
_AFTER = r"ORDER\s+BY|SKIP|OFFSET|LIMIT|UNION"
# Neo4j's two wordings of a name that it does not know: from 5.23, and before.
_UNKNOWN_NAME = re.compile(r"`(.*)` does not exist|\(the missing [\w ]+ is: (.*)\)", re.DOTALL)
_OPTIONS = re.compile(r"\s*(?:CYPHER\b(?:\s+\d+(?:\.\d+)?)?(?:\s+\w+\s*=\s*\w+)*\s*)+", re.IGNORECASE)


@dataclass(frozen=True)
class Explanation:
    columns: Sequence[str]
    # Each label, type or property that Neo4j has never stored, and its words for that.
    unknown: Mapping[str, str]
    # How to open a subquery. Only `CALL ()` may enclose all of Cypher 25, and Neo4j knows it from 5.23.
    call: str

    def complaints(self, besides: Collection[str] = ()) -> list[str]:
        """Gives Neo4j's words for the unknown names, but for these."""
        return sorted(words for name, words in self.unknown.items() if name not in besides)


def explain(context: Context, query: str) -> Explanation:
    with context.driver.session(
        database=context.database, default_access_mode="READ", notifications_min_severity="WARNING"
    ) as session:
        result = session.run(f"EXPLAIN {query}")
        columns, summary = list(result.keys()), result.consume()
    if summary.query_type != "r":
        raise Failure("the query does more than read the graph, so it was not run", fix="give one that only reads")
    notes = [note for note in summary.gql_status_objects if note.raw_classification == "UNRECOGNIZED"]
    unknown = {_name_in(words): words for words in (note.status_description.removeprefix("warn: ") for note in notes)}
    # Neo4j 5.23 brought Bolt 5.6.
    return Explanation(columns, unknown, "CALL ()" if summary.server.protocol_version >= (5, 6) else "CALL")


def _name_in(words: str) -> str:
    """A wording that is new to us stands for a name that nothing vouches for, so it still fails the query."""
    found = _UNKNOWN_NAME.search(words)
    return (found[1] or found[2]) if found else words


def split_options(query: str) -> tuple[str, str]:
    """A start such as `CYPHER 25 runtime=parallel`, which only a whole statement may have, and the rest."""
    options = _OPTIONS.match(_outline(query))
    end = options.end() if options else 0
    return query[:end], query[end:]


def as_subquery(query: str, columns: Sequence[str]) -> str:
    """The same query, with the alias on every column and the closing RETURN that a subquery must have."""
    outline = _outline(query)
    end = len(outline.rstrip().rstrip(";").rstrip())
    query, outline = query[:end], outline[:end]
    names = ", ".join(map(cypher_name, columns))
    if not _RETURN.search(outline) and re.search(r"(?i)\bCALL\s+[\w#]", outline):
        # A procedure call on its own.
        call = re.split(r"(?i)\bYIELD\s*\*", outline)[0]
        yields = "" if re.search(r"(?i)\bYIELD\b", call) else f" YIELD {names}"
        return f"{query[: len(call)]}{yields}\nRETURN {names}"

    # Neo4j names a column with no alias by its text, so that text is what to look for.
    aliases = {}
    for column in columns:
        item = rf"(?:\bRETURN\b|\bDISTINCT\b|,)\s*(?=({re.escape(_outline(column))})\s*(?:$|,|\b(?:{_AFTER})\b))"
        for match in re.finditer(item, outline, re.IGNORECASE):
            if query[match.start(1) : match.end(1)] == column and _in_return(outline[: match.start(1)]):
                aliases[match.end(1)] = f" AS {cypher_name(column)}"
    for position in sorted(aliases, reverse=True):
        query = query[:position] + aliases[position] + query[position:]
    return query


def _in_return(before: str) -> bool:
    """Whether what follows is among the items of a RETURN."""
    clauses = _RETURN.split(before)
    return len(clauses) > 1 and not re.search(r"(?i)\bORDER\s+BY\b|(?<![.:$\w])UNION\s+[\w(]", clauses[-1])


def _outline(query: str) -> str:
    """Text of the same length, with comments blanked, and with whatever is quoted or bracketed masked."""
    parts, depth = [], 0
    for token in _TOKEN.findall(query):
        depth += token in ("(", "[", "{")
        if depth == 0 and token.startswith(("//", "/*")):
            parts.append(" " * len(token))
        else:
            parts.append("#" * len(token) if depth or len(token) > 1 else token)
        depth -= token in (")", "]", "}")
    return "".join(parts)
