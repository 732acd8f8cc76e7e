"""Compares an answer with Cypher's, on a graph that may be changing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from ..report import Check, Failure

Rows = Sequence[Sequence[Any]]

_TRIES = 3


class WrongAnswer(Failure):
    """Fails the job even where the connection is optional."""


def compare(
    check: Check,
    question: str,
    ask: Callable[[], Rows],
    truth: Callable[[], Rows],
    ordered: bool,
    shows_values: bool = True,
) -> None:
    """Cypher is asked before and after. An answer is wrong if it matches neither while the graph stood still."""
    show = shown if shows_values else _counted
    wrong: list[str] = []
    for _ in range(_TRIES):
        before, answer, after = truth(), ask(), truth()
        if equal(answer, after, ordered) or equal(answer, before, ordered):
            check.passed(f"{show(answer)}, as in Cypher")
            return
        if equal(before, after, ordered):
            unequal = f"{show(answer)} where Cypher gives {show(after)}, with other values"
            wrong.append(_difference(answer, after, ordered) if shows_values else unequal)
            # Once could be a change that was undone in between, or a cluster member that lags.
            if len(wrong) == 2:
                break
    if wrong:
        raise WrongAnswer(f"{wrong[-1]}, for {question}")
    check.warning(f"answered {show(answer)}, but the graph changed during each of {_TRIES} tries to compare it")


def equal(left: Rows, right: Rows, ordered: bool) -> bool:
    return len(left) == len(right) and _first_unequal(left, right, ordered) is None


def same(left: Any, right: Any) -> bool:
    """Floats may differ in the last digits, since a sum depends on its order."""
    if isinstance(left, bool) != isinstance(right, bool):
        return False
    numbers = isinstance(left, int | float) and isinstance(right, int | float)
    if numbers and float in (type(left), type(right)):
        return math.isclose(left, right, rel_tol=1e-9, abs_tol=1e-9) or (math.isnan(left) and math.isnan(right))
    return bool(left == right)


def shown(rows: Rows) -> str:
    return _row(rows[0]) if len(rows) == 1 else _counted(rows)


def _counted(rows: Rows) -> str:
    return "1 row" if len(rows) == 1 else f"{len(rows):,} rows"


def _first_unequal(left: Rows, right: Rows, ordered: bool) -> tuple[Sequence[Any], Sequence[Any]] | None:
    if not ordered:
        left, right = (sorted(rows, key=lambda row: repr(tuple(row))) for rows in (left, right))
    pairs = zip(left, right, strict=False)
    return next(((a, b) for a, b in pairs if len(a) != len(b) or not all(map(same, a, b))), None)


def _difference(answer: Rows, truth: Rows, ordered: bool) -> str:
    pair = _first_unequal(answer, truth, ordered)
    if pair is None or len(answer) != len(truth) or len(truth) == 1:
        return f"{shown(answer)} where Cypher gives {shown(truth)}"
    return f"the row {_row(pair[0])} where Cypher gives {_row(pair[1])}"


def _row(row: Sequence[Any]) -> str:
    return " | ".join(map(shown_value, row))


def shown_value(value: Any) -> str:
    text = "NULL" if value is None else f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 40 else text[:39] + "…"
