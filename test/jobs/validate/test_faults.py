"""Each fault is made to happen, and must fail one rung with the right fix."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from py4j.java_gateway import GatewayParameters, JavaGateway, launch_gateway
from py4j.protocol import Py4JError

from databricks_neo4j.context import Context
from databricks_neo4j.diagnoses import diagnoses
from databricks_neo4j.validate import job
from rehearsal.system import QUICK_JVM, java

FIXES = {known.id: known.fix for known in diagnoses()}
UNGUARDED = {"connection": {"driver": "org.neo4j.jdbc.Neo4jDriver"}}


def assert_first_failure(result, rung, diagnosis, blocked=("remote_query", "schema", "patterns")):
    assert [check["id"] for check in result.failures] == [rung], result
    assert result[rung]["fix"].startswith(FIXES[diagnosis]), result
    for name in blocked:
        assert (result[name]["status"], result[name]["detail"]) == ("skipped", f"{rung} failed")


def jdbc_url(graph, parameters):
    """These parameters are for the driver's translator, which the guard does not use."""
    return {"connection": {**UNGUARDED["connection"], "jdbcUrl": f"jdbc:{graph.uri}/neo4j?timeout=60000&{parameters}"}}


def test_closed_port(run_job):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        result = run_job("validate", spec={"neo4j": {"uri": f"neo4j://127.0.0.1:{unheard.getsockname()[1]}"}})
    assert_first_failure(result, "network", "port-closed", [name for name in result.statuses if name != "network"])


@pytest.mark.parametrize("scheme", ["neo4j+s", "bolt+ssc"])
def test_tls_against_a_plain_server(neo4j_server, run_job, scheme):
    result = run_job("validate", spec={"neo4j": {"uri": f"{scheme}://127.0.0.1:{neo4j_server.port}"}})
    assert_first_failure(result, "network", "tls-not-offered")


def test_wrong_password(run_job):
    result = run_job("validate", secrets={("neo4j", "username"): "neo4j", ("neo4j", "password"): "canary-wrong"})
    assert_first_failure(result, "driver", "wrong-password", ["read_only", "connector", "jdbc", "connection"])
    assert "canary" not in repr(result)


def test_missing_secret(run_job):
    assert_first_failure(run_job("validate", secrets={}), "driver", "secret-missing")


@pytest.mark.parametrize("scheme", ["neo4j", "bolt"])
def test_wrong_database(neo4j_server, run_job, scheme):
    address = {"uri": f"{scheme}://127.0.0.1:{neo4j_server.port}", "database": "fleet"}
    assert_first_failure(run_job("validate", spec={"neo4j": address}), "driver", "wrong-database")


BARE_SPARK = """
import json, sys
from contextlib import closing
from databricks_neo4j.environment import Laptop
from databricks_neo4j.main import execute
from databricks_neo4j.spec import Spec
from rehearsal.local_spark import LocalSpark

spec, password = json.load(sys.stdin)
secrets = {("neo4j", "username"): "neo4j", ("neo4j", "password"): password}
with closing(LocalSpark(connectors=())) as spark:
    report = execute(Spec.parse(spec), Laptop(spark.session, spark.make_schema, secrets, None, has_jdbc=True))
print(json.dumps(report.as_json()["checks"]))
"""


def test_no_connector_and_no_jdbc_driver(fleet, make_spec):
    # A process holds one Spark, and this run's has both.
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[3] / "jobs")}
    given = json.dumps([make_spec("validate", **UNGUARDED), fleet.password])
    output = subprocess.check_output([sys.executable, "-c", BARE_SPARK], input=given, env=environment, text=True)
    checks = json.loads(output.splitlines()[-1])
    assert [(check["id"], check["fix"].partition(". Or, ")[0]) for check in checks if check["status"] == "failed"] == [
        ("connector", FIXES["connector-missing"]),
        ("jdbc", FIXES["jdbc-driver-missing"]),
    ]


def test_sql_translation_turned_off(jdbc, fleet, run_job):
    result = run_job("validate", spec=jdbc_url(fleet, "enableSQLTranslation=false"))
    assert_first_failure(result, "jdbc", "translation-off", ["connection", "patterns"])
    assert result.statuses["connector"] == "passed"


@pytest.mark.parametrize(("stale", "diagnosis"), [("password", "wrong-password"), ("url", "wrong-database")])
def test_a_connection_that_differs_from_the_job(jdbc, fleet, run_job, monkeypatch, only, stale, diagnosis):
    options = Context.jdbc_options
    wrong = {"password": "the old one", "url": f"jdbc:{fleet.uri}/old?enableSQLTranslation=true&timeout=60000"}
    monkeypatch.setattr(Context, "jdbc_options", lambda context: {**options(context), stale: wrong[stale]})
    assert_first_failure(run_job("validate", only("connection", "patterns")), "connection", diagnosis, ["patterns"])


def test_an_option_missing_from_the_allow_list(jdbc, fleet, run_job):
    result = run_job("validate", {"skip": ["connector"]}, spec={"connection": {"allowedOptions": ["dbtable"]}})
    assert_first_failure(result, "connection", "option-refused")


def test_without_remote_query_it_passes_only_if_the_connection_answers(jdbc, fleet, run_job, as_databricks, only):
    result = run_job("validate", only("connection", "remote_query")).assert_ok()
    assert (result.statuses["connection"], result.statuses["remote_query"]) == ("passed", "unsupported")
    assert "SPARK_VERSION" in result["remote_query"]["fix"]
    assert [check["id"] for check in run_job("validate", only("remote_query")).failures] == ["evidence"]


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        ("PERMISSION_DENIED: User does not have MANAGE on Connection 'neo4j_test'.", "unsupported"),
        ("[CONNECTION_TYPE_NOT_SUPPORTED_FOR_REMOTE_QUERY_FUNCTION] JDBC", "unsupported"),
        ("PERMISSION_DENIED: User does not have USE CONNECTION on Connection 'neo4j_test'.", "failed"),
        ("remote_query failed: the option query is not supported", "failed"),
        ([("OHare", 20)], "failed"),
    ],
)
def test_only_a_documented_refusal_of_remote_query_is_unsupported(fleet, run_job, as_databricks, only, reply, status):
    def sql(statement):
        if isinstance(reply, str):
            raise RuntimeError(reply)
        return SimpleNamespace(collect=lambda: reply)

    result = run_job("validate", only("remote_query"), start_spark=lambda: SimpleNamespace(sql=sql))
    assert result.statuses["remote_query"] == status


@contextmanager
def sandbox(jars, metaspace):
    """A JVM of its own for the driver, as SafeSpark gives it. If it dies, its last words are the error."""
    limits = ["-Xmx300m", f"-XX:MaxMetaspaceSize={metaspace}m", "-Xshare:off", "-XX:+ExitOnOutOfMemoryError"]
    with tempfile.TemporaryFile("w+") as log:
        port, process = launch_gateway(
            classpath=os.pathsep.join(jars),
            javaopts=[*QUICK_JVM, *limits, "-XX:+DisplayVMOutputToStderr"],
            java_path=java(),
            redirect_stderr=log,
            die_on_exit=True,
            return_proc=True,
        )
        try:
            with closing(JavaGateway(gateway_parameters=GatewayParameters(port=port))) as gateway:
                yield gateway.jvm
        except Py4JError:
            process.wait(timeout=120)
            log.seek(0)
            raise RuntimeError(log.read()) from None
        finally:
            process.kill()
            process.wait()


@pytest.mark.parametrize("metaspace", [20, 128])
def test_too_little_metaspace(jdbc, fleet, run_job, as_databricks, monkeypatch, only, metaspace):
    read = Context.read_connection

    def read_after_the_sandbox(context, options):
        with sandbox(jdbc, metaspace) as jvm:
            link = jvm.java.sql.DriverManager.getConnection(context.jdbc_url, fleet.username, fleet.password)
            link.nativeSQL(options["query"])
        return read(context, options)

    monkeypatch.setattr(Context, "read_connection", read_after_the_sandbox)
    result = run_job("validate", only("jdbc", "connection"))
    assert result.statuses["jdbc"] == "passed"
    if metaspace == 128:
        assert result.assert_ok().statuses["connection"] == "passed"
    else:
        assert_first_failure(result, "connection", "sandbox-memory", ())


@pytest.fixture
def few_patterns(monkeypatch):
    """Keeps the named patterns and dbtable, to save time."""
    return lambda *names: monkeypatch.setattr(job, "PATTERNS", [p for p in job.PATTERNS if p.name in names])


def test_a_wrong_answer(jdbc, fleet, run_job, only, few_patterns):
    few_patterns("count", "join")
    # The driver really reads another relationship type than the SQL names.
    mistranslating = jdbc_url(fleet, "enableSQLTranslation=true&s2c.tableToLabelMappings=BASED_AT:FLIES_TO")
    # It fails even where the connection is optional.
    mistranslating["connection"]["required"] = False
    result = run_job("validate", only("connection", "patterns"), spec=mistranslating)
    assert_first_failure(result, "pattern.join", "wrong-answer", ())
    assert result["pattern.join"]["detail"].startswith(
        '0 where Cypher gives 20, for SELECT COUNT(*) AS total FROM "Air'
    )


@pytest.mark.parametrize(("version", "status"), [("6.10.3", "unsupported"), ("6.14.0", "failed")])
def test_only_a_listed_limit_is_unsupported(jdbc, fleet, run_job, only, few_patterns, monkeypatch, version, status):
    few_patterns("having")
    read = Context.read_connection

    def read_without_having(context, options):
        """As every driver before 6.12 does."""
        return read(context, {key: value.partition(" HAVING ")[0] for key, value in options.items()})

    monkeypatch.setattr(Context, "read_connection", read_without_having)
    spec = {"connection": {**UNGUARDED["connection"], "driverVersion": version}}
    assert run_job("validate", only("connection", "patterns"), spec=spec)["pattern.having"]["status"] == status


@pytest.mark.parametrize("required", [True, False])
@pytest.mark.parametrize(
    "error",
    [
        "Connection was closed before the operation completed",
        "PERMISSION_DENIED: User does not have MANAGE on Connection 'neo4j_test'.",
    ],
)
def test_a_connection_that_cannot_answer(fleet, run_job, as_databricks, monkeypatch, only, required, error):
    def refuse(context, options):
        raise RuntimeError(error)

    monkeypatch.setattr(Context, "read_connection", refuse)
    expectations = [{"name": "fleet", "sparkSql": "SELECT count(*) FROM Aircraft", "equals": 20}]
    settings = {**only("connection", "guard", "remote_query", "patterns"), "expectations": expectations}
    result = run_job("validate", settings, spec={"connection": {"required": required}})
    assert [result.statuses[name] for name in ("guard", "remote_query", "patterns")] == ["skipped"] * 3
    assert result.statuses["expect.fleet"] == "passed"
    assert error in result["connection"]["detail"]
    if required:
        assert [check["id"] for check in result.failures] == ["connection"]
        assert all(f"JDBC_CONNECTION={way}" in result["connection"]["fix"] for way in ("optional", "false"))
    else:
        assert result.assert_ok()["connection"]["status"] == "warning"
        assert result["connection"]["detail"].startswith("the connection does not work, so people with no Neo4j login")


def test_a_connection_that_accepts_a_write_fails_even_if_optional(jdbc, fleet, run_job, monkeypatch, only):
    options = Context.jdbc_options
    monkeypatch.setattr(Context, "jdbc_options", lambda context: {**options(context), **UNGUARDED["connection"]})
    result = run_job("validate", only("connection", "guard"), spec={"connection": {"required": False}})
    assert [check["detail"] for check in result.failures] == ["the connection accepted a statement that writes"]
    assert fleet.run("MATCH (n) RETURN count(n) AS nodes")[0]["nodes"] == 24
