"""One pass: check the input, prepare the database, write nodes, write relationships, reconcile, delete."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace

from ..context import Context
from ..graph.model import read_graph
from ..report import Check, Report
from .advice import decimals_as_text, find_leftovers, unindexed, warn
from .deletes import Deletes
from .neo4j.migration import migrate
from .neo4j.target import Counts
from .neo4j.writer import count_after, write
from .plan import Plan
from .refusals import judge_input
from .spark.parallel import in_parallel
from .state import save_states
from .step import Step

_KINDS = ("nodes", "relationships")
_REPAIR = "repair."
_CAUSE = "something else changed the graph"


class Sync:
    """Brings the graph to the tables' present versions, as often as `run` is called."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._graph = read_graph(context.settings["graph"])
        self._written: Counter[str] = Counter()
        self._deleted: Counter[str] = Counter()
        # The id and the version of each table, as the last pass read it.
        self.versions: dict[str, tuple[str, int | None]] = {}

    @property
    def summary(self) -> str:
        """Of every pass so far."""
        return f"wrote {_amounts(self._written)}, deleted {_amounts(self._deleted)}"

    def run(self, report: Report) -> None:
        """Raises Stopped at the first check that fails."""
        for prefix in ("", _REPAIR):
            with closing(Plan(self._context, self._graph)) as plan:
                if self._pass(plan, report, prefix):
                    return

    def _pass(self, plan: Plan, report: Report, prefix: str) -> bool:
        """False if it must be followed by a repair."""
        steps = plan.steps
        with report.require(f"{prefix}input") as check:
            plan.make()
            judge_input(check, steps, has_quarantine=plan.quarantine is not None)
            advice = [each for step in steps for each in (*find_leftovers(step), *decimals_as_text(step))]
        if not prefix:
            warn(report, "properties", advice)
            if not plan.indexes.are_hidden:
                warn(report, "existing", unindexed(self._graph.existing_nodes, plan.indexes.staying))
            if damaged := [step for step in steps if step.needs_repair]:
                detail = "; ".join(map(_damage, damaged))
                report.add("reconcile", "warning", f"{detail}; these are now written whole", cause=_CAUSE)
                prefix = _REPAIR
        deletes = Deletes(self._context, self._graph, steps)
        if deletes.is_limited:
            with report.require(f"{prefix}limit") as check:
                deletes.check_limit(check)
        self._prepare(plan, report, prefix)
        for step in steps:
            with report.require(f"{prefix}write.{step.name}") as check:
                rows = write(step)
                self._written[step.kind] += rows
                check.passed(f"wrote {rows} of {step.tally.rows} {step.kind}: {step.why}")
        with report.require(f"{prefix}reconcile") as check:
            counts = dict(zip(steps, in_parallel(count_after, steps), strict=True))
            agreed = self._reconcile(check, counts, may_repair=not prefix)
        if not agreed:
            return False
        if stale := [(step, count) for step in steps if (count := counts[step].stale(step.generation))]:
            with report.require(f"{prefix}deletes") as check:
                self._deleted += deletes.apply(check, stale)
        if plan.indexes.has_work:
            with report.require(f"{prefix}indexes") as check:
                plan.indexes.create(check)
        self.versions = {step.source.name: (step.source.id, step.source.version) for step in steps}
        return True

    def _prepare(self, plan: Plan, report: Report, prefix: str) -> None:
        """The last refusal, and then the writes that must come before the rows."""
        context, steps = self._context, plan.steps
        with report.require(f"{prefix}constraints") as check:
            plan.keys.check(plan.indexes.staying)
            plan.indexes.drop_obsolete()
            plan.keys.apply()
            created = f"created {len(plan.keys.missing)} of {len(self._graph.nodes)}"
            dropped = "".join(f"; dropped {each.name}, which was for an earlier key" for each in plan.keys.obsolete)
            check.passed(f"every label has a unique key; {created}{dropped}")
        unfinished = {step.name: step.during for step in steps if step.scope != "nothing"}
        if plan.migrating:
            with report.require(f"{prefix}migration") as check:
                marks = migrate(context, self._graph, {**plan.memory.states, **unfinished})
                check.passed(f"{marks} marks of an earlier release now name their label or relationship")
        else:
            save_states(context, unfinished)
        if plan.quarantine is not None:
            with report.require(f"{prefix}quarantine") as check:
                plan.quarantine.record(steps)
                check.passed(f"{sum(step.tally.bad for step in steps)} rows in {plan.quarantine.name}")
        for release in plan.releases:
            release.apply(context)

    def _reconcile(self, check: Check, counts: Mapping[Step, Counts], may_repair: bool) -> bool:
        """Compares Spark's count of good rows with Neo4j's count of current marks, and moves the watermarks."""
        wrong = {step: problem for step in counts if (problem := _disagreement(step, counts))}
        states = {step: replace(step.after, definition="") if step in wrong else step.after for step in counts}
        changed = [step for step in counts if step.scope != "nothing" or states[step] != step.before]
        save_states(self._context, {step.name: states[step] for step in changed})
        if not wrong:
            held = Counter({kind: sum(step.tally.rows for step in counts if step.kind == kind) for kind in _KINDS})
            check.passed(f"the graph and the tables both hold {_amounts(held)}")
            return True
        detail = "; ".join(f"{step.name}: {problem}" for step, problem in wrong.items())
        if may_repair and any(step.scope != "all" or step.has_existing_end for step in wrong):
            check.warning(f"{detail}; these are now written whole", cause=_CAUSE)
        else:
            check.failed(detail, cause=f"{_CAUSE} during the run", fix="stop the other writer, and run the job again")
        return False


def _damage(step: Step) -> str:
    assert step.before is not None
    found = step.counts.owned[step.before.generation]
    return f"{step.name}: {found} in the graph, {step.before.tally.rows} after the last run"


def _disagreement(step: Step, counts: Mapping[Step, Counts]) -> str:
    current = counts[step].owned[step.generation]
    if current != step.tally.rows:
        return f"{current} in the graph, {step.tally.rows} in the table"
    if step.checked is None or step.scope == "all":
        return ""
    # If someone edits a node's key, a whole write of its label makes a new node, which has no relationships yet.
    astray = [
        f"{variable}.{end.target.marks.quoted} <> {end.generation}"
        for variable, end in zip("ab", step.ends, strict=False)
        if end is not None and counts[end].stale(end.generation)
    ]
    found = astray and step.target.has(f"({' OR '.join(astray)}) AND {step.target.marks.current}", step.generation)
    return "some are on nodes that have no row" if found else ""


def _amounts(counts: Counter[str]) -> str:
    return " and ".join(f"{counts[kind]} {kind}" for kind in _KINDS)
