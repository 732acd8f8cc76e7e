"""Runs the job that a spec describes."""

import importlib
import re
from contextlib import closing, suppress

from .context import Context
from .environment import Environment
from .report import Failure, JobFailed, Report, Stopped
from .spec import Spec

# On classic compute, what `Context.hold` keeps is lost with its executor, as when a spot instance is taken back.
_ROWS_LOST = re.compile(r"Checkpoint block \S+ not found")
_ATTEMPTS = 3


def execute(spec: Spec, environment: Environment | None = None) -> Report:
    """Runs the job, and runs it again if it lost rows with an executor. Every job is safe to run again."""
    for attempt in range(_ATTEMPTS):
        report = _attempt(spec, environment, attempt)
        if not any(check.status == "failed" and _ROWS_LOST.search(check.detail) for check in report.checks):
            break
    return report


def _attempt(spec: Spec, environment: Environment | None, attempt: int) -> Report:
    """Runs `databricks_neo4j.<kind>.job.run`. Whatever it raises becomes a check called `job`."""
    report = Report(spec.job)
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


def main(spec_path: str) -> None:
    """Prints the report, then returns, or raises if a check failed."""
    report = execute(Spec.load(spec_path))
    report.publish()
    failed = [check for check in report.as_json()["checks"] if check["status"] == "failed"]
    if failed:
        raise JobFailed("; ".join(f"{check['id']}: {check['detail']}" for check in failed))
