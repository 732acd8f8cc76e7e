"""The floor: what Neo4j alone needs. Release 0.2.0's batches are made beforehand, and sent by the Python driver."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any

from data_release import earlier
from data_scenario import Scenario

Batch = dict[str, Any]


def prepare_floor(scenario: Scenario) -> Callable[[], None]:
    """The graph must be empty. Gives the function to time."""
    spec = earlier("spec").Spec.parse(scenario.spec("graph_import"))
    context = earlier("context").Context(spec, scenario.laptop())
    graph = earlier("graph.model").read_graph(context.settings["graph"])
    rounds: dict[tuple[int, int, str], dict[int, list[Batch]]] = defaultdict(lambda: defaultdict(list))
    with closing(earlier("graph_import.plan").Plan(context, graph)) as plan:
        plan.make()
        for position, step in enumerate(plan.steps):
            statement = f"WITH $event AS event {step.target.statements.create()}"
            for batch in step.good_batches(["round", "lane", *step.mapping.wires]):
                rounds[position, batch.pop("round"), statement][batch.pop("lane")].append(batch)

    def send_lane(statement: str, batches: list[Batch]) -> None:
        for batch in batches:
            context.cypher(statement, {"event": {**batch, "generation": 1}}, write=True)

    def send() -> None:
        plan.keys.apply()
        for (*_, statement), lanes in sorted(rounds.items()):
            with ThreadPoolExecutor(len(lanes)) as pool:
                list(pool.map(partial(send_lane, statement), lanes.values()))
        context.close()

    return send
