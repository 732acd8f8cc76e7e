"""The batch export, on a graph that no import made."""

import pytest

from export_support import json_rows, tables_in, version
from import_support import node, relationship

MODEL = {
    "nodes": [
        node("Person", "people", "tenant", "id", properties={"id": {"column": "person_id"}}),
        node("Odd `Co.`", "companies", "tenant", "code"),
        node("Ghost", "ghosts", "id"),
    ],
    "relationships": [
        relationship("OWES", "debts", ("Person", "tenant", "debtor"), ("Person", "tenant", "creditor"), key=["no"]),
        relationship("LIKES", "a", ("Person", "tenant", "person_id"), ("Person", "tenant", "friend_id")),
        relationship("LIKES", "b", ("Person", "tenant", "person_id"), ("Odd `Co.`", "tenant", "code")),
    ],
}
# Spark redacts a table property that has "url" in it.
JOB = {"job": "hourly"}
GRAPH = """
CREATE (a:Person {tenant: 't', id: 1, name: 'Ann', age: 40, ref: 7}),
       (b:Person {tenant: 't', id: 2, age: 20, ref: 'x'}),
       (c:Person {tenant: 'u', id: 3, name: 'Cy', age: 50, ref: [1, 2]}), (co:`Odd ``Co.``` {tenant: 't', code: 'Z'}),
       (a)-[:OWES {no: 1, amount: 5}]->(b), (a)-[:OWES {no: 2, amount: 5000}]->(b), (a)-[:OWES {no: 1, amount: 9}]->(c),
       (a)-[:LIKES]->(b), (a)-[:LIKES {stars: 4}]->(co), (co)-[:LIKES]->(a)
"""
TABLES = [
    {"table": "person", "label": "Person", "asText": ["ref"], "comment": "It's ${all} of \\them"},
    {"table": "older", "label": "Person", "where": "n.age > 30 // adults", "properties": ["name"]},
    {"table": "owes", "type": "OWES"},
    {"table": "owes_much", "type": "OWES", "where": "r.amount > 1000 AND source.name = 'Ann'"},
    {"table": "likes", "type": "LIKES"},
    {"table": "ages", "cypher": "MATCH (p:Person) RETURN p.tenant, sum(p.age) AS `total age`"},
    {"table": "mixed", "label": "Person"},
    {"table": "ghost", "label": "Ghost"},
    {"table": "misspelt", "label": "Person", "properties": ["nmae"]},
    {"table": "theirs", "label": "Odd `Co.`"},
    {"table": "companies", "label": "Odd `Co.`"},
]


@pytest.fixture(scope="module")
def exported(neo4j_server, jobs, spark):
    neo4j_server.clear()
    neo4j_server.run(GRAPH)
    schema = jobs.new_schema()
    spark.sql(f"CREATE TABLE {schema}.theirs AS SELECT 1 AS precious")
    result = jobs.run("graph_export", {"graph": MODEL, "tables": TABLES, "partitions": 2}, schema=schema, spec=JOB)
    return result, schema, lambda table: json_rows(spark.table(f"{schema}.{table}"))


def test_a_label_has_its_keys_first_and_mixed_values_as_text_on_request(exported, spark):
    result, schema, rows = exported
    assert result["table.person"]["detail"] == "3 rows in 5 columns"
    assert spark.table(f"{schema}.person").columns == ["tenant", "person_id", "age", "name", "ref"]
    assert [(row["person_id"], row["ref"]) for row in rows("person")] == [(1, "7"), (2, "x"), (3, '["1","2"]')]
    assert spark.sql(f"DESCRIBE DETAIL {schema}.person").first()["description"] == "It's ${all} of \\them"


def test_filters_and_column_choices(exported):
    _, _, rows = exported
    assert rows("older") == [
        {"tenant": "t", "person_id": 1, "name": "Ann"},
        {"tenant": "u", "person_id": 3, "name": "Cy"},
    ]
    assert rows("owes_much") == [{"tenant": "t", "debtor": 1, "creditor": 2, "no": 2, "amount": 5000}]


def test_relationships_have_business_keys_and_parallel_ones_stay_apart(exported):
    _, _, rows = exported
    assert rows("owes") == [
        {"tenant": "t", "debtor": 1, "creditor": 2, "no": 1, "amount": 5},
        {"tenant": "t", "debtor": 1, "creditor": 2, "no": 2, "amount": 5000},
        {"tenant": "t", "debtor": 1, "creditor": 3, "no": 1, "target_tenant": "u", "amount": 9},
    ]


def test_one_type_between_several_pairs_is_one_table(exported):
    result, _, rows = exported
    ann = {"source_label": "Person", "tenant": "t", "person_id": 1}
    assert rows("likes") == [
        {**ann, "target_label": "Odd `Co.`", "code": "Z", "stars": 4},
        {**ann, "target_label": "Person", "friend_id": 2},
    ]
    assert result["table.likes"]["status"] == "warning"
    assert "1 more of this type join labels that the model does not pair" in result["table.likes"]["detail"]


def test_a_named_query_gets_clean_column_names(exported):
    _, _, rows = exported
    assert rows("ages") == [{"p_tenant": "t", "total_age": 60}, {"p_tenant": "u", "total_age": 50}]


def test_each_refusal_says_why_and_writes_nothing(exported, spark):
    result, schema, rows = exported
    assert "has 1 INTEGER and 1 LIST and 1 STRING values" in result["table.mixed"]["detail"]
    assert "list 'ref' in asText" in result["table.mixed"]["fix"]
    assert "the label Ghost gives no rows" in result["table.ghost"]["detail"]
    assert "has the property 'nmae'" in result["table.misspelt"]["detail"]
    assert "is a source table of the model" in result["table.companies"]["detail"]
    assert result["table.theirs"]["cause"] == "this job did not make it"
    assert rows("theirs") == [{"precious": 1}]
    made = tables_in(spark, schema)
    assert made == {"person", "older", "owes", "owes_much", "likes", "ages", "theirs"}
    assert (result["summary"]["status"], result["summary"]["detail"]) == (
        "failed",
        "exported 6 tables with 13 rows; 5 failed, and are as they were",
    )


def test_only_its_own_job_replaces_a_table_and_never_with_nothing(exported, neo4j_server, jobs, spark):
    _, schema, rows = exported
    table = f"{schema}.likes"
    spark.sql(f"ALTER TABLE {table} SET TBLPROPERTIES (url = 'wiki', delta.enableChangeDataFeed = true)")
    before = version(spark, table)
    settings = {"graph": MODEL, "tables": [{"table": "likes", "type": "LIKES"}]}

    other = jobs.run("graph_export", settings, schema=schema, spec={"job": "other"})
    assert other["table.likes"]["cause"] == "the job neo4j_test/hourly made it"

    neo4j_server.run("MATCH ()-[r:LIKES]->() DELETE r")
    emptied = jobs.run("graph_export", settings, schema=schema, spec=JOB)
    assert "which has some and was left as it is" in emptied["table.likes"]["detail"]
    assert version(spark, table) == before

    renamed = {"job": "other", "formerly": ["hourly"]}
    jobs.run("graph_export", {**settings, "allowEmpty": True}, schema=schema, spec=renamed).assert_ok()
    assert rows("likes") == []
    properties = spark.sql(f"DESCRIBE DETAIL {table}").first()["properties"]
    assert (properties["url"], properties["delta.enableChangeDataFeed"]) == ("wiki", "true")


def test_a_wrong_password_fails_once(run_job):
    secrets = {("neo4j", "username"): "neo4j", ("neo4j", "password"): "not-the-password"}
    assert run_job("graph_export", {"graph": MODEL, "tables": TABLES}, secrets=secrets).statuses == {"neo4j": "failed"}
