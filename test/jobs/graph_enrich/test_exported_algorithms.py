"""An export's algorithms, which share the enrichment's engine, on real OpenGDS."""

import networkx as nx
import pytest

from databricks_neo4j.graph.gds import engine
from enrich_support import BANK, load_bank

PAYMENTS = {"nodes": "Account", "relationships": "PAID"}


@pytest.fixture
def export(plan, run_job, spark, schema):
    def run(algorithms, **more):
        result = run_job("graph_export", plan(model=BANK, exported={"only": [], "algorithms": algorithms, **more}))
        passed = [name for name in algorithms if result.statuses[f"table.{name}"] != "failed"]
        return result, {
            name: [row.asDict(True) for row in spark.table(f"{schema}.{name}").collect()] for name in passed
        }

    return run


def by_account(rows, column):
    return {row["Account_id"]: row[column] for row in rows}


def test_tables_have_keys_and_share_one_projection(gds, export, compute, monkeypatch):
    network = nx.planted_partition_graph(3, 8, 0.9, 0.02, seed=1)
    load_bank(gds, network, [(0, "a")], [(a, b, 2) for a, b in network.edges])
    made, make = [], engine.Engine._make
    monkeypatch.setattr(engine.Engine, "_make", lambda *args, **given: (made.append(1), make(*args, **given)))
    ends = {"sourceNodes": [{"label": "Account", "key": 1}], "targetNodes": [{"label": "Device", "key": "a"}]}

    result, tables = export(
        {
            "groups": {"algorithm": "louvain", "projection": PAYMENTS, "configuration": {"randomSeed": 1}},
            "ranks": {"algorithm": "pageRank"},
            "hubs": {"algorithm": "hits", "projection": PAYMENTS},
            "way": {"algorithm": "shortestPath.dijkstra", "orientation": "UNDIRECTED", **ends},
        }
    )

    result.assert_ok()
    assert len(made) == 1
    assert list(tables["ranks"][0]) == ["label", "Account_id", "Device_id", "nodeId", "score"]
    groups = by_account(tables["groups"], "communityId")
    assert {frozenset(a for a in groups if groups[a] == each) for each in groups.values()} == {
        frozenset(each) for each in network.graph["partition"]
    }
    assert set(tables["hubs"][0]["values"]) == {"auth", "hub"}
    (way,) = tables["way"]
    assert (way["sourceNode_Account_id"], way["targetNode_Device_id"]) == (1, "a")
    assert way["nodeKeys"] == [*(f"Account:{each}" for each in nx.shortest_path(network, 1, 0)), "Device:a"]


def test_what_where_hides_is_in_no_algorithm(gds, export):
    load_bank(gds, [1, 2, 3, 4], payments=[(1, 2, 5), (1, 3, 5), (3, 1, 5), (2, 4, 1), (2, 1, 5)])
    filters = {
        "nodes": {"Account": {"where": "n.id <> 3 // opted out"}},
        "relationships": {"PAID": {"where": "r.amount > 1"}},
    }
    result, tables = export(
        {"sent": {"algorithm": "degree", "weight": "amount", "projection": PAYMENTS}},
        **filters,
        only=["Account", "PAID"],
    )
    result.assert_ok()
    assert by_account(tables["sent"], "score") == {1: 5, 2: 5, 4: 0}


def test_a_projection_in_gds_own_terms_is_used_as_it_is(gds, export):
    load_bank(gds, [1, 2], payments=[(1, 2, 5), (1, 2, 5)])
    gds.run("CALL gds.graph.project('mine', 'Account', 'PAID')")
    once = {"nodes": "Account", "relationships": {"PAID": {"aggregation": "SINGLE"}}}
    result, tables = export(
        {
            "once": {"algorithm": "degree", "projection": once},
            "ranks": {"algorithm": "pageRank", "graphName": "mine"},
            "none": {"algorithm": "degree", "projection": {"nodes": "Account", "relationships": "OWES"}},
        }
    )
    left = gds.run("CALL gds.graph.drop('mine') YIELD schema RETURN schema.nodes AS nodes")

    assert by_account(tables["once"], "score") == {1: 1, 2: 0}
    assert by_account(tables["ranks"], "score") == pytest.approx({1: 0.15, 2: 0.2775})
    assert left == [{"nodes": {"Account": {}}}]
    assert "'OWES', which Neo4j has never stored" in result["table.none"]["detail"]
