"""Deletes what has lost its row, and foretells how much that will be."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ..context import Context
from ..graph.model import Graph
from ..graph.store import query_in_transactions
from ..quoting import cypher_name
from ..report import Check
from .ownership import Marks, cypher_list
from .spark.batches import BAD, GONE
from .step import Step

_BATCH = 10_000


class Deletes:
    def __init__(self, context: Context, graph: Graph, steps: Sequence[Step]) -> None:
        self._context = context
        self._steps = steps
        self._limit = context.settings.get("maxDeletes")
        # A node can have the label of an existing node beside one of the job's. It is then the application's too.
        self._existing = [f"x:{cypher_name(node.label)}" for node in graph.existing_nodes]

    @property
    def is_limited(self) -> bool:
        return self._limit is not None and bool(self._context.settings.get("deletes"))

    def check_limit(self, check: Check) -> None:
        """Before the first write."""
        over = []
        for step in self._steps:
            owned = step.counts.total
            most = self._limit["count"] if "count" in self._limit else owned * self._limit["percent"] / 100
            if not step.is_all_bad and self._at_most(step) > most and (doomed := self._exactly(step)) > most:
                over.append(f"{doomed} of the {owned} {step.name}")
        limit = self._limit["count"] if "count" in self._limit else f"{self._limit['percent']:g}%"
        if over:
            check.failed(
                f"the run would delete {', '.join(over)}, and maxDeletes is {limit}; nothing was written",
                cause="the table has lost those rows, perhaps because it is being loaded again",
                fix="run the job again once the table is complete; if the rows are meant to go, raise maxDeletes",
            )
        else:
            check.passed(f"the run stays within maxDeletes, which is {limit}")

    def apply(self, check: Check, stale: Sequence[tuple[Step, int]]) -> Counter[str]:
        """Gives how many nodes and relationships it deleted."""
        total: Counter[str] = Counter()
        if not self._context.settings.get("deletes"):
            kept = ", ".join(f"{count} {step.name}" for step, count in stale)
            check.warning(f"kept {kept}, whose rows have gone", fix="set deletes: true to remove them")
            return total
        done, warnings, fix = [], [], None
        # Relationships first, which frees their nodes.
        for step, count in reversed(stale):
            if step.is_all_bad:
                warnings.append(f"kept {count} {step.name}, because every row of its table is bad")
                continue
            deleted, released = self._delete_stale(step)
            total[step.kind] += deleted
            done.append(f"deleted {deleted} {step.name}" + (f", left {released} to another owner" if released else ""))
            if left := count - deleted - released:
                warnings.append(f"kept {left} {step.name} with relationships that the model does not own")
            if self._limit is None and deleted > step.counts.total / 2:
                warnings.append(f"that was most of the {step.counts.total} {step.name}")
                fix = 'set maxDeletes, such as "10%", to stop such a run before it writes'
        check.settle("warning" if warnings else "passed", "; ".join([*done, *warnings]), fix=fix)
        return total

    def _at_most(self, step: Step) -> int:
        if step.scope == "all":
            return step.counts.total
        return step.counts.stale(step.generation) + (step.batches.rows(GONE, BAD) if step.batches else 0)

    def _exactly(self, step: Step) -> int:
        """What another job owns too is never deleted, nor is a node with a relationship that will stay."""
        target, marks, generation = step.target, step.target.marks, step.generation
        conditions = [marks.owned, f"NOT {marks.shared_with_another_job()}"]
        if step.kind == "nodes":
            ours = [each.target.marks.name for each in self._steps if each.kind != "nodes" and not each.is_all_bad]
            names = cypher_list([*ours, *([marks.job] if marks.migrating else [])])
            stays = f"none(name IN keys(r) WHERE name IN {names}) OR {marks.shared_with_another_job('r')}"
            conditions += [*(f"NOT {each}" for each in self._existing), f"NOT EXISTS {{ (x)-[r]-() WHERE {stays} }}"]
        could_go = " AND ".join(conditions)
        if step.checked is not None:
            return target.count(could_go, generation) - target.count(could_go, generation, step.good_batches())
        stale = f"{marks.stale} AND {could_go}"
        leaving = target.count(could_go, generation, step.batches.read([GONE], step.mapping.ids)) if step.batches else 0
        return leaving + target.count(stale, generation) - target.count(stale, generation, step.good_batches())

    def _delete_stale(self, step: Step) -> tuple[int, int]:
        """Gives how many it deleted, and how many it left to another owner.

        A node that still has a relationship stays, because that relationship is not the model's to delete.
        """
        marks, is_node = Marks(self._context, step.mapping.element), step.kind == "nodes"
        shared = " OR ".join([marks.shared(), *(self._existing if is_node else [])])
        delete = f"""WITH * WHERE {marks.stale}
            WITH x, {shared} AS shared WHERE shared OR {"NOT EXISTS { (x)--() }" if is_node else "true"}
            CALL {{
                WITH x, shared REMOVE {", ".join(f"x.{cypher_name(name)}" for name in marks.names)}
                WITH x, shared WHERE NOT shared DELETE x
            }} IN TRANSACTIONS OF {_BATCH} ROWS
            RETURN shared, count(*) AS found"""
        if step.change and step.batches and not step.counts.stale(step.generation):
            # Only the keys that went in this run can be stale, so the rest need no scan.
            start, events = (
                f"WITH $event AS event {step.target.statements.find()}",
                step.batches.read([GONE], step.mapping.ids),
            )
        else:
            start, events = f"MATCH {marks.pattern}", iter([{}])
        counts: Counter[bool] = Counter()
        for event in events:
            for row in query_in_transactions(
                self._context, f"{start} {delete}", event=event, generation=step.generation
            ):
                counts[row["shared"]] += row["found"]
        return counts[False], counts[True]
