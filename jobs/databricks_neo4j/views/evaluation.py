"""Reports an error that Spark meets while it works out rows. Its message often quotes a value."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..context import Context
from ..errors import shortened, summary
from ..report import Failure


@contextmanager
def evaluating(context: Context) -> Iterator[None]:
    """On a workspace, whoever can view the job sees its report, so that gets only the error's name."""
    try:
        yield
    except Exception as error:
        message, fix = shortened(summary(error)), "correct its SQL, or the values that the error names"
        if not context.shows_values:
            name = re.search(r"\[[A-Z_.]+\]", message)
            message = name[0] if name else type(error).__name__
            fix = "run its SQL in a notebook to see the whole message, which may quote a value"
        raise Failure(f"reading it fails: {message}", fix=fix) from None
