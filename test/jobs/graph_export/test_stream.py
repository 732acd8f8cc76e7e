"""Polling Neo4j into Delta."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from databricks_neo4j.environment import Laptop
from databricks_neo4j.graph.source import label_source
from databricks_neo4j.graph_export import stream
from databricks_neo4j.graph_export.cursor import Checkpoint, read_cursors
from databricks_neo4j.graph_export.job import run
from databricks_neo4j.report import Failure, Report
from databricks_neo4j.tables.ownership import owner_mark
from export_support import json_rows, version
from import_support import node, relationship

MODEL = {
    "nodes": [node("Event", "events", "id", properties={"extra": {}})],
    "relationships": [relationship("NEXT", "nexts", ("Event", "a"), ("Event", "b"))],
}


def settings(table, **streaming):
    defaults = {"checkpoints": "/Volumes/main/x/state/export", "cursor": "at", "overlapSeconds": 1, "pollSeconds": 1}
    return {"graph": MODEL, "tables": [table], "streaming": {**defaults, "continuous": False, **streaming}}


EVENTS = {"table": "out", "label": "Event"}


def test_a_stream_follows_the_graph_also_where_its_cursor_shows_nothing(
    compute, graph, spark, schema, run_job, tmp_path
):
    def poll(cypher):
        graph.run(cypher)
        # Continuous, but in a rehearsal, which stops once it has caught up.
        result = run_job("graph_export", settings(EVENTS, continuous=True), volumes=tmp_path, keeps_running=False)
        return result.assert_ok()["table.out"]["detail"]

    first = poll("CREATE (:Event {id: 1, at: 1000, note: 'old'}), (:Event {id: 2, at: 9000, note: 'x'})")
    assert first == "2 rows, read whole because there is no checkpoint for this table"

    # The first has the very cursor that was read last, which the connector's stream never returns.
    late = "CREATE (:Event {id: 3, at: 9000}), (:Event {id: 4, at: 8500}) WITH 1 AS _ MATCH (n {id: 2}) REMOVE n.note"
    assert poll(late) == "3 rows changed, of 3 read"
    assert json_rows(spark.table(f"{schema}.out")) == [
        {"id": 1, "at": 1000, "note": "old"},
        {"id": 2, "at": 9000},
        {"id": 3, "at": 9000},
        {"id": 4, "at": 8500},
    ]

    # The count stays the same, and the new row has no cursor.
    assert poll("MATCH (n {id: 1}) DELETE n CREATE (:Event {id: 7})") == (
        "1 rows changed, of 4 read; 1 deleted; 1 rows have no usable at, so they are read only at the start and hourly"
    )
    # Until now it held only nulls, and so was text.
    changed = poll("MATCH (n {id: 7}) DELETE n CREATE (:Event {id: 5, at: 9500, extra: 1})")
    assert changed == "4 rows, read whole because its columns changed"
    assert ("extra", "bigint") in spark.table(f"{schema}.out").dtypes
    assert poll("CREATE (:Event {id: 6, at: 1})") == (
        "5 rows, read whole because the cursor missed 1 rows; 1 changed and 0 deleted"
    )
    assert [row["id"] for row in json_rows(spark.table(f"{schema}.out"))] == [2, 3, 4, 5, 6]


def test_values_are_verified_and_others_changes_undone(graph, spark, schema, run_job, tmp_path, monkeypatch):
    table, shown = f"{schema}.out", {**EVENTS, "where": "n.note <> 'private'"}

    def poll(spec=None, **more):
        options = {
            **settings(shown, checkpoints=f"/Volumes/main/x/state/{(spec or {}).get('job', 'graph_export')}"),
            **more,
        }
        result = run_job("graph_export", options, volumes=tmp_path, spec=spec).assert_ok()
        assert "every value was last verified at 2" in result["summary"]["detail"]
        return result["table.out"]

    def notes():
        return sorted((row["id"], row["note"]) for row in spark.table(table).collect())

    graph.run("UNWIND range(1, 3) AS id CREATE (:Event {id: id, at: id * 10000, note: 'a'})")
    poll()
    graph.run("MATCH (a {id: 1}), (b {id: 2}) SET a.note = 'edited', b.note = 'private'")
    assert poll()["counts"] == {"created": 0, "updated": 0, "deleted": 1}
    assert notes() == [(1, "a"), (3, "a")]

    now = time.time
    with monkeypatch.context() as later:
        later.setattr(stream, "time", SimpleNamespace(time=lambda: now() + 21 * 3600, monotonic=time.monotonic))
        assert poll()["counts"] == {"created": 0, "updated": 1, "deleted": 0}
    assert notes() == [(1, "edited"), (3, "a")]

    spark.sql(f"UPDATE {table} SET note = 'theirs' WHERE id = 1")
    assert poll(verifyHours=False)["status"] == "warning"
    assert notes() == [(1, "edited"), (3, "a")]

    # A new id keeps the table and its checkpoint, and the mark that it leaves does not count as a change.
    assert poll({"job": "new", "formerly": ["graph_export"]})["detail"] == "0 rows changed, of 1 read"
    before = version(spark, table)
    assert poll({"job": "new"}, verifyHours=False)["detail"].startswith(
        "2 rows, read whole because there is no checkpoint"
    )
    assert version(spark, table) == before + 1


@pytest.mark.usefixtures("classic")
def test_a_change_of_compute_reads_nothing_again(graph, spark, schema, run_job, tmp_path):
    def poll(compute, cypher):
        graph.run(cypher)
        return run_job("graph_export", settings(EVENTS), spec={"compute": compute}, volumes=tmp_path)["table.out"]

    poll("classic", "CREATE (:Event {id: 1, at: 1000, on: date('2024-02-29')}), (:Event {id: 2, at: 9000})")
    assert poll("serverless", "CREATE (:Event {id: 3, at: 20000})")["detail"] == "1 rows changed, of 2 read"
    assert poll("classic", "CREATE (:Event {id: 4, at: 30000})")["detail"] == "1 rows changed, of 2 read"
    assert [row["id"] for row in json_rows(spark.table(f"{schema}.out"))] == [1, 2, 3, 4]
    assert list((tmp_path / "main" / "neo4j_test" / "scratch").iterdir()) == []


@pytest.mark.usefixtures("classic")
def test_a_killed_stream_loses_and_duplicates_nothing(graph, spark, schema, run_job, make_spec, tmp_path, monkeypatch):
    table = {"table": "out", "type": "NEXT"}
    add = "UNWIND $ids AS id CREATE (:Event {id: id})-[:NEXT {at: datetime({epochSeconds: id})}]->(:Event {id: -id})"
    graph.run(add, ids=[1, 2])
    plan = {
        "spec": make_spec("graph_export", settings(table, continuous=True)),
        "login": {"username": graph.username, "password": graph.password},
        "volumes": str(tmp_path),
        "table": f"{schema}.out",
        "rows": 4,
    }
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    gateway = spark.sparkContext._gateway.gateway_parameters
    environment = {
        **os.environ,
        "PYTHONPATH": str(Path(__file__).parents[3] / "jobs"),
        "PYSPARK_GATEWAY_PORT": str(gateway.port),
        "PYSPARK_GATEWAY_SECRET": gateway.auth_token,
    }
    command = [sys.executable, Path(__file__).with_name("killable_stream.py"), tmp_path / "plan.json"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        deadline = threading.Timer(600, process.terminate)
        deadline.start()
        try:
            assert any("exported 1 tables with 2 rows" in line for line in process.stdout)
            graph.run(add, ids=[30, 40])
            assert process.wait() == -signal.SIGKILL
        finally:
            deadline.cancel()
            process.kill()

    graph.run(add, ids=[35, 50])
    result = run_job("graph_export", settings(table), volumes=tmp_path).assert_ok()

    assert result["table.out"]["counts"] == {"created": 2, "updated": 0, "deleted": 0}
    assert sorted(row["a"] for row in spark.table(f"{schema}.out").collect()) == [1, 2, 30, 35, 40, 50]

    graph.run("MATCH (a {id: 50})-->(b) CREATE (a)-[:NEXT {at: datetime({epochSeconds: 60})}]->(b)")
    for on_databricks, key in ((False, "{'a': 50, 'b': -50}"), (True, "a, b")):
        monkeypatch.setattr(Laptop, "on_databricks", on_databricks)
        parallel = run_job("graph_export", settings(table), volumes=tmp_path)["table.out"]
        assert parallel["detail"] == f"the relationship type NEXT has several rows for one key: {key}"


@pytest.mark.parametrize("cursor", ["%d", "datetime({epochMillis: %d})", "localdatetime(datetime({epochMillis: %d}))"])
def test_a_cursor_from_the_future_hides_no_later_change(graph, context, cursor):
    year_2100, source = 4102444800000, label_source("Event")
    graph.run(f"CREATE (:Event {{at: {cursor % 0}}}), (:Event {{at: {cursor % year_2100}}})")

    reading = read_cursors(context, source, "at")
    graph.run(f"CREATE (:Event {{at: {cursor % reading.now}}})")

    assert reading.newest == year_2100
    assert Checkpoint("", reading.type, reading.position, {}).window(source, "at", 0).count(context) == 2


@pytest.mark.parametrize(("values", "found"), [([None], "1 NULL"), (["2024"], "1 STRING")])
def test_a_cursor_that_cannot_be_followed_is_refused(graph, context, values, found):
    graph.run("UNWIND $values AS at CREATE (:Event {at: at})", values=values)
    with pytest.raises(Failure, match=f"the cursor 'at' of the label Event is {found}"):
        read_cursors(context, label_source("Event"), "at")


def test_a_stream_of_an_earlier_release_is_verified_in_place(serverless, graph, spark, local_spark, jobs, tmp_path):
    """The file's name and the definition's hash come from version 0.1.0, which left deleted rows in the table."""
    local_spark.make_schema("main", "tests")
    graph.run("CREATE (:Event {id: 1, at: 1000})")
    marks = f"'databricks_neo4j.owner' = '{owner_mark(jobs.context(spec={'job': 'graph_export'}))}'"
    spark.sql(
        f"CREATE OR REPLACE TABLE main.tests.out TBLPROPERTIES ({marks}, 'databricks_neo4j.stream' = '2a85249f-1') AS "
        "SELECT id, CAST(NULL AS string) AS extra, 1000L AS at FROM range(1, 3)"
    )
    file = tmp_path / "main/x/state/export/out_085a57b3.json"
    file.parent.mkdir(parents=True)
    file.write_text('{"version": 1, "generation": "2a85249f-1", "type": "INTEGER", "position": 1000, "found": {}}')
    context = jobs.context({**settings(EVENTS), "verifyHours": False}, spec={"job": "graph_export"}, volumes=tmp_path)
    with closing(context), jobs.on_compute_of(context.spec):
        # The address is part of the hash, and the driver keeps the real one.
        context.driver.verify_connectivity()
        context.uri, report = "neo4j://graph.invalid", Report("export")
        run(context, report)
    spark.sql("DROP TABLE main.tests.out")

    assert (
        report.checks[1].detail
        == "1 rows, read whole because its values were due to be verified; 0 changed and 1 deleted"
    )


def test_a_damaged_checkpoint_counts_as_none(tmp_path):
    path = tmp_path / "checkpoint.json"
    Checkpoint("g", "INTEGER", 5, {}).save(path)
    whole = path.read_bytes()
    assert Checkpoint.load(path) == Checkpoint("g", "INTEGER", 5, {})
    for damaged in (b"", whole[:-5], b"[]", b"\xff", whole.replace(b'"version": 1', b'"version": 2')):
        path.write_bytes(damaged)
        assert Checkpoint.load(path) is None
