"""A name that is misspelt or was renamed reads as NULL in Cypher. The table must fail, and keep its rows."""

import uuid

from databricks_neo4j.environment import Laptop
from export_support import json_rows, tables_in
from import_support import node


def test_a_name_that_nothing_knows_fails_its_table(graph, spark, schema, run_job):
    # Neo4j never forgets a name, and the tests share a server.
    optional, awaited, misspelt = (f"{stem}_{uuid.uuid4().hex[:8]}" for stem in ("optional", "awaited", "misspelt"))
    spark.sql(f"CREATE VIEW {schema}.people AS SELECT 1 AS id, true AS opted_out, 1 AS {optional}")
    graph.run("CREATE (:Person {id: 1, optedOut: true}), (:Person {id: 2}), (:Other {opted_out: true})")
    person = node("Person", "people", "id", properties={"optedOut": {"column": "opted_out"}})
    tables = [
        {"table": "right", "label": "Person", "where": f"coalesce(n.optedOut, n.{optional}, n.{awaited}) IS NULL"},
        {"table": "by_query", "cypher": f"MATCH (n:Person) WHERE n.{optional} IS NULL AND NOT n:{awaited} RETURN n.id"},
        {"table": "by_column", "label": "Person", "where": "n.opted_out IS NULL"},
        {"table": "property", "label": "Person", "where": f"n.{misspelt} IS NULL"},
        {"table": "label", "cypher": f"MATCH (n:Person) WHERE NOT n:`a``{misspelt}` RETURN n.id"},
        {"table": "type", "cypher": f"MATCH (n:Person) WHERE NOT (n)-[:{misspelt}]-() RETURN n.id"},
    ]
    settings = {"graph": {"nodes": [person], "relationships": []}, "mayBeAbsent": [awaited], "allowEmpty": True}

    result = run_job("graph_export", {**settings, "tables": tables})

    assert tables_in(spark, schema) == {
        "people",
        "right",
        "by_query",
    }, result
    assert json_rows(spark.table(f"{schema}.right")) == [{"id": 2}]
    assert result["table.right"]["status"] == result["table.by_query"]["status"] == "passed"
    assert (
        result["table.by_column"]["cause"]
        == "'opted_out' is a column of the source that the model stores as 'optedOut'"
    )
    assert [result[f"table.{name}"]["detail"] for name in ("property", "label", "type")] == [
        f"the Cypher names '{name}', which Neo4j has never stored" for name in (misspelt, f"a`{misspelt}", misspelt)
    ]


def test_a_column_that_turns_wholly_null_keeps_its_values(graph, spark, schema, run_job):
    graph.run("CREATE (:Part {id: 1, cost: 5}), (:Tool {id: 1, cost: 5})")
    model = {
        "nodes": [node(label, "nowhere", "id", properties={"cost": {}}) for label in ("Part", "Tool")],
        "relationships": [],
    }
    tables = [
        {"table": "costs", "cypher": "MATCH (p:Part) RETURN p.id AS id, p.cost AS cost, null AS always"},
        {"table": "parts", "label": "Part"},
        {"table": "tools", "label": "Tool"},
    ]
    run_job("graph_export", {"graph": model, "tables": tables}).assert_ok()
    graph.run("MATCH (p:Part), (t:Tool) SET p.price = p.cost REMOVE p.cost, t.cost")

    result = run_job("graph_export", {"graph": model, "tables": tables})

    for name in ("costs", "parts"):
        assert result[f"table.{name}"]["detail"].startswith("Neo4j gave only NULL for cost of")
        assert json_rows(spark.table(f"{schema}.{name}")) == [{"id": 1, "cost": 5}]
    # Nothing took its place, so the value was erased and must not stay.
    assert json_rows(spark.table(f"{schema}.tools")) == [{"id": 1}]
    run_job("graph_export", {"tables": tables[:1], "allowEmpty": True}).assert_ok()
    assert json_rows(spark.table(f"{schema}.costs")) == [{"id": 1}]


def test_a_value_that_fails_a_query_is_quoted_only_in_a_rehearsal(graph, run_job, monkeypatch, capsys):
    graph.run("CREATE (:Person {born: 'marker-value'})")
    settings = {"tables": [{"table": "births", "cypher": "MATCH (p:Person) RETURN date(p.born) AS born"}]}
    assert "marker-value" in run_job("graph_export", settings)["table.births"]["detail"]
    capsys.readouterr()

    monkeypatch.setattr(Laptop, "on_databricks", True)
    result = run_job("graph_export", settings)

    assert result["table.births"]["detail"].startswith("Neo4j could not work out a row of the query")
    assert "marker-value" not in repr(result) + capsys.readouterr().out
