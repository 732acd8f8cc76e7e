"""How the import talks to Neo4j from its own process."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, TypeVar

from neo4j.exceptions import DriverError, Neo4jError

from ..context import Context

# How long a transaction is tried again after a passing failure. A cluster can take a minute to change its leader.
PATIENCE_SECONDS = 120

Result = TypeVar("Result")


def query(context: Context, cypher: str, **parameters: Any) -> list[dict[str, Any]]:
    """Always as a write, to reach a cluster's leader: a follower may not have the connector's batches yet."""
    return _patiently(lambda: context.cypher(cypher, parameters, write=True))


def query_in_transactions(context: Context, cypher: str, **parameters: Any) -> list[dict[str, Any]]:
    """For CALL … IN TRANSACTIONS, which commits as it goes. The statement must be safe to run again."""

    def work() -> list[dict[str, Any]]:
        with context.session(write=True) as session:
            return [dict(record) for record in session.run(cypher, parameters)]

    return _patiently(work)


def _patiently(work: Callable[[], Result]) -> Result:
    deadline = None
    while True:
        try:
            return work()
        except (DriverError, Neo4jError) as error:
            deadline = deadline or time.monotonic() + PATIENCE_SECONDS
            if not error.is_retryable() or time.monotonic() > deadline:
                raise
            time.sleep(1)
