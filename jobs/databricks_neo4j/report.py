"""The report that every job ends in. model/report.ts reads it."""

from __future__ import annotations

import base64
import json
import threading
import time
import traceback
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import TracebackType
from typing import Any, Literal
from urllib.parse import quote

from .diagnoses import diagnose
from .errors import full_text, shortened, summary

Status = Literal["passed", "failed", "warning", "skipped", "unsupported"]


class Failure(Exception):
    """Fails the check that it is raised in, with exactly this text.

    A refusal to delete passes what it counted as `deletes`. `run --allow-deletes` hands those counts to one later run.
    """

    def __init__(
        self, detail: str, *, cause: str | None = None, fix: str | None = None, deletes: Mapping[str, int] | None = None
    ) -> None:
        super().__init__(detail)
        self.cause = cause
        self.fix = fix
        self.deletes = deletes or {}


class Skip(Exception):
    """The check that it is raised in could not be tried, for this reason."""


class Stopped(Exception):
    """A required check did not pass. It is in the report already."""


class JobFailed(Exception):
    """Fails the task."""


class Check:
    """One line of a report. As a context manager it times its block and turns an error into `failed`."""

    def __init__(self, report: Report, check_id: str) -> None:
        self.id = check_id
        self.status: Status | None = None
        self.detail = ""
        self.cause: str | None = None
        self.fix: str | None = None
        self.seconds = 0.0
        self.counts: dict[str, int] = {}
        self.refused_deletes: dict[str, int] = {}
        self._report = report
        self._started = 0.0

    @property
    def ok(self) -> bool:
        """Whether what depends on this check can go ahead."""
        return self.status in ("passed", "warning")

    def count(
        self,
        *,
        source_version: int | None = None,
        created: int | None = None,
        updated: int | None = None,
        deleted: int | None = None,
        bad: int | None = None,
    ) -> None:
        """Sets figures for the history and `status`. A dry run gives what it would do. One left out stays as it was."""
        given = {
            "sourceVersion": source_version,
            "created": created,
            "updated": updated,
            "deleted": deleted,
            "bad": bad,
        }
        self.counts.update({name: int(value) for name, value in given.items() if value is not None})

    def passed(self, detail: str) -> None:
        self.settle("passed", detail)

    def failed(self, detail: str, *, cause: str | None = None, fix: str | None = None) -> None:
        self.settle("failed", detail, cause=cause, fix=fix)

    def warning(self, detail: str, *, cause: str | None = None, fix: str | None = None) -> None:
        self.settle("warning", detail, cause=cause, fix=fix)

    def skipped(self, reason: str) -> None:
        self.settle("skipped", reason)

    def unsupported(self, detail: str) -> None:
        self.settle("unsupported", detail)

    def settle(self, status: Status, detail: str, *, cause: str | None = None, fix: str | None = None) -> None:
        """Gives the verdict. A later one replaces it, unless it was `failed`."""
        if self.status != "failed":
            self.status, self.detail, self.cause, self.fix = status, detail, cause, fix

    def error(self, error: BaseException) -> None:
        """Gives the verdict that an exception stands for, with its diagnosis."""
        if isinstance(error, Skip):
            self.skipped(str(error))
            return
        if isinstance(error, Failure):
            self.refused_deletes.update(error.deletes)
        if isinstance(error, Failure) and (error.cause or error.fix):
            self.failed(str(error), cause=error.cause, fix=error.fix)
            return
        known = diagnose(full_text(error))
        # Scrubbed before it is cut, or half a secret could be left.
        detail = str(error) if isinstance(error, Failure) else shortened(self._report.scrub(summary(error)))
        self.failed(detail, cause=known.cause if known else None, fix=known.fix if known else None)
        if known is None and not isinstance(error, Failure):
            self._report.log("".join(traceback.format_tb(error.__traceback__)) + full_text(error))

    def __enter__(self) -> Check:
        self._started = time.monotonic()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> bool:
        self.seconds = time.monotonic() - self._started
        if isinstance(error, Stopped):
            self.skipped(f"{error} did not pass")
        elif isinstance(error, Exception):
            self.error(error)
        elif self.status is None:
            self.failed("the check was interrupted" if error else "the check ended with no verdict")
        self._report.log(_line(self._report.entry(self)))
        return isinstance(error, Exception) and not isinstance(error, Stopped)


class Report:
    """Checks, in the order that they were declared. Threads may share one."""

    def __init__(self, job: str, *, dry_run: bool = False) -> None:
        self.job = job
        self.dry_run = dry_run
        self._checks: list[Check] = []
        self._secrets: set[str] = set()
        self._lock = threading.RLock()

    def check(self, check_id: str) -> Check:
        """Takes the next place in the report. The clock starts at `with`, which may be in another thread."""
        check = Check(self, check_id)
        with self._lock:
            self._checks.append(check)
        return check

    @contextmanager
    def require(self, check_id: str) -> Iterator[Check]:
        """A check that ends the job unless it passes or warns."""
        with self.check(check_id) as check:
            yield check
        if not check.ok:
            raise Stopped(check_id)

    def add(
        self, check_id: str, status: Status, detail: str, *, cause: str | None = None, fix: str | None = None
    ) -> Check:
        """A verdict that took no time to reach."""
        with self.check(check_id) as check:
            check.settle(status, detail, cause=cause, fix=fix)
        return check

    @property
    def checks(self) -> list[Check]:
        with self._lock:
            return list(self._checks)

    @property
    def failed(self) -> bool:
        return any(check.status == "failed" for check in self.checks)

    @property
    def status(self) -> Status:
        """The verdict on the whole run."""
        if self.failed:
            return "failed"
        return "warning" if any(check.status == "warning" for check in self.checks) else "passed"

    def hide(self, secret: str) -> None:
        """Keeps a value out of the report and the log, as it is and as URLs and JSON spell it."""
        if secret:
            with self._lock:
                self._secrets |= {secret, quote(secret, safe=""), json.dumps(secret)[1:-1], " ".join(secret.split())}
                self._secrets.discard("")

    def scrub(self, text: str) -> str:
        with self._lock:
            for secret in sorted(self._secrets, key=len, reverse=True):
                text = text.replace(secret, "[REDACTED]")
        return text

    def log(self, message: str) -> None:
        """Progress, for the task's log."""
        with self._lock:
            print(self.scrub(message), flush=True)

    def entry(self, check: Check) -> dict[str, Any]:
        texts = {
            "detail": check.detail if check.status else "the job ended first",
            "cause": check.cause,
            "fix": check.fix,
        }
        return {
            "id": check.id,
            "status": check.status or "skipped",
            **{key: self.scrub(text) for key, text in texts.items() if text is not None},
            "seconds": round(check.seconds, 2),
            **({"counts": dict(check.counts)} if check.counts else {}),
            **({"refusedDeletes": dict(check.refused_deletes)} if check.refused_deletes else {}),
        }

    def as_json(self) -> dict[str, Any]:
        checks = [self.entry(check) for check in self.checks]
        return {"job": self.job, **({"dryRun": True} if self.dry_run else {}), "checks": checks}

    def packed(self) -> str:
        """The report as one line, which Databricks' masking of secrets cannot damage."""
        return f"##report:v1:{base64.b64encode(zlib.compress(json.dumps(self.as_json()).encode())).decode()}"

    def publish(self) -> None:
        """Prints the report for a person, and then packed."""
        title = f"\nDry run of {self.job}, which wrote nothing" if self.dry_run else f"\nReport of {self.job}"
        print("\n".join([title, *map(_line, self.as_json()["checks"]), self.packed()]), flush=True)


def _line(entry: dict[str, Any]) -> str:
    advice = "".join(f"\n{'':12}{key}: {entry[key]}" for key in ("cause", "fix") if key in entry)
    return f"{entry['status']:<12}{entry['id']}: {entry['detail']} ({entry['seconds']:.1f} s){advice}"
