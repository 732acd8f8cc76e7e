"""Graphs that users have added to: their own names, several labels on a node, and filters on some labels."""

import pytest

from export_support import json_rows
from import_support import node, relationship

MODEL = {
    "nodes": [node("Employee", "employees", "id"), node("Manager", "managers", "badge"), node("Team", "teams", "code")],
    "relationships": [
        relationship("IN", "a", ("Employee", "id"), ("Team", "code")),
        relationship("IN", "b", ("Manager", "badge"), ("Team", "code")),
    ],
}
GRAPH = """
CREATE (t:Team {code: 'x', _imported_at: 5, _import: 6, `_import date`: 7, `_import:job`: 8}), (u:Team {code: 'y'}),
       (:Employee:Manager {id: 1, badge: 10})-[:IN]->(t), (:Employee {id: 2})-[:IN]->(u),
       (:Manager {badge: 30})-[:IN]->(u), (:Employee:Manager {badge: 40})-[:IN]->(u)
"""


@pytest.fixture
def export(compute, graph, run_job, spark, schema):
    graph.run(GRAPH)

    def run(*tables, **settings):
        result = run_job("graph_export", {"graph": MODEL, "tables": list(tables), **settings}).assert_ok()
        return result, lambda table: json_rows(spark.table(f"{schema}.{table}"))

    return run


def test_only_the_imports_own_names_are_hidden(export):
    _, rows = export(
        {"table": "team", "label": "Team"}, {"table": "whole", "cypher": "MATCH (t:Team {code: 'x'}) RETURN t"}
    )
    team = {"code": "x", "_imported_at": 5, "_import": 6, "import_date": 7}
    assert rows("team") == [team, {"code": "y"}]
    assert rows("whole") == [{"t": team}]


def test_a_relationship_is_one_row_under_the_first_label_whose_key_its_node_has(export):
    result, rows = export({"table": "member", "type": "IN"})
    assert [(row["source_label"], row.get("id"), row.get("badge"), row["code"]) for row in rows("member")] == [
        ("Employee", 1, None, "x"),
        ("Employee", 2, None, "y"),
        ("Manager", None, 30, "y"),
        ("Manager", None, 40, "y"),
    ]
    assert result["table.member"]["status"] == "passed"


def test_a_point_comes_back_as_the_columns_that_made_it(graph, run_job, spark, schema):
    spark.sql(f"CREATE VIEW {schema}.shops AS SELECT 1 AS id, 2.5 AS lon, 3.0D AS lat UNION SELECT 2, NULL, NULL")
    points = [{"name": "place", "crs": "wgs-84", "x": "lon", "y": "lat"}]

    def run(kind, table, **settings):
        model = {"nodes": [node("Shop", table, "id", points=points)], "relationships": []}
        run_job(kind, {"graph": model, **settings}).assert_ok()
        return graph.run("MATCH (n:Shop) RETURN n.id, n.place ORDER BY n.id")

    imported = run("graph_import", "shops")
    run("graph_export", "shops", tables=[{"table": "back", "label": "Shop"}])
    back, shops = spark.table(f"{schema}.back"), spark.table(f"{schema}.shops")
    assert (back.dtypes, json_rows(back)) == (shops.dtypes, json_rows(shops))
    graph.clear()
    assert run("graph_import", "back") == imported

    graph.run("MATCH (n:Shop {id: 2}) SET n.place = point({x: 1, y: 2, z: 3})")
    run("graph_export", "shops", tables=[{"table": "back", "label": "Shop", "properties": ["place"]}])
    assert json_rows(spark.table(f"{schema}.back")) == [
        {"id": 1, "lon": 2.5, "lat": 3.0},
        {"id": 2, "place": {"srid": 9157, "x": 1.0, "y": 2.0, "z": 3.0}},
    ]


def test_a_labels_filter_holds_for_its_relationships(export):
    # Its own `r` and `source` must not be taken for the relationship's.
    where = "EXISTS { (n)<-[r]-(source:Employee {id: 2}) } // y"
    result, rows = export(
        {"table": "team", "label": "Team", "where": where},
        {"table": "member", "type": "IN"},
        filters={"Manager": "n.badge > 30"},
    )
    assert [(row.get("id"), row.get("badge"), row["code"]) for row in rows("member")] == [
        (2, None, "y"),
        (None, 40, "y"),
    ]
    assert result["table.member"]["status"] == "passed"


def test_queries_distinct_values_items_and_derived_parts_of_a_model(graph, run_job, spark, schema):
    spark.sql(f"CREATE VIEW {schema}.users AS SELECT 1S AS id, array(7Y) AS tags, 'x' AS ssn, 'A' AS mail")
    graph.run(
        """CREATE (u:User {id: 1, SSN: 'x', ring: 4, `_derived:job`: 1})-[:HAS]->(:Tag {tags: 7}),
                  (:Mail {address: 'a'}), (u)-[:LIKE {score: 0.5, `_derived:job`: 1}]->(u)"""
    )
    model = {
        "nodes": [
            node("User", "users", "id", exclude=["ssn", "tags", "mail"]),
            node("Tag", "users", "tags", distinct=True, each=["tags"], all_columns=False),
            node(
                "Mail",
                "",
                "address",
                sql=f"SELECT lower(mail) AS address, 1.5 AS cost FROM {schema.split('.')[1]}.users",
            ),
        ],
        "relationships": [
            relationship("HAS", "users", ("User", "id"), ("Tag", "tags"), each=["tags"], all_columns=False)
        ],
        "derived": {
            "properties": [{"label": "User", "name": "ring", "description": "Its ring"}],
            "relationships": [{"type": "LIKE", "from": "User", "to": "User", "properties": ["score"]}],
        },
    }
    tables = [{"table": name.lower(), "label": name} for name in ("User", "Tag", "Mail")]
    tables += [{"table": name.lower(), "type": name} for name in ("HAS", "LIKE")]

    run_job("graph_export", {"graph": model, "tables": tables}, spec={"sourceCatalog": "main"}).assert_ok()

    made = {each["table"]: spark.table(f"{schema}.{each['table']}") for each in tables}
    assert {name: frame.dtypes for name, frame in made.items()} == {
        "user": [("id", "smallint"), ("ring", "bigint")],
        "tag": [("tags", "tinyint")],
        "mail": [("address", "string"), ("cost", "decimal(2,1)")],
        "has": [("id", "smallint"), ("tags", "tinyint")],
        "like": [("source_id", "smallint"), ("target_id", "smallint"), ("score", "double")],
    }
    assert made["user"].schema["ring"].metadata == {"comment": "Its ring"}
    assert json_rows(made["like"]) == [{"source_id": 1, "target_id": 1, "score": 0.5}]
