"""Lets one run of a job write to the graph at a time.

The lease is a node in the graph, and expires by the server's clock unless its holder renews it. Every write
transaction ends by checking it, so a run that stalled and lost its lease commits nothing more.
"""

from __future__ import annotations

import random
import threading
import time
import uuid
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from neo4j.exceptions import DriverError, Neo4jError

from ..context import Context
from ..quoting import cypher_string
from ..report import Failure
from .marks import STATE_LABEL
from .store import patiently, query

if TYPE_CHECKING:
    from neo4j import ManagedTransaction

LIFE_SECONDS = 60.0
# Longer than a lease's life, so that the run after a killed one goes ahead.
WAIT_SECONDS = 90.0
_AT_ONCE = 2

_NOW = "datetime.realtime().epochMillis"
# Neo4j locks a node when it is written, so what is read after this cannot change until the commit.
_LOCKED = f"MATCH (l:{STATE_LABEL} {{lease: $owner}}) SET l.locked = true REMOVE l.locked WITH l"
# With no constraint, two first runs can each make a node. The later one sees both, so they always share a lock.
_TAKE = f"""{_LOCKED} WITH collect(l) AS nodes, max(coalesce(l.started, 0)) + 1 AS number
    WHERE none(l IN nodes WHERE coalesce(l.holder <> $holder AND l.expires > {_NOW}, false))
    FOREACH (l IN nodes | SET l += {{holder: $holder, kind: $kind, labels: $labels, started: number,
        since: {_NOW}, expires: {_NOW} + $life}})
    RETURN number"""
_IN_THE_WAY = f"""MATCH (l:{STATE_LABEL}) WHERE l.holder <> $holder AND l.expires > {_NOW}
    AND (l.lease IN $names OR l.kind <> $kind AND any(label IN l.labels WHERE label IN $labels))
    RETURN l.lease AS owner, l.started AS number, toString(datetime({{epochSeconds: l.since / 1000}})) AS since"""
_OURS = f"{_LOCKED} WHERE l.holder = $holder"


def owner_of(context: Context) -> str:
    return f"{context.spec.deployment}/{context.spec.job}"


def former_owners(context: Context) -> list[str]:
    return [f"{context.spec.deployment}/{job}" for job in context.spec.formerly]


class Lease:
    """One run's right to write. Threads may share it."""

    def __init__(self, context: Context, labels: Collection[str]) -> None:
        self.context = context
        self._parameters: dict[str, Any] = {
            "owner": owner_of(context),
            "names": [owner_of(context), *former_owners(context)],
            "holder": uuid.uuid4().hex,
            "kind": context.spec.kind,
            "labels": sorted(labels),
            "life": round(LIFE_SECONDS * 1000),
        }

    def write(self, cypher: str, **parameters: Any) -> list[dict[str, Any]]:
        """Runs one transaction, and again after a passing failure. It commits only if the lease is still held."""
        return self._write(cypher, parameters, _OURS)

    def write_unlocked(self, cypher: str, **parameters: Any) -> list[dict[str, Any]]:
        """Like `write`, for parallel writers, which would otherwise take turns to commit."""
        return self._write(cypher, parameters, f"MATCH (l:{STATE_LABEL} {{lease: $owner, holder: $holder}})")

    def write_batches(self, cypher: str, batches: Iterable[Any], *, in_turn: bool) -> None:
        """Runs the statement for each batch, which it gets as `$rows`. One batch travels while Neo4j works on another.

        With `in_turn` they wait for each other in Neo4j, since batches that lock the same nodes would deadlock.
        """
        statement = f"{_LOCKED} WITH count(*) AS locked\n{cypher}" if in_turn else cypher
        sent: deque[Future[Any]] = deque()
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            for batch in batches:
                if len(sent) == _AT_ONCE:
                    sent.popleft().result()
                sent.append(pool.submit(self.write, statement, rows=batch, owner=self._parameters["owner"]))
            for each in sent:
                each.result()

    def check(self) -> None:
        """Fails if the lease was lost. It is for a statement that cannot share a transaction with the check."""
        self.write("RETURN 1")

    def guarded(self, cypher: str) -> str:
        """Adds the check to a statement that the Spark Connector sends. Without the lease it divides by zero."""
        owner, holder = (cypher_string(self._parameters[name]) for name in ("owner", "holder"))
        return (
            f"{cypher}\nWITH count(*) AS written OPTIONAL MATCH (l:{STATE_LABEL} {{lease: {owner}, holder: {holder}}})"
            "\nWITH count(l) AS leases RETURN 1 / leases AS held"
        )

    def take(self) -> None:
        context, parameters = self.context, self._parameters
        # This skips the retries of `query`, so that an unreachable server fails at once.
        context.cypher(f"MERGE (l:{STATE_LABEL} {{lease: $owner}})", parameters, write=True)
        deadline = time.monotonic() + WAIT_SECONDS
        while True:
            others = query(context, _IN_THE_WAY, **parameters)
            if not others and query(context, _TAKE, **parameters):
                # Another kind of job may have taken its own lease at the same moment.
                if not (others := query(context, _IN_THE_WAY, **parameters)):
                    return
                self.release(finished=False)
            if others and time.monotonic() > deadline:
                raise Failure(
                    "run {number} of {owner} has been writing to the graph since {since}".format(**others[0])
                    + f"; this run waited {WAIT_SECONDS:g} seconds, and wrote nothing",
                    fix="run the job again when that run has ended, or put both jobs in one Pipeline",
                )
            time.sleep(random.uniform(0.2, 1))

    def renew(self) -> None:
        query(self.context, f"{_OURS} SET l.expires = {_NOW} + $life", **self._parameters)

    def release(self, *, finished: bool) -> None:
        """`finished` records that the run went through, which a job that shares its properties waits for."""
        done = "SET l.finished = l.started" if finished else ""
        self.context.cypher(f"{_OURS} {done} REMOVE l.holder, l.expires", self._parameters, write=True)

    def _write(self, cypher: str, parameters: dict[str, Any], ours: str) -> list[dict[str, Any]]:
        def work(transaction: ManagedTransaction) -> list[dict[str, Any]]:
            rows = [dict(record) for record in transaction.run(cypher, parameters)]
            if not transaction.run(f"{ours} RETURN 1", self._parameters).values():
                raise Failure(
                    f"this run of {self._parameters['owner']} has lost its lease, so it writes nothing more",
                    cause=f"it stalled for over {LIFE_SECONDS:g} seconds and another run took over, "
                    "or the graph was emptied",
                    fix="run the job again",
                )
            return rows

        def attempt() -> list[dict[str, Any]]:
            with self.context.session(write=True) as session:
                return session.execute_write(work)

        return patiently(attempt)


@contextmanager
def lease(context: Context, labels: Collection[str]) -> Iterator[Lease]:
    """Waits for other runs of this job, and for jobs of another kind that work on one of `labels`."""
    held, ended, finished = Lease(context, labels), threading.Event(), False

    def keep() -> None:
        while not ended.wait(LIFE_SECONDS / 6):
            # The writes find out whether a missed renewal cost the lease.
            with suppress(DriverError, Neo4jError):
                held.renew()

    held.take()
    threading.Thread(target=keep, daemon=True).start()
    try:
        yield held
        finished = True
    finally:
        ended.set()
        # A lease that cannot be given back expires.
        with suppress(DriverError, Neo4jError):
            held.release(finished=finished)
