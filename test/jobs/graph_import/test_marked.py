"""A large table is compared with the graph in Spark. These tests take a few rows for a large table."""

import pytest

from databricks_neo4j.graph_import.lookup import Lookup
from databricks_neo4j.graph_import.spark import marked
from databricks_neo4j.graph_import.spark.table import Table
from import_support import contents, counts, data, model, node, relationship, values, view

COLUMNS = {
    "flag": "true",
    "n": "12L",
    "ratio": "0.1F",
    "nan": "double('nan')",
    "price": "1.50",
    "name": "'12'",
    "day": "DATE'1582-10-10'",
    "instant": "TIMESTAMP'1969-12-31 23:59:59.999999Z'",
    "clock": "TIMESTAMP_NTZ'1000-01-01 00:00:59.000999'",
    "months": "INTERVAL '-2' YEAR",
    "seconds": "INTERVAL '-1 00:00:01.5' DAY TO SECOND",
    "tags": "array('a', 'b')",
    "none": "CAST(array() AS ARRAY<STRING>)",
    "days": "array(DATE'2024-01-01')",
    "json": "map('a', 1)",
    "x": "1.5D",
    "y": "2.5D",
}
EDITS = {
    "another value": "MATCH (t:Thing {id: 0}) SET t.n = 13",
    "text for a number": "MATCH (t:Thing {id: 0}) SET t.n = '12'",
    "a fraction": "MATCH (t:Thing {id: 0}) SET t.n = 12.5",
    "a value for a NULL": "MATCH (t:Thing {id: 1}) SET t.n = 'none'",
    "text for a date": "MATCH (t:Thing {id: 0}) SET t.day = toString(t.day)",
    "another zone": "MATCH (t:Thing {id: 0}) SET t.instant = datetime({datetime: t.instant, timezone: '+02:00'})",
    "a lost label": "MATCH (t:Thing {id: 0}) REMOVE t:Item",
    "a relationship's value": "MATCH ()-[r:NEXT {id: 0}]->() REMOVE r.weight",
}


@pytest.fixture(autouse=True)
def all_is_large(monkeypatch):
    monkeypatch.setattr(marked, "ROWS_WORTH_SPARK", 1)


@pytest.fixture
def calls(monkeypatch):
    """Names the slow ways that runs have taken."""
    taken = []

    def note(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: taken.append(name) or original(*given))

    note(Lookup, "verify")
    note(Table, "read_if_small")
    return taken


def user_data(graph):
    rows = graph.run("MATCH (t:Thing) OPTIONAL MATCH (t)-[r]->(u) RETURN t, r, u.id AS next ORDER BY t.id")
    return [
        (sorted(each["t"].labels), repr(sorted({**data(each["t"]), **data(each["r"] or {})}.items())), each["next"])
        for each in rows
    ]


def test_every_type_is_verified_with_no_look_up_and_every_edit_is_mended(spark, schema, graph, run_job, calls, compute):
    columns = ", ".join(f"IF(id = 0, {sql}, NULL) AS {name}" for name, sql in COLUMNS.items())
    view(spark, f"{schema}.things", f"SELECT id, {columns} FROM range(2)")
    view(spark, f"{schema}.links", "SELECT 0L AS id, 0L AS a, 1L AS b, 5 AS weight")
    place = {"name": "place", "x": "x", "y": "y", "crs": "wgs-84"}
    thing = node("Thing", "things", "id", labels=["Item"], points=[place])
    settings = model(thing, relationship("NEXT", "links", ("Thing", "a"), ("Thing", "b"), key=["id"]), verifyHours=0)
    run_job("graph_import", settings).assert_ok()
    right = user_data(graph)

    calls.clear()
    run_job("graph_import", settings).assert_ok()
    assert calls == []

    for name, edit in EDITS.items() if compute == "classic" else list(EDITS.items())[:2]:
        graph.run(edit)
        assert user_data(graph) != right, name
        result = run_job("graph_import", settings).assert_ok()
        assert user_data(graph) == right, name
        assert "1 had other values than their rows" in result["reconcile"]["detail"], name


def test_with_no_feed_only_the_differences_reach_the_job(spark, schema, graph, run_job, calls, compute):
    def run(rows):
        view(spark, f"{schema}.things", f"FROM VALUES {rows} AS t(id, n)")
        calls.clear()
        return run_job("graph_import", model(node("Thing", "things", "id"), deletes=True))

    run("(1, 1), (2, 2), (3, 3)").assert_ok()

    assert counts(run("(1, 1), (2, NULL), (4, 4)"), "Thing") == (1, 1, 1)
    assert calls == []
    assert values(graph, "MATCH (t:Thing) RETURN t.id, t.n") == [(1, 1), (2, None), (4, 4)]

    before = contents(graph)
    assert "conflicting_duplicate" in run("(1, 1), (1, 9), (2, NULL), (4, 4)")["input"]["detail"]
    assert contents(graph) == before
    assert counts(run("(1, 1), (1, 1), (2, NULL), (4, 4)"), "Thing") == (0, 0, 0)
