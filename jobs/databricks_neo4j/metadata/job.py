"""Makes Catalog Explorer match the graph."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

from ..context import Context
from ..graph.marks import is_mark
from ..graph.survey import require_value_types
from ..report import Check, Report, Skip
from ..settings import parse
from .changes import apply
from .delta_tables import table_steps
from .discovery import Element, discover, graph_names
from .settings import ROWS_FORMAT, Settings
from .visibility import Visibility

_AT_ONCE = 8


def run(context: Context, report: Report) -> None:
    settings = parse(Settings, context.spec.settings)
    if settings.rows_format != ROWS_FORMAT:
        raise ValueError(f"the job's spec has format {settings.rows_format} and its code {ROWS_FORMAT}; deploy again")
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        with report.require("discover") as check:
            elements = _discover(context, settings, check, pool)
        if settings.tables:
            with report.check("tables") as check:
                apply(report, check, table_steps(context, settings, settings.tables, elements), pool)
        if settings.external_metadata:
            with report.check("external") as check:
                # Here, since loading the SDK takes seconds.
                from .external import ExternalEntries

                apply(report, check, ExternalEntries(context).steps(elements), pool)


def _discover(context: Context, settings: Settings, check: Check, pool: ThreadPoolExecutor) -> list[Element]:
    require_value_types(context)
    names = graph_names(context)
    if all(map(is_mark, (*names["node"], *names["rel"]))):
        # More often a wrong database, or one being reloaded, than a wish to see everything removed.
        raise Skip(f"the database {context.database} is empty, so nothing was changed")
    visible = Visibility(settings, names)
    keys = [each["key"] for each in context.cypher("CALL db.propertyKeys() YIELD propertyKey AS key RETURN key")]
    elements = discover(context, settings, names, visible, pool)
    absent = visible.absent(keys, {name for each in elements for name in (each.name, *each.properties)})

    labels = sum(each.kind == "node" for each in elements)
    properties = sum(len(each.properties) for each in elements)
    detail = f"{labels} labels and {len(elements) - labels} relationship types, with {properties} properties"
    if sampled := sum(each.sampled for each in elements):
        detail += f"; {sampled} of them from their first {settings.sample_size}"
    if absent:
        check.warning(f"{detail}; the graph has no {', '.join(absent)}", fix="check the spelling in the props")
    else:
        check.passed(detail)
    return elements
