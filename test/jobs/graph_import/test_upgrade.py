"""What earlier releases stored is taken over. Their own code, taken from the repository's history, writes it."""

import importlib
import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from import_support import contents, crash_after, data, model, node, relationship, table, values, view, written

RELEASES = {"0.1.0": "6cdf2f3", "0.2.0": "ca2293d"}
EMPLOYEE, MANAGER = node("Employee", "employees", "id"), node("Manager", "managers", "id")
REPORTS = relationship("REPORTS_TO", "employees", ("Employee", "id"), ("Manager", "boss"), all_columns=False)
BOSSES = "MATCH (e)-[:REPORTS_TO]->(m) RETURN e.id, m.id"
EVERYTHING = """MATCH (x) WHERE NOT x:_ImportState RETURN elementId(x), x.id
    UNION ALL MATCH ()-[x]->() RETURN elementId(x), x.id"""


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    commit = RELEASES[request.param]
    command = ["git", "archive", "--format=zip", f"--prefix=release_{commit}/", f"{commit}:jobs/databricks_neo4j"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, check=False)
    if archive.returncode != 0:
        pytest.skip(f"NO COMMIT {commit} in this checkout, so this did not run; fetch the whole history")
    folder = tmp_path_factory.mktemp("release")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    sys.path.append(str(folder))
    yield importlib.import_module(f"release_{commit}.main")
    sys.path.remove(str(folder))


@pytest.fixture
def run_old(release, classic, jobs, make_spec):
    """Gives the detail of the check that failed, or None."""

    def run(settings):
        report = release.execute(release.Spec.parse(make_spec("graph_import", settings)), jobs.laptop())
        return next((check.detail for check in report.checks if check.status == "failed"), None)

    return run


def old_marks(graph):
    found = "UNWIND keys(x) AS name WITH * WHERE name STARTS WITH '_import:' AND x[name] IS :: INTEGER RETURN name"
    return [row for pattern in ("(x)", "()-[x]->()") for row in graph.run(f"MATCH {pattern} {found}")]


def test_a_graph_a_quarantine_table_and_a_checkpoint_are_taken_over(
    run_old, spark, schema, graph, jobs, run_job, capsys
):
    table(spark, f"{schema}.employees", "FROM VALUES (1, 9), (2, 9), (3, 9), (4, 8) AS t(id, boss)")
    table(spark, f"{schema}.managers", "SELECT 9 AS id")
    streaming = {"checkpoints": f"/Volumes/main/tests/state/{schema}", "continuous": False}
    settings = model(EMPLOYEE, MANAGER, REPORTS, deletes=True, quarantineTable="held", streaming=streaming)

    assert run_old(settings) is None
    graph.run("MATCH (n:Employee {id: 1}) SET n:Manager, n.score = 7 CREATE (:Employee {id: 70})")
    graph.run("MATCH (n:Employee {id: 2}) SET n.score = 8")
    gone = values(graph, "MATCH (n:Employee)-[r]->() WHERE n.id IN [2, 3] RETURN elementId(r), r.id")
    gone += values(graph, "MATCH (n:Employee {id: 3}) RETURN elementId(n), n.id")
    staying = [each for each in values(graph, EVERYTHING) if each not in gone]
    spark.sql(f"DELETE FROM {schema}.employees WHERE id IN (2, 3)")

    result = run_job("graph_import", settings)

    assert written(result)[2:] == (1, 2)
    assert values(graph, EVERYTHING) == staying
    # Old marks cannot tell who made a node, so one with the application's data is only released.
    assert values(graph, "MATCH (n {id: 2}) RETURN properties(n)") == [({"id": 2, "score": 8},)]
    assert values(graph, "MATCH (n:Manager) RETURN n.id") == [(1,), (9,)]
    assert (result["migration"]["status"], old_marks(graph)) == ("passed", [])
    assert [row.row_json for row in spark.table(f"{schema}.held").collect()] == ['{"id":4,"boss":8}']
    commits = (jobs.volumes / f"main/tests/state/{schema}").glob("import-v1/*/*/*/commits/[0-9]*")
    assert sorted(path.name for path in commits) == ["0", "1"]
    assert "starts anew" not in capsys.readouterr().out
    assert "import state of format 3" in run_old(settings)


def test_an_upgrade_deletes_nothing_unasked_and_survives_a_kill_at_any_write(run_old, spark, schema, graph, run_job):
    def employees(rows):
        view(
            spark,
            f"{schema}.employees",
            f"SELECT id, boss, CAST(pay AS DECIMAL(6, 2)) AS pay FROM VALUES {rows} AS t(id, boss, pay)",
        )

    view(spark, f"{schema}.managers", "FROM VALUES (8), (9) AS t(id)")
    view(spark, f"{schema}.rates", "SELECT 1.50 AS id")
    settings = model(EMPLOYEE, MANAGER, node("Rate", "rates", "id"), REPORTS)
    # Employee 1 has left a rolling window, and 2 has changed boss, so that it has two.
    for rows in ("(1, 9, 5), (2, 9, 99.5)", "(2, 8, 99.5), (3, 8, 1200)"):
        employees(rows)
        assert run_old(settings) is None
    before, stored = values(graph, EVERYTHING), contents(graph)

    refused = run_job("graph_import", settings)

    assert refused["limit"]["detail"].startswith(
        "the run would remove 1 (Employee)-[REPORTS_TO]->(Manager) that an earlier release kept"
    )
    assert contents(graph) == stored

    # Each run gets further, since it finds the marks that the last one rewrote.
    for writes in (1, 3, 4, 5, 7):
        with crash_after(writes):
            run_job("graph_import", {**settings, "deletes": False})
        assert values(graph, EVERYTHING) == before
        assert writes > 1 or "import state of format 3" in run_old(settings)
    run_job("graph_import", {**settings, "deletes": False}).assert_ok()

    assert (values(graph, EVERYTHING), old_marks(graph)) == (before, [])
    assert [data(row["e"])["pay"] for row in graph.run("MATCH (e:Employee) RETURN e ORDER BY e.id")] == [5, 99.5, 1200]
    assert values(graph, "MATCH (r:Rate) RETURN r.id") == [("1.50",)]
    assert written(run_job("graph_import", settings)) == (0, 0, 0, 1)
    assert values(graph, BOSSES) == [(1, 9), (2, 8), (3, 8)]
