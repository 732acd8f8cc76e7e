"""Runs the job that a spec describes."""

import importlib
import re
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime, timezone

from .context import Context
from .environment import Environment
from .errors import shortened, summary
from .report import Failure, JobFailed, Report, Stopped
from .spec import Run, Spec

# On classic compute, what `Context.hold` keeps is lost with its executor, as when a spot instance is taken back.
_ROWS_LOST = re.compile(r"Checkpoint block \S+ not found")
_ATTEMPTS = 3


def execute(spec: Spec, environment: Environment | None = None) -> Report:
    """Runs the job, and runs it again if it lost rows with an executor. Every job is safe to run again."""
    started_at = datetime.now(timezone.utc)
    for attempt in range(_ATTEMPTS):
        report = _attempt(spec, environment, attempt)
        if not any(check.status == "failed" and _ROWS_LOST.search(check.detail) for check in report.checks):
            break
    _judge_warnings(spec, report)
    if spec.run_history and not spec.run.dry_run:
        _record(spec, environment, report, started_at)
        _judge_warnings(spec, report)
    return report


def _judge_warnings(spec: Spec, report: Report) -> None:
    if spec.run.fail_on_warning and report.status == "warning":
        warned = ", ".join(check.id for check in report.checks if check.status == "warning")
        report.add(
            "warnings",
            "failed",
            f"failOnWarning is set, and there is a warning from {warned}; what the job wrote stays",
            fix="mend what the warning names, or remove failOnWarning",
        )


def _record(spec: Spec, environment: Environment | None, report: Report, started_at: datetime) -> None:
    ended_at = datetime.now(timezone.utc)
    try:
        # Imported here, since it loads Spark, which some jobs do without.
        from . import history

        with closing(Context(spec, environment, report.hide)) as context:
            history.record(context, report, started_at, ended_at)
    except Exception as error:
        fix = "give the job's principal SELECT and MODIFY on neo4j_runs, or CREATE TABLE on its schema if it is missing"
        report.add(
            "history",
            "warning",
            f"this run is not in the history, and all that it wrote stays: {shortened(report.scrub(summary(error)))}",
            fix=error.fix if isinstance(error, Failure) else fix,
        )


def _attempt(spec: Spec, environment: Environment | None, attempt: int) -> Report:
    """Runs `databricks_neo4j.<kind>.job.run`. Whatever it raises becomes a check called `job`."""
    report = Report(spec.job, dry_run=spec.run.dry_run)
    if attempt:
        report.add("restart", "warning", "Spark lost an executor with rows that the job held, so the job ran again")
    try:
        with closing(Context(spec, environment, report.hide)) as context, suppress(Stopped):
            job = importlib.import_module(f"{__package__}.{spec.kind}.job")
            if context.dry_run and not getattr(job, "HAS_DRY_RUN", False):
                raise Failure("this kind of job has no dry run, so nothing was run", fix="run it without --dry-run")
            job.run(context, report)
    except Exception as error:
        with report.check("job") as check:
            check.error(error)
    if not report.checks:
        report.add("job", "failed", "the job ended with no check")
    return report


def main(spec_path: str, arguments: Mapping[str, str]) -> None:
    """Prints the report, then returns, or raises if a check failed. A dry run never raises, so it alerts no one."""
    spec = Spec.load(spec_path)
    report = execute(replace(spec, run=Run.of_task(arguments, spec.job)))
    report.publish()
    if report.failed and not report.dry_run:
        failed = [check for check in report.as_json()["checks"] if check["status"] == "failed"]
        # Databricks may give a failed task's error and no log, so the error carries the report too.
        raise JobFailed("; ".join(f"{check['id']}: {check['detail']}" for check in failed) + f"\n{report.packed()}")
