"""The query patterns: each is one question, in the driver's SQL and in Cypher."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from string import Template
from typing import Any

from ..quoting import cypher_name
from ..reader.quotes import literal, quoted
from ..report import Skip
from .sample import Sample

# No pattern brings more rows than this to Spark.
MAX_ROWS = 1000


@dataclass(frozen=True)
class Question:
    sql: str
    cypher: str
    parameters: Mapping[str, Any]
    ordered: bool
    # The SQL with ? for each value from the graph.
    outline: str
    # Whether its answer holds values from the graph, and not only counts.
    gives_values: bool


@dataclass(frozen=True)
class Pattern:
    """Names and values stand as ${…}. The SQL has values as literals and the Cypher as parameters."""

    name: str
    sql: str
    cypher: str
    # The first driver that can run it without the guard.
    since: tuple[int, ...] = ()

    def about(self, sample: Sample | None) -> Question:
        """Raises Skip if the graph has nothing to ask it about."""
        names, values = _blanks(sample)
        for blank in re.findall(r"\$\{(\w+)", self.sql):
            if blank in _NEEDS and blank not in names | values:
                raise Skip(f"the graph has no {_NEEDS[blank]}")
        limit = f"LIMIT {MAX_ROWS}" if sample and sample.label.nodes > MAX_ROWS else ""
        # With no order, a limit could keep other rows in SQL than in Cypher.
        bounds = {"limit": limit, "order_and_limit": limit and f"ORDER BY a, b {limit}"}
        outline = {key: quoted(name) for key, name in names.items()} | dict.fromkeys(values, "?")
        in_sql = {key: quoted(name) for key, name in names.items()} | {key: literal(v) for key, v in values.items()}
        in_cypher = {key: cypher_name(name) for key, name in names.items()} | {key: f"${key}" for key in values}
        return Question(
            sql=Template(self.sql).substitute(in_sql | bounds).strip(),
            cypher=Template(self.cypher).substitute(in_cypher | bounds),
            parameters=values,
            ordered="ORDER BY" in self.sql,
            outline=Template(self.sql).substitute(outline | bounds).strip(),
            gives_values=not re.match(r"SELECT (1|COUNT\([^)]*\)) AS \w+( FROM|$)", self.sql),
        )


def _counted(name: str, sql: str, cypher: str | None = None) -> Pattern:
    return Pattern(
        name,
        "SELECT COUNT(*) AS total FROM ${label} n_ WHERE " + sql,
        "MATCH (n_:${label}) WHERE " + (cypher or sql) + " RETURN count(*)",
    )


CONSTANT = Pattern("constant", "SELECT 1 AS one", "RETURN 1")
COUNT = Pattern("count", "SELECT COUNT(*) AS total FROM ${label} n_", "MATCH (:${label}) RETURN count(*)")
GROUP_BY = Pattern(
    "group_by",
    "SELECT n_.${group} AS a, COUNT(*) AS total FROM ${label} n_ "
    "WHERE n_.${group} IN (${first}, ${second}, ${rare}) GROUP BY n_.${group}",
    "MATCH (n:${label}) WHERE n.${group} IN [${first}, ${second}, ${rare}] "
    "WITH n.${group} AS a, count(*) AS total RETURN a, total",
)
QUOTED_LITERAL = Pattern(
    "quoted_literal",
    "SELECT MIN(${quote}) AS sent, COUNT(*) AS total FROM ${label} n_ WHERE n_.${group} <> ${quote}",
    "MATCH (n:${label}) WHERE n.${group} <> ${quote} RETURN min(${quote}), count(*)",
)

# The aliases end in _ because the driver looks for a label of that name first. No pattern selects a NULL, since
# without the guard the sandbox refuses one in the first row.
PATTERNS = (
    CONSTANT,
    COUNT,
    Pattern(
        "min_max",
        "SELECT COUNT(*) AS total, MIN(n_.${other}) AS low, MAX(n_.${other}) AS high FROM ${label} n_",
        "MATCH (n:${label}) RETURN count(*), min(n.${other}), max(n.${other})",
    ),
    Pattern(
        "count_distinct",
        "SELECT COUNT(DISTINCT n_.${group}) AS total FROM ${label} n_",
        "MATCH (n:${label}) RETURN count(DISTINCT n.${group})",
    ),
    _counted("where_equals", "n_.${group} = ${first}"),
    _counted("where_in", "n_.${group} IN (${first}, ${second})", "n_.${group} IN [${first}, ${second}]"),
    _counted("where_and", "n_.${group} = ${first} AND n_.${other} IS NOT NULL"),
    _counted("where_not_null", "n_.${other} IS NOT NULL"),
    Pattern(
        "join",
        "SELECT COUNT(*) AS total FROM ${start} a_ NATURAL JOIN ${type} r_ NATURAL JOIN ${end} b_",
        "MATCH (:${start})-[:${type}]->(:${end}) RETURN count(*)",
    ),
    GROUP_BY,
    Pattern(
        "select",
        "SELECT n_.${group} AS a, n_.${other} AS b FROM ${label} n_ "
        "WHERE n_.${group} IS NOT NULL AND n_.${other} IS NOT NULL ${order_and_limit}",
        "MATCH (n:${label}) WHERE n.${group} IS NOT NULL AND n.${other} IS NOT NULL "
        "RETURN n.${group} AS a, n.${other} AS b ${order_and_limit}",
    ),
    Pattern(
        "order_by",
        "SELECT n_.${other} AS a FROM ${label} n_ WHERE n_.${other} IS NOT NULL ORDER BY n_.${other} DESC ${limit}",
        "MATCH (n:${label}) WHERE n.${other} IS NOT NULL RETURN n.${other} AS a ORDER BY a DESC ${limit}",
    ),
    # It drops one group whatever the counts are, so a driver that ignores HAVING cannot be right by chance.
    Pattern(
        "having",
        GROUP_BY.sql + " HAVING COUNT(*) > 0 AND n_.${group} <> ${rare}",
        GROUP_BY.cypher.replace("RETURN", "WHERE total > 0 AND a <> ${rare} RETURN"),
        since=(6, 12),
    ),
    Pattern(
        "limit",
        "SELECT n_.${other} AS a FROM ${label} n_ WHERE n_.${other} IS NOT NULL ORDER BY n_.${other} LIMIT 2",
        "MATCH (n:${label}) WHERE n.${other} IS NOT NULL RETURN n.${other} AS a ORDER BY a LIMIT 2",
    ),
    Pattern(
        "sum_avg",
        "SELECT SUM(n_.${number}) AS total, AVG(n_.${number}) AS mean FROM ${numbered} n_",
        "MATCH (n:${numbered}) RETURN sum(n.${number}), avg(n.${number})",
    ),
    QUOTED_LITERAL,
)

_NEEDS = {
    "label": "node with a label",
    **dict.fromkeys(("group", "other", "first", "second", "rare", "quote"), "property of strings or integers"),
    **dict.fromkeys(("number", "numbered"), "property of numbers"),
    **dict.fromkeys(("start", "type", "end"), "relationship between two nodes with labels"),
}


def _blanks(sample: Sample | None) -> tuple[dict[str, str], dict[str, Any]]:
    """The names, then the values."""
    if sample is None:
        return {}, {}
    label, names, values = sample.label, {"label": sample.label.name}, {}
    if label.group and label.other:
        names |= {"group": label.group.name, "other": label.other.name}
        seen = label.group.values
        quote = next((value for value in seen if "'" in str(value)), "O'Hare")
        values = {"first": seen[0], "second": seen[:2][-1], "rare": seen[-1], "quote": quote}
    if sample.number:
        names |= {"numbered": sample.number.label, "number": sample.number.name}
    if sample.path:
        names |= {"start": sample.path.start, "type": sample.path.type, "end": sample.path.end}
    return names, values
