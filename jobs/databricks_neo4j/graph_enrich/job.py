"""Runs an enrichment's steps in order. A step says what should exist, and the job writes what differs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import ExitStack, closing

from ..context import Context
from ..graph.gds.algorithm import Algorithm
from ..graph.gds.engine import Engine
from ..graph.gds.keys import keyed_nodes
from ..graph.known_names import require_known
from ..graph.lease import Lease, lease
from ..graph.state import save_records
from ..report import Check, Failure, Report, Skip
from ..settings import parse
from .difference import Change, Difference
from .outputs import Ledger, Output
from .preflight import require_own, require_runnable
from .settings import Settings, Step
from .sources import Source, algorithm_source, query_source
from .statement_steps import run_check, run_write

HAS_DRY_RUN = True


def run(context: Context, report: Report) -> None:
    settings = parse(Settings, context.spec.settings)
    with ExitStack() as stack:
        with report.require("steps") as check:
            labels = [each.label for each in keyed_nodes(settings.graph)]
            held = None if context.dry_run else stack.enter_context(lease(context, labels))
            engine = stack.enter_context(closing(Engine(context, settings.graph)))
            enrichment = Enrichment(context, settings, engine, held)
            enrichment.prepare()
            check.passed(f"nothing stands in the way of the job's {len(settings.steps)} steps")

        for output in enrichment.ledger.retired:
            with report.require(f"remove.{output.title}") as check:
                enrichment.remove(output, check)
        for step in settings.steps:
            failed = next((each.id for each in report.checks if each.status == "failed"), None)
            with report.check(step.id) as check:
                if failed is not None:
                    raise Skip(f"{failed} failed")
                enrichment.run(step, check)


class Enrichment:
    """One run. Without a lease it is a dry run, which takes the same decisions and writes nothing."""

    def __init__(self, context: Context, settings: Settings, engine: Engine, held: Lease | None) -> None:
        self.ledger = Ledger(context, settings.steps)
        self._context, self._settings, self._engine, self._held = context, settings, engine, held
        # Why a step cannot run, where a rehearsal lacks its plugin.
        self._skipped: dict[Step, Skip] = {}
        # What a real run would have written by now, and this one has not.
        self._unwritten: list[Output] = []
        self._unwritten_statement: Step | None = None

    def prepare(self) -> None:
        for step, outputs in self.ledger.of_step.items():
            try:
                require_runnable(self._context, self._engine, step, outputs)
            except Skip as skip:
                self._skipped[step] = skip
            require_own(self._context, self.ledger, step)
        if self._held is not None:
            self.ledger.save(self._held, self._outputs_of(self._settings.steps))

    def remove(self, output: Output, check: Check) -> None:
        """Removes the data of a step that has left the code."""
        with closing(Difference(self._context, self._settings.graph, [output], None)) as difference:
            self._apply(difference, difference.find(), check, "its step has left the job")
        if self._held is not None:
            save_records(self._held, {}, forget=[output.element])

    def run(self, step: Step, check: Check) -> None:
        if skip := self._skipped.get(step) or self._waits_for(step):
            self._unwritten += self.ledger.of_step[step]
            self._unwritten_statement = self._unwritten_statement or (step if step.kind == "write" else None)
            raise skip
        if step.kind == "write":
            assert self._held is not None
            run_write(self._context, step, self._held, check)
        elif step.algorithm is not None:
            with self._engine.run(step.algorithm, self._may_share(step)) as result:
                self._derive(step, algorithm_source(step, result, self._settings.graph), (), check, result.note)
        else:
            explained = require_known(self._context, step.cypher, self._known_names(step))
            if step.kind == "check":
                run_check(self._context, step, explained, self._hidden_from(step), check)
            else:
                self._derive(step, query_source(step, explained), self._hidden_from(step), check)

    def _derive(self, step: Step, source: Source, hidden: Collection[Output], check: Check, note: str = "") -> None:
        with closing(Difference(self._context, self._settings.graph, self.ledger.of_step[step], source)) as difference:
            changes = difference.find(hidden)
            refuse_deletes(changes, self._settings, self._context)
            self._apply(difference, changes, check, note)

    def _apply(self, difference: Difference, changes: Sequence[Change], check: Check, note: str) -> None:
        counts = {name: sum(getattr(each, name) for each in changes) for name in ("created", "updated", "deleted")}
        total, what = sum(each.after for each in changes), "relationships" if changes[0].output.targets else "values"
        done = ", ".join(f"{'would have ' * (self._held is None)}{name} {n}" for name, n in counts.items() if n)
        detail = "; ".join(filter(None, [f"{total} {what}", done or "nothing changed", note]))
        check.passed(detail)
        if self._held is None:
            self._unwritten += [each.output for each in changes if each.writes]
        elif done:
            difference.write(self._held)
            if (found := sum(difference.count_owned())) != total:
                check.failed(
                    f"the step gave {total} {what}, and the graph holds {found} after they were written",
                    cause="something else changed those nodes while the step ran",
                    fix="run the job again",
                )
        check.count(**counts)

    def _waits_for(self, step: Step) -> Skip | None:
        """Says why the step's result cannot be known without writes that this run has not made."""
        start = "a dry run cannot tell, since it depends on" if self._held is None else "it depends on the skipped"
        if self._held is None and step.kind == "write":
            return Skip("a dry run cannot tell what your own statement would do")
        if self._unwritten_statement is not None:
            return Skip(f"{start} {self._unwritten_statement.id}")
        own = [each.name for each in self.ledger.of_step[step]]
        for output in self._unwritten:
            is_named = output in self.ledger.retired and (output.name in step.cypher or output.name in own)
            if is_named or _may_see(step, output):
                return Skip(f"{start} {output.title}")
        return None

    def _hidden_from(self, step: Step) -> list[Output]:
        """What the query could see, though this run has not derived it yet."""
        steps, derived = self._settings.steps, self._settings.graph.derived
        ours = [each for each in self._outputs_of(steps[steps.index(step) :]) if _may_see(step, each)]
        # Another job may run after this one. Its data counts only if this job's model or the query names it.
        upstream = {*(each.name for each in derived.properties), *(each.type for each in derived.relationships)}
        theirs = [
            each for each in self.ledger.of_other_jobs if each.name not in upstream and each.name not in step.cypher
        ]
        return [*ours, *(each for each in theirs if _may_see(step, each))]

    def _may_share(self, step: Step) -> list[Algorithm]:
        """The later algorithms that read nothing which this step, or one between, writes."""
        steps, sharers = self._settings.steps, []
        first = steps.index(step)
        for place, other in enumerate(steps[first + 1 :], first + 1):
            if other.kind == "write":
                break
            if other.algorithm and not any(_may_see(other, each) for each in self._outputs_of(steps[first:place])):
                sharers.append(other.algorithm)
        return sharers

    def _known_names(self, step: Step) -> set[str]:
        """Names that are no mistake though Neo4j has never stored them, as when a column is all NULL."""
        graph, steps = self._settings.graph, self._settings.steps
        nodes, derived = keyed_nodes(graph), graph.derived
        return {
            *step.may_be_absent,
            *(label for each in nodes for label in (each.label, *each.extra_labels)),
            *(each.type for each in graph.relationships),
            *(each.type for each in derived.relationships),
            *(each.name for rows in (*nodes, *graph.sets, *graph.relationships) for each in rows.properties),
            *(each.name for each in derived.properties),
            *(name for each in derived.relationships for name in each.properties),
            *(name for each in steps if each.labels for name in (each.name, *each.properties)),
            *(name for record in self.ledger.records for name in record.get("properties", ())),
        }

    def _outputs_of(self, steps: Sequence[Step]) -> list[Output]:
        return [output for step in steps for output in self.ledger.of_step[step]]


def _may_see(step: Step, output: Output) -> bool:
    return output.name in step.may_read or (step.any_type if output.is_relationship else step.any_property)


def refuse_deletes(changes: Sequence[Change], settings: Settings, context: Context) -> None:
    """Refuses an empty result in place of a full one, and more deletes than the job's limit."""
    limit, reasons, fixes, counted = settings.max_deletes, [], set(), {}
    for change in changes:
        title, deleted = change.output.title, change.deleted
        if deleted <= context.allow_deletes.get(title, 0):
            continue
        if change.after == 0 and not settings.allow_empty:
            reasons.append(f"the result is empty, and would erase all {deleted} of {title}")
            fixes.add("set allowEmpty")
        elif limit and limit.is_exceeded(deleted, change.before):
            reasons.append(f"it would delete {deleted} of the {change.before} {title}, and maxDeletes is {limit}")
            fixes.add("raise maxDeletes")
        else:
            continue
        counted[title] = deleted
    if counted:
        raise Failure(
            f"{'; '.join(reasons)}; the step wrote nothing",
            fix=f"if they are meant to go, run the job once with --allow-deletes, or {' and '.join(sorted(fixes))}",
            deletes=counted,
        )
