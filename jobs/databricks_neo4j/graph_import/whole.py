"""Compares every row of a table with the graph. It writes only to the ledger."""

from __future__ import annotations

from .ledger import BAD, CREATE, GOOD, LEFT_OUT, NOTHING
from .neo4j.marks import NO_KEY, SET
from .neo4j.target import SUMMED
from .step import Step

_MOST_BUCKETS = 2**18


def make_whole(step: Step, why: str) -> None:
    step.read_whole(why)
    compare_whole(step)


def compare_whole(step: Step) -> None:
    sheet, lookup, counts = step.sheet, step.lookup, step.counts
    sheet.judge_keys(step.mapping.faults.index(step.mapping.conflict))
    _judge_ends(step)
    if counts.marked:
        _load_differing(step)
        sheet.match()
        if counts.shared or step.looks_values_up:
            lookup.verify(f"needs <> {CREATE}" if counts.shared else f"needs = {NOTHING}")
    if counts.others or sheet.count_entities(f"k = {NO_KEY} OR NOT in_place"):
        lookup.adopt()
    step.explain()
    if sheet.count_entities("why IS NOT NULL"):
        _find_other_rows(step)
        step.explain()


def _judge_ends(step: Step) -> None:
    """Finds the orphans. A row whose node the model's own `where` leaves out is left out too."""
    sheet, mapping, code = step.sheet, step.mapping, step.mapping.faults.index
    imported = [] if mapping.mismatches else [(side, end) for side, end in enumerate(step.ends) if end is not None]
    missing = {}
    for side, end in imported:
        column, missing[side] = "st"[side], sheet.ledger.name("missing")
        good = f"SELECT k FROM {end.good_keys()} WHERE kind = {GOOD}"
        sheet.run(
            f"CREATE TABLE {missing[side]} AS "
            f"SELECT DISTINCT {column} AS k FROM {sheet.rows} WHERE {column} NOT IN ({good})"
        )
    for side, end in imported:
        if end.mapping.element.where and sheet.number(f"SELECT count(k) FROM {missing[side]}"):
            for page in sheet.ledger.pages(missing[side], "k", "k IS NOT NULL", 1_000_000):
                end.table.read_left_out(end.sheet, [k for _, k in page])
            # A key whose only counted rows are bad is not hidden by the filter.
            hidden = f"SELECT k FROM {end.sheet.rows} GROUP BY k HAVING min(kind) = {LEFT_OUT}"
            sheet.run(
                f"UPDATE {sheet.rows} SET kind = {LEFT_OUT}, fault = ? WHERE {'st'[side]} IN "
                f"(SELECT k FROM {missing[side]} INTERSECT {hidden})",
                code(mapping.orphans[side]),
            )
    for side, node in enumerate([None] if step.shape.kind == SET else step.ends):
        if side in missing and sheet.number(f"SELECT count(*) FROM {missing[side]}"):
            sheet.reject(code(mapping.orphans[side]), f"{'st'[side]} IN (SELECT k FROM {missing[side]})")
        elif node is None:
            _judge_existing_end(step, side)


def _judge_existing_end(step: Step, side: int) -> None:
    mapping, statement = step.mapping, step.statements.count_ends(side)
    for _, batch in step.table.batches(step.sheet, f"kind = {GOOD}", only_keys=True):
        for row in step.target.ask(statement, batch):
            fault = (mapping.ambiguous if row["nodes"] else mapping.orphans)[side]
            step.sheet.reject(mapping.faults.index(fault), "k = ?", batch["k"][row["i"]])


def _load_differing(step: Step) -> None:
    """Compares digests over buckets of keys, so that only the entities of those that differ leave Neo4j."""
    sheet = step.sheet
    buckets = min(max(step.counts.marked, 1), _MOST_BUCKETS)
    bucket = f"abs(k % {buckets})"
    sums = [0] * buckets
    for page in sheet.ledger.pages(sheet.rows, f"{bucket}, h % {SUMMED} + {SUMMED}", f"kind = {GOOD}", 50_000):
        for _, number, digest in page:
            sums[number] += digest
    summed, digests = step.target.digests(buckets)
    for number, digest in digests:
        sums[number] -= digest
    differing = [each != 0 for each in sums]
    flags = bytes(differing)
    sheet.run(f"UPDATE {sheet.rows} SET needs = {NOTHING} WHERE substr(?, {bucket} + 1, 1) = x'00'", flags)
    step.target.load(sheet, differing, step.mapping.own_side, odd=summed != step.counts.marked)


def _find_other_rows(step: Step) -> None:
    """Finds the bad and the left-out rows that explain why entities have no good row."""
    sheet, side = step.sheet, step.mapping.own_side
    unexplained = f"why IS NOT NULL AND k = {NO_KEY}"
    is_unknown = sheet.count_entities(unexplained) > 0
    if is_unknown and side is not None and (end := step.ends[side]):
        node = f"SELECT r.k FROM {end.sheet.rows} r WHERE r.entity = e.own_end"
        sheet.run(f"CREATE INDEX IF NOT EXISTS {end.sheet.rows}_entity ON {end.sheet.rows} (entity)")
        known = f"SELECT nullif(n.k, {NO_KEY}) FROM {end.sheet.entities} n WHERE n.id = e.own_end"
        sheet.run(f"UPDATE {sheet.entities} AS e SET a = coalesce(a, ({node}), ({known})) WHERE {unexplained}")
    if step.table.may_leave_out and is_unknown and (step.marks.earlier or not (step.before and step.before.basis)):
        step.table.read_left_out(sheet)
    elif step.table.may_leave_out:
        for page in sheet.ledger.pages(sheet.entities, "k, a", "why IS NOT NULL", 500_000):
            step.table.read_left_out(sheet, [each for row in page for each in row[1:] if each])
    if is_unknown:
        step.lookup.identify(f"kind IN ({BAD}, {LEFT_OUT})")
