"""Times the whole ladder on a local Neo4j and Spark. It takes a delay and the JDBC JARs, and ends in a line of JSON."""

import json
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from statistics import median

from databricks_neo4j.environment import Laptop
from databricks_neo4j.main import execute
from databricks_neo4j.spec import Address, Auth, Connection, Spec
from rehearsal.local_spark import LocalSpark
from rehearsal.neo4j_server import Neo4jServer, start_neo4j

GRAPH = """
UNWIND range(1, 800) AS i
MERGE (airport:Airport {iata: 'A' + i % 12})
CREATE (:Flight {number: 'F' + i, operator: 'O' + i % 4, miles: i})-[:DEPARTS_FROM]->(airport)
"""
ALLOWED = ("query", "dbtable", "customSchema", "pushDownPredicate")


class SlowLaptop(Laptop):
    """Waits before each call through the connection, as Databricks does while it starts a sandbox."""

    delay = 0.0

    def connection_options(
        self, connection: Connection, options: Mapping[str, str], direct: Callable[[], dict[str, str]]
    ) -> dict[str, str]:
        time.sleep(self.delay)
        return super().connection_options(connection, options, direct)


def seconds(server: Neo4jServer, laptop: Laptop, settings: Mapping[str, int]) -> float:
    url = f"jdbc:{server.uri}?enableSQLTranslation=true&timeout=30000"
    connection = Connection("bench", url, ALLOWED, (), None, driver="databricksneo4j.GuardedDriver")
    address, auth = Address(server.uri, server.database), Auth("basic", "scope", "username", "password")
    start = time.perf_counter()
    report = execute(Spec("validate", "validate", "bench", address, auth, connection, None, settings), laptop)
    elapsed = time.perf_counter() - start
    patterns = {check.status for check in report.checks if check.id.startswith("pattern.")}
    if report.failed or patterns != {"passed"}:
        raise RuntimeError(f"the ladder did not pass, so its time means nothing: {report.as_json()}")
    return elapsed


def main(delay: float, jars: list[str]) -> None:
    with start_neo4j() as server, closing(LocalSpark(jars=jars)) as spark:
        server.run(GRAPH)
        secrets = {("scope", "username"): server.username, ("scope", "password"): server.password}
        laptop = SlowLaptop(spark.session, spark.make_schema, secrets, Path(), has_jdbc=True)

        def default_then_serial(rounds: int) -> list[float]:
            times = [[seconds(server, laptop, each) for each in ({}, {"concurrency": 1})] for _ in range(rounds)]
            return [median(column) for column in zip(*times, strict=True)]

        # The first run pays for starting Spark and loading classes.
        seconds(server, laptop, {})
        local = default_then_serial(3)
        laptop.delay = delay
        delayed = default_then_serial(1)
    print(json.dumps({"local": local, "delayed": delayed}))


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
