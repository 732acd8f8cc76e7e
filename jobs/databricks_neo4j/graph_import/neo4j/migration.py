"""Rewrites marks of an earlier format, name or key, and gives renamed nodes their new label.

Until this has finished, the stored state stays that of the old marks, and `Marks` reads old and new ones alike. Each
step can be repeated, and what several elements share is removed last. So a kill loses nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...graph.lease import Lease
from ...graph.marks import MARK_PREFIX
from ...quoting import cypher_name
from ..holding import Holding
from .marks import DIFFERS, ENDINGS, HAD, KEY, LEFT, NODE


def migrate(held: Lease, holdings: Sequence[Holding]) -> int:
    """Gives how many marks it rewrote."""
    rewritten = sum(_on_marked(held, each, _is_old(each), _rewrite(each)) for each in holdings)
    # Format 1 had one mark for the whole job, so a node with two of its labels gets both new marks first.
    for each in holdings:
        if shared := [f"x.{cypher_name(name)}" for name in each.marks.names if _is_of_job(name)]:
            _on_marked(held, each, " OR ".join(f"{name} IS NOT NULL" for name in shared), f"REMOVE {', '.join(shared)}")
    return rewritten


def _is_of_job(mark: str) -> bool:
    return ":" not in mark.removeprefix(MARK_PREFIX)


def _is_old(holding: Holding) -> str:
    marks = holding.marks
    assert marks.earlier is not None
    names = (f"x.{cypher_name(name)} IS NOT NULL" for name in marks.earlier.names)
    return "true" if marks.earlier.is_rekeyed else " OR ".join([f"{marks.stored()} IS :: INTEGER", *names])


def _rewrite(holding: Holding) -> str:
    marks, shape = holding.marks, holding.shape
    values = {
        "": marks.value,
        KEY: f"CASE WHEN in_place THEN {shape.key_text} ELSE '' END",
        HAD: marks.had,
        LEFT: marks.stored(LEFT),
        DIFFERS: marks.stored(DIFFERS),
    }
    old = [name + ending for name in marks.names[1:] if not _is_of_job(name) for ending in ("", *ENDINGS)]
    # Format 2 kept the keys of existing ends beside the mark.
    for end, key in (("a", shape.source_key), ("b", shape.target_key)):
        old += [f"{name}:{end}{position}" for name in marks.names for position in range(len(key))]
    entries = [f"{cypher_name(marks.name + ending)}: {value}" for ending, value in values.items()]
    entries += [f"{cypher_name(name)}: null" for name in old]
    label = f"FOREACH (_ IN CASE WHEN in_place THEN [1] END | SET x:{cypher_name(shape.tokens[0])})"
    return (
        f"WITH *, {marks.is_in_place} AS in_place WITH x, in_place, {{{', '.join(entries)}}} AS changes "
        f"SET x += changes {label if shape.kind == NODE else ''}"
    )


def _on_marked(held: Lease, holding: Holding, condition: str, change: str) -> int:
    done = 0
    statement = f"UNWIND $ids AS id {holding.shape.by_id()} WHERE {holding.marks.stored()} IS NOT NULL {change}"
    for ids in holding.target.ids_where(holding.sheet, condition):
        held.write(statement, ids=ids)
        done += len(ids)
    return done
