"""Each input that the connector alone writes wrongly, or halfway, ends in the right data or a refusal."""

import json

from import_support import contents, model, node, relationship, table, values, view, written

PERSON = node("Person", "people", "id", properties={"age": {"type": "integer"}})
KNOWS = relationship("KNOWS", "knows", ("Person", "a"), ("Person", "b"))
LIKES = relationship("LIKES", "likes", ("Person", "a"), ("Person", "b"))


def spoiled(spark, schema):
    people = "(1, '30'), (2, '40'), (2, '40'), (3, '50'), (4, '1'), (4, '2'), (NULL, '9'), (6, '007')"
    view(spark, f"{schema}.people", f"FROM VALUES {people} AS t(id, age)")
    view(spark, f"{schema}.knows", "FROM VALUES (1, 2), (2, 3), (3, 1), (1, 98), (99, 1), (1, 4) AS t(a, b)")
    view(spark, f"{schema}.likes", "FROM VALUES ('1', 2) AS t(a, b)")


def test_bad_rows_stop_the_job_before_any_write_with_counts_and_examples(spark, schema, graph, run_job):
    spoiled(spark, schema)
    before = contents(graph)

    result = run_job("graph_import", model(PERSON, KNOWS, LIKES, batchSize=1))

    assert result.statuses == {"input": "failed"}
    assert result["input"]["detail"].split("; ") == [
        "8 bad rows, so nothing was written",
        'Person: null_key: id is NULL: 1 of the rows, such as {"id":null}',
        "Person: bad_value: age is not a whole number of 64 bits, with no padding: 1 of the rows, "
        'such as {"id":6,"age":"007"}',
        'Person: conflicting_duplicate: rows with the same key have different values: 2 of the rows, such as {"id":4}',
        '(Person)-[KNOWS]->(Person): orphan: no Person has the key in a: 1 of the rows, such as {"a":99,"b":1}',
        "(Person)-[KNOWS]->(Person): orphan: no Person has the key in b: 2 of the rows, "
        'such as {"a":1,"b":4}, {"a":1,"b":98}',
        "(Person)-[LIKES]->(Person): key_type: a is STRING but the key Person.id is INTEGER: 1 of the rows, "
        'such as {"a":"1","b":2}',
    ]
    assert "`distinct: true`" in result["input"]["fix"]
    assert contents(graph) == before


def test_on_request_bad_rows_go_to_quarantine_and_the_rest_is_imported(spark, schema, graph, run_job):
    spoiled(spark, schema)

    result = run_job("graph_import", model(PERSON, KNOWS, LIKES, quarantineTable="held"))

    assert written(result) == (3, 3, 0, 0)
    assert result["input"]["status"] == "warning"
    assert values(graph, "MATCH (p:Person) RETURN p.id, p.age") == [(1, 30), (2, 40), (3, 50)]
    assert values(graph, "MATCH (a)-[:KNOWS]->(b) RETURN a.id, b.id") == [(1, 2), (2, 3), (3, 1)]
    held = spark.table(f"{schema}.held").collect()
    assert sorted(((row.reason, *json.loads(row.row_json).values()) for row in held), key=repr) == [
        ("bad_value", 6, "007"),
        ("conflicting_duplicate", 4, "1"),
        ("conflicting_duplicate", 4, "2"),
        ("key_type", "1", 2),
        ("null_key", None, "9"),
        ("orphan", 1, 4),
        ("orphan", 1, 98),
        ("orphan", 99, 1),
    ]
    assert next(row for row in held if row.reason == "null_key").asDict() == {
        "owner": "neo4j_test/graph_import",
        "element": "Person",
        "source_table": f"{schema}.people",
        "reason": "null_key",
        "detail": "id is NULL",
        "row_json": '{"id":null,"age":"9"}',
    }


def test_a_key_of_another_type_than_the_graphs_is_refused_until_its_type_is_declared(spark, schema, graph, run_job):
    graph.run("CREATE (:Person {id: 1})")
    view(spark, f"{schema}.people", "FROM VALUES ('1'), ('2') AS t(id)")
    view(spark, f"{schema}.likes", "FROM VALUES ('1', 2) AS t(a, b)")

    refused = run_job("graph_import", model(node("Person", "people", "id")))
    typed = node("Person", "people", "id", properties={"id": {"type": "integer"}})
    run_job("graph_import", model(typed, LIKES)).assert_ok()

    assert "id is STRING, but 1 nodes in the graph have a id of another type, such as 1" in refused["input"]["detail"]
    assert values(graph, "MATCH (p:Person) RETURN p.id") == [(1,), (2,)]
    assert values(graph, "MATCH (a)-[:LIKES]->(b) RETURN a.id, b.id") == [(1, 2)]


def test_repeated_rows_give_one_node_and_keyed_relationships_stay_parallel(spark, schema, graph, run_job):
    view(spark, f"{schema}.people", "SELECT id % 2000 AS id FROM range(0, 4000, 1, 4)")
    view(spark, f"{schema}.pays", "FROM VALUES (1, 2, 't1', 5), (1, 2, 't2', 6), (1, 2, 't2', 6) AS t(a, b, ref, sum)")
    person, ends = node("Person", "people", "id"), (("Person", "a"), ("Person", "b"))

    unkeyed = run_job("graph_import", model(person, relationship("PAYS", "pays", *ends)))
    keyed = run_job("graph_import", model(person, relationship("PAYS", "pays", *ends, key=["ref"]), partitions=2))

    assert "conflicting_duplicate" in unkeyed["input"]["detail"]
    assert "give parallel relationships a `key`" in unkeyed["input"]["fix"]
    assert written(keyed) == (2000, 2, 0, 0)
    assert values(graph, "MATCH (p:Person) RETURN count(p), count(DISTINCT p.id)") == [(2000, 2000)]
    assert values(graph, "MATCH ()-[r:PAYS]->() RETURN r.ref, r.sum") == [("t1", 5), ("t2", 6)]
    assert values(graph, "SHOW CONSTRAINTS YIELD labelsOrTypes, properties") == [(["Person"], ["id"])]


def test_a_model_that_does_not_fit_its_table_says_where(spark, schema, graph, run_job, compute):
    view(spark, f"{schema}.people", "SELECT 1 AS id, X'00' AS photo, 'x' AS name, map(DATE'2024-01-01', 1) AS days")

    def refusal(settings=None, **fields):
        person = node("Person", fields.pop("table", "people"), "id", **{"all_columns": False, **fields})
        result = run_job("graph_import", model(person, **(settings or {})))
        assert result.statuses == {"input": "failed"}
        return f"{result['input']['detail']} / {result['input'].get('fix')}"

    assert "no column 'nmae' / use one of id, photo, name, days" in refusal(properties={"nmae": {}})
    assert "binary has no exact conversion to date" in refusal(properties={"photo": {"type": "date"}})
    assert "a map with keys of date" in refusal(all_columns=True)
    assert "column 'name' cannot keep its name" in refusal(properties={"name": {"column": "photo"}}, all_columns=True)
    assert "Person: where 'agee > 1'" in refusal(where="agee > 1")
    assert "peeple" in refusal(table="peeple")
    assert "exists and is not a quarantine table" in refusal({"quarantineTable": "people"})


def test_duplicates_that_an_earlier_load_left_are_reported(spark, schema, graph, run_job):
    view(spark, f"{schema}.people", "FROM VALUES (1, '1'), (2, '2') AS t(id, age)")
    view(spark, f"{schema}.knows", "SELECT 1 AS a, 2 AS b")
    graph.run("CREATE (a:Person {id: 1})-[:KNOWS]->(b:Person {id: 2}), (a)-[:KNOWS]->(b), (:Person {id: 2, copy: 1})")

    nodes = run_job("graph_import", model(PERSON))
    graph.run("MATCH (p {copy: 1}) DELETE p")
    relationships = run_job("graph_import", model(PERSON, KNOWS, deletes=True))

    assert nodes.statuses == {"input": "passed", "constraints": "failed"}
    assert "(id) cannot be made the unique key of Person" in nodes["constraints"]["detail"]
    assert relationships["input"]["detail"] == (
        "nothing was written; (Person)-[KNOWS]->(Person): 1 of the rows match several relationships in the graph and "
        "would overwrite them all"
    )


def test_a_row_that_turns_bad_keeps_its_last_good_state(spark, schema, graph, run_job):
    settings = model(PERSON, quarantineTable="held", deletes=True)
    table(spark, f"{schema}.people", "SELECT 1 AS id, '30' AS age")
    run_job("graph_import", settings).assert_ok()
    table(spark, f"{schema}.people", "SELECT 1 AS id, '30 years' AS age")

    result = run_job("graph_import", settings).assert_ok()

    assert result["deletes"]["detail"] == "kept 1 Person in their last good state, since their rows are bad"
    assert values(graph, "MATCH (p:Person) RETURN p.id, p.age") == [(1, 30)]
