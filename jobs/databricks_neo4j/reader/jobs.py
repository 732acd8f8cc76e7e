"""The reader of a job."""

from __future__ import annotations

from ..context import Context
from .frames import Neo4jReader
from .routes import Load


def reader_for(context: Context, catalog: str | None = None, load: Load | None = None) -> Neo4jReader:
    """Reads through the job's own login, so that it does not depend on the JDBC sandbox, or else through `load`.

    A table with no catalog is in `catalog`, or else in the job's.
    """
    catalog = catalog or (context.spec.schema.catalog if context.spec.schema else None)
    if load is None:
        return Neo4jReader.through_driver(context.session, context.spark, catalog, context.hold)
    return Neo4jReader.through(load, context.spark, catalog)
