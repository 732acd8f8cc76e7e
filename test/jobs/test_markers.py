"""Plants values where a model or an export leaves them out, runs each kind of job, and searches what it wrote."""

import re
from pathlib import Path
from urllib.parse import unquote, urlparse

import pyarrow.parquet as parquet

from databricks_neo4j.environment import Laptop
from export_support import tables_in
from import_support import node, relationship, table

PEOPLE = """SELECT * FROM VALUES
  (1, 'MARKER_shown', 'MARKER_excluded_column', true, true, 10),
  (2, 'MARKER_filtered_row', 'x', false, true, 10),
  (3, 'MARKER_unlisted', 'x', true, false, 10),
  (NULL, 'MARKER_bad', 'MARKER_excluded_in_bad_row', true, true, 10),
  (NULL, 'MARKER_filtered_bad_row', 'x', false, true, 10) AS t(id, name, ssn, consent, listed, firm)"""
GIFTS = """SELECT * FROM VALUES
  (1, 10, 'MARKER_shown_gift', 'MARKER_unmapped_column'),
  (2, 10, 'MARKER_gift_of_filtered_row', 'x'),
  (3, 10, 'MARKER_unlisted_gift', 'x'),
  (1, 99, 'x', 'MARKER_unmapped_in_orphan') AS t(person, firm, note, card)"""
MODEL = {
    "nodes": [node("Person", "people", "id", where="consent", exclude=["ssn"]), node("Firm", "firms", "id")],
    "relationships": [
        relationship(
            "GAVE", "gifts", ("Person", "person"), ("Firm", "firm"), properties={"note": {}}, all_columns=False
        )
    ],
}
SHOWN = {"shown", "shown_gift"}
# The model takes these, and only the exports leave them out.
IN_THE_GRAPH = {*SHOWN, "unlisted", "unlisted_gift"}


def markers(*things):
    return set(re.findall(r"MARKER_([a-z_]+)", repr(things)))


def ever_in(spark, name):
    """Searches every file of a table, so its old versions and its log too."""
    folder = Path(unquote(urlparse(spark.sql(f"DESCRIBE DETAIL {name}").first()["location"]).path))
    files = [each for each in folder.rglob("*") if each.suffix in (".parquet", ".json")]
    return markers([parquet.read_table(f).to_pylist() if f.suffix == ".parquet" else f.read_text() for f in files])


def test_what_is_left_out_is_in_nothing_that_a_job_wrote(graph, spark, schema, run_job, tmp_path, monkeypatch, capsys):
    for name, query in {"people": PEOPLE, "gifts": GIFTS, "firms": "SELECT 10 AS id"}.items():
        table(spark, f"{schema}.{name}", query)
    monkeypatch.setattr(Laptop, "on_databricks", True)
    reports = []

    def run(kind, job, **settings):
        reports.append(run_job(kind, settings, spec={"job": job, "runHistory": True}, volumes=tmp_path))
        return reports[-1]

    assert run("graph_import", "load", graph=MODEL).failures
    run("graph_import", "load", graph=MODEL, quarantineTable="held").assert_ok()
    copy = {"kind": "properties", "name": "copy", "labels": ["Person"], "properties": ["copy"]}
    copy["cypher"] = "MATCH (node:Person) RETURN node, node.name AS copy"
    nobody = {"kind": "check", "name": "nobody", "cypher": "MATCH (p:Person) RETURN p.name", "severity": "warning"}
    run("graph_enrich", "derive", graph=MODEL, steps=[copy, nobody]).assert_ok()
    graph.run("MATCH ()-[r:GAVE]->() SET r.id = 1")
    for job, more in {
        "gold": {},
        "live": {"streaming": {"cursor": "id", "checkpoints": "/Volumes/main/x/y/live"}},
    }.items():
        tables = [
            {"table": f"{job}_people", "label": "Person", "where": "n.listed"},
            {"table": f"{job}_gifts", "type": "GAVE"},
        ]
        run("graph_export", job, graph=MODEL, tables=tables, **more).assert_ok()
    catalog, name = schema.split(".")
    run(
        "views", "views", schema=[catalog, name], tables=[{"name": "names", "cypher": "MATCH (p:Person) RETURN p"}]
    ).assert_ok()
    home = {"catalog": catalog, "schema": name, "includeRows": True}
    run("metadata", "sync", tables=home, labels=["Person"], exclude=["NAME", "Copy"]).assert_ok()

    assert (
        markers(graph.run("MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN properties(n), properties(r)")) == IN_THE_GRAPH
    )
    written = tables_in(spark, schema) - {
        "people",
        "gifts",
        "firms",
    }
    assert {each: ever_in(spark, f"{schema}.{each}") for each in written} == {
        "held": {"bad"},
        "gold_people": {"shown"},
        "gold_gifts": {"shown_gift"},
        "live_people": {"shown"},
        "live_gifts": {"shown_gift"},
        "names": {"shown", "unlisted"},
        "sync_node_person": set(),
        "neo4j_runs": set(),
    }
    files = [each.read_bytes() for each in tmp_path.rglob("*") if each.is_file()]
    assert markers(reports, capsys.readouterr(), files) == set()


def test_a_community_is_not_exported_under_the_key_of_a_member_that_is_left_out(graph, spark, schema, run_job):
    graph.run(
        """UNWIND [['MARKER_a', false], ['b', true]] AS row
        CREATE (:Person {id: row[0], listed: row[1], ring: 'Person:MARKER_a'}),
            (:Person {id: 'c' + toString(row[1]), listed: true, ring: 'Person:cfalse'})"""
    )
    model = {"nodes": [node("Person", "nowhere", "id")], "relationships": []}
    model["derived"] = {"properties": [{"label": "Person", "name": "ring"}]}
    tables = [
        {"table": "leaky", "label": "Person", "where": "n.listed"},
        {"table": "without_ring", "label": "Person", "where": "n.listed", "properties": ["id"]},
        {"table": "whole_rings", "label": "Person", "where": "n.id STARTS WITH 'c'"},
    ]
    result = run_job("graph_export", {"graph": model, "tables": tables})
    assert result["table.leaky"]["detail"] == "ring holds the key of a Person that `where` leaves out, in 1 of the rows"
    assert {each: ever_in(spark, f"{schema}.{each}") for each in tables_in(spark, schema)} == {
        "without_ring": set(),
        "whole_rings": set(),
    }
    assert markers(result) == set()
