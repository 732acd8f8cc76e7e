"""The reader on the real driver."""

from datetime import date, datetime, timezone

import pytest
from pyspark.sql import functions as f

from databricks_neo4j.reader import Neo4jReader, QueryError

GRAPH = r"""
CREATE (a:Ship {name: 'Argo', flag: 'GR', crew: 50, tons: 1, seen: datetime('2024-03-01T10:00+05:00')}),
       (b:Ship {name: "O'Neill", flag: 'IE', crew: 7, tons: 2.5, seen: datetime('2024-03-01T07:00[Europe/Dublin]')}),
       (c:Ship {name: 'Calypso', flag: 'GR', crew: 9, tons: 1.0, code: '007'}),
       (p:Port {name: 'Volos', `depth.m`: -12}), (a)-[:DOCKS {berth: 4}]->(p), (c)-[:DOCKS {berth: 11}]->(p),
       (:Kinds {n: 1, words: ['a\\", "b', ''], numbers: [1, -2], floats: [0.5], days: [date('2024-02-29')], yes: true,
                day: date('2024-02-29'), local: localdatetime('2024-02-29T23:59'), wait: duration('P1DT2H'),
                flags: [true, false], moments: [datetime('2024-02-29T23:59Z')], tenth: 0.1, clock: time('12:00+01:00'),
                text: 'é\n',
                big: 9007199254740993, bytes: $bytes, mixed: 1, noon: localtime('12:00'),
                moment: datetime('2024-02-29T23:59+05:00'), place: point({x: 1, y: 2})}),
       (:Kinds {n: 2, words: [], mixed: 'one'})
"""
SHIPS = "SELECT name AS name, flag AS flag, crew AS crew FROM Ship"


@pytest.fixture(scope="module")
def connection(jdbc, jobs, neo4j_server):
    neo4j_server.clear()
    neo4j_server.run(GRAPH, bytes=b"\x00\xff")
    return jobs.context().read_connection


@pytest.fixture(scope="module")
def reader(connection, spark):
    return Neo4jReader.through(connection, spark)


@pytest.fixture(scope="module")
def ships(reader):
    return reader.sql(SHIPS)


def rows(frame):
    return [tuple(row) for row in frame.collect()]


def test_a_filter_keeps_the_rows_that_match(ships):
    assert sorted(rows(ships.filter("crew < 10"))) == [("Calypso", "GR", 9), ("O'Neill", "IE", 7)]


def test_a_select_gives_the_column_that_it_names(spark, ships):
    spark.catalog.clearCache()
    assert sorted(rows(ships.select("flag"))) == [("GR",), ("GR",), ("IE",)]


def test_a_join_finds_every_match(spark, ships):
    countries = spark.sql("SELECT * FROM VALUES ('GR', 'Greece'), ('IE', 'Ireland') AS t(flag, country)")
    joined = ships.join(countries, "flag").select("country", "name")
    assert sorted(rows(joined)) == [("Greece", "Argo"), ("Greece", "Calypso"), ("Ireland", "O'Neill")]


def test_a_result_can_be_saved_as_a_table_and_joined_to_itself(spark, schema, reader):
    frame = reader.sql("SELECT flag, COUNT(*) AS ships FROM Ship GROUP BY flag")
    frame.toDF("country", "n").writeTo(f"{schema}.flags").using("delta").create()
    assert sorted(rows(spark.table(f"{schema}.flags"))) == [("GR", 2), ("IE", 1)]
    assert frame.alias("a").join(frame.alias("b"), f.expr("a.ships < b.ships")).count() == 1
    assert [field.metadata for field in frame.schema] == [{}, {}]


def test_a_type_comes_from_every_value_and_a_time_keeps_its_instant(reader):
    frame = reader.sql("SELECT code, tons, seen FROM Ship ORDER BY crew DESC")
    assert frame.dtypes == [("code", "string"), ("tons", "double"), ("seen", "timestamp")]
    assert rows(frame.withColumn("seen", f.col("seen").cast("string"))) == [
        (None, 1.0, "2024-03-01 05:00:00"),
        ("007", 1.0, None),
        (None, 2.5, "2024-03-01 07:00:00"),
    ]


def test_a_label_has_every_property_with_its_type_by_every_route(reader, jobs, spark):
    context = jobs.context(spec={"connection": {"driver": "org.neo4j.jdbc.Neo4jDriver"}})
    routes = [Neo4jReader.through(context.read_connection, spark), Neo4jReader.through_driver(context.session, spark)]
    labelled = reader.label("Kinds").orderBy("n")
    for frame in (each.query("SELECT * FROM Kinds ORDER BY n") for each in (reader, *routes)):
        assert (frame.dtypes, frame.collect()) == (labelled.dtypes, labelled.collect())
    context.close()
    first, second = (row.asDict() for row in reader.label("Kinds").orderBy("n").collect())
    assert first == {
        "big": 9007199254740993,
        "bytes": [0, -1],
        "clock": "12:00:00+01:00",
        "day": date(2024, 2, 29),
        "days": [date(2024, 2, 29)],
        "flags": [True, False],
        "floats": [0.5],
        "local": datetime(2024, 2, 29, 23, 59),
        "mixed": "1",
        "moment": datetime(2024, 2, 29, 18, 59, tzinfo=timezone.utc).astimezone().replace(tzinfo=None),
        "moments": [datetime(2024, 2, 29, 23, 59, tzinfo=timezone.utc).astimezone().replace(tzinfo=None)],
        "noon": "12:00:00",
        "place": "point({x: 1.0, y: 2.0, crs: 'cartesian'})",
        "n": 1,
        "numbers": [1, -2],
        "tenth": 0.1,
        "text": "é\n",
        "wait": "P1DT2H",
        "words": ['a\\", "b', ""],
        "yes": True,
    }
    assert {key: value for key, value in second.items() if value is not None} == {"n": 2, "words": [], "mixed": "one"}


def test_named_properties_can_hold_a_dot_or_be_the_element_id(reader, neo4j_server):
    (port,) = neo4j_server.run("MATCH (p:Port) RETURN elementId(p) AS id")
    frame = reader.label("Port", ["v$id", "depth.m"])
    assert (frame.columns, rows(frame)) == (["v$id", "depth.m"], [(port["id"], -12)])


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT flag, COUNT(*), SUM(crew) FROM Ship GROUP BY 1 ORDER BY 2 DESC", [("GR", 2, 59), ("IE", 1, 7)]),
        ("SELECT COUNT(*) AS n FROM Ship GROUP BY flag ORDER BY n", [(1,), (2,)]),
        ("SELECT DISTINCT tons FROM Ship ORDER BY tons", [(1.0,), (2.5,)]),
        ("SELECT flag, SUM(crew) AS crew FROM Ship GROUP BY flag HAVING SUM(crew) > 10", [("GR", 59)]),
        ("SELECT name AS crew FROM Ship s ORDER BY s.crew LIMIT 1 OFFSET 1", [("Calypso",)]),
        ("SELECT crew FROM Ship ORDER BY crew", [(7,), (9,), (50,)]),
        ("SELECT flag AS crew, crew AS flag FROM Ship ORDER BY crew, flag", [("GR", 9), ("GR", 50), ("IE", 7)]),
        ("SELECT crew / 10 AS crew, COUNT(*) FROM Ship GROUP BY crew ORDER BY 1", [(0.7, 1), (0.9, 1), (5.0, 1)]),
        ("SELECT flag f, COUNT(*) n FROM Ship GROUP BY f HAVING n < 3 AND f <> 'GR'", [("IE", 1)]),
        ("SELECT SUM(crew) * 2 AS n FROM Ship GROUP BY flag HAVING MIN(crew) > 0 ORDER BY n", [(14,), (118,)]),
        ("SELECT name FROM Ship WHERE seen > TIMESTAMP '2024-03-01T06:00:00Z'", [("O'Neill",)]),
        ("SELECT name FROM Port p WHERE p.\"depth.m\" = -12 AND name <> 'O''Neill \\'", [("Volos",)]),
        (
            "SELECT s.name, d.berth FROM Ship s NATURAL JOIN DOCKS d NATURAL JOIN Port p ORDER BY d.berth DESC",
            [("Calypso", 11), ("Argo", 4)],
        ),
        ("SELECT COUNT(*) FROM Ship WHERE flag = 'NO'", [(0,)]),
    ],
)
def test_sql_means_what_it_says(reader, query, expected):
    assert rows(reader.sql(query)) == expected


def test_groups_are_sorted_by_the_instant_and_not_by_its_text(reader):
    frame = reader.sql("SELECT flag, MAX(seen) last, COUNT(*) n FROM Ship GROUP BY flag HAVING n > 0 ORDER BY last")
    assert rows(frame.drop("last")) == [("GR", 2), ("IE", 1)]


@pytest.mark.parametrize(
    ("read", "reason"),
    [
        (lambda reader: reader.label("ship"), "nothing in the graph matches ship"),
        (lambda reader: reader.label("Ship", ["name", "nmae"]), "no Ship node has the property 'nmae'"),
        (lambda reader: reader.sql("SELECT COUNT(*) FROM Ship s NATURAL JOIN DOKS d NATURAL JOIN Port p"), "DOKS"),
        (lambda reader: reader.sql("SELECT s AS ship FROM Ship s"), "`s` cannot be resolved"),
        (lambda reader: reader.sql("SELECT 'a FROM Ship"), "never closed"),
    ],
)
def test_what_would_come_back_empty_is_an_error(reader, read, reason):
    with pytest.raises(QueryError, match=reason):
        read(reader)


def test_an_empty_label_can_be_allowed(reader):
    frame = reader.label("Wreck", ["name"], allow_empty=True)
    assert (frame.columns, rows(frame)) == (["name"], [])


def test_a_notebook_names_the_connection_and_no_login(spark, connection):
    sent = []

    class UnityCatalog:
        """Stands for Databricks' reader, which swaps the connection's name for its options."""

        read = property(lambda self: self)

        def __getattr__(self, name):
            return getattr(spark, name)

        def format(self, name):
            assert name == "jdbc"
            return self

        def options(self, **options):
            sent.append(options)
            return self

        def load(self):
            return connection({key: value for key, value in sent[-1].items() if key != "databricks.connection"})

    assert rows(Neo4jReader(UnityCatalog(), "fleet").sql("SELECT COUNT(*) FROM Ship")) == [(3,)]
    assert {options["databricks.connection"] for options in sent} == {"fleet"}
    assert set().union(*sent) == {"customSchema", "databricks.connection", "pushDownPredicate", "query"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"query": "SELECT code AS code FROM Ship WHERE crew = 7"}, "Unsupported JDBC type 0 .* for column code"),
        ({"query": "SELECT crew AS crew FROM Ship WHERE crew = 0", "customSchema": "crew LONG"}, "JDBC type 0"),
        ({"query": "SELECT crew AS crew FROM Ship", "customSchema": "crew STRING"}, "the driver gives bigint"),
    ],
)
def test_the_stand_in_is_as_strict_as_the_sandbox(connection, jobs, options, message):
    unguarded = jobs.context(spec={"connection": {"driver": "org.neo4j.jdbc.Neo4jDriver"}})
    with pytest.raises(RuntimeError, match=message):
        unguarded.read_connection(options)
