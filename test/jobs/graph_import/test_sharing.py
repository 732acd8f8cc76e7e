"""Several jobs in one graph, and the names that change."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from import_support import contents, counts, data, existing, model, node, relationship, values, view

KNOWS = relationship("KNOWS", "knows", ("Person", "a"), ("Person", "b"))


@pytest.fixture
def load(spark, schema, graph, run_job):
    """Each job has a view of its own name."""

    def run(job, query, *elements, spec=None, **settings):
        view(spark, f"{schema}.{job}", query)
        settings = model(*(elements or [node("Person", job, "id")]), **{"deletes": True, **settings})
        return run_job("graph_import", settings, spec={"job": job, **(spec or {})})

    return run


def people(graph, label="Person"):
    found = graph.run(f"MATCH (p:{label}) RETURN p, labels(p) AS labels ORDER BY p.id")
    return [(*sorted(row["labels"]), data(row["p"])) for row in found]


def test_a_property_belongs_to_its_first_writer_and_goes_with_its_last(graph, load):
    def one(name, rows=2):
        return load("one", f"SELECT id, '{name}' AS name FROM range({rows})")

    def two(name, rows=2):
        staff = node("Person", "two", "id", labels=["Employee"])
        return load("two", f"SELECT id, '{name}' AS name, 5 AS salary FROM range({rows})", staff)

    one("a").assert_ok()
    warned, waiting = two("b"), two("b")
    one("a").assert_ok()
    failed = two("b")

    assert [each["ownership"]["status"] for each in (warned, waiting, failed)] == ["warning", "warning", "failed"]
    assert failed["ownership"]["detail"].startswith("name of 2 Person belongs to neo4j_test/one")
    assert counts(one("b"), "Person") == (0, 2, 0)
    assert "ownership" not in two("b", rows=1).assert_ok().statuses
    assert people(graph) == [
        ("Employee", "Person", {"id": 0, "name": "b", "salary": 5}),
        ("Person", {"id": 1, "name": "b"}),
    ]

    assert counts(load("one", "SELECT 7 AS id, 'a' AS name", maxDeletes={"count": 1}), "Person") == (1, 0, 1)
    assert counts(two("c", rows=1), "Person") == (0, 1, 0)
    assert people(graph)[0] == ("Employee", "Person", {"id": 0, "name": "c", "salary": 5})


def test_a_set_gives_properties_to_others_nodes_and_keeps_none_alive(graph, load):
    scores = {**existing("Person", "id"), "set": {"table": "scores", **existing("Person", "id"), "allColumns": True}}
    del scores["set"]["label"]
    load("people", "SELECT id, 'x' AS name FROM range(3)").assert_ok()

    orphaned = load("scores", "SELECT id, 9 AS score FROM range(4)", scores, deletes=None)
    assert "Person.set: orphan: no Person has the key in id: 1 of the rows" in orphaned["input"]["detail"]
    assert counts(load("scores", "SELECT id, 9 AS score FROM range(3)", scores, deletes=None), "Person.set") == (
        0,
        3,
        0,
    )
    assert counts(load("people", "SELECT id, 'x' AS name FROM range(2)"), "Person") == (0, 0, 1)
    assert counts(load("scores", "SELECT 0 AS id, 8 AS score", scores, deletes=None), "Person.set") == (0, 1, 1)

    assert people(graph) == [("Person", {"id": 0, "name": "x", "score": 8}), ("Person", {"id": 1, "name": "x"})]


def test_a_renamed_job_and_label_keep_their_nodes_marks_and_quarantine(spark, schema, graph, load):
    view(spark, f"{schema}.knows", "FROM VALUES (0, 1), (1, 2), (1, 9) AS t(a, b)")
    load("old", "SELECT id FROM range(3)", node("Person", "old", "id"), KNOWS, quarantineTable="held").assert_ok()
    ids = values(graph, "MATCH (a)-[r:KNOWS]->(b {id: 1}) RETURN elementId(a), elementId(r), elementId(b)")
    view(spark, f"{schema}.knows", "FROM VALUES (0, 1), (1, 9) AS t(a, b)")
    renamed = (
        node("Human", "new", "id", formerly=["Person"]),
        relationship("KNOWS", "knows", ("Human", "a"), ("Human", "b")),
    )

    result = load("new", "SELECT id FROM range(2)", *renamed, quarantineTable="held", spec={"formerly": ["old"]})

    assert (counts(result, "Human"), counts(result, "(Human)-[KNOWS]->(Human)")) == ((0, 0, 1), (0, 0, 1))
    assert values(graph, "MATCH (a)-[r:KNOWS]->(b) RETURN elementId(a), elementId(r), elementId(b)") == ids
    assert people(graph, "Human") == [("Human", {"id": 0}), ("Human", {"id": 1})]
    assert not any(name in repr(contents(graph)) for name in ("neo4j_test/old", "Person"))
    assert [row.owner for row in spark.table(f"{schema}.held").collect()] == ["neo4j_test/new"]


def test_an_end_can_pass_from_the_application_to_the_job_and_back(spark, schema, graph, load):
    graph.run("UNWIND [0, 1, 2] AS id CREATE (:Person {id: id})")
    view(spark, f"{schema}.knows", "FROM VALUES (0, 1), (1, 2) AS t(a, b)")
    everyone = "SELECT id, 'x' AS name FROM range(3)"
    load("job", everyone, existing("Person", "id"), KNOWS).assert_ok()
    view(spark, f"{schema}.knows", "SELECT 0 AS a, 1 AS b")

    assert counts(load("job", everyone, node("Person", "job", "id"), KNOWS), "(Person)-[KNOWS]->(Person)") == (0, 0, 1)
    load("job", everyone, existing("Person", "id"), KNOWS).assert_ok()

    assert values(graph, "MATCH (p:Person) RETURN p.name, size(keys(p))") == [("x", 2)] * 3


def test_two_jobs_that_share_a_quarantine_table_run_at_once(spark, schema, load):
    def run(job):
        return load(job, "FROM VALUES (1), (NULL) AS t(id)", node(job, job, "id"), quarantineTable="held")

    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(run, ["one", "two"]):
            result.assert_ok()

    assert sorted(row.element for row in spark.table(f"{schema}.held").collect()) == ["one", "two"]
