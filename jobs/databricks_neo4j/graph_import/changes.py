"""Compares only a table's changes with the graph, whose marks then answer for the rows that did not change.

This module only ever says that a change is clean. At any doubt, the whole table is compared instead.
"""

from __future__ import annotations

from . import reasons
from .ledger import BAD, CREATE, GOOD, WENT
from .neo4j.marks import EMPTIED, GONE, SET
from .step import Step
from .whole import compare_whole, make_whole


def compare(step: Step) -> None:
    """The steps of a relationship's ends must have been compared."""
    if step.all_new:
        if any(end.sheet.count_rows(f"kind = {BAD}") for end in step.ends if end):
            make_whole(step, step.why)
    elif step.is_whole:
        compare_whole(step)
    elif doubt := _compare_changes(step):
        make_whole(step, doubt)


def _compare_changes(step: Step) -> str:
    """Gives a reason to compare the whole table instead, or nothing."""
    sheet, before, ends = step.sheet, step.before, [end for end in step.ends if end is not None]
    assert before is not None
    sheet.judge_keys(step.mapping.faults.index(step.mapping.conflict))
    if sheet.count_rows(f"kind = {BAD}"):
        return "it has bad rows"
    if before.left_out and any(end.has_changes for end in ends):
        return "its nodes changed"
    step.lookup.adopt()
    step.lookup.identify(f"kind = {WENT}")
    # Without a feed, only the hash of a deleted row's key is known.
    if unfound := step.went.keys() - {k for (k,) in sheet.run(f"SELECT k FROM {sheet.entities}")}:
        step.target.load_keys(sheet, list(unfound))
    found = sheet.run(f"SELECT k, h FROM {sheet.entities} WHERE {reasons.IS_LIVE}")
    if sorted(found) != sorted(step.went.items()) or step.lookup.ambiguous or not _has_its_ends(step):
        return "the changes do not fit the graph"
    if step.counts.emptied:
        step.target.load_emptied(sheet)
    step.explain()
    # Only the whole table shows why a row is missing, or that one which left long ago has come back.
    may_refuse = step.settings.deletes is None and (step.table.may_leave_out or step.mapping.own_side is not None)
    if may_refuse and step.has_changes and (before.stale or sheet.count_entities("why IS NOT NULL")):
        return "rows have gone, and `deletes` is not set"
    if step.settings.deletes is not True and sheet.count_entities(f"why = '{reasons.REPLACED}'"):
        return "a row points at another node"
    return "" if all(_outlives(step, side, end) for side, end in enumerate(step.ends) if end) else "its nodes changed"


def _has_its_ends(step: Step) -> bool:
    """Checks the changed rows. A node that is not in its step's ledger is unchanged, and so its mark tells."""
    sheet = step.sheet
    for side, end in enumerate([None] if step.shape.kind == SET else step.ends):
        column, where, condition = "st"[side], f"kind = {GOOD}", "true"
        if end is not None:
            node = f"SELECT 1 FROM {end.sheet.rows} n WHERE n.k = {sheet.rows}.{column} AND n.kind = {GOOD}"
            where += f" AND NOT EXISTS ({node})"
            has_gone = f"{column} IN (SELECT k FROM {end.sheet.entities})"
            if sheet.count_rows(where if end.is_whole else f"{where} AND {has_gone}"):
                return False
            # A row that only changed its values points at a node that was there.
            where += f" AND needs = {CREATE}"
            condition = f"NOT {GONE} <= {end.marks.value}[1] <= {EMPTIED}"
        statement = step.statements.count_ends(side, condition)
        if any(step.target.ask(statement, batch) for _, batch in step.table.batches(sheet, where, only_keys=True)):
            return False
    return True


def _outlives(step: Step, side: int, end: Step) -> bool:
    """Tells whether every relationship of a node that has lost its good row has lost its own row too."""
    lost = f"why IS NOT NULL AND {reasons.IS_LIVE}"
    leaving = {id_ for (id_,) in step.sheet.run(f"SELECT id FROM {step.sheet.entities} WHERE why IS NOT NULL")}
    pages = end.sheet.ledger.pages(end.sheet.entities, "id", lost)
    return all(leaving.issuperset(step.target.live_at(side, [id_ for _, id_ in page])) for page in pages)
