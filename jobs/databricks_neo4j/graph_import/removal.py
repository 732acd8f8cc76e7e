"""Decides how much goes of what has lost its row, and of properties that the model has lost. It only reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from ..graph.lease import former_owners, owner_of
from ..graph.marks import DERIVED_PREFIX, MARK_PREFIX, is_mark
from ..quoting import cypher_name
from ..report import Failure
from . import reasons
from .decision import PropertyLoss
from .holding import AFTER, Holding, Patch
from .ledger import GOOD
from .neo4j.marks import EMPTIED, ENDINGS, LEFT, MAY_BE_FIRST, NODE, SET, WAS_FIRST, is_live, is_owning, marks_among
from .neo4j.target import Entity
from .state import Writer
from .step import Step

# A released entity loses the job's mark and values. An emptied node keeps the mark, so that it goes with its last
# relationship, and waits for that.
DELETE, RELEASE, EMPTY, WAIT = "delete", "release", "empty", "wait"


@dataclass(frozen=True)
class _Others:
    """What the other elements on an entity need of it."""

    own_it: bool
    properties: set[str]
    labels: set[str]


class Removal:
    """Call `plan` for relationships before nodes, and apply the results in the same order."""

    def __init__(self, holdings: Sequence[Holding], writers: Mapping[str, Writer], existing: Collection[str]) -> None:
        """`existing` are the labels that the model says are the application's."""
        self._holdings, self._writers, self._existing = holdings, writers, set(existing)
        context, self._ledger = holdings[0].context, holdings[0].sheet.ledger
        self._jobs = [MARK_PREFIX + owner for owner in (owner_of(context), *former_owners(context))]
        # What this run does to an entity through another element: adopts it, leaves it, or frees a node of it.
        self._events = self._ledger.name("events")
        self._ledger.run(f"CREATE TABLE {self._events} (id TEXT, event TEXT, holding INTEGER)")
        self._ledger.run(f"CREATE INDEX {self._events}_id ON {self._events} (id)")
        for number, each in enumerate(holdings):
            if each.counts.others:
                adopted = f"FROM {each.sheet.rows} WHERE kind = {GOOD} AND had IS NOT NULL"
                self._ledger.run(f"INSERT INTO {self._events} SELECT entity, 'adopted', {number} {adopted}")

    def plan(self, holding: Holding) -> None:
        sheet, number = holding.sheet, self._holdings.index(holding)
        unmarked = _unmarked(holding)
        for page in self._ledger.pages(sheet.entities, "id", f"why = '{reasons.COPIED}'"):
            holding.patch(AFTER, [(id_, unmarked, ()) for _, id_ in page])
        deletes = holding.settings.deletes
        going = reasons.going(deletes is not False if holding.shape.kind == SET else deletes)
        for page in self._ledger.pages(sheet.entities, "id, k, a, why", reasons.among(going)):
            known = {id_: rest for _, id_, *rest in page}
            actions, events = [], []
            patches: list[Patch] = []
            for entity in holding.target.describe(list(known)):
                k, _, why = known[entity.id]
                action, values, labels = self._fate(holding, entity)
                if action == DELETE:
                    events += [(end, "freed", number) for end in set(entity.ends)]
                elif action == RELEASE:
                    events += [(each, "left", number) for each in (entity.id, *set(entity.ends))]
                    patches.append((entity.id, dict.fromkeys(values) | unmarked, labels))
                elif why == reasons.EMPTIED:
                    action = WAIT
                else:
                    patches.append((entity.id, dict.fromkeys(values) | {holding.marks.name: [k, EMPTIED]}, labels))
                actions.append((action, entity.id))
            holding.patch(AFTER, patches)
            self._ledger.run_for_each(f"UPDATE {sheet.entities} SET action = ? WHERE id = ?", actions)
            self._ledger.run_for_each(f"INSERT INTO {self._events} VALUES (?, ?, ?)", events)

    def plan_properties(self, step: Step) -> list[PropertyLoss]:
        """Takes the properties and labels that the model no longer has off whatever stays."""
        dropped, labels = dropped_properties(step), step.labels - set(step.mapping.labels)
        if not (dropped or labels) or not step.counts.marked:
            return []
        stays = step.settings.deletes is False
        tests = [*(f"x.{cypher_name(name)} IS NOT NULL" for name in dropped), *(f"x:{cypher_name(n)}" for n in labels)]
        holders: Counter[str] = Counter()
        last_copies: Counter[str] = Counter()
        for ids in step.target.ids_where(step.sheet, " OR ".join(tests)):
            patches: list[Patch] = []
            for entity in step.target.describe(ids, with_relationships=False):
                fates = step.sheet.run(f"SELECT why, action FROM {step.sheet.entities} WHERE id = ?", entity.id)
                why, action = fates[0] if fates else (None, None)
                if why == reasons.COPIED or action in (DELETE, RELEASE, EMPTY):
                    continue
                others = self._others(step, entity)
                names = dropped.keys() & set(entity.properties) - others.properties - _left(step, entity)
                holders.update(names)
                last_copies.update(names if why not in (None, reasons.BAD_ROW) else ())
                removed = [name for name in names if not (stays and dropped[name])]
                gone = labels.intersection(entity.labels) - others.labels - _labels_in(entity.had)
                patches += [(entity.id, dict.fromkeys(removed), gone)] if removed or gone else []
            step.patch(AFTER, patches)
        return [PropertyLoss(name, holders[name], dropped[name], last_copies[name]) for name in sorted(holders)]

    def _fate(self, holding: Holding, entity: Entity) -> tuple[str, set[str], set[str]]:
        """Gives the action, and the properties and labels to remove if the entity stays."""
        shape, others, had = holding.shape, self._others(holding, entity), set(entity.had)
        values = holding.written.intersection(entity.properties) - {*shape.key} - others.properties
        values -= had | _left(holding, entity)
        own = {shape.tokens[0]} if shape.kind == NODE else set()
        # The element's own label stays with the key, unless the node now lives under another element's.
        removable = holding.labels | (own if others.own_it and others.labels and MAY_BE_FIRST not in had else set())
        labels = removable - others.labels - _labels_in(had)
        if shape.kind == SET or others.own_it or self._existing.intersection(entity.labels):
            return RELEASE, values, labels
        events = self._ledger.run(f"SELECT event, holding FROM {self._events} WHERE id = ?", entity.id)
        leaving = [holding, *(self._holdings[number] for event, number in events if event == "left")]
        if had & {WAS_FIRST, MAY_BE_FIRST}:
            same_kind = [each for each in leaving if each.shape.on_nodes == shape.on_nodes]
            mapped = others.properties.union(shape.key, *(each.written for each in same_kind))
            known = own.union(*({each.shape.tokens[0], *each.labels} for each in same_kind))
            unmapped = [
                name
                for name in entity.properties
                if name not in mapped and not is_mark(name) and DERIVED_PREFIX + name not in entity.properties
            ]
            if unmapped or set(entity.labels) - known or entity.foreign_relationships or len(same_kind) < len(leaving):
                return RELEASE, values, labels
        freed = sum(event == "freed" for event, _ in events)
        return DELETE if entity.relationships <= freed else EMPTY, values, labels

    def _others(self, holding: Holding, entity: Entity) -> _Others:
        events = self._ledger.run(f"SELECT event, holding FROM {self._events} WHERE id = ?", entity.id)
        own_it, properties, labels = False, set(), set()
        for number, each in enumerate(self._holdings):
            if each is holding or each.shape.on_nodes != holding.shape.on_nodes or ("left", number) in events:
                continue
            # Format 1 had one mark for the whole job, which counts for each of its labels that the node has.
            is_marked = each.marks.name in entity.marks or (
                each.marks.seen.tokens[0] in entity.labels and not entity.marks.keys().isdisjoint(each.marks.names)
            )
            if is_marked or ("adopted", number) in events:
                own_it |= each.shape.kind != SET
                properties |= set(each.mapping.properties) if isinstance(each, Step) else each.written
                labels |= {each.shape.tokens[0], *(each.mapping.labels if isinstance(each, Step) else each.labels)}
        for name in marks_among(entity.marks):
            if not any(f"{name}:".startswith(f"{job}:") for job in self._jobs):
                own_it |= is_owning(name)
                if writer := self._writers.get(name):
                    mark, state = entity.marks[name], writer.state
                    # A value that another job left to this one stays only until that job writes its own.
                    is_gone = isinstance(mark, list) and not is_live(mark[1])
                    properties |= set(state.properties) - set(entity.marks.get(name + LEFT, ()) if is_gone else ())
                    labels |= {state.shape.tokens[0], *state.labels}
        return _Others(own_it, properties, labels)


def hand_over(holding: Holding) -> None:
    """Gives up a label that the model now calls existing. Its nodes keep their values."""
    for ids in holding.target.ids_where(holding.sheet, "true"):
        holding.patch(AFTER, [(id_, _unmarked(holding), ()) for id_ in ids])


def dropped_properties(step: Step) -> dict[str, bool]:
    """Tells for each property that is no longer written whether it was lost, rather than taken out of the model."""
    before, element = step.before, step.mapping.element
    if before is None:
        return {}
    present = {name.lower() for name in step.table.source.schema.names}
    return {
        name: not column or name in before.shape.key or (element.all_columns and column.lower() not in present)
        for name, column in zip(before.properties, before.columns, strict=True)
        if name not in step.mapping.properties
    }


def convert_decimals(step: Step) -> None:
    """Turns into numbers the text that an earlier release stored on entities to which no row will be written."""
    fields = step.mapping.decimals
    if not fields or not (step.before and step.before.upgrading):
        return
    staying = f"why <> '{reasons.COPIED}' AND action IS NULL"
    for page in step.sheet.ledger.pages(step.sheet.entities, "id", staying):
        patches: list[Patch] = []
        for row in step.target.values([id_ for _, id_ in page], [field.name for field in fields]):
            changes: dict[str, Any] = {}
            for field, stored in zip(fields, row["values"], strict=True):
                try:
                    number = _number(stored, int if "INTEGER" in field.conversion.type else float)
                except (InvalidOperation, ValueError):
                    raise Failure(
                        f"{step.name}: the graph holds a {field.name} as text that no number equals, and its row is "
                        "gone or bad; nothing was written",
                        fix=f'declare {field.name} with `type: "string"`, or round the value in the graph',
                    ) from None
                changes |= {field.name: number} if number != stored else {}
            patches += [(row["id"], changes, ())] if changes else []
        step.patch(AFTER, patches)


def _number(stored: Any, kind: type[int] | type[float]) -> Any:
    if isinstance(stored, list):
        return [_number(item, kind) for item in stored]
    if not isinstance(stored, str):
        return stored
    number = kind(Decimal(stored))
    if Decimal(repr(number)) != Decimal(stored) or (kind is int and not -(2**63) <= number < 2**63):
        raise ValueError
    return number


def _unmarked(holding: Holding) -> dict[str, None]:
    return dict.fromkeys(holding.marks.name + ending for ending in ("", *ENDINGS))


def _left(holding: Holding, entity: Entity) -> set[str]:
    return {name for mark in holding.marks.names for name in entity.marks.get(mark + LEFT, ())}


def _labels_in(had: Collection[str]) -> set[str]:
    return {name[1:] for name in had if name.startswith(":")}
