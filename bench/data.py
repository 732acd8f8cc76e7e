"""Times the import and the export beside their baselines. data-task.ts gives the task on standard input.

All sides share one Spark and one Neo4j. On two cores the JVMs' compilers take most of the first round, so it is thrown
away, and each figure is a median of the others. In each round the baselines run after the job, on the warmer JVMs.
"""

import json
import sys
from collections.abc import Callable
from contextlib import closing, redirect_stdout
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from data_floor import prepare_floor
from data_plain import install_loader, loader_import, plain_export, plain_import
from data_scenario import Scenario
from data_shapes import odd_shapes

from rehearsal.local_spark import LocalSpark
from rehearsal.neo4j_server import start_neo4j

Figures = dict[str, float]


def beside_baselines(scenario: Scenario, *, has_loader: bool) -> None:
    context, clear = scenario.context, scenario.server.clear
    scenario.time_import("first", scenario.job("graph_import"))
    scenario.time_export("export", scenario.job("graph_export"), "graph")
    scenario.time_export("plain_export", partial(plain_export, context), "plain")
    scenario.time_import("unchanged", scenario.job("graph_import", verifyHours=0))
    scenario.change()
    scenario.time_import("changed", scenario.job("graph_import"))
    scenario.change()
    scenario.time_import("verified", scenario.job("graph_import", verifyHours=0))
    scenario.replace_tables()
    scenario.time_import("replaced", scenario.job("graph_import"))
    clear()
    scenario.time_import("serverless_first", scenario.job("graph_import", serverless=True))
    clear()
    scenario.time_import("floor", prepare_floor(scenario))
    clear()
    scenario.time_import("plain_import", partial(plain_import, context))
    if has_loader:
        clear()
        scenario.time_import("loader", partial(loader_import, context))


def first_and_one_row(scenario: Scenario) -> None:
    scenario.time_import("first", scenario.job("graph_import"))
    times = []
    for _ in range(3):
        scenario.change_one_row()
        scenario.time_import("one_row", scenario.job("graph_import"))
        times.append(scenario.measured["one_row"])
    scenario.measured["one_row"] = median(times)


def first_on_serverless(scenario: Scenario) -> None:
    scenario.time_import("serverless_first", scenario.job("graph_import", serverless=True))


def measure(task: dict[str, Any], local: LocalSpark, folder: Path, steps: Callable[[Scenario], None]) -> Figures:
    """On a new Neo4j, which is quicker than emptying a large graph."""
    nodes, is_large = task["nodes"], task["suite"] == "large"
    with start_neo4j(jvm=[], settings={"server.memory.pagecache.size": "3g"} if is_large else {}) as server:

        def run(size: int) -> Figures:
            server.clear()
            with closing(Scenario(server, local, folder, task, size)) as scenario:
                steps(scenario)
                return scenario.measured

        run(nodes // 2)
        rounds = [run(nodes) for _ in range(task["rounds"])]
        medians = {name: median(each[name] for each in rounds) for name in rounds[0]}
        return medians | ({f"large_{name}": value for name, value in run(10 * nodes).items()} if is_large else {})


def main(task: dict[str, Any]) -> Figures:
    # With the optimising compiler and code generation, as on a cluster.
    local = LocalSpark(master="local[*]", jvm=[], settings={"spark.sql.artifact.isolation.enabled": "false"})
    with closing(local), TemporaryDirectory() as name:
        folder = Path(name)
        if task["suite"] == "shapes":
            with start_neo4j(jvm=[]) as server, closing(Scenario(server, local, folder, task, 2)) as scenario:
                odd_shapes(scenario)
                return scenario.measured
        if task["suite"] == "large":
            return measure(task, local, folder, first_and_one_row) | measure(task, local, folder, first_on_serverless)
        return measure(task, local, folder, partial(beside_baselines, has_loader=install_loader(folder / "loader")))


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        figures = main(json.load(sys.stdin))
    print(json.dumps(figures))
