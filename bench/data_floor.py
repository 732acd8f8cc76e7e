"""The floor: what Neo4j alone needs. The job's own batches are made beforehand, and sent by the Python driver."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

from databricks_neo4j.context import Context
from databricks_neo4j.graph.model import read_graph
from databricks_neo4j.graph_import.plan import Plan
from databricks_neo4j.graph_import.spark.batches import Batch


def prepare_floor(context: Context) -> Callable[[], None]:
    """The graph must be empty. Gives the function to time."""
    rounds: dict[tuple[int, int, str], dict[int, list[Batch]]] = defaultdict(lambda: defaultdict(list))
    with closing(Plan(context, read_graph(context.settings["graph"]))) as plan:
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

    return send
