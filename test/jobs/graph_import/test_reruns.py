"""Second and later runs: what they skip, what they write and what they may delete."""

from pathlib import Path
from urllib.parse import urlsplit

import pytest

from databricks_neo4j.graph_import.neo4j import writer
from import_support import contents, counts, data, model, node, relationship, table, values, view, written

TEAM = node("Team", "teams", "org", "no", labels=["Group"], properties={"no": {"column": "team_no"}})
PERSON = node("Person", "people", "id", properties={"name": {}}, all_columns=False, where="name IS DISTINCT FROM 'bot'")
MEMBER = relationship(
    "IN", "people", ("Person", "id"), ("Team", "org", "team"), all_columns=False, where=PERSON["where"]
)
MEMBERS = "MATCH (p:Person)-[:IN]->(t:Team:Group) RETURN p.id, p.name, t.no"


def company(spark, schema):
    table(spark, f"{schema}.teams", "FROM VALUES ('x', 1), ('x', 2) AS t(org, team_no)")
    people = "(1, 'Ada', 'x', 1), (2, 'Bo', 'x', 1), (3, 'Cy', 'x', 2), (4, 'Di', 'x', 2), (5, 'bot', 'x', 2)"
    table(spark, f"{schema}.people", f"FROM VALUES {people} AS t(id, name, org, team)")


def test_runs_follow_the_change_feed_and_delete_only_on_request(spark, schema, graph, run_job):
    company(spark, schema)
    settings = model(TEAM, PERSON, MEMBER, deletes=False)
    assert written(run_job("graph_import", settings)) == (6, 4, 0, 0)

    before = contents(graph)
    again = run_job("graph_import", settings)
    assert written(again) == (0, 0, 0, 0)
    assert again["input"]["detail"] == "0 rows checked; 3 of 3 sources are unchanged"
    assert contents(graph) == before

    # Ada loses her name and changes team, Cy and Di leave, and Eve joins.
    graph.run("MATCH (p:Person {id: 2}) SET p.score = 7")
    graph.run("MATCH (p:Person {id: 4}) CREATE (p)-[:WROTE]->(:Note), (:Person {id: 77})")
    spark.sql(
        f"MERGE INTO {schema}.people p USING (FROM VALUES (1, NULL, 'x', 2), (3, 'bot', 'x', 2), (4, '', '', 0), "
        "(6, 'Eve', 'x', 1) AS t(id, name, org, team)) c ON p.id = c.id "
        "WHEN MATCHED AND c.id = 4 THEN DELETE WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *"
    )
    kept = run_job("graph_import", settings)
    assert written(kept) == (2, 2, 0, 0)
    assert kept["write.Team"]["detail"] == "created 0 and updated 0 of 2 nodes: still at version 0"
    assert kept["write.Person"]["detail"] == "created 1 and updated 1 of 3 nodes: the changes from version 0 to 1"
    assert (
        kept["deletes"]["detail"]
        == "kept 3 (Person)-[IN]->(Team), whose rows have gone; kept 2 Person, whose rows have gone"
    )
    assert len(values(graph, MEMBERS)) == 6

    deleted = run_job("graph_import", {**settings, "deletes": True})
    assert written(deleted) == (0, 0, 1, 3)
    assert "kept 1 Person with relationships that the run does not delete" in deleted["deletes"]["detail"]
    assert values(graph, MEMBERS) == [(1, None, 2), (2, "Bo", 1), (6, "Eve", 1)]
    assert [data(row["p"]) for row in graph.run("MATCH (p:Person) RETURN p ORDER BY p.id")] == [
        {"id": 1},
        {"id": 2, "name": "Bo", "score": 7},
        {"id": 4},
        {"id": 6, "name": "Eve"},
        {"id": 77},
    ]

    graph.run("MATCH (t:Team {no: 1}) DETACH DELETE t")
    repaired = run_job("graph_import", settings).assert_ok()
    assert repaired["reconcile"]["detail"].startswith("Team: 1 were in the graph, and 2 after the last run")
    assert values(graph, MEMBERS) == [(1, None, 2), (2, "Bo", 1), (6, "Eve", 1)]


def test_a_quarantined_orphan_comes_and_goes_with_its_node(spark, schema, graph, run_job):
    company(spark, schema)
    spark.sql(f"DELETE FROM {schema}.teams WHERE team_no = 2")
    settings = model(TEAM, PERSON, MEMBER, quarantineTable="held", deletes=True)
    assert written(run_job("graph_import", settings)) == (5, 2, 0, 0)

    spark.sql(f"UPDATE {schema}.teams SET team_no = 2")

    assert written(run_job("graph_import", settings)) == (1, 2, 0, 0)
    assert values(graph, MEMBERS) == [(3, "Cy", 2), (4, "Di", 2)]
    assert values(graph, "MATCH (p)-[:IN]->(t:Team {no: 1}) RETURN p.id, labels(t)") == [(1, ["Team"]), (2, ["Team"])]
    assert sorted(
        row[0] for row in spark.sql(f"SELECT get_json_object(row_json, '$.id') FROM {schema}.held").collect()
    ) == [
        "1",
        "2",
    ]

    spark.sql(f"INSERT INTO {schema}.teams VALUES ('x', 1)")

    assert written(run_job("graph_import", settings)) == (1, 0, 0, 0)
    assert len(values(graph, MEMBERS)) == 4
    assert spark.table(f"{schema}.held").count() == 0


def test_a_table_is_compared_whole_when_its_feed_cannot_be_trusted(spark, schema, graph, run_job):
    name, settings = f"{schema}.things", model(node("Thing", "things", "id"), deletes=True, maxDeletes={"percent": 100})

    def why(expected):
        result = run_job("graph_import", settings).assert_ok()
        assert values(graph, "MATCH (t:Thing) RETURN t.id, t.n") == expected
        return result["write.Thing"]["detail"].partition(": ")[2]

    table(spark, name, "FROM VALUES (1, 1), (2, 2) AS t(id, n)")
    assert why([(1, 1), (2, 2)]) == "the first import"

    spark.sql(f"UPDATE {name} SET n = 5 WHERE id = 1")
    folder = Path(urlsplit(spark.sql(f"DESCRIBE DETAIL {name}").first().location).path)
    for vacuumed in (folder / "_change_data").glob("*.parquet"):
        vacuumed.unlink()
    assert why([(1, 5), (2, 2)]).startswith("the change feed could not be read")

    # The same version number as the watermark, in another table.
    spark.sql(f"DROP TABLE {name}")
    table(spark, name, "SELECT 3 AS id, 3 AS n", feed=False)
    spark.sql(f"INSERT INTO {name} VALUES (4, 4)")
    assert why([(3, 3), (4, 4)]) == "the table was made anew"

    spark.sql(f"DELETE FROM {name} WHERE id = 3")
    assert why([(4, 4)]).startswith("the table has no change feed")

    spark.sql(f"ALTER TABLE {name} ADD COLUMN extra STRING")
    assert why([(4, 4)]) == "the model or the table's columns changed"


def test_without_a_feed_only_the_rows_that_differ_are_written(spark, schema, graph, run_job, compute):
    """The table is too large to be read in one go, so its values are fetched only for those rows."""

    def run(query, **settings):
        table(spark, f"{schema}.things", query, feed=False)
        return counts(run_job("graph_import", model(node("Thing", "things", "id"), deletes=True, **settings)), "Thing")

    changed = "SELECT id, IF(id % 1000 = 7, NULL, id) AS n FROM range(2, 2505)"

    assert run("SELECT id, id AS n FROM range(2500)") == (2500, 0, 0)
    assert run(changed) == (5, 3, 2)
    assert values(graph, "MATCH (t:Thing) RETURN count(t), count(t.n), min(t.id)") == [(2503, 2500, 2)]
    assert run(changed, incremental=False) == (0, 2503, 0)


@pytest.mark.parametrize(("people", "bad"), [("id", 0), ("least(id, 2498)", 1), ("nullif(id, 2499)", 2)])
def test_a_large_first_import_judges_rows_only_if_some_are_bad(spark, schema, graph, run_job, monkeypatch, people, bad):
    monkeypatch.setattr(writer, "ROWS_WORTH_THE_CONNECTOR", 1)
    view(spark, f"{schema}.people", f"SELECT {people} AS id FROM range(2500)")
    view(spark, f"{schema}.knows", "SELECT id AS a, id % 7 AS b FROM range(2500)")
    knows = relationship("KNOWS", "knows", ("Person", "a"), ("Person", "b"))

    result = run_job("graph_import", model(node("Person", "people", "id"), knows, quarantineTable="held", partitions=2))

    good = 2499 if bad else 2500
    assert written(result) == (good, good, 0, 0)
    assert values(graph, "MATCH (a)-[:KNOWS]->(b) WHERE b.id = a.id % 7 RETURN count(*)") == [(good,)]
    assert spark.table(f"{schema}.held").count() == bad


def test_the_stored_formats_are_those_of_the_manual(spark, schema, graph, run_job):
    view(spark, f"{schema}.things", "SELECT 1 AS id, 'x' AS name")
    settings = model(node("Thing", "things", "id"))
    run_job("graph_import", settings).assert_ok()

    found = "MATCH (s:_ImportState {element: 'Thing'}), (t:Thing) RETURN properties(s), properties(t)"
    [(state, thing)] = values(graph, found)
    # A later release must work out the same hashes, or take them for a changed key.
    key, mark = spark.sql("SELECT xxhash64(1L)").first()[0], "_import:neo4j_test/graph_import:Thing"
    assert thing == {"id": 1, "name": "x", mark: [key, state["digest"]], f"{mark}%key": "1"}
    expected = {"format": 3, "owner": "neo4j_test/graph_import", "key": ["id"], "properties": ["id", "name"], "rows": 1}
    assert expected.items() <= state.items()

    # The marks alone are enough to go on.
    graph.run("MATCH (s:_ImportState) DELETE s")
    assert written(run_job("graph_import", settings)) == (0, 0, 0, 0)

    graph.run("MATCH (s:_ImportState {element: 'Thing'}) SET s.format = 4")
    assert "import state of format 4" in run_job("graph_import", settings)["input"]["detail"]
