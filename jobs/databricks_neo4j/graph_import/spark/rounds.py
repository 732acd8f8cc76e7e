"""Which relationships can be written at the same time.

Writing a relationship locks both of its nodes. So nodes are hashed into buckets, and the relationships between two
buckets make a cell. Within a round no bucket is in two lanes, and each lane is one writer.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import isqrt

Place = tuple[int, int]


@dataclass(frozen=True)
class Lanes:
    """Shares an element's rows out among parallel writers."""

    count: int
    on_nodes: bool
    same_label: bool = False

    @cached_property
    def places(self) -> list[Place]:
        """The round and the lane of each cell."""
        if self.on_nodes:
            return [(0, lane) for lane in range(self.count)]
        return [place for row in schedule(self.count, same_label=self.same_label) for place in row]

    @property
    def rounds(self) -> list[int]:
        return sorted({number for number, _ in self.places})

    def cell(self, bucket: str) -> str:
        """Gives SQL for a row's cell. `bucket` is SQL with slots for a hash and for the number of buckets."""
        if self.on_nodes:
            return f"CAST({bucket.format('k', self.count)} AS INT)"
        side = isqrt(len(self.places))
        return f"CAST({bucket.format('s', side)} * {side} + {bucket.format('t', side)} AS INT)"


def schedule(lanes: int, *, same_label: bool) -> list[list[Place]]:
    """Gives the round and the lane of each cell, by the bucket of its source and then of its target."""
    if not same_label or lanes == 1:
        return [[((target - source) % lanes, source) for target in range(lanes)] for source in range(lanes)]
    # A bucket holds sources and targets alike, so buckets meet in pairs, as in a round-robin tournament.
    last = 2 * lanes - 1
    places: dict[Place, Place] = {}
    for number in range(last):
        for lane in range(lanes):
            one, other = (number + lane) % last, (number - lane) % last if lane else last
            for cell in ((one, other), (other, one), (one, one), (other, other)):
                places.setdefault(cell, (number, lane))
    return [[places[source, target] for target in range(last + 1)] for source in range(last + 1)]
