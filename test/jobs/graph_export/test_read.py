"""Reading into a DataFrame: every type, and what the connector gets wrong with no error."""

from unittest.mock import patch

import pytest

from databricks_neo4j.graph import extract
from databricks_neo4j.graph.extract import read_label, read_query, reconciled
from databricks_neo4j.graph.rows import fetch
from databricks_neo4j.graph.subquery import as_subquery
from databricks_neo4j.report import Failure
from export_support import json_rows


@pytest.fixture
def utc_is_not_the_session_zone(compute, context):
    spark = context.spark
    spark.conf.set("spark.sql.session.timeZone", "America/Los_Angeles")
    yield
    spark.conf.set("spark.sql.session.timeZone", "UTC")


def test_the_schema_comes_from_every_node(compute, graph, context):
    graph.run("UNWIND range(1, 3000) AS id CREATE (:Item {id: id, amount: id, tags: [], `_import:job`: 1})")
    graph.run("CREATE (:Item {id: 0, amount: 0.5, tags: ['a'], rare: true, `a.b`: 1, `a b`: 2, A_B: 3, a_b: 4})")

    items = read_label(context, "Item")

    assert (items.rows, items.warnings) == (3001, [])
    assert json_rows(items.frame.where("id < 2")) == [
        {
            "A_B_6c1908f9": 3,
            "a_b_c8687a08": 2,
            "a_b_2e7336dc": 1,
            "a_b": 4,
            "amount": 0.5,
            "id": 0,
            "rare": True,
            "tags": ["a"],
        },
        {"amount": 1.0, "id": 1, "tags": []},
    ]
    assert items.frame.schema["a_b_2e7336dc"].metadata == {"comment": "a.b in Neo4j"}


def test_every_type_keeps_its_value(compute, graph, context, utc_is_not_the_session_zone):
    graph.run(
        """CREATE (:V {
          id: 1, big: -9223372036854775808, nan: 0.0 / 0.0, day: date('1500-03-01'), bytes: $bytes,
          zoned: datetime('2024-03-31T02:30:00.123456789[Asia/Kathmandu]'), utc: datetime('1969-12-31T23:59:59.5Z'),
          local: localdatetime('2024-03-10T02:30:00.000001'), clock: time('10:00:00.5+02:00'),
          span: duration('P1Y2DT-1.5S'), flat: point({x: 1, y: 2}),
          places: [point({latitude: 1, longitude: 2, height: 3})], moments: [datetime('2020-01-01T00:00+01:00')]
        }), (:V {id: 2})""",
        bytes=b"\x00\xff",
    )

    frame = read_label(context, "V").frame

    assert json_rows(frame) == [
        {
            "big": -9223372036854775808,
            "bytes": [0, -1],
            "clock": "10:00:00.5+02:00",
            "day": "1500-03-01",
            "flat": {"srid": 7203, "x": 1.0, "y": 2.0},
            "id": 1,
            "local": "2024-03-10 02:30:00.000001",
            "moments": ["2019-12-31 23:00:00.000000Z"],
            "moments_zone": ["+01:00"],
            "nan": "NaN",
            "places": [{"srid": 4979, "x": 2.0, "y": 1.0, "z": 3.0}],
            "span": {"months": 12, "days": 2, "seconds": -2, "nanoseconds": 500000000},
            "utc": "1969-12-31 23:59:59.500000Z",
            "zoned": "2024-03-30 20:45:00.123456Z",
            "zoned_zone": "Asia/Kathmandu",
            "zoned_nanos": 789,
        },
        {"id": 2},
    ]
    assert (dict(frame.dtypes)["local"], dict(frame.dtypes)["utc"]) == ("timestamp_ntz", "timestamp")


def test_a_query_may_return_nodes_paths_maps_and_columns_with_no_alias(compute, graph, context):
    graph.run(
        "CREATE (:P {`full name`: 'a', `_import:job`: 1})-[:R {w: 1}]->(:P {`full name`: 'b', age: 3})-[:R]->(:Q)"
    )

    result = read_query(
        context,
        """MATCH row = (a:P)-[*1..2]->(b:P) // the only one
           RETURN a.`full name`, b, row, {grid: [[1, null], []], at: {on: date('2020-01-02')}} AS `m.x`, null AS nothing
           ORDER BY a.`full name` LIMIT 5;""",
    )

    assert json_rows(result.frame) == [
        {
            "a_full_name": "a",
            "b": {"age": 3, "full_name": "b"},
            "row": {"nodes": [{"full_name": "a"}, {"age": 3, "full_name": "b"}], "relationships": [{"w": 1}]},
            "m_x": {"at": {"on": "2020-01-02"}, "grid": [[1, None], []]},
        }
    ]
    assert result.frame.columns == ["a_full_name", "b", "row", "m_x", "nothing"]
    assert json_rows(read_query(context, "CALL db.labels()").frame) == [{"label": "P"}, {"label": "Q"}]


@pytest.mark.parametrize(
    ("query", "columns", "expected"),
    [
        ("MATCH (n) RETURN n.a AS a", ["a"], "MATCH (n) RETURN n.a AS a"),
        ("RETURN f(x, n.a, y) AS z, n.a // n.a", ["z", "n.a"], "RETURN f(x, n.a, y) AS z, n.a AS `n.a`"),
        ("return distinct 'x, 1' , 1", ["'x, 1'", "1"], "return distinct 'x, 1' AS `'x, 1'` , 1 AS `1`"),
        ("RETURN n.a ORDER BY n.b, n.a", ["n.a"], "RETURN n.a AS `n.a` ORDER BY n.b, n.a"),
        ("WITH a, n RETURN n", ["n"], "WITH a, n RETURN n AS `n`"),
        (
            "RETURN n.a ORDER BY n.a UNION ALL RETURN n.a;",
            ["n.a"],
            "RETURN n.a AS `n.a` ORDER BY n.a UNION ALL RETURN n.a AS `n.a`",
        ),
        ("CALL x.y() YIELD *", ["a"], "CALL x.y()  YIELD `a`\nRETURN `a`"),
        ("CALL x.y('RETURN') YIELD a AS b", ["b"], "CALL x.y('RETURN') YIELD a AS b\nRETURN `b`"),
    ],
)
def test_only_returned_columns_get_an_alias(query, columns, expected):
    assert as_subquery(query, columns) == expected


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda c: read_label(c, "Itme"), r"the label Itme gives no rows: label does not exist"),
        (lambda c: read_label(c, "`Item`"), r"the label `Item` gives no rows"),
        (lambda c: read_label(c, "Item", ["id", "nmae"]), r"nothing of the label Item has the property 'nmae'"),
        (lambda c: read_label(c, "Item"), r"'code' of the label Item has 50 INTEGER and 1 STRING values"),
        (lambda c: read_query(c, "MATCH ()-[r:KNOSW]->() RETURN r"), r"names .KNOSW., which Neo4j has never stored"),
        (lambda c: read_query(c, "UNWIND [0.5, 9007199254740993] AS x RETURN x"), r"1 FLOAT and 1 INTEGER"),
        (lambda c: read_query(c, "RETURN [1, 'a'] AS x"), r"1 INTEGER and 1 STRING"),
        (lambda c: read_query(c, "RETURN date('+999999999-12-31') AS x"), r"a year beyond 290,000"),
        (lambda c: read_query(c, "CREATE (n:Item) RETURN n"), r"does more than read"),
    ],
)
def test_what_cannot_be_exact_is_refused(graph, context, read, message):
    graph.run("UNWIND range(0, 50) AS id CREATE (:Item {id: id, code: CASE id WHEN 50 THEN '1' ELSE 1 END})")
    with pytest.raises(Failure, match=message):
        read(context)
    assert graph.run("MATCH (n) RETURN count(n) AS count") == [{"count": 51}]


def test_keys_that_are_data_are_refused(graph, context):
    graph.run("UNWIND $keys AS key CREATE (n:Item) SET n[key] = 1", keys=[f"key {index}" for index in range(30)])
    with patch("databricks_neo4j.graph.survey._MOST_KEYS", 20), pytest.raises(Failure, match="different keys"):
        read_label(context, "Item")


def test_a_write_during_the_read_is_reported_and_later_ones_change_nothing(compute, graph, context, monkeypatch):
    graph.run("CREATE (:Item {id: 1})")
    monkeypatch.setattr(extract, "fetch", lambda *args: (graph.run("CREATE (:Item {id: 2})"), fetch(*args))[1])

    items = read_label(context, "Item")
    graph.run("MATCH (n) DELETE n")

    assert items.warnings == ["the graph changed while it was read: Neo4j counted 1 rows before and 2 after"]
    assert json_rows(items.frame) == [{"id": 1}, {"id": 2}]


def test_rows_lost_on_the_way_are_refused(graph, context, monkeypatch):
    graph.run("UNWIND range(1, 3) AS id CREATE (:Item {id: id})")
    monkeypatch.setattr(extract, "fetch", lambda *args: (fetch(*args)[0].limit(2), ""))

    with pytest.raises(Failure, match="2 rows of the label Item reached Spark, and Neo4j counts 3"):
        read_label(context, "Item")
    with pytest.raises(Failure, match="2 rows of the source reached Spark, and Neo4j counts 3"):
        reconciled(context.spark.range(2), lambda: 3)
