"""The rows of `rehearse --sql` and `--cypher`, as an Answer of cli/rehearse/runtime.ts."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import neo4j
from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point

from .local_spark import quoted
from .neo4j_server import Neo4jServer
from .system import BadInput

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

Answer = dict[str, Any]

# As in databricks_neo4j/graph/marks.py, which this process may import only from a stack's zip.
_MARK_PREFIXES = ("_import:", "_derived:")
_TIME_FORMATS = (
    "'timestampFormat', \"yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX\", 'timestampNTZFormat', \"yyyy-MM-dd'T'HH:mm:ss.SSSSSS\""
)


def cypher_answer(server: Neo4jServer, query: str, limit: int | None, parameters: dict[str, Any]) -> Answer:
    """With Neo4j's warnings, since a misspelt label gives no rows and no error."""
    try:
        with server.driver.session(database=server.database, notifications_min_severity="WARNING") as session:
            result = session.run(query, parameters)
            rows = [list(record) for record in islice(result, None if limit is None else limit + 1)]
            columns, statuses = list(result.keys()), result.consume().gql_status_objects
    except neo4j.exceptions.Neo4jError as error:
        raise BadInput(error.message) from None
    warnings = [status.status_description.removeprefix("warn: ") for status in statuses if status.is_notification]
    return {**_answer(columns, rows, limit), "warnings": warnings}


def frame_answer(frame: DataFrame, limit: int | None) -> Answer:
    names = [f"c{index}" for index in range(len(frame.columns))]
    if not names:
        return _answer([], [], limit)
    # A decimal as text, which keeps its digits. Spark's own JSON keeps a time away from this computer's zone.
    cells = [
        f"CAST({name} AS STRING) AS {name}" if kind.startswith("decimal") else name
        for name, (_, kind) in zip(names, frame.dtypes, strict=True)
    ]
    whole_row = f"to_json(struct({', '.join(cells)}), map('ignoreNullFields', 'false', {_TIME_FORMATS}))"
    lines = (frame if limit is None else frame.limit(limit + 1)).toDF(*names).selectExpr(whole_row).collect()
    return _answer(frame.columns, [list(json.loads(line[0]).values()) for line in lines], limit)


def graph_query(
    query: str, graph_names: Collection[str], schema: Sequence[str], is_table: Callable[[str], bool]
) -> str | None:
    """The query as the reader takes it, or None if it names no label or relationship type.

    A bare name is the graph's if it is spelt exactly as there, or if no table has it. The others get their schema.
    """
    import sqlglot
    from sqlglot import exp

    try:
        tree = sqlglot.parse_one(query, read="spark")
    except sqlglot.errors.SqlglotError:
        return None
    local = {cte.alias.lower() for cte in tree.find_all(exp.CTE)}
    bare = [
        table.this
        for table in tree.find_all(exp.Table)
        if isinstance(table.this, exp.Identifier) and not table.db and table.name.lower() not in local
    ]
    folded = {name.lower() for name in graph_names}
    tables = [
        name
        for name in bare
        if name.name not in graph_names and (name.name.lower() not in folded or is_table(name.name))
    ]
    if len(tables) == len(bare):
        return None
    for start in sorted((name.meta["start"] for name in tables), reverse=True):
        query = f"{query[:start]}{'.'.join(map(quoted, schema))}.{query[start:]}"
    return query


def _answer(columns: Sequence[str], rows: Sequence[Sequence[Any]], limit: int | None) -> Answer:
    truncated = limit is not None and len(rows) > limit
    return {"columns": list(columns), "rows": [_plain(row) for row in rows[:limit]], "truncated": truncated}


def _plain(value: Any) -> Any:
    """A value that JSON and JavaScript keep exactly. What they cannot keep becomes text."""
    if isinstance(value, Node):
        return {"labels": sorted(value.labels), "properties": _properties(value)}
    if isinstance(value, Relationship):
        return {"type": value.type, "properties": _properties(value)}
    if isinstance(value, Path):
        return {"nodes": _plain(value.nodes), "relationships": _plain(value.relationships)}
    if isinstance(value, Point):
        return {"srid": value.srid, **dict(zip("xyz", value, strict=False))}
    # Before tuples, since a duration is one.
    if hasattr(value, "iso_format"):
        return value.iso_format()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | bytes | bytearray):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else json.dumps(value)
    if isinstance(value, int):
        return value if abs(value) <= 2**53 else str(value)
    return None if value is None else str(value)


def _properties(entity: Node | Relationship) -> dict[str, Any]:
    return {name: _plain(value) for name, value in sorted(entity.items()) if not name.startswith(_MARK_PREFIXES)}
