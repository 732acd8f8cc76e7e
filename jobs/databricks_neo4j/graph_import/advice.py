"""Words a run's results, and warns of an import that is exact, yet probably not what its user wants."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timezone

from ..graph.model import Node
from ..graph.model_advice import Advice, new_columns, unpicked_rows
from ..quoting import cypher_name
from ..report import Check, Report, Status
from .decision import Decision
from .neo4j.marks import RELATIONSHIP
from .neo4j.schema import SchemaItem
from .plan import Plan
from .step import Step


def advise(report: Report, plan: Plan) -> None:
    steps = plan.steps
    if not plan.indexes.are_hidden:
        _warn(report, "existing", _unindexed(plan.graph.existing_nodes, plan.indexes.staying))
    new = [
        each
        for step in steps
        if step.before and step.before.columns
        for each in new_columns(
            step.mapping.element, step.before.columns, (f.column for f in step.mapping.values if len(f.columns) == 1)
        )
    ]
    _warn(report, "new_columns", new)
    _warn(report, "unpicked_rows", unpicked_rows(plan.tables, plan.graph))


def describe_writes(step: Step, decision: Decision, *, is_dry: bool) -> str:
    tally = step.tally
    verbs = ("would create", "update") if is_dry else ("created", "updated")
    kind = "relationships" if decision.kind == RELATIONSHIP else "nodes"
    hidden = f"; left out {tally.left_out} whose nodes a `where` leaves out" if tally.left_out else ""
    counts = f"{verbs[0]} {decision.created} and {verbs[1]} {decision.updated} of {tally.rows} {kind}"
    return f"{counts}: {step.why}{hidden}"


def settle_removals(check: Check, decisions: Sequence[Decision], deletes: bool | None, *, is_dry: bool) -> None:
    lines = []
    for each in decisions:
        parts = [
            (each.deleted, "deleted {}"),
            (each.released, "released {} to another owner, without this job's values"),
            (each.emptied + each.waiting, "kept {} with relationships that the run does not delete, without values"),
            (each.kept, "kept {}, whose rows have gone"),
            (each.frozen, "kept {} in their last good state, since their rows are bad"),
            (each.copied, "gave up {} that something else copied or gave another key"),
        ]
        lines += [text.format(f"{count} {each.name}") for count, text in parts if count]
        for loss in each.properties:
            verb = "kept {} on" if loss.is_lost and deletes is False else "removed {} from"
            lines.append(f"{verb.format(loss.name)} {loss.holders} {each.name}")
    detail = ("a real run would have " if is_dry else "") + "; ".join(lines)
    if deletes is None and any(each.kept for each in decisions):
        check.warning(detail, fix="set `deletes: true` to remove them, or `deletes: false` if they are meant to stay")
    else:
        check.passed(detail)


def has_removals(decision: Decision) -> bool:
    staying = decision.waiting + decision.kept + decision.frozen + decision.copied
    return bool(decision.removed or staying or decision.properties)


def report_disputes(report: Report, steps: Sequence[Step]) -> None:
    """A difference fails the job once the owner has run again and has not come to the same value."""
    found = [(step, *key, count) for step in steps for key, count in sorted(step.lookup.disputes.items())]
    lines = [
        f"{', '.join(names)} of {count} {step.name} belongs to {owner}, which wrote it first and "
        + ("still has another value after its next run" if is_settled else "has another value")
        for step, owner, names, is_settled, count in found
    ]
    if found:
        status: Status = "failed" if any(is_settled for *_, is_settled, _ in found) else "warning"
        fix = (
            "leave the property out of one model, or give each job a label or a database of its own; "
            "if this job replaces that one, name it in `formerly`"
        )
        report.add("ownership", status, "; ".join([*lines, "this job left those values alone"]), fix=fix)


def describe_verification(times: Sequence[float | None]) -> str:
    if None in times:
        return "the graph's values have never all been compared with the tables"
    moment = datetime.fromtimestamp(min(each or 0 for each in times), timezone.utc)
    return f"every value was last compared at {moment:%Y-%m-%d %H:%M} UTC"


def _unindexed(nodes: Sequence[Node], indexes: Sequence[SchemaItem]) -> list[Advice]:
    """The job makes no index on what the application owns."""
    advice = []
    for node in nodes:
        own = (each for each in indexes if each.on_nodes and each.tokens == (node.label,) and each.type == "RANGE")
        if not any(set(each.properties) <= set(node.key) for each in own):
            key = ", ".join(f"x.{cypher_name(name)}" for name in node.key)
            detail = f"{node.label} has no index on its key, so Neo4j scans the label to find each row's node"
            advice.append((detail, f"CREATE INDEX FOR (x:{cypher_name(node.label)}) ON ({key})"))
    return advice


def _warn(report: Report, check_id: str, advice: Sequence[Advice]) -> None:
    if advice:
        details, fixes = zip(*advice, strict=True)
        report.add(check_id, "warning", "; ".join(details), fix="; ".join(dict.fromkeys(fixes)))
