"""What the reader itself asks of Neo4j, and its spelling in the driver's SQL and in Cypher."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ..quoting import cypher_name, cypher_string
from .quotes import literal, quoted

# A label, or labels with a relationship type between each two. In Cypher an empty label stands for any node.
Path = tuple[str, ...]

# The start of every name that the reader adds to a query.
OWN = "reader__"
# The columns of an unpivoted scan.
NAME, VALUE = "name", "value"


def variable(index: int) -> str:
    """Of one label or type in a path."""
    return f"{OWN}{index}"


@dataclass(frozen=True)
class Scan:
    """One read. Its expressions are in one dialect already, and every column comes back as text."""

    path: Path
    # With aggregates, these are what the rows are grouped by.
    columns: tuple[str, ...] = ()
    aggregates: tuple[str, ...] = ()
    where: str = ""
    order: tuple[str, ...] = ()
    limit: int | None = None
    # Also groups by the set of property names of this member of the path.
    by_keys_of: int | None = None
    # The positions in the path of the relationships that point from right to left.
    backward: frozenset[int] = frozenset()
    # For a member of the path: a row for each value of these properties, and one with no value for each name or "".
    unpivot: tuple[int, tuple[str, ...]] | None = None

    @property
    def may_be_empty(self) -> bool:
        return bool(self.columns) or self.by_keys_of is not None

    @property
    def width(self) -> int:
        return len(self.columns) + len(self.aggregates)


class Items(str):
    """An expression whose value is a list of text."""


class Dialect(Protocol):
    """Comparisons, AND, OR, NOT, IS NULL, CASE and aggregates are spelt alike in both. This is the rest."""

    def name(self, name: str) -> str: ...

    def text(self, value: str) -> str: ...

    def call(self, function: str, *arguments: str) -> str: ...

    def among(self, value: str, choices: Sequence[str]) -> str: ...

    def holds(self, value: str, part: str, *, at_start: bool, at_end: bool) -> str:
        """Whether a string holds `part`, which has no % or _, at its start, at its end or anywhere."""

    def items(self, value: str) -> str | None:
        """A list as one column, which arrives as JSON. None where a column cannot hold a list."""

    def statement(self, scan: Scan) -> str: ...


class DriverSql:
    def name(self, name: str) -> str:
        return quoted(name)

    def text(self, value: str) -> str:
        return literal(value)

    def call(self, function: str, *arguments: str) -> str:
        # In quotes, the driver takes it for Cypher's function and never for one of SQL's.
        return f"{quoted(function)}({', '.join(arguments)})"

    def among(self, value: str, choices: Sequence[str]) -> str:
        return f"{value} IN ({', '.join(choices)})"

    def holds(self, value: str, part: str, *, at_start: bool, at_end: bool) -> str:
        return f"{value} LIKE {literal('%' * (not at_start) + part + '%' * (not at_end))}"

    def items(self, value: str) -> str | None:
        return None

    def statement(self, scan: Scan) -> str:
        """The sandbox refuses a NULL in the first row. So NULL comes as '', and every other value after a v."""
        tables = [f"{quoted(name)} {variable(index)}" for index, name in enumerate(scan.path)]
        # Hop by hop: in a longer chain the driver cannot find the properties of the second relationship.
        hops = [
            " NATURAL JOIN ".join(tables[at - 1 : at + 2][:: -1 if at in scan.backward else 1])
            for at in range(1, len(tables), 2)
        ]
        # The driver confuses two aggregates whose arguments look alike. Inside a function it leaves them alone.
        texts = [
            self.call("coalesce", f"'v' || {self.call('toStringOrNull', each)}", "''")
            for each in (*scan.columns, *scan.aggregates)
        ]
        names = [f"{OWN}c{index}" for index in range(scan.width)]
        keys = texts[: len(scan.columns)] if scan.aggregates else []
        if scan.by_keys_of is not None:
            keys.append(self.call("keys", variable(scan.by_keys_of)))
            # In a join the driver searches the whole database for a bare name, unless a column is called that.
            names[0] = variable(scan.by_keys_of)
        unpivot = scan.unpivot and f"({', '.join([variable(scan.unpivot[0]), *map(literal, scan.unpivot[1])])})"
        return _clauses(
            # The reader checks names itself, and asks about some that the guard would refuse as misspelt.
            ("SELECT /* mayBeAbsent */", ", ".join(f"{a} AS {b}" for a, b in zip(texts, names, strict=True))),
            ("FROM", ", ".join(hops or tables)),
            ("UNPIVOT", unpivot or ""),
            ("WHERE", scan.where),
            ("GROUP BY", ", ".join(keys)),
            ("ORDER BY", ", ".join(scan.order)),
            ("LIMIT", "" if scan.limit is None else str(scan.limit)),
        )


class Cypher:
    def name(self, name: str) -> str:
        return cypher_name(name)

    def text(self, value: str) -> str:
        return cypher_string(value)

    def call(self, function: str, *arguments: str) -> str:
        return f"{function}({', '.join(arguments)})"

    def among(self, value: str, choices: Sequence[str]) -> str:
        return f"{value} IN [{', '.join(choices)}]"

    def holds(self, value: str, part: str, *, at_start: bool, at_end: bool) -> str:
        operator = "STARTS WITH" if at_start else "ENDS WITH" if at_end else "CONTAINS"
        return f"{value} {operator} {cypher_string(part)}"

    def items(self, value: str) -> str | None:
        return Items(f"[item IN {value} | toStringOrNull(item)]")

    def statement(self, scan: Scan) -> str:
        texts = [
            f"{each} AS c{index}" if isinstance(each, Items) else f"toStringOrNull({each}) AS c{index}"
            for index, each in enumerate((*scan.columns, *scan.aggregates))
        ]
        match = f"MATCH {_pattern(scan)}"
        if scan.unpivot:
            member, names = variable(scan.unpivot[0]), ", ".join(map(cypher_string, scan.unpivot[1]))
            match = (
                f"CALL {{ {match} WITH DISTINCT keys({member}) AS names UNWIND names + [''] AS name "
                f"RETURN name, null AS value UNION ALL {match} UNWIND [{names}] AS name "
                f"WITH name, {member}[name] AS value WHERE value IS NOT NULL RETURN name, value }}"
            )
        return f"{match} " + _clauses(
            ("WHERE", scan.where),
            ("RETURN", ", ".join(texts)),
            ("ORDER BY", ", ".join(scan.order)),
            ("LIMIT", "" if scan.limit is None else str(scan.limit)),
        )


def _pattern(scan: Scan) -> str:
    pattern = ""
    for index, name in enumerate(scan.path):
        member = variable(index) + (f":{cypher_name(name)}" if name else "")
        pattern += f"<-[{member}]-" if index in scan.backward else f"-[{member}]->" if index % 2 else f"({member})"
    return pattern


def property_of(dialect: Dialect, index: int, name: str) -> str:
    return f"{variable(index)}.{dialect.name(name)}"


def _clauses(*clauses: tuple[str, str]) -> str:
    return " ".join(f"{keyword} {text}" for keyword, text in clauses if text)
