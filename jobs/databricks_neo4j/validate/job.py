"""The ladder: what depends on what, and what may run at the same time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from ..context import Context
from ..reader.jobs import reader_for
from ..reader.routes import Load
from ..report import Check, Report, Skip
from ..settings import parse
from . import expectations, network, sample
from .compare import WrongAnswer
from .connection import settle_unanswered
from .guard import check_guard
from .patterns import PATTERNS
from .privileges import check_read_only
from .routes import NO_DIRECT_JDBC, Routes
from .settings import Expectation, Settings

# Each check with those that must not have failed before it. model/validation.ts lists the ones to turn off.
_NEEDS = {
    "network": (),
    "driver": ("network",),
    "read_only": ("network", "driver"),
    "sample": ("network", "driver"),
    "transfer": ("network", "driver"),
    "connector": ("network", "driver"),
    "jdbc": ("network", "driver"),
    "connection": ("network", "driver", "jdbc"),
    "guard": ("network", "driver", "jdbc", "connection"),
    "remote_query": ("network", "driver", "jdbc", "connection"),
    "schema": ("network", "driver", "sample", "jdbc", "connection"),
}
_OF_THE_CONNECTION = ("read_only", "jdbc", "connection", "guard", "remote_query", "schema", "patterns")
_NO_CONNECTION = "the stack has no connection (JDBC_CONNECTION=false)"
_TURNED_OFF = "turned off in the job's settings"

Step = Callable[[Check], None]


def run(context: Context, report: Report) -> None:
    settings = parse(Settings, context.spec.settings)
    with ThreadPoolExecutor(settings.concurrency) as pool:
        ladder = Ladder(context, settings, report, pool)
        ladder.climb()
    if not context.on_databricks or report.failed or ladder.has_passed("connection", "remote_query"):
        return
    if context.spec.connection and context.connection.required:
        detail, fix = "no query went through the Unity Catalog connection", "take connection out of"
    elif not ladder.has_passed("driver", "connector"):
        detail, fix = "no query reached Neo4j", "take driver out of"
    else:
        return
    report.add("evidence", "failed", detail, fix=f"{fix} the job's skip option")


class Ladder:
    """Starts each check as soon as those that it needs have ended."""

    def __init__(self, context: Context, settings: Settings, report: Report, pool: ThreadPoolExecutor) -> None:
        self._context, self._settings, self._report, self._pool = context, settings, report, pool
        # The checks that do not run, each with the reason.
        self._off = dict.fromkeys(settings.skip, _TURNED_OFF)
        if context.spec.connection is None:
            self._off |= dict.fromkeys(_OF_THE_CONNECTION, _NO_CONNECTION)
        self._rungs = {name: report.check(name) for name in _NEEDS if name != "transfer" or context.serverless}
        self._routes = Routes(context, has_cypher="driver" not in self._off)
        self._unanswered: set[str] = set()

    def has_passed(self, *names: str) -> bool:
        """Tells whether any of these checks got an answer."""
        return any(self._rungs[name].ok and name not in self._unanswered for name in names)

    def climb(self) -> None:
        context, routes = self._context, self._routes
        self._rung("network", lambda check: check.passed(network.probe(context.uri))).result()
        self._rung("driver", routes.driver).result()
        self._rung("read_only", self._with_cypher(partial(check_read_only, context)))
        self._rung("sample", self._with_cypher(self._choose_sample)).result()
        if context.serverless:
            self._rung("transfer", self._with_cypher(routes.transfer))
        self._rung("connector", routes.connector)
        self._rung("jdbc", self._of_jdbc(routes.jdbc)).result()
        self._rung("connection", self._of_jdbc(routes.connection)).result()
        self._rung("guard", self._of_jdbc(lambda check: check_guard(context, check, self._load())))
        self._rung("remote_query", self._of_jdbc(routes.remote_query))
        self._rung("schema", self._with_cypher(self._of_jdbc(lambda check: routes.schema(check, self._load()))))
        self._start_patterns()
        for expectation in self._settings.expectations:
            self._start(
                self._report.check(f"expect.{expectation.name}"), _NEEDS["sample"], partial(self._expect, expectation)
            )

    def _start_patterns(self) -> None:
        """When none can be tried, one line says why."""
        try:
            if "patterns" in self._off:
                raise Skip(self._off["patterns"])
            self._require(_NEEDS["schema"])
            self._require_cypher()
            load = self._load()
            if self._routes.sample is None:
                raise Skip("the graph has no node with a label")
        except Skip as reason:
            self._report.add("patterns", "skipped", str(reason))
            return
        steps: dict[str, Step] = {p.name: partial(self._routes.pattern, pattern=p, load=load) for p in PATTERNS}
        steps["dbtable"] = partial(self._routes.dbtable, load=load)
        for name, step in steps.items():
            self._start(self._report.check(f"pattern.{name}"), (), self._of_jdbc(step))

    def _choose_sample(self, check: Check) -> None:
        self._routes.sample = chosen = sample.choose(self._context, self._settings.sample)
        if chosen is None:
            raise Skip("the graph has no node with a label")
        check.passed(f"asking about {chosen}")

    def _expect(self, expectation: Expectation, check: Check) -> None:
        if expectation.cypher is not None:
            self._require_cypher()
            rows = expectations.by_cypher(self._context, expectation.cypher)
        else:
            load = self._load() if "driver" in self._off else None
            rows = expectations.by_sql(reader_for(self._context, load=load), expectation)
        expectations.judge(check, expectation, rows)

    def _load(self) -> Load:
        """The route for SQL: the connection, or direct JDBC where that is turned off."""
        if self._context.spec.connection is None:
            raise Skip(_NO_CONNECTION)
        self._context.environment.require_jdbc()
        if "connection" not in self._off:
            return self._context.read_connection
        if self._context.serverless:
            raise Skip(f"connection is {_TURNED_OFF}, and {NO_DIRECT_JDBC}")
        if "jdbc" not in self._off:
            return self._context.read_jdbc
        raise Skip(f"connection and jdbc are both {_TURNED_OFF}")

    def _of_jdbc(self, step: Step) -> Step:
        """Tells an error, which an optional connection may give, from a wrong answer, which it may not."""

        def judged(check: Check) -> None:
            try:
                step(check)
            except (Skip, WrongAnswer):
                raise
            except Exception as error:
                self._unanswered.add(check.id)
                settle_unanswered(self._context, self._report, check, error)

        return judged

    def _rung(self, name: str, step: Step) -> Future[None]:
        if name in self._off:
            return self._start(self._rungs[name], (), lambda check: check.skipped(self._off[name]))
        return self._start(self._rungs[name], _NEEDS[name], step)

    def _start(self, check: Check, needs: Sequence[str], step: Step) -> Future[None]:
        def work() -> None:
            with check:
                self._require(needs)
                step(check)

        return self._pool.submit(work)

    def _require(self, needs: Sequence[str]) -> None:
        if failed := next((name for name in needs if self._rungs[name].status == "failed"), None):
            raise Skip(f"{failed} failed")
        if "connection" in needs and "connection" in self._unanswered:
            raise Skip("the connection did not answer")

    def _require_cypher(self) -> None:
        if "driver" in self._off:
            raise Skip(f"it needs Cypher, and driver is {_TURNED_OFF}")

    def _with_cypher(self, step: Step) -> Step:
        def guarded(check: Check) -> None:
            self._require_cypher()
            step(check)

        return guarded
