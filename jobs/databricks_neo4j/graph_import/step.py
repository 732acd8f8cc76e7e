"""What one label or relationship needs in this run."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Literal

from pyspark.sql import DataFrame

from ..context import Context
from ..errors import summary
from ..graph.model import Node
from ..report import Failure
from .changes import Change, Changes, read_changes, table_digest
from .neo4j.target import Counts, Target
from .spark.batches import GOOD, Batch, Batches, Key
from .spark.checks import CheckedRows, Input
from .spark.mapping import Fault, fingerprint
from .spark.routes import lanes_for
from .spark.sources import Source
from .state import State, Tally, wrapped

# For a guess at a table's rows from the size of its files.
_BYTES_IN_A_ROW = 16
# The keys that are bad because of the graph are kept in this process.
_MOST_REJECTED = 1_000_000
_UNPROVEN = "the change feed does not account for what the table holds"


class Step:
    """Made, then `read`, then `decide`d. None of these writes anything.

    `ends` are the steps of a relationship's nodes, with None for existing nodes.
    """

    scope: Literal["nothing", "changes", "all"]
    why: str
    tally: Tally
    # What the graph held before the run.
    counts: Counts

    def __init__(self, target: Target, source: Source, ends: Sequence[Step | None], before: State | None) -> None:
        self.target = target
        self.source = source
        self.ends = ends
        self.before = before
        self.context: Context = target.context
        self.mapping = mapping = target.mapping
        self.name = mapping.name
        self.kind = "nodes" if isinstance(mapping.element, Node) else "relationships"
        # One of the two is set unless the last run's verdict was taken over.
        self.checked: CheckedRows | None = None
        self.change: Change | None = None
        self.batches: Batches | None = None
        self.rejected: dict[Key, Fault] = {}
        # Properties that the graph still holds although their columns have gone, with those columns.
        self.leftovers: dict[str, str] = {}
        self._version = None if mapping.is_volatile else source.version
        self._definition = mapping.definition(self.context.settings.get("quarantineTable"))
        # A filter may compare a timestamp with text, which the session's zone gives its meaning.
        self._rules = mapping.rules(mapping.element.where and self.context.spark.conf.get("spark.sql.session.timeZone"))
        # Why every row must be written even if the table is as it was, and why the feed cannot be used.
        self._why_all = self._reason_to_start_anew()
        self._why_no_feed = self._why_all or self._reason_against_feed()
        self._changes: Changes | None = None

    @property
    def generation(self) -> int:
        return self._new_generation if self.before is None or self.scope == "all" else self.before.generation

    @property
    def after(self) -> State:
        """To store once the counts agree."""
        written = {**self.leftovers, **{name: field.columns[0] for name, field in self.mapping.properties.items()}}
        ends = _fingerprint_of_ends([end.after if end else None for end in self.ends])
        return State(
            *(self._definition, self.generation, True, self.source.id, self._version, self.tally, self._rules, ends),
            *(self.mapping.element.key, tuple(written), tuple(written.values())),
        )

    @property
    def during(self) -> State:
        """To store before the first write. The run that follows a crash cannot know which batches went through."""
        return replace(self.after, definition="", finished=False)

    @property
    def is_all_bad(self) -> bool:
        return self.tally.bad > 0 and self.tally.rows == 0

    @property
    def has_same_definition(self) -> bool:
        return self.before is not None and self.before.definition == self._definition

    @property
    def has_existing_end(self) -> bool:
        return None in self.ends

    @property
    def was_changed_by_others(self) -> bool:
        """Whether the graph no longer holds what the last run left."""
        before = self.before
        return before is not None and not self._why_all and self.counts.owned[before.generation] != before.tally.rows

    @property
    def needs_repair(self) -> bool:
        """An application that deletes its own nodes, and so their relationships, is within its rights."""
        return self.was_changed_by_others and not self.has_existing_end

    def good_batches(self, columns: Sequence[str] = ()) -> Iterator[Batch]:
        """Every good row if the table was checked whole, and otherwise the changed ones."""
        return iter(()) if self.batches is None else self.batches.read(GOOD, columns or self.mapping.ids)

    def read(self) -> None:
        """Reads a small change, and proves it: last run's digest plus the changes must be the table's digest."""
        base = self.before
        if base is None or self._why_no_feed or base.rules != self._rules or base.tally.total != base.tally.rows:
            return
        if base.version == self._version:
            self._changes = Changes()
            return
        with ThreadPoolExecutor(1) as pool:
            now = pool.submit(table_digest, self._rows)
            changes = self._read_changes()
        if changes is not None:
            tally = changes.applied_to(base.tally)
            if (tally.rows, tally.table_digest) == now.result():
                self._changes = changes
            else:
                self._why_no_feed = _UNPROVEN

    def decide(self, quarantined: int) -> None:
        """The ends must have been decided. `quarantined` is how many of its rows the quarantine table holds."""
        base, ends = self.before, [end for end in self.ends if end is not None]
        if base is None or self._why_all or self.was_changed_by_others:
            self.check_whole()
            return
        same_ends = base.ends == _fingerprint_of_ends([end.before if end else None for end in self.ends])
        same_table = self._version is not None and (base.table_id, base.version) == (self.source.id, self._version)
        same_verdicts = base.rules == self._rules and not base.tally.waiting and quarantined == base.tally.bad
        if same_table and same_verdicts and same_ends and all(end.scope == "nothing" for end in ends):
            self.scope, self.why, self.tally = "nothing", f"still at version {self._version}", base.tally
            return
        if self._changes is not None and same_ends and all(end.scope == "nothing" or end.change for end in ends):
            change = Change(self._changes, self.target, base.generation)
            if change.fits([end._as_change() if end else None for end in self.ends]):
                self._take(change, base)
                return
        self.check_whole()

    def check_whole(self) -> None:
        """Judges every row. It is called again after more keys have been rejected."""
        self._judge()
        if self.has_existing_end:
            known = len(self.rejected)
            for key, fault in self.target.unmatched_ends(self.good_batches()):
                self.reject(key, fault)
            if len(self.rejected) > known:
                self._judge()

    def reject(self, key: Key, fault: Fault) -> None:
        self.rejected.setdefault(key, fault)
        if len(self.rejected) > _MOST_REJECTED:
            fix = fault.fix or "check the key's `type`, or leave those rows out with `where`"
            raise Failure(f"{self.name}: {fault.reason}: {fault.detail}: over {_MOST_REJECTED} of the rows", fix=fix)

    def close(self) -> None:
        if self.batches is not None:
            self.batches.close()

    def _as_change(self) -> Change:
        return self.change or Change(Changes(), self.target, self.generation)

    def _take(self, change: Change, base: State) -> None:
        self.change, self.tally = change, change.changes.applied_to(base.tally)
        if change.changes.live or change.changes.replaced:
            self.scope, self.why = "changes", f"the changes from version {base.version} to {self._version}"
            self.batches = change.changes.batches(self.context, self.mapping)
        else:
            self.scope, self.why = "nothing", "the same rows as before"

    def _judge(self) -> None:
        self.close()
        base, given, checked = self.before, self._input(), None
        if self.needs_repair:
            self._why_no_feed = "something else changed the graph"
        if not self._why_no_feed:
            try:
                checked = CheckedRows(self.context, given, self._feed())
            except Exception as error:
                # If the fault is not the feed's, the second try meets it too.
                self._why_no_feed = _unreadable(error)
        self.checked = checked = checked or CheckedRows(self.context, given, None)
        self.change, self.batches, self.tally = None, checked.batches, checked.tally
        if base is None or self._why_all:
            self.scope, self.why = "all", self._why_all
        elif (base.tally.rows, base.tally.digest) == (
            self.tally.rows,
            self.tally.digest,
        ) and not self.was_changed_by_others:
            self.scope, self.why = "nothing", "the same rows as before"
        elif self._why_no_feed or wrapped(base.tally.table_digest + checked.feed_digest) != self.tally.table_digest:
            self.scope, self.why = "all", self._why_no_feed or _UNPROVEN
        elif base.version == self._version:
            self.scope, self.why = "changes", "other rows than before are good"
        else:
            self.scope, self.why = "changes", f"the changes from version {base.version} to {self._version}"

    def _input(self) -> Input:
        ends = [end._good_keys() if end else None for end in self.ends]
        return Input(self.mapping, self._rows, self._lanes, ends, dict(self.rejected))

    def _good_keys(self) -> DataFrame:
        if self.tally.bad:
            return self._input().good_keys()
        keys = self._rows.select(*self.mapping.ids)
        return keys.distinct() if self.tally.repeats else keys

    @cached_property
    def _rows(self) -> DataFrame:
        rows = self.mapping.rows(self.source.frame)
        # Without a version, the rows that are written might not be the rows that were checked.
        return self.context.hold(rows, eager=False) if self._version is None else rows

    @cached_property
    def _lanes(self) -> int:
        return lanes_for(
            self.context, self._rows.count() if self._version is None else self.source.bytes // _BYTES_IN_A_ROW
        )

    @cached_property
    def _new_generation(self) -> int:
        """Never one that was used before, even by a run whose state has been deleted."""
        used = [*self.counts.owned, self.before.generation if self.before else 0]
        return max(int(time.time()), max(used) + 1)

    def _feed(self) -> DataFrame:
        assert self.before is not None and self.before.version is not None
        if self.before.version == self._version:
            return self._rows.limit(0).selectExpr("*", "0 AS sign")
        return self.mapping.rows(self.source.changes_since(self.before.version), "sign")

    def _read_changes(self) -> Changes | None:
        try:
            return read_changes(self.context, self.mapping, self._feed())
        except Exception as error:
            self._why_no_feed = _unreadable(error)
            return None

    def _reason_to_start_anew(self) -> str:
        before = self.before
        if before is None:
            return "the first import"
        if before.migrating:
            return "the first run after an upgrade"
        if not before.definition:
            return "the last run did not leave it complete"
        if not self.has_same_definition:
            return "the model or the table's columns changed"
        return "" if self.context.settings.get("incremental", True) else "incremental is off"

    def _reason_against_feed(self) -> str:
        assert self.before is not None
        before, source = self.before, self.source
        if source.version is not None and self._version is None:
            return "its `where` is not known to depend on the row alone"
        if self._version is None or before.version is None:
            return "its rows do not follow from a Delta version"
        if before.table_id != source.id or before.version > self._version:
            return "the table was made anew"
        if not source.has_feed and before.version < self._version:
            return "the table has no change feed; set delta.enableChangeDataFeed"
        return ""


def _fingerprint_of_ends(states: Sequence[State | None]) -> str:
    return fingerprint([state and (state.generation, state.tally.digest) for state in states])


def _unreadable(error: Exception) -> str:
    return f"the change feed could not be read: {summary(error)[:200]}"
