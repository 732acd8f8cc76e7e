"""Works out how the graph differs from what a step says should exist, and then writes just that."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from neo4j import Transaction
from neo4j.graph import Entity, Path
from neo4j.spatial import Point

from ..context import Context
from ..graph.gds.keys import display_name, keyed_nodes
from ..graph.lease import Lease
from ..graph.model import Graph
from ..graph.store import in_batches, query
from ..report import Failure
from .outputs import Output
from .reading import MOST_COLLECTED, TooLarge, items, read
from .sources import Source
from .spool import Spool
from .statements import WRONG_NODE, Statements, delete, statements_for

_PLAIN = frozenset((int, float, str, bool, type(None)))


@dataclass(frozen=True)
class Change:
    """What a run does to one output."""

    output: Output
    kept: int
    created: int
    updated: int
    deleted: int

    @property
    def before(self) -> int:
        return self.kept + self.updated + self.deleted

    @property
    def after(self) -> int:
        return self.kept + self.updated + self.created

    @property
    def writes(self) -> int:
        return self.created + self.updated + self.deleted


class Difference:
    """Call `find` and then `write`. Only `write` changes the graph."""

    def __init__(self, context: Context, graph: Graph, outputs: Sequence[Output], source: Source | None) -> None:
        """With no `source`, nothing of the outputs should exist."""
        self._context, self._graph, self._outputs, self._source = context, graph, outputs, source
        self._statements: Statements = statements_for(outputs, source.columns if source else ())
        self._spool = Spool(len(outputs))

    def close(self) -> None:
        self._spool.close()

    def find(self, hidden: Collection[Output] = ()) -> list[Change]:
        """Refuses a result that could not be written as it is."""
        owned = self.count_owned()
        if self._source is not None:
            self._compare(self._source, sum(owned), hidden)
        self._settle()
        kept, created, updated = self._spool.counts()
        for place, output in enumerate(self._outputs):
            if owned[place] != kept[place] + updated[place]:
                read(self._context, partial(self._list_owned, output, place, owned[place]))
        deleted = self._spool.settle_stale()
        return [Change(each, kept[i], created[i], updated[i], deleted[i]) for i, each in enumerate(self._outputs)]

    def write(self, held: Lease) -> None:
        for place, output in enumerate(self._outputs):
            # Writing a relationship locks both of its nodes.
            write = partial(held.write_batches, in_turn=output.is_relationship)
            write(delete(output), in_batches(self._spool.stale_ids(place)))
            for new in (False, True):
                write(self._statements.write(place, new=new), self._spool.changed(place, new=new))

    def count_owned(self) -> list[int]:
        return [query(self._context, f"{each.match} RETURN count(*) AS n")[0]["n"] for each in self._outputs]

    def _compare(self, source: Source, owned: int, hidden: Collection[Output]) -> None:
        first = self._outputs[0]
        all_of_type = f"MATCH ()-[x:{first.quoted}]->() RETURN count(x) AS n"
        beside_others = first.is_relationship and query(self._context, all_of_type)[0]["n"] > owned
        compare = self._statements.compare(owns_any=owned > 0, beside_others=beside_others)
        hides_own = any(each in hidden for each in self._outputs)
        hidden = {*hidden, *(self._outputs if hides_own else ())}

        def take(most: int | None, tx: Transaction) -> None:
            self._start_again().close()
            self._add(items(tx, f"{source.cypher}\n{compare}", source.parameters, most))

        most, is_read = source.most_collected, False
        if most is not None and owned <= most:
            with suppress(TooLarge):
                read(self._context, partial(take, most), hidden, on_leader=source.on_leader)
                is_read = True
        if not is_read:
            read(self._context, partial(take, None), hidden, on_leader=source.on_leader)
        if hides_own and owned:
            self._compare_again(f"{self._statements.replay()}\n{compare} RETURN collect(item) AS items")

    def _compare_again(self, statement: str) -> None:
        """With the step's last result hidden, every row looked new."""
        self._settle()
        first = self._start_again()
        self._add(query(self._context, statement, rows=rows)[0]["items"] for rows in first.changed())
        first.close()

    def _start_again(self) -> Spool:
        """Gives the spool that it replaces."""
        old, self._spool = self._spool, Spool(len(self._outputs))
        return old

    def _add(self, batches: Iterable[list[Any]]) -> None:
        faults: Counter[str] = Counter()
        for batch in batches:
            changed = [item for item in batch if type(item) is list]
            faults.update(item for item in batch if type(item) is str)
            self._check_values(changed)
            self._spool.add((item for item in batch if type(item) is int), changed)
        first = self._outputs[0]
        if faults[WRONG_NODE]:
            wanted = zip(self._statements.ends, (first.labels, first.targets), strict=False)
            raise Failure(
                f"{faults[WRONG_NODE]} rows of its result have NULL or another label in place of a node",
                fix=" and ".join(f"return a node with the label {' or '.join(each)} as {end}" for end, each in wanted),
            )
        if faults:
            raise not_ours(self._outputs, faults.total())

    def _check_values(self, changed: Sequence[Sequence[Any]]) -> None:
        columns, is_relationship = self._statements.columns, self._outputs[0].is_relationship
        for _, place, _, values in changed:
            for index, value in enumerate(values) if is_relationship else ((place, values),):
                if type(value) not in _PLAIN and (what := _unstorable(value)):
                    raise Failure(
                        f"its column {columns[index]} holds {what}, which Neo4j cannot store as a property",
                        fix="return a number, text, boolean, time or point, or a list of one of those with no NULL",
                    )

    def _settle(self) -> None:
        count, a, b = self._spool.settle()
        if not count:
            return
        is_relationship, example = self._outputs[0].is_relationship, ""
        if self._context.shows_values:
            name = display_name("x", keyed_nodes(self._graph))
            named = f"UNWIND $ids AS at MATCH (x) WHERE id(x) = at RETURN {name} AS name"
            found = query(self._context, named, ids=[a, b] if is_relationship else [a])
            example = f", such as {' to '.join(row['name'] for row in found)}"
        what = "pairs of nodes" if is_relationship else "nodes"
        raise Failure(
            f"its result has two different values for {count} {what}{example}",
            fix="return one row for each, with an aggregate such as max() or count()",
        )

    def _list_owned(self, output: Output, place: int, count: int, tx: Transaction) -> None:
        slots = f"{output.match} WITH id(x) * {len(self._outputs)} + {place} AS item"
        for batch in items(tx, slots, {}, 2 * MOST_COLLECTED if count <= MOST_COLLECTED else None):
            self._spool.add_owned(batch)


def not_ours(outputs: Sequence[Output], count: int) -> Failure:
    what = "pairs of nodes" if outputs[0].is_relationship else "nodes"
    return Failure(
        f"{count} {what} have {' or '.join(each.name for each in outputs)} already, and this step did not write it",
        cause="an import, an application or another job writes that name, or this job was renamed",
        fix="give the step's result another name, or remove that data; if the job was renamed, set formerly",
    )


def _unstorable(value: Any) -> str | None:
    if isinstance(value, dict | Entity | Path):
        return "a map" if isinstance(value, dict) else "a node, a relationship or a path"
    if not isinstance(value, list):
        return None
    if any(item is None or isinstance(item, list | bytes | dict | Entity | Path) for item in value):
        return "a list with NULL, a list, a map or a node in it"
    kinds = {_kind(item) for item in value}
    return "a list of several types" if len(kinds) > 1 else None


def _kind(item: Any) -> tuple[Any, ...]:
    """Neo4j stores whole and other numbers in one list, but not local and zoned times, or points of two systems."""
    system = (item.srid,) if isinstance(item, Point) else ()
    return (float if type(item) is int else type(item), getattr(item, "tzinfo", None) is None, *system)
