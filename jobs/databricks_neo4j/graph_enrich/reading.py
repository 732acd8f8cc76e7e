"""Runs a step's query so that it can neither write nor see what an earlier run left."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing
from typing import Any, TypeVar

from neo4j import Transaction
from neo4j.exceptions import Neo4jError

from ..context import Context
from ..graph.store import in_batches, patiently
from ..report import Failure
from .outputs import Output

# The driver spends far longer on a record than on a value. So Neo4j collects a result of up to this many items, and
# sends hundreds in each record. A larger one streams, an item to a record.
MOST_COLLECTED = 500_000
_IN_A_RECORD = 500

Result = TypeVar("Result")


class TooLarge(Failure):
    """The work needs more memory than Neo4j gives one transaction."""


def read(
    context: Context, work: Callable[[Transaction], Result], hidden: Collection[Output] = (), *, on_leader: bool = False
) -> Result:
    """Calls `work` in a transaction that is never committed, and again after a passing failure.

    No rewriting of a query could keep derived data from every pattern and procedure. So what is `hidden` is removed
    within the transaction, and is back when that is rolled back.
    """

    def attempt() -> Result:
        with context.session(write=on_leader or bool(hidden)) as session, closing(session.begin_transaction()) as tx:
            try:
                for output in hidden:
                    tx.run(f"{output.match} {output.removal}").consume()
                return work(tx)
            except Neo4jError as error:
                # Neo4j calls this a passing failure, but it would come again.
                if "Memory" not in (error.code or ""):
                    raise
                fix = "name every type and property that the query reads, or " if hidden else ""
                raise TooLarge(f"Neo4j ran out of memory: {error.message}", fix=f"{fix}give Neo4j more heap") from error

    return patiently(attempt)


def items(tx: Transaction, cypher: str, parameters: Mapping[str, Any], most: int | None) -> Iterator[list[Any]]:
    """Lists of what the Cypher binds as `item`. With `most`, Neo4j collects them first, and more is `TooLarge`."""
    if most is None:
        yield from in_batches(
            (record[0] for record in tx.run(f"{cypher}\nRETURN item", dict(parameters))), _IN_A_RECORD
        )
        return
    collect = f"""{cypher}\nWITH item LIMIT {most + 1} WITH collect(item) AS items
        UNWIND range(0, CASE WHEN size(items) > {most} THEN 0 ELSE size(items) - 1 END, {_IN_A_RECORD}) AS start
        RETURN size(items), items[start..start + {_IN_A_RECORD}]"""
    for size, batch in tx.run(collect, dict(parameters)):
        if size > most:
            raise TooLarge(f"the result has more than {most} rows")
        yield batch
