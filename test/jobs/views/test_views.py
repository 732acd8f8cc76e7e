import re
import uuid
from datetime import datetime, timezone

import pytest

from databricks_neo4j.environment import Laptop
from databricks_neo4j.quoting import sql_name, sql_string
from databricks_neo4j.reader import routes
from databricks_neo4j.views.live import remote_query, wrong_answers

ODD = 'O\'Hare \\ `x` "y" ${spark.master}'
ODD_IN_DRIVER_SQL = "'" + ODD.replace("'", "''") + "'"
BY_TOWN = 'SELECT town, COUNT(*) AS n FROM "Air port" GROUP BY town'


@pytest.fixture(scope="module", autouse=True)
def airports(neo4j_server):
    neo4j_server.clear()
    neo4j_server.run(
        """CREATE (a:`Air port` {code: 'A', town: $odd, `gate count`: 1, `_import:0a1b`: 'mark'})
           -[:TO]->(:`Air port` {code: 'B', town: 'Oslo', `gate count`: 2})
           -[:TO]->(:`Air port` {code: 'C', town: 'Oslo'})""",
        odd=ODD,
    )


@pytest.fixture
def refresh(run_job, schema):
    def refresh(tables=(), views=(), readers=(), reads=(), **laptop):
        lists = {"tables": list(tables), "views": list(views), "readers": list(readers), "reads": list(reads)}
        return run_job("views", {"schema": schema.split("."), **lists}, **laptop)

    return refresh


@pytest.fixture
def rows(spark, schema):
    return lambda name: sorted(map(tuple, spark.table(f"{schema}.{sql_name(name)}").collect()), key=str)


@pytest.fixture
def names(spark, schema):
    return lambda: sorted(
        row.tableName for row in spark.sql(f"SHOW TABLES IN {schema}").collect() if not row.isTemporary
    )


def test_tables_need_no_jdbc_driver_and_views_join_them(refresh, rows, spark, schema):
    before = datetime.now(timezone.utc).replace(microsecond=0)
    reach = "MATCH (a {code: 'A'})-[:TO*]->(b) RETURN a.code, count(b)"
    result = refresh(
        [
            {"name": "ports", "label": "Air port", "comment": ODD, "columns": {"Town": ODD}},
            {"name": "reach", "cypher": reach},
            {"name": "towns", "sql": BY_TOWN},
        ],
        [
            {
                "name": "odd",
                "sql": f"SELECT code AS `it's ``x```, count_b FROM ports JOIN {schema}.reach ON code = a_code "
                f"WHERE town = {sql_string(ODD)} -- the end",
                "comment": ODD,
                "columns": {"it's `x`": ODD},
                "after": ["ports", "reach"],
            },
            {"name": "live", "remoteQuery": BY_TOWN},
            {"name": "stranded", "sql": "SELECT * FROM live", "after": ["live"]},
        ],
        has_jdbc=False,
    ).assert_ok()

    assert [key for key, status in result.statuses.items() if status == "skipped"] == ["view.live", "view.stranded"]
    assert result["table.ports"]["detail"] == "3 rows through the Python driver"
    assert rows("towns") == [(ODD, 1), ("Oslo", 2)]
    assert rows("ports") == [("A", 1, ODD), ("B", 2, "Oslo"), ("C", None, "Oslo")]
    assert rows("odd") == [("A", 2)]
    assert spark.catalog.currentDatabase() == "default"

    ports, odd = (spark.catalog.getTable(f"{schema}.{name}") for name in ("ports", "odd"))
    comment, moment = re.fullmatch(r"(.*) \(Read from Neo4j at (.*) UTC\.\)", ports.description).groups()
    assert (comment, odd.description) == (ODD, ODD)
    assert before <= datetime.fromisoformat(f"{moment}+00:00") <= datetime.now(timezone.utc)
    assert spark.table(f"{schema}.ports").schema["town"].metadata["comment"] == ODD
    assert spark.table(f"{schema}.odd").schema["it's `x`"].metadata["comment"] == ODD


def test_sql_has_standard_quotes_and_needs_no_connection(refresh, rows, spark, schema):
    result = refresh(
        [
            {"name": "ports", "label": "Air port"},
            {"name": "grouped", "sql": 'SELECT town, COUNT(*) FROM "Air port" GROUP BY town'},
            {"name": "star", "sql": 'SELECT * FROM "Air port"'},
            {"name": "top", "sql": 'SELECT code FROM "Air port" ORDER BY code DESC LIMIT 2'},
            {"name": "odd", "sql": f'SELECT code, "gate count" FROM "Air port" WHERE town = {ODD_IN_DRIVER_SQL}'},
        ],
        spec={"connection": None},
    ).assert_ok()
    assert result["table.ports"]["counts"] == {"created": 3}
    assert spark.table(f"{schema}.ports").columns == ["code", "gate_count", "town"]
    assert rows("ports") == [("A", 1, ODD), ("B", 2, "Oslo"), ("C", None, "Oslo")]
    assert spark.table(f"{schema}.star").columns == ["code", "gate_count", "town"]
    assert rows("grouped") == [(ODD, 1), ("Oslo", 2)]
    assert rows("top") == [("B",), ("C",)]
    assert rows("odd") == [("A", 1)]


def test_a_column_may_be_absent_but_may_not_turn_wholly_null(refresh, rows, neo4j_server):
    tables = [
        {"name": "by_sql", "sparkSql": "SELECT max(`gate count`) AS most FROM `Air port` WHERE town <> 'Oslo'"},
        {"name": "by_label", "label": "Air port", "properties": ["code", "closed_at"], "mayBeAbsent": ["closed_at"]},
        {"name": "by_cypher", "cypher": "MATCH (a {code: 'A'}) RETURN a.shut_at AS shut", "mayBeAbsent": ["shut_at"]},
    ]
    refresh(tables).assert_ok()
    neo4j_server.run("MATCH (a {code: 'A'}) REMOVE a.`gate count`")
    try:
        result = refresh([{key: value for key, value in table.items() if key != "mayBeAbsent"} for table in tables])
    finally:
        neo4j_server.run("MATCH (a {code: 'A'}) SET a.`gate count` = 1")
    assert len(result.failures) == 3
    assert result["table.by_sql"]["detail"].startswith("Neo4j gave only NULL for most")
    assert "closed_at" in result["table.by_label"]["detail"] and "shut_at" in result["table.by_cypher"]["detail"]
    assert rows("by_sql") == [(1,)]


def test_spark_sql_joins_the_graph_with_a_delta_table(refresh, rows, spark, schema, compute, monkeypatch):
    # So that the rows come in several batches.
    monkeypatch.setattr(routes, "_VALUES_IN_A_BATCH", 2)
    spark.sql(f"CREATE TABLE {schema}.lands AS SELECT 'Oslo' AS town, 'Norway' AS land")
    walk = "`Air port` a NATURAL JOIN TO NATURAL JOIN `Air port` b"
    result = refresh(
        [
            {
                "name": "arrivals",
                "sparkSql": f"SELECT land, count(*) FROM {walk} JOIN {schema.split('.')[1]}.lands l ON l.town = b.town "
                "WHERE a.code NOT IN ('X') GROUP BY land",
            },
            {"name": "too_many", "sparkSql": "SELECT code FROM `Air port`", "maxRows": 2},
            {"name": "bad_cast", "sparkSql": "SELECT CAST(code AS INT) AS n FROM `Air port`"},
        ],
    )
    assert result["table.arrivals"]["detail"] == "1 row through the Python driver"
    assert rows("arrivals") == [("Norway", 2)]
    assert [check["id"] for check in result.failures] == ["table.too_many", "table.bad_cast"]
    assert "more than 2 rows of Air port" in result["table.too_many"]["detail"]
    assert "CAST_INVALID_INPUT" in result["table.bad_cast"]["detail"]


def test_a_view_that_fails_when_it_is_read_fails_in_the_job(refresh, names, monkeypatch):
    views = [{"name": "v", "sql": "SELECT CAST(name AS INT) AS n FROM VALUES ('1'), ('x') t(name)"}]
    result = refresh(views=views)
    assert (result["view.v"]["status"], names()) == ("failed", [])
    assert result["view.v"]["detail"].startswith("reading it fails: [CAST_INVALID_INPUT] The value 'x'")
    monkeypatch.setattr(Laptop, "on_databricks", True)
    assert refresh(views=views)["view.v"]["detail"] == "reading it fails: [CAST_INVALID_INPUT]"


def test_only_what_the_job_made_is_replaced_or_dropped(refresh, rows, names, spark, schema):
    spark.sql(f"CREATE VIEW {schema}.theirs AS SELECT 'kept' AS v")
    one = {"name": "one", "sql": "SELECT 1 AS n"}
    refresh([{"name": "turns", "cypher": "RETURN 1 AS n"}], [one, {**one, "name": "old"}]).assert_ok()

    result = refresh(
        [{"name": "turns", "label": "Airport"}],
        [one, {**one, "name": "theirs"}, {"name": "harm", "sql": f"DROP VIEW {schema}.theirs"}],
    )
    assert [check["id"] for check in result.failures] == ["table.turns", "view.theirs", "view.harm"]
    assert result["view.theirs"]["cause"] == "this job did not make it"
    assert (result["view.one"]["detail"], result["cleanup"]["status"]) == ("unchanged, 1 columns", "skipped")
    assert (names(), rows("turns"), rows("theirs")) == (["old", "one", "theirs", "turns"], [(1,)], [("kept",)])

    assert refresh(spec={"job": "another"})["cleanup"]["detail"] == "nothing to drop"
    result = refresh(views=[{**one, "sql": "SELECT 2 AS n"}, {"name": "turns", "sql": "SELECT n + 1 AS n FROM one"}])
    assert result.assert_ok()["cleanup"]["detail"] == "dropped old"
    assert (names(), rows("turns")) == (["one", "theirs", "turns"], [(3,)])


def test_what_a_view_still_reads_is_not_dropped(refresh, rows, schema):
    over = {"name": "over", "sql": "SELECT n FROM base"}
    refresh(views=[{"name": "base", "sql": "SELECT 1 AS n"}, over]).assert_ok()
    result = refresh(views=[over], reads=[[*schema.split("."), "base"]])
    assert ([check["id"] for check in result.failures], rows("over")) == (["cleanup"], [(1,)])


def test_a_comment_for_a_column_that_is_not_there_is_refused(refresh, names):
    result = refresh(views=[{"name": "v", "sql": "SELECT 1 AS n", "columns": {"m": "?"}}])
    assert (result["view.v"]["fix"], names()) == ("in columns, name only n", [])


def test_readers_are_granted_and_a_former_one_is_revoked_once(refresh, schema, monkeypatch):
    statements = []
    monkeypatch.setattr(Laptop, "privileges", lambda _, statement: statements.append(statement))
    for readers in (["a`b", "token-ops"], ["token-ops"], []):
        result = refresh(views=[{"name": "v", "sql": "SELECT 1 AS n"}], readers=readers).assert_ok()
        assert result.statuses.get("grants") == ("skipped" if readers else None)
    on = f"SELECT ON TABLE {sql_name(*schema.split('.'), 'v')}"
    assert statements == [
        f"GRANT {on} TO `a``b`",
        f"GRANT {on} TO `token-ops`",
        f"REVOKE {on} FROM `a``b`",
        f"GRANT {on} TO `token-ops`",
        f"REVOKE {on} FROM `token-ops`",
    ]


def query_in(spark, call):
    """The text that Spark hands on for a call of remote_query."""
    literal = re.fullmatch(r"remote_query\('neo4j_test', query => ('.*'), `pushdown\.filters.*", call, re.DOTALL)[1]
    return spark.sql(f"SELECT {literal}").collect()[0][0]


def test_a_query_passes_through_sparks_sql_unchanged(spark):
    query = f'SELECT "a`b" AS "c\\d"\nFROM T WHERE x = {ODD_IN_DRIVER_SQL}'
    assert query_in(spark, remote_query("neo4j_test", query)) == query


def held(frame):
    return frame.localCheckpoint()


def test_a_view_with_the_right_rows_but_not_as_often_is_wrong(spark):
    truth = spark.sql("SELECT * FROM VALUES (1, 'a'), (1, 'a'), (2, NULL) t(n, s)")
    assert wrong_answers(truth, truth, held) == []
    assert wrong_answers(truth.distinct(), truth, held) == [
        "whole",
        "counted",
        "as n alone",
        "as s alone",
        "filtered by n <>",
    ]


@pytest.fixture
def options(jdbc, classic, context, monkeypatch):
    """Spark's own JDBC source, with these options, stands in for remote_query. It pushes down the same things."""
    spark, options = context.spark, {**context.jdbc_options(), "pushDownPredicate": "false"}

    def jdbc_view(_, call):
        listed = ", ".join(f"{k} {sql_string(v)}" for k, v in {**options, "query": query_in(spark, call)}.items())
        name = context.table(f"stand_ins.t{uuid.uuid4().hex}")
        spark.sql(f"CREATE TABLE {name} USING jdbc OPTIONS ({listed})")
        return name

    monkeypatch.setattr(Laptop, "remote_query", jdbc_view)
    return options


def test_a_live_view_that_neo4j_cannot_answer_whole_is_not_published(options, refresh, names):
    refresh(views=[{"name": "part", "sql": "SELECT 'as an earlier release published it' AS code"}]).assert_ok()
    result = refresh(
        views=[
            {"name": "misspelt", "remoteQuery": "SELECT COUNT(*) AS n FROM Airport"},
            {"name": "part", "remoteQuery": """SELECT code FROM "Air port" WHERE upper(town) = 'OSLO'"""},
        ]
    )
    assert names() == []
    assert result["view.part"]["detail"].startswith("withdrawn, because Neo4j cannot answer the whole query (UPPER")
    assert result["view.misspelt"]["detail"].startswith("the graph has no label or relationship type Airport")


def test_a_live_view_is_published_only_while_it_answers_rightly(options, refresh, rows, names, neo4j_server):
    outside = 'SELECT code FROM "Air port" WHERE "gate count" NOT BETWEEN 2 AND 5'
    views = [{"name": "outside", "remoteQuery": outside}, {"name": "towns", "remoteQuery": BY_TOWN}]
    refresh(views=views).assert_ok()
    assert (rows("outside"), rows("towns")) == ([("A",)], [(ODD, 1), ("Oslo", 2)])

    try:
        neo4j_server.run("CREATE (:`Air port` {code: 'D', `gate count`: 9})")
        assert rows("outside") == [("A",), ("D",)]
        neo4j_server.run("MATCH (a {code: 'D'}) SET a.`gate count` = '9'")
        with pytest.raises(Exception, match="has changed its type"):
            rows("outside")
    finally:
        neo4j_server.run("MATCH (a {code: 'D'}) DELETE a")

    options["driver"] = "org.neo4j.jdbc.Neo4jDriver"
    detail = refresh(views=views[:1])["view.outside"]["detail"]
    assert detail.startswith("withdrawn, because it answers wrongly when read")
    assert "outside" not in names()
