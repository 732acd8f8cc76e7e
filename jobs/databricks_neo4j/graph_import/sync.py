"""One pass: take the lease, compare, refuse what would lose data, write, remove, and count the result."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import replace

from ..context import Context
from ..errors import full_text
from ..graph.lease import Lease, lease
from ..report import Check, Failure, Report
from .advice import advise, describe_verification, describe_writes, has_removals, report_disputes, settle_removals
from .decision import refusal
from .holding import AFTER, BEFORE, Holding
from .neo4j.marks import RELATIONSHIP, SET
from .neo4j.migration import migrate
from .neo4j.target import Counts, Target
from .neo4j.writer import apply_patches, delete, has_notes, note_reasons, write_rows
from .plan import Plan
from .refusals import judge_input
from .settings import Settings
from .spark.parallel import in_parallel
from .state import save_indexes, save_states
from .step import Step

_KINDS = ("nodes", "relationships")
_CAUSE = "something else changed the graph"
# Neo4j quotes the value that breaks a constraint, and Spark the value in a data exception, whose SQLSTATE starts so.
_BROKEN_CONSTRAINT = re.compile("ConstraintValidationFailed|already exists with")
_BAD_DATA = re.compile(r"SQLSTATE: (22|P0)")
_ERROR_CLASS = re.compile(r"\[[A-Z_.]{5,}\]")


class Sync:
    """Brings the graph to the tables' present versions, as often as `run` is called."""

    def __init__(self, context: Context, settings: Settings) -> None:
        self.context, self.settings = context, settings
        self.written: Counter[str] = Counter()
        self.deleted: Counter[str] = Counter()
        # What --allow-deletes allows, until a pass has used it.
        self.allowed = context.allow_deletes
        # The id and the version of each table, as the last pass read it.
        self.versions: dict[str, tuple[str, int | None]] = {}

    @property
    def summary(self) -> str:
        """Sums up every pass so far."""
        wrote, deleted = ("would write", "delete") if self.context.dry_run else ("wrote", "deleted")
        return f"{wrote} {_amounts(self.written)}, {deleted} {_amounts(self.deleted)}"

    def run(self, report: Report) -> None:
        """Raises Stopped at the first check that fails."""
        graph, held = self.settings.graph, None
        labels = {label for node in (*graph.nodes, *graph.existing_nodes) for label in (node.label, *node.extra_labels)}
        with ExitStack() as stack:
            for prefix in ("", "repair."):
                with closing(Plan(self.context, self.settings)) as plan:
                    with _require(self.context, report, f"{prefix}input") as check:
                        if held is None and not self.context.dry_run:
                            held = stack.enter_context(lease(self.context, labels))
                        plan.compare()
                        judge_input(check, plan.steps, self.settings)
                        if check.ok:
                            plan.decide()
                        else:
                            check.count(bad=sum(step.tally.bad for step in plan.steps))
                    if _Pass(self, plan, report, prefix, held).run():
                        return


class _Pass:
    """Carries out a plan. With no lease it is a dry run, which gives the same checks and writes nothing."""

    def __init__(self, sync: Sync, plan: Plan, report: Report, prefix: str, held: Lease | None) -> None:
        self._sync, self._plan, self._report, self._prefix, self._held = sync, plan, report, prefix, held
        self._settings, self._decisions = plan.settings, plan.decisions
        self._checks: dict[Holding, Check] = {}
        # The steps whose writes did not all do what the plan said, as far as is known.
        self._unsure: set[Holding] = set()

    def run(self) -> bool:
        """Gives False if the graph changed under the run, which must then be followed by a repair."""
        plan, held = self._plan, self._held
        if not self._prefix:
            advise(self._report, plan)
        self._check_limits()
        self._prepare()
        for step in plan.steps:
            self._write(step)
        self._remove()
        if held is not None and not self._reconcile(held):
            return False
        if plan.indexes.has_work:
            with self._check("indexes") as check:
                plan.indexes.create(check, held)
        report_disputes(self._report, plan.steps)
        versions = (each for step in plan.steps for each in plan.tables.versions(step.mapping.element) or ())
        self._sync.versions = {name: (id_, version) for name, id_, version in versions}
        return True

    def _check(self, name: str) -> AbstractContextManager[Check]:
        return _require(self._plan.context, self._report, self._prefix + name)

    def _check_limits(self) -> None:
        decisions = list(self._decisions.values())
        if self._settings.max_deletes or any(each.removed or each.properties for each in decisions):
            with self._check("limit") as check:
                if refused := refusal(decisions, self._settings, self._sync.allowed):
                    raise refused
                within = "what --allow-deletes allows" if self._sync.allowed else "the limits on deletes"
                check.passed(f"the run stays within {within}")
        self._sync.allowed = {}

    def _prepare(self) -> None:
        """Gives the last refusal, and then makes the writes that must come before the rows."""
        plan, held, keys = self._plan, self._held, self._plan.keys
        with self._check("constraints") as check:
            keys.check(plan.indexes.staying)
            if held is not None:
                plan.indexes.drop_obsolete(held)
                keys.apply(held)
            dropped = "".join(f"; {each.name} goes, which was for an earlier key or label" for each in keys.obsolete)
            created = f"{'created' if held else 'would create'} {len(keys.missing)} of {len(plan.graph.nodes)}"
            check.passed(f"every label has a unique key; {created}{dropped}")
        self._migrate()
        if plan.quarantine is not None:
            with self._check("quarantine") as check:
                if held is not None:
                    held.check()
                    plan.quarantine.record(plan.tables, plan.steps)
                bad = sum(step.tally.bad for step in plan.steps)
                check.passed(f"{bad} rows {'in' if held else 'would be in'} {plan.quarantine.name}")

    def _migrate(self) -> None:
        """Saves the state of each element that will be written to, after rewriting any old marks."""
        plan, held = self._plan, self._held
        old = [each for each in plan.holdings if each.marks.earlier and each.counts.marked]
        known = [each.before for each in plan.holdings if each.marks.earlier and each.before]
        if old:
            with self._check("migration") as check:
                if held is None:
                    check.passed("a real run would rewrite the marks of an earlier format, name or key")
                else:
                    # An earlier release refuses state of the new format, so it cannot run on a half-migrated graph.
                    save_states(held, [replace(state, converting=True) for state in known])
                    check.passed(f"rewrote {migrate(held, old)} marks of an earlier format, name or key")
        if held is not None:
            changing = [each for each in plan.holdings if each.marks.earlier or self._has_work(each)]
            states = [plan.state_during(each) for each in {*changing, *plan.dropped}]
            renamed = {state.shape.name for state in known} - {each.name for each in plan.holdings}
            save_states(held, [each for each in states if each != plan.memory.states.get(each.shape.name)], renamed)
            if plan.memory.has_old_indexes:
                save_indexes(held, plan.memory.indexes)
            for each in plan.holdings:
                note_reasons(held, each)
                apply_patches(held, each, BEFORE)

    def _has_work(self, holding: Holding) -> bool:
        decision = self._decisions[holding]
        return bool(decision.created or decision.updated or decision.removed or has_notes(holding))

    def _write(self, step: Step) -> None:
        decision = self._decisions[step]
        rows = decision.created + decision.updated
        with self._check(f"write.{step.name}") as check:
            if self._held is not None and rows and write_rows(self._held, step) != rows:
                self._unsure.add(step)
            self._sync.written[_kind_of(step)] += rows
            check.count(source_version=step.table.source.version, bad=step.tally.bad)
            check.count(created=decision.created, updated=decision.updated, deleted=0)
            check.passed(describe_writes(step, decision, is_dry=self._held is None))
        self._checks[step] = check

    def _remove(self) -> None:
        plan, held = self._plan, self._held
        if not any(map(has_removals, self._decisions.values())):
            if held is not None:
                for each in plan.holdings:
                    apply_patches(held, each, AFTER)
            return
        with self._check("deletes") as check:
            done = []
            for each in plan.holdings:
                decision = self._decisions[each]
                if held is not None:
                    apply_patches(held, each, AFTER)
                    if (deleted := delete(held, each)) != decision.deleted:
                        self._unsure.add(each)
                        decision = replace(decision, deleted=deleted)
                self._sync.deleted[_kind_of(each)] += decision.deleted
                counted = self._checks.get(each, check)
                # A `set` deletes no node, so its count is of the nodes that lose their properties.
                lost = decision.released if decision.kind == SET else decision.deleted
                counted.count(deleted=counted.counts.get("deleted", 0) + lost)
                done.append(decision)
            settle_removals(check, done, self._settings.deletes, is_dry=held is None)

    def _reconcile(self, held: Lease) -> bool:
        """Compares the number of good rows with Neo4j's count of live marks, and saves the states."""
        plan = self._plan
        with self._check("reconcile") as check:
            states = {step: plan.state_after(step) for step in plan.steps}
            # After a small change, each batch has said how many rows it wrote, and the graph was counted before.
            recounted = [
                step for step in plan.steps if step in self._unsure or (step.is_whole and self._has_work(step))
            ]
            wrong = []
            for step, counts in zip(recounted, in_parallel(_count_again, recounted), strict=True):
                state = replace(states[step], stale=counts.stale + counts.emptied)
                if counts.live != state.live:
                    wrong.append(f"{step.name}: {counts.live} in the graph, {state.live} in the table")
                    state = plan.state_during(step)
                states[step] = state
            emptied = [each.name for each in plan.dropped if not _count_again(each).marked]
            finished = [
                replace(plan.state_during(each), upgrading=False) for each in plan.dropped if each.name not in emptied
            ]
            changed = [state for step, state in states.items() if state != step.before or self._has_work(step)]
            changed += [state for state in finished if state != plan.memory.states.get(state.shape.name)]
            save_states(held, changed, emptied)
            if wrong and self._prefix:
                fix = "stop the other writer, and run the job again"
                check.failed("; ".join(wrong), cause=f"{_CAUSE} during the run", fix=fix)
            elif wrong:
                check.warning(f"{'; '.join(wrong)}; these are now compared again", cause=f"{_CAUSE} during the run")
            else:
                rows = Counter(
                    {
                        kind: sum(
                            state.rows
                            for step, state in states.items()
                            if _kind_of(step) == kind and step.shape.kind != SET
                        )
                        for kind in _KINDS
                    }
                )
                detail = f"the graph and the tables both hold {_amounts(rows)}"
                if mended := [text for step in plan.steps for text in _damage(step)]:
                    check.warning(f"{'; '.join(mended)}; now {detail}", cause=_CAUSE)
                else:
                    check.passed(detail)
        if not wrong:
            self._report.add("verify", "passed", describe_verification([each.verified for each in states.values()]))
        return not wrong


@contextmanager
def _require(context: Context, report: Report, check_id: str) -> Iterator[Check]:
    """Keeps the user's values out of a workspace's report, where a server's error would quote them."""
    with report.require(check_id) as check:
        try:
            yield check
        except Exception as error:
            text = "" if context.shows_values else full_text(error)
            if _BROKEN_CONSTRAINT.search(text):
                raise Failure("a write broke a constraint", cause=_CAUSE, fix="run the job again") from None
            if _BAD_DATA.search(text):
                raise Failure(
                    f"Spark could not work out a value of a source {' '.join(_ERROR_CLASS.findall(text)[:1])}",
                    fix="run the model's `sql`, `where` or view in a notebook to see the value",
                ) from None
            raise


def _count_again(holding: Holding) -> Counts:
    checks_keys = holding.sheet.count_entities("NOT in_place") > 0
    return Target(holding.context, replace(holding.marks, earlier=None)).count(checks_keys=checks_keys)


def _damage(step: Step) -> Iterator[str]:
    """An application that deletes its own nodes, and so their relationships, is within its rights."""
    before, found = step.before, step.counts.live
    if before and before.basis and not step.marks.earlier and not step.has_existing_end and found != before.live:
        yield f"{step.name}: {found} were in the graph, and {before.live} after the last run"
    if step.lookup.edited:
        yield f"{step.name}: {step.lookup.edited} had other values than their rows"


def _kind_of(holding: Holding) -> str:
    return _KINDS[holding.shape.kind == RELATIONSHIP]


def _amounts(counts: Counter[str]) -> str:
    return " and ".join(f"{counts[kind]} {kind}" for kind in _KINDS)
