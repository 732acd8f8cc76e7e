"""Where a stream has got to: the newest value of a property, and the file that remembers it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..context import Context
from ..graph.source import Source
from ..graph.survey import Seen
from ..quoting import cypher_name
from ..report import Failure

# For each type of cursor: Cypher from a value to milliseconds, and back.
_TYPES = {
    "INTEGER": ("newest", "%d"),
    "ZONED DATETIME": ("newest.epochMillis", "datetime({epochMillis: %d})"),
    "LOCAL DATETIME": (
        "datetime({datetime: newest, timezone: 'Z'}).epochMillis",
        "localdatetime({datetime: datetime({epochMillis: %d, timezone: 'Z'})})",
    ),
}


@dataclass(frozen=True)
class Reading:
    """The cursors of some rows. Two are equal when Neo4j shows no sign of a change."""

    rows: int
    # The rows whose cursor is of no use: absent, or of another type.
    blind: int
    type: str | None
    newest: int
    now: int = field(compare=False)

    @property
    def position(self) -> int:
        # One row dated in the future must not hide every change until then.
        return min(self.newest, self.now)


def read_cursors(context: Context, source: Source, cursor: str) -> Reading:
    millis = " ".join(f"WHEN '{kind} NOT NULL' THEN {cypher}" for kind, (cypher, _) in _TYPES.items())
    groups = context.cypher(
        f"{source.entities}\nWITH {source.variable}.{cypher_name(cursor)} AS value\n"
        "WITH valueType(value) AS type, max(value) AS newest, count(*) AS count\n"
        f"RETURN type, count, CASE type {millis} END AS newest, timestamp() AS now"
    )
    rows, usable = sum(each["count"] for each in groups), [each for each in groups if each["newest"] is not None]
    if rows and len(usable) != 1:
        found = ", ".join(f"{each['count']} {each['type'].replace(' NOT NULL', '')}" for each in groups)
        raise Failure(
            f"the cursor {cursor!r} of {source.what} is {found}",
            cause=f"a stream needs a property that every write sets, of one of the types {', '.join(_TYPES)}",
            fix="set it to timestamp() or datetime() in every write, or name another cursor, or leave this table out",
        )
    if not usable:
        return Reading(0, 0, None, 0, 0)
    (one,) = usable
    return Reading(rows, rows - one["count"], one["type"].replace(" NOT NULL", ""), one["newest"], one["now"])


@dataclass(frozen=True)
class Checkpoint:
    # Also a property of the table, so that neither is trusted without the other.
    generation: str
    type: str
    position: int
    found: Mapping[str, Seen]
    # The last version of the table that the stream wrote or checked. Releases before 0.3.0 kept none.
    table_version: int | None = None
    # When every value was last compared, in seconds since 1970.
    verified: int = 0

    def window(self, source: Source, cursor: str, overlap_seconds: int, *, blind: bool = False) -> Source:
        """Narrows a source to its recent rows. `blind` adds those with no usable cursor, which takes a scan."""
        # A row that commits late can have a cursor that was read already, or an older one.
        start = _TYPES[self.type][1] % (self.position - overlap_seconds * 1000)
        recent = f"{source.variable}.{cypher_name(cursor)} >= {start}"
        return source.where(f"coalesce({recent}, true)" if blind else recent)

    def save(self, path: Path) -> None:
        found = {key: seen.as_json() for key, seen in self.found.items()}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"version": 1, **vars(self), "found": found}), encoding="utf-8")

    @staticmethod
    def load(path: Path) -> Checkpoint | None:
        """None for a file that is absent, cut short or of another version. That costs a full read, and no rows."""
        try:
            data = json.loads(path.read_text(encoding="utf-8"))
            found = {key: Seen.parse(seen) for key, seen in data["found"].items()}
            usable = data["version"] == 1 and data["type"] in _TYPES
            checked = data.get("table_version"), int(data.get("verified", 0))
            checkpoint = Checkpoint(data["generation"], data["type"], int(data["position"]), found, *checked)
            return checkpoint if usable else None
        except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
            return None
