"""Times query() beside plain reads of a large label. It takes a number of nodes and the JARs, and ends in JSON.

It also measures the memory of a job that copies the label to a table through its own login.
"""

import json
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from statistics import median

from memory import peak_while
from pyspark.sql import DataFrame

from databricks_neo4j.environment import Laptop
from databricks_neo4j.main import execute
from databricks_neo4j.reader import Neo4jReader
from databricks_neo4j.spec import Address, Auth, Schema, Spec
from rehearsal.local_spark import LocalSpark
from rehearsal.neo4j_server import Neo4jServer, start_neo4j

_GUARD = "databricksneo4j.GuardedDriver"
_ROUNDS = 5
_BATCH = 50_000
_NODES = """
UNWIND range($first, $last) AS i
CREATE (:Payment {id: i, payer: 'A' + i, kind: 'K' + i % 12, amount: i % 9973 / 4.0, day: date('2020-01-01')})
"""


def _queries(nodes: int) -> dict[str, str]:
    return {
        "a count": "SELECT COUNT(*) AS n FROM Payment",
        "an equality filter": f"SELECT id, amount FROM Payment WHERE payer = 'A{nodes // 2}'",
        "a GROUP BY": "SELECT kind, COUNT(*) AS n FROM Payment GROUP BY kind",
    }


def _memory_of_a_table(server: Neo4jServer, local: LocalSpark, rows: int) -> float:
    table = {"name": "payments", "sparkSql": f"SELECT * FROM Payment WHERE id <= {rows}"}
    address, auth = Address(server.uri, "neo4j"), Auth("basic", "neo4j", "username", "password")
    settings = {"schema": ["main", "bench"], "tables": [table]}
    spec = Spec("tables", "views", "bench", address, auth, None, Schema("main", "bench"), settings)
    secrets = {("neo4j", "username"): server.username, ("neo4j", "password"): server.password}
    peak = peak_while(lambda: execute(spec, Laptop(local.session, local.make_schema, secrets, Path(), has_jdbc=False)))
    if local.session().table("main.bench.payments").count() != rows:
        raise RuntimeError(f"the table lacks some of its {rows} rows, so the job's memory means nothing")
    return peak


def main(nodes: int, jars: list[str]) -> None:
    with start_neo4j() as server, closing(LocalSpark(jars=jars)) as local:
        for first in range(1, nodes + 1, _BATCH):
            server.run(_NODES, first=first, last=min(first + _BATCH - 1, nodes))
        spark, calls = local.session(), []
        url = f"jdbc:{server.uri}?enableSQLTranslation=true&timeout=60000"
        login = {"url": url, "driver": _GUARD, "user": server.username, "password": server.password}

        def load(options: Mapping[str, str]) -> DataFrame:
            calls.append(options)
            return spark.read.format("jdbc").options(**login, **options).load()

        def measure(ask: Callable[[str], DataFrame], query: str) -> tuple[float, int, list[object]]:
            """Seconds, calls through the connection, and the answer."""
            before, start = len(calls), time.perf_counter()
            rows: list[object] = sorted(map(tuple, ask(query).collect()))
            return time.perf_counter() - start, len(calls) - before, rows

        def straight(statement: str) -> DataFrame:
            return load({"query": statement})

        figures = []
        for name, query in _queries(nodes).items():
            reader = Neo4jReader.through(load, spark)
            # The first call learns the names and types.
            first, first_calls, _ = measure(reader.query, query)
            measure(reader.query, query)
            ways = [(reader.query, query), (straight, calls[-1]["query"]), (straight, query)]
            rounds = [[measure(ask, text) for ask, text in ways] for _ in range(_ROUNDS + 1)][1:]
            if any(ours[2] != plain[2] or not ours[2] for ours, _, plain in rounds):
                raise RuntimeError(f"the two answers to {query} differ, so their times mean nothing")
            figures.append(
                {
                    "name": name,
                    "seconds": [median(each[way][0] for each in rounds) for way in range(len(ways))],
                    "calls": rounds[-1][0][1],
                    "firstSeconds": first,
                    "firstCalls": first_calls,
                }
            )
        memory = [_memory_of_a_table(server, local, rows) for rows in (nodes // 10, nodes)]
    print(json.dumps({"queries": figures, "memory": memory}))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
