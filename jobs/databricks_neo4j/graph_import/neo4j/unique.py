"""Keeps an import within uniqueness constraints other than its keys.

Neo4j checks such a constraint after every row. So a value that passes from one row to another is first removed from
its old holder, and a row whose value will stay taken is a bad row. The rows' claims are compared in the ledger.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...graph.store import query
from ...quoting import cypher_name
from ...report import Failure
from .. import reasons
from ..holding import BEFORE
from ..ledger import GOOD, NOTHING
from ..step import Step
from ..whole import make_whole
from .marks import NODE, is_owning, marks_among
from .rules import collision, could_collide, is_written_on, mapped_fields
from .schema import SchemaItem
from .statements import EACH_ROW, value

# A row of the claims is a row to be written. `self` is the entity that it is written to, and `holder` the one that has
# its value now. `gives` is the property that `self` could give up. `leaves` is the step that removes the holder.
_COLUMNS = "step, k, value, self, gives, holder, leaves"
# A row loses if another wants its value, or if the holder keeps it. A loser keeps its old value in turn.
_LOSERS = """
    WITH RECURSIVE losers (step, k, self) AS (
        SELECT step, k, self FROM {claims} c WHERE value IS NOT NULL AND (holder IS NULL OR holder IS NOT self) AND (
            EXISTS (SELECT 1 FROM {claims} WHERE value = c.value AND rowid <> c.rowid
                AND (self IS NULL OR self IS NOT c.self))
            OR holder IS NOT NULL AND leaves IS NULL
                AND NOT EXISTS (SELECT 1 FROM {claims} WHERE self = c.holder AND gives IS NOT NULL))
        UNION SELECT c.step, c.k, c.self
        FROM losers JOIN {claims} c ON c.holder = losers.self AND c.self IS NOT c.holder)
    SELECT step, k FROM losers"""


def settle(steps: Sequence[Step], constraints: Sequence[SchemaItem]) -> None:
    """Rejects rows until the rest can be written."""
    while True:
        contests = [_Contest(steps, each) for each in constraints]
        if not any(each.reject_losers() for each in contests):
            break
    for each in contests:
        each.free_values()


class _Contest:
    def __init__(self, steps: Sequence[Step], constraint: SchemaItem) -> None:
        self._constraint = constraint
        covered = [step for step in steps if could_collide(step.mapping, constraint)]
        self._steps = [step for step in covered if self._may_apply(step)]

    def reject_losers(self) -> bool:
        """Tells whether it changed anything."""
        if not self._steps:
            return False
        ledger = self._steps[0].sheet.ledger
        self._claims = claims = ledger.name("claims")
        ledger.run(f"CREATE TABLE {claims} ({_COLUMNS})")
        for column in ("value", "self", "holder"):
            ledger.run(f"CREATE INDEX {claims}_{column} ON {claims} ({column})")
        for number in range(len(self._steps)):
            self._add_claims(number)
        losers = ledger.name("losers")
        ledger.run(f"CREATE TABLE {losers} AS {_LOSERS.format(claims=claims)}")
        losing = {number for (number,) in ledger.run(f"SELECT DISTINCT step FROM {losers}")}
        if losing and (unread := [step for step in self._steps if not step.is_whole]):
            # Only a whole table shows whether the holder of a value still has a row.
            for step in unread:
                make_whole(step, "a unique value is taken")
            return True
        for number in losing:
            self._reject(self._steps[number], f"k IN (SELECT k FROM {losers} WHERE step = {number})")
        return bool(losing)

    def free_values(self) -> None:
        for number, step in enumerate(self._steps):
            written = f"holder IN (SELECT self FROM {self._claims} WHERE step = {number})"
            where = f"value IS NOT NULL AND holder IS NOT self AND (leaves = {number} OR {written})"
            for page in step.sheet.ledger.pages(self._claims, "holder, leaves", where):
                offers = [(holder, self._offer(step, is_leaving=leaves is not None)) for _, holder, leaves in page]
                step.patch(BEFORE, [(holder, {name: None}, ()) for holder, name in offers if name])

    def _may_apply(self, step: Step) -> bool:
        if is_written_on(step.mapping, self._constraint):
            return True
        both = f"MATCH {step.marks.seen.pattern} WHERE x:{cypher_name(self._constraint.tokens[0])} RETURN 1 LIMIT 1"
        return bool(query(step.context, both))

    def _reject(self, step: Step, where: str) -> None:
        shape, constraint = step.shape, self._constraint
        if shape.kind == NODE and constraint.tokens == shape.tokens and set(constraint.properties) < set(shape.key):
            # Not a bad row: the model says that these rows differ. This is what an earlier, shorter key leaves behind.
            raise Failure(
                f"{step.name}: the key is ({', '.join(shape.key)}), but the constraint {constraint.name} makes "
                f"({', '.join(constraint.properties)}) unique, which the rows would break; nothing was written",
                fix=f"DROP CONSTRAINT {cypher_name(constraint.name)}",
            )
        step.sheet.reject(step.mapping.faults.index(collision(step.mapping, constraint)), where)
        step.explain()

    def _add_claims(self, number: int) -> None:
        step, constraint = self._steps[number], self._constraint
        mapping, token = step.mapping, cypher_name(constraint.tokens[0])
        values = [
            value(mapping.properties[name]) if name in mapping.properties else f"x.{cypher_name(name)}"
            for name in constraint.properties
        ]
        same = ", ".join(f"{cypher_name(name)}: claimed[{index}]" for index, name in enumerate(constraint.properties))
        holder = f"(holder:{token} {{{same}}})" if constraint.on_nodes else f"()-[holder:{token} {{{same}}}]->()"
        cypher = f"""{EACH_ROW} WITH event, i, event.id[i] AS id
            OPTIONAL MATCH {step.shape.bare_pattern} WHERE elementId(x) = id
            WITH i, x, [{", ".join(values)}] AS claimed
            WHERE {"true" if is_written_on(mapping, constraint) else f"x:{token}"}
            OPTIONAL MATCH {holder}
            RETURN i, claimed, elementId(x) AS self, elementId(holder) AS holder, keys(holder) AS names"""
        gives = self._offer(step, is_leaving=False)
        for _, batch in step.table.batches(step.sheet, f"kind = {GOOD} AND needs <> {NOTHING}"):
            claims = [
                (
                    number,
                    batch["k"][row["i"]],
                    _comparable(row["claimed"]),
                    row["self"],
                    gives,
                    row["holder"],
                    self._leaving(row),
                )
                for row in step.target.ask(cypher, batch)
            ]
            step.sheet.ledger.run_for_each(f"INSERT INTO {self._claims} VALUES (?, ?, ?, ?, ?, ?, ?)", claims)

    def _offer(self, step: Step, *, is_leaving: bool) -> str | None:
        """Names the property to remove. A node keeps its key, because a relationship may keep the node."""
        kept = () if is_leaving and not step.shape.on_nodes else step.mapping.key
        names = [field.name for field in mapped_fields(step.mapping, self._constraint) if field not in kept]
        return names[0] if names and not self._constraint.is_required else None

    def _leaving(self, claim: dict[str, Any]) -> int | None:
        """Finds the step that removes the holder, if no other element owns it."""
        if claim["holder"] in (None, claim["self"]):
            return None
        for number, step in enumerate(self._steps):
            going = reasons.among(reasons.going(step.settings.deletes))
            if (
                {name for name in marks_among(claim["names"]) if is_owning(name)} <= set(step.marks.names)
                and step.sheet.run(f"SELECT 1 FROM {step.sheet.entities} WHERE id = ? AND {going}", claim["holder"])
                and self._offer(step, is_leaving=True)
            ):
                return number
        return None


def _comparable(values: Sequence[Any]) -> str | None:
    """Gives text that is equal where Neo4j's values are, for which 1 is 1.0. No constraint covers a null."""

    def plain(each: Any) -> Any:
        if isinstance(each, list):
            return [plain(item) for item in each]
        return int(each) if isinstance(each, float) and each.is_integer() else each

    return None if any(each is None for each in values) else repr(plain(values))
