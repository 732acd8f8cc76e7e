import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from neo4j.exceptions import ClientError

from databricks_neo4j.context import Context
from databricks_neo4j.environment import Environment
from databricks_neo4j.quoting import cypher_name, cypher_string, name_parts, sql_name, sql_string
from databricks_neo4j.report import Failure, Report, Skip
from databricks_neo4j.spec import Address, Spec

PIECES = [
    "`",
    "'",
    '"',
    "\\",
    "u0060",
    "u005C",
    "u0027",
    "${spark.master}",
    "$",
    "{",
    "\n",
    "\r",
    " ",
    "é",
    "🛩",
    "n",
    "%",
]
awkward = st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map("".join)
seeded = settings(derandomize=True, deadline=None, max_examples=3, database=None, suppress_health_check=HealthCheck)


@seeded
@given(st.lists(awkward, min_size=30, max_size=30))
@example([*PIECES, "a\\u0060) DETACH DELETE n //", "\\u005Cu0060"])
def test_text_stays_text_in_cypher(neo4j_server, texts):
    maps = ", ".join(f"{{{cypher_name(text)}: {cypher_string(text)}}}" for text in texts)
    assert neo4j_server.run(f"RETURN [{maps}] AS maps") == [{"maps": [{text: text} for text in texts]}]


@seeded
@given(st.lists(awkward, min_size=30, max_size=30))
@example([*PIECES, "it''s", "\0", "\\%"])
def test_text_stays_text_in_spark_sql(spark, texts):
    assert spark.sql(f"SELECT array({', '.join(map(sql_string, texts))})").collect()[0][0] == texts


def test_a_table_name_splits_only_at_dots_outside_backticks():
    assert name_parts("my-catalog.`a.b`.`c``d`") == ["my-catalog", "a.b", "c`d"]
    assert sql_name("a.b", "c`d") == "`a.b`.`c``d`"
    for bad in ["", "a..b", "a.", "a.b.c.d", "`a", "a`b"]:
        with pytest.raises(ValueError, match="is not a table name"):
            name_parts(bad)


def test_short_names_fall_in_the_specs_schema_and_any_catalog_resolves(make_context, spark):
    context = make_context(schema="main.home")
    assert [context.table(name) for name in ("t", "s.t")] == ["`main`.`home`.`t`", "`main`.`s`.`t`"]
    spark.sql(f"CREATE OR REPLACE VIEW {context.table('lake-2.raw.one')} AS SELECT 1 AS n")
    assert spark.sql("SELECT n FROM `lake-2`.raw.one").collect()[0].n == 1


def test_cypher_writes_only_when_asked_and_needs_no_spark(graph, make_context):
    context = make_context(start_spark=lambda: pytest.fail("Spark was started"))
    with pytest.raises(ClientError, match="read access mode"):
        context.cypher("CREATE (:A)")
    context.cypher("CREATE (:A {x: $x})", {"x": 7}, write=True)
    assert context.cypher("MATCH (a:A) RETURN a.x AS x") == [{"x": 7}]


@pytest.mark.parametrize(
    ("auth", "connector", "jdbc"),
    [
        ({"type": "bearer"}, {"authentication.bearer.token": "t0k"}, {"authScheme": "bearer", "password": "t0k"}),
        (
            {"type": "kerberos"},
            {"authentication.kerberos.ticket": "t0k"},
            {"authScheme": "kerberos", "password": "t0k"},
        ),
        ({"type": "none"}, {}, {"authScheme": "none"}),
    ],
)
@pytest.mark.usefixtures("classic")
def test_each_kind_of_login_has_its_options(make_context, auth, connector, jdbc):
    spec = {"neo4j": {"auth": {**auth, "key": "k"}}}
    context = make_context(spec=spec, secrets={("neo4j", "k"): "t0k"}, has_jdbc=True)
    address = {"url": context.uri, "database": "neo4j"}
    assert context.connector_options() == {**address, "authentication.type": auth["type"], **connector}
    assert context.jdbc_options() == {"url": context.jdbc_url, "driver": "databricksneo4j.GuardedDriver", **jdbc}


def test_a_servers_error_is_its_code_and_its_message(make_context):
    report = Report("trial")
    with report.check("login") as check:
        make_context(secrets={("neo4j", "username"): "neo4j", ("neo4j", "password"): "wrong"}).cypher("RETURN 1")
    assert (
        check.detail
        == "Neo.ClientError.Security.Unauthorized: The client is unauthorized due to authentication failure."
    )
    assert "password" in check.cause


def test_each_run_reads_the_secret_again_and_hides_it(jobs):
    secrets, hidden = {("neo4j", "username"): "u", ("neo4j", "password"): "old"}, []
    spec, laptop = Spec.parse(jobs.spec("test")), jobs.laptop(secrets=secrets)
    assert Context(spec, laptop, hidden.append).login.secret == "old"
    secrets["neo4j", "password"] = "new"
    assert repr(Context(spec, laptop, hidden.append).login) == "Login(type='basic', username='u')"
    assert hidden == ["old", "new"]


def test_a_rehearsal_replaces_every_address_and_the_login(make_context):
    real = "neo4j+s://graph.example.com"
    spec = {
        "neo4j": {"uri": real, "database": "sales", "auth": {"type": "bearer", "key": "k"}},
        "connection": {"jdbcUrl": f"jdbc:{real}/sales?enableSQLTranslation=true"},
    }
    secrets = {("local", "username"): "u", ("local", "password"): "p"}
    context = make_context(spec=spec, secrets=secrets, neo4j=Address("neo4j://127.0.0.1:9", "neo4j"))
    assert (context.uri, context.database, context.login.type) == ("neo4j://127.0.0.1:9", "neo4j", "basic")
    assert context.jdbc_url == "jdbc:neo4j://127.0.0.1:9/neo4j?enableSQLTranslation=true"


def test_the_stand_in_for_the_connection_refuses_an_option_off_the_allow_list(context):
    with pytest.raises(Failure, match="the option sessionInitStatement is not on the externalOptionsAllowList"):
        context.read_connection({"QUERY": "SELECT 1", "sessionInitStatement": "CREATE ()"})


def test_on_databricks_a_read_names_the_connection_and_holds_no_login(context):
    options = Environment().connection_options(context.connection, {"query": "SELECT 1"}, context.jdbc_options)
    assert options == {"query": "SELECT 1", "databricks.connection": "neo4j_test"}


def test_what_a_laptop_lacks_is_a_skip(make_context):
    context = make_context(has_jdbc=False)
    with pytest.raises(Skip, match="NEO4J_JDBC_JARS"):
        context.read_connection({"query": "SELECT 1"})
    with pytest.raises(Skip, match="only Databricks"):
        context.workspace()


def test_a_volume_path_stays_inside_the_local_folder(make_context, tmp_path):
    context = make_context(volumes=tmp_path)
    assert context.volume_path("/Volumes/main/s/v/x") == str(tmp_path / "main/s/v/x")
    for outside in ["/etc/passwd", "/Volumes/../x", "s3://bucket/x"]:
        with pytest.raises(Failure, match="is not in a volume"):
            context.volume_path(outside)
