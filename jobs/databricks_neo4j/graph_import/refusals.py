"""Gives the verdict on a run's input: its bad rows, and whatever in the graph the rows would damage."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ..graph.conversions import BYTES
from ..graph.model_advice import duplicates_fix
from ..graph.store import query
from ..quoting import cypher_name
from ..report import Check
from .ledger import BAD, LEFT_OUT
from .neo4j.marks import NODE
from .settings import Settings
from .spark.bad_rows import examples, listing
from .spark.mapping import Fault
from .spark.parallel import in_parallel
from .step import Step

_FIXES = {
    "null_key": "leave rows with no key out with `where`",
    "orphan": "add the missing nodes, or leave those rows out with `where`",
    "ambiguous_key": "merge the nodes that share a key",
    "key_type": "declare the key's `type` on its node, which converts both sides",
    "bad_value": "correct the values, or give the property another `type`",
}


def judge_input(check: Check, steps: Sequence[Step], settings: Settings) -> None:
    found = in_parallel(lambda step: (list(_clashes(step)), _findings(step)), steps)
    clashes = [clash for each, _ in found for clash in each]
    findings = [(step, *finding) for step, (_, each) in zip(steps, found, strict=True) for finding in each]
    lines = [line for *_, line in findings]
    fixes = [
        fault.fix or _FIXES.get(fault.reason) or duplicates_fix(step.mapping.element) for step, fault, *_ in findings
    ]
    if any(step.has_existing_end and not step.tally.rows for step, *_ in findings):
        fixes.append("if the existing nodes are there, declare their key's `type` as the graph has it")
    fix = "; ".join(dict.fromkeys(fixes))
    bad = sum(rows for _, _, rows, _ in findings)
    if clashes:
        details, advice = zip(*clashes, strict=True)
        check.failed("; ".join(["nothing was written", *details, *lines]), fix="; ".join(dict.fromkeys(advice)))
    elif any(fault.is_fatal for _, fault, *_ in findings):
        check.failed("; ".join(["a decimal would lose digits, so nothing was written", *lines]), fix=fix)
    elif bad and settings.quarantine_table is None:
        # A quarantine would drop exactly the nodes that several rows mention.
        if not any(step.shape.on_nodes and fault is step.mapping.conflict for step, fault, *_ in findings):
            fix += "; or set quarantineTable to import the good rows"
        check.failed("; ".join([f"{bad} bad rows, so nothing was written", *lines]), fix=fix)
    elif over := [text for step, (_, each) in zip(steps, found, strict=True) for text in _over(step, each, settings)]:
        check.failed("; ".join([*over, "nothing was written", *lines]), fix=f"{fix}; or raise maxBadRows")
    elif bad:
        check.warning("; ".join([f"{bad} bad rows are left out", *lines]), fix=fix)
    else:
        rows = sum(step.sheet.count_rows(f"kind <> {LEFT_OUT} OR fault IS NOT NULL") for step in steps)
        rows += sum(step.all_new[0] for step in steps if step.all_new)
        unchanged = sum(not step.has_changes for step in steps)
        check.passed(f"{rows} rows checked; {unchanged} of {len(steps)} sources are unchanged")


def _findings(step: Step) -> list[tuple[Fault, int, str]]:
    """Gives each fault with its number of rows and a line for the report. A workspace's report quotes no value."""
    counts = dict(step.sheet.run(f"SELECT fault, count(*) FROM {step.sheet.rows} WHERE kind = {BAD} GROUP BY fault"))
    shown = examples(step, counts) if counts and step.context.shows_values else {}
    findings = []
    for code, rows in counts.items():
        fault = step.mapping.faults[code]
        if shown:
            more = f"such as {', '.join(shown[code])}"
        else:
            more = f"see {sql}" if (sql := listing(step, fault)) else "which a quarantine table would list"
        findings.append((fault, rows, f"{step.name}: {fault.reason}: {fault.detail}: {rows} of the rows, {more}"))
    return findings


def _over(step: Step, findings: Sequence[tuple[Fault, int, str]], settings: Settings) -> Iterator[str]:
    counts: Counter[str | None] = Counter()
    for fault, rows, _ in findings:
        counts.update({fault.reason: rows, None: rows})
    for limit in settings.max_bad_rows if findings else ():
        total = step.sheet.count_rows(f"kind <> {LEFT_OUT}")
        if limit.is_exceeded(counts[limit.reason], total):
            kind = limit.reason or "bad"
            yield f"{step.name} has {counts[limit.reason]} {kind} rows among {total}, and maxBadRows allows {limit}"


def _clashes(step: Step) -> Iterator[tuple[str, str]]:
    if step.lookup.ambiguous:
        yield (
            f"{step.name}: {step.lookup.ambiguous} of the rows match several relationships in the graph and would "
            "overwrite them all",
            "give the relationship a `key` that tells them apart, or delete all but one of each",
        )
    if step.shape.kind != NODE or not (step.is_whole or step.marked):
        return
    marks, label = step.marks, cypher_name(step.shape.tokens[0])
    # With another type of key, 1 would be written beside '1'. Marks that hold a hash show that by themselves.
    strangers = f"{marks.stored()} IS NULL OR {marks.stored()} IS :: INTEGER"
    for field in step.mapping.key if step.counts.others or (step.counts.marked and marks.earlier) else ():
        key = f"x.{cypher_name(field.name)}"
        if field.conversion.type != BYTES:
            cypher = f"MATCH {marks.seen.pattern} WHERE ({strangers}) AND NOT {key} IS :: {field.conversion.type}"
            nodes, example = query(step.context, f"{cypher} RETURN count(*) AS nodes, min({key}) AS example")[
                0
            ].values()
            if nodes:
                yield (
                    f"{step.name}: key_type: {field.column} is {field.conversion.type}, but {nodes} nodes in the graph "
                    f"have a {field.name} of another type"
                    + (f", such as {example!r:.120}" * step.context.shows_values),
                    "declare the key's `type` as the graph has it, or convert or delete those nodes",
                )
    if marks.seen.tokens != step.shape.tokens:
        cypher = f"MATCH (other:{label}) WITH other MATCH {marks.seen.pattern}"
        cypher += f" WHERE other <> x AND {marks.stored()} IS NOT NULL"
        equal = " AND ".join(f"x.{cypher_name(name)} = other.{cypher_name(name)}" for name in step.shape.key)
        if nodes := query(step.context, f"{cypher} AND {equal} RETURN count(*) AS nodes")[0]["nodes"]:
            yield (
                f"{marks.seen.name} cannot be renamed in place: {nodes} other {step.name} nodes have the same keys",
                "merge or delete those nodes, or choose another label",
            )
