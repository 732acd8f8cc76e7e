"""What query() does besides giving Spark's answer: names, calls, limits, errors and explanations."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from databricks_neo4j.errors import full_text
from databricks_neo4j.reader import Neo4jReader, QueryError, catalog, routes
from databricks_neo4j.reader.frames import SQL_PARSER

ROOT = Path(__file__).parents[3]
GRAPH = r"""
CREATE (a:Ship {name: 'Argo', crew: 50, flag: 'GR', tons: 1.5}), (b:Ship {name: 'Bounty', crew: 7, flag: 'UK'}),
       (c:Ship {name: 'Calypso', crew: 9, flag: 'GR'}), (p:HomePort {name: 'Volos', `größe {m}`: 12}),
       (a)-[:DOCKS {berth: 4, name: 'north'}]->(p), (c)-[:DOCKS {berth: 11}]->(p),
       (a)-[:NEAR]->(p), (p)-[:NEAR]->(a),
       (:Twin {code: 1, Code: 2}), (:TWIN {code: 3}), (:Bare), (:_ImportState {job: 'load'}), (w:Wide),
       (:Mixed {v: 9, n: 0.5}), (:Mixed {v: 100, n: 9007199254740993}), (:Mixed {v: '20'}),
       (:Long {id: 1, items: range(1, 5000)})
SET w = $wide
"""
WIDE = {**{f"p{index}": index for index in range(40)}, "embedding": [index / 4 for index in range(100)]}
DOCKED = "Ship s NATURAL JOIN DOCKS d NATURAL JOIN HomePort p"


@pytest.fixture(scope="module")
def context(jobs, neo4j_server):
    neo4j_server.clear()
    neo4j_server.run(GRAPH, wide=WIDE)
    context = jobs.context()
    yield context
    context.close()


@pytest.fixture(scope="module")
def direct(context, spark):
    return Neo4jReader.through_driver(context.session, spark)


@pytest.fixture(scope="module")
def connected(jdbc, context, spark):
    return Neo4jReader.through(context.read_connection, spark)


@pytest.fixture(params=["direct", "connected"])
def reader(request):
    return request.getfixturevalue(request.param)


def rows(frame):
    return [tuple(row) for row in frame.collect()]


def test_names_are_found_in_any_case(reader):
    query = "SELECT S.NAME, `GRÖßE {M}` FROM ship s NATURAL JOIN docks NATURAL JOIN homeport WHERE BERTH = 4"
    assert rows(reader.query(query)) == [("Argo", 12)]


def test_a_relationship_type_is_a_table(reader):
    assert rows(reader.query("SELECT * FROM DOCKS ORDER BY berth")) == [(4, "north"), (11, None)]


def test_a_type_between_several_labels_needs_the_python_driver_or_a_walk(direct, connected):
    assert rows(direct.query("SELECT count(*) FROM NEAR")) == [(2,)]
    with pytest.raises(QueryError, match="found no pair that has all of NEAR; write Label a NATURAL JOIN NEAR"):
        connected.query("SELECT count(*) FROM NEAR")


def test_a_wide_label_and_a_long_list_come_whole(reader):
    assert reader.query("SELECT * FROM Wide").first().asDict() == WIDE


def test_without_the_guard_a_wide_label_and_an_empty_result_still_pass_the_sandbox(jdbc, context, jobs, spark):
    unguarded = jobs.context(spec={"connection": {"driver": "org.neo4j.jdbc.Neo4jDriver"}})
    reader = Neo4jReader.through(unguarded.read_connection, spark)
    assert reader.properties("Wide") == sorted(WIDE)
    assert rows(reader.query("SELECT tons FROM Ship WHERE crew > 99")) == []
    with pytest.raises(QueryError, match="the nearest is HomePort"):
        reader.query("SELECT * FROM HomePrt")


def test_a_star_gives_a_very_long_list_or_names_it(direct, connected):
    assert rows(direct.query("SELECT * FROM Long")) == [(1, [*range(1, 5001)])]
    with pytest.raises(QueryError, match="items of Long cannot be read: it holds lists of more than 4096 items"):
        connected.query("SELECT * FROM Long")


def test_a_walk_goes_backwards_where_the_labels_allow_only_that(reader):
    pairs = f"SELECT s.name, t.name, e.berth FROM {DOCKED} NATURAL JOIN DOCKS e NATURAL JOIN Ship t ORDER BY 1"
    assert rows(reader.query(pairs)) == [("Argo", "Calypso", 11), ("Calypso", "Argo", 4)]


def test_parameters_stay_values_and_reach_neo4j(reader):
    query = "SELECT count(*), max(?) FROM Ship WHERE flag = ? AND crew > ?"
    assert rows(reader.query(query, args=["{x}", "GR", 9])) == [(1, "{x}")]
    by_name = "SELECT count(*) FROM Ship WHERE flag = :flag"
    assert rows(reader.query(by_name, args={"flag": "GR' OR flag <> '"})) == [(0,)]
    assert "sent: flag = :flag" in reader.explain(by_name, args={"flag": "GR"})
    with pytest.raises(QueryError, match=r"3 \? and args has 1 values"):
        reader.query(query, args=[1])


def test_through_the_login_each_full_batch_is_handed_on(context, spark, monkeypatch):
    monkeypatch.setattr(routes, "_VALUES_IN_A_BATCH", 2)
    held = []
    reader = Neo4jReader.through_driver(context.session, spark, None, lambda rows: held.append(rows.count()) or rows)
    assert rows(reader.query("SELECT name FROM Ship ORDER BY name")) == [("Argo",), ("Bounty",), ("Calypso",)]
    assert held == [1, 1]


def test_a_failed_survey_names_only_its_own_cause(spark):
    def load(options):
        raise RuntimeError("the sandbox is down")

    with pytest.raises(QueryError) as refusal:
        Neo4jReader.through(load, spark).query("SELECT * FROM Ship")
    assert "the sandbox is down" in str(refusal.value) and "KeyError" not in full_text(refusal.value)


def test_a_misspelt_label_names_the_nearest(reader):
    with pytest.raises(QueryError, match="no label or relationship type HomePrt; the nearest is HomePort, and"):
        reader.query("SELECT * FROM HomePrt")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("WITH Ship AS (SELECT crew FROM Ship WHERE crew < 9) SELECT * FROM ship", [(7,)]),
        ("WITH t AS (TABLE TWIN) TABLE t", [(3,)]),
        ("SELECT count(*) FROM Ship WHERE crew > 8 EXCEPT VALUES (2)", []),
        ("SELECT code FROM TWIN", [(3,)]),
        ("SELECT max(v) FROM (SELECT try_cast(v AS DOUBLE) AS v FROM Mixed)", [(100.0,)]),
        ("SELECT * EXCEPT (n) FROM Mixed WHERE v = '20'", [("20",)]),
        (f"SELECT count(*) FROM {DOCKED}, Ship t NATURAL JOIN DOCKS e NATURAL JOIN HomePort q", [(4,)]),
        ("SELECT count(*), count(`v$id`) FROM Bare;", [(1, 1)]),
        ("\ufeff-- why\nSELECT '{a}', name FROM /* {b} */ HomePort -- end", [("{a}", "Volos")]),
        ("SELECT count(*) FROM Ship WHERE crew > 99 GROUP BY 'all'", []),
        ("SELECT `count(1)` + 1 FROM (SELECT count(*) FROM Ship)", [(4,)]),
        ("(SELECT name FROM Ship) ORDER BY crew LIMIT 1", [("Bounty",)]),
        ("SELECT name AS crew FROM Ship ORDER BY crew DESC LIMIT 1", [("Calypso",)]),
        ("SELECT * FROM (SELECT flag, crew FROM Ship) PIVOT (sum(crew) FOR flag IN ('GR', 'UK'))", [(59, 7)]),
        ("SELECT a FROM Ship AS t(a, b, c, d) WHERE b = 'UK'", [(7,)]),
        ("SELECT count(*) FROM Ship NATURAL JOIN HomePort", [(0,)]),
        (f"SELECT * EXCEPT (s.tons, s.flag, d.name, p.name) FROM {DOCKED} WHERE berth = 4", [(50, "Argo", 4, 12)]),
        (f"SELECT d.* FROM {DOCKED} WHERE s.crew = 9", [(11, None)]),
        (
            "SELECT x.name, berth FROM Ship x JOIN Ship s ON x.crew = s.crew - 2 "
            "NATURAL JOIN DOCKS NATURAL JOIN HomePort",
            [("Bounty", 11)],
        ),
    ],
)
def test_the_query_keeps_its_meaning(direct, query, expected):
    assert rows(direct.query(query)) == expected


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT nmae FROM Ship", r"`nmae` cannot be resolved. Did you mean one of the following\? \[`name`"),
        ("SELECT * FROM twin", "twin could be TWIN or Twin"),
        ("SELECT code FROM Twin", "AMBIGUOUS_REFERENCE"),
        ("SELECT * FROM _ImportState", "no label or relationship type _ImportState"),
        (
            "SELECT 1 FROM HomePort NATURAL JOIN DOCKS NATURAL JOIN Bare",
            "no DOCKS relationship joins HomePort and Bare",
        ),
        ("SELECT max(v) FROM Mixed", "v of Mixed holds INTEGER and STRING values, .* try_cast"),
        ("SELECT * FROM (SELECT coalesce(v, '') AS w FROM Mixed) ORDER BY 1 LIMIT 1", "v of Mixed holds"),
        ("SELECT min(w) FROM (SELECT v AS w FROM Mixed)", "v of Mixed holds"),
        ("SELECT v FROM Mixed ORDER BY ALL", "v of Mixed holds"),
        ("SELECT n FROM Mixed", r"n of Mixed cannot be read: it holds floats, and integers past 2\^53"),
        ("SELECT * FROM Mixed", "n of Mixed cannot be read"),
        ("SELECT 1 FROM Ship NATURAL JOIN DOCKS", "without a label each side"),
        ("SELECT 1 FROM Bare LEFT JOIN Ship ON true NATURAL JOIN DOCKS NATURAL JOIN HomePort", "in parentheses"),
        ("SELECT * FROM nowhere.ships", "TABLE_OR_VIEW_NOT_FOUND"),
        ("SELECT lenght(name) FROM Ship", "UNRESOLVED_ROUTINE"),
        ("SELECT name FROM Ship WHERE", "cannot be read at 'WHERE'"),
        ("SELECT 'a FROM Ship", "never closed"),
        ("DROP TABLE Ship", "only reads"),
        ("WITH s AS (SELECT 1) INSERT INTO a.b SELECT * FROM s", "only reads"),
        ("SELECT 1; SELECT 2", "more than one statement"),
        ("MATCH (n) RETURN n", "does not start with SELECT"),
        ("", "does not start with SELECT"),
    ],
)
def test_an_error_is_one_line_with_the_cause(direct, query, message):
    with pytest.raises(QueryError, match=message) as refusal:
        direct.query(query)
    assert "\n" not in str(refusal.value) and "reader__" not in str(refusal.value)


def test_a_walk_that_matches_nothing_can_be_allowed(reader):
    query = "SELECT count(*) FROM HomePort NATURAL JOIN DOCKS NATURAL JOIN Bare"
    assert rows(reader.query(query, allow_empty=True)) == [(0,)]


def test_the_graph_joins_a_delta_table_on_spark_connect(
    jdbc, serverless, make_context, context, spark, schema, connect
):
    spark.sql(f"CREATE TABLE {schema}.flags AS SELECT 'GR' AS flag, 'Greece' AS country")
    catalog_name, name = schema.split(".")
    reader = Neo4jReader.through(make_context().read_connection, connect, catalog_name)
    query = f"SELECT country, sum(berth) FROM {DOCKED} JOIN {name}.flags USING (flag) GROUP BY ALL"
    assert rows(reader.query(query)) == [("Greece", 15)]
    assert rows(reader.query("SELECT count(*) FROM Ship WHERE crew > 8")) == [(2,)]
    assert rows(reader.sql("SELECT name, crew FROM Ship ORDER BY crew").where("crew > 8").select("crew")) == [
        (9,),
        (50,),
    ]


def test_a_label_costs_one_call_and_learning_it_one_more(jdbc, context, spark):
    sent = []
    reader = Neo4jReader.through(lambda options: sent.append(options) or context.read_connection(options), spark)
    by_flag = "SELECT flag, count(*) FROM Ship WHERE crew > 8 GROUP BY flag"
    # A reader's very first call finds out whether the guard is there.
    assert (rows(reader.query(by_flag)), len(sent)) == ([("GR", 2)], 3)
    assert (rows(reader.query("SELECT flag FROM Ship WHERE crew = 7")), len(sent)) == ([("UK",)], 4)
    assert '."crew" = 7' in sent[-1]["query"] and "name" not in sent[-1]["query"]


def test_a_fetch_past_the_limit_stops_but_what_neo4j_reduces_does_not(reader):
    with pytest.raises(QueryError, match=r"more than 2 rows of Ship; .* raise max_rows .* export job"):
        reader.query("SELECT name FROM Ship", max_rows=2)
    assert reader.explain("SELECT name FROM Ship", max_rows=2).endswith("LIMIT 3")
    assert reader.query("SELECT name FROM Ship", max_rows=3).count() == 3
    for query, expected in {
        "SELECT sum(crew), avg(crew), max(name) FROM Ship": (66, 22.0, "Calypso"),
        "SELECT name FROM Ship WHERE flag <> 'GR'": ("Bounty",),
        "SELECT name FROM Ship ORDER BY crew DESC LIMIT 1": ("Argo",),
    }.items():
        assert rows(reader.query(query, max_rows=1)) == [expected]
    with pytest.raises(QueryError, match="max_rows is '5'"):
        reader.query("SELECT 1", max_rows="5")


def test_explain_says_what_is_sent_and_why_the_rest_is_not(direct):
    *lines, statement = direct.explain("SELECT name FROM Ship WHERE flag = 'GR' AND crew = '9' LIMIT 1").splitlines()
    assert lines == [
        "Ship, through the Python driver",
        "  sent: flag = 'GR'",
        "  kept in Spark: crew = '9': crew is compared with something other than a plain constant of its own type",
        "  kept in Spark: the limit: part of the filter stays in Spark",
    ]
    assert re.match(r"  statement: MATCH \(reader__0:`Ship`\) WHERE \(?reader__0.`flag` = 'GR'", statement)


def test_a_reader_learns_again_when_the_graph_has_changed(direct, neo4j_server):
    with pytest.raises(QueryError, match="no label"):
        direct.query("SELECT n FROM Buoy")
    neo4j_server.run("CREATE (:Buoy {n: 1})")
    assert rows(direct.query("SELECT sum(n) FROM Buoy")) == [(1,)]
    neo4j_server.run("CREATE (:Buoy {n: 0.5, colour: 'red'})")
    assert rows(direct.query("SELECT sum(n) FROM Buoy")) == [(1.5,)]
    neo4j_server.run("CREATE (:Buoy {lit: true})")
    assert rows(direct.query("SELECT count(lit) FROM Buoy")) == [(1,)]


def test_a_reader_that_remembers_gives_a_new_readers_answer(reader, neo4j_server):
    neo4j_server.run("MATCH (n:Pier) DELETE n")
    neo4j_server.run("CREATE (:Pier {n: 1}), (:Pier {n: 2})")
    counted, first = "SELECT count(*) FROM Pier WHERE n = 1", "SELECT n FROM Pier WHERE n = 2 LIMIT 1"
    assert (reader.query("SELECT * FROM Pier").columns, rows(reader.query(counted))) == (["n"], [(1,)])
    neo4j_server.run("CREATE (:Pier {n: 3, colour: 'red'})")
    assert reader.query("SELECT * FROM Pier WHERE n = 1").columns == ["colour", "n"]
    neo4j_server.run("CREATE (:Pier {n: 0.5})")
    assert reader.query(first).dtypes == [("n", "double")]
    neo4j_server.run("MATCH (n:Pier {n: 0.5}) SET n.n = '1'")
    assert rows(reader.query(counted)) == [(2,)]


def test_a_vector_stops_only_a_query_that_names_it(context, spark, monkeypatch):
    """Only the Enterprise edition stores vectors, so the floats of `tons` are reported as one."""
    real, vector = catalog.Property.including, "VECTOR<FLOAT32 NOT NULL>(3) NOT NULL"
    monkeypatch.setattr(
        catalog.Property, "including", lambda self, kind, size: real(self, kind.replace("FLOAT NOT NULL", vector), size)
    )
    reader = Neo4jReader.through_driver(context.session, spark)
    assert reader.query("SELECT * FROM Ship").columns == ["crew", "flag", "name"]
    assert "left out: tons: it holds a VECTOR" in reader.explain("SELECT * FROM Ship")
    assert reader.label("Ship").columns == ["crew", "flag", "name"]
    with pytest.raises(QueryError, match="the property tons of Ship cannot be read: it holds a VECTOR"):
        reader.query("SELECT tons FROM Ship")


def test_without_sqlglot_the_reader_loads_and_query_says_what_to_install():
    program = (
        "import sys; sys.modules['sqlglot'] = None\n"
        "from databricks_neo4j.reader import Neo4jReader, QueryError\n"
        "try: Neo4jReader(None, 'graph').query('SELECT 1')\n"
        "except QueryError as error: print(error)"
    )
    output = subprocess.run([sys.executable, "-c", program], cwd=ROOT / "jobs", capture_output=True, text=True).stdout
    assert output.endswith(f"in a notebook, run %pip install {SQL_PARSER}\n")
    assert all(f'"{SQL_PARSER}"' in (ROOT / file).read_text() for file in ("pyproject.toml", "model/runtimes.ts"))
