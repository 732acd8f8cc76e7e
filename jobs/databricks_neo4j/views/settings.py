"""The settings of the job that keeps tables and views. model/views/index.ts plans them at synth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Definition:
    name: str
    comment: str | None = None
    # Comments, by column name.
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Table(Definition):
    """Has one of `spark_sql`, `sql`, `label` and `cypher`."""

    spark_sql: str | None = None
    sql: str | None = None
    label: str | None = None
    cypher: str | None = None
    properties: tuple[str, ...] | None = None
    # None stands for the reader's own limit.
    max_rows: int | None = None
    may_be_absent: tuple[str, ...] = ()
    allow_empty: bool = False


@dataclass(frozen=True)
class View(Definition):
    """Has either `sql` or `remote_query`."""

    sql: str | None = None
    remote_query: str | None = None
    # The tables and views here that it reads.
    after: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settings:
    # The catalog and the schema.
    schema: tuple[str, ...]
    tables: tuple[Table, ...] = ()
    # Each comes after those that it reads.
    views: tuple[View, ...] = ()
    # The other tables that these tables and views read, each in three parts.
    reads: tuple[tuple[str, ...], ...] = ()
    readers: tuple[str, ...] = ()
