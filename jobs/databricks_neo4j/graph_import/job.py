"""The job of `ImportJob`."""

from ..context import Context
from ..report import Report
from ..settings import parse
from .settings import FORMAT, Settings
from .stream import feeds_of, follow
from .sync import Sync

HAS_DRY_RUN = True


def run(context: Context, report: Report) -> None:
    settings = parse(Settings, context.spec.settings)
    if settings.format != FORMAT:
        raise ValueError(f"the job's spec is for format {settings.format} and its code writes {FORMAT}; deploy again")
    sync = Sync(context, settings)
    if settings.streaming is None:
        sync.run(report)
    else:
        with report.require("feeds") as check:
            sources = feeds_of(context, settings.graph)
            check.passed(f"all {len(sources)} tables have a change feed")
        sync.run(report)
        if not context.dry_run and not report.failed:
            with report.require("stream") as check:
                follow(sync, settings.streaming, sources, report, check)
    report.add("summary", "passed", sync.summary)
