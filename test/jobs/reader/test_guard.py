"""The connection as an analyst reads it, with plain Spark. Without the guard, the same reads are wrong or write."""

from datetime import date
from itertools import permutations

import pytest

from databricks_neo4j.graph.marks import DERIVED_PREFIX, MARK_PREFIX, STATE_LABEL

GRAPH = f"""
UNWIND range(1, 6) AS id
CREATE (:Plane {{id: id, seats: id * 10, maker: ['Boeing', 'Airbus'][id % 2], note: CASE WHEN id > 4 THEN id END,
                built: date('2020-01-01') + duration({{days: id}}), `{MARK_PREFIX}0a`: 1, `{DERIVED_PREFIX}note`: 1}})
WITH count(*) AS made
MATCH (p:Plane) WHERE p.id < 3 MERGE (a:Airport {{code: 'OSL'}}) CREATE (p)-[:PARKS_AT {{gate: p.id}}]->(a)
WITH count(*) AS parked CREATE (:Scratch), (:{STATE_LABEL} {{job: 'load'}})
"""
PLANES = "SELECT id AS id, seats AS seats FROM Plane"
PARKED = "Plane p NATURAL JOIN PARKS_AT r NATURAL JOIN Airport a"
VENDOR = "org.neo4j.jdbc.Neo4jDriver"
WRITES = [
    {"query": "MATCH (n:Scratch) DETACH DELETE n RETURN count(*) AS c"},
    {"dbtable": "(MATCH (n:Scratch) DETACH DELETE n RETURN count(*) AS c) SPARK_GEN_SUBQ_0"},
    {"query": "CREATE (n:Scratch) RETURN 1 AS c"},
    {"query": "DELETE FROM Scratch"},
    {"query": "/*+ NEO4J FORCE_CYPHER */ CREATE (n:Scratch) RETURN 1 AS c"},
    {"query": PLANES, "sessionInitStatement": "DELETE FROM Scratch"},
]


@pytest.fixture(scope="module")
def login(jdbc, jobs, neo4j_server):
    neo4j_server.clear()
    neo4j_server.run(GRAPH)
    return jobs.context().jdbc_options()


@pytest.fixture
def read(spark, login):
    return lambda **options: spark.read.format("jdbc").options(**{**login, **options}).load()


def rows(frame):
    return [tuple(row) for row in frame.collect()]


@pytest.mark.parametrize("pushed", ["false", "true"])
def test_a_select_a_filter_a_join_and_partitions_give_the_right_rows(spark, read, pushed):
    planes = read(query=PLANES, pushDownPredicate=pushed)
    assert sorted(rows(planes.select("seats"))) == [(10,), (20,), (30,), (40,), (50,), (60,)]
    assert sorted(rows(planes.filter("seats > 40"))) == [(5, 50), (6, 60)]
    assert rows(planes.join(spark.sql("SELECT 3 AS id"), "id")) == [(3, 30)]
    assert (planes.count(), planes.limit(2).count()) == (6, 2)
    parts = {"partitionColumn": "note", "lowerBound": 0, "upperBound": 9, "numPartitions": 3}
    for table in ("Plane", "(SELECT id, note FROM Plane) t"):
        assert sorted(row.id for row in read(dbtable=table, pushDownPredicate=pushed, **parts).collect()) == [
            *range(1, 7)
        ]


def test_a_filter_that_neo4j_could_misread_is_refused_if_spark_sends_it(read):
    late = "built > DATE '2020-01-06'"
    assert rows(read(dbtable="Plane", pushDownPredicate="false").filter(late).select("id")) == [(6,)]
    with pytest.raises(Exception, match="set the option pushDownPredicate to false"):
        read(dbtable="Plane").filter(late).collect()


def test_a_null_or_no_row_still_has_a_type_and_marks_are_hidden(spark, read, schema):
    planes = read(dbtable="Plane")
    assert dict(planes.dtypes) == {
        "v$id": "string",
        "built": "date",
        "id": "bigint",
        "maker": "string",
        "note": "bigint",
        "seats": "bigint",
    }
    planes.drop("v$id").write.saveAsTable(f"{schema}.planes")
    assert rows(spark.table(f"{schema}.planes").where("id = 5")) == [(date(2020, 1, 6), 5, "Airbus", 5, 50)]
    empty = read(query="SELECT id FROM Plane WHERE id > 9")
    assert (empty.dtypes, rows(empty)) == ([("id", "string")], [])


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        # The twelve patterns of Neo4j's guide to this connection.
        ("SELECT 1 AS test", [(1,)]),
        ("SELECT COUNT(*) AS total FROM Plane", [(6,)]),
        ("SELECT COUNT(*) AS total, MIN(id) AS first_id, MAX(id) AS last_id FROM Plane", [(6, 1, 6)]),
        ("SELECT COUNT(DISTINCT maker) AS makers FROM Plane", [(2,)]),
        ("SELECT COUNT(*) AS n FROM Plane WHERE maker = 'Boeing'", [(3,)]),
        ("SELECT COUNT(*) AS n FROM Plane WHERE maker IN ('Boeing', 'Airbus')", [(6,)]),
        ("SELECT COUNT(*) AS n FROM Plane WHERE maker = 'Boeing' AND note IS NOT NULL", [(1,)]),
        ("SELECT COUNT(*) AS n FROM Plane WHERE note IS NOT NULL", [(2,)]),
        (f"SELECT COUNT(*) AS n FROM {PARKED}", [(2,)]),
        ("SELECT maker AS m, COUNT(*) AS n FROM Plane GROUP BY maker ORDER BY m", [("Airbus", 3), ("Boeing", 3)]),
        ("SELECT code AS code FROM Airport", [("OSL",)]),
        ("SELECT id AS id FROM Plane ORDER BY seats DESC LIMIT 2", [(6,), (5,)]),
        # The driver's translator gets each of these wrong.
        ("SELECT COUNT(*) FROM Plane WHERE seats NOT BETWEEN 20 AND 50", [(2,)]),
        ("SELECT SUM(DISTINCT id % 2) AS n FROM Plane", [(1,)]),
        ("SELECT maker FROM Plane GROUP BY maker ORDER BY 1 DESC", [("Boeing",), ("Airbus",)]),
        ("SELECT id || seats AS joined FROM Plane WHERE id IN (1.5, 2)", [("220",)]),
        ("SELECT COUNT(*) AS n FROM Plane WHERE maker LIKE 'B.ei_g'", [(0,)]),
        ("SELECT id AS seats FROM Plane p ORDER BY p.note DESC NULLS LAST LIMIT 1 OFFSET 1", [(5,)]),
        ("SELECT CASE WHEN id = 1 THEN 0.5 ELSE id END AS v FROM Plane ORDER BY id LIMIT 2", [(0.5,), (2.0,)]),
        (f"SELECT COUNT(r.id) AS n FROM {PARKED}", [(0,)]),
        (f"SELECT COUNT(*) AS n FROM {PARKED}, Plane q NATURAL JOIN PARKS_AT s NATURAL JOIN Airport b", [(4,)]),
        ("SELECT MAX(n) AS most FROM (SELECT COUNT(*) n FROM Plane GROUP BY maker HAVING n > 1) t", [(3,)]),
        ("SELECT /* mayBeAbsent */ COUNT(gone) AS n, MIN('it''s \\u0027') AS t FROM Plane", [(0, "it's \\u0027")]),
        # Neo4j's plain max() gets these wrong. One also tells the type of a column that starts with NULL.
        ("SELECT MAX(note) AS most FROM (SELECT note FROM Plane ORDER BY note DESC LIMIT 5) t", [(6,)]),
        ("SELECT note FROM Plane ORDER BY note DESC LIMIT 2 OFFSET 3", [(None,), (6,)]),
    ],
)
def test_a_statement_means_what_it_says(read, query, expected):
    assert rows(read(query=query)) == expected


def test_equal_means_are_equal_in_any_order_of_the_rows(read, neo4j_server):
    orders = [list(order) for order in permutations([0, 1, 2, 7, 10, 11])][::12]
    neo4j_server.run("UNWIND $orders AS o UNWIND o AS n CREATE (:Throw {game: o, pips: n})", orders=orders)
    means = "SELECT AVG(pips) AS mean FROM Throw GROUP BY game"
    assert rows(read(query=means)) == [(31 / 6,)] * len(orders)


def test_minus_zero_is_zero_also_with_an_index(read, neo4j_server):
    neo4j_server.run("CREATE INDEX FOR (g:Gauge) ON (g.level)")
    neo4j_server.run("UNWIND range(0, 99) AS level CREATE (:Gauge {level: toFloat(level)})")
    neo4j_server.run("CALL db.awaitIndexes()")
    assert rows(read(query="SELECT COUNT(*) AS n FROM Gauge WHERE level IN (-0.0, 1)")) == [(2,)]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT COUNT(*) AS n FROM Plane p LEFT JOIN Airport a ON p.id = a.id", "LEFT JOIN .* NATURAL JOIN TYPE"),
        ("SELECT id FROM Plane UNION SELECT seats FROM Plane", "UNION .* not on its allow list"),
        ("SELECT id FROM Plane WHERE id IN (SELECT 1)", "not on its allow list"),
        ("SELECT COUNT(*) OVER () AS n FROM Plane", "OVER .* not on its allow list"),
        ("SELECT SUBSTRING(maker, 1, 2) AS s FROM Plane", "SUBSTRING with 3 arguments"),
        ("SELECT SUM(saets) AS n FROM Plane", "no property saets"),
        ("SELECT COUNT(*) AS n FROM plane", "no label plane; write Plane"),
        ("SELECT COUNT(*) AS n FROM Plane p NATURAL JOIN PARKS r NATURAL JOIN Airport a", "no relationship type PARKS"),
        (f"SELECT /* mayBeAbsent */ job FROM {STATE_LABEL}", "no label"),
        ("SELECT 'late' AS rule, COUNT(*) AS n FROM Plane WHERE id > 9", "add the constant in Spark"),
        ("SELECT CASE WHEN id = 1 THEN 1 ELSE '007' END AS v FROM Plane ORDER BY id", "v has a value of another type"),
        ("SELECT maker, COUNT(*) AS n FROM Plane", "add it to GROUP BY"),
        ("SELECT id * 2 AS note, note + 1 AS more FROM Plane", "note is an alias"),
        (f"SELECT gate FROM {PARKED}", "as in a.gate"),
        ("MATCH (p:Plane) RETURN p.id AS id", "through the Spark Connector"),
    ],
)
def test_what_is_not_known_to_be_right_is_refused(read, query, message):
    with pytest.raises(Exception, match=f"guard refuses this statement: .*{message}"):
        read(query=query).collect()


def test_unpivot_gives_names_and_the_chosen_values_but_no_marks_value(read):
    found = rows(read(query="SELECT name, COUNT(value) AS n FROM Plane p UNPIVOT (p, 'id') GROUP BY name"))
    assert {name: n for name, n in found if n} == {"id": len(rows(read(query=PLANES)))}
    with pytest.raises(Exception, match="the graph has no property _import:"):
        read(query="SELECT /* mayBeAbsent */ value FROM Plane p UNPIVOT (p, '_import:0a1b')")


def test_nothing_writes(spark, read, login, neo4j_server):
    everything = "MATCH (n) RETURN labels(n) AS labels, properties(n) AS properties ORDER BY elementId(n)"
    before = neo4j_server.run(everything)
    for options in WRITES:
        with pytest.raises(Exception, match=r"Writing in read access mode not allowed|guard refuses"):
            read(**options).collect()
    for mode, truncate in (("append", "false"), ("overwrite", "false"), ("overwrite", "true")):
        with pytest.raises(Exception, match="the connection only reads"):
            spark.range(1).write.format("jdbc").options(**login, dbtable="Plane", truncate=truncate).save(mode=mode)
    assert neo4j_server.run(everything) == before


def test_without_the_guard_rows_are_wrong_and_a_query_writes(read, neo4j_server):
    planes = read(query=PLANES, driver=VENDOR)
    assert sorted(rows(planes.select("seats"))) == [(1,), (2,), (3,), (4,), (5,), (6,)]
    assert planes.filter("seats > 40").count() == 1
    read(**WRITES[0], driver=VENDOR)
    assert neo4j_server.run("MATCH (n:Scratch) RETURN count(n) AS n")[0]["n"] == 0
