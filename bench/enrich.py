"""Times an enrichment beside hand-written Cypher on one graph, and ends in JSON. bench/enrich.bench.ts runs it."""

import json
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

from databricks_neo4j.environment import Laptop
from databricks_neo4j.main import execute
from databricks_neo4j.spec import Spec
from rehearsal.neo4j_server import Neo4jServer, start_neo4j

_ACCOUNTS = "UNWIND range(0, $nodes - 1) AS i CALL (i) { CREATE (:Account {id: i}) } IN TRANSACTIONS OF 20000 ROWS"
# Each account pays one other in its block of a hundred. Its second payment stays there too, four times in five.
_PAYMENTS = """UNWIND range(0, $nodes - 1) AS i WITH i, i / 100 * 100 AS block, i * 48271 % 2147483647 AS mixed
WITH i, block + (i + 1 + mixed % 49) % 100 AS near,
    CASE WHEN i % 5 = 0 THEN (block + 100 + mixed % ($nodes - 100)) % $nodes
        ELSE block + (i + 50 + mixed % 47) % 100 END AS far
UNWIND [near, far] AS j
CALL (i, j) { MATCH (a:Account {id: i}), (b:Account {id: j}) CREATE (a)-[:PAID {amount: i % 997}]->(b) }
IN TRANSACTIONS OF 20000 ROWS"""
_PROJECT = "CALL gds.graph.project('bench', 'Account', {PAID: {}, BOTH: {type: 'PAID', orientation: 'UNDIRECTED'}})"
# The job's own defaults, so that both sides do the same work.
_WRITES = {
    "pageRank": {"relationshipTypes": ["PAID"], "maxIterations": 10_000},
    "wcc": {"relationshipTypes": ["PAID"]},
    "louvain": {"relationshipTypes": ["BOTH"], "maxLevels": 100},
}
_MERGE = """MATCH (payer:Account)-[p:PAID]->(payee:Account)
CALL (payer, p, payee) { MERGE (payee)-[r:BY_HAND]->(payer) SET r.amount = p.amount } IN TRANSACTIONS OF 10000 ROWS"""
_FORGET = (
    "MATCH ()-[r:BY_HAND]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 20000 ROWS",
    "MATCH (n:Account) CALL (n) { REMOVE n.pageRank, n.wcc, n.louvain } IN TRANSACTIONS OF 20000 ROWS",
)


def _no_spark(*_: Any) -> Any:
    raise RuntimeError("an enrichment needs no Spark")


def _run_job(uri: str, password: str, settings: Any) -> tuple[float, float]:
    """Gives the seconds, and the process's peak memory in MiB."""
    auth = {"type": "basic", "scope": "neo4j", "usernameKey": "username", "passwordKey": "password"}
    neo4j = {"uri": uri, "database": "neo4j", "auth": auth}
    spec = {"version": 1, "job": "enrich", "kind": "graph_enrich", "deployment": "bench", "neo4j": neo4j}
    secrets = {("neo4j", "username"): "neo4j", ("neo4j", "password"): password}
    laptop = Laptop(start_spark=_no_spark, make_schema=_no_spark, secrets=secrets, volumes=Path(), has_jdbc=False)
    start = time.perf_counter()
    report = execute(Spec.parse({**spec, "settings": settings}), laptop)
    seconds = time.perf_counter() - start
    if any(check.status != "passed" for check in report.checks):
        raise RuntimeError(f"the enrichment did not pass: {report.as_json()}")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _enrich(server: Neo4jServer, settings: Any) -> tuple[float, float]:
    """Runs the job in a process of its own, so that the peak memory is that run's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_run_job, server.uri, server.password, settings).result()


def _timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _algorithms_by_hand(server: Neo4jServer) -> None:
    server.run(_PROJECT)
    for name, options in _WRITES.items():
        server.run(
            f"CALL gds.{name}.write('bench', $given)", given={**options, "concurrency": 1, "writeProperty": name}
        )
    server.run("CALL gds.graph.drop('bench')")


def _load(server: Neo4jServer, nodes: int) -> None:
    server.clear()
    server.run("CREATE CONSTRAINT FOR (a:Account) REQUIRE a.id IS UNIQUE")
    for statement in (_ACCOUNTS, _PAYMENTS):
        server.run(statement, nodes=nodes)


def _round(server: Neo4jServer, jobs: dict[str, Any]) -> dict[str, float]:
    figures = {"algorithmsByHand": _timed(lambda: _algorithms_by_hand(server))}
    server.run(_FORGET[1])
    figures["algorithms"], figures["algorithmsMemory"] = _enrich(server, jobs["algorithms"])
    same = "MATCH (n:Account) RETURN count(n.rank) = count(*) AND count(n.group) = count(*) AS complete"
    if not server.run(same)[0]["complete"]:
        raise RuntimeError("the job left nodes without a result, so its time means nothing")
    _enrich(server, {**jobs["algorithms"], "steps": []})

    figures["mergeByHand"] = _timed(lambda: server.run(_MERGE))
    figures["mergeAgainByHand"] = _timed(lambda: server.run(_MERGE))
    merged = server.run("MATCH ()-[r:BY_HAND]->() RETURN count(r) AS count, sum(r.amount) AS amount")
    server.run(_FORGET[0])
    figures["relationship"], figures["relationshipMemory"] = _enrich(server, jobs["relationship"])
    figures["unchanged"], _ = _enrich(server, jobs["relationship"])
    if server.run("MATCH ()-[r:PAID_BY]->() RETURN count(r) AS count, sum(r.amount) AS amount") != merged:
        raise RuntimeError("the job and the MERGE made different relationships, so their times mean nothing")
    _enrich(server, {**jobs["relationship"], "steps": []})
    return figures


def main(jobs: dict[str, Any], nodes: int, rounds: int, times: int) -> None:
    """`times` is how many times larger the graph for the figures of memory is, or 0 for none."""
    large = {"server.memory.pagecache.size": "2g"}
    with start_neo4j(jvm=["-Xmx4g"], plugins=["gds"], settings=large) as server:
        if server.missing:
            print(json.dumps({"skipped": server.missing["gds"]}))
            return
        # A first round on a small graph, so that neither side pays for warming the JVM.
        _load(server, nodes // 1000 * 100)
        _round(server, jobs)
        _load(server, nodes)
        measured = [_round(server, jobs) for _ in range(rounds)]
        figures = {name: median(each[name] for each in measured) for name in measured[0]}
        if times:
            _load(server, nodes * times)
            figures |= {f"{name}LargeMemory": _enrich(server, settings)[1] for name, settings in jobs.items()}
    print(json.dumps(figures))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), *map(int, sys.argv[2:]))
