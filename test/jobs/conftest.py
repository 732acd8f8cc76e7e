"""One real Neo4j and one real Spark for the whole run. Each starts when a test first needs it.

TEST_NEO4J_VERSION=2026 runs the tests on that Neo4j, with Cypher 25. TEST_COMPUTE=serverless runs every job through
Spark Connect, on a Spark with no connector; without it, only the tests that ask for `serverless` or `compute` do so.
"""

import json
import os
import subprocess
import uuid
from contextlib import ExitStack, closing, nullcontext
from functools import partial
from pathlib import Path

import pytest

from databricks_neo4j.context import Context
from databricks_neo4j.environment import Laptop
from databricks_neo4j.main import execute
from databricks_neo4j.spec import Spec
from rehearsal.local_spark import FALLBACK_CONNECTOR, LocalSpark
from rehearsal.neo4j_server import Neo4jServer, start_neo4j
from rehearsal.system import QUICK_JVM

ROOT = Path(__file__).parents[2]
(GUARD_JAR,) = (ROOT / "guard").glob("*.jar")
COMPUTE = os.environ.get("TEST_COMPUTE") or "classic"
# Only a long run earns back the work of the optimising compiler.
IS_LONG = any(name in os.environ for name in ("HISTORY_STEPS", "ENRICH_NIGHTS", "SQL_QUERIES"))
JVM = ("-XX:+UseSerialGC", "-Xmn600m") if IS_LONG else QUICK_JVM
ALLOWED_OPTIONS = (
    "dbtable,query,customSchema,pushDownPredicate,partitionColumn,lowerBound,upperBound,numPartitions,fetchSize"
)


class Result:
    """A job's report."""

    def __init__(self, report):
        self.checks = report["checks"]
        self.statuses = {check["id"]: check["status"] for check in self.checks}
        self.failures = [check for check in self.checks if check["status"] == "failed"]

    def __getitem__(self, check_id):
        assert check_id in self.statuses, f"no check {check_id!r} in {self!r}"
        return next(check for check in self.checks if check["id"] == check_id)

    def __repr__(self):
        return json.dumps(self.checks, indent=1, ensure_ascii=False)

    def assert_ok(self):
        assert not self.failures, repr(self)
        return self


class Jobs:
    """Makes specs for the local server and runs them. `spec` overrides parts of one; other keywords go to Laptop."""

    def __init__(self, server, local_spark, jars, volumes):
        self.server, self.local_spark, self.jars, self.volumes = server, local_spark, jars, volumes
        self.compute = COMPUTE

    def new_schema(self):
        name = f"t_{uuid.uuid4().hex[:8]}"
        self.local_spark.make_schema("main", name)
        return f"main.{name}"

    def spec(self, kind, settings=None, *, schema="main.tests", **overrides):
        if isinstance(schema, str):
            schema = dict(zip(("catalog", "name"), schema.split("."), strict=True))
        auth = {"type": "basic", "scope": "neo4j", "usernameKey": "username", "passwordKey": "password"}
        spec = {
            "version": 1,
            "job": kind,
            "kind": kind,
            "deployment": "neo4j_test",
            "neo4j": {"uri": self.server.uri, "database": self.server.database, "auth": auth},
            "connection": {
                "name": "neo4j_test",
                "jdbcUrl": f"jdbc:{self.server.uri}/{self.server.database}?enableSQLTranslation=true&timeout=60000",
                "allowedOptions": ALLOWED_OPTIONS.split(","),
                "jars": [f"/Volumes/main/neo4j_test/drivers/{Path(jar).name}" for jar in self.jars],
                "driverVersion": "6.14.0",
                "driver": "databricksneo4j.GuardedDriver",
            },
            "schema": schema,
            "settings": settings or {},
        }
        if overrides.get("compute", self.compute) == "serverless":
            spec |= {"compute": "serverless", "scratch": "/Volumes/main/neo4j_test/scratch"}
        return merged(spec, overrides)

    def on_compute_of(self, spec):
        """While this is entered, pyspark.sql.functions makes columns for the session that the spec's job gets."""
        return self.local_spark.serverless() if spec.serverless else nullcontext()

    def laptop(self, serverless=None, **overrides):
        serverless = self.compute == "serverless" if serverless is None else serverless
        defaults = {
            "start_spark": self.local_spark.connect_session if serverless else self.local_spark.session,
            "make_schema": self.local_spark.make_schema,
            "secrets": {("neo4j", "username"): self.server.username, ("neo4j", "password"): self.server.password},
            "volumes": self.volumes,
            "has_jdbc": bool(self.jars),
        }
        return Laptop(**{**defaults, **overrides})

    def run(self, kind, settings=None, *, spec=None, schema="main.tests", **laptop):
        parsed = Spec.parse(self.spec(kind, settings, **{"schema": schema, **(spec or {})}))
        with self.on_compute_of(parsed):
            return Result(execute(parsed, self.laptop(parsed.serverless, **laptop)).as_json())

    def context(self, settings=None, *, spec=None, schema="main.tests", **laptop):
        parsed = Spec.parse(self.spec("test", settings, **{"schema": schema, **(spec or {})}))
        return Context(parsed, self.laptop(parsed.serverless, **laptop))


def merged(base, overrides):
    if not (isinstance(base, dict) and isinstance(overrides, dict)):
        return overrides
    return {**base, **{key: merged(base.get(key), value) for key, value in overrides.items()}}


@pytest.fixture(scope="session")
def neo4j_server():
    # See serve_neo4j.py. The address comes from its file, never from a setting that could name a real graph.
    if kept := os.environ.get("TEST_NEO4J"):
        server = Neo4jServer(**json.loads(Path(kept).read_text()))
        with closing(server.driver):
            yield server
    else:
        with start_neo4j(version=os.environ.get("TEST_NEO4J_VERSION"), jvm=JVM) as server:
            yield server


@pytest.fixture
def graph(neo4j_server):
    neo4j_server.clear()
    return neo4j_server


@pytest.fixture(scope="session")
def driver_jars():
    """The JDBC driver's JARs and the guard's, or none and the reason."""
    if listed := os.environ.get("NEO4J_JDBC_JARS"):
        jars = [jar.strip() for jar in listed.split(",")]
        assert all(map(os.path.isfile, jars)), f"NEO4J_JDBC_JARS names a file that is not there: {listed}"
        return [*jars, str(GUARD_JAR)], ""
    command = ["node", "--import", "tsx", "test/support/print-driver-jars.ts"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    return ([*json.loads(result.stdout), str(GUARD_JAR)], "") if result.returncode == 0 else ([], result.stderr.strip())


@pytest.fixture(scope="session")
def jdbc(driver_jars):
    jars, reason = driver_jars
    if not jars:
        refuse = pytest.fail if os.environ.get("REQUIRE_JDBC") == "1" else pytest.skip
        refuse(f"NO JDBC DRIVER, so this did not run: {reason}")
    return jars


@pytest.fixture(scope="session")
def local_spark(driver_jars):
    # Not UTC, so that a conversion that leans on the JVM's zone shows.
    jvm = [*JVM, "-Duser.timezone=Asia/Kolkata"]
    connectors = [] if COMPUTE == "serverless" else [FALLBACK_CONNECTOR]
    with closing(LocalSpark(connectors=connectors, jars=driver_jars[0], jvm=jvm)) as local:
        yield local


@pytest.fixture(scope="session")
def spark(local_spark):
    return local_spark.session()


@pytest.fixture(scope="session")
def jobs(neo4j_server, local_spark, driver_jars, tmp_path_factory):
    return Jobs(neo4j_server, local_spark, driver_jars[0], tmp_path_factory.mktemp("volumes"))


@pytest.fixture
def serverless(jobs, monkeypatch):
    """This test's jobs and contexts are serverless. Its own `spark` stays classic, and sees the same tables."""
    monkeypatch.setattr(jobs, "compute", "serverless")


@pytest.fixture
def classic():
    """For a test of what only classic compute has."""
    if COMPUTE == "serverless":
        pytest.skip("this needs classic compute, and TEST_COMPUTE is serverless")


@pytest.fixture(params=["serverless"] if COMPUTE == "serverless" else ["classic", "serverless"])
def compute(request, jobs, monkeypatch):
    """Runs a test once on each kind of compute."""
    monkeypatch.setattr(jobs, "compute", request.param)
    return request.param


@pytest.fixture
def connect(local_spark):
    """The Spark Connect session of serverless jobs, which refuses what serverless compute lacks."""
    with local_spark.serverless() as session:
        yield session


@pytest.fixture
def schema_name():
    return f"main.t_{uuid.uuid4().hex[:8]}"


@pytest.fixture
def schema(schema_name, local_spark):
    """This test's own schema, made. Asking for it starts Spark; `run_job` alone does not."""
    local_spark.make_schema(*schema_name.split("."))
    return schema_name


@pytest.fixture
def make_spec(jobs, schema_name):
    return partial(jobs.spec, schema=schema_name)


@pytest.fixture
def run_job(jobs, schema_name):
    return partial(jobs.run, schema=schema_name)


@pytest.fixture
def make_context(jobs, schema_name):
    def make(*arguments, **keywords):
        context = opened.enter_context(closing(jobs.context(*arguments, **{"schema": schema_name, **keywords})))
        opened.enter_context(jobs.on_compute_of(context.spec))
        return context

    with ExitStack() as opened:
        yield make


@pytest.fixture
def context(make_context):
    return make_context()
