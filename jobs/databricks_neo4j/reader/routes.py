"""The two ways from the reader to Neo4j: a JDBC connection, and a job's Python driver."""

from __future__ import annotations

import json
import re
import string
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, TypeVar

from pyspark.sql import DataFrame

from ..quoting import cypher_name, cypher_string
from .errors import QueryError, without_trace
from .scans import OWN, Cypher, Dialect, DriverSql, Items, Scan, variable

if TYPE_CHECKING:
    import neo4j
    import pyarrow

Load = Callable[[Mapping[str, str]], DataFrame]
Kept = TypeVar("Kept")
# Takes a batch of rows, and whether it is the last.
Keep = Callable[["pyarrow.Table", bool], Kept]

ELEMENT_ID = "v$id"

_FAILED = "Neo4j could not be read", "run the stack's validation job, which finds the step that fails"
# A value of each of four types, in Cypher, and the name of the type in Spark.
_DIGITS = {"''": "string", "true": "boolean", "0.5": "double", "date('2000-01-01')": "date"}
_PLACES = 4
_VALUES_IN_A_BATCH = 250_000


class Route(Protocol):
    # For a report.
    name: str
    dialect: Dialect

    @property
    def can_unpivot(self) -> bool: ...

    def fetch(self, scan: Scan, keep: Keep[Kept]) -> list[Kept]:
        """Gives what `keep` makes of each batch of rows. Their columns are text, called c0, c1 and so on."""

    def short_text(self, cypher: str, like: str, length: int) -> str:
        """The start of the one `text` that a Cypher query returns. It may lack letters other than ASCII and `like`."""

    def ends(self, relationship_type: str) -> tuple[str, str]:
        """The labels between which a path finds every relationship of a type."""

    def can_name(self, name: str) -> bool:
        """Whether a label, type or property of this name can be read."""


class ConnectionRoute:
    name = "the connection"

    def __init__(self, load: Load) -> None:
        self.dialect: Dialect = DriverSql()
        self._load = load

    def fetch(self, scan: Scan, keep: Keep[Kept]) -> list[Kept]:
        with without_trace(*_FAILED):
            # The sandbox refuses a result with no types, which is what the driver alone gives when there is no row.
            is_empty = scan.may_be_empty and not self._is_guarded and (scan.limit == 0 or not self._matches(scan))
            return [] if is_empty else [keep(self._rows(scan), True)]

    @property
    def can_unpivot(self) -> bool:
        with without_trace(*_FAILED):
            return self._is_guarded

    @cached_property
    def _is_guarded(self) -> bool:
        """A connection does not tell its driver's class. The driver alone ignores the column that Spark asks for."""
        both = self._load({"query": "SELECT 'no' AS a, 'yes' AS b", "customSchema": "a STRING, b STRING"})
        return bool(both.select("b").collect()[0][0] == "yes")

    def _matches(self, scan: Scan) -> bool:
        count = Scan(scan.path, aggregates=("COUNT(*)",), where=scan.where, backward=scan.backward)
        return bool(self._rows(count)["c0"][0].as_py() != "0")

    def _rows(self, scan: Scan) -> pyarrow.Table:
        import pyarrow
        from pyarrow import compute

        names = [f"{OWN}c{index}" for index in range(scan.width)]
        if scan.by_keys_of is not None:
            names[0] = variable(scan.by_keys_of)
        schema = ", ".join(f"{name} STRING" for name in names)
        # Whole and at once: without the guard, the driver ignores a filter or a column list around its query.
        options = {"query": self.dialect.statement(scan), "customSchema": schema, "pushDownPredicate": "false"}
        columns = [
            compute.if_else(compute.equal(text, ""), None, compute.utf8_replace_slice(text, 0, 1, ""))
            for text in self._load(options).toArrow().columns
        ]
        return pyarrow.table(columns, names=[f"c{index}" for index in range(scan.width)])

    def short_text(self, cypher: str, like: str, length: int) -> str:
        """SQL cannot ask which labels exist. The driver runs Cypher only to tell Spark the types of its columns, so
        each letter comes back as the types of four columns.
        """
        letters = "".join(dict.fromkeys("\n" + string.printable[:95] + like.lower() + like.upper()))[:255]
        base = len(_DIGITS)
        columns = ", ".join(f"digits[{index}] AS d{index}" for index in range(length * _PLACES))
        query = (
            f"CALL {{ {cypher} }} "
            f"WITH [at IN range(0, {length - 1}) | size(split({cypher_string(letters)}, "
            f"coalesce(CASE WHEN at < size(text) THEN substring(text, at, 1) END, '\\t'))[0])] AS codes "
            f"WITH [at IN range(0, {length * _PLACES - 1}) | [{', '.join(_DIGITS)}]"
            f"[codes[at / {_PLACES}] / toInteger({base} ^ (at % {_PLACES})) % {base}]] AS digits RETURN {columns}"
        )
        with without_trace(*_FAILED):
            types = dict(self._load({"query": query}).dtypes)
        values = {kind: value for value, kind in enumerate(_DIGITS.values())}
        digits = [values.get(types[f"d{index}"], 0) for index in range(length * _PLACES)]
        codes = [sum(digits[at * _PLACES + place] * base**place for place in range(_PLACES)) for at in range(length)]
        return "".join(letters[code] if code < len(letters) else "\ufffd" for code in codes)

    def ends(self, relationship_type: str) -> tuple[str, str]:
        shared = "coalesce(head([label IN {0}[0] WHERE all(each IN {0} WHERE label IN each)]), '') + '\\n'"
        cypher = (
            f"MATCH (a)-[:{cypher_name(relationship_type)}]->(b) WITH DISTINCT labels(a) AS first, labels(b) AS last "
            f"WITH collect(first) AS starts, collect(last) AS ends "
            f"RETURN {shared.format('starts')} + {shared.format('ends')} AS text"
        )
        labels = self.short_text(cypher, "", 64).split("\n")[:-1]
        if len(labels) != 2 or not all(labels) or "\ufffd" in "".join(labels):
            raise QueryError(
                f"a connection reads a relationship type only between two labels, and found no pair that has all of "
                f"{relationship_type}",
                f"write Label a NATURAL JOIN {relationship_type} r NATURAL JOIN Label b, with UNION ALL for each pair",
            )
        return labels[0], labels[1]

    def can_name(self, name: str) -> bool:
        # The driver unescapes the first two, and has meanings of its own for the others.
        return not re.search(r"\\|``|FORCE_CYPHER|(?i:SPARK_GEN_SUBQ|^v\$(.+_)?id$)", name)


class DriverRoute:
    name = "the Python driver"
    can_unpivot = True

    def __init__(self, session: Callable[[], neo4j.Session]) -> None:
        self.dialect: Dialect = Cypher()
        self._session = session

    def fetch(self, scan: Scan, keep: Keep[Kept]) -> list[Kept]:
        import pyarrow

        lists = [index for index, column in enumerate(scan.columns) if isinstance(column, Items)]

        def as_table(rows: list[neo4j.Record]) -> pyarrow.Table:
            texts = (
                [json.dumps(v) if isinstance(v, list) else v for v in column] for column in zip(*rows, strict=True)
            )
            return pyarrow.table({f"c{index}": pyarrow.array(text, "string") for index, text in enumerate(texts)})

        def read(transaction: neo4j.ManagedTransaction) -> list[Kept]:
            kept: list[Kept] = []
            rows: list[neo4j.Record] = []
            values = 0
            for row in transaction.run(self.dialect.statement(scan)):
                if values >= _VALUES_IN_A_BATCH:
                    kept.append(keep(as_table(rows), False))
                    rows, values = [], 0
                rows.append(row)
                values += len(row) + sum(len(row[index]) for index in lists if row[index])
            return [*kept, keep(as_table(rows), True)] if rows else kept

        with without_trace(*_FAILED), self._session() as session:
            return session.execute_read(read)

    def short_text(self, cypher: str, like: str, length: int) -> str:
        with without_trace(*_FAILED), self._session() as session:
            return str(session.execute_read(lambda transaction: transaction.run(cypher).value())[0])

    def ends(self, relationship_type: str) -> tuple[str, str]:
        return "", ""

    def can_name(self, name: str) -> bool:
        return True
