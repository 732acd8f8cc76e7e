"""What one route did, as a check."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Executor

from ..report import Check, Report

# Brings one name in line, and says how: "created", "updated", "removed" or "unchanged".
Step = Callable[[], str]


def apply(report: Report, check: Check, steps: Mapping[str, Step], pool: Executor) -> None:
    """Takes every step, so that one name that is refused does not hold back the rest."""
    futures = {name: pool.submit(step) for name, step in sorted(steps.items())}
    names: dict[str, list[str]] = {verb: [] for verb in ("created", "updated", "removed", "unchanged", "failed")}
    for name, future in futures.items():
        error = future.exception()
        names["failed" if error else future.result()].append(name)
        if error:
            with report.check(f"{check.id}.{name}") as failure:
                failure.error(error)

    def listed(verb: str) -> str:
        some = ", ".join([*names[verb][:3], *(["..."] if len(names[verb]) > 3 else [])])
        return f"{len(names[verb])} {verb}" + ("" if verb == "unchanged" else f" ({some})")

    detail = ", ".join(listed(verb) for verb in names if names[verb]) or "nothing to show"
    check.count(created=len(names["created"]), updated=len(names["updated"]), deleted=len(names["removed"]))
    check.settle("failed" if names["failed"] else "passed", detail)
