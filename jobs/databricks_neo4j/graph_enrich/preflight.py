"""Finds, before the first write, what would stop a step whatever the earlier ones give."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from neo4j.exceptions import ClientError

from ..context import Context
from ..errors import summary
from ..graph.gds.engine import Engine
from ..graph.gds.keys import any_of
from ..graph.store import query
from ..graph.subquery import explain
from ..report import Failure
from .difference import not_ours
from .outputs import Ledger, Output
from .settings import Step
from .sources import query_source
from .statements import statements_for


def require_runnable(context: Context, engine: Engine, step: Step, outputs: Sequence[Output]) -> None:
    """Raises Skip where a rehearsal lacks a plugin that the step needs."""
    with _about(step):
        if step.algorithm is not None:
            engine.library.columns(step.algorithm)
            return
        for plugin in ("gds", "apoc"):
            if re.search(rf"\b{plugin}\.\w", step.cypher, re.IGNORECASE):
                context.environment.require_plugin(plugin)
        if step.kind == "write":
            with context.session(write=True) as session:
                session.run(f"EXPLAIN {step.cypher}", dict(step.parameters)).consume()
            return
        explained = explain(context, step.cypher)
        if not explained.columns:
            raise Failure("its query returns nothing", fix="end it with RETURN")
        if outputs:
            source = query_source(step, explained)
            statements = statements_for(outputs, source.columns)
            try:
                explain(context, f"{source.cypher}\n{statements.compare()} RETURN item")
            except ClientError as error:
                if "mismatch" not in str(error.message):
                    raise
                ends = " and ".join(statements.ends)
                raise Failure(
                    f"its query gives no node as {ends}", fix="return the node itself, not its key"
                ) from error


def require_own(context: Context, ledger: Ledger, step: Step) -> None:
    """Refuses a property that exists without the step's mark, since its values are someone else's."""
    with _about(step):
        for output in (each for each in ledger.of_step[step] if not each.is_relationship):
            retired = [each for each in ledger.retired if each.name == output.name and not each.is_relationship]
            unmarked = " AND ".join(each.disowns("x") for each in (output, *retired))
            found = f"MATCH (x:{any_of(output.labels)}) WHERE x.{output.quoted} IS NOT NULL AND {unmarked}"
            if count := query(context, f"{found} RETURN count(*) AS n")[0]["n"]:
                raise not_ours([output], count)
            for record in ledger.records:
                if record.get("element") in output.labels and output.name in record.get("properties", ()):
                    raise Failure(
                        f"the import {record['owner']} writes {output.title} from a column",
                        fix="give the step's result another name, or exclude that column from the model",
                    )


@contextmanager
def _about(step: Step) -> Iterator[None]:
    try:
        yield
    except Failure as error:
        raise Failure(f"{step.id}: {error}; nothing was written", cause=error.cause, fix=error.fix) from error
    except ClientError as error:
        raise Failure(f"{step.id}: {summary(error)}; nothing was written") from error
