"""The rows that a model's sources give, on real Spark and Delta."""

import pytest

from databricks_neo4j.graph.model import read_graph
from databricks_neo4j.graph.model_advice import unpicked_rows
from databricks_neo4j.graph.model_tables import ModelTables
from databricks_neo4j.report import Failure
from import_support import model, node, relationship, table, view

LOGINS = """SELECT * FROM VALUES
    (1, 'd1', array('a', 'b', 'a'), 'x', true), (2, 'd1', array('b', NULL), 'y', false),
    (3, NULL, array(), 'z', true), (4, 'd2', NULL, 'z', NULL)
    AS logins(id, `dev.ice`, Tags, ssn, ok)"""


def graph_of(*elements):
    return read_graph(model(*elements)["graph"])


def rows(frame):
    return sorted(map(tuple, frame.collect()), key=repr)


def test_distinct_each_and_exclude_shape_the_rows(compute, spark, schema, make_context):
    view(spark, f"{schema}.logins", LOGINS)
    login, device, tag, used, tagged = graph_of(
        node("Login", "logins", "id", exclude=["SSN", "tags", "ok"], where="ssn = 'x'"),
        node("Device", "logins", "dev.ice", distinct=True, all_columns=False, where="ok"),
        node("Tag", "logins", "tags", distinct=True, all_columns=False, each=["tags"]),
        relationship("USED", "logins", ("Login", "id"), ("Device", "dev.ice"), exclude=["ssn", "tags", "ok"]),
        relationship("TAGGED", "logins", ("Login", "id"), ("Tag", "tags"), each=["tags"], where="ok"),
    ).elements
    tables = ModelTables(make_context())

    assert rows(tables.rows(login)) == [(1, "d1")]
    assert rows(tables.rows(device)) == [("d1",)]
    assert rows(tables.all_rows(device)) == [("d1", None), ("d2", "filtered"), (None, "empty")]
    assert rows(tables.rows(tag)) == [("a",), ("b",)]
    assert rows(tables.rows(used)) == [(1, "d1"), (2, "d1"), (4, "d2")]
    assert [(row[0], row[2], row[-1]) for row in rows(tables.all_rows(tagged))] == [
        (1, "a", None),
        (1, "b", None),
        (2, "b", "filtered"),
        (3, None, "empty"),
        (4, None, "empty"),
    ]
    for each in (login, device, tag, tagged):
        assert tables.schema(each).simpleString() == tables.rows(each).schema.simpleString()


def test_a_query_and_a_subquery_read_the_versions_that_the_run_chose(compute, spark, schema, make_context):
    table(spark, f"{schema}.a", "SELECT * FROM VALUES (1), (2) AS t(id)")
    short = f"{schema.split('.')[1]}.a"
    query, subquery = graph_of(
        node("Q", "", "id", sql=f"WITH a AS (SELECT a.id FROM a) SELECT * FROM a UNION ALL TABLE {short}"),
        node("S", "A", "id", where="id = (SELECT max(b.id) FROM a b WHERE b.id % 2 = a.id % 2) AND id IN (TABLE a)"),
    ).nodes
    tables = ModelTables(make_context(schema=schema, spec={"sourceCatalog": "main"}))
    tables.open([query, subquery])
    spark.sql(f"INSERT INTO {schema}.a VALUES (3)")

    assert rows(tables.rows(query)) == [(1,), (1,), (2,), (2,)]
    assert rows(tables.all_rows(subquery)) == [(1, None), (2, None)]
    assert [version for _, _, version in tables.versions(query)] == [0]


def test_literals_stay_as_they_were_written(compute, make_context):
    sql = r"""SELECT 'a${b}' AS id, r'\${b}' AS raw, 'it''s' AS quote, "\${c}" AS escaped /* ${d} */"""
    (each,) = graph_of(node("T", "", "id", sql=sql, where="id = concat('a$', '{b}') AND id = 'a${b}'")).nodes
    assert rows(ModelTables(make_context()).rows(each)) == [("a${b}", "\\${b}", "it's", "${c}")]


def test_mistakes_name_their_place_in_the_model(spark, schema, context):
    view(spark, f"{schema}.logins", LOGINS)
    for element, message in [
        (node("A", "logins", "id", exclude=["snn"]), "A: exclude: the table logins has no column 'snn'"),
        (node("A", "logins", "tags"), "A: the key column 'tags' is an array"),
        (node("A", "logins", "ssn", distinct=True, each=["ssn"]), "A: each: the column 'ssn' is string, not an array"),
        (node("A", "", "id", sql="SELECT nope FROM logins"), "A: sql: .*nope"),
        (node("A", "", "id", sql="SELECT id, ssn AS ID FROM logins"), "A: sql gives the column 'id' twice"),
        (node("A", "logins", "id", where="id >"), "A: where 'id >': .*PARSE_SYNTAX_ERROR"),
    ]:
        with pytest.raises(Failure, match=message):
            ModelTables(context).rows(graph_of(element).nodes[0])
    whole = node("A", "logins", "tags", properties={"tags": {"type": "string"}})
    assert ModelTables(context).rows(graph_of(whole).nodes[0]).count() == 4


def test_rows_that_no_type_picks_are_counted(spark, schema, context):
    view(spark, f"{schema}.links", "SELECT id AS a, nullif(id, 9) AS b, nullif(id % 4, 3) AS kind FROM range(10)")
    ends = ("N", "a"), ("N", "b")
    types = [relationship(f"T{kind}", "links", *ends, where=f"kind = {kind}") for kind in (0, 2)]
    nodes = node("N", "", "id", sql="SELECT id FROM range(10)")

    ((detail, _),) = unpicked_rows(ModelTables(context), graph_of(nodes, *types))
    assert detail == "4 of 10 rows of links pass the `where` of none of (N)-[T0]->(N), (N)-[T2]->(N)"
    assert unpicked_rows(ModelTables(context), graph_of(nodes, types[0])) == []
