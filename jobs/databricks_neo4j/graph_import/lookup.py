"""Looks rows up in the graph by their keys, and notes in the ledger what each one is to be written to."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ..graph.store import BATCH_ROWS
from ..quoting import cypher_name
from .holding import AFTER, Holding, Patch
from .ledger import CREATE, GOOD, NOTHING, UPDATE
from .neo4j.marks import DIFFERS, LEFT, NO_KEY
from .neo4j.statements import Statements
from .sharing import dispute, owners, rivals_of, there_first
from .spark.table import Table
from .state import Writer

# A key has no index until the run has made its constraint. Each batch then takes a scan of the label.
_ROWS_FOR_A_SCAN = 20_000

Found = dict[str, Any]


class Lookup:
    """`writers` are the elements of all jobs, by their marks, and `me` is this one."""

    def __init__(
        self, holding: Holding, table: Table, me: Writer, writers: Mapping[str, Writer], *, is_indexed: bool
    ) -> None:
        self._holding, self._me, self._writers = holding, me, writers
        self._sheet = holding.sheet
        self._find = partial(Statements(table.mapping, holding.marks).find, is_indexed=is_indexed)
        self._batches = partial(table.batches, holding.sheet, size=BATCH_ROWS if is_indexed else _ROWS_FOR_A_SCAN)
        self._values = {field.name for field in table.mapping.values}
        others = (each for each in writers.values() if each.owner != me.owner)
        self._rivals = rivals_of(holding.shape, table.mapping.labels, self._values, others)
        # Rows that match several relationships, of which the job does not own exactly one.
        self.ambiguous = 0
        # Entities whose values someone else had changed.
        self.edited = 0
        # How many entities there are for each owner, list of properties, and whether that owner has run since.
        self.disputes: Counter[tuple[str, tuple[str, ...], bool]] = Counter()

    @property
    def signs_of_sharing(self) -> list[str]:
        """The properties whose presence means that an entity's values must be compared on every run."""
        return [*(each.mark for each in self._rivals), *(name + LEFT for name in self._holding.marks.names)]

    def adopt(self) -> None:
        """Finds what the graph already holds for the rows that no mark matches."""
        where = f"kind = {GOOD} AND needs = {CREATE}"
        for numbers, batch in self._batches(where):
            found = self._ask(self._find(), batch)
            chosen = {i: one for i, each in found.items() if (one := self._choose(each))}
            self._sheet.add_entities(_entity(one) for each in found.values() for one in each if one["mark"])
            self._note(numbers, batch, chosen)

    def verify(self, where: str) -> None:
        """Compares the values of rows that a mark matches."""
        shared = [f"x.{cypher_name(name)} IS NOT NULL" for name in self.signs_of_sharing]
        statement = self._find(only_if=shared if self._holding.settings.incremental else None)
        for numbers, batch in self._batches(f"kind = {GOOD} AND {where}"):
            chosen: dict[int, Found] = {}
            for i, each in self._ask(statement, batch).items():
                known = batch["id"][i] if "id" in batch else None
                for one in each:
                    if _is_ours(one) and one["mark"][0] == batch["k"][i] and known in (None, one["id"]):
                        chosen[i] = one
            self._sheet.add_entities(map(_entity, chosen.values()))
            self._note(numbers, batch, chosen)

    def identify(self, where: str) -> None:
        """Notes the job's entities for rows that will not be written. Only their keys are sent."""
        learn = f"UPDATE {self._sheet.entities} SET k = ?, a = ? WHERE id = ? AND k = {NO_KEY}"
        for _, batch in self._batches(where, only_keys=True):
            found = self._ask(self._find(), batch)
            ours = [(i, one) for i, each in found.items() for one in each if _is_ours(one)]
            self._sheet.add_entities(_entity(one) for _, one in ours)
            anchors = batch.get("a") or [None] * len(batch["k"])
            self._sheet.ledger.run_for_each(learn, [(batch["k"][i], anchors[i], one["id"]) for i, one in ours])

    def _ask(self, statement: str, batch: Mapping[str, Sequence[Any]]) -> dict[int, list[Found]]:
        found = defaultdict(list)
        for row in self._holding.target.ask(statement, dict(batch)):
            found[row["i"]].append(row)
        return found

    def _choose(self, found: list[Found]) -> Found | None:
        """Of several relationships that match a row, the row is for the one that the job owns."""
        candidates = [each for each in found if _is_ours(each)] or found
        if len(candidates) > 1 and not all(_is_ours(each) and each["mark"][0] != NO_KEY for each in candidates):
            # Two nodes with one key are refused when the constraint is checked.
            self.ambiguous += not self._holding.shape.on_nodes
            return None
        return candidates[0]

    def _note(self, numbers: Sequence[int], batch: Mapping[str, Sequence[Any]], chosen: Mapping[int, Found]) -> None:
        own, before = self._holding.marks, self._holding.before
        settled = set(before.properties) - set(before.pending) if before else set()
        rows: list[tuple[Any, ...]] = []
        notes: list[Patch] = []
        for i, found in chosen.items():
            marks, is_ours, row_hash = dict(found["marks"]), _is_ours(found), batch["h"][i]
            was_left = {name for mark in own.names for name in marks.get(mark + LEFT, ())}
            theirs = owners(self._me, self._rivals, marks, settled - was_left if is_ours else ())
            left = self._values & theirs.keys()
            differs = bool(set(found["differing"]) - left) or found["lacks_label"]
            is_current = is_ours and found["mark"][1] == row_hash and left == was_left
            self.edited += is_current and differs
            needs = NOTHING if is_current and not differs and self._holding.settings.incremental else UPDATE
            had = None if is_ours else json.dumps(self._had(found, marks))
            rows.append((found["id"], needs, had, json.dumps(sorted(left)) if left else None, numbers[i]))
            if differing := {name: theirs[name] for name in left.intersection(found["differing"])}:
                each = dispute(differing, row_hash, own, marks)
                self.disputes[each.owner, each.properties, each.is_settled] += 1
                notes += [(found["id"], {own.name + DIFFERS: each.note}, ())] if each.note else []
            elif own.name + DIFFERS in marks:
                notes.append((found["id"], {own.name + DIFFERS: None}, ()))
        update = f"UPDATE {self._sheet.rows} SET entity = ?, needs = ?, had = ?, left_to = ? WHERE rowid = ?"
        self._sheet.ledger.run_for_each(update, rows)
        self._holding.patch(AFTER, notes)

    def _had(self, found: Found, marks: Mapping[str, Any]) -> list[str]:
        labels = {*self._holding.shape.tokens, *self._holding.labels}.intersection(found["labels"])
        names = sorted([*(self._values - set(found["differing"])), *(f":{label}" for label in labels)])
        others = {name: value for name, value in marks.items() if name not in self._holding.marks.names}
        return there_first(names, others, self._writers)


def _is_ours(found: Found) -> bool:
    return found["mark"] is not None and found["in_place"]


def _entity(found: Found) -> tuple[Any, ...]:
    return found["id"], found["mark"], found["in_place"], None
