"""The verdict on a run's input: its bad rows, and whatever in the graph the rows would damage."""

from __future__ import annotations

from collections.abc import Sequence

from ..report import Check
from .spark.parallel import in_parallel
from .step import Step

_FIXES = {
    "null_key": "leave rows with no key out with `where`",
    "conflicting_duplicate": "keep one row for each key, or give parallel relationships a `key`",
    "orphan": "add the missing nodes, or leave those rows out with `where`",
    "ambiguous_key": "merge the nodes that share a key",
    "key_type": "declare the key's `type` on its node, which converts both sides",
    "bad_value": "correct the values, or give the property another `type`",
}
_CLASH_FIXES = {
    "nodes": "declare the key's `type` as the graph has it, or convert or delete those nodes",
    "relationships": "give the relationship a `key` that tells them apart, or delete all but one of each",
}


def judge_input(check: Check, steps: Sequence[Step], *, has_quarantine: bool) -> None:
    found = in_parallel(lambda step: (_clashes(step), step.checked.findings() if step.checked else []), steps)
    clashes = [(step, clash) for step, (each, _) in zip(steps, found, strict=True) for clash in each]
    findings = [(step, finding) for step, (_, each) in zip(steps, found, strict=True) for finding in each]
    lines = [
        f"{step.name}: {each.fault.reason}: {each.fault.detail}: {each.rows} of the rows, "
        f"such as {', '.join(each.examples)}"
        for step, each in findings
    ]
    fixes = [each.fault.fix or _FIXES[each.fault.reason] for _, each in findings]
    if any(step.has_existing_end and step.is_all_bad for step in steps):
        fixes.append("if the existing nodes are there, declare their key's `type` as the graph has it")
    fix = "; ".join(dict.fromkeys(fixes))
    bad = sum(step.tally.bad for step in steps)
    if clashes:
        fix = "; ".join(dict.fromkeys(_CLASH_FIXES[step.kind] for step, _ in clashes))
        check.failed("; ".join(["nothing was written", *(clash for _, clash in clashes), *lines]), fix=fix)
    elif bad and not has_quarantine:
        fix += "; or set quarantineTable to import the good rows"
        check.failed("; ".join([f"{bad} bad rows, so nothing was written", *lines]), fix=fix)
    elif bad:
        check.warning("; ".join([f"{bad} bad rows are left out", *lines]), fix=fix or None)
    else:
        unchanged = sum(not step.checked and not step.change for step in steps)
        rows = sum(map(_rows_checked, steps))
        check.passed(f"{rows} rows checked; {unchanged} of {len(steps)} sources are unchanged")


def _rows_checked(step: Step) -> int:
    if step.change is not None:
        return len(step.change.changes.live) + len(step.change.changes.gone)
    return step.tally.total if step.checked else 0


def _clashes(step: Step) -> list[str]:
    counts = step.counts
    if step.scope == "nothing" or counts.total + counts.others == 0:
        return []
    if step.kind == "nodes":
        return step.target.foreign_key_types() if step.scope == "all" else []
    # What the last run left has one row each, as long as the key is the same.
    settled = (
        counts.owned[step.before.generation]
        if step.before and step.has_same_definition and not step.needs_repair
        else 0
    )
    return step.target.parallel_matches(step.good_batches()) if counts.total + counts.others - settled > 1 else []
