"""A second Spark, with two executor processes, imports a graph with hubs. It is then killed in the middle of an
import and of a stream, and this process's Spark runs both again."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

import databricks_neo4j
from import_support import model, node, relationship, table, values, view, written

pytestmark = pytest.mark.skipif(os.name == "nt", reason="it kills a process group")

# Half of the rows start at one of three hubs, a third end at one, and some are parallel.
LINKS = [(n % 3 if n % 2 else n * 7 % 300, n % 3 if n % 3 == 0 else n * 13 % 300, n) for n in range(3000)]
VIEWS = {
    "points": "SELECT id FROM range(300)",
    "links": "SELECT IF(id % 2 = 1, id % 3, id * 7 % 300) AS a, IF(id % 3 = 0, id % 3, id * 13 % 300) AS b, id AS n "
    "FROM range(3000)",
}
STREAM = {"checkpoints": "/Volumes/main/tests/state/stream", "continuous": True}


def linked(label, **settings):
    links = relationship("LINK", "links", (label, "a"), (label, "b"), key=["n"])
    return model(node(label, "points", "id"), links, partitions=2, batchSize=100, **settings)


def links(graph, label):
    return values(graph, f"MATCH (a:{label})-[r:LINK]->(b:{label}) RETURN a.id, b.id, r.n")


EVENTS = model(
    node("Event", "events", "id", all_columns=False),
    relationship("AFTER", "events", ("Event", "id"), ("Event", "previous"), all_columns=False),
    streaming=STREAM,
    deletes=True,
    partitions=1,
    batchSize=5,
)


@pytest.fixture(scope="module")
def killed(jobs, spark, neo4j_server, tmp_path_factory):
    if jobs.compute == "serverless":
        pytest.skip("this needs classic compute, and TEST_COMPUTE is serverless")
    graph, folder, schema = neo4j_server, tmp_path_factory.mktemp("doomed"), jobs.new_schema()
    graph.clear()
    for name, query in VIEWS.items():
        view(spark, f"{schema}.{name}", query)
    table(spark, f"{schema}.events", "SELECT id, 0L AS previous FROM range(10)")
    location = spark.sql(f"DESCRIBE DETAIL {schema}.events").first().location
    statements = [f"CREATE VIEW {schema}.{name} AS {query}" for name, query in VIEWS.items()]
    statements.append(f"CREATE TABLE {schema}.events USING DELTA LOCATION '{location}'")
    specs = {"hubs": linked("Hub"), "halfway": linked("Half"), "stream": EVENTS}
    task = {name: jobs.spec("graph_import", each, schema=schema, job=name) for name, each in specs.items()}
    task |= {"schema": schema, "statements": statements, "volumes": str(jobs.volumes)}
    (folder / "task.json").write_text(json.dumps(task))

    with (folder / "log").open("w") as log:
        child = subprocess.Popen(
            [sys.executable, str(Path(__file__).with_name("doomed_cluster.py")), str(folder / "task.json")],
            env={
                **os.environ,
                "PYTHONPATH": str(Path(databricks_neo4j.__file__).parents[1]),
                "TEST_PASSWORD": graph.password,
            },
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )

    def until(condition):
        deadline = time.monotonic() + 900
        while not condition():
            alive = child.poll() is None and not (folder / "ended").exists()
            assert alive and time.monotonic() < deadline, (folder / "log").read_text()[-4000:]
            time.sleep(0.3)

    with graph.driver.session() as session, session.begin_transaction() as blocker:
        try:
            until((folder / "halfway").exists)
            until(lambda: "after batch 0" in (folder / "log").read_text())
            # The stream's next pass writes a few batches, and then waits for this key's lock.
            blocker.run("CREATE (:Event {id: 32})").consume()
            spark.sql(f"INSERT INTO {schema}.events SELECT id, id - 1 FROM range(10, 40, 1, 1)")
            until(lambda: graph.run("MATCH (e:Event {id: 29}) RETURN e"))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.communicate()
            blocker.rollback()
    return SimpleNamespace(graph=graph, schema=schema, hubs=json.loads((folder / "hubs").read_text()))


def test_an_import_with_hubs_is_exact_on_two_executor_processes(killed):
    assert {check["status"] for check in killed.hubs["report"]["checks"]} == {"passed"}, killed.hubs
    assert sorted(name for name, tasks in killed.hubs["tasks"].items() if tasks) == ["0", "1"]
    assert links(killed.graph, "Hub") == sorted(LINKS, key=repr)


def test_an_import_that_was_killed_halfway_reconciles_when_run_again(killed, jobs):
    assert 0 < len(links(killed.graph, "Half")) < len(LINKS)

    result = jobs.run("graph_import", linked("Half"), schema=killed.schema, spec={"job": "halfway"}).assert_ok()

    assert result["reconcile"]["detail"] == "the graph and the tables both hold 300 nodes and 3000 relationships"
    assert links(killed.graph, "Half") == sorted(LINKS, key=repr)


def test_a_stream_that_was_killed_loses_and_duplicates_nothing(killed, jobs, spark):
    graph, checkpoints = killed.graph, jobs.volumes / "main/tests/state/stream/import-v1/neo4j_test/stream"
    assert values(graph, "MATCH (e:Event) RETURN count(e)") == [(30,)]
    assert [path.name for path in checkpoints.glob("*/commits/[0-9]*")] == ["0"]
    # A row that only the killed pass has seen.
    spark.sql(f"UPDATE {killed.schema}.events SET id = 120 WHERE id = 20")
    spark.sql(f"UPDATE {killed.schema}.events SET previous = 120 WHERE id = 21")

    result = jobs.run("graph_import", EVENTS, schema=killed.schema, spec={"job": "stream"}, keeps_running=False)

    assert written(result) == (11, 30, 1, 0)
    assert result["stream"]["detail"].startswith("caught up")
    expected = sorted(map(tuple, spark.table(f"{killed.schema}.events").collect()), key=repr)
    assert values(graph, "MATCH (e:Event) OPTIONAL MATCH (e)-[:AFTER]->(p) RETURN e.id, p.id") == expected
    assert "1" in [path.name for path in checkpoints.glob("*/commits/[0-9]*")]
