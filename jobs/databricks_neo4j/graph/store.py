"""How a job that writes to the graph talks to Neo4j from its own process. Writes go through its lease."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from neo4j.exceptions import DriverError, Neo4jError

from ..context import Context

# How long a transaction is tried again after a passing failure. A cluster can take a minute to change its leader.
PATIENCE_SECONDS = 120
# Larger transactions save Neo4j no work, and cost it more garbage collection.
BATCH_ROWS = 2_000

Item = TypeVar("Item")
Result = TypeVar("Result")


def query(context: Context, cypher: str, **parameters: Any) -> list[dict[str, Any]]:
    """Runs a read or a schema command on a cluster's leader, since a follower may lack the latest batches."""
    return patiently(lambda: context.cypher(cypher, parameters, write=True))


def scan(context: Context, cypher: str, take: Callable[[Iterable[Any]], Result], **parameters: Any) -> Result:
    """Streams the records of a large read to `take`. A passing failure calls it again, so it must start afresh."""

    def attempt() -> Result:
        with context.session(write=True) as session:
            return take(session.run(cypher, parameters))

    return patiently(attempt)


def in_batches(items: Iterable[Item], size: int = BATCH_ROWS) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def patiently(work: Callable[[], Result]) -> Result:
    deadline = None
    while True:
        try:
            return work()
        except (DriverError, Neo4jError) as error:
            deadline = deadline or time.monotonic() + PATIENCE_SECONDS
            if not error.is_retryable() or time.monotonic() > deadline:
                raise
            time.sleep(1)
