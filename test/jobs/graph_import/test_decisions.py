"""Why an entity has no row, and when a run refuses. These need no server."""

import pytest

from databricks_neo4j.graph.limit import Limit
from databricks_neo4j.graph_import.decision import Decision, refusal
from databricks_neo4j.graph_import.ledger import CREATE, Ledger, Sheet
from databricks_neo4j.graph_import.reasons import Anchors, explain
from databricks_neo4j.graph_import.settings import Settings

OWN_NODE, KEY = Anchors(is_own_node=True, gives_many=False), Anchors(is_own_node=False, gives_many=False)
LIVE, GONE = 99, 0


@pytest.mark.parametrize(
    ("anchors", "rows", "entities", "expected"),
    [
        # A row is its key and its anchor. An entity has those, and its status.
        (OWN_NODE, [(2, 7)], [(1, 7, LIVE), (3, 8, LIVE)], ["replaced", "gone"]),
        (OWN_NODE, [(2, 7)], [(1, 7, GONE)], ["replaced"]),
        (KEY, [(2, 7)], [(1, 7, LIVE)], ["replaced"]),
        # The graph held both at once, so they came from two rows, of which one left a rolling window.
        (KEY, [(2, 7)], [(1, 7, LIVE), (2, 7, LIVE)], ["gone", None]),
        (KEY, [(2, 7)], [(1, 7, GONE)], ["gone"]),
        # A line number or a date recurs, so it identifies no row.
        (KEY, [(2, 7), (3, 8), (4, 8), (5, 9), (6, 9)], [(1, 7, LIVE)], ["gone"]),
        (Anchors(is_own_node=True, gives_many=True), [(2, 7), (3, 7)], [(1, 7, LIVE)], ["replaced"]),
        (None, [(2, 7)], [(1, 7, LIVE)], ["gone"]),
    ],
)
def test_a_relationship_is_replaced_only_if_its_own_row_points_elsewhere(anchors, rows, entities, expected):
    sheet = Sheet(Ledger())
    sheet.add_rows([(k, LIVE, LIVE, a, 1, 1, False, None, None) for k, a in rows], needs=CREATE)
    sheet.add_entities((str(k), [k, status, a], True, None) for k, a, status in entities)
    sheet.judge_keys(conflict=0)
    sheet.match()

    explain(sheet, is_node=False, anchors=anchors)

    assert [why for (why,) in sheet.run(f"SELECT why FROM {sheet.entities} ORDER BY rowid")] == expected


@pytest.mark.parametrize(
    ("kind", "decision", "settings", "refused"),
    [
        ("node", {"owned": 3, "deleted": 3}, {"deletes": True}, 3),
        ("node", {"owned": 3, "deleted": 2, "emptied": 1}, {"deletes": True}, 3),
        ("node", {"owned": 1, "released": 1}, {"deletes": True}, None),
        ("relationship", {"owned": 3, "deleted": 3}, {"deletes": True}, None),
        ("node", {"owned": 101, "deleted": 100}, {"deletes": True}, None),
        ("node", {"owned": 202, "deleted": 101}, {"deletes": True}, None),
        ("node", {"owned": 201, "deleted": 101}, {"deletes": True}, 101),
        ("relationship", {"owned": 500, "deleted": 500, "replaced": 400}, {}, None),
        ("set", {"owned": 500, "released": 500}, {}, 500),
        ("node", {"owned": 3, "deleted": 3}, {"deletes": True, "max_deletes": Limit(percent=100)}, None),
        ("node", {"owned": 20, "deleted": 2}, {"deletes": True, "max_deletes": Limit(percent=10)}, None),
        ("node", {"owned": 20, "deleted": 1}, {"deletes": True, "max_deletes": Limit(count=0)}, 1),
        ("node", {"owned": 20, "deleted": 1, "filtered": 1}, {}, 1),
        ("node", {"owned": 20, "deleted": 1, "outdated": 1}, {"deletes": True}, None),
        ("relationship", {"owned": 20, "deleted": 1, "replaced": 1, "left_by_upgrade": 1}, {}, 1),
    ],
)
def test_a_run_refuses_as_the_manual_says_and_allows_only_what_was_counted(kind, decision, settings, refused):
    def attempt(allowed):
        return refusal([Decision("A", kind, **decision)], Settings(None, **settings), allowed)

    if refused is None:
        assert attempt({}) is None
    else:
        assert attempt({}).deletes == attempt({"A": refused - 1}).deletes == {"A": refused}
        assert attempt({"A": refused}) is None
