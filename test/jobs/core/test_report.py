import base64
import json
import sys
import types
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from databricks_neo4j.main import execute, main
from databricks_neo4j.report import Failure, JobFailed, Report, Skip
from databricks_neo4j.spec import Spec

SPEC = {
    "version": 1,
    "job": "trial",
    "kind": "trial",
    "deployment": "d",
    "neo4j": {"uri": "neo4j://127.0.0.1:1", "database": "neo4j", "auth": {"type": "none"}},
    "settings": {},
}


@pytest.fixture
def job(monkeypatch):
    """Makes a function the job of kind `trial`."""
    return lambda run, **more: monkeypatch.setitem(
        sys.modules, "databricks_neo4j.trial.job", types.SimpleNamespace(run=run, **more)
    )


@pytest.fixture
def spec_file(tmp_path):
    (tmp_path / "spec.json").write_text(json.dumps(SPEC))
    return str(tmp_path / "spec.json")


def unpacked(text):
    return json.loads(zlib.decompress(base64.b64decode(text.splitlines()[-1].removeprefix("##report:v1:"))))


def verdicts(report):
    return [(check["id"], check["status"], check["detail"]) for check in report.as_json()["checks"]]


def test_each_way_of_leaving_a_check_has_its_status():
    report = Report("trial")
    with report.check("silent"):
        pass
    with report.check("skip"):
        raise Skip("no workspace")
    with report.check("bug"):
        {}["name"]
    with report.check("late error") as check:
        check.passed("so far")
        raise Failure("then not")
    with report.check("no way back") as check:
        check.failed("wrong")
        check.passed("right")
    report.check("never started")
    assert verdicts(report) == [
        ("silent", "failed", "the check ended with no verdict"),
        ("skip", "skipped", "no workspace"),
        ("bug", "failed", "KeyError: 'name'"),
        ("late error", "failed", "then not"),
        ("no way back", "failed", "wrong"),
        ("never started", "skipped", "the job ended first"),
    ]


def test_ctrl_c_is_not_swallowed():
    with pytest.raises(KeyboardInterrupt), Report("trial").check("long"):
        raise KeyboardInterrupt


def test_checks_keep_the_order_they_were_declared_in_across_threads():
    report = Report("trial")
    checks = [report.check(f"c{index}") for index in range(50)]

    def settle(check):
        with check:
            check.passed(check.id)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(settle, reversed(checks)))
    assert verdicts(report) == [(f"c{index}", "passed", f"c{index}") for index in range(50)]


def test_a_jvm_error_is_one_line_with_its_root_cause_and_diagnosis():
    report = Report("trial")
    with report.check("jdbc"):
        raise RuntimeError(
            "An error occurred while calling o51.load.\n: java.sql.SQLException: no luck\n\tat a.b.C.d(C.java:1)\n"
            "Caused by: java.lang.OutOfMemoryError: Metaspace\n\tat e.F.g(F.java:2)\n\t... 3 more"
        )
    (check,) = report.as_json()["checks"]
    assert check["detail"] == "java.sql.SQLException: no luck (caused by java.lang.OutOfMemoryError: Metaspace)"
    assert "metaspace" in check["cause"].lower()


@pytest.mark.parametrize("spelling", ['p@ss "word"', "p%40ss%20%22word%22", 'p@ss \\"word\\"'])
def test_a_secret_reaches_neither_the_report_nor_the_log(spelling, capsys):
    report = Report("trial")
    report.hide('p@ss "word"')
    with report.check("cut"):
        raise RuntimeError(f"{'x' * 995}{spelling}")
    report.add("told", "warning", spelling, cause=spelling, fix=spelling)
    report.publish()
    assert "p@s" not in (output := capsys.readouterr().out) and "p%40" not in output
    assert verdicts(report)[1] == ("told", "warning", "[REDACTED]")


def test_a_required_check_that_fails_ends_the_job(job):
    def run(context, report):
        with report.require("input") as check:
            check.failed("null keys")
        report.add("write", "passed", "written")

    job(run)
    assert verdicts(execute(Spec.parse(SPEC))) == [("input", "failed", "null keys")]


def test_a_job_with_no_check_fails(job):
    job(lambda context, report: None)
    assert verdicts(execute(Spec.parse(SPEC))) == [("job", "failed", "the job ended with no check")]


def test_main_prints_the_packed_report_then_raises_for_an_uncaught_error(job, spec_file, capsys):
    def run(context, report):
        report.add("first", "passed", "fine")
        raise ValueError("unforeseen")

    job(run)
    with pytest.raises(JobFailed, match=r"^job: unforeseen\n") as raised:
        main(spec_file, {})
    report = unpacked(capsys.readouterr().out)
    assert unpacked(str(raised.value)) == report
    assert [(check["id"], check["status"]) for check in report["checks"]] == [("first", "passed"), ("job", "failed")]


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "version 2 and its code reads version 1"), ({"neo4j": {}}, "has no 'uri'")],
)
def test_a_spec_that_cannot_be_read_says_why(change, message):
    with pytest.raises(ValueError, match=message):
        Spec.parse({**SPEC, **change})


def refusing(context, report):
    with report.check("Person") as check:
        if context.allow_deletes.get("Person", 0) < 200:
            raise Failure("too many", deletes={"Person": 200})
        check.warning("some are left")


def test_a_dry_run_reports_a_refusal_and_ends_well_so_that_no_one_is_alerted(job, spec_file, capsys):
    job(refusing, HAS_DRY_RUN=True)
    main(spec_file, {"dry_run": "true", "allow_deletes": '{"other": {"Person": 200}}'})
    report = unpacked(capsys.readouterr().out)
    assert (report["dryRun"], report["checks"][0]["refusedDeletes"]) == (True, {"Person": 200})


def test_a_kind_with_no_dry_run_is_not_started_for_one(job, spec_file, capsys):
    job(lambda context, report: pytest.fail("it ran"))
    main(spec_file, {"dry_run": "true"})
    assert "has no dry run" in unpacked(capsys.readouterr().out)["checks"][0]["detail"]


def test_a_warning_fails_the_run_only_on_request(job, spec_file):
    job(refusing)
    allowed = {"allow_deletes": '{"trial": {"Person": 200}}', "dry_run": "false"}
    main(spec_file, allowed)
    with pytest.raises(JobFailed, match="there is a warning from Person"):
        main(spec_file, {**allowed, "fail_on_warning": "true"})


@pytest.mark.parametrize(
    "typed", [{"dry_run": "yes"}, {"dry_run": ""}, {"allow_deletes": "true"}, {"allow_deletes": "all"}]
)
def test_a_mistyped_parameter_runs_nothing(job, spec_file, typed):
    job(lambda context, report: pytest.fail("it ran"), HAS_DRY_RUN=True)
    with pytest.raises(ValueError, match="so nothing was run"):
        main(spec_file, typed)
