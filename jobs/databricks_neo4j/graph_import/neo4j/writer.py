"""Writes one step, and counts what the graph then holds."""

from __future__ import annotations

from collections import Counter

from ..ownership import RETIRED, Marks
from ..spark.batches import BAD, GONE, GOOD, KEEP, WRITE
from ..step import Step
from .statements import Statements
from .target import Counts, count_owned


def write(step: Step) -> int:
    """Gives the number of rows that were created or updated."""
    batches, generation = step.batches, step.generation
    if batches is None or step.scope == "nothing":
        return 0
    marks = Marks(step.context, step.mapping.element)
    statements, beside_others = Statements(step.mapping, marks), step.counts.others > 0
    merge = statements.merge(beside_others=beside_others)
    if step.scope == "all":
        is_new = step.before is None and not step.target.has()
        batches.send(GOOD, (is_new and statements.create()) or merge, generation)
        return step.tally.rows
    batches.send([GONE, BAD], statements.retire(), generation)
    batches.send([WRITE], merge, generation)
    # A row can turn good without changing, as an orphan does when its node arrives. It is the one that the graph lacks.
    may_be_cured = batches.rows(KEEP) and step.before and (step.before.tally.bad or step.was_changed_by_others)
    missing = max(0, step.tally.rows - count_owned(step.context, marks).owned[generation]) if may_be_cured else 0
    if missing:
        batches.send([KEEP], statements.merge(beside_others=beside_others, only_missing=True), generation)
    return batches.rows(WRITE) + missing


def count_after(step: Step) -> Counts:
    """Every step was counted whole before the run. After a small change, only its keys are looked up again."""
    if step.scope == "nothing":
        return step.counts
    if step.change is not None and not step.counts.stale(step.generation):
        changes, count_current = step.change.changes, step.change.count_current
        if count_current(changes.live) == len(changes.live) and count_current(changes.gone) == 0:
            current = step.counts.total + len(changes.added) - len(changes.gone)
            return Counts(Counter({step.generation: current, RETIRED: len(changes.gone)}), step.counts.others)
    return count_owned(step.context, Marks(step.context, step.mapping.element))
