"""Unity Catalog ignores case and refuses many characters. Neo4j does neither."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from ..tables.names import digest

_LONGEST = 64


def catalog_name(kind: str, name: str) -> str:
    """`node_flight_leg` for the label FlightLeg, `rel_flight_leg` for the type FLIGHT_LEG.

    Any other spelling gets a suffix. It depends on that name alone, so a label that turns up renames no other.
    """
    latin = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+", latin)]
    usual = "".join(map(str.capitalize, words)) if kind == "node" else "_".join(words).upper()
    stem = "_".join(words)
    # Two underscores, which no usual name has.
    suffix = "" if name == usual and len(stem) <= _LONGEST else f"__{digest(name)}"
    return f"{kind}_{stem[:_LONGEST]}{suffix}"


def prefix_in_use(prefixes: Sequence[str], owned: Collection[str]) -> str:
    """Picks among the prefixes of the job's id and its earlier ids, so that a renamed job keeps its objects' names."""
    used = (each for each in prefixes[1:] if any(name.startswith((f"{each}node_", f"{each}rel_")) for name in owned))
    return next(used, prefixes[0])
