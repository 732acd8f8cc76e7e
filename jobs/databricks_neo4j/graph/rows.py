"""The two routes by which rows travel from Neo4j into Spark: the Spark Connector and the Python driver."""

from __future__ import annotations

import re
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Any

from neo4j import ManagedTransaction, Record
from pyspark.sql import DataFrame
from pyspark.sql.types import StructType

from ..context import Context
from .source import Scan, Source
from .staging import Staging

CONNECTOR_ROUTE = "the Spark Connector"
DRIVER_ROUTE = "the Python driver"

# A pushed-down limit or column list would be pasted into the Cypher, differently by each version of the connector.
_NO_PUSHDOWN = {f"pushdown.{what}.enabled": "false" for what in ("filters", "columns", "aggregate", "limit", "topN")}
_QUOTED_NAME = re.compile(r"`((?:[^`]|``)*)`")
_PLAIN_NAME = re.compile(r"(?!(?i:null|true|false|nan|inf|infinity)$)\w[\w .:/%\[\]>-]*")

# The driver spends far longer on a record than on a value, so nodes and relationships are listed by id, and then
# fetched with thousands in one record. Neo4j holds the ids of one pass in its memory, and each pass is a scan.
_IDS_IN_A_PASS = 1_000_000
_IDS_IN_A_RECORD = 20_000
# With fewer rows than these the list of ids is not worth its query. With more, the scans cost more than they save.
_BATCHED_ROWS = range(2_000, 100 * _IDS_IN_A_PASS)


@dataclass(frozen=True)
class Request:
    source: Source
    # Cypher over `row` for each column of the schema.
    values: Sequence[str]
    schema: StructType
    # About how many rows there are.
    expected: int
    # How many Spark tasks read side by side, where the connector is the route.
    partitions: int = 1
    has_vectors: bool = False

    @property
    def returned(self) -> str:
        return ", ".join(f"{value} AS {name}" for value, name in zip(self.values, self.schema.names, strict=True))


def fetch(context: Context, request: Request) -> tuple[DataFrame, str]:
    """A frame that asks Neo4j for its rows only once, and the name of the route that they take."""
    if not context.serverless and _connector_is_exact(request):
        return _through_connector(context, request), CONNECTOR_ROUTE
    if request.source.variable and request.expected in _BATCHED_ROWS:
        return _in_batches(context, request), DRIVER_ROUTE
    return read_rows(context, f"{request.source.rows}\nRETURN {request.returned}", request.schema), DRIVER_ROUTE


def read_rows(
    context: Context, query: str, schema: StructType, parameters: Mapping[str, Any] | None = None
) -> DataFrame:
    """Any query's rows, by the driver. Each column is a boolean, a long, a double, a string or an array of those."""

    def work(transaction: ManagedTransaction) -> Staging:
        # A retry starts from nothing.
        staging, records = Staging(context, schema), iter(transaction.run(query, dict(parameters or {})))
        while rows := list(islice(records, staging.batch_rows)):
            staging.add(rows)
        return staging

    with context.session() as session:
        return session.execute_read(work).frame()


def _connector_is_exact(request: Request) -> bool:
    """Connector 6 parses a query and prints it again as Cypher 5, which drops the `!` of `(n:!Secret)`, for one.

    So it is given only Cypher that this package wrote, with names that need no escaping. It has no type for a vector.
    """
    names = _QUOTED_NAME.findall(f"{request.source.rows} {request.returned}")
    return not (request.source.has_users_cypher or request.has_vectors) and all(map(_PLAIN_NAME.fullmatch, names))


def _through_connector(context: Context, request: Request) -> DataFrame:
    source, count = request.source, request.partitions
    # Not the connector's own partitions: those page with SKIP, so a write meanwhile drops or repeats rows.
    parts = [source]
    if count > 1 and source.variable:
        parts = [source.where(f"id({source.variable}) % {count} = {index}") for index in range(count)]
    options = {"partitions": "1", "access.mode": "read", **_NO_PUSHDOWN}
    queries = [f"{part.rows}\nRETURN {request.returned}" for part in parts]
    frames = [context.read({**options, "query": query}, request.schema) for query in queries]
    held = context.hold(reduce(DataFrame.union, frames), eager=False)
    # Known to be one partition, it is counted with no shuffle.
    return held.coalesce(1) if len(parts) == 1 else held


def _in_batches(context: Context, request: Request) -> DataFrame:
    staging, identity = Staging(context, request.schema), f"id({request.source.variable})"
    passes = -(-request.expected // _IDS_IN_A_PASS)
    collected = f"RETURN collect([{', '.join(request.values)}])"
    with context.session() as session:
        for scan in request.source.scans:
            # The scan's conditions are tested again, since Neo4j may have given a listed id to something else.
            query = f"{scan.where(f'{identity} IN $ids').filtered}\nWITH {scan.row} AS row\n{collected}"
            for number in range(passes):
                share = scan.where(f"{identity} % {passes} = {number}") if passes > 1 else scan
                ids, done = session.execute_read(_ids, share, identity), 0
                while batch := ids[done : done + staging.batch_rows].tolist():
                    staging.add(session.execute_read(_only_record, query, batch)[0])
                    done += len(batch)
    return staging.frame()


def _ids(transaction: ManagedTransaction, scan: Scan, identity: str) -> array[int]:
    ids = array("q")
    query = (
        f"{scan.filtered}\nWITH collect({identity}) AS ids UNWIND range(0, size(ids) - 1, $size) AS start\n"
        "RETURN ids[start..start + $size]"
    )
    for record in transaction.run(query, size=_IDS_IN_A_RECORD):
        ids.extend(record[0])
    return ids


def _only_record(transaction: ManagedTransaction, query: str, ids: Sequence[int]) -> Record:
    return transaction.run(query, ids=ids).single(strict=True)
