"""Each way to reach Neo4j, asked a question whose answer Cypher also gives."""

from __future__ import annotations

import re
from collections.abc import Callable

from pyspark.sql.types import LongType, StructField, StructType

from ..context import Context
from ..graph.marks import is_mark
from ..graph.rows import read_rows
from ..quoting import cypher_name, sql_name, sql_string
from ..reader import Neo4jReader
from ..reader.quotes import quoted
from ..reader.routes import ELEMENT_ID, Load
from ..report import Check, Failure, Skip
from .compare import Rows, compare
from .guard import is_guarded, require_guard
from .patterns import CONSTANT, COUNT, MAX_ROWS, QUOTED_LITERAL, Pattern, Question
from .privileges import server
from .remote_query import refusal_in
from .sample import Label, Sample

ONLY_DATABRICKS = "only Databricks can show this"
NO_DIRECT_JDBC = "serverless compute has no direct JDBC"


class Routes:
    """`has_cypher` is false when the Python driver is turned off, which leaves only `SELECT 1` to compare."""

    def __init__(self, context: Context, has_cypher: bool) -> None:
        self._context = context
        self._has_cypher = has_cypher
        self.sample: Sample | None = None

    def driver(self, check: Check) -> None:
        context = self._context
        # Not a managed transaction, which would retry an address that is wrong for 30 s.
        with context.session() as session:
            session.run("RETURN 1").consume()
        version, edition = server(context)
        if _numbers(version) < (5, 13):
            raise Failure(f"the server is Neo4j {version}, and the safe reader needs 5.13", fix="upgrade Neo4j")
        check.passed(f"logged in to the database {context.database} on Neo4j {version} {edition}")

    def transfer(self, check: Check) -> None:
        """The way that serverless jobs read the graph: the Python driver, the scratch volume, then Spark."""
        question = self._simplest()
        query = f"{question.cypher} AS total"
        schema = StructType([StructField("total", LongType())])
        self._compare(check, question, lambda: read_rows(self._context, query, schema).collect())

    def connector(self, check: Check) -> None:
        if self._context.serverless:
            raise Skip("serverless compute has no Spark Connector")
        question = self._simplest()
        query = f"{question.cypher} AS total"
        self._compare(check, question, lambda: self._context.read({"query": query}, "total LONG").collect())

    def jdbc(self, check: Check) -> None:
        if self._context.serverless:
            raise Skip(NO_DIRECT_JDBC)
        self._context.environment.require_jdbc()
        self._through(check, self._context.read_jdbc, self._simplest())

    def connection(self, check: Check) -> None:
        if not self._context.on_databricks:
            self._context.environment.require_jdbc()
        self._through(check, self._context.read_connection, self._simplest())
        if not self._context.on_databricks:
            check.skipped(f"{ONLY_DATABRICKS}; a stand-in with its URL and allow list gave {check.detail}")

    def remote_query(self, check: Check) -> None:
        context = self._context
        if not context.on_databricks:
            raise Skip(f"{ONLY_DATABRICKS}: remote_query is a function of its SQL")
        # With a quote where it can be: this is the route on which one gets lost.
        question = QUOTED_LITERAL.about(self.sample) if self.sample and self.sample.label.group else None
        question = question if question and self._has_values(question) else self._simplest()
        call = f"SELECT * FROM remote_query({sql_string(context.connection.name)}, query => {sql_string(question.sql)})"
        try:
            self._compare(check, question, lambda: context.spark.sql(call).collect())
        except Failure:  # A wrong answer.
            raise
        except Exception as error:
            if (refusal := refusal_in(error)) is None:
                raise
            check.settle("unsupported", "Databricks refuses remote_query here", cause=refusal.cause, fix=refusal.fix)

    def schema(self, check: Check, load: Load) -> None:
        label = self._label()
        query = f"MATCH (n:{cypher_name(label.name)}) UNWIND keys(n) AS key RETURN DISTINCT key"
        found: list[str] = []

        def ask() -> Rows:
            found[:] = Neo4jReader.through(load).properties(label.name)
            return [(name,) for name in found]

        def truth() -> Rows:
            return [row for row in self._cypher(query) if not is_mark(row[0])]

        compare(check, f"the properties of {label.name}", ask, truth, ordered=False)
        if check.status == "passed":
            check.passed(f"{label.name} has {len(found)} propert{'y' if len(found) == 1 else 'ies'}, as in Cypher")

    def pattern(self, check: Check, pattern: Pattern, load: Load) -> None:
        stated = self._context.connection.driver_version
        if stated and _numbers(stated) < pattern.since and not is_guarded(self._context):
            since = ".".join(map(str, pattern.since))
            check.unsupported(f"without the guard it needs JDBC driver {since}, and this one is {stated}")
            return
        question = pattern.about(self.sample)
        if question.gives_values and not self._has_values(question):
            raise Skip("in this graph it has no row, or a NULL")
        self._through(check, load, question)

    def dbtable(self, check: Check, load: Load) -> None:
        """Any rows may come first, so Cypher is asked for the ones that did."""
        # The driver alone gives a table's columns no types, which the sandbox refuses.
        require_guard(self._context)
        label = self._label()
        if problem := label.table_problem:
            raise Skip(problem)
        if label.group is None:
            raise Skip("the graph has no property of strings or integers")
        name, match = label.group.name, f"MATCH (n:{cypher_name(label.name)})"
        kind = "STRING" if isinstance(label.group.values[0], str) else "LONG"
        schema = f"{sql_name(ELEMENT_ID)} STRING, {sql_name(name)} {kind}"
        rows: list[tuple[object, ...]] = []

        def ask() -> Rows:
            frame = load({"dbtable": quoted(label.name), "customSchema": schema})
            rows[:] = map(tuple, frame.select(sql_name(ELEMENT_ID), sql_name(name)).limit(MAX_ROWS).collect())
            return rows

        def truth() -> Rows:
            columns = f"RETURN elementId(n), n.{cypher_name(name)} LIMIT {MAX_ROWS}"
            if len(rows) < MAX_ROWS:
                return self._cypher(f"{match} {columns}")
            return self._cypher(f"{match} WHERE elementId(n) IN $ids {columns}", ids=[row[0] for row in rows])

        compare(check, f"dbtable {quoted(label.name)}", ask, truth, False, self._context.shows_values)

    def _label(self) -> Label:
        if self.sample is None:
            raise Skip("the graph has no node with a label")
        return self.sample.label

    def _simplest(self) -> Question:
        return (COUNT if self.sample else CONSTANT).about(self.sample)

    def _has_values(self, question: Question) -> bool:
        rows = self._cypher(question.cypher, **question.parameters)
        return bool(rows) and None not in rows[0]

    def _through(self, check: Check, load: Load, question: Question) -> None:
        """Sends the SQL as it stands, so that the answer is the connection's and not the reader's."""
        self._compare(check, question, lambda: load({"query": question.sql}).collect())

    def _compare(self, check: Check, question: Question, ask: Callable[[], Rows]) -> None:
        def truth() -> Rows:
            return self._cypher(question.cypher, **question.parameters) if self._has_cypher else [(1,)]

        shows_all = self._context.shows_values
        asked = question.sql if shows_all else question.outline
        compare(check, asked, ask, truth, question.ordered, shows_all or not question.gives_values)
        if not self._has_cypher:
            check.passed("SELECT 1 gave 1")

    def _cypher(self, query: str, **parameters: object) -> Rows:
        return [tuple(row.values()) for row in self._context.cypher(query, parameters)]


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))
