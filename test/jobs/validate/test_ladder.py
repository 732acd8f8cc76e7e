"""The ladder on a healthy deployment."""

import re
import threading

import pytest

from databricks_neo4j.context import Context

# More nodes than a check may read. The names have spaces, dots, backticks and accents.
LIBRARY = r"""
UNWIND range(1, 1500) AS i
CREATE (book:`Livre ancien.``é` {`genre litt.``é`: ['rôman', "l'essai", 'a\\b "c" ?'][i % 3], `cote n°`: -i,
                                 `prix €.ht`: i * 0.1, étiquettes: ['x'], vu: datetime(),
                                 mêlé: CASE WHEN i < 1400 THEN toString(i % 2) ELSE i END})
WITH book, i WHERE i <= 7 CREATE (book)-[:`ÉCRIT ``par.`]->(:`Auteur.e s`)
"""


def patterns(result):
    return {
        check["id"].removeprefix("pattern."): f"{check['status']}: {check['detail'].removesuffix(', as in Cypher')}"
        for check in result.checks
        if check["id"].startswith("pattern.")
    }


def last_transaction(graph):
    return graph.run("SHOW DATABASE neo4j YIELD lastCommittedTxn")


@pytest.fixture
def remote_query(monkeypatch, spark, jobs):
    """Stands for Databricks' function. Spark's own parser reads the arguments, and the query goes out untouched."""
    sql, calls = spark.sql, []

    def with_remote_query(statement):
        call = re.fullmatch(r"SELECT \* FROM remote_query\((.*), query => (.*)\)", statement, re.DOTALL)
        name, query = sql(f"SELECT {call[1]}, {call[2]}").first()
        calls.append(name)
        return jobs.context().read_jdbc({"query": query})

    monkeypatch.setattr(spark, "sql", with_remote_query)
    return calls


def test_every_pattern_equals_cypher_four_at_a_time_and_nothing_is_written(jdbc, fleet, run_job, monkeypatch):
    read, lock, together, waiting = Context.read_connection, threading.Lock(), threading.Barrier(4), []

    def read_in_company(context, options):
        """The first four patterns with a WHERE each go on only when all four are under way."""
        with lock:
            waits = " WHERE " in options.get("query", "") and len(waiting) < 4
            waiting.extend([options] * waits)
        if waits:
            together.wait(timeout=300)
        return read(context, options)

    monkeypatch.setattr(Context, "read_connection", read_in_company)
    before = last_transaction(fleet)
    expectations = [
        {"name": "airbus", "sql": "SELECT COUNT(*) FROM Aircraft a WHERE a.maker = 'Airbus'", "equals": 10},
        {"name": "no_wrecks", "sql": 'SELECT COUNT(*) FROM "Aircraft" WHERE tons < 0', "max": 0},
    ]
    result = run_job("validate", {"expectations": expectations}).assert_ok()

    assert len(waiting) == 4
    assert last_transaction(fleet) == before
    assert [(name, status) for name, status in result.statuses.items() if "pattern" not in name] == [
        ("network", "passed"),
        ("driver", "passed"),
        ("read_only", "warning"),
        ("sample", "passed"),
        ("connector", "passed"),
        ("jdbc", "passed"),
        ("connection", "skipped"),
        ("guard", "passed"),
        ("remote_query", "skipped"),
        ("schema", "passed"),
        ("expect.airbus", "passed"),
        ("expect.no_wrecks", "passed"),
    ]
    assert result["connection"]["detail"].startswith("only Databricks can show this")
    assert result["schema"]["detail"] == "Aircraft has 3 properties, as in Cypher"
    assert patterns(result) == {
        "constant": "passed: 1",
        "count": "passed: 20",
        "min_max": "passed: 20 | 'N101' | 'N119'",
        "count_distinct": "passed: 3",
        "where_equals": "passed: 10",
        "where_in": "passed: 16",
        "where_and": "passed: 8",
        "where_not_null": "passed: 16",
        "join": "passed: 20",
        "group_by": "passed: 3 rows",
        "select": "passed: 16 rows",
        "order_by": "passed: 16 rows",
        "having": "passed: 2 rows",
        "limit": "passed: 2 rows",
        "sum_avg": "passed: 105 | 5.25",
        "quoted_literal": 'passed: "O\'Hare" | 20',
        "dbtable": "passed: 20 rows",
    }


def test_every_route_equals_cypher_on_a_large_label_with_odd_names(jdbc, graph, run_job, as_databricks, remote_query):
    graph.run(LIBRARY)
    result = run_job("validate").assert_ok()

    assert [check["id"] for check in result.checks if check["status"] != "passed"] == ["read_only"]
    assert remote_query == ["neo4j_test"]
    assert result["remote_query"]["detail"] == "1 row, as in Cypher"
    assert result["sample"]["detail"].endswith("(Livre ancien.`é)-[ÉCRIT `par.]->(Auteur.e s)")
    found = patterns(result)
    assert len(found) == 17
    assert (found["min_max"], found["join"]) == ("passed: 1 row", "passed: 7")
    assert "essai" not in repr(result)
    assert {found[name] for name in ("select", "order_by", "dbtable")} == {"passed: 1,000 rows"}


def test_on_serverless_compute_the_driver_takes_the_connectors_place(jdbc, fleet, serverless, run_job):
    expectations = [
        {"name": "sql", "sql": "SELECT COUNT(*) FROM Aircraft", "equals": 20},
        {"name": "spark", "sparkSql": "SELECT COUNT(*) FROM Aircraft WHERE tons NOT BETWEEN 2 AND 9", "equals": 5},
    ]
    result = run_job("validate", {"expectations": expectations}).assert_ok()
    assert result["transfer"]["detail"] == "20, as in Cypher"
    assert result["connector"]["detail"] == "serverless compute has no Spark Connector"
    assert result["jdbc"]["detail"] == "serverless compute has no direct JDBC"
    assert {result.statuses[name] for name in ("schema", "expect.sql", "expect.spark")} == {"passed"}
    assert [verdict.partition(":")[0] for verdict in patterns(result).values()] == ["passed"] * 17


def test_spark_sql_needs_no_jdbc_and_finds_a_short_table_name_in_the_stacks_catalog(fleet, jobs, spark, run_job, only):
    context = jobs.context()
    spark.sql(f"CREATE OR REPLACE VIEW {context.table('grounded')} AS SELECT 'Boeing' AS maker")
    joined = f"SELECT COUNT(*) FROM Aircraft a JOIN {context.spec.schema.name}.grounded g ON a.maker = g.maker"
    expectations = [{"name": name, "sparkSql": joined, "equals": n} for name, n in (("right", 6), ("wrong", 7))]
    result = run_job("validate", {**only(), "expectations": expectations}, has_jdbc=False)
    assert result["expect.right"]["detail"] == "6, expected 6"
    assert [check["detail"] for check in result.failures] == ["6, but expected 7"]


def test_an_imports_marks_are_never_the_sample(jdbc, graph, run_job, only):
    graph.run("UNWIND range(1, 9) AS i CREATE (:_ImportState {kind: 'k' + i % 3})")
    assert run_job("validate", only())["sample"]["detail"] == "the graph has no node with a label"

    graph.run("UNWIND range(1, 6) AS i CREATE (:Tag {name: 'n' + i, `_import:a/load`: i % 3, _imported_at: true})")
    result = run_job("validate", only("jdbc", "schema")).assert_ok()
    assert result["sample"]["detail"] == "asking about Tag.name"
    assert result["schema"]["detail"] == "Tag has 2 properties, as in Cypher"


def test_without_the_guard_the_ladder_sends_nothing_that_the_sandbox_refuses(jdbc, fleet, run_job, only):
    unguarded = {"connection": {"driver": "org.neo4j.jdbc.Neo4jDriver"}}
    result = run_job("validate", only("connection", "guard", "schema", "patterns"), spec=unguarded).assert_ok()
    assert result["guard"]["detail"] == "the guard is turned off (JDBC_GUARD=false)"
    assert result.statuses["schema"] == "passed"
    assert [name for name, verdict in patterns(result).items() if not verdict.startswith("passed")] == ["dbtable"]


def test_with_no_connection_the_jobs_own_routes_are_the_evidence(fleet, run_job, as_databricks):
    expectations = [{"name": "fleet", "sql": "SELECT COUNT(*) FROM Aircraft", "equals": 20}]
    result = run_job("validate", {"expectations": expectations}, spec={"connection": None}).assert_ok()
    assert {result.statuses[name] for name in ("driver", "expect.fleet")} == {"passed"}
    assert "JDBC_CONNECTION=false" in result["connection"]["detail"]
    result = run_job("validate", {"skip": ["driver", "connector"]}, spec={"connection": None})
    assert [check["detail"] for check in result.failures] == ["no query reached Neo4j"]


def test_an_empty_graph_skips_the_patterns_and_still_tries_the_connection(jdbc, graph, run_job, as_databricks, only):
    result = run_job("validate", only("connection", "schema", "patterns")).assert_ok()
    assert result["connection"]["detail"] == "1, as in Cypher"
    assert patterns(result) == {}
    for name in ("sample", "schema", "patterns"):
        assert (result[name]["status"], result[name]["detail"]) == ("skipped", "the graph has no node with a label")


def test_a_pattern_with_nothing_to_ask_about_is_skipped(jdbc, graph, run_job, only):
    graph.run("CREATE (:Bare), (:Bare)")
    found = patterns(run_job("validate", only("jdbc", "patterns")).assert_ok())
    assert [name for name, verdict in found.items() if not verdict.startswith("skipped")] == ["constant", "count"]
    assert found["join"] == "skipped: the graph has no relationship between two nodes with labels"


def test_the_connector_equals_cypher_and_absent_jars_are_the_reason_for_the_rest(fleet, run_job):
    result = run_job("validate", has_jdbc=False).assert_ok()
    assert result["connector"]["detail"] == "20, as in Cypher"
    for name in ("jdbc", "connection", "guard", "schema", "patterns"):
        assert result[name]["status"] == "skipped"
        assert "set NEO4J_JDBC_JARS" in result[name]["detail"]


def test_a_rung_that_is_turned_off_blocks_no_other(fleet, run_job, only):
    result = run_job("validate", {"skip": ["network", *only()["skip"]]}, start_spark=pytest.fail).assert_ok()
    assert result["network"]["detail"] == result["patterns"]["detail"] == "turned off in the job's settings"
    assert result.statuses["driver"] == "passed"


def test_without_the_python_driver_the_routes_answer_a_constant(fleet, run_job, monkeypatch):
    monkeypatch.setattr(Context, "driver", property(lambda context: pytest.fail("the driver is turned off")))
    result = run_job("validate", {"skip": ["driver"]}, has_jdbc=False).assert_ok()
    assert result["connector"]["detail"] == "SELECT 1 gave 1"
    assert result["patterns"]["detail"] == "it needs Cypher, and driver is turned off in the job's settings"


def test_on_databricks_it_cannot_pass_with_no_query_through_the_connection(fleet, run_job, as_databricks, only):
    assert [check["id"] for check in run_job("validate", only()).failures] == ["evidence"]


def test_a_graph_that_changes_during_a_check_is_asked_again(fleet, run_job, monkeypatch, only):
    read, reads = Context.read, []

    def read_between_two_writes(context, options, schema):
        reads.append(options)
        if len(reads) == 1:
            fleet.run("CREATE (:Aircraft)")
        frame = read(context, options, schema).localCheckpoint()
        if len(reads) == 1:
            fleet.run("CREATE (:Aircraft)")
        return frame

    monkeypatch.setattr(Context, "read", read_between_two_writes)
    assert run_job("validate", only("connector"))["connector"]["detail"] == "22, as in Cypher"
    assert len(reads) == 2


def test_the_users_sample_is_used(fleet, run_job, only):
    fleet.run("MATCH (a:Airport) SET a.runways = 2 CREATE (a)-[:NEAR]->(a)")
    relationship = {"from": "Airport", "type": "NEAR", "to": "Airport"}
    sample = {"label": "Airport", "groupProperty": "iata", "numberProperty": "runways", "relationship": relationship}
    result = run_job("validate", {**only(), "sample": sample})
    assert result["sample"]["detail"] == "asking about Airport.iata, Airport.runways, (Airport)-[NEAR]->(Airport)"


@pytest.mark.parametrize(
    ("sample", "detail"),
    [
        ({"label": "aircraft"}, "no node has the label 'aircraft'"),
        ({"label": "Aircraft", "groupProperty": "make"}, "no Aircraft node has the property 'make'"),
        ({"label": "Aircraft", "numberProperty": "maker"}, "Aircraft.maker cannot be the numberProperty"),
        ({"relationship": {"from": "Airport", "type": "BASED_AT", "to": "Aircraft"}}, "the graph has no (:`Airport`)"),
    ],
)
def test_a_sample_that_the_graph_lacks_fails(fleet, run_job, only, sample, detail):
    result = run_job("validate", {**only("patterns"), "sample": sample})
    assert [check["id"] for check in result.failures] == ["sample"]
    assert result["sample"]["detail"].startswith(detail)
    assert result["patterns"]["detail"] == "sample failed"


def test_expectations_hold_or_fail_and_cannot_write(fleet, run_job, only):
    count = "MATCH (a:Aircraft) RETURN count(a)"
    cases = {
        "equal": (count, {"equals": 20}, "passed", "20, expected 20"),
        "inside": (count, {"min": 20, "max": 20}, "passed", "20, expected 20 to 20"),
        "date": ("RETURN date('2024-02-29')", {"equals": "2024-02-29"}, "passed", "'2024-02-29'"),
        "null": ("RETURN null", {"equals": None}, "passed", "NULL"),
        "unequal": (count, {"equals": "20"}, "failed", "20, but expected '20'"),
        "low": (count, {"min": 21}, "failed", "20, but expected at least 21"),
        "high": (count, {"max": 0}, "failed", "20, but expected at most 0"),
        "boolean": ("RETURN true", {"equals": 1}, "failed", "True, but expected 1"),
        "no_number": ("RETURN null", {"max": 5}, "failed", "NULL, but expected at most 5"),
        "endless": ("UNWIND range(1, 9000000000) AS i RETURN i", {"equals": 1}, "failed", "more than one row"),
        "wide": ("RETURN 1, 2", {"equals": 1}, "failed", "2 columns"),
        "none": ("MATCH (w:Wreck) RETURN w.name", {"equals": None}, "failed", "no row"),
        "writes": ("CREATE (n:Intruder) RETURN 1", {"equals": 1}, "failed", "Writing in read access mode"),
    }
    before = last_transaction(fleet)
    expectations = [{"name": name, "cypher": query, **answer} for name, (query, answer, _, _) in cases.items()]
    result = run_job("validate", {**only("read_only"), "expectations": expectations})
    for name, (_, _, status, detail) in cases.items():
        assert result[f"expect.{name}"]["status"] == status, name
        assert detail in result[f"expect.{name}"]["detail"]
    assert last_transaction(fleet) == before
    assert result["read_only"]["detail"] == "the connection's user can write: Community Edition has no roles"
