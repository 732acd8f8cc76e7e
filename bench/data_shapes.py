"""Models of odd shapes: many small tables, very wide ones, and many parallel relationships."""

import os
import subprocess
from collections.abc import Callable
from typing import Any

from data_release import earlier
from data_scenario import Scenario

_LABELS, _TYPES = 60, 100


def odd_shapes(scenario: Scenario) -> None:
    """The smaller of each pair runs twice, and its first run only warms the JVMs."""
    for columns in (100, 100, 1000):
        wide(scenario, columns)
    for rows in (3000, 3000, 30_000):
        parallel(scenario, rows)
    many(scenario)


def wide(scenario: Scenario, columns: int) -> None:
    values = ", ".join(f"id + {n} AS n{n}" if n % 2 else f"concat('v', id + {n}) AS n{n}" for n in range(1, columns))
    _view(scenario, "wide", f"SELECT id, {values} FROM range(1000)")
    scenario.server.clear()
    scenario.time(f"wide_{columns}", scenario.job("graph_import", graph=_graph([_node("Wide", "wide")])))
    _expect(scenario, f"MATCH (x:Wide) RETURN count(x.n{columns - 1})", 1000)


def parallel(scenario: Scenario, rows: int) -> None:
    run = scenario.job("graph_import", graph=_graph([_node("Pair", "pair")], [_link("PAID", "paid", "Pair", "Pair")]))
    _view(scenario, "pair", "SELECT id FROM range(2)")
    _view(scenario, "paid", f"SELECT id, 0L AS a, 1L AS b, 0 AS amount FROM range({rows})")
    scenario.server.clear()
    run()
    _view(scenario, "paid", f"SELECT id, 0L AS a, 1L AS b, 1 AS amount FROM range({rows})")
    scenario.time(f"parallel_{rows}", run)
    _expect(scenario, "MATCH ()-[x:PAID]->() RETURN sum(x.amount)", rows)


def many(scenario: Scenario) -> None:
    """The earlier release goes second, on the warmer JVMs."""
    nodes = [_node(f"L{n}", f"n{n}") for n in range(_LABELS)]
    links = [_link(f"T{n}", f"r{n}", f"L{n % _LABELS}", f"L{n * 7 % _LABELS}") for n in range(_TYPES)]
    for each in (*nodes, *links):
        _view(scenario, each["table"], "SELECT id, id AS a, (id + 1) % 3 AS b FROM range(3)")
    graph = _graph(nodes, links)

    def run_earlier() -> None:
        spec = earlier("spec").Spec.parse(scenario.spec("graph_import", graph=graph))
        assert not earlier("main").execute(spec, scenario.laptop()).failed

    for name, run in (("many", scenario.job("graph_import", graph=graph)), ("many_earlier", run_earlier)):
        scenario.server.clear()
        _measure_work(scenario, name, run)
        _expect(scenario, "MATCH ()-[x]->() RETURN count(x)", 3 * _TYPES)


def _measure_work(scenario: Scenario, name: str, run: Callable[[], None]) -> None:
    def last_job() -> int:
        context = scenario.context.spark.sparkContext
        context.setJobGroup("probe", "Gives the number of the next job")
        scenario.context.spark.range(1).collect()
        return max(context.statusTracker().getJobIdsForGroup("probe"))

    jobs, seconds = last_job(), _cpu_seconds()
    scenario.time(name, run)
    scenario.measured |= {f"{name}_cpu": _cpu_seconds() - seconds, f"{name}_jobs": last_job() - jobs - 1}


def _cpu_seconds() -> float:
    """Adds up this process and its descendants, among which are Spark and Neo4j."""
    listed = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,time="], text=True)
    rows = [line.split() for line in listed.splitlines()]
    family = {str(os.getpid())}
    while children := {pid for pid, parent, _ in rows if parent in family} - family:
        family |= children
    times = (reversed(time.split(":")) for pid, _, time in rows if pid in family)
    return sum(float(part) * 60**power for parts in times for power, part in enumerate(parts))


def _view(scenario: Scenario, name: str, query: str) -> None:
    scenario.context.spark.sql(f"CREATE OR REPLACE VIEW {scenario.context.table(name)} AS {query}")


def _expect(scenario: Scenario, cypher: str, wanted: int) -> None:
    [[found]] = (row.values() for row in scenario.server.run(cypher))
    assert found == wanted, f"{cypher} gave {found}, not {wanted}"


def _rows(table: str) -> dict[str, Any]:
    return {"table": table, "key": ["id"], "properties": [{"name": "id", "column": "id"}], "allColumns": True}


def _node(label: str, table: str) -> dict[str, Any]:
    return {"label": label, "extraLabels": [], **_rows(table)}


def _link(kind: str, table: str, source: str, target: str) -> dict[str, Any]:
    ends = {"from": {"label": source, "columns": ["a"]}, "to": {"label": target, "columns": ["b"]}}
    return {"type": kind, **ends, **_rows(table)}


def _graph(nodes: list[dict[str, Any]], relationships: list[dict[str, Any]] | None = None) -> dict[str, Any]:
    return {"nodes": nodes, "relationships": relationships or []}
