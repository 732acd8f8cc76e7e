"""Keeps an import within uniqueness constraints other than its keys.

Neo4j checks such a constraint after every row. So a value that passes from one row to another is first removed from
its old holder, and a row whose value will stay taken is a bad row. The rows' claims are compared in a temporary
SQLite file, which keeps them out of memory.
"""

from __future__ import annotations

import json
import pickle
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from ...context import Context
from ...graph.marks import MARK_PREFIX
from ...graph.model import Node
from ...graph.store import query
from ...quoting import cypher_name
from ...report import Failure
from ..ownership import RETIRED
from ..spark.batches import KEEP, WRITE, Key, batched, keys_of
from ..step import Step
from .rules import collision, could_collide, is_written_on, mapped_fields
from .schema import SchemaItem
from .statements import value

# A row of `claims` is a good row. `self` is the entity that it is written to, and `holder` the one that has its value
# now. `gives` is what `self` could give up, and `leaves` the same for a holder that is about to go: see `_offer`.
_TABLE = """
    CREATE TABLE claims (step, key, value, self, gives, holder, leaves);
    CREATE INDEX by_value ON claims (value);
    CREATE INDEX by_self ON claims (self)"""
_CONTESTS = """
    SELECT step, key, holder, EXISTS (SELECT 1 FROM claims WHERE value = c.value AND rowid <> c.rowid
                                      AND (self IS NULL OR self IS NOT c.self)),
        (SELECT CASE count(*) WHEN 0 THEN c.leaves ELSE max(gives) END FROM claims WHERE self = c.holder)
    FROM claims c WHERE value IS NOT NULL AND (holder IS NULL OR holder IS NOT self)"""


@dataclass(frozen=True)
class Release:
    """A property that must be removed from these entities before the rows are written."""

    on_nodes: bool
    name: str
    holders: list[str]
    # Of holders that have lost their row. They are retired here, since their key may be what they give up.
    mark: str | None = None

    def apply(self, context: Context) -> None:
        pattern = "(x)" if self.on_nodes else "()-[x]->()"
        cypher = f"UNWIND $ids AS id MATCH {pattern} WHERE elementId(x) = id REMOVE x.{cypher_name(self.name)}"
        if self.mark:
            cypher += f" SET x.{cypher_name(self.mark)} = {RETIRED}"
        for batch in batched(([each] for each in self.holders), ["ids"]):
            query(context, cypher, **batch)


def settle(context: Context, steps: Sequence[Step], constraints: Sequence[SchemaItem]) -> list[Release]:
    """Rejects rows until the rest can be written. A rejected row keeps its old value, which can reject another."""
    while True:
        releases: list[Release] = []
        again: dict[str, Step] = {}
        for constraint in constraints:
            covered = [step for step in steps if could_collide(step.mapping, constraint)]
            if all(step.scope == "nothing" for step in covered):
                continue
            covered = [step for step in covered if _may_apply(context, step, constraint)]
            losers, freed = _contest(covered, constraint)
            releases += freed
            if losers and (unread := [step for step in covered if step.checked is None]):
                # Only a whole table shows whether the holder of a value still has a row.
                again |= {step.name: step for step in unread}
                continue
            for step, key in losers:
                _reject(step, key, constraint)
                again[step.name] = step
        if not again:
            return releases
        for step in again.values():
            step.check_whole()


def _may_apply(context: Context, step: Step, constraint: SchemaItem) -> bool:
    both = f"MATCH {step.target.marks.pattern} WHERE x:{cypher_name(constraint.tokens[0])} RETURN 1 LIMIT 1"
    return is_written_on(step.mapping, constraint) or bool(query(context, both))


def _reject(step: Step, key: Key, constraint: SchemaItem) -> None:
    element = step.mapping.element
    if (
        isinstance(element, Node)
        and constraint.tokens[0] == element.label
        and set(constraint.properties) < set(element.key)
    ):
        # Not a bad row: the model says that these rows differ. This is what an earlier, shorter key leaves behind.
        raise Failure(
            f"{step.name}: the key is ({', '.join(element.key)}), but the constraint {constraint.name} makes "
            f"({', '.join(constraint.properties)}) unique, which the rows would break; nothing was written",
            fix=f"DROP CONSTRAINT {cypher_name(constraint.name)}",
        )
    step.reject(key, collision(step.mapping, constraint))


def _contest(steps: Sequence[Step], constraint: SchemaItem) -> tuple[list[tuple[Step, Key]], list[Release]]:
    losers: list[tuple[Step, Key]] = []
    holders: dict[str, list[str]] = {}
    with closing(sqlite3.connect("")) as database:
        database.executescript(_TABLE)
        for position in range(len(steps)):
            database.executemany(
                "INSERT INTO claims VALUES (?, ?, ?, ?, ?, ?, ?)", _claims(steps, position, constraint)
            )
        for position, key, holder, has_rival, given_up in database.execute(_CONTESTS):
            if has_rival or (holder and not given_up):
                losers.append((steps[position], pickle.loads(key)))
            elif holder:
                holders.setdefault(given_up, []).append(holder)
    return losers, [Release(constraint.on_nodes, holders=ids, **json.loads(offer)) for offer, ids in holders.items()]


def _claims(steps: Sequence[Step], position: int, constraint: SchemaItem) -> Iterator[tuple[Any, ...]]:
    step = steps[position]
    mapping, target, fields = step.mapping, step.target, mapped_fields(step.mapping, constraint)
    values = [
        value(mapping.properties[name]) if name in mapping.properties else f"x.{cypher_name(name)}"
        for name in constraint.properties
    ]
    token = cypher_name(constraint.tokens[0])
    same = ", ".join(f"{cypher_name(name)}: claimed[{index}]" for index, name in enumerate(constraint.properties))
    holder = f"(holder:{token} {{{same}}})" if constraint.on_nodes else f"()-[holder:{token} {{{same}}}]->()"
    cypher = f"""{target.statements.find(fields)}{f" WHERE {target.statements.is_chosen()}" if mapping.sides else ""}
        WITH i, x, [{", ".join(values)}] AS claimed, {target.marks.current} AS current
        WHERE {"true" if is_written_on(mapping, constraint) else f"x:{token}"}
        OPTIONAL MATCH {holder}
        RETURN i, claimed, elementId(x) AS self, current, elementId(holder) AS holder, keys(holder) AS names"""
    columns = list(dict.fromkeys([*mapping.ids, *(field.wire for field in fields)]))
    gives = _offer(step, constraint, is_leaving=False)
    for kind in (WRITE, KEEP):
        for batch in step.batches.read([kind], columns) if step.batches else ():
            keys = keys_of(batch, mapping.ids)
            for row in target.ask(cypher, batch, step.generation):
                key = pickle.dumps(keys[row["i"]])
                if row["current"] and (kind == KEEP or step.scope == "nothing"):
                    # It will not be written, so it claims nothing and gives up nothing.
                    yield position, key, None, row["self"], None, None, None
                else:
                    leaves = _leaving(steps, row["names"], constraint) if row["holder"] != row["self"] else None
                    yield position, key, _comparable(row["claimed"]), row["self"], gives, row["holder"], leaves


def _offer(step: Step, constraint: SchemaItem, *, is_leaving: bool) -> str | None:
    """The `name` and `mark` of a Release, as JSON. A node keeps its key, because a relationship may keep the node."""
    kept = () if is_leaving and step.kind == "relationships" else step.mapping.key
    names = [field.name for field in mapped_fields(step.mapping, constraint) if field not in kept]
    if not names or constraint.is_required:
        return None
    return json.dumps({"name": names[0], "mark": step.target.marks.name if is_leaving else None})


def _leaving(steps: Sequence[Step], names: Sequence[str] | None, constraint: SchemaItem) -> str | None:
    """What a holder with these properties gives up if no row is written to it: the job deletes what only it owns."""
    marks = {name for name in names or () if name.startswith(MARK_PREFIX)}
    for step in steps:
        own = {*step.target.marks.names, step.target.marks.job}
        if marks and marks <= own and step.checked and not step.is_all_bad and step.context.settings.get("deletes"):
            return _offer(step, constraint, is_leaving=True)
    return None


def _comparable(values: Sequence[Any]) -> str | None:
    """Equal where Neo4j's values are, for which 1 is 1.0. None if one is null, which no constraint covers."""

    def plain(each: Any) -> Any:
        if isinstance(each, list):
            return [plain(item) for item in each]
        return int(each) if isinstance(each, float) and each.is_integer() else each

    return None if any(each is None for each in values) else repr(plain(values))
