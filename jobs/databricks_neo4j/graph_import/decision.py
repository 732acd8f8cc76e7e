"""What a run will do to one label or relationship, as a value, and the rules by which a run refuses to delete."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..report import Failure
from .neo4j.marks import NODE, SET
from .settings import Settings

# With no maxDeletes, over half of a label or type may go only while that is no more than this.
_HARMLESS = 100
_ALLOW = "run the job once with `npx databricks-neo4j run STACK JOB --allow-deletes`"
_CHOICES = f"set `deletes: true` to remove them on every run, or `deletes: false` to keep them; or {_ALLOW}"


@dataclass(frozen=True)
class PropertyLoss:
    """A property that the job no longer writes, and that the graph holds."""

    name: str
    holders: int
    # Whether its column has gone, or it was an earlier key. Otherwise the user took it out of the model.
    is_lost: bool
    # The holders whose rows have gone.
    last_copies: int


@dataclass(frozen=True)
class Decision:
    name: str
    kind: str
    # What the job owned before the run.
    owned: int = 0
    created: int = 0
    updated: int = 0
    deleted: int = 0
    # Those among the deleted relationships whose rows now point at other nodes.
    replaced: int = 0
    # These lose the job's values, and stay for the sake of another owner, or of a relationship.
    released: int = 0
    emptied: int = 0
    # These were emptied by an earlier run, and still have a relationship.
    waiting: int = 0
    # These have no row, and stay because of `deletes`.
    kept: int = 0
    # These keep their last good state, since their rows are bad.
    frozen: int = 0
    # Someone else copied these or changed their keys. They only lose the job's mark.
    copied: int = 0
    # Among those that go: how many a `where` leaves out, how many have a key, label or type that the model lacks,
    # and how many an earlier release had kept.
    filtered: int = 0
    outdated: int = 0
    left_by_upgrade: int = 0
    properties: tuple[PropertyLoss, ...] = ()
    is_upgrade: bool = False

    @property
    def removed(self) -> int:
        return self.deleted + self.released + self.emptied


def refusal(decisions: Sequence[Decision], settings: Settings, allowed: Mapping[str, int]) -> Failure | None:
    """`allowed` holds what an earlier refusal counted. A run may remove that much, and no more."""
    found = [
        each for decision in decisions for each in (*_of_entities(decision, settings), *_of_values(decision, settings))
    ]
    refused = [(text, fix) for name, count, text, fix in found if count > allowed.get(name, 0)]
    if not refused:
        return None
    texts, fixes = (list(dict.fromkeys(each)) for each in zip(*refused, strict=True))
    more = ["--allow-deletes covers only what the last refusal counted"] if allowed else []
    return Failure(
        "; ".join([*texts, *more, "nothing was written"]),
        fix="; ".join(fixes),
        deletes={name: count for name, count, *_ in found},
    )


def _of_entities(decision: Decision, settings: Settings) -> Iterator[tuple[str, int, str, str]]:
    name, owned, removed = decision.name, decision.owned, decision.removed
    unasked = [
        (decision.filtered, "that a `where` now leaves out"),
        (decision.outdated, "whose key, label or type the model no longer has"),
    ]
    for count, why in unasked if settings.deletes is None and decision.kind != SET else ():
        if count:
            yield name, removed, f"the run would remove {count} {name} {why}, and `deletes` is not set", _CHOICES
    if decision.left_by_upgrade:
        fix = _CHOICES if settings.deletes is None else f"set `deletes: false` to keep them, or {_ALLOW}"
        yield name, removed, f"the run would remove {decision.left_by_upgrade} {name} that an earlier release kept", fix
    lost = removed if decision.kind == SET else decision.deleted - decision.replaced
    fix = f"if the table is being loaded, run the job again once it is complete; if they are meant to go, {_ALLOW}"
    if (limit := settings.max_deletes) is not None:
        if limit.is_exceeded(lost, owned):
            text = f"the run would delete {lost} of the {owned} {name}, and maxDeletes is {limit}"
            yield name, removed, text, f"{fix}, or raise maxDeletes"
        return
    losing = removed - decision.replaced
    is_all = decision.kind == NODE and decision.deleted > 0 and removed + decision.waiting == owned
    if is_all or losing > max(owned / 2, _HARMLESS):
        yield name, removed, f"the run would remove {losing} of the {owned} {name}", f"{fix}, or set maxDeletes"


def _of_values(decision: Decision, settings: Settings) -> Iterator[tuple[str, int, str, str]]:
    for loss in decision.properties:
        name, start = (
            f"{decision.name}.{loss.name}",
            f"the run would remove {loss.name} from {loss.holders} {decision.name}",
        )
        if loss.is_lost and settings.deletes is None:
            yield name, loss.holders, f"{start}, since its column or key has gone, and `deletes` is not set", _CHOICES
        elif loss.is_lost and settings.deletes and decision.is_upgrade:
            fix = f"set `deletes: false` to keep them, or {_ALLOW}"
            yield name, loss.holders, f"{start}, where an earlier release kept it", fix
        elif loss.last_copies and not loss.is_lost:
            text = f"{start}, and {loss.last_copies} of them hold its last copy, since their rows have gone"
            yield name, loss.holders, text, f"put {loss.name} back in the model, or {_ALLOW}"
