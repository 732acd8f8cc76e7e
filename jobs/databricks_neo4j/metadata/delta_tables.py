"""The graph as commented Delta tables."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import partial

from pyspark.sql import functions as f

from ..context import Context
from ..graph.extract import Extract, extract
from ..quoting import sql_name
from ..tables.names import digest
from ..tables.ownership import check_replaceable, owned_tables, renew_mark, replace_table
from .changes import Step
from .discovery import Element
from .naming import prefix_in_use
from .settings import Settings, Tables

_STRUCTURE = "databricks_neo4j.structure"
# What the table's history may hold: "no rows", or JSON with the digests of the names in `exclude` and `labels`.
_SHOWN = "databricks_neo4j.shown"
_NO_ROWS = "no rows"


def table_steps(context: Context, settings: Settings, home: Tables, elements: Sequence[Element]) -> dict[str, Step]:
    schema = sql_name(home.catalog, home.schema)
    prefixes = [job.lower().replace("-", "_") + "_" for job in (context.spec.job, *context.spec.formerly)]
    earlier = {name for prefix in prefixes[1:] for name in owned_tables(context, schema, prefix)}
    prefix = prefix_in_use(prefixes, earlier)
    write = partial(_write_rows, settings) if home.include_rows else _write_structure
    wanted = {prefix + each.catalog_name: each for each in elements}
    gone = {*owned_tables(context, schema, prefixes[0], besides=wanted), *(earlier - wanted.keys())}
    return {
        **{name: partial(write, context, f"{schema}.{name}", each) for name, each in wanted.items()},
        **{name: partial(_drop, context, f"{schema}.{sql_name(name)}") for name in gone},
    }


def _write_structure(context: Context, table: str, element: Element) -> str:
    comment = f"{element.description} This table shows its structure and holds none of its rows."
    columns = [(each.name, each.codec.type, each.field.comment) for each in element.columns]
    structure = digest(json.dumps([comment, [(name, kind.json(), text) for name, kind, text in columns]]))
    properties, existing = {_STRUCTURE: structure, _SHOWN: _NO_ROWS}, check_replaceable(context, table)
    if existing is not None and properties.items() <= existing.items():
        renew_mark(context, table, existing)
        return "unchanged"
    nulls = [f.lit(None).cast(kind).alias(name, metadata={"comment": text}) for name, kind, text in columns]
    empty = Extract(context.spark.range(0).select(*nulls).limit(0), 0)
    forget = existing is not None and _has_held_rows(context, table, existing)
    replace_table(context, table, empty, comment=comment, properties=properties, allow_empty=True, forget=forget)
    return "created" if existing is None else "updated"


def _write_rows(settings: Settings, context: Context, table: str, element: Element) -> str:
    existing, rows = check_replaceable(context, table), extract(context, element.source, text_if_mixed=True)
    # Digests, since whoever may browse the table sees its properties.
    exclude = sorted({digest(name.casefold()) for name in settings.exclude})
    labels = None if settings.labels is None else sorted(map(digest, settings.labels))
    forget = False
    if existing is not None and existing.get(_SHOWN) != _NO_ROWS:
        # Releases before 0.3.0 did not record it, so their tables may have held anything.
        had_exclude, had_labels = json.loads(existing.get(_SHOWN, "[[], null]"))
        fewer_labels = labels is not None and (had_labels is None or not set(had_labels) <= set(labels))
        forget = (fewer_labels or not set(exclude) <= set(had_exclude)) and _has_held_rows(context, table, existing)
    properties = {_SHOWN: json.dumps([exclude, labels])}
    replace_table(context, table, rows, comment=element.description, properties=properties, forget=forget)
    return "created" if existing is None else "updated"


def _has_held_rows(context: Context, table: str, properties: Mapping[str, str]) -> bool:
    if _SHOWN in properties:
        return properties[_SHOWN] != _NO_ROWS
    history = context.spark.sql(f"DESCRIBE HISTORY {context.table(table)}").select("operationMetrics").collect()
    return _STRUCTURE not in properties or any((row[0] or {}).get("numOutputRows", "0") != "0" for row in history)


def _drop(context: Context, table: str) -> str:
    context.spark.sql(f"DROP TABLE IF EXISTS {context.table(table)}")
    return "removed"
