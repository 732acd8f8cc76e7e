"""Refreshes the tables side by side, then the views in order, then drops what is no longer declared."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from ..context import Context
from ..reader.jobs import reader_for
from ..report import Check, Report
from ..settings import parse
from .catalog import Catalog
from .live import publish_live
from .materialise import materialise
from .settings import Settings, Table, View

_AT_ONCE = 4


def run(context: Context, report: Report) -> None:
    settings = parse(Settings, context.spec.settings)
    catalog = Catalog(context, settings.schema, settings.readers)
    checks = {table.name: report.check(f"table.{table.name}") for table in settings.tables}
    checks |= {view.name: report.check(f"view.{view.name}") for view in settings.views}
    # One reader for all tables, so that it learns each label once.
    reader = reader_for(context, settings.schema[0])

    def keep(name: str, make: Callable[[Check], None], after: Sequence[str] = ()) -> None:
        with checks[name] as check:
            # First, so that a reader who was taken off the list loses access even if the rest fails.
            catalog.revoke_former_readers(name)
            if unmade := [other for other in after if not checks[other].ok]:
                check.skipped(f"it reads {', '.join(unmade)}, which this run did not make")
                return
            make(check)
            catalog.grant(name)

    def fill(table: Table) -> None:
        keep(table.name, partial(materialise, reader, context, catalog, table))

    def publish(view: View, check: Check) -> None:
        if view.sql is None:
            publish_live(reader, context, catalog, view, check)
        else:
            check.passed(catalog.put_view(view, view.sql))

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        list(pool.map(fill, settings.tables))
    with catalog.as_current_schema():
        for view in settings.views:
            keep(view.name, partial(publish, view), view.after)

    if settings.readers and not context.on_databricks:
        report.add("grants", "skipped", "only Databricks can show this: local Spark has no privileges")
    with report.check("cleanup") as check:
        stale = [name for name in catalog.owned() if name not in checks]
        if needed := [name for name in stale if (*settings.schema, name) in settings.reads]:
            check.failed(
                f"{', '.join(needed)} is no longer declared, but a table or view here still reads it",
                fix="declare it again, or change what reads it; nothing was dropped",
            )
        elif stale and not all(each.ok for each in checks.values()):
            # One of them may be the old name of what just failed.
            check.skipped(f"{', '.join(stale)} will be dropped by a run that makes everything else")
        else:
            for name in stale:
                catalog.drop(name)
            check.passed(f"dropped {', '.join(stale)}" if stale else "nothing to drop")
