"""Carries out what the ledger says of one label or relationship. Every transaction checks the lease."""

from __future__ import annotations

import json
import os
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

from ...graph.lease import Lease, owner_of
from ...graph.marks import MARK_PREFIX
from ...quoting import cypher_name, cypher_string
from .. import reasons
from ..holding import AFTER, Holding
from ..ledger import COPY, CREATE, GOOD, LEFT_OUT, UPDATE
from ..removal import DELETE
from ..spark import connector
from ..spark.rounds import Lanes
from ..spark.rows import MOST_LISTED, among
from ..step import Step
from .marks import HOLDING, KEY, NO_KEY, SET

# Fewer rows are not worth starting Spark jobs for.
ROWS_WORTH_THE_CONNECTOR = 10_000
# Each lane adds rounds, and on classic compute each round is a Spark job.
_ROWS_WORTH_A_LANE = 20_000
# Neo4j is one writer, however large the Spark cluster is.
_MOST_DEFAULT_LANES = 8


def write_rows(held: Lease, step: Step) -> int | None:
    """Gives how many rows Neo4j says it wrote, or None if the connector wrote some."""
    sheet, statements = step.sheet, step.statements
    updates, creates = (f"kind = {GOOD} AND needs = {needs}" for needs in (UPDATE, CREATE))
    step.table.fetch_values(sheet, updates)
    written = 0
    for (left,) in sheet.run(f"SELECT DISTINCT left_to FROM {sheet.rows} WHERE {updates}"):
        same = "left_to IS NULL" if left is None else f"left_to = CAST(x'{left.encode().hex()}' AS TEXT)"
        written += _send(held, step, f"{updates} AND {same}", statements.update(json.loads(left or "[]")))
    if step.shape.kind == SET:
        # A row can be left to create only if its node has just been deleted. The count of the graph then shows that.
        return written
    rows = step.all_new[0] if step.all_new else sheet.count_rows(creates)
    is_shared = step.shape.on_nodes and (step.counts.marked or step.counts.others or step.marks.seen != step.shape)
    statement = statements.merge() if is_shared else statements.create()
    is_large = step.all_new or (step.is_whole and rows >= ROWS_WORTH_THE_CONNECTOR)
    if rows and is_large and connector.can_send(step.context, statement):
        others = f"SELECT h FROM {sheet.rows} WHERE kind <> {COPY} AND NOT ({creates})"
        others += f" AND NOT (kind = {LEFT_OUT} AND fault IS NULL) LIMIT {MOST_LISTED + 1}"
        if len(skipped := sheet.run(others)) <= MOST_LISTED:
            frame = among(step.table.frame, "h", (h for (h,) in skipped), "left_anti") if skipped else step.table.frame
            frame = frame.dropDuplicates(["k"]) if sheet.count_rows(f"kind = {COPY}") else frame
            lanes = _lanes(step, rows, step.context.spark.sparkContext.defaultParallelism)
            batches = connector.batches_of(frame, step.mapping, lanes, step.settings.batch_size)
            connector.send(step.context, batches, lanes, held.guarded(statement))
            return None
    return written + _send(held, step, creates, statement)


def note_reasons(held: Lease, holding: Holding) -> None:
    """Marks what stays without a row. What is replaced is marked too, so that a run after a crash can still tell."""
    stamp = f"""UNWIND $rows AS row WITH row[0] AS id, row[1] AS mark {holding.shape.by_id("mark")}
        WHERE x.{cypher_name(holding.marks.name)} IS NOT NULL SET x.{cypher_name(holding.marks.name)} = mark,
        x.{cypher_name(holding.marks.name + KEY)} = {holding.shape.key_text}"""
    # The hash in the mark of a moved relationship is not that of its present key.
    columns = f"id, iif(in_place, k, {NO_KEY}), {reasons.STATUS}, a"
    for page in holding.sheet.ledger.pages(holding.sheet.entities, columns, _UNNOTED):
        held.write(stamp, rows=[(id_, [part for part in mark if part is not None]) for _, id_, *mark in page])


_UNNOTED = f"""why <> '{reasons.COPIED}' AND (action IS NULL OR action = '{DELETE}' AND why = '{reasons.REPLACED}')
    AND iif(in_place, h <> {reasons.STATUS} OR k <> stored_k OR (own_end IS NOT NULL AND a IS NOT NULL),
        action IS NULL AND why <> '{reasons.BAD_ROW}')"""


def has_notes(holding: Holding) -> bool:
    sheet = holding.sheet
    return bool(sheet.count_entities(_UNNOTED) or sheet.number(f"SELECT count(*) FROM {sheet.patches}"))


def apply_patches(held: Lease, holding: Holding, stage: str) -> None:
    sheet = holding.sheet
    # Before the rows are written, an entity that a row takes over has no mark yet.
    guard = f"WHERE x.{cypher_name(holding.marks.name)} IS NOT NULL" if stage == AFTER else ""
    for (labels,) in sheet.run(f"SELECT DISTINCT labels FROM {sheet.patches} WHERE stage = ?", stage):
        removed = "".join(f" REMOVE x:{cypher_name(label)}" for label in json.loads(labels))
        statement = (
            f"UNWIND $rows AS row WITH row[0] AS id, row[1] AS changes {holding.shape.by_id('changes')} {guard} "
            f"SET x += changes{removed}"
        )
        where = f"stage = '{stage}' AND labels = CAST(x'{labels.encode().hex()}' AS TEXT)"
        for page in sheet.ledger.pages(sheet.patches, "id, changes", where):
            held.write(statement, rows=[(id_, pickle.loads(changes)) for _, id_, changes in page])


def delete(held: Lease, holding: Holding) -> int:
    """Deletes only what the plan counted, and of that only what nobody has claimed since. It gives how many went."""
    own = cypher_string(f"{MARK_PREFIX}{owner_of(holding.context)}:")
    claimed = f"name STARTS WITH '{MARK_PREFIX}' AND NOT name STARTS WITH {own} AND NOT name CONTAINS '.set'"
    # The write locks the entity, so no relationship can arrive between the test and the delete.
    lock = f"x.{cypher_name(holding.marks.name)}"
    statement = f"""UNWIND $ids AS id {holding.shape.by_id()} WHERE {lock} IS NOT NULL SET {lock} = {lock}
        WITH x WHERE none(name IN keys(x) WHERE {claimed})
        {f"AND NOT EXISTS {{ {HOLDING} }} DETACH" if holding.shape.on_nodes else ""} DELETE x RETURN count(*) AS gone"""
    pages = holding.sheet.ledger.pages(holding.sheet.entities, "id", f"action = '{DELETE}'")
    return sum(held.write(statement, ids=[id_ for _, id_ in page])[0]["gone"] for page in pages)


def _lanes(step: Step, rows: int, cores: int) -> Lanes:
    count = step.settings.partitions or min(cores, _MOST_DEFAULT_LANES, max(1, rows // _ROWS_WORTH_A_LANE))
    return Lanes(count, step.shape.on_nodes, same_label=step.shape.tokens[0] == step.shape.tokens[-1])


def _send(held: Lease, step: Step, where: str, statement: str) -> int:
    """Sends batches through the Python driver. The rounds go in turn, and the lanes of a round at once."""
    rows, size = step.sheet.count_rows(where), step.settings.batch_size
    if not rows:
        return 0
    step.table.fetch_values(step.sheet, where)
    lanes = _lanes(step, rows, max(2, os.cpu_count() or 2)) if rows > size else Lanes(1, on_nodes=True)
    write, failed = held.write if lanes.count == 1 else held.write_unlocked, threading.Event()
    cypher = f"WITH $event AS event\n{statement}\nRETURN count(*) AS written"

    def send_lane(place: tuple[int, int]) -> int:
        cells = ", ".join(str(cell) for cell, each in enumerate(lanes.places) if each == place)
        in_lane = f"{lanes.cell('(({0} % {1} + {1}) % {1})')} IN ({cells})"
        written = 0
        try:
            for _, batch in step.table.batches(step.sheet, f"{where} AND {in_lane}", size):
                if failed.is_set():
                    break
                written += write(cypher, event=batch)[0]["written"]
        except BaseException:
            failed.set()
            raise
        return written

    with ThreadPoolExecutor(lanes.count) as pool:
        places = ([(number, lane) for lane in range(lanes.count)] for number in lanes.rounds)
        return sum(sum(pool.map(send_lane, each)) for each in places)
