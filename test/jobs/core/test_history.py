import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import pytest

from databricks_neo4j.main import execute
from databricks_neo4j.report import Failure
from databricks_neo4j.spec import Spec

COUNTS = {
    "sourceVersion": "source_version",
    "created": "created",
    "updated": "updated",
    "deleted": "deleted",
    "bad": "bad",
}


def trial(context, report):
    with report.check("Person") as check:
        check.count(source_version=7, created=2**40, updated=0, deleted=1, bad=3)
        check.settle(context.settings["ends"], "the row of Ada Lovelace")
    with report.check("KNOWS") as check:
        if context.settings["ends"] == "failed":
            raise Failure("the row of Ada Lovelace")
        check.passed("")


@pytest.fixture
def run(jobs, schema, monkeypatch):
    """Runs a job that ends as it is told to. `before_end` lets several end at once."""

    def run(job, ends, before_end=lambda: None, **run_options):
        spec = jobs.spec(
            "trial", {"ends": ends}, schema=schema, job=job, runHistory=True, run={"id": job, **run_options}
        )
        waits[job] = before_end
        return execute(Spec.parse(spec), jobs.laptop()).as_json()

    def work(context, report):
        trial(context, report)
        waits[context.spec.job]()

    waits = {}
    monkeypatch.setitem(sys.modules, "databricks_neo4j.trial.job", types.SimpleNamespace(run=work, HAS_DRY_RUN=True))
    return run


def test_the_history_agrees_with_runs_that_pass_fail_and_end_together(compute, jobs, make_context, run, spark, schema):
    make_context()
    ends = {"a": "passed", "b": "failed", "c": "warning", "d": "passed"}
    together = threading.Barrier(len(ends))
    with ThreadPoolExecutor(len(ends)) as pool:
        reports = list(pool.map(lambda job: run(job, ends[job], together.wait), ends))
    reports.append(run("strict", "warning", fail_on_warning=True, pipeline="nightly"))
    run("dry", "passed", dry_run=True)

    table = spark.table(f"{schema}.neo4j_runs")
    rows = table.collect()
    recorded = [
        (
            row.job,
            row.check_id,
            row.check_status,
            row.seconds,
            {key: row[name] for key, name in COUNTS.items() if row[name] is not None},
        )
        for row in rows
    ]
    reported = [
        (report["job"], check["id"], check["status"], check["seconds"], check.get("counts", {}))
        for report in reports
        for check in report["checks"]
    ]
    assert sorted(recorded) == sorted(reported)
    assert {(row.run_id, row.pipeline, row.run_status) for row in rows} == {
        *((job, None, status) for job, status in ends.items()),
        ("strict", "nightly", "failed"),
    }
    assert all(row.format_version == 1 and row.started_at <= row.ended_at for row in rows)
    assert all(field.metadata["comment"] for field in table.schema)
    assert "Lovelace" not in str(rows)


def test_a_table_of_that_name_that_is_not_ours_is_left_alone_with_a_warning(run, spark, schema):
    spark.sql(f"CREATE TABLE {schema}.neo4j_runs (job STRING) USING delta")
    checks = run("a", "passed")["checks"]
    assert [(check["id"], check["status"]) for check in checks] == [
        ("Person", "passed"),
        ("KNOWS", "passed"),
        ("history", "warning"),
    ]
    assert "is not a run history" in checks[-1]["detail"]
    assert spark.table(f"{schema}.neo4j_runs").isEmpty()
