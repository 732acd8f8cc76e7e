"""Compares one label or relationship of the model with the graph. It writes only to the ledger."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property

from ..errors import summary
from ..graph.lease import owner_of
from . import reasons
from .holding import Holding
from .ledger import BAD, COPY, CREATE, GOOD, LEFT_OUT, NOTHING, WENT, Sheet
from .lookup import Lookup
from .neo4j.marks import EMPTIED, GONE, NO_KEY, NODE, SET
from .neo4j.statements import Statements
from .neo4j.target import SUMMED
from .spark.connector import can_send
from .spark.rows import digest_of
from .spark.table import Table
from .state import State, Writer, wrapped

# Above this, a run that need not compare a type's rows does not read both ends of each of its relationships either.
_MOST_ENDS_TO_CHECK = 50_000
_MOST_BUCKETS = 2**18


class Step(Holding):
    """Call `read()` and then `compare()`, which needs the steps of a relationship's ends to have been compared.

    A step is whole if the ledger has every row of its table. Otherwise it has only the changes since the last run,
    which left the graph equal to a clean table. At any doubt about those, the step starts again as a whole one.
    """

    def __init__(self, holding: Holding, table: Table, ends: Sequence[Step | None], writers: Mapping[str, Writer]):
        """`ends` has None for an existing node."""
        super().__init__(holding.context, holding.settings, holding.sheet.ledger, holding.marks, holding.before)
        self.table, self.mapping, self.ends = table, table.mapping, ends
        self.statements = Statements(self.mapping, self.marks)
        self.started = time.time()
        self.since = self.before.since if self.before else self.started
        self._writers = writers
        self.lookup = self._new_lookup()
        # A filter may compare a timestamp with text, which the session's zone gives its meaning.
        zone = self.mapping.element.where and self.context.spark.conf.get("spark.sql.session.timeZone")
        self.basis = self.mapping.basis(zone, self.settings.deletes)
        self.is_whole = False
        # Why the step is whole, or which changes it has.
        self.why = ""
        # The number and the digest of the rows of a clean table that the graph has nothing of. The ledger lacks them.
        self.all_new: tuple[int, int] | None = None
        self._went: dict[int, int] = {}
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
    def has_changes(self) -> bool:
        return self.is_whole or self.before is None or self.before.version != self.table.version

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
            doubt = self._doubt_about_state() or self._read_changes()
        self.counts = counts.result()
        if doubt := doubt or self._doubt_about_graph():
            self._read_whole(doubt, may_skip_ledger=True)

    def compare(self) -> None:
        if self.all_new:
            if any(end.sheet.count_rows(f"kind = {BAD}") for end in self.ends if end):
                self.make_whole(self.why)
        elif self.is_whole:
            self._compare_whole()
        elif doubt := self._compare_changes():
            self.make_whole(doubt)

    def make_whole(self, why: str) -> None:
        self._read_whole(why)
        self._compare_whole()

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
        return Lookup(self, self.table, me, self._writers)

    def _doubt_about_state(self) -> str:
        before, table = self.before, self.table
        if before is None:
            return "the first import"
        doubts = [
            (before.upgrading, "the first run after an upgrade"),
            (self.marks.earlier is not None, "its name or key changed"),
            (not before.basis, "the last run did not leave it complete"),
            (before.basis != self.basis, "the model or the table's columns changed"),
            (self.verifies, "every value is compared"),
            (table.source.version is None, "its rows do not follow from a Delta version"),
            (table.version is None, "its `where` is not known to depend on the row alone"),
            (before.table_id != table.source.id or before.version is None, "the table was made anew"),
            (before.bad > 0, "it had bad rows"),
        ]
        return next((why for applies, why in doubts if applies), "")

    def _doubt_about_graph(self) -> str:
        counts, before = self.counts, self.before or State(self.shape)
        if (counts.live, counts.stale + counts.emptied, counts.displaced) != (before.live, before.stale, 0):
            return "something else changed the graph"
        return "another job writes the same properties" if counts.shared else ""

    def _read_changes(self) -> str:
        """Reads a small change, and proves it: the last run's digest plus the changes must be the table's digest."""
        before, table = self.before, self.table
        assert before is not None and before.version is not None and table.version is not None
        if before.version == table.version:
            self.why = f"still at version {table.version}"
            return ""
        if not table.source.has_feed or before.version > table.version:
            return "the table has no change feed to follow"
        if before.repeats or before.left_out:
            return "it had rows that are repeated or left out"
        with ThreadPoolExecutor(1) as pool:
            now = pool.submit(digest_of, table.frame)
            try:
                went = table.read_changes(self.sheet, before.version)
            except Exception as error:
                # If the fault is not the feed's, reading the whole table meets it too.
                why = f": {summary(error)[:200]}" if self.context.shows_values else ""
                return f"the change feed could not be read{why}"
        if went is None:
            return "the change feed is large, or repeats a key"
        self._went, self.why = went, f"the changes from version {before.version} to {table.version}"
        return "" if self._after_changes() == now.result() else "the change feed does not account for the table"

    def _after_changes(self) -> tuple[int, int]:
        before, (rows, digest) = self.before or State(self.shape), self.sheet.totals()[GOOD]
        return before.rows + rows - len(self._went), wrapped(before.digest + digest - sum(self._went.values()))

    def _read_whole(self, why: str, *, may_skip_ledger: bool = False) -> None:
        self.is_whole, self.why, self._went, self._keys, self.all_new = True, why, {}, None, None
        self.sheet = Sheet(self.sheet.ledger)
        self.lookup = self._new_lookup()
        counts = self.counts
        if self.table.read_if_small(self.sheet):
            return
        # No row can clash with the graph, so one aggregate can tell that every row is good.
        collides = any(fault.reason == "constraint" and not fault.condition for fault in self.mapping.faults)
        is_new = not (counts.marked or counts.others or self.has_existing_end or collides)
        if may_skip_ledger and is_new and can_send(self.context, self.statements.create()):
            self.all_new = self.table.survey([end.table for end in self.ends if end])
            if self.all_new:
                return
        is_looked_up = (
            self.has_existing_end or counts.shared or (counts.marked and (self.verifies or self.marks.earlier))
        )
        # On classic compute, the executors send a new table's values themselves.
        is_sent = not counts.marked and (self.context.serverless or counts.others)
        self.table.read(self.sheet, with_values=bool(is_looked_up or is_sent))

    def _compare_changes(self) -> str:
        """Gives a reason to compare the whole table instead, or nothing."""
        sheet, before, ends = self.sheet, self.before, [end for end in self.ends if end is not None]
        assert before is not None
        sheet.judge_keys(self.mapping.faults.index(self.mapping.conflict))
        if sheet.count_rows(f"kind = {BAD}"):
            return "it has bad rows"
        if before.left_out and any(end.has_changes for end in ends):
            return "its nodes changed"
        self.lookup.adopt()
        self.lookup.identify(f"kind = {WENT}")
        found = sheet.run(f"SELECT k, h FROM {sheet.entities} WHERE {reasons.IS_LIVE}")
        if sorted(found) != sorted(self._went.items()) or self.lookup.ambiguous or not self._has_its_ends():
            return "the changes do not fit the graph"
        if self.counts.emptied:
            self.target.load_emptied(sheet)
        self.explain()
        # Only the whole table shows why a row is missing, or that one which left long ago has come back.
        may_refuse = self.settings.deletes is None and (self.table.may_leave_out or self.mapping.own_side is not None)
        if may_refuse and self.has_changes and (before.stale or sheet.count_entities("why IS NOT NULL")):
            return "rows have gone, and `deletes` is not set"
        if self.settings.deletes is not True and sheet.count_entities(f"why = '{reasons.REPLACED}'"):
            return "a row points at another node"
        return (
            "" if all(self._outlives(side, end) for side, end in enumerate(self.ends) if end) else "its nodes changed"
        )

    def _has_its_ends(self) -> bool:
        """Checks the changed rows. A node that is not in its step's ledger is unchanged, and so its mark tells."""
        sheet = self.sheet
        for side, end in enumerate([None] if self.shape.kind == SET else self.ends):
            column, where, condition = "st"[side], f"kind = {GOOD}", "true"
            if end is not None:
                node = f"SELECT 1 FROM {end.sheet.rows} n WHERE n.k = {sheet.rows}.{column} AND n.kind = {GOOD}"
                where += f" AND NOT EXISTS ({node})"
                has_gone = f"{column} IN (SELECT k FROM {end.sheet.entities})"
                if sheet.count_rows(where if end.is_whole else f"{where} AND {has_gone}"):
                    return False
                # A row that only changed its values points at a node that was there.
                where += f" AND todo = {CREATE}"
                condition = f"NOT {GONE} <= {end.marks.value}[1] <= {EMPTIED}"
            statement = self.statements.count_ends(side, condition)
            if any(self.target.ask(statement, batch) for _, batch in self.table.batches(sheet, where, only_keys=True)):
                return False
        return True

    def _outlives(self, side: int, end: Step) -> bool:
        """Tells whether every relationship of a node that has lost its good row has lost its own row too."""
        lost = f"why IS NOT NULL AND {reasons.IS_LIVE}"
        leaving = {id_ for (id_,) in self.sheet.run(f"SELECT id FROM {self.sheet.entities} WHERE why IS NOT NULL")}
        pages = end.sheet.ledger.pages(end.sheet.entities, "id", lost)
        return all(leaving.issuperset(self.target.live_at(side, [id_ for _, id_ in page])) for page in pages)

    def _compare_whole(self) -> None:
        sheet, lookup, counts = self.sheet, self.lookup, self.counts
        sheet.judge_keys(self.mapping.faults.index(self.mapping.conflict))
        self._judge_ends()
        if counts.marked:
            self._load_differing()
            sheet.match()
            if counts.shared or self.verifies:
                lookup.verify(f"todo <> {CREATE}" if counts.shared else f"todo = {NOTHING}")
        if counts.others or sheet.count_entities(f"k = {NO_KEY} OR NOT in_place"):
            lookup.adopt()
        self.explain()
        if sheet.count_entities("why IS NOT NULL"):
            self._find_other_rows()
            self.explain()

    def _judge_ends(self) -> None:
        """Finds the orphans. A row whose node the model's own `where` leaves out is left out too."""
        sheet, mapping, code = self.sheet, self.mapping, self.mapping.faults.index
        imported = [] if mapping.mismatches else [(side, end) for side, end in enumerate(self.ends) if end is not None]
        missing = {}
        for side, end in imported:
            column, missing[side] = "st"[side], sheet.ledger.name("missing")
            good = f"SELECT k FROM {end._good_keys()} WHERE kind = {GOOD}"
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
        for side, node in enumerate([None] if self.shape.kind == SET else self.ends):
            if side in missing and sheet.number(f"SELECT count(*) FROM {missing[side]}"):
                sheet.reject(code(mapping.orphans[side]), f"{'st'[side]} IN (SELECT k FROM {missing[side]})")
            elif node is None:
                self._judge_existing_end(side)

    def _judge_existing_end(self, side: int) -> None:
        mapping, statement = self.mapping, self.statements.count_ends(side)
        for _, batch in self.table.batches(self.sheet, f"kind = {GOOD}", only_keys=True):
            for row in self.target.ask(statement, batch):
                fault = (mapping.ambiguous if row["nodes"] else mapping.orphans)[side]
                self.sheet.reject(mapping.faults.index(fault), "k = ?", batch["k"][row["i"]])

    def _good_keys(self) -> str:
        """Names a table of the ledger with every key. A step whose ledger lacks rows has no bad one."""
        with self._lock:
            self._keys = self._keys or (
                self.sheet.rows if self.is_whole and not self.all_new else self.table.read_keys(self.sheet)
            )
            return self._keys

    def _load_differing(self) -> None:
        """Compares digests over buckets of keys, so that only the entities of those that differ leave Neo4j."""
        sheet = self.sheet
        buckets = min(max(self.counts.marked, 1), _MOST_BUCKETS)
        bucket = f"abs(k % {buckets})"
        sums = [0] * buckets
        for page in sheet.ledger.pages(sheet.rows, f"{bucket}, h % {SUMMED} + {SUMMED}", f"kind = {GOOD}", 50_000):
            for _, number, digest in page:
                sums[number] += digest
        for number, digest in self.target.digests(buckets):
            sums[number] -= digest
        differing = [each != 0 for each in sums]
        flags = bytes(differing)
        sheet.run(f"UPDATE {sheet.rows} SET todo = {NOTHING} WHERE substr(?, {bucket} + 1, 1) = x'00'", flags)
        self.target.load(sheet, differing, self.mapping.own_side)

    def _find_other_rows(self) -> None:
        """Finds the bad and the left-out rows that explain why entities have no good row."""
        sheet, side = self.sheet, self.mapping.own_side
        unexplained = f"why IS NOT NULL AND k = {NO_KEY}"
        is_unknown = sheet.count_entities(unexplained) > 0
        if is_unknown and side is not None and (end := self.ends[side]):
            node = f"SELECT r.k FROM {end.sheet.rows} r WHERE r.entity = e.own_end"
            sheet.run(f"CREATE INDEX IF NOT EXISTS {end.sheet.rows}_entity ON {end.sheet.rows} (entity)")
            known = f"SELECT nullif(n.k, {NO_KEY}) FROM {end.sheet.entities} n WHERE n.id = e.own_end"
            sheet.run(f"UPDATE {sheet.entities} AS e SET a = coalesce(a, ({node}), ({known})) WHERE {unexplained}")
        if self.table.may_leave_out and is_unknown and (self.marks.earlier or not (self.before and self.before.basis)):
            self.table.read_left_out(sheet)
        elif self.table.may_leave_out:
            for page in sheet.ledger.pages(sheet.entities, "k, a", "why IS NOT NULL", 500_000):
                self.table.read_left_out(sheet, [each for row in page for each in row[1:] if each])
        if is_unknown:
            self.lookup.identify(f"kind IN ({BAD}, {LEFT_OUT})")
