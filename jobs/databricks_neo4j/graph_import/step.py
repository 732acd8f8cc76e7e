"""Reads one label or relationship of the model into the ledger, whole or as its changes."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ..errors import summary
from ..graph.lease import owner_of
from ..graph.store import BATCH_ROWS
from . import reasons
from .holding import Holding
from .ledger import BAD, COPY, GOOD, LEFT_OUT, Sheet
from .lookup import Lookup
from .neo4j.marks import NODE, SET
from .neo4j.statements import Statements
from .spark import marked
from .spark.connector import can_send
from .spark.rows import digest_of
from .spark.table import Table
from .state import State, Writer, wrapped

# Above this, a run that need not compare a type's rows does not read both ends of each of its relationships either.
_MOST_ENDS_TO_CHECK = 50_000
_CHANGED = "something else changed the graph"
_NO_FEED = "the table has no change feed to follow"


class Step(Holding):
    """Holds what a run knows of one label or relationship. Call `read()`, and then `compare` in changes.py.

    A step is whole if the ledger has every row of its table. Otherwise it has only the changes since the last run,
    which left the graph equal to a clean table. At any doubt about those, the step starts again as a whole one.
    """

    def __init__(
        self,
        holding: Holding,
        table: Table,
        ends: Sequence[Step | None],
        writers: Mapping[str, Writer],
        *,
        is_indexed: bool,
    ):
        """`ends` has None for an existing node. `is_indexed` tells whether the keys of its nodes have constraints."""
        super().__init__(holding.context, holding.settings, holding.sheet.ledger, holding.marks, holding.before)
        self.table, self.mapping, self.ends = table, table.mapping, ends
        self.statements = Statements(self.mapping, self.marks)
        self.started = time.time()
        self.since = self.before.since if self.before else self.started
        self._writers = writers
        self.is_indexed = is_indexed
        self.lookup = self._new_lookup()
        # A filter may compare a timestamp with text, which the session's zone gives its meaning.
        zone = self.mapping.element.where and self.context.spark.conf.get("spark.sql.session.timeZone")
        self.basis = self.mapping.basis(zone, self.settings.deletes)
        self.is_whole = False
        # Why the step is whole, or which changes it has.
        self.why = ""
        # The number and the digest of the rows of a clean table that the graph has nothing of. The ledger lacks them.
        self.all_new: tuple[int, int] | None = None
        # The hashes of the rows that the changes replace or delete, by their keys' hashes.
        self.went: dict[int, int] = {}
        # The marks of a large element, if this run has brought them into Spark.
        self.marked: marked.Marked | None = None
        self._keys: str | None = None
        self._lock = threading.Lock()

    @property
    def written(self) -> set[str]:
        return super().written | self.mapping.properties.keys()

    @property
    def labels(self) -> set[str]:
        return super().labels | set(self.mapping.labels)

    @property
    def has_existing_end(self) -> bool:
        return None in self.ends or self.shape.kind == SET

    @property
    def checks_keys(self) -> bool:
        is_small = self.before is None or self.before.rows <= _MOST_ENDS_TO_CHECK
        return self.shape.on_nodes or self.has_existing_end or is_small

    @property
    def verifies(self) -> bool:
        """Whether this run compares every value."""
        hours, last = self.settings.verify_hours, self.before and self.before.verified
        is_due = hours is not False and (not last or self.started - last >= hours * 3600)
        return is_due or not self.settings.incremental

    @property
    def looks_values_up(self) -> bool:
        """Whether verifying takes a look-up of each row, since the marks have not shown that every value is right."""
        return self.verifies and not (self.marked and self.marked.is_sound)

    @property
    def has_changes(self) -> bool:
        before, table = self.before, self.table
        is_same = before is not None and (before.table_id, before.version) == (table.source.id, table.version)
        return self.is_whole or table.version is None or not is_same

    @cached_property
    def tally(self) -> State:
        """A state with the counts and digests of the table as it is now. Ask only once every row has been judged."""
        totals, state = self.sheet.totals(), self.before or State(self.shape)
        if not self.is_whole:
            rows, digest = self._after_changes()
            return replace(state, rows=rows, digest=digest)
        (rows, digest), (bad, bad_digest) = self.all_new or totals[GOOD], totals[BAD]
        hidden = self.sheet.count_rows(f"kind = {LEFT_OUT} AND fault IS NOT NULL")
        state = replace(state, rows=rows, bad=bad, repeats=totals[COPY][0], left_out=hidden)
        return replace(state, digest=digest, bad_digest=bad_digest)

    def read(self) -> None:
        """Counts the graph, and reads the changes or the whole table."""
        with ThreadPoolExecutor(1) as pool:
            # Neo4j counts while Spark reads the feed.
            counts = pool.submit(self.target.count, checks_keys=self.checks_keys, rivals=self.lookup.signs_of_sharing)
            if self.verifies and self.settings.incremental and marked.can_verify(self.mapping):
                self._read_marks()
            doubt = self._doubt_about_state() or self._read_changes()
        self.counts = counts.result()
        if doubt := doubt or self._doubt_about_graph():
            self.read_whole(doubt, may_skip_ledger=True)

    def explain(self) -> None:
        mapping = self.mapping
        anchors = reasons.Anchors(mapping.own_side is not None, bool(mapping.element.each)) if mapping.anchor else None
        # If no key can be read, as when a column changed its type, the table does not show which rows have gone.
        unreadable = [code for code, fault in enumerate(mapping.faults) if fault.reason in ("key_type", "bad_value")]
        keeps_all = (
            self.is_whole
            and not self.sheet.run(f"SELECT 1 FROM {self.sheet.rows} WHERE kind = {GOOD} LIMIT 1")
            and self.sheet.count_rows(f"kind = {BAD} AND fault IN ({', '.join(map(str, unreadable))})") > 0
        )
        reasons.explain(self.sheet, is_node=self.shape.kind == NODE, anchors=anchors, keeps_all=keeps_all)

    def _new_lookup(self) -> Lookup:
        me = Writer(owner_of(self.context), State(self.shape, since=self.since))
        return Lookup(self, self.table, me, self._writers, is_indexed=self.is_indexed)

    def _doubt_about_state(self) -> str:
        before = self.before
        if before is None:
            return "the first import"
        doubts = [
            (before.upgrading, "the first run after an upgrade"),
            (self.marks.earlier is not None, "its name or key changed"),
            (not before.basis, "the last run did not leave it complete"),
            (before.basis != self.basis, "the model or the table's columns changed"),
            # Only a look-up shows that someone has made a second node with the key of an existing one.
            (self.looks_values_up or (self.verifies and self.has_existing_end), "every value is compared"),
            (before.bad > 0, "it had bad rows"),
            (self.marked is not None and not self._is_as_left, _CHANGED),
        ]
        return next((why for applies, why in doubts if applies), "")

    def _doubt_about_graph(self) -> str:
        counts, before = self.counts, self.before or State(self.shape)
        if (counts.live, counts.stale + counts.emptied, counts.displaced) != (before.live, before.stale, 0):
            return _CHANGED
        return "another job writes the same properties" if counts.shared else ""

    def _read_marks(self) -> None:
        before = self.before
        is_large = before is not None and before.live >= marked.ROWS_WORTH_SPARK
        if before and is_large and before.basis == self.basis and not (self.marks.earlier or self.marked):
            # If the fault is not that of an edited value, looking the rows up meets it too.
            with suppress(Exception):
                self.marked = marked.read_marked(
                    self.context, self.mapping, self.marks, before.live, with_values=self.verifies
                )

    @property
    def _is_as_left(self) -> bool:
        """Whether the marks in Spark are those of the table that the last run saw."""
        found, before = self.marked, self.before
        return bool(found and before and found.is_sound and found.totals == (before.rows, before.digest))

    def _read_changes(self) -> str:
        before, table = self.before, self.table
        assert before is not None
        if not self.has_changes:
            self.why = f"still at version {table.version}"
            return ""
        obstacles = [
            (table.source.version is None, "its rows do not follow from a Delta version"),
            (table.version is None, "its `where` is not known to depend on the row alone"),
            (before.table_id != table.source.id or before.version is None, "the table was made anew"),
            (not table.source.has_feed or (before.version or 0) > (table.version or 0), _NO_FEED),
        ]
        no_feed = next((why for applies, why in obstacles if applies), "")
        if before.repeats or before.left_out:
            return no_feed or "it had rows that are repeated or left out"
        return self._compare_with_marks(no_feed) if no_feed else self._follow_feed(before.version or 0)

    def _compare_with_marks(self, why: str) -> str:
        """Has Spark find a large table's changes, since the marks say what the table held."""
        if self.has_existing_end:
            return why
        self._read_marks()
        if self.marked is None or not self._is_as_left:
            return why
        went = self.table.read_differences(self.sheet, self.marked)
        self.went, self.why = went or {}, why
        return why if went is None else ""

    def _follow_feed(self, since: int) -> str:
        """Reads a small change, and proves it: the last run's digest plus the changes must be the table's digest."""
        table = self.table
        with ThreadPoolExecutor(1) as pool:
            now = pool.submit(digest_of, table.frame)
            try:
                went = table.read_changes(self.sheet, since)
            except Exception as error:
                # If the fault is not the feed's, reading the whole table meets it too.
                why = f": {summary(error)[:200]}" if self.context.shows_values else ""
                return f"the change feed could not be read{why}"
        if went is None:
            return "the change feed is large, or repeats a key"
        self.went, self.why = went, f"the changes from version {since} to {table.version}"
        return "" if self._after_changes() == now.result() else "the change feed does not account for the table"

    def _after_changes(self) -> tuple[int, int]:
        before, (rows, digest) = self.before or State(self.shape), self.sheet.totals()[GOOD]
        return before.rows + rows - len(self.went), wrapped(before.digest + digest - sum(self.went.values()))

    def read_whole(self, why: str, *, may_skip_ledger: bool = False) -> None:
        self.is_whole, self.why, self.went, self._keys, self.all_new = True, why, {}, None, None
        self.sheet = Sheet(self.sheet.ledger)
        self.lookup = self._new_lookup()
        counts = self.counts
        if counts.marked <= 2 * BATCH_ROWS and self.table.read_if_small(self.sheet):
            return
        # No row can clash with the graph, so one aggregate can tell that every row is good.
        collides = any(fault.reason == "constraint" and not fault.condition for fault in self.mapping.faults)
        is_new = not (counts.marked or counts.others or self.has_existing_end or collides)
        if may_skip_ledger and is_new and can_send(self.context, self.statements.create()):
            self.all_new = self.table.survey([end.table for end in self.ends if end])
            if self.all_new:
                return
        is_looked_up = (
            self.has_existing_end or counts.shared or (counts.marked and (self.looks_values_up or self.marks.earlier))
        )
        # On classic compute, the executors send a new table's values themselves.
        is_sent = not counts.marked and (self.context.serverless or counts.others)
        self.table.read(self.sheet, with_values=bool(is_looked_up or is_sent))

    def good_keys(self) -> str:
        """Names a table of the ledger with every key. A step whose ledger lacks rows has no bad one."""
        with self._lock:
            self._keys = self._keys or (
                self.sheet.rows if self.is_whole and not self.all_new else self.table.read_keys(self.sheet)
            )
            return self._keys
