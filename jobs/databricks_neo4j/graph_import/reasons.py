"""Works out in the ledger why each of the job's entities has no good row. It needs neither Spark nor Neo4j."""

from __future__ import annotations

from dataclasses import dataclass

from .ledger import BAD, GOOD, LEFT_OUT, NOTHING, Sheet
from .neo4j import marks
from .neo4j.marks import NO_KEY

# Someone else copied it or gave it another key, so it is theirs.
COPIED = "copied"
# Its row is bad, so it keeps its last good state.
BAD_ROW = "bad"
# Its row left the table.
GONE = "gone"
# Its row is still there, and points at another node or at none.
REPLACED, NOWHERE = "replaced", "nowhere"
# A `where` leaves its row out, or the model no longer has its key, label or type.
FILTERED, OUTDATED = "filtered", "outdated"
# An earlier run took its values, and kept it for its relationships.
EMPTIED = "emptied"

IS_LIVE = f"h NOT BETWEEN {marks.GONE} AND {marks.EMPTIED}"


@dataclass(frozen=True)
class Anchors:
    """Says what the anchors of a relationship's rows mean."""

    # The anchor is the key of the node that the row itself is. Otherwise it is the relationship's own key.
    is_own_node: bool
    # One row gives a relationship for each item of an array.
    gives_many: bool


def going(deletes: bool | None) -> tuple[str, ...]:
    """Lists the reasons for which a run removes an entity. Without `deletes`, some need --allow-deletes too."""
    if deletes is False:
        return ()
    return (REPLACED, NOWHERE, FILTERED, OUTDATED, EMPTIED, *([GONE] if deletes else []))


def among(reasons: tuple[str, ...]) -> str:
    return f"why IN ({', '.join(map(repr, reasons))})"


def explain(sheet: Sheet, *, is_node: bool, anchors: Anchors | None = None, keeps_all: bool = False) -> None:
    """Sets `why` on each entity that no good row is written to. It is called again after rows are rejected."""
    rows, entities = sheet.rows, sheet.entities
    sheet.run(f"UPDATE {entities} SET why = '{GONE}'")
    sheet.run(f"UPDATE {entities} SET why = NULL WHERE id IN (SELECT entity FROM {rows} WHERE kind = {GOOD})")
    if not sheet.count_entities("why IS NOT NULL"):
        return

    def has_row(kind: int, more: str = "1") -> str:
        return f"EXISTS (SELECT 1 FROM {rows} r WHERE r.k = e.k AND r.kind = {kind} AND {more})"

    twin = f"SELECT 1 FROM {entities} twin WHERE twin.k = e.k AND twin.rowid <> e.rowid"
    # A relationship that is alone with its mark was moved, not copied. It is still the job's.
    is_copy = "1" if is_node else f"e.k = {NO_KEY} OR EXISTS ({twin}) OR {has_row(GOOD, f'r.needs = {NOTHING}')}"
    cases = [
        (f"NOT in_place AND ({is_copy})", COPIED),
        (f"in_place AND e.k <> {NO_KEY} AND EXISTS ({twin} AND twin.in_place AND twin.rowid < e.rowid)", COPIED),
        ("1" if keeps_all else has_row(BAD), BAD_ROW),
        (f"h = {marks.EMPTIED}", EMPTIED),
        (has_row(GOOD), REPLACED),
        (has_row(LEFT_OUT), FILTERED),
        (f"h = {marks.OUTDATED}", OUTDATED),
        *(_by_anchor(sheet, anchors) if anchors else ()),
    ]
    case = " ".join(f"WHEN {condition} THEN '{why}'" for condition, why in cases)
    sheet.run(f"UPDATE {entities} AS e SET why = CASE {case} ELSE why END WHERE why IS NOT NULL")


def _by_anchor(sheet: Sheet, anchors: Anchors) -> list[tuple[str, str]]:
    """Finds the rows that are still there and point elsewhere."""
    rows, entities = sheet.rows, sheet.entities
    sheet.run(f"CREATE INDEX IF NOT EXISTS {rows}_a ON {rows} (a)")
    sheet.run(f"CREATE INDEX IF NOT EXISTS {entities}_a ON {entities} (a)")
    of_anchor = f"FROM {rows} r WHERE r.a = e.a"
    identifies = "1"
    if not anchors.gives_many:
        sizes = f"SELECT count(*) AS size FROM {rows} WHERE kind = {GOOD} GROUP BY a"
        distinct, repeated = sheet.run(f"SELECT count(*), total(size > 1) FROM ({sizes})")[0]
        # A key such as a date or a line number only tells parallel relationships apart. It identifies no row.
        if repeated > max(1, distinct / 100):
            return []
        identifies = f"(SELECT count(*) {of_anchor} AND r.kind = {GOOD}) <= 1"
        if not anchors.is_own_node:
            # Two relationships that the graph held at the same time came from two rows.
            alone = (
                f"NOT EXISTS (SELECT 1 {of_anchor} AND r.kind = {GOOD} AND r.needs = {NOTHING}) AND NOT EXISTS "
                f"(SELECT 1 FROM {entities} o WHERE o.a = e.a AND o.rowid <> e.rowid AND o.in_place AND o.{IS_LIVE})"
            )
            identifies += f" AND (e.h = {marks.REPLACED} OR e.{IS_LIVE} AND {alone})"
    found = [
        *([] if anchors.gives_many else [(f"r.kind = {BAD} AND NOT r.nowhere", BAD_ROW)]),
        (f"r.kind IN ({GOOD}, {BAD}) AND NOT r.nowhere", REPLACED),
        ("r.nowhere", NOWHERE),
        (f"r.kind = {LEFT_OUT}", FILTERED),
    ]
    return [(f"{identifies} AND EXISTS (SELECT 1 {of_anchor} AND {condition})", why) for condition, why in found]


# SQL for what an entity's mark says once the run has noted why it has no row.
STATUS = f"""CASE WHEN action IN ('empty', 'wait') THEN {marks.EMPTIED}
    WHEN why = '{BAD_ROW}' THEN iif(h = {marks.OUTDATED}, {marks.UNKNOWN}, h)
    WHEN why IN ('{REPLACED}', '{NOWHERE}') THEN {marks.REPLACED}
    WHEN why IN ('{OUTDATED}', '{EMPTIED}') THEN h ELSE {marks.GONE} END"""
