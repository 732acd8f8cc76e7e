"""A stream's refusals. test_crashes.py has it running, killed and resumed."""

from databricks_neo4j.graph_import import job, stream
from import_support import model, node, table, values, view

SETTINGS = model(
    node("Thing", "things", "id"), streaming={"checkpoints": "/Volumes/main/tests/state/things", "continuous": True}
)


def test_a_stream_needs_a_change_feed(spark, schema, graph, run_job):
    view(spark, f"{schema}.things", "SELECT 1 AS id")

    result = run_job("graph_import", SETTINGS)

    assert result.statuses == {"feeds": "failed"}
    assert result["feeds"]["fix"].endswith("`things` SET TBLPROPERTIES (delta.enableChangeDataFeed = true)")


def test_a_bad_row_stops_a_continuous_stream_with_its_reason(spark, schema, graph, run_job, monkeypatch, compute):
    table(spark, f"{schema}.things", "SELECT 1 AS id")
    follow = job.follow

    def spoil_then_follow(*arguments):
        spark.sql(f"INSERT INTO {schema}.things VALUES (2), (NULL)")
        follow(*arguments)

    monkeypatch.setattr(job, "follow", spoil_then_follow)

    result = run_job("graph_import", SETTINGS)

    assert [check["id"] for check in result.failures] == ["stream"]
    assert result["stream"]["detail"].startswith("input: 1 bad rows, so nothing was written; Thing: null_key")
    assert values(graph, "MATCH (t:Thing) RETURN t.id") == [(1,)]


def test_a_continuous_stream_runs_while_its_tables_are_quiet(spark, schema, graph, run_job, monkeypatch, classic):
    table(spark, f"{schema}.things", "SELECT 1 AS id, 'Ada' AS name")
    follow, run_pass, names = job.follow, stream._Stream._run_pass, []

    def edit_then_follow(*arguments):
        graph.run("MATCH (t:Thing) SET t.name = 'edited'")
        follow(*arguments)

    def run_then_stop(self):
        [query] = spark.streams.active
        query.processAllAvailable()
        run_pass(self)
        names.extend(values(graph, "MATCH (t:Thing) RETURN t.name"))
        query.stop()

    monkeypatch.setattr(stream, "QUIET_SECONDS", 1)
    monkeypatch.setattr(job, "follow", edit_then_follow)
    monkeypatch.setattr(stream._Stream, "_run_pass", run_then_stop)

    run_job("graph_import", {**SETTINGS, "verifyHours": 0}).assert_ok()

    assert names == [("Ada",)]
