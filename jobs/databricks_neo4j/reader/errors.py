"""The reader's one kind of error: a few lines with the cause and the fix."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

from ..diagnoses import diagnose
from ..errors import full_text, summary
from ..report import Failure, Skip

_LONGEST = 500
# Positions and quoted SQL refer to the text that the reader made, which the user never saw.
_OUR_TEXT = re.compile(r"\s*(SQLSTATE: \w+|== SQL|; line \d+ pos \d+).*")
_JAVA_CLASS = re.compile(r"\b(?:[a-z]\w*\.){2,}[\w$]*(?:Exception|Error): | \(Was of type \S+\)")


class QueryError(Failure):
    """A query that the reader will not send, or an answer that it will not pass on. The text has the fix."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(f"{problem}; {fix}")
        self.problem, self.advice = problem, fix


class NotLive(QueryError):
    """The query needs Spark for more than finishing what one call to Neo4j gives."""


@contextmanager
def without_trace(what: str, fix: str) -> Iterator[None]:
    """Turns an error of Spark, JDBC or Neo4j into a QueryError. `fix` serves where no diagnosis does."""
    try:
        yield
    except (Failure, Skip):
        raise
    except Exception as error:
        message = _JAVA_CLASS.sub("", _OUR_TEXT.sub("", summary(error)))
        problem = f"{what}: {textwrap.shorten(message, _LONGEST, placeholder=' ...').rstrip('.;')}"
        known = diagnose(full_text(error))
        # The advice for SQL that the driver cannot translate is to use the reader.
        if known is None or known.id == "sql-untranslatable":
            raise QueryError(problem, fix) from None
        diagnosed = QueryError(problem, f"{known.cause}: {known.fix}")
        diagnosed.cause, diagnosed.fix = known.cause, known.fix
        raise diagnosed from None
