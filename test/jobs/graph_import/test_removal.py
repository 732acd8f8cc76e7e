"""What a run removes, keeps and refuses. test_history.py tries the same rules in random order."""

import json

import pytest

from databricks_neo4j.environment import Laptop
from import_support import allowing, contents, counts, data, model, node, relationship, table, values, view

PERSON, COMPANY = node("Person", "people", "id"), node("Company", "companies", "id")
WORKS = relationship(
    "WORKS_AT", "people", ("Person", "id"), ("Company", "company"), all_columns=False, where="company IS NOT NULL"
)
EMPLOYERS = "MATCH (p:Person)-[:WORKS_AT]->(c) RETURN p.id, c.id"


@pytest.fixture
def load(spark, schema, graph, run_job):
    def run(*elements, spec=None, **settings):
        return run_job("graph_import", model(*elements, **settings), spec=spec)

    return run


@pytest.fixture
def rows(spark, schema):
    return lambda name, columns, text: view(spark, f"{schema}.{name}", f"FROM VALUES {text} AS t({columns})")


def people(graph):
    return [data(row["p"]) for row in graph.run("MATCH (p:Person) RETURN p ORDER BY p.id")]


def test_a_table_that_loses_most_rows_is_refused_and_an_allowance_covers_no_more(spark, schema, graph, load):
    def run(size, **more):
        view(spark, f"{schema}.people", f"SELECT id FROM range({size})")
        return load(PERSON, deletes=True, **more)

    run(300).assert_ok()
    before = contents(graph)

    refused = run(120)
    emptied = run(0, spec=allowing(refused))

    assert refused["limit"]["detail"] == "the run would remove 180 of the 300 Person; nothing was written"
    assert "--allow-deletes" in refused["limit"]["fix"]
    assert emptied["limit"]["refusedDeletes"] == {"Person": 300}
    assert contents(graph) == before
    assert counts(run(120, spec=allowing(refused)), "Person") == (0, 0, 180)
    assert counts(run(20), "Person") == (0, 0, 100)


def test_without_deletes_a_row_that_left_stays_and_one_that_points_elsewhere_moves(graph, rows, load):
    rows("companies", "id", "7, 8")
    rows("people", "id, company, consent", "(1, 7, true), (2, 7, true), (3, 7, true), (4, 7, true)")
    consenting = {**PERSON, "where": "consent"}
    load(consenting, COMPANY, WORKS).assert_ok()

    rows("people", "id, company, consent", "(1, 8, true), (2, NULL, true), (4, 7, true)")
    moved = load(consenting, COMPANY, WORKS).assert_ok()

    assert values(graph, EMPLOYERS) == [(1, 8), (3, 7), (4, 7)]
    assert "kept 1 Person, whose rows have gone" in moved["deletes"]["detail"]

    rows("people", "id, company, consent", "(1, 8, true), (2, NULL, true), (4, 7, false)")
    refused = load(consenting, COMPANY, WORKS)
    allowed = load(consenting, COMPANY, WORKS, spec=allowing(refused)).assert_ok()

    assert "remove 1 Person that a `where` now leaves out" in refused["limit"]["detail"]
    assert "left out 1 whose nodes a `where` leaves out" in allowed["write.(Person)-[WORKS_AT]->(Company)"]["detail"]
    assert ([each["id"] for each in people(graph)], values(graph, EMPLOYERS)) == ([1, 2, 3], [(1, 8), (3, 7)])


def test_what_is_another_owners_is_released_without_the_jobs_values(graph, rows, load):
    graph.run("CREATE (:Person {id: 1, name: 'Ada', theme: 'dark'}), (:Person {id: 2})")
    rows("people", "id, name, ssn", "(1, 'Ada', 's'), (2, 'Bo', 's'), (3, 'Cy', 's'), (4, 'Di', 's'), (5, 'Eve', 's')")
    person = {**PERSON, "extraLabels": ["Staff"]}
    load(person, deletes=True).assert_ok()
    graph.run("MATCH (p {id: 3}) CREATE (p)-[:WROTE]->(:Note)")
    graph.run("MATCH (p {id: 4}), (q {id: 5}) SET p.score = 1 CREATE (p)-[:NEAR {`_derived:NEAR`: 1}]->(q)")
    graph.run("MATCH (p {id: 5}) CREATE (c:Person) SET c = p {.*, id: 99}")
    rows("people", "id, name, ssn", "(5, 'Eve', 's')")

    assert counts(load(person, deletes=True), "Person") == (0, 0, 2)
    eve = {"name": "Eve", "ssn": "s"}
    assert people(graph) == [{"id": 1, "name": "Ada", "theme": "dark"}, {"id": 3}, {"id": 5, **eve}, {"id": 99, **eve}]
    assert values(graph, "MATCH (p:Staff) RETURN p.id") == [(5,)]

    graph.run("MATCH (n:Note) DETACH DELETE n")
    assert counts(load(person, deletes=True), "Person") == (0, 0, 1)


def test_a_property_that_leaves_the_model_goes_unless_the_graph_has_its_last_copy(graph, rows, load):
    rows("people", "id, name, ssn, age", "(1, 'Ada', 's', 3), (2, 'Bo', 's', 4)")
    load(PERSON).assert_ok()
    load({**PERSON, "exclude": ["age"]}).assert_ok()
    rows("people", "id, ssn, age", "(1, 's', 3)")
    hidden = {**PERSON, "exclude": ["age", "ssn"]}

    refused = load(hidden)
    load(hidden, deletes=False, spec=allowing(refused)).assert_ok()

    assert refused["limit"]["refusedDeletes"] == {"Person.name": 2, "Person.ssn": 2}
    assert "1 of them hold its last copy" in refused["limit"]["detail"]
    assert people(graph) == [{"id": 1, "name": "Ada"}, {"id": 2, "name": "Bo"}]


def test_decimals_are_numbers_and_one_that_would_change_stops_the_run(graph, rows, load):
    rows("people", "id, price", "(CAST(1 AS DECIMAL(38, 0)), 99.50), (2, 1200), (3, 0.12345678901234567891)")

    refused = load(PERSON, quarantineTable="held")
    load({**PERSON, "where": "id < 3"}).assert_ok()

    assert refused.statuses == {"input": "failed"}
    assert refused["input"]["fix"] == 'round price in `sql`, or declare it with `type: "string"`'
    assert json.dumps(people(graph), sort_keys=True) == '[{"id": 1, "price": 99.5}, {"id": 2, "price": 1200.0}]'


def test_two_rows_that_would_become_one_relationship_are_refused(rows, load):
    rows("people", "id", "1, 2")
    rows("pays", "a, b, amount, ref", "(1, 2, 50, 'x'), (1, 2, 50, 'y')")
    ends = ("Person", "a"), ("Person", "b")

    refused = load(PERSON, relationship("PAID", "pays", *ends, properties={"amount": {}}, all_columns=False))

    assert "give parallel relationships a `key`" in refused["input"]["fix"]
    load(PERSON, relationship("PAID", "pays", *ends, all_columns=False)).assert_ok()


def test_an_edited_value_is_mended_once_verification_is_due(spark, schema, graph, load):
    table(spark, f"{schema}.people", "SELECT 1 AS id, 'Ada' AS name, double('nan') AS score")
    first = load(PERSON)
    graph.run("MATCH (p:Person) SET p.name = 'edited'")

    assert counts(load(PERSON), "Person") == (0, 0, 0)
    graph.run("MATCH (s:_ImportState) SET s.verified = s.verified - 20 * 3600")
    assert counts(load(PERSON, verifyHours=False), "Person") == (0, 0, 0)
    mended = load(PERSON)

    assert "every value was last compared at 2" in first["verify"]["detail"]
    assert "1 had other values than their rows" in mended["reconcile"]["detail"]
    assert values(graph, "MATCH (p:Person) RETURN p.name") == [("Ada",)]
    assert counts(load(PERSON, verifyHours=0), "Person") == (0, 0, 0)


def test_what_the_model_leaves_out_is_in_nothing_that_the_job_writes(spark, schema, graph, rows, load, monkeypatch):
    """On a workspace a report holds no value at all, and its queries list the bad rows."""
    monkeypatch.setattr(Laptop, "on_databricks", True)
    rows(
        "people", "id, name, ssn", "(1, 'Ada', 'MARKER'), (2, 'Bo', 'MARKER'), (2, 'Bob', 'MARKER'), (3, 'MARKER', '')"
    )
    rows(
        "knows", "a, b, note", "(1, 1, 'ok'), (1, 3, 'MARKER'), (NULL, 3, 'MARKER'), (1, 77, 'lost'), (NULL, 1, 'none')"
    )
    person = node("Person", "people", "id", properties={"name": {}}, all_columns=False, where="id <> 3")
    knows = relationship("KNOWS", "knows", ("Person", "a"), ("Person", "b"))

    def run(*limits):
        return load(person, knows, quarantineTable="held", maxBadRows=list(limits))

    refused = run({"reason": "orphan", "percent": 50}, {"reason": "conflicting_duplicate", "count": 1})
    first, again = run({"count": 2}).assert_ok(), run().assert_ok()

    assert refused["input"]["detail"].startswith(
        "Person has 2 conflicting_duplicate rows among 3, and maxBadRows allows 1; n"
    )
    assert first["input"]["detail"] == again["input"]["detail"]
    [conflicts, *_] = [line.partition(", see ")[2] for line in first["input"]["detail"].split("; ")[1:]]
    assert [tuple(row) for row in spark.sql(conflicts).collect()] == [(2, 2)]
    for line in first["input"]["detail"].split("; ")[2:]:
        assert spark.sql(line.partition(", see ")[2]).count() > 0
    assert not any(value in repr([refused, first]) for value in ("MARKER", "Bob", "lost"))
    assert spark.sql(f"DESCRIBE HISTORY {schema}.held").count() == 2
    held = spark.table(f"{schema}.held").collect()
    assert (len(held), "MARKER" in repr([held, contents(graph)])) == (4, False)
