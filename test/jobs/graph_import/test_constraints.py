"""The user's own constraints, beyond those of test_known_histories.py."""

from databricks_neo4j.graph_import import plan
from databricks_neo4j.graph_import.neo4j.schema import SchemaItem
from import_support import model, node, relationship, values, view, written


def test_a_relationship_with_a_unique_key_moves_to_other_nodes(spark, schema, graph, run_job):
    graph.run("CREATE CONSTRAINT FOR ()-[r:PAID]-() REQUIRE r.ref IS UNIQUE")
    view(spark, f"{schema}.people", "SELECT id FROM range(3)")
    paid = relationship("PAID", "pays", ("Person", "a"), ("Person", "b"), key=["ref"])

    def run(payee, **settings):
        view(spark, f"{schema}.pays", f"SELECT 'p1' AS ref, 0 AS a, {payee} AS b")
        return run_job("graph_import", model(node("Person", "people", "id"), paid, **settings))

    run(1).assert_ok()

    assert "set `deletes: true`" in run(2, deletes=False)["input"]["fix"]
    assert written(run(2)) == (0, 1, 0, 1)
    assert values(graph, "MATCH (a)-[r:PAID]->(b) RETURN a.id, r.ref, b.id") == [(0, "p1", 2)]


def test_two_labels_cannot_both_take_a_value_that_their_shared_label_makes_unique(spark, schema, graph, run_job):
    graph.run("CREATE CONSTRAINT serial FOR (n:Asset) REQUIRE n.serial IS UNIQUE")
    view(spark, f"{schema}.cars", "FROM VALUES (1, 7), (2, 8) AS t(id, serial)")
    view(spark, f"{schema}.vans", "SELECT 1 AS id, 7D AS serial")
    both = (node(label, f"{label.lower()}s", "id", labels=["Asset"]) for label in ("Car", "Van"))

    result = run_job("graph_import", model(*both))

    assert result.statuses == {"input": "failed"}
    assert result["input"]["detail"].count("serial is taken, and the constraint serial makes it unique: 1 of") == 2


def test_a_constraint_that_requires_a_property_or_its_type_makes_bad_rows(spark, schema, graph, run_job, monkeypatch):
    # Community Edition has no such constraints, so these stand for what SHOW CONSTRAINTS gives on Enterprise Edition.
    listed = [
        SchemaItem("named", "NODE_PROPERTY_EXISTENCE", True, ("Person",), ("name",)),
        SchemaItem("aged", "NODE_PROPERTY_TYPE", True, ("Person",), ("age",), {"propertyType": "INTEGER | FLOAT"}),
    ]
    monkeypatch.setattr(plan, "show_constraints", lambda context: listed)
    view(spark, f"{schema}.people", "FROM VALUES (1, NULL, NULL), (2, 'Bo', '7'), (3, 'Cy', NULL) AS t(id, name, age)")

    assert run_job("graph_import", model(node("Person", "people", "id")))["input"]["detail"].split("; ")[1:] == [
        'Person: constraint: name is NULL, and the constraint named requires it: 1 of the rows, such as {"id":1}',
        "Person: constraint: age is STRING, and the constraint aged requires INTEGER | FLOAT: 1 of the rows, "
        'such as {"id":2}',
    ]
