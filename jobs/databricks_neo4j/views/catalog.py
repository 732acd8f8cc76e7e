"""The job's tables and views in Unity Catalog. It touches only those that carry its mark."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timezone

from pyspark.sql import DataFrame

from ..context import Context
from ..graph.extract import Extract
from ..quoting import sql_name, sql_string
from ..report import Failure
from ..tables.ownership import OWNER_PROPERTY, check_replaceable, owned_tables, owner_marks, replace_table
from .evaluation import evaluating
from .settings import Definition, Table, View

READERS = "databricks_neo4j.readers"
REFRESHED_AT = "databricks_neo4j.refreshed_at"
DEFINITION = "databricks_neo4j.definition"


class Catalog:
    def __init__(self, context: Context, schema: Sequence[str], readers: Sequence[str]) -> None:
        self._context, self._schema, self._readers = context, schema, readers
        # In hex: Spark hides a property whose value holds a word such as "token", and a group's name may.
        self._readers_mark = json.dumps(readers).encode().hex()
        context.environment.prepare_schema(*schema)

    def full_name(self, name: str) -> str:
        return sql_name(*self._schema, name)

    def owned(self) -> list[str]:
        return owned_tables(self._context, sql_name(*self._schema))

    @contextmanager
    def as_current_schema(self) -> Iterator[None]:
        """A view keeps the schema that was current when it was made, and finds short names there."""
        spark = self._context.spark
        catalog, schema = spark.catalog.currentCatalog(), spark.catalog.currentDatabase()
        spark.sql(f"USE {sql_name(*self._schema)}")
        try:
            yield
        finally:
            # This makes `default` the current schema even where there is none, and USE would refuse that.
            spark.sql(f"USE CATALOG {sql_name(catalog)}")
            if schema not in ("", "default"):
                spark.sql(f"USE {sql_name(catalog, schema)}")

    def put_table(self, table: Table, extract: Extract, read_at: datetime) -> None:
        name = table.name
        comments = _column_comments(table, extract.frame.columns)
        moment = read_at.astimezone(timezone.utc).replace(microsecond=0)
        if self._is_view(name):
            self.drop(name)
        replace_table(
            self._context,
            self.full_name(name),
            extract,
            comment=f"{table.comment or ''} (Read from Neo4j at {moment:%Y-%m-%d %H:%M:%S} UTC.)".lstrip(),
            properties={REFRESHED_AT: moment.isoformat(), READERS: self._readers_mark},
            column_comments=comments,
            allow_empty=table.allow_empty,
        )

    def put_view(self, view: View, query: str) -> str:
        """What it did, for the report."""
        name, spark = view.name, self._context.spark
        # In brackets it can only be analysed. Alone, a statement that is no query would run.
        rows = spark.sql(f"SELECT * FROM (\n{query}\n)")
        schema = rows.schema
        comments = _column_comments(view, schema.names)
        # A live view has been read whole already, and a read costs a call through the connection.
        if view.remote_query is None:
            with evaluating(self._context):
                _read_whole(rows)
        columns = [
            sql_name(column) + (f" COMMENT {sql_string(comments[column])}" if column in comments else "")
            for column in schema.names
        ]
        head = f"({', '.join(columns)})" + (f" COMMENT {sql_string(view.comment)}" if view.comment is not None else "")
        digest = hashlib.sha256(json.dumps([head, query, schema.simpleString()]).encode()).hexdigest()
        marks = {**owner_marks(self._context), DEFINITION: digest, READERS: self._readers_mark}
        properties = ", ".join(f"{sql_string(key)} = {sql_string(value)}" for key, value in marks.items())

        existing = check_replaceable(self._context, self.full_name(name))
        # On Databricks, replacing a view removes the grants that others made on it.
        if existing is not None and existing.get(DEFINITION) == digest:
            if not marks.keys() <= existing.keys() or any(existing[k] != marks[k] for k in (READERS, OWNER_PROPERTY)):
                spark.sql(f"ALTER VIEW {self.full_name(name)} SET TBLPROPERTIES ({properties})")
            return f"unchanged, {len(columns)} columns"
        if existing is not None and not self._is_view(name):
            self.drop(name)
        verb = "CREATE" if existing is None else "CREATE OR REPLACE"
        spark.sql(f"{verb} VIEW {self.full_name(name)} {head} TBLPROPERTIES ({properties}) AS\n{query}")
        return f"{'created' if existing is None else 'replaced'}, {len(columns)} columns"

    def drop(self, name: str) -> bool:
        """Whether there was anything to drop."""
        if check_replaceable(self._context, self.full_name(name)) is None:
            return False
        self._context.spark.sql(f"DROP {'VIEW' if self._is_view(name) else 'TABLE'} {self.full_name(name)}")
        return True

    def revoke_former_readers(self, name: str) -> None:
        """Only what an earlier run granted. Also refuses a name that something else has taken."""
        existing = check_replaceable(self._context, self.full_name(name)) or {}
        for reader in json.loads(bytes.fromhex(existing.get(READERS, "")) or b"[]"):
            if reader not in self._readers:
                self._context.environment.privileges(
                    f"REVOKE SELECT ON TABLE {self.full_name(name)} FROM {sql_name(reader)}"
                )

    def grant(self, name: str) -> None:
        for reader in self._readers:
            self._context.environment.privileges(f"GRANT SELECT ON TABLE {self.full_name(name)} TO {sql_name(reader)}")

    def _is_view(self, name: str) -> bool:
        # Not SHOW VIEWS, which Databricks refuses for any catalog but the current one.
        catalog, table = self._context.spark.catalog, self.full_name(name)
        return catalog.tableExists(table) and catalog.getTable(table).tableType == "VIEW"


def _read_whole(rows: DataFrame) -> None:
    """Spark accepts a view without looking at a row, so one with a CAST that fails would fail only its readers."""
    names = [f"c{index}" for index in range(len(rows.columns))]
    rows.toDF(*names).selectExpr(*(f"max(length(CAST({name} AS STRING)))" for name in names)).collect()


def _column_comments(definition: Definition, columns: Sequence[str]) -> dict[str, str]:
    spelling = {column.lower(): column for column in columns}
    comments = definition.columns
    if unknown := [name for name in comments if name.lower() not in spelling]:
        raise Failure(
            f"there is a comment for {', '.join(unknown)}, and no such column",
            fix=f"in columns, name only {', '.join(columns)}",
        )
    return {spelling[name.lower()]: text for name, text in comments.items()}
