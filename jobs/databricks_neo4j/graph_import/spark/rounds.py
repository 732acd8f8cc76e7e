"""Which relationships can be written at the same time.

Writing a relationship locks both of its nodes. So nodes are hashed into buckets, and the relationships between two
buckets make a cell. Within a round no bucket is in two lanes, and each lane is one Spark task.
"""

from __future__ import annotations

Place = tuple[int, int]


def schedule(lanes: int, *, same_label: bool) -> list[list[Place]]:
    """The round and the lane of each cell, by the bucket of its source and then of its target."""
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
