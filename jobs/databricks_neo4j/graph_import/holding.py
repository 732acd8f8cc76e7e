"""What the graph holds of one element of the job, which the model may no longer have."""

from __future__ import annotations

import json
import pickle
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..context import Context
from .ledger import Ledger, Sheet
from .neo4j.marks import Marks
from .neo4j.target import Counts, Target
from .settings import Settings
from .state import State

# Patches are applied before the rows are written, or after.
BEFORE, AFTER = "before", "after"

# An entity's id, its new values with None to remove one, and the labels to remove.
Patch = tuple[str, Mapping[str, Any], Iterable[str]]


class Holding:
    def __init__(self, context: Context, settings: Settings, ledger: Ledger, marks: Marks, before: State | None):
        self.context = context
        self.settings = settings
        self.marks = marks
        self.shape = marks.shape
        self.name = marks.shape.name
        self.before = before
        self.target = Target(context, marks)
        self.sheet = Sheet(ledger)
        # What the graph held before the run.
        self.counts = Counts()

    @property
    def written(self) -> set[str]:
        """The properties that the job may have written."""
        return set(self.before.properties if self.before else ())

    @property
    def labels(self) -> set[str]:
        """The labels that the job may have set, besides the element's own."""
        earlier = self.before.all_labels if self.before else set()
        return earlier - {self.shape.tokens[0]}

    def patch(self, stage: str, patches: Sequence[Patch]) -> None:
        rows = [(stage, id_, pickle.dumps(changes), json.dumps(sorted(labels))) for id_, changes, labels in patches]
        self.sheet.ledger.run_for_each(f"INSERT INTO {self.sheet.patches} VALUES (?, ?, ?, ?)", rows)
