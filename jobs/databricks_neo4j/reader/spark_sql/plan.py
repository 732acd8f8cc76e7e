"""From the text of a query to its reads, and from their rows to Spark's answer."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from sqlglot import exp

from ...quoting import sql_name, sql_string
from ..catalog import Catalog, Lookup
from ..columns import Fetched, Hold, TypesChanged, fetch, no_rows
from ..errors import NotLive, QueryError, without_trace
from ..scans import OWN
from .ordering import refuse_order_of_text
from .pushdown import Pushdown, push_down
from .reads import Read
from .sources import LONGEST_LIST, Source, UnknownName, find_sources
from .statement import Edit, Statement, span

Result = TypeVar("Result")

# A call through a connection spends most of its time waiting for a sandbox.
_AT_ONCE = 4
# Stands for a DataFrame in an edit. No name in Neo4j can hold a NUL.
_FRAME = re.compile("\0(\\w+)\0")
_REFUSED = "Spark refuses the query", "correct the SQL"


class Query:
    """`catalog_name` is where a name with a schema and no catalog is. Without it, Spark's current catalog."""

    def __init__(
        self,
        spark: SparkSession,
        catalog: Catalog,
        sql: str,
        args: Mapping[str, Any] | Sequence[Any] | None,
        catalog_name: str | None,
        max_rows: int,
        allow_empty: bool,
        hold: Hold | None,
    ) -> None:
        self._spark, self._catalog, self._route = spark, catalog, catalog.route
        self._catalog_name, self._max_rows, self._allow_empty = catalog_name, max_rows, allow_empty
        self._statement = Statement(sql, args, case_sensitive=_is_case_sensitive(spark))
        self._hold = hold

    def run(self) -> DataFrame:
        return self._planned(self._answer)

    def explain(self) -> str:
        described = self._planned(lambda reads, _: "\n".join(map(self._described, reads)))
        return described or "The query reads nothing from Neo4j."

    def live_sql(self, source: Callable[[str], str]) -> str:
        """Puts the call itself where `run` puts the fetched rows. The SQL fails once a property has another type."""
        reads, names = self._plan(self._lookup(remember=False), is_live=True)
        kept = [reason for read in reads for reason in read.pushdown.kept]
        if kept or len(reads) != 1 or any(table.db for table in self._statement.tables()):
            raise NotLive(
                f"Neo4j cannot answer the whole query ({kept[0] if kept else 'it must read one label or one walk'})",
                "declare it under tables",
            )
        (read,) = reads
        values = [f"{OWN}c{index}" for index in range(read.scan.width)]
        listed = ", ".join(f"CASE WHEN {v} <> '' THEN substr({v}, 2) END AS c{i}" for i, v in enumerate(values))
        stale = sql_string(f"A property of {read.source} has changed its type. Run the job that keeps this view.")
        check = f" WHERE CASE WHEN {values[-1]} = 'v0' THEN raise_error({stale}) ELSE true END" * read.is_checked
        rows = f"(SELECT {listed} FROM {source(self._route.dialect.statement(read.scan))}{check})"
        return f"SELECT * FROM (\n{''.join(self._pieces(reads, [rows]))}\n) AS live({', '.join(map(sql_name, names))})"

    def _planned(self, use: Callable[[Sequence[Read], Sequence[str]], Result]) -> Result:
        """Uses what the reader remembers only where the fetch can check it, and surveys again if that fails."""
        lookup = self._lookup(remember=self._statement.names_every_column())
        planned = None
        try:
            planned = self._plan(lookup)
            return use(*planned)
        except QueryError as error:
            if not (isinstance(error, TypesChanged) or (lookup.recalled and planned is None)):
                raise
        return use(*self._plan(self._lookup(remember=False)))

    def _lookup(self, *, remember: bool) -> Lookup:
        words = (column.name for column in self._statement.tree.find_all(exp.Column))
        return Lookup(self._catalog, words, remember=remember)

    def _plan(self, lookup: Lookup, *, is_live: bool = False) -> tuple[list[Read], list[str]]:
        """The reads, and the names of the answer's columns."""
        sources = find_sources(self._statement, lookup, allow_empty=self._allow_empty)
        names = self._analyse(sources, lookup)
        refuse_order_of_text(self._statement, [member for source in sources for member in source.members])
        max_rows, reads = None if is_live else self._max_rows, []
        for number, source in enumerate(sources):
            pushdown = push_down(self._statement, source, self._route)
            is_old = is_live or source.members[0].table.key in lookup.recalled
            reads.append(Read(self._statement, source, pushdown, lookup, number, max_rows, is_old))
        return reads, names

    def _analyse(self, sources: Sequence[Source], lookup: Lookup) -> list[str]:
        """Spark checks the query as it was written, on empty tables, before any row is fetched."""
        reads = [Read(self._statement, each, Pushdown(), lookup, at, None, False) for at, each in enumerate(sources)]
        for read in reads:
            read.with_other_names([(m, n) for m in read.source.members for n in m.table.names if n not in m.needed])
        try:
            with without_trace(*_REFUSED):
                return self._sql(reads, [no_rows(read.scan) for read in reads], {}).columns
        except QueryError as error:
            if not isinstance(error.__context__, AnalysisException) or "UNRESOLVED_COLUMN" not in str(error):
                raise
            problem = error.problem
        for member in (member for source in sources for member in source.members):
            for name in member.needed:
                if member.obstacle(name) and sql_name(name).lower() in problem.lower():
                    member.table.require_readable(name, LONGEST_LIST)
        raise UnknownName(problem, "correct the name")

    def _answer(self, reads: Sequence[Read], names: Sequence[str]) -> DataFrame:
        distinct = {read.scan: read for read in reads}
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            fetched = dict(zip(distinct, pool.map(self._fetch, distinct.values()), strict=True))
        with without_trace(*_REFUSED):
            frames, rows = {}, []
            for number, read in enumerate(reads):
                if (frame := fetched[read.scan].frame) is not None:
                    frames[f"{OWN}{number}"] = frame
                rows.append(no_rows(read.scan) if frame is None else f"\0{OWN}{number}\0")
            answer = self._sql(reads, rows, frames)
            # Spark names a column after its expression, which an edit may have replaced.
            return answer.toDF(*names) if any(read.pushdown.edits for read in reads) else answer

    def _fetch(self, read: Read) -> Fetched:
        fetched = fetch(self._spark, self._route, read.scan, self._hold)
        if read.is_checked and fetched.has_zero:
            raise TypesChanged(read.source)
        if fetched.rows > self._max_rows:
            raise QueryError(
                f"the query needs more than {self._max_rows:,} rows of {read.source}",
                "filter it in a form that explain() shows as sent, raise max_rows (maxRows on a table), "
                "or copy it to Delta with an export job",
            )
        return fetched

    def _sql(self, reads: Sequence[Read], rows: Sequence[str], frames: Mapping[str, DataFrame]) -> DataFrame:
        pieces, args = self._pieces(reads, rows), self._statement.args or None
        if not frames:
            return self._spark.sql("".join(pieces), args)
        # With DataFrames as arguments, the text is a format string.
        pieces = [piece.replace("{", "{{").replace("}", "}}") for piece in pieces]
        text = "".join(_FRAME.sub(r"{\1}", piece) if index % 2 else piece for index, piece in enumerate(pieces))
        return self._spark.sql(text, args, **frames)

    def _pieces(self, reads: Sequence[Read], rows: Sequence[str]) -> list[str]:
        """Gives the query's text with `rows` in the place of each read."""
        statement = self._statement
        edits = [edit for read, each in zip(reads, rows, strict=True) for edit in read.edits(each)]
        hidden: dict[int, tuple[exp.Star, list[str]]] = {}
        for read in reads:
            for star in read.source.stars if read.source.is_walk else ():
                hidden.setdefault(id(star), (star, []))[1].extend(read.hidden())
        edits += [statement.without(star, ", ".join(columns)) for star, columns in hidden.values()]
        for table in statement.tables() if self._catalog_name else ():
            if table.db and not table.catalog:
                start, _ = span(table.args["db"])
                edits.append(Edit(start, start, f"{sql_name(self._catalog_name or '')}."))
        return statement.edited(edits)

    def _described(self, read: Read) -> str:
        left_out = [
            f"  left out: {name}: {obstacle}"
            for member in read.source.members
            for name in member.needed
            if (obstacle := member.obstacle(name))
        ]
        return "\n".join(
            [
                f"{read.source}, through {self._route.name}",
                *(f"  sent: {each}" for each in read.pushdown.sent),
                *(f"  kept in Spark: {each}" for each in read.pushdown.kept),
                *left_out,
                f"  statement: {self._route.dialect.statement(read.scan)}",
            ]
        )


def _is_case_sensitive(spark: SparkSession) -> bool:
    try:
        return str(spark.conf.get("spark.sql.caseSensitive")).lower() == "true"
    except Exception:
        # Serverless compute neither shows the setting nor lets anyone change it.
        return False
