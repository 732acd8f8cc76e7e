"""Metadata sync by both routes. Entries are read back through the SDK's own typed API."""

import json
import os
import threading

import pytest
from databricks.sdk.service.catalog import ExternalMetadata, SystemType
from hypothesis import given, settings
from hypothesis import strategies as st

from databricks_neo4j.metadata.naming import catalog_name
from export_support import json_rows, tables_in
from external_metadata_fake import FakeExternalMetadata

PREFIX = "neo4j_test_metadata_"
ODD, ODD_NAME = "Zürich's `A.B`", "node_zurich_s_a_b__484654cd"
EXTERNAL = {"externalMetadata": True}


@pytest.fixture
def fake(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith(("DATABRICKS_", "ARM_"))]:
        if not name.startswith("DATABRICKS_NEO4J"):
            monkeypatch.delenv(name)
    (tmp_path / "databrickscfg").touch()
    monkeypatch.setenv("DATABRICKS_CONFIG_FILE", str(tmp_path / "databrickscfg"))
    with FakeExternalMetadata() as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.05}).start()
        yield server
        server.shutdown()


@pytest.fixture
def sync(fake, run_job):
    return lambda options, **spec: run_job("metadata", options, workspace_client=fake.client(), spec=spec)


def entries(fake):
    return {each.name.removeprefix(PREFIX): each for each in fake.client().external_metadata.list_external_metadata()}


def tables(spark, schema):
    names = tables_in(spark, schema)
    return {name.removeprefix("metadata_"): spark.table(f"{schema}.{name}") for name in names}


def in_schema(schema, **more):
    return {
        "tables": {**dict(zip(("catalog", "schema"), schema.split("."), strict=True)), "includeRows": False, **more}
    }


def test_both_routes_follow_a_graph_with_odd_names(graph, spark, schema, fake, sync):
    graph.run("CREATE CONSTRAINT FOR (n:Person) REQUIRE n.id IS UNIQUE")
    graph.run(
        "CREATE (:Person {id: 1, `first name`: 'secret-value', ref: 1, `_import:job`: 1})"
        "-[:`knows of` {since: date()}]->(:PERSON {Name: 'a', name: ['b']}), "
        "(:Person {id: 2, ref: 'x'}), (:_ImportState {at: 1})"
    )
    spark.sql(f"CREATE VIEW {schema}.metadata_node_theirs AS SELECT 1 AS precious")
    options = {**in_schema(schema), **EXTERNAL}
    upper, knows = "node_person__e47fb7cb", "rel_knows_of__f67d8d5b"

    first = sync(options).assert_ok()

    assert first["discover"]["detail"] == "2 labels and 1 relationship types, with 6 properties"
    made, listed = tables(spark, schema), entries(fake)
    assert made.keys() - {"node_theirs"} == listed.keys() == {"node_person", upper, knows}
    assert [(each.name, each.dataType.simpleString(), each.metadata["comment"]) for each in made["node_person"].schema][
        1:
    ] == [
        ("first_name", "string", "Property first name: STRING, optional"),
        ("id", "bigint", "Property id: INTEGER, unique"),
        ("ref", "string", "Property ref: INTEGER or STRING"),
    ]
    assert (
        spark.sql(f"DESCRIBE DETAIL {schema}.metadata_node_person").first().asDict().items()
        >= {
            "description": "The Neo4j label Person. In the graph: (Person)-[knows of]->(PERSON). "
            "This table shows its structure and holds none of its rows.",
            "numFiles": 0,
        }.items()
    )
    assert made[knows].dtypes == [("_source_id", "string"), ("_target_id", "string"), ("since", "date")]
    assert listed[upper].columns == made[upper].columns[1:] == ["Name_dcd1d522", "name"]
    assert (listed[upper].system_type, listed[upper].entity_type) == (SystemType.OTHER, "Neo4j label")
    assert "- name: Property name: LIST<STRING>" in listed[upper].description
    assert "secret-value" not in json.dumps(fake.entries)

    fake.writes.clear()
    graph.run("MATCH (n:Person {id: 2}) SET n.`größe.cm` = 1.8 CREATE (:`Zürich's ``A.B```)")
    second = sync(options).assert_ok()

    assert (
        second["tables"]["detail"] == f"1 created (metadata_{ODD_NAME}), 1 updated (metadata_node_person), 2 unchanged"
    )
    assert sorted(fake.writes) == [("PATCH", f"{PREFIX}node_person"), ("POST", PREFIX + ODD_NAME)]
    person = entries(fake)["node_person"]
    assert (person.id, person.columns) == (listed["node_person"].id, ["first_name", "größe_cm", "id", "ref"])
    assert ("größe_cm", "double") in tables(spark, schema)["node_person"].dtypes
    assert entries(fake)[ODD_NAME].description == f"The Neo4j label {ODD}."

    graph.run("MATCH (n:`Zürich's ``A.B```) DELETE n")
    third = sync(options).assert_ok()

    assert third["tables"]["detail"] == f"1 removed (metadata_{ODD_NAME}), 3 unchanged"
    assert tables(spark, schema).keys() - {"node_theirs"} == entries(fake).keys() == {"node_person", upper, knows}
    assert "node_theirs" in tables(spark, schema)


def test_rows_are_copied_on_request_and_only_those_that_may_be_shown(compute, graph, spark, schema, fake, sync):
    graph.run(
        """CREATE (a:Person {name: 'Ann', SSN: 1}), (b:Person:Informant {name: 'Bob', alias: 'B'}), (c:Car {vin: 1}),
           (a)-[:KNOWS {ssn: 2}]->(a), (a)-[:KNOWS]->(b), (a)-[:HANDLES]->(b), (a)-[:DRIVES]->(c)"""
    )
    shown = {"labels": ["Person", "Informant"], "exclude": ["informant", "ssn", "passport"]}

    result = sync({**in_schema(schema, includeRows=True), **EXTERNAL, **shown}).assert_ok()

    made = tables(spark, schema)
    assert made.keys() == entries(fake).keys() == {"node_person", "rel_knows"}
    (ann,) = json_rows(made["node_person"])
    assert ann == {"_element_id": ann["_element_id"], "name": "Ann"}
    assert json_rows(made["rel_knows"]) == [{"_source_id": ann["_element_id"], "_target_id": ann["_element_id"]}]
    assert not any(word in json.dumps(fake.entries) for word in ("Informant", "alias", "ssn", "Car", "Ann"))
    assert result["discover"]["status"] == "warning"
    assert result["discover"]["detail"].endswith("the graph has no passport")


def test_what_is_no_longer_shown_leaves_the_history_too(graph, spark, schema, sync):
    graph.run("CREATE (:Person {name: 'Ann', ssn: 'marker'})")
    table = f"{schema}.metadata_node_person"

    def ever_held():
        versions = [row["version"] for row in spark.sql(f"DESCRIBE HISTORY {table}").collect()]
        rows = [row for each in versions for row in json_rows(spark.sql(f"FROM {table} VERSION AS OF {each} SELECT *"))]
        return len(versions), {value for row in rows for key, value in row.items() if key != "_element_id"}

    with_rows = in_schema(schema, includeRows=True)
    sync({**with_rows, "exclude": ["name"]}).assert_ok()
    sync(with_rows).assert_ok()
    assert ever_held() == (2, {"Ann", "marker"})
    misspelt = sync({**with_rows, "exclude": ["snn"]})
    assert misspelt["discover"]["detail"] == "exclude has 'snn', which the graph lacks, and 'ssn' would be shown"
    sync({**with_rows, "exclude": ["ssn"]}).assert_ok()
    assert ever_held() == (1, {"Ann"})
    # As release 0.2.0 left a table when includeRows was turned off.
    spark.sql(f"DELETE FROM {table}")
    spark.sql(f"ALTER TABLE {table} UNSET TBLPROPERTIES ('databricks_neo4j.shown')")
    spark.sql(f"ALTER TABLE {table} SET TBLPROPERTIES ('databricks_neo4j.structure' = 'x')")
    sync(in_schema(schema)).assert_ok()
    assert ever_held() == (1, set())


def test_a_renamed_job_keeps_its_objects_and_a_model_describes_them(graph, spark, schema, fake, sync):
    graph.run("CREATE (a:Account {ring: 1, `_derived:job`: 1})-[:NEAR]->(a), (:Gone)")
    options = {**in_schema(schema), **EXTERNAL}
    sync(options).assert_ok()
    before = entries(fake)["node_account"].id
    graph.run("MATCH (n:Gone) DELETE n")
    derived = {
        "properties": [{"label": "Account", "name": "ring", "description": "Its ring"}],
        "relationships": [
            {"type": "NEAR", "from": "Account", "to": "Account", "properties": [], "description": "Close."}
        ],
    }
    model = {"nodes": [], "relationships": [], "derived": derived}

    result = sync({**options, "graph": model}, job="catalog", formerly=["metadata"]).assert_ok()

    assert result["tables"]["counts"] == result["external"]["counts"] == {"created": 0, "updated": 2, "deleted": 1}
    made, listed = tables(spark, schema), entries(fake)
    assert made.keys() == listed.keys() == {"node_account", "rel_near"}
    assert listed["node_account"].id == before
    assert made["node_account"].columns == ["_element_id", "ring"]
    assert made["node_account"].schema["ring"].metadata["comment"] == "Property ring: INTEGER. Its ring"
    assert listed["rel_near"].description.startswith("Close. The Neo4j relationship type NEAR.")


def test_a_sample_bounds_what_is_read_and_says_so(graph, fake, sync):
    graph.run("UNWIND range(1, 400) AS id CREATE (n:Item) SET n['property number ' + id] = id")

    result = sync({**EXTERNAL, "sampleSize": 5})
    assert result["discover"]["detail"].endswith("with 5 properties; 1 of them from their first 5")
    assert "rare ones may be missing" in entries(fake)["node_item"].description

    sync(EXTERNAL).assert_ok()
    item = entries(fake)["node_item"]
    assert (len(item.columns), len(item.description)) == (400, 5000)


def test_entries_of_others_and_their_edits_survive_as_does_a_lost_reply(graph, fake, sync):
    api = fake.client().external_metadata
    for name in ("node_b", "node_gone"):
        api.create_external_metadata(ExternalMetadata(PREFIX + name, SystemType.KAFKA, "topic"))
    graph.run("CREATE (:A), (:B)")
    fake.lose_next_reply = True

    result = sync(EXTERNAL)

    assert result["external"]["detail"] == f"1 created ({PREFIX}node_a), 1 failed ({PREFIX}node_b)"
    assert result[f"external.{PREFIX}node_b"]["cause"] == "this job did not make it"

    edited = entries(fake)["node_a"]
    edited.url, edited.properties = "https://wiki.example/a", {**edited.properties, "team": "risk"}
    api.update_external_metadata(edited.name, edited, "url,properties")
    graph.run("MATCH (a:A), (b:B) SET a.x = 1 DELETE b")
    sync(EXTERNAL).assert_ok()

    after = entries(fake)
    assert (after["node_a"].columns, after["node_a"].url, after["node_a"].properties["team"]) == (
        ["x"],
        edited.url,
        "risk",
    )
    assert [after[name].system_type for name in ("node_b", "node_gone")] == [SystemType.KAFKA] * 2


def test_an_empty_database_removes_nothing_but_an_empty_choice_removes_all(graph, fake, sync):
    graph.run("CREATE (:A)")
    sync(EXTERNAL).assert_ok()
    graph.clear()
    assert sync(EXTERNAL).statuses == {"discover": "skipped"}
    assert entries(fake).keys() == {"node_a"}

    graph.run("CREATE (a:A)-[:R]->(a)")
    sync({**EXTERNAL, "labels": []}).assert_ok()
    assert entries(fake) == {}


def test_what_stands_in_the_way_is_named(graph, fake, sync, run_job):
    graph.run("CREATE (:A)")
    assert run_job("metadata", EXTERNAL).statuses == {"discover": "passed", "external": "skipped"}

    fake.may_create = False
    assert "CREATE EXTERNAL METADATA" in sync(EXTERNAL)[f"external.{PREFIX}node_a"]["detail"]

    graph.run(f"CREATE (:{':'.join(f'L{index}' for index in range(500))})")
    assert "the graph has 501 labels and relationship types" in sync(EXTERNAL)["discover"]["detail"]


@pytest.mark.parametrize(
    ("kind", "name", "expected"),
    [
        ("node", "MaintenanceEvent", "node_maintenance_event"),
        ("rel", "DEPARTS_FROM", "rel_departs_from"),
        ("node", "顧客", "node___40b3e4e1"),
    ],
)
def test_names(kind, name, expected):
    assert catalog_name(kind, name) == expected


@settings(derandomize=True, deadline=None, database=None)
@given(st.sets(st.text("aAbB1_ é", min_size=1, max_size=4), min_size=20), st.sampled_from(["node", "rel"]))
def test_different_names_never_collide(names, kind):
    assert len({catalog_name(kind, name).lower() for name in names}) == len(names)
